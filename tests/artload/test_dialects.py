"""What databases and statistics programs write, and the options for it."""

import csv
import json
import os
import random
import unittest

from support import INDEX, ToolTest, in_chunks_of, to_csv

SIMD_LEVELS = os.environ.get("ARTFILE_SIMD_LEVELS", "scalar").split()
PIECES = ['"', "'", "`", ",", "\t", "|", "||", "~", ":", "\n", "\r\n", "\r", " ", "a", "n", "N",
          "é", "\\", "\\N", "#", "\0", "7", "x" * 70]


def random_rows(rng, count, width, pieces=PIECES, nulls=False):
    def cell():
        if nulls and rng.random() < 0.1:
            return None
        return "".join(rng.choices(pieces, k=rng.choice([0, 1, 1, 2, 3, 6])))

    return [[f"{i:05}"] + [cell() for _ in range(1, width)] for i in range(count)]


def as_postgres(rows, end):
    escapes = {ord(c): "\\" + letter for c, letter in zip("\\\b\f\n\r\t\v", "\\bfnrtv")}
    return "".join("\t".join("\\N" if cell is None else cell.translate(escapes) for cell in row)
                   + end for row in rows)


def as_mysql(rows, delimiter, quote):
    """It escapes the quote or else the delimiter and the line end, and never a CR."""
    escapes = {ord(c): "\\" + c for c in "\\" + (quote or delimiter + "\n")} | {0: "\\0"}
    return "".join(delimiter.join("\\N" if cell is None else quote + cell.translate(escapes) + quote
                                  for cell in row) + "\n" for row in rows)


class Writer:
    """A random dialect, with comments, repeated headers and a footer among the rows."""

    def __init__(self, rng):
        self.rng = rng
        self.delimiter = rng.choice([",", "\t", "||", "~|~", "::", "§", "whitespace"])
        self.quote = rng.choice("\"\"'`")
        self.escapes = rng.random() < 0.4
        self.comments, self.repeats = rng.random() < 0.4, rng.random() < 0.4
        self.footer = rng.choice([0, 0, 1, 3, 40])
        self.end = rng.choice(["\n", "\r\n", "\r"][:2 if self.escapes else 3])

    def options(self):
        return ["--delimiter", self.delimiter, "--quote", self.quote, "--header",
                "--escape", "backslash" if self.escapes else "none",
                "--skip-footer", str(self.footer),
                *["--comment", "#"] * self.comments, *["--skip-repeated-headers"] * self.repeats]

    def cell(self, text):
        aligned, quote = self.delimiter == "whitespace", self.quote
        special = (" \t" if aligned else self.delimiter) + "\r\n" + quote
        bare = text and self.rng.random() < 0.7
        if self.escapes:
            text = text.replace("\\", "\\\\").replace("\r", "\\r")
        if bare and self.escapes:
            return "".join("\\" + c if c in special else c for c in text)
        if bare and not any(c in text for c in special):
            return text
        inner = self.rng.choice([quote, "\\"]) if self.escapes else quote
        return quote + text.replace(quote, inner + quote) + quote

    def line(self, row):
        if self.delimiter != "whitespace":
            return self.delimiter.join(map(self.cell, row)) + self.end
        gaps = self.rng.choices([" ", "   ", "\t", " \t "], k=len(row))
        line = "".join(gap + self.cell(cell) for gap, cell in zip(gaps, row))
        return line[self.rng.choice([0, len(gaps[0])]):] + self.rng.choice(["", " "]) + self.end

    def filler(self):
        comment = f"# it's {self.quote}open,{self.quote}\\{self.end}" * self.comments
        return self.rng.choice(["", "", "", comment, self.end])

    def write(self, header, rows):
        """Gives the text, and each row's offset in it."""
        text, offsets = (self.filler() + self.line(header)).encode(), []
        for row in rows:
            if self.repeats and self.rng.random() < 0.1:
                text += self.line(header).encode()
            text += self.filler().encode()
            offsets.append(len(text))
            text += self.line(row).encode()
        for _ in range(self.footer):
            text += (self.line(["end", "of\nfile"] * 4) + self.filler()).encode()
        return text, offsets


