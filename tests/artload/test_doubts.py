"""No row is dropped, merged or taken as a header without a word, and clean files stay quiet."""

import itertools
import random
import unittest

from support import INDEX, ToolTest, in_chunks_of, to_csv


def albums(count, delimiter, opens, closes, columns=(1, 1)):
    """A table that quotes nothing, with a stray quote in each of two rows."""
    rows = [[f"{i:05}", f"Song {i}", f"Band{i}", "1977"] for i in range(count)]
    rows[opens][columns[0]] = '"' + rows[opens][columns[0]]
    rows[closes][columns[1]] += '"'
    table = [["id", "title", "band", "year"]] + rows
    return table, "".join(delimiter.join(row) + "\n" for row in table)


class StrayQuotes(ToolTest):
    def test_early_in_a_file_of_tabs(self):
        table, text = albums(5, "\t", 0, 2)
        self.assertEqual(self.load(text), table)
        self.assert_said("ordinary characters")
        self.refuse(text, "--delimiter", "tab", saying=["in.csv:2:", "--no-quote"])

    def test_far_apart_and_late(self):
        for delimiter, opens in (("\t", 9000), (",", 9000), (";", 3), ("\t", 3)):
            table, text = albums(30000, delimiter, opens, 25000)
            self.refuse(text, saying=[f"in.csv:{opens + 2}:", f"{25000 - opens:,} lines",
                                      "--no-quote"])
        self.assertEqual(self.load(text, "--no-quote"), table)

    def test_anywhere(self):
        for seed in range(60):
            rng = random.Random(seed)
            opens = rng.choice([0, 5, 520])
            columns = rng.choice([(1, 1), (0, 0), (3, 3), (rng.randrange(4), rng.randrange(4))])
            table, text = albums(600, rng.choice(",;|\t"), opens,
                                 opens + rng.choice([1, 2, 3, 20, 70]), columns)
            self.forget_index()
            said = self.artload("--rejects", "bad.csv", "--threads", "3", "-", INDEX,
                                stdin=text.replace("\n", rng.choice(["\n", "\r\n", "\r"])),
                                env=in_chunks_of(rng.choice([1, 100, 5000])))
            said += "".join(f"input:{row[1]}: {row[2]}\n" for row in self.rejected())
            if "ordinary characters" in said:
                self.assertEqual(self.rows()[:1] + sorted(self.rows()[1:]),
                                 table[:1] + sorted(table[1:]), seed)
            else:
                self.assertRegex(said, rf"input:{opens + 2}: .*--no-quote", seed)

    def test_among_uneven_rows_and_quoted_cells(self):
        _, text = albums(100, ",", 10, 90)
        uneven = text.replace(",Band50,1977", "\n").replace("Band60", '""')
        for data in (uneven, text.replace("Song 2,", '"Song, 2",', 1)):
            self.assertEqual(len(self.load(data)), 21)
            self.assert_said("in.csv:12:", "--no-quote")

    def test_in_the_header_and_in_one_column(self):
        self.load('id,"title,year\n1,Low,1977\n2,Big 12",1983\n3,End,1990\n', "--header")
        self.assert_said("in.csv:1:", "--no-quote")
        self.load('title\nLow\n"Rain\nBig 12"\nEnd\n')
        self.assert_said("in.csv:3:", "--no-quote")

    def test_in_the_row_that_sets_the_width(self):
        _, text = albums(30, ",", 0, 6, (3, 1))
        self.load(text.partition("\n")[2], "--no-header")
        self.assert_said("in.csv:1:", "--no-quote")

    def test_in_what_seems_a_title(self):
        _, text = albums(7, ",", 0, 6, (0, 2))
        self.refuse(text.partition("\n")[2] + "\n" + Tables.LOWER,
                    saying=["in.csv:1:", "--no-quote"])

    def test_on_adjacent_lines_of_a_small_file(self):
        for text, options in (('id,title,year\n1,Low,"1977\n2",End,1983\n', []),
                              ('K-1,Low,"1977\nK-2",End,1983\nK-3,Rain,1990\n', ["--no-header"]),
                              ('K-1,Low,"1977\nK-2",End,1983\n', ["--no-header"]),
                              ('band,title\nCan,Vitamin\n",Spoon\n",Pinch\n', [])):
            self.load(text, *options)
            self.assert_said("--no-quote")

    def test_among_rows_that_are_unlike_the_first(self):
        for text in ('word\tuse\n1984\t"a year\nfir\ta tree\noak\t12"\n',
                     'word,use\n1984,"a year\n' + "fir,tree\n" * 300 + 'oak,12"\n',
                     'id,a,b,c\n1,"x,y,z\n' + "2,short\n" * 300 + '3,12",y,z\n'):
            self.load(text)
            self.assert_said("in.csv:2:", "--no-quote")

    def test_a_table_under_a_caption_stays_one_cell(self):
        for delimiter, caption, late in itertools.product(",\t", ("Squares:", ""), (0, 600)):
            cell = caption + "".join(f"\n{i}{delimiter}{i * i}" for i in range(30))
            table = [["id", "body"]] + [[f"{i:03}", "x"] for i in range(late)] + [["999", cell]]
            self.assertEqual(self.load(to_csv(table, delimiter=delimiter)), table)

    def test_code_and_tables_within_cells_are_quiet(self):
        for delimiter, cell in (("\t", "all:" + "\n\tcc -c main.c" * 20),
                                (",", "\n".join(f"{i},{i * i}" for i in range(30)))):
            table = [["id", "body"], ["K-1", cell]]
            self.assertEqual(self.load(to_csv(table, delimiter=delimiter)), table)
            self.assertNotIn("quote", self.said)

    def test_a_dump_loads_with_the_options_that_the_first_release_printed(self):
        table = [["id", "body"], ["1", "x" + "".join(f"\n{i},y" for i in range(30))]]
        options = "--format csv --delimiter , --encoding utf-8 --skip 0 --key id:text".split()
        self.assertEqual(self.load(to_csv(table), *options), table)

    def test_the_option_that_trusts_quotes(self):
        table = [["id", "body"], ["1", "x" + "".join(f"\n{i},y" for i in range(30))]]
        self.assertEqual(self.load(to_csv(table), "--quote", '"'), table)
        self.assertEqual(self.said, "")

    def test_true_cells_of_several_lines_are_quiet(self):
        cells = ["two\nlines", "12 High St\nLeeds, UK", "Li, Bo\nRome, Italy, EU", "a,b\nc,d\ne,f",
                 "Dear Ann,\n\nthanks,\nBo", '{\n"a": 1,\n"b": 2\n}', "\n", "red\ngreen,blue",
                 "one, two\n" * 40, "text\n" * 40]
        for cell in cells:
            for table in ([["id", "note"], ["1", cell]], [["id", "note", "n"], ["1", cell, "5"]],
                          [["id", "n", "note"], ["1", "5", cell]]):
                self.assertEqual(self.load(to_csv(table)), table)
                self.assertEqual(self.said, "", table)


