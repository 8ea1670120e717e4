"""The grammar of CSV, against Python's csv module, and the lines that errors name."""

import os
import random
import unittest

from support import INDEX, ToolTest, from_csv, in_chunks_of, to_csv

SIMD_LEVELS = os.environ.get("ARTFILE_SIMD_LEVELS", "scalar").split()
PIECES = ['"', '""', ",", ";", "\t", "|", "\n", "\r\n", "\r", " ", "a", "bc", "é", "字", "\\", "#",
          "x" * 70]


def random_table(rng, count, width):
    def cell():
        return "".join(rng.choices(PIECES, k=rng.choice([0, 1, 1, 2, 3, 6])))

    header = ["id"] + [f"c{i}" for i in range(1, width)]
    return [header] + [[f"{i:06}"] + [cell() for _ in range(1, width)] for i in range(count)]


def spell(rng, table, delimiter, line_ends):
    """Quotes only some cells that need none, and leaves quotes bare where that is allowed."""
    def cell(text):
        must = text.startswith('"') or any(c in text for c in delimiter + "\r\n")
        return '"' + text.replace('"', '""') + '"' if must or rng.random() < 0.2 else text

    return "".join(delimiter.join(map(cell, row)) + rng.choice(line_ends) for row in table)


class Differential(ToolTest):
    def test_random_files(self):
        for seed in range(48):
            rng = random.Random(seed)
            delimiter = rng.choice(",;\t|")
            line_ends = rng.choice([["\n"], ["\r\n"], ["\r"], ["\n", "\r\n"]])
            table = random_table(rng, rng.choice([1, 5, 400]), rng.randint(2, 6))
            text = spell(rng, table, delimiter, line_ends)
            if rng.random() < 0.3:
                text = text.rstrip("\r\n")
            env = in_chunks_of(rng.choice([1, 7, 64, 500, 9000]))
            env["ARTFILE_SIMD"] = SIMD_LEVELS[seed % len(SIMD_LEVELS)]
            with self.subTest(seed=seed):
                self.assertEqual(from_csv(text, delimiter=delimiter), table)
                rows = self.load(text, "--threads", str(1 + seed % 5), pipe=seed % 3 == 0, env=env)
                self.assertEqual(rows, table)

    def test_a_boundary_at_every_byte(self):
        text = 'id,a,b\r\n1,"x\r\n2,""y"",z\n","\n"\r\n2,q"r,""\n3,",""",s"\n4,"""\n""","\r"\n'
        for size in range(1, len(text)):
            with self.subTest(size=size):
                rows = self.load(text, "--threads", "3", env=in_chunks_of(size))
                self.assertEqual(rows, from_csv(text))

    def test_real_chunks_that_end_within_quotes(self):
        rng = random.Random(1)
        inner = 'line,"of",text\n'
        table = [["id", "body"]] + [[f"{i:05}", inner * rng.randint(1, 900)] for i in range(300)]
        text = to_csv(table)
        self.assertEqual(self.load(text, "--threads", "1"), table)
        alone = self.artdump("--stat", "--format", "jsonl")
        self.assertEqual(self.load(text, "--threads", "4", pipe=True), table)
        self.assertEqual(self.artdump("--stat", "--format", "jsonl"), alone)

    def test_broken_files_read_alike_however_they_are_cut(self):
        for seed in range(16):
            rng = random.Random(seed)
            text = "a,b\n" + "".join(rng.choices('""",,\n\n\rxy  ', k=1500))
            options = ["--delimiter", rng.choice([",", ", "]), "--skip", "0", "--duplicates",
                       "keep", "--rejects", "bad.csv"]
            whole = self.load(text, *options), self.rejected()
            self.assertTrue(whole[0][1:] and whole[1])
            for size in (1, 33):
                with self.subTest(seed=seed, size=size):
                    cut = self.load(text, *options, env=in_chunks_of(size)), self.rejected()
                    self.assertEqual(cut, whole)


class Quotes(ToolTest):
    def test_a_quote_within_an_unquoted_field_is_a_character(self):
        rows = self.load('part,size\na,5" disk\nb,3" by 2"\n')
        self.assertEqual(rows[1:], [["a", '5" disk'], ["b", '3" by 2"']])

    def test_the_first_quoted_field_after_a_million_rows(self):
        body = "".join(f"{i},x\n" for i in range(1_000_000))
        self.artload("-", INDEX, stdin="k,v\n" + body + 'late,"a,\nb"\n')
        self.assertEqual(self.rows("--get", "late", "--no-header"), [["late", "a,\nb"]])
        self.assertEqual(self.artdump("--count"), "1000001\n")

    def test_spaces_after_a_closing_quote(self):
        self.assertEqual(self.load('a,b\n"x" ,"y"  \n')[1:], [["x", "y"]])

    def test_no_quote(self):
        self.assertEqual(self.load('a,b\n"x,y"\n', "--no-quote")[1:], [['"x', 'y"']])

    def test_text_after_a_closing_quote(self):
        self.refuse('a,b\n1,x\n2,"Hank" Pym\n', saying=["in.csv:3:", "--no-quote"])

    def test_an_unclosed_quote_names_the_line_where_it_opened(self):
        start = 'a,b,c\n1,"two\nlines",x\n2,"y\nz","open\n3,p,q\n'
        for rest in ("", '4,"r",s\n'):
            self.refuse(start + rest, saying=["in.csv:5:", "unclosed quote"])

    def test_an_unclosed_quote_in_the_header(self):
        self.refuse('a,"b\n1,2\n', saying=["in.csv:1:", "unclosed quote"])