class DialectTest(ToolTest):
    def cells(self, data, *options, **how):
        """The rows without the header, with None for NULL."""
        self.load(data, *options, **how)
        lines = self.artdump("--format", "jsonl").split("\n")[:-1]
        return [list(json.loads(line).values()) for line in lines]

    def any_way(self, rng):
        env = in_chunks_of(rng.choice([1, 7, 64, 500, 9000]))
        return {"env": env | {"ARTFILE_SIMD": rng.choice(SIMD_LEVELS)}, "pipe": rng.random() < 0.4}


class Model(DialectTest):
    def test_random_dialects(self):
        for seed in range(70):
            rng = random.Random(seed)
            writer, width = Writer(rng), rng.randint(2, 5)
            header = ["id"] + [f"c{i}" for i in range(1, width)]
            rows = random_rows(rng, rng.choice([0, 3, 200]), width)
            text, offsets = writer.write(header, rows)
            options = [*writer.options(), "--threads", str(1 + seed % 4)]
            with self.subTest(seed=seed, options=options):
                self.assertEqual(self.load(text, *options, **self.any_way(rng)), [header] + rows)
                if seed % 3 == 0:
                    found = self.cells(text, *options, "--value-offset", env=in_chunks_of(50))
                    self.assertEqual([int(row[1]) for row in found], offsets)

    def test_pythons_writer(self):
        pieces = [piece for piece in PIECES if piece != "\0"]
        for seed in range(12):
            rng = random.Random(seed)
            table = [["id", "a", "b"]] + random_rows(rng, 100, 3, pieces)
            quoting = [csv.QUOTE_ALL, csv.QUOTE_MINIMAL][seed % 2]
            quote = rng.choice("\"'")
            text = to_csv(table, escapechar="\\", doublequote=False, quotechar=quote,
                          quoting=quoting)
            rows = self.load(text, "--escape", "backslash", "--quote", quote, **self.any_way(rng))
            self.assertEqual(rows, table, seed)

    def test_database_exports(self):
        for seed in range(16):
            rng = random.Random(seed)
            rows = [row + ["."] for row in random_rows(rng, 150, 3, PIECES + ["\b\f\v"], True)]
            text = [as_postgres(rows, rng.choice(["\n", "\r\n"])), as_mysql(rows, "\t", ""),
                    as_mysql(rows, ",", '"'), as_mysql(rows, "\t", '"')][seed % 4]
            found = self.cells(text, "--escape", "backslash", "--no-header", **self.any_way(rng))
            self.assertEqual(found, rows, seed)

    def test_broken_files_read_alike_however_they_are_cut(self):
        for seed in range(12):
            rng = random.Random(seed)
            text = "a||b\n" + "".join(rng.choices([*"''\\|#\n\n\rxy ", "||"], k=1200))
            options = ["--delimiter", rng.choice(["||", "whitespace"]), "--quote", "'", "--escape",
                       rng.choice(["backslash", "none"]), "--comment", "#", "--header", "--names",
                       "a,b", "--skip-footer", "2", "--duplicates", "keep", "--rejects", "bad.csv"]
            whole = self.load(text, *options), self.rejected(), self.said
            self.assertTrue(whole[0][1:] and whole[1])
            for size in (1, 33):
                cut = self.load(text, *options, env=in_chunks_of(size)), self.rejected(), self.said
                self.assertEqual(cut, whole, seed)


