"""One table, saved in the ways that people and programs save it."""

import csv
import unittest

from support import INDEX, ToolTest, in_chunks_of, to_csv

TABLE = [
    ["id", "name", "price", "note"],
    ["1", "Zoë Müller", "12,5", "a, b"],
    ["2", "Françoise", "7", 'say "hi"; go'],
    ["3", "Ann", "1,25", "two\nlines – €5"],
]
WORDS = [["name", "city"], ["Ann", "Oslo"], ["Bob", "New York"], ["Cy", "Rome"]]
PLAIN = to_csv(TABLE)


class DetectionTest(ToolTest):
    def check(self, data, *saying, table=TABLE, options=()):
        for pipe in (False, True):
            self.assertEqual(self.load(data, *options, pipe=pipe), table)
            self.assert_said(*saying)


class Dialects(DetectionTest):
    def test_the_default_is_silent(self):
        for data in (PLAIN, PLAIN.rstrip(), "\ufeff" + PLAIN, to_csv(TABLE, lineterminator="\n"),
                     to_csv(TABLE, quoting=csv.QUOTE_ALL)):
            self.check(data)
            self.assertEqual(self.said, "")

    def test_delimiters(self):
        for delimiter, word in ((";", "semicolon"), ("\t", "tab"), ("|", "pipe")):
            self.check(to_csv(TABLE, delimiter=delimiter), word)
            self.check(to_csv(TABLE, delimiter=delimiter, quoting=csv.QUOTE_ALL), word)
            self.check(to_csv(WORDS[:1], delimiter=delimiter), word, table=WORDS[:1])

    def test_a_named_delimiter(self):
        for delimiter, name in ((":", ":"), ("\t", "tab"), ("\t", "\\t"), (" ", " ")):
            self.check(to_csv(TABLE, delimiter=delimiter), options=["--delimiter", name])
        self.check("a;b\n1;2\n", table=[["a;b"], ["1;2"]], options=["--delimiter", ","])

    def test_the_sep_line(self):
        self.check("sep=;\r\n" + to_csv(TABLE, delimiter=";"), "sep=")
        self.check('\ufeff"sep=^"\n' + to_csv(TABLE, delimiter="^"), "sep=")
        self.refuse("sep=;\na;b\nx;1\n", "--key", "a:u64", saying=["in.csv:3:"])

    def test_decimal_commas_do_not_make_the_delimiter(self):
        self.check("a;b\n1,5;2,5\n3,5;4,5\n", table=[["a", "b"], ["1,5", "2,5"], ["3,5", "4,5"]])
        self.check("item;price, EUR\nx;1,5\n", table=[["item", "price, EUR"], ["x", "1,5"]])
        self.check("1,5;2,5\n3,5;4,5\n", table=[["1,5", "2,5"], ["3,5", "4,5"]],
                   options=["--no-header"])

    def test_regular_commas_in_a_ragged_table(self):
        for delimiter, cell in ((";", "1,5"), ("\t", "Smith,Jo"), ("|", "Smith, Jo")):
            rows = [[f"{i:02}", cell] + ["x"] * (i % 3 > 0) for i in range(30)]
            table = [["row id", "a", "b"]] + [(row + [""])[:3] for row in rows]
            self.check(to_csv(table[:1] + rows, delimiter=delimiter), table=table)
            if delimiter == ";":
                self.check("Report, 2025\n" + to_csv(table[:1] + rows, delimiter=";"), table=table)

    def test_titles_that_hold_another_delimiter(self):
        for title in ("Prices; net", "Shop | Prices", "Net prices\t2025"):
            self.check(title + "\n" + PLAIN)
            self.check(title + "\n" + to_csv(WORDS), table=WORDS)

    def test_other_delimiters_within_cells(self):
        for table in ([["id", "tags"], ["1", "a;b;c"], ["2", "d;e;f"], ["3", "g;h;i"]],
                      [["tags"], ["a|b"], ["c|d"], ["e|f"]],
                      [["word"], ["a"], ["b;c"], ["d"]]):
            self.check(to_csv(table), table=table)

    def test_a_space_after_each_delimiter(self):
        self.check('a, b, c\n1, "x, y", z\n2,, w\n', '", "',
                   table=[["a", "b", "c"], ["1", "x, y", "z"], ["2", "", "w"]])
        self.check("a,b\n1, x\n2, y\n", table=[["a", "b"], ["1", " x"], ["2", " y"]])

    def test_a_space_between_each_delimiter_and_a_quote(self):
        table = [["name", "city"], ["Ann", "Oslo, Norway"], ["Bob", "Rome, Italy"]]
        for delimiter in (", ", "; ", ",   "):
            lines = [delimiter.join(f'"{cell}"' for cell in row) + "\n" for row in table]
            self.check("".join(lines), f'"{delimiter[:2]}"', table=table)
        self.check('name, city\nAnn, "Oslo, Norway"\nBob, "Rome, Italy"\n', table=table)
        self.check('"a", "b"\n1, 6.5\n', table=[["a", "b"], ["1", "6.5"]])
        self.check('a," b"\n1," x"\n', table=[["a", " b"], ["1", " x"]])
        self.assertEqual(self.said, "")

    def test_tabs_without_quoting(self):
        self.check('id\tname\n1\t"Hank" Pym\n2\t"Al"\n', "ordinary characters",
                   table=[["id", "name"], ["1", '"Hank" Pym'], ["2", '"Al"']])

    def test_line_ends(self):
        self.check(to_csv(WORDS, lineterminator="\r"), "CR", table=WORDS)
        self.check("name,city\r\nAnn,Oslo\nBob,New York\r\r\nCy,Rome\n\n\n", table=WORDS)


