"""--sorted-values."""

import json
import random
import shutil
import struct
import unittest

from support import ARTDUMP, INDEX, ToolTest
from test_mdb import dump, entries_of

ROWS = "k,v\nb,2\na,9\nb,10\nb,2\na,\n"
SORTED = [["k", "v"], ["a", ""], ["a", "9"], ["b", "10"], ["b", "2"]]


class SortedTest(ToolTest):
    def facts(self, *options):
        return json.loads(self.artdump("--stat", "--format", "jsonl", *options))

    def kind(self, *options):
        facts = self.facts(*options)
        return "sorted" if facts["sorted_values"] else "unique" if facts["unique"] else "rows"

    def change(self, rows, *options, **how):
        self.said = self.artload(*options, "-", INDEX, stdin=rows, **how)
        return self.rows()


class Loads(SortedTest):
    def test_a_key_has_a_sorted_set(self):
        self.assertEqual(self.load(ROWS, "--sorted-values"), SORTED)
        self.assertEqual((self.said, self.kind()), ("", "sorted"))
        self.assertEqual(self.rows("--get", "b", "--last"), [SORTED[0], SORTED[4]])
        self.assertIn("4 rows, with sorted values", self.artdump("--stat"))

    def test_an_order_that_values_cannot_have_is_announced(self):
        for value in "v:desc", "v:collate=de":
            self.assertEqual(self.load(ROWS, "--sorted-values", "--value", value), SORTED)
            self.assert_said(value, "--key")
        self.load(ROWS, "--sorted-values", "--key", "k:desc", "--value", "v:null")
        self.assertEqual(self.said, "")

    def test_the_dump_loads_again(self):
        self.load(ROWS, "--sorted-values")
        options = self.facts()["artload_options"]
        self.assertEqual(self.load(self.artdump(), *options), SORTED)
        self.assertEqual(self.kind(), "sorted")

    def test_salvage_knows_the_kind(self):
        self.load(ROWS, "--sorted-values")
        self.assertEqual(self.rows("--salvage"), SORTED)
        self.assertIn('"--sorted-values"', self.artdump("--salvage", "--list", "--format", "jsonl"))

    def test_appending_keeps_the_kind(self):
        for options in [], ["--sorted-values"], ["--duplicates", "keep"]:
            self.load(ROWS, "--sorted-values")
            self.assertEqual(self.change("k,v\nb,2\nb,1\n", "--append", *options),
                             SORTED[:3] + [["b", "1"]] + SORTED[3:])
            self.assertEqual(self.kind(), "sorted")

    def test_only_replacing_changes_the_kind(self):
        kinds = {"unique": ["--duplicates", "last"], "rows": ["--duplicates", "keep"],
                 "sorted": ["--sorted-values"]}
        for old in kinds:
            for new in kinds:
                before = self.load(ROWS, *kinds[old])
                if old != new and (old, new) != ("sorted", "rows"):
                    self.assertEqual(self.change(ROWS, "--append", *kinds[new], status=2), before)
                    self.assert_said("--replace")
                self.change(ROWS, "--replace", *kinds[new])
                self.assertEqual(self.kind(), new)
        self.refuse(ROWS, "--sorted-values", "--duplicates", "first", saying=["--duplicates"])

    def test_deleting_keys_or_pairs(self):
        self.load(ROWS, "--sorted-values")
        self.assertEqual(self.change(f"v,k\n2,b\n2,a\n2,b\n{'v' * 70000},a\n", "--delete",
                                     "--sorted-values"), SORTED[:4])
        self.assertEqual(self.change("k\nb\n", "--delete", "--sorted-values", status=2), SORTED[:4])
        self.assertEqual(self.change("k,v\na,7\n", "--delete"), [SORTED[0], SORTED[3]])
        before = self.load(ROWS, "--duplicates", "keep")
        self.assertEqual(self.change(ROWS, "--delete", "--sorted-values", status=2), before)
        self.assert_said("whole keys")

    def test_a_pair_that_is_too_long_is_a_bad_row(self):
        rows = ROWS + f"c,{'v' * 70000}\n"
        self.refuse(rows, "--sorted-values", saying=["in.csv:7:", "--duplicates keep"])
        self.assertEqual(self.load(rows, "--sorted-values", "--rejects", "bad.csv"), SORTED)
        self.assertEqual([row[1] for row in self.rejected()], ["7"])
        self.change(rows, "--append", "--duplicates", "keep", status=2)
        self.assert_said("a new tree")
        self.artload("--duplicates", "keep", "in.csv", "long.art")
        self.assertIn('long.art: at key "c"',
                      self.artload("--sorted-values", "long.art", "new.art", status=2))

    def test_typed_rows_sort_as_the_manual_says(self):
        rows = self.load("k,v\na,1\na,256\na,01\n", "--sorted-values", "--value", "v:u32")
        self.assertEqual(rows[1:], [["a", "256"], ["a", "1"]])
        self.assert_said("stored bytes")
        self.load('k,v\na,\na,z\na,""\n', "--sorted-values", "--value", "v:null")
        self.assertEqual(self.artdump(), 'k,v\na,""\na,z\na,\n')

    def test_merges(self):
        self.artload("--sorted-values", self.write("in.csv", ROWS), "set.art")
        self.artload("--duplicates", "keep", "in.csv", "rows.art")
        self.artload("--sorted-values", "-", "more.art", stdin="k,v\na,1\nb,2\n")
        self.artload("-", "unique.art", stdin="k,v\na,1\nb,2\n")
        merged = SORTED[:2] + [["a", "1"]] + SORTED[2:]
        for inputs in (["set.art", "more.art"], ["set.art", "unique.art"],
                       ["--sorted-values", "rows.art", "unique.art"]):
            self.forget_index()
            self.artload(*inputs, INDEX)
            self.assertEqual((self.rows(), self.kind()), (merged, "sorted"))
        self.artload("--append", "rows.art", INDEX)
        self.assertEqual(self.rows(), merged)
        self.artload("--delete", "--sorted-values", "set.art", INDEX)
        self.assertEqual(self.rows()[1:], [["a", "1"]])
        self.artload("--replace", "set.art", "rows.art", INDEX)
        self.assertEqual((len(self.rows()), self.kind()), (10, "rows"))