class Escapes(DialectTest):
    COPY = "1\tup\\ndown\t\\N\n2\tD:\\\\old\t\n3\t\"big\" one\t\\\\N\n"

    def test_an_export_without_the_option_is_kept_with_a_notice(self):
        self.assertEqual(self.cells(self.COPY, "--no-header")[0], ["1", "up\\ndown", "\\N"])
        self.assert_said("in.csv:1:", "--escape backslash")
        late = "id\tnote\n" + "".join(f"{i}\tx\n" for i in range(2000)) + "z\ta\\tb\n"
        self.load(late, env=in_chunks_of(100))
        self.assert_said("in.csv:2002:", "--escape backslash")
        self.load(late, "--escape", "none", "--delimiter", "tab")
        self.assertEqual(self.said, "")

    def test_other_backslashes_are_quiet(self):
        for delimiter, cell in (("\t", "C:\\temp\\new"), ("\t", "a\\n\\d+"), (",", "one\\ntwo"),
                                (",", "a, C:\\"), (",", 'a\\"')):
            table = [["id", "path"], ["1", cell]]
            self.assertEqual(self.load(to_csv(table, delimiter=delimiter)), table)
            self.assertNotIn("escape", self.said)

    def test_nulls(self):
        options = ["--escape", "backslash", "--names", "id,a,b"]
        for more in ([], ["--null", "\\N"], ["--value", "a", "--value", "b:null"]):
            self.assertEqual(self.cells(self.COPY, *options, *more), [
                ["1", "up\ndown", None], ["2", "D:\\old", ""], ["3", '"big" one', "\\N"]])
            self.assertNotIn("\\N", self.said)
        self.assertEqual(self.cells(self.COPY, *options, "--value", "b")[0], ["1", "\\N"])
        self.assert_said("in.csv:1:", ":null")
        self.assertEqual(self.cells("1,\\N\n", *options, "--value", "a:u32:null"), [["1", None]])
        self.refuse("1,\\N\n", *options, "--value", "a:u32", saying=[":null"])

    def test_a_backslash_that_escapes_nothing_is_kept(self):
        rows = self.cells("1,C:\\dir\\é,\\\\x00ff\n2,x,end\\", "--escape=backslash", "--no-header")
        self.assertEqual(rows, [["1", "C:\\dir\\é", "\\x00ff"], ["2", "x", "end\\"]])

    def test_escaped_quotes_are_detected(self):
        for cell, meant in (('a \\"b\\" c', 'a "b" c'), ('5\\", \\\\', '5", \\'), ('\\"', '"')):
            text = f'id,note,n\n1,"{cell}",5\n2,x,6\n'
            self.assertEqual(self.cells(text), [["1", meant, "5"], ["2", "x", "6"]])
            self.assert_said("--escape none")
            self.refuse(text, "--escape", "none", saying=["in.csv:2:"])

    def test_escapes_within_quotes_alone(self):
        text = 'id,note,n\n1,"a \\"b\\" \\\\",5\n2,C:\\tmp\\,6\n'
        for options in ([], ["--escape", "backslash"]):
            self.assertEqual(self.cells(text, *options),
                             [["1", 'a "b" \\', "5"], ["2", "C:\\tmp\\", "6"]])
            self.assert_said("within quotes")
        self.assertEqual(self.cells('id,note\n1,"a \\"b\\""\n2,c\\"\\\\\n')[1], ["2", 'c"\\'])
        self.assertEqual(self.cells('id,note\n1,"a \\"b\\""\n2,c\\nd\n')[1], ["2", "c\\nd"])
        self.assert_said("in.csv:3:", "--escape backslash")

    def test_spark_leaves_two_backslashes_outside_quotes(self):
        text = 'id,note\n1,"a \\"b\\""\n2,\\\\nas\\photos\n'
        for options in ([], ["--escape", "backslash"]):
            self.assertEqual(self.cells(text, *options)[1], ["2", "\\\\nas\\photos"])
        self.assertEqual(self.cells(text.replace("\\photos", ""))[1], ["2", "\\\\nas"])
        self.assert_said("in.csv:3:", "--escape backslash")

    def test_paths_before_the_first_escaped_quote(self):
        filler = "".join(f"{i},x\n" for i in range(600))
        path, quoted = "y,C:\\tmp\n", 'z,"a \\"b\\""\n'
        rows = self.cells("id,note\n" + path + filler + quoted, "--escape", "backslash")
        self.assertEqual(rows[-2:], [["y", "C:\\tmp"], ["z", 'a "b"']])
        self.load("id,note\n" + filler + path + quoted, "--escape", "backslash")
        self.assert_said("in.csv:602:", "unquoted cell")

    def test_late_escapes_name_the_option(self):
        rows = "".join(f"{i},x\n" for i in range(600))
        for last in ('z,"a \\"b\\" c"\n', "z,a\\,b\n"):
            self.refuse("id,note\n" + rows + last, saying=["in.csv:602:", "--escape backslash"])

    def test_quoted_cells_after_unquoted_tabs_are_announced(self):
        text = "".join(f"{i}\t{'x' * 600}\n" for i in range(600)) + 'z\t"a \\"b\\""\n'
        self.load(text, "--escape", "backslash", "--no-header")
        self.assert_said("in.csv:601:", "--quote")

    def test_lines_count_escaped_line_ends(self):
        for end in ("\n", "\r\n"):
            text = f"1,a\\{end}b{end}2,c{end}"
            options = ["--escape", "backslash", "--no-header", "--key", "1:u32"]
            self.assertEqual(self.cells(text, *options)[0], [1, f"a{end}b"])
            self.refuse(text + "x,d", *options, saying=["in.csv:4:"])