class Preambles(DetectionTest):
    def test_titles_and_comments(self):
        preambles = ["Price list\n", "Price list\n\n", "Price list,,,\n,,,\n", '"Prices, 2025"\n',
                     "Prices\n", "# one\n# two, three\n", "# a, b, c, d\n", '# it is 5" "wide\n',
                     "Exported by,Ann\nOn,2025-01-01\n\n", "Group,,Other,\n", "A b\nC d\nE f\n\n"]
        for preamble in preambles:
            for delimiter in ",;":
                with self.subTest(preamble=preamble, delimiter=delimiter):
                    above = preamble.replace(",,", delimiter * 2)
                    self.check(above + to_csv(TABLE, delimiter=delimiter), "--skip")

    def test_titles_above_a_table_of_words(self):
        for preamble in ("Our people\n", "People\n\n", "People,\n,\n", "# made by hand, today\n"):
            self.check(preamble + to_csv(WORDS), "--skip", table=WORDS)

    def test_empty_lines_above(self):
        self.check("\n \r\n,,,\n" + PLAIN)

    def test_key_names_find_the_header(self):
        for preamble in ("People\n", "Author,Ann\n\n", "Group,\n"):
            self.check(preamble + to_csv(WORDS), table=WORDS, options=["--key", "name"])

    def test_a_key_that_names_a_value_skips_nothing(self):
        self.refuse(to_csv(WORDS), "--key", "Bob", saying=['"name", "city"'])

    def test_headers_that_look_like_something_else(self):
        for table in ([["#", "name"], ["1", "a"], ["2", "b"]],
                      [["#id", "name"], ["a", "b"], ["c", "d"]],
                      [["# of items", "name"], ["few", "a"], ["many", "b"]],
                      [["% done", "price, EUR", "name"], ["all", "", "a"], ["half", "", "b"]],
                      [["", "x", "y"], ["0", "1", "2"]],
                      [["id", "", ""], ["1", "2", "3"], ["4", "5", "6"]],
                      [["state", "2022"], ["Ohio", "-1.5"], ["Utah", "2.5"]],
                      [["colour", "name"], ["#000", "black"], ["#fff", "white"]]):
            self.check(to_csv(table), table=table)
            self.check(to_csv(table, delimiter=";"), table=table)

    def test_a_header_that_looks_like_data_is_announced(self):
        for data in ("1,Ann\n2,Bob\n", "Ann,2025-01-31\nBob,2024-12-01\n", "2020,1.5\n2021,2.5\n"):
            self.assertEqual(len(self.load(data)), 2)
            self.assert_said("in.csv:1:", "--no-header")
        for data, options in (("land,2020,2021\nPeru,5,6\n", []), ("1,2\n3,4\n", ["--skip", "0"]),
                              ("size,10\nS,5\n", ["--key", "size"]), ("1,2\n", [])):
            self.load(data, *options)
            self.assertEqual(self.said, "")

    def test_the_headers_of_joined_files_are_announced(self):
        data = "\ufeffk,v\r\na,1\r\n" * 3
        for size in (1, 1000):
            rows = self.load(data, "--duplicates", "keep", env=in_chunks_of(size))
            self.assertEqual(len(rows), 6)
            self.assert_said("2 repeats of the header", "line 3")
        self.load("word\nverb\nword\n")
        self.assertEqual(self.said, "")

    def test_a_header_with_gaps_is_announced(self):
        self.assertEqual(self.load("Who,,Where\nname,nick,city\nAnn,A,Oslo\n")[0][0], "Who")
        self.assert_said("1 column unnamed", "--skip")

    def test_skip_is_exact(self):
        self.check('a,b\n"c\n' + PLAIN, options=["--skip", "2"])
        self.check("# a,b\nx,y\n", table=[["# a", "b"], ["x", "y"]], options=["--skip", "0"])
        self.refuse("t\nk\nx\n", "--skip", "1", "--key", "k:u64", saying=["in.csv:3:"])
        self.refuse("k\nx\n", "--skip", "5", saying=["after --skip 5"])

    def test_a_markdown_fence(self):
        self.check("```csv\n" + PLAIN + "```\n")

    def test_empty_inputs(self):
        for data in ("", "\n\n", "\ufeff", ",,\n"):
            self.refuse(data, saying=["empty"])
        self.check("a,b\n", table=[["a", "b"]])


