"""How the docs show the benchmark's figures: how briefly, which way round, and to what digits."""

import random
import re
import sys
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(ROOT / "bench"))

import catalogue  # noqa: E402
import cells  # noqa: E402
import pages  # noqa: E402
import ratios  # noqa: E402
from samples import Samples  # noqa: E402

SUMMARY, TABLES, PAPER = (ROOT / "docs" / f"{name}.md"
                          for name in ("benchmarks", "benchmark-tables", "paper"))
README = ROOT / "README.md"


class Costs(Samples):
    """Every measure costs 2 for the contestants named, and 4 for the others."""

    def __init__(self, *ours):
        super().__init__()
        self.ours = ours

    def has(self, measure, contestant):
        return True

    def rounds(self, measure, contestant="artfile"):
        if contestant == "set":
            return [{"cached share": 0}.get(measure, 1000)]
        return [2 if contestant in self.ours else 4]

    def median(self, measure, contestant="artfile"):
        return self.rounds(measure, contestant)[0]

    greatest = median

    def ratios(self, measure, over, under):
        return [self.median(measure, over) / self.median(measure, under)]


def rows_from(name, samples):
    return cells.published(list(catalogue.TABLES[name][1]("sparse", samples)))


class DigitsTest(unittest.TestCase):
    def test_examples(self):
        for ratio, text in ((0.0756, "0.076x"), (0.0999, "0.10x"), (0.5, "0.50x"), (1, "1.0x"),
                            (1.04, "1.0x"), (9.24, "9.2x"), (9.96, "10x"), (17.45, "17x"),
                            (132, "130x"), (6637, "6,600x")):
            self.assertEqual(cells.times(ratio), text)

    def test_any_ratio_has_two_digits_and_stays_on_its_side_of_a_tie(self):
        draw = random.Random(1)
        for _ in range(2000):
            ratio = draw.choice((draw.uniform(0.98, 1.02), 10 ** draw.uniform(-4, 5)))
            text = cells.two_digits(ratio)
            self.assertTrue(ratios.has_two_digits(text), text)
            self.assertAlmostEqual(ratios.number(text) / ratio, 1, delta=0.05)
            self.assertEqual(ratios.number(text) < 1, ratio < 1, ratio)

    def test_the_least_loss_shows_as_one(self):
        self.assertEqual(cells.faster_by([1000], [999.9]),
                         {"ratio": "**0.99x**", "in single rounds": "0.99 to 0.99"})


class WayRoundTest(unittest.TestCase):
    def test_half_the_cost_is_2x_in_every_table(self):
        # Which contestants the rows are about, where that is not "artfile".
        cases = {"snapshots": ("beside", "alone", "refresh"), "verify": ("verify",),
                 "spill": ("bounded",), "ageing": ("artfile", "stalled")}
        # These have no ratio, or compare two measures of one contestant.
        others = {"calls", "depth", "overlap", "readers", "shrink", "rows"}
        for name in catalogue.TABLES.keys() - others:
            rows = rows_from(name, Costs(*cases.get(name, ["artfile"])))
            text = cells.markdown([row for row in rows if "disk use" not in row.get("what", "")])
            self.assertEqual(set(ratios.RATIO.findall(text)), {"2.0"}, name)

    def test_half_the_cost_of_our_own_baseline_is_2x(self):
        for name, lines in {
            "overlap": "batched artfile 1,hit artfile 2",
            "readers": "artfile one 1,artfile two 2,lmdb one 1,lmdb two 2",
            "shrink": "disk_after artfile 1,disk_before artfile 2",
            "rows": "keys set 1000,load artfile 5,load tenth 1",
        }.items():
            samples = Samples.parse(lines.translate(str.maketrans(" ,_", "\t\n ")))
            text = cells.markdown(rows_from(name, samples))
            self.assertEqual(set(ratios.RATIO.findall(text)), {"2.0"}, name)


class PublishedTest(unittest.TestCase):
    def test_the_summary_is_under_12_kb(self):
        self.assertLess(SUMMARY.stat().st_size, 12_000)

    def test_ratios_have_two_digits_and_are_their_cost_over_ours(self):
        for page in (SUMMARY, TABLES, PAPER, README):
            self.assertEqual(ratios.faults_in(page.read_text("utf-8")), [], page)
        self.assertGreater(len(list(ratios.comparisons(TABLES.read_text("utf-8")))), 200)

    def test_the_tables_have_the_columns_that_the_benchmark_writes(self):
        for name in catalogue.TABLES:
            written = {heading for row in rows_from(name, Costs()) for heading in row}
            published = cells.rows_of(pages.read(TABLES, name))[0].keys() - {"set", "keys", "rows"}
            if name == "others-scan":
                written.remove("tinycdb")  # which has no order to scan in
            self.assertLessEqual(published, written, name)
            self.assertLessEqual(written - published, {"with `MDB_WRITEMAP`"}, name)

    def test_no_page_speaks_of_targets(self):
        for page in (SUMMARY, TABLES, PAPER):
            self.assertNotRegex(page.read_text("utf-8"), r"(?i)\btargets?\b|\bmissed\b")

    def test_links_into_the_pages_lead_to_headings(self):
        anchors = {page.name: {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")
                               for heading in re.findall(r"(?m)^#+ (.*)", page.read_text("utf-8"))}
                   for page in (SUMMARY, TABLES, PAPER)}
        for page in (README, *SUMMARY.parent.glob("*.md")):
            for name, anchor in re.findall(r"\]\((?:docs/)?([\w.-]*)#([^)]+)\)",
                                           page.read_text("utf-8")):
                if (name or page.name) in anchors:
                    self.assertIn(anchor, anchors[name or page.name], page)


if __name__ == "__main__":
    unittest.main()