class Quotes(DialectTest):
    def test_single_quotes(self):
        text = "'id','name'\n'1','O''Hara'\n'2','Ann'\n"
        self.assertEqual(self.load(text), [["id", "name"], ["1", "O'Hara"], ["2", "Ann"]])
        self.assert_said("single quotes", "--no-quote")
        self.assertEqual(self.cells("id,name\n1,'Li, Bo'\n2,'Ann'\n")[0], ["1", "Li, Bo"])
        for options in (["--no-quote"], ["--quote", '"'], ["--delimiter", ","]):
            self.assertEqual(self.cells(text, *options)[1], ["'2'", "'Ann'"])

    def test_single_quotes_that_may_be_data(self):
        self.assertEqual(self.cells("code,sign\n97,'a'\n98,'b'\n")[0], ["97", "'a'"])
        self.assert_said("--quote")
        self.assertEqual(self.cells("id,name\n1,'t Hart\n2,boys'\n")[0], ["1", "'t Hart"])
        self.assertEqual(self.said, "")

    def test_single_quotes_on_few_cells_name_the_option(self):
        self.refuse("id,name\n1,Ann\n2,'Li, Bo'\n", saying=["in.csv:3:", "--quote \"'\""])

    def test_excels_formulas(self):
        text = 'zip,="note"\n="00501","=""x"""\n="",="a"&"b"\n'
        for options in ([], ["--comment", "#"]):
            self.assertEqual(self.load(text, *options),
                             [["zip", "note"], ["", '="a"&"b"'], ["00501", '="x"']])
            self.assert_said("in.csv:2:", "Excel", "--quote")
        self.assertEqual(self.cells('zip\n="007"\n', "--key", "zip:u32"), [[7]])
        for options in (["--no-quote"], ["--quote", '"']):
            self.assertEqual(self.cells('zip\n="007"\n', *options), [['="007"']])


