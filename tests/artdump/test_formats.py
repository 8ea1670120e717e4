"""CSV, TSV and JSON Lines, on a pipe and on a terminal."""
import random
import unittest

from dumping import DumpTest, csv_text


class Formats(DumpTest):
    def test_columns_keep_the_order_of_the_input(self):
        text = 'note,id,unused,n\n"x,y",b,-,2\n"tab\there",a,-,1\n'
        self.load(text, "--key", "id", "--value", "n", "--value", "note", "--value", "id")
        self.assertEqual(self.dump(), b'note,id,n\ntab\there,a,1\n"x,y",b,2\n')
        self.assertEqual(self.dump("--format", "tsv"),
                         b'note\tid\tn\n"tab\there"\ta\t1\nx,y\tb\t2\n')

    def test_an_input_without_a_header_gets_none(self):
        self.load("b,2\na,1\n", "--no-header")
        self.assertEqual(self.dump(), b"a,1\nb,2\n")

    def test_a_column_that_is_both_shows_its_fullest_form(self):
        self.load("id\n010\n9\n", "--key", "id:u64", "--value", "id")
        self.assertEqual(self.dump(), b"id\n9\n010\n")
        self.load("x\n0.123456789012\n", "--key", "x:f64", "--value", "x:f32")
        self.assertEqual(self.dump(), b"x\n0.123456789012\n")

    def test_without_a_schema_both_columns_are_escaped(self):
        self.put([(b"", b""), (b"a\\\0\n", "é,".encode() + b"\xff")])
        self.assertEqual(self.dump(), 'key,value\n"",\na\\\\\\x00\\n,"é,\\xff"\n'.encode())
        self.assertEqual(self.objects("--get", r"a\\\x00\n"),
                         [{"key": r"a\\\x00\n", "value": r"é,\xff"}])

    def test_a_long_value_is_not_cut_within_a_character(self):
        value = 'a€"😀,' * 40000
        self.put([(b"k", value.encode() + b"\0")])
        self.assertEqual(self.rows(), [["k", value + r"\x00"]])
        self.assertEqual(self.objects(), [{"key": "k", "value": value + r"\x00"}])

    def test_json_has_types(self):
        self.load("k,u,f,d,t\n1,18446744073709551615,1e21,2025-03-04,007\n2,,-inf,,\n",
                  "--key", "k:i32", "--value", "u:u64:null", "--value", "f:f64",
                  "--value", "d:date:null", "--value", "t")
        self.assertEqual(self.objects(), [
            {"k": 1, "u": 2**64 - 1, "f": 1e21, "d": "2025-03-04", "t": "007"},
            {"k": 2, "u": None, "f": "-inf", "d": None, "t": ""}])

    def test_json_names_are_unique(self):
        self.load('a,a,a_2,"","",a\n1,2,3,4,5,6\n')
        self.assertEqual(self.objects(),
                         [{"a": "1", "a_3": "2", "a_2": "3", "": "4", "_2": "5", "a_4": "6"}])

    def test_json_is_valid_for_any_bytes(self):
        rng = random.Random(2)
        texts = ["".join(map(chr, range(0x100))), "\u2028\u202e😀\\\""]
        values = [text.encode() for text in texts] + [rng.randbytes(20) for _ in range(300)]
        self.load("k,v\n")
        self.put((b"%04d" % i, value) for i, value in enumerate(values))
        found = [row["v"] for row in self.objects()]
        self.assertEqual(found[:2], texts)
        self.assertEqual([text.replace("\ufffd", "") for text in found],
                         [value.decode(errors="ignore") for value in values])
        self.assertNotRegex(self.dump("--format", "jsonl").decode(), "[\0-\t\x0b-\x1f\x7f-\x9f]")

    def test_a_spreadsheet_runs_nothing(self):
        formulas = ["=1+1", "+A1", "-1+1", "@SUM(A1)", "\t=1", "\r=1", "  =1", "＝1", '="a,b"',
                    "=" + "x" * 20000]
        harmless = ["-5", "+1.5", "a=b", "é"]
        for kind in ("text", "escaped"):
            cells = [cell for cell in formulas if kind == "text" or cell.isprintable()]
            self.load(csv_text([["k", "=h", "n"],
                                *((i, cell, "-inf" if i else "-1e-9")
                                  for i, cell in enumerate(cells + harmless))]),
                      "--key", "k:u32", "--value", "=h:" + kind, "--value", "n:f64")
            self.assertEqual([row[1] for row in self.rows("--spreadsheet")],
                             ["'" + cell for cell in cells] + harmless)
            self.assertEqual(self.dump("--spreadsheet", "--limit", "2").decode(),
                             "\ufeffk,'=h,n\n0,'=1+1,-1e-9\n1,'+A1,'-inf\n")

    def test_groups_come_in_every_text_format(self):
        self.load("count,v\n=a/1,x\n=a/2,y\nb,z\n")
        self.assertEqual(self.dump("--separator", "/", "--format", "tsv"),
                         b"count\tcount\n=a/\t2\nb\t1\n")
        self.assertEqual(self.dump("--separator", "/", "--spreadsheet").decode(),
                         "\ufeffcount,count\n'=a/,2\nb,1\n")
        self.assertEqual(self.objects("--separator", "/"),
                         [{"count": "=a/", "count_2": 2}, {"count": "b", "count_2": 1}])

    def test_control_characters_are_escaped_on_a_terminal_only(self):
        text = 'k,\x1b[2J\né,"\x07\x9b\u202e\r\n"\n'
        self.load(text, "--tree", "\x1b]0;", "--key", "1", "--value", "2:text:null")
        tree = ["--tree", "\x1b]0;"]
        self.assertEqual(self.dump(*tree).decode(), text)
        self.assertEqual(self.on_terminal(*tree),
                         'k,\\x1b[2J\né,"\\x07\\xc2\\x9b\\xe2\\x80\\xae\\r\\n"\n')
        self.put([(b"\x1b[1m/", b"")])
        for options in (["--nodes"], ["--dot"], ["--groups"], ["--separator", "/"],
                        [*tree, "--floor", "\x1b"], ["--list"], ["--stat"],
                        ["--stat", "--format", "jsonl"],
                        [*tree, "--format", "mdb"], [*tree, "--get", "\x1b"], ["--\x1b"]):
            self.assertRegex(self.on_terminal(*options), r"^[^\x1b]*\\(x|u00)1b[^\x1b]*$")


if __name__ == "__main__":
    unittest.main()