class Headers(ToolTest):
    def test_a_first_row_that_may_be_data(self):
        for text in ("fir\noak\nelm\n", "X-1,name\nY-2,pin\n", "Ann,Oslo\nBo,Rome\nCy,Bern\n",
                     "a@b.example\nc@d.example\n", "pin,NA\ncog,5\nrod,6\n", "fir\n",
                     "Kansas City,MO\nReno,NV\n", "/usr/bin\n/usr/lib\n", "fir,tag\noak,tag\n",
                     "Ann,user\nBo,root\nCy,user\n", "Aspen\nfir\noak\n"):
            self.load(text)
            self.assert_said("in.csv:1:", "--no-header", "--header")
            self.load(text, "--header")
            self.assertEqual(self.said, "")

    def test_clear_headers_are_quiet(self):
        for text in ("name,city\nAnn,Oslo\n", "First Name,Club\nAnn,Lyn\n", "tree,tall\nfir,20\n",
                     "wer,wo\nAnn,Oslo\nBo,Rome\n", "contact\na@b.example\nc@d.example\n",
                     "ref,what\nX-1,pin\n", "x,y\nfir,oak\n", "home_town\nOslo\nrome\n",
                     "id,n\npin,unknown\ncog,5\nrod,6\n", "id,n\n,NA\ncog,5\nrod,6\n"):
            self.load(text)
            self.assertEqual(self.said, "", text)

    def test_known_names_settle_it(self):
        self.load("tree\nfir\noak\n", "--key", "tree")
        self.assertEqual(self.said, "")
        self.assertEqual(self.artload("--append", "-", INDEX, stdin="tree\nelm\nash\n"), "")

    def test_a_title_as_wide_as_the_table(self):
        for title, line in (("Our trees,May\n", 2), ("Trees,2025\nBy,Ann\n", 3)):
            text = title + "id,name\n1,fir\n2,oak\n"
            self.assertEqual(self.load(text, "--key", "id")[1:], [["1", "fir"], ["2", "oak"]])
            self.load(text)
            self.assert_said(f"line {line}", f"--skip {line - 1}")

    def test_skip_stops_inside_a_field(self):
        text = 'Trees,"listed\nby ""Ann""\nin May"\nid,name\n1,fir\n'
        for count in ("1", "2"):
            self.load(text, "--skip", count, "--rejects", "bad.csv")
            self.assert_said("in.csv:1:", "quoted field", "--skip 3")
        self.load(text, "--skip", "3")
        self.assertEqual(self.said, "")