@unittest.skipUnless(shutil.which("mdb_load"), "needs lmdb-utils")
class ThroughLmdb(SortedTest):
    def through_lmdb(self, name, *texts):
        for text in texts:
            self.run_tool(["mdb_load", "-n", name], stdin=text)
        lines = self.run_tool(["mdb_dump", "-n", "-a", name]).stdout.decode().splitlines(True)
        return "".join(line for line in lines if not line.startswith("mapsize="))

    def there_and_back(self, name, entries, *flags):
        there = self.through_lmdb(name, dump(entries, "database=d", "dupsort=1", *flags))
        self.load(there, "--sorted-values")
        self.assertEqual(self.kind("--tree", "d"), "sorted")
        written = self.artdump("--format", "mdb", "--tree", "d")
        return there, self.through_lmdb(name + "-back", written)

    def test_the_same_dump_comes_back(self):
        rng = random.Random(14)

        def data(most):
            return bytes(rng.choices(b"\0\1a\xff", k=rng.randint(1, most)))

        entries = [(data(3), data(rng.choice([2, 9, 511]))) for _ in range(600)]
        there, back = self.there_and_back("db", entries)
        self.assertEqual(back, there)
        self.assertNotIn("order", self.said)
        self.assertEqual(entries_of(self.artdump("--format", "mdb", "--tree", "d")),
                         sorted(set(entries)))

    def test_integers_come_back_in_their_order(self):
        numbers = [struct.pack("=I", number) for number in (1, 2, 256, 65536)]
        entries = [(key, value) for key in numbers for value in numbers]
        there, back = self.there_and_back("db", entries, "integerkey=1", "dupfixed=1",
                                          "integerdup=1")
        self.assertEqual(back, there)
        self.assert_said("values changes: integerdup")
        written = self.run_tool([ARTDUMP, INDEX, "--format", "mdb", "--tree", "d"])
        self.assertIn(b"as numbers", written.stderr)
        self.assertNotIn(b"merge", written.stderr)

    def test_flags_that_are_lost_are_announced(self):
        entries = [(b"k", b"ab"), (b"k", b"ba")]
        for flag in "dupfixed", "reversedup":
            _, back = self.there_and_back(flag, entries, flag + "=1")
            self.assertEqual(entries_of(back), entries)
            self.assert_said(flag, "not stored")
        self.load(dump(entries[::-1], "dupsort=1"), "--sorted-values")
        self.assert_said("values changes")

    def test_other_databases_stay_unique(self):
        there = self.through_lmdb("db", dump([(b"k", b"1")], "database=plain"),
                                  dump([(b"k", b"1"), (b"k", b"2")], "database=set", "dupsort=1"),
                                  dump([], "database=void", "dupsort=1"))
        self.load(there, "--sorted-values")
        trees = ["plain", "set", "void"]
        self.assertEqual([self.kind("--tree", tree) for tree in trees],
                         ["unique", "sorted", "sorted"])
        dumps = [self.artdump("--format", "mdb", "--tree", tree) for tree in trees]
        self.assertEqual(self.through_lmdb("back", *dumps), there)
        self.load(there)
        self.assertEqual(self.kind("--tree", "set"), "rows")


if __name__ == "__main__":
    unittest.main()
