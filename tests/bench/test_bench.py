"""Runs the benchmark at a tiny scale. Checks its answers and its arithmetic, never a time."""

import csv
import itertools
import os
import re
import shutil
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(ROOT / "bench"))

import run  # noqa: E402
import tables  # noqa: E402
from samples import Samples  # noqa: E402


class CommandTest(unittest.TestCase):
    def setUp(self):
        self.directory = Path(tempfile.mkdtemp())
        self.addCleanup(shutil.rmtree, self.directory)
        self.files = self.directory / "artfile-bench-files"
        self.words = self.directory / "words"
        syllables = [a + b for a in "bdgklmnrst" for b in "aeiou"]
        words = ["".join(pair) for pair in itertools.product(syllables, repeat=2)]
        self.words.write_text("".join(f"{word}\n{word.title()}\n" for word in words))

    def bench(self, *arguments, status=0):
        done = subprocess.run(
            [sys.executable, ROOT / "bench/run.py", "--build", os.environ["BUILD_DIR"],
             "--dir", self.directory, "--words", self.words,
             "--keys", "1000", "--probes", "500", "--rounds", "1", "--passes", "2", *arguments],
            capture_output=True, encoding="utf-8")
        self.assertEqual(done.returncode, status, done.stderr)
        return done

    def test_every_part_runs_and_fills_its_place_in_the_page(self):
        page = self.directory / "page.md"
        shutil.copy(run.PAGE, page)
        sections = self.bench("--update", "--page", page).stdout.split("## ")[2:]
        self.assertEqual([section.split(":")[0] for section in sections], list(run.PARTS))
        text = page.read_text(encoding="utf-8")
        for (name, part), section in zip(run.PARTS.items(), sections):
            table = section.split("\n\n", 1)[1].rstrip("\n")
            self.assertIn(f"<!-- {name} -->\n{table}\n<!-- end {name} -->\n", text)
            for key_set in part.sets:
                self.assertIn("| 1,000 |" if part.command else f"| {key_set} |", table)

        def prose(whole):
            return re.sub(r"(?s)<!-- (\w+) -->.*?<!-- end \1 -->", "", whole)

        self.assertEqual(prose(text), prose(run.PAGE.read_text(encoding="utf-8")))
        self.assertFalse(self.files.exists())

    def test_kept_indexes_are_reused(self):
        def kept():
            return {path: path.stat().st_mtime_ns for path in self.files.iterdir()
                    if path.suffix in (".artfile", ".keys", ".lmdb")}

        self.bench("size", "--set", "urls", "--keep")
        before = kept()
        self.assertEqual(sorted(path.suffix for path in before), [".artfile", ".keys", ".lmdb"])
        self.bench("lookup", "--set", "urls", "--keep")
        self.assertEqual(kept(), before)

    def test_a_wrong_answer_stops_the_run(self):
        self.bench("size", "--set", "dense", "--keep", "--keys", "999")
        others = {path.suffix: path.read_bytes() for path in self.files.glob("kept-*")}
        for suffix in (".artfile", ".lmdb"):
            with self.subTest(suffix):
                shutil.rmtree(self.files, ignore_errors=True)
                self.bench("size", "--set", "dense", "--keep")
                next(self.files.glob("kept-*" + suffix)).write_bytes(others[suffix])
                done = self.bench("lookup", "--set", "dense", status=1)
                self.assertIn("wrong answer", done.stderr)

    def test_generated_csv_has_the_rows_asked_for_with_unique_keys(self):
        self.bench("rows", "--keep")
        for rows in (100, 1000):
            with (self.files / f"kept-{rows}-words.csv").open() as file:
                emails = [row["email"] for row in csv.DictReader(file)]
            self.assertEqual((len(emails), len(set(emails))), (rows, rows))


class VerdictTest(unittest.TestCase):
    @staticmethod
    def samples(measure, **rounds):
        samples = Samples()
        samples.add("keys", "set", 1000)
        for contestant, values in rounds.items():
            for value in values:
                samples.add(measure, contestant, value)
        return samples

    def test_the_ratio_is_of_medians_against_the_better_lmdb(self):
        samples = self.samples("put", artfile=[1, 2, 90], lmdb=[9, 9, 9], writemap=[5, 6, 7])
        row = tables.against_lmdb(samples, "put", 3)
        self.assertEqual((row["faster by"], row["result"]), ("3.00x", "met"))
        self.assertEqual(tables.against_lmdb(samples, "put", 3.01)["result"], "**missed**")

    def test_auto_is_judged_against_the_layout_that_it_did_not_choose(self):
        for is_hot, result in ((0, "**missed**"), (1, "met")):
            samples = self.samples("hit", artfile=[12], art=[12], hot=[10])
            samples.add("is hot", "artfile", is_hot)
            [row] = tables.layouts("urls", samples)
            self.assertEqual(row["result"], result)

    def test_dense_must_meet_both_size_targets(self):
        for ours, theirs, result in (
            (8500, 26000, "met"), (8501, 26000, "**missed**"), (8000, 10000, "**missed**")
        ):
            [row] = tables.size("dense", self.samples("size", artfile=[ours], lmdb=[theirs]))
            self.assertEqual(row["result"], result)


if __name__ == "__main__":
    unittest.main()