class Tables(ToolTest):
    LOWER = "site,town,zip,floor\n" + "".join(f"S{i},Oslo,{i},2\n" for i in range(9))

    def test_a_table_above_stops_the_load(self):
        for upper in ("id,name\n1,fir\n2,oak\n\n", "1,fir\n2,oak\n", "name,qty\nfir,1\noak,2\n\n"):
            self.refuse(upper + self.LOWER, saying=["2 rows", f"--skip {upper.count(chr(10))}"])
            self.assertEqual(len(self.load(upper + self.LOWER, "--key", "site")), 10)

    def test_labels_and_their_values_are_no_table(self):
        for above in ("Account,Savings\nNumber,123\nBalance,5.00\n\n",
                      "Trees\nYear,Day\n2025,3\n\n", "Type,Account\nAuthor,Ann\nDate,2025\n\n"):
            self.assertEqual(len(self.load(above + self.LOWER)), 10)
            self.assert_said("skipped 3 rows")

    def test_a_table_below_is_announced(self):
        self.load("id,name\n1,fir\n2,oak\n\nzip,town\n10,Oslo\n")
        self.assert_said("in.csv:5:", "another table", "--skip 4")


class RowsThatAreNotData(ToolTest):
    TABLE = "id,name,qty\n1,fir,3\n2,oak,4\n"

    def test_footers(self):
        for footer in ("=== END ===\n", "(2 rows)\n\n", "Total,,7\n", "*** END ***,,\n",
                       "Total,,7\n\nSource: Ann, 2025\n", "Total rows,2,\n", "Source: Ann,,\n",
                       "Report generated in May,,\n"):
            count = str(len(footer.replace("\n\n", "\n").splitlines()))
            for size in (1, 1000):
                self.load(self.TABLE + footer, env=in_chunks_of(size))
                self.assert_said("in.csv:4:", "--skip-footer " + count)
            self.refuse(self.TABLE + footer, "--key", "id:u32", saying=["--skip-footer"])
            self.assertEqual(len(self.load(self.TABLE + footer, "--skip-footer", count)), 3)
            self.assertEqual(self.said, "")

    def test_rows_that_are_no_footer(self):
        for last, options in (("3,,\n", []), ("Total,x,1\n3,elm,5\n", []),
                              ("Total,,7\n", ["--skip-footer", "0"])):
            self.load(self.TABLE + last, *options)
            self.assertEqual(self.said, "")

    def test_comments(self):
        text = "# nightly\n# id,name\nfir,tall\n#later\noak,wide\n"
        self.assertEqual(len(self.load(text, "--no-header")), 5)
        self.assert_said("in.csv:1:", "3 rows", "--comment '#'")
        self.assertEqual(self.load(text, "--no-header", "--comment", "#"),
                         [["fir", "tall"], ["oak", "wide"]])
        self.assertEqual(self.said, "")
        self.refuse(self.TABLE + "# a, b, c, d\n", saying=["in.csv:4:", "--comment"])
        for row, options in (("#fff,white,1\n", []), ("# 3,elm,5\n", ["--comment", "none"])):
            self.assertEqual(len(self.load(self.TABLE + row, *options)), 4)
            self.assertEqual(self.said, "")

    def test_a_repeated_header_that_is_a_bad_row(self):
        self.refuse(self.TABLE * 2, "--key", "id:u32", saying=["--skip-repeated-headers"])

    def test_units(self):
        for units in (",[C],[m/s]", "(UTC),(C),(m/s)", "UTC,degC,m/s", ",-,%"):
            text = f"time,temp,wind\n{units}\n2020-08-14 22:00,21.5,3.2\n"
            self.refuse(text, "--key", "time:timestamp", saying=["in.csv:2:", "units", "--skip 2"])
            self.assertNotIn(":null", self.said)
            self.assertEqual(len(self.load(text)), 3)
            self.assert_said("in.csv:2:", "units", "--names")
            self.assertEqual(len(self.load(text, "--skip", "2", "--names", "time,temp,wind")), 2)


if __name__ == "__main__":
    unittest.main()