class Delimiters(DialectTest):
    def test_aligned_columns(self):
        text = "# tides\nday hour  level\n  1    3   0.71\n 12   14  -1.20 \n"
        self.assertEqual(self.load(text), [["day", "hour", "level"], ["1", "3", "0.71"],
                                           ["12", "14", "-1.20"]])
        self.assert_said("whitespace")
        self.assertEqual(len(self.load(text, "--delimiter", ",")[0]), 1)

    def test_phrases_stay_one_column(self):
        for lines in (["name", "Ann  Lee", "Bo  Li"], ["full name", "Ann Lee", "Bo  Li", "Cy Ng"]):
            self.assertEqual(self.load("\n".join(lines)), [[line] for line in lines])
            self.assertEqual(self.said, "")
        self.assertEqual(self.cells("x y\n1 2\n3 4\n"), [["1 2"], ["3 4"]])
        self.assert_said("--delimiter whitespace")

    def test_padded_phrases_stay_one_column(self):
        for lines in (["full name", "Ann  Lee", "Bo  Li"], ["post code", "E1  6AN", "N1  9GU"],
                      ["log date", "Feb 11", "Jan  5", "Jan  6"]):
            self.assertEqual(self.load("\n".join(lines)), [[line] for line in lines])
            self.assertEqual(self.cells("\n".join(lines[1:]), "--no-header"),
                             [[line] for line in lines[1:]])
        text = "x y\n1  2\n3  4\n"
        self.assertEqual(self.cells(text, "--key", "x y"), [["1  2"], ["3  4"]])

    def test_aligned_words(self):
        for text in ("name  city\nAnn   Oslo\nBo    Rome\n", "tree  tall\nfir  20\nspruce  30\n",
                     "wer  wo    was\nAnn  Oslo  Ski\nBo   Rom   Rad\n",
                     "tree    bark\nfir     grey\nspruce  red\n"):
            self.assertEqual(self.load(text), [line.split() for line in text.splitlines()])

    def test_two_pipes(self):
        self.assertEqual(self.load("id||name\n1||a|b\n2||\n"), [["id", "name"], ["1", "a|b"],
                                                                ["2", ""]])
        self.assertEqual(self.cells("id|x|name\n1||a\n2||b\n")[0], ["1", "", "a"])
        self.assertEqual(self.cells("1||a\n2||b\n", "--no-header")[0], ["1", "", "a"])

    def test_pipes_with_other_signs(self):
        for delimiter in ("|~|", "~|~", "^|^"):
            text = "id,name,n\n1,a|b,~\n".replace(",", delimiter)
            self.assertEqual(self.load(text), [["id", "name", "n"], ["1", "a|b", "~"]])

    def test_a_wide_row_in_one_column_names_the_option(self):
        self.refuse("user:home\n" + "".join(f"u{n}:/home\n" for n in range(9)) + "z:a,b\n",
                    saying=["has 1 column", "give --delimiter"])

    def test_one_column_that_may_be_several_names_the_option(self):
        for delimiter in ("::", "~", "^", "\x01"):
            self.assertEqual(len(self.cells("1,a,5\n2,b,6\n".replace(",", delimiter))[0]), 1)
            self.assert_said("--delimiter")
        self.assertEqual(len(self.cells("id  town\n1   Oslo\n2   New York\n")[0]), 1)
        self.assert_said("--delimiter whitespace")
        self.load("fe80::1\nfe80::2\n", "--no-header")
        self.assertEqual(self.said, "")

    def test_a_delimiter_in_a_code_page(self):
        text = "id§name\n1§Zoë\n".encode("cp1252")
        self.assertEqual(self.cells(text, "--delimiter", "§", "--encoding", "cp1252"),
                         [["1", "Zoë"]])


