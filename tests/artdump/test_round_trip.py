"""artload, given the options that --stat prints, reads a dump back to the same entries."""
import random
import unittest

from dumping import ARTDUMP, ARTLOAD, HAVE_ICU, LAYOUTS, DumpTest, csv_text
from random_cells import random_cell, random_type

NAMES = ["a", "A", " a", "a", "", "1", "2", "02", "a:text", "#x", "sep=;", "x;y|z", "it's", "é\n",
         "\ufeffb", "VERSION=3", "--key", "a,b", "\x1b", "desc", "```", "'a'", "a||b",
         "a  b", '="a"']
AWKWARD = ["", " ", "\t", "\x1a", "#", "# note", "sep=;", "\ufeff", "VERSION=3", "a;b;c", '"',
           "```", "\x1f", "k", "\r", "a|b", "\\", "\\N", 'a\\"b', "C:\\new", "'a'", "'", '="007"',
           "a||b", "1  2", "Total"]


class RoundTrip(DumpTest):
    def check(self, *tree):
        """JSON tells NULL from empty and shows each cell in full, so equal JSON is equal cells."""
        stat, = self.objects("--stat", *tree)
        dump, rows = self.dump(*tree), self.dump("--format", "jsonl", *tree)
        again = self.folder / "again.art"
        again.unlink(missing_ok=True)
        self.run_tool([ARTLOAD, *stat["artload_options"], "-", again], given=dump)
        original, self.index = self.index, again
        self.assertEqual(self.dump("--format", "jsonl", *tree), rows, stat["artload_options"])
        second, = self.objects("--stat", *tree)
        for member in ("key_columns", "value_columns", "unique", "layout"):
            self.assertEqual(second[member], stat[member], stat["artload_options"])
        self.index = original
        return stat

    def test_random_tables_with_awkward_names(self):
        rng = random.Random(6)
        for layout in LAYOUTS * 15:
            specs = [random_type(rng) for _ in range(rng.randint(1, 4))]
            rows = [[random_cell(rng, spec)[0] for spec in specs] for _ in range(60)]
            positions = rng.sample(range(len(specs)), len(specs))
            split = rng.randint(1, len(specs))
            options = [f"--key={i + 1:03}:{specs[i]}" for i in positions[:split]]
            values = positions[split:] + positions[:rng.choice([0, 0, 1])]
            options += [f"--value={i + 1:03}:{specs[i].replace(':desc', '')}" for i in values]
            if rng.random() < 0.2:
                options.append("--no-header")
            else:
                rows.insert(0, rng.choices(NAMES, k=len(specs)))
            self.load(csv_text(rows), "--duplicates", rng.choice(["keep", "last"]),
                      "--layout", layout, *options)
            self.assertEqual(self.check()["layout"], layout)

    def test_rows_that_look_like_nothing(self):
        for width in (1, 2):
            for header in (["--no-header"], []):
                rows = [[cell] * width for cell in ["k", *AWKWARD]]
                self.load(csv_text(rows), "--duplicates", "keep", *header)
                self.assertEqual(self.check()["keys"], len(AWKWARD) + len(header))
        self.load('k,v\n,\n"",\n', "--key", "k:null", "--value", "v:null", "--keep-empty-rows")
        self.assertEqual(self.check()["keys"], 2)
        self.load('k\n\n""\n', "--key", "k:null", "--keep-empty-rows")
        self.assertEqual(self.check()["keys"], 2)

    def test_detection_alone_reads_a_dump_of_text(self):
        again = self.folder / "again.art"
        for first in AWKWARD:
            self.load(csv_text([[first, "v;w"], *([cell, cell] for cell in AWKWARD)]))
            again.unlink(missing_ok=True)
            self.run_tool([ARTLOAD, "-", again], given=self.dump())
            self.assertEqual(self.run_tool([ARTDUMP, again]), self.dump())

    def test_a_dump_is_taken_for_no_other_dialect(self):
        again = self.folder / "again.art"
        for rows in ([["'a'", "'b'"], ["'1'", "'x'"], ["'2'", "'y'"]],
                     [["a  b"], ["1  2"], ["3  4"]], [["a||b"], ["1||2"], ["3||4"]],
                     [["a", "b"], ['="1"', 'x\\"'], ['="2"', "\\N"], ["3", "\\"]]):
            self.load(csv_text(rows), "--quote", '"')
            self.assertEqual(self.rows(), sorted(rows[1:]))
            self.check()
            again.unlink(missing_ok=True)
            self.run_tool([ARTLOAD, "-", again], given=self.dump())
            self.assertEqual(self.run_tool([ARTDUMP, again]), self.dump())

    def test_a_cell_that_holds_rows(self):
        cell = "x" + "".join(f"\n{i},y" for i in range(40))
        self.load(csv_text([["k", "v"], ["1", cell]]), "--quote", '"')
        self.assertEqual(self.check()["keys"], 1)

    def test_a_tree_without_a_schema(self):
        rng = random.Random(7)
        entries = [(rng.randbytes(rng.randrange(4)), rng.randbytes(rng.randrange(9)))
                   for _ in range(3000)] + [(b"\xff" * 4, rng.randbytes(100000))]
        self.put(entries, tree="raw", unique=False)
        self.check("--tree", "raw")

    def test_offsets(self):
        source = self.folder / "source.csv"
        source.write_text("v,offset\nx,b\nyy,a\n")
        self.run_tool([ARTLOAD, "--key", "offset", "--value-offset", source, self.index])
        self.assertEqual(self.rows(), [["a", "13"], ["b", "9"]])
        self.check()

    @unittest.skipUnless(HAVE_ICU, "built without ICU")
    def test_a_collated_key(self):
        self.load("k,v\nÖl,1\nOl,2\nöl,3\n", "--key", "k:desc:collate=de-u-co-phonebk")
        self.check()

    def test_the_printed_command_runs_in_a_shell(self):
        tree = "it's $x\n"
        self.load("the `id`,it's\n2,a\n10,b\n", "--key", "1:u32", "--value", "2:null",
                  "--tree", tree)
        options = self.dump("--stat").decode().splitlines()[-1].partition("artload ")[2]
        again = self.folder / "again.art"
        self.run_tool(["bash", "-c", f'"$0" {options} - "$1"', ARTLOAD, again],
                      given=self.dump("--tree", tree))
        self.assertEqual(self.run_tool([ARTDUMP, again, "--tree", tree]),
                         b"the `id`,it's\n2,a\n10,b\n")


if __name__ == "__main__":
    unittest.main()