class Rows(ToolTest):
    def test_true_lines_after_quoted_line_breaks(self):
        for end in ("\n", "\r\n", "\r"):
            text = "k,v\n" + "".join(f'{i},"a\nb"\n\n' for i in range(100)) + "oops,c\n"
            for size in (5, 100000):
                self.refuse(text.replace("\n", end), "--key", "k:u64", env=in_chunks_of(size),
                            saying=["in.csv:302:", '"oops"'])

    def test_short_rows_are_padded_and_counted(self):
        rows = self.load("a,b,c\n1,2,3\n4,5\n6\n7,8,9\n", env=in_chunks_of(3))
        self.assertEqual(rows[2:4], [["4", "5", ""], ["6", "", ""]])
        self.assert_said("2 short rows", "line 3")

    def test_padding_that_outgrows_the_chunk(self):
        header = ",".join(f"c{i}" for i in range(3000))
        rows = self.load(header + "\n" + "".join(f"{i:03}\n" for i in range(500)))
        self.assertEqual(rows[1:], [[f"{i:03}"] + [""] * 2999 for i in range(500)])

    def test_one_wider_row_is_bad(self):
        self.refuse("a,b\n1,2\n3,4,5\n6,7\n", saying=["in.csv:3:", "3 fields", "2 columns"])
        self.refuse("a,b\n1,2\n3,4,5\n", saying=["in.csv:3:"])
        self.refuse("a,b\n3,4,5\n1,2\n6,7\n", saying=["in.csv:2:"])
        self.refuse("name\nAnn\nSmith, Jo\nBo\n", saying=["in.csv:3:"])

    def test_all_rows_wider(self):
        rows = self.load("a,column_3\n1,2,3,4\n5,6,7,8\n")
        self.assertEqual(rows[:2], [["a", "column_3", "column_3_", "column_4"], list("1234")])
        self.assert_said("the rows have 4")

    def test_empty_rows(self):
        text = 'a,b\n\n1,2\n,\n  \n,,,,\n"",\n\x1a'
        self.assertEqual(self.load(text)[1:], [["", ""], ["1", "2"]])
        self.assert_said("5 empty rows")
        rows = self.load("a,b\n,\n1,2\n", "--keep-empty-rows")
        self.assertEqual(rows[1:], [["", ""], ["1", "2"]])

    def test_text_is_exact(self):
        table = [["k", "v"], [" a ", "\x1b[31m"], ["007", "NA"], ["1" * 20, "a\0b"]]
        self.assertEqual(self.load(to_csv(table)), table)


class Limits(ToolTest):
    def test_a_large_field(self):
        value = "0123456789\n" * 800_000
        self.assertEqual(self.load(to_csv([["k", "v"], ["a", value], ["b", ""]]))[1], ["a", value])

    def test_the_longest_key(self):
        self.assertEqual(self.load("k,v\n" + "x" * 65535 + ",1\n")[1][0], "x" * 65535)
        for size in (65536, 1_000_000):
            self.refuse("k,v\na,1\n" + "x" * size + ",1\n", saying=["in.csv:3:", "65535"])
        self.refuse("k,v\n" + "x" * 65530 + ",1\n", "--duplicates", "keep", saying=["in.csv:2:"])

    def test_the_row_limit(self):
        def text(size):
            return "k,v\na,1\nb," + "x" * (size - 2) + "\nc,2\n"

        for chunk in (1, 100000):
            env = in_chunks_of(chunk)
            self.assertEqual(len(self.load(text(8192), "--max-row", "8K", env=env)), 4)
            for size in (8193, 500_000):
                self.refuse(text(size), "--max-row", "8K", env=env,
                            saying=["in.csv:3:", "--max-row"])

    def test_the_column_limit(self):
        def text(width):
            return ",".join(f"c{i}" for i in range(width)) + "\n" + ",".join("x" * width) + "\n"

        self.assertEqual(self.load(text(65536))[1], ["x"] * 65536)
        self.refuse(text(65537), saying=["65,536 columns"])

    def test_endless_streams_are_refused(self):
        for start, line, words in (('k,v\n1,2\n3,"open', "more,text", "unclosed quote"),
                                   ("k,v\n1,2\n3,", None, "longer than")):
            endless = f"yes {line}" if line else "yes | tr -d '\\n'"
            script = f'(printf %s "$1"; {endless}) | "$ARTLOAD" --memory 64M - {INDEX}'
            said = self.run_tool(["sh", "-c", script, "sh", start], status=2).stderr.decode()
            self.assertIn("standard input:3:", said)
            self.assertIn(words, said)


if __name__ == "__main__":
    unittest.main()