class Names(DialectTest):
    def test_names(self):
        self.assertEqual(self.load("b,1\na,2\n", "--names", 'k,"v, net"', "--key", "V, net"),
                         [["k", "v, net"], ["b", "1"], ["a", "2"]])
        self.assertEqual(self.said, "")
        self.assertEqual(self.load("x,y\na,2\n", "--names", "k,v", "--header"),
                         [["k", "v"], ["a", "2"]])
        self.assertEqual(self.load("a,2\n", "--names", "k")[0], ["k", "column_2"])
        self.assert_said("--names has 1 column")
        self.refuse("x,y\na,2\n", "--names", "k", "--header", saying=["--names", "2 columns"])

    def test_names_that_the_first_row_has_too(self):
        self.assertEqual(len(self.cells("k,v\na,2\n", "--names", "k,v")), 2)
        self.assert_said("in.csv:1:", "--header")
        self.assertEqual(self.cells("k,v\na,2\n", "--names", "k,v", "--skip-repeated-headers"),
                         [["a", "2"]])

    def test_rs_row_names(self):
        for gap in (" ", "\t", ","):
            text = '"len","kind"\n"1",10,"x y"\n"2",20,"z"\n'.replace(",", gap)
            self.assertEqual(self.load(text, "--value", "len"),
                             [["column_1", "len"], ["1", "10"], ["2", "20"]])
            self.assert_said("row names")
            self.assertEqual(self.load(text, "--header")[0], ["len", "kind", "column_3"])

    def test_row_names_that_are_not_clear(self):
        text = "len\tmass\nfir\t10\t5\noak\t20\t7\n"
        self.assertEqual(self.load(text)[0], ["len", "mass", "column_3"])
        self.assert_said("in.csv:1:", "may be the first", "--names")
        self.assertEqual(self.cells(text, "--header", "--names", "tree,len,mass", "--value=mass"),
                         [["fir", "5"], ["oak", "7"]])


class Options(DialectTest):
    def test_they_apply_to_each_input(self):
        self.write("a.csv", "id,n\n# a\n1,5\nid,n\n2,6\nTotal,11\n")
        rows = self.cells("n;id\n7;3\n\ufeffn;id\nthe \"end\n\n", "a.csv", "--key", "id:u32",
                          "--skip-footer", "1", "--comment", "#", "--skip-repeated-headers")
        self.assertEqual(rows, [[1, "5"], [2, "6"], [3, "7"]])

    def test_rows_that_wait_for_a_convention(self):
        text = 'id,n\n1,"1,234"\n#,"1.5"\nid,n\n2,"0,5"\nTotal,1.5\n'
        rows = self.cells(text, "--value", "n:f64", "--comment", "#", "--skip-footer", "1",
                          "--skip-repeated-headers", env=in_chunks_of(1))
        self.assertEqual(rows, [["1", 1.234], ["2", 0.5]])

    def test_a_footer_longer_than_the_table(self):
        self.assertEqual(self.load("id,n\n1,2\n", "--skip-footer", "9"), [["id", "n"]])

    def test_rejects_keep_the_text_as_written(self):
        self.load("id||n\n# x\n1||a\\nb||c\n2||d\nend\n", "--delimiter", "||", "--escape=backslash",
                  "--comment=#", "--skip-footer=1", "--rejects", "bad.csv")
        self.assertEqual([(row[1], row[3]) for row in self.rejected()], [("3", "1||a\\nb||c")])

    def test_an_endless_row(self):
        for options in (["--comment", "#"], ["--skip-footer", "1"]):
            self.refuse("k,v\na,1\nb," + "x" * 50_000 + "\nc,2\n", "--max-row", "8K", *options,
                        env=in_chunks_of(1), saying=["in.csv:3:", "--max-row"])

    def test_contradictions(self):
        for options in (["--header", "--no-header"], ["--quote", "'", "--no-quote"], ["--quote="],
                        ["--quote", "ab"], ["--delimiter", "|'", "--quote", "'"], ["--names="],
                        ["--delimiter", '"'], ["--delimiter="], ["--delimiter", "tabs"],
                        ["--delimiter", "-" * 17], ["--comment", '"'], ["--comment", "//"],
                        ["--escape", "backslash", "--delimiter", "\\"], ["--names", '"a'],
                        ["--skip-repeated-headers", "--no-header"], ["--skip-footer", "-1"]):
            self.refuse("k,v\na,1\n", *options, saying=[options[0].rstrip("=")])

    def test_an_export_is_added_to_a_tree_with_its_stored_columns(self):
        self.load("id,note\n1,a\n")
        self.artload("--append", "--escape=backslash", "--names=id,note", "-", INDEX,
                     stdin="2\tb\\tc\n")
        self.assertEqual(self.rows()[1:], [["1", "a"], ["2", "b\tc"]])


if __name__ == "__main__":
    unittest.main()