class Names(ToolTest):
    def test_case_and_spaces(self):
        rows = self.load(" Näme ,ID\nb,1\na,2\n", "--key", "NÄME", "--value", "id:u32")
        self.assertEqual(rows, [[" Näme ", "ID"], ["a", "2"], ["b", "1"]])

    def test_an_exact_name_wins(self):
        self.assertEqual(self.load("id,ID\n1,b\n2,a\n", "--key", "ID")[1], ["2", "a"])
        self.refuse("id,ID\n1,2\n", "--key", "Id", saying=["ambiguous", "1 and 2"])

    def test_repeated_and_empty_names(self):
        self.refuse("a,a,\n1,2,3\n", "--key", "a", saying=["position"])
        rows = self.load("a,a,\n1,z,3\n2,y,4\n", "--key", "2")
        self.assertEqual(rows, [["a", "a", ""], ["2", "y", "4"], ["1", "z", "3"]])

    def test_a_name_wins_over_a_position(self):
        self.assertEqual(self.load("x,1\na,9\nb,8\n", "--key", "1")[1], ["b", "8"])
        self.assertEqual(self.load("x,y\na,10\nb,9\n", "--key", "2:u64")[1], ["b", "9"])

    def test_colons_in_names(self):
        text = "a,a:u64,t:s\n10,10,10\n9,9,9\n"
        self.assertEqual(self.load(text, "--key", "a:u64")[1][0], "10")
        self.assertEqual(self.load(text, "--key", "t:s:u64")[1][0], "9")
        self.assertEqual(self.load(text, "--key", "a:u64:desc")[1][0], "9")

    def test_unknown_names_and_types(self):
        for name in ("nope", "3", "0"):
            self.refuse("id,na\x1bme\n1,2\n", "--key", name, saying=['"id", "na\\x1bme"'])
        self.refuse("id name\n1 a\n", "--key", "id", saying=['"id name"', "--delimiter"])
        self.refuse("id\n1\n", "--key", "id:int", saying=['"int"', "u64"])
        self.refuse("id\n1\n", "--key", "id:u64:collate=sv", saying=["collat"])

    def test_no_header(self):
        self.assertEqual(self.load("b,1\na,2\n", "--no-header"), [["a", "2"], ["b", "1"]])
        self.assertEqual(self.load("b,1\na,2\n", "--no-header", "--key", "2")[0], ["b", "1"])

    def test_inputs_are_matched_by_name(self):
        self.write("a.csv", "id,x,y\n1,a,b\n")
        self.write("b.csv", "Y;ID;x\nd;2;c\n".encode("utf-16"))
        self.artload("a.csv", "b.csv", INDEX)
        self.assertEqual(self.rows(), [["id", "x", "y"], ["1", "a", "b"], ["2", "c", "d"]])

    def test_many_columns_in_another_order_and_case(self):
        names = [f"gène {i}" for i in range(30000)]
        self.write("a.csv", to_csv([names, names]))
        other = [name.upper() for name in names]
        self.assertEqual(self.load(to_csv([other[::-1]] * 2), "a.csv"), [names, other, names])

    def test_repeated_names_match_in_order(self):
        self.write("a.csv", "id,x,x\n1,a,b\n")
        self.assertEqual(self.load("x,x,id\nc,d,2\n", "a.csv")[2], ["2", "c", "d"])

    def test_offsets_added_to_others_are_announced(self):
        self.load("k,v\na,1\n", "--value-offset")
        self.assertEqual(self.said, "")
        self.assertIn("same file", self.artload("--append", self.write("b.csv", "k\nb\n"), INDEX))

    def test_inputs_with_other_columns(self):
        self.write("a.csv", "id,x\n1,a\n")
        self.refuse("id,y\n2,b\n", "a.csv", saying=["in.csv", '"x"'])
        self.refuse("id,x,y\n2,b,c\n", "a.csv", saying=["in.csv", '"y"', "--value"])
        self.assertEqual(self.load("y,id,x\nc,2,b\n", "a.csv", "--value", "x")[2], ["2", "b"])


if __name__ == "__main__":
    unittest.main()
