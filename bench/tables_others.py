"""The tables of the other contestants. A cell has a figure, and its ratio to ours."""

from typing import Callable

from cells import Row, Rows, duration, figure, outcome, timed_again
from samples import Samples
from tables_reads import BULK_SECTION, HITS_SECTION, REAL_SETS, SCAN_SECTION

NAMES = {"sqlite": "SQLite", "cdb": "tinycdb", "mtbl": "mtbl", "judy": "Judy",
         "prefix": "the prefix tree"}


def beside_ours(samples: Samples, measure: str, show: Callable[[float], str]) -> Row:
    ours = samples.median(measure)
    row = {"artfile": show(ours)}
    for name, heading in NAMES.items():
        if samples.has(measure, name):
            theirs = samples.median(measure, name)
            row[heading] = f"{show(theirs)} ({outcome(theirs / ours)})"
    return row


def timed(name: str, samples: Samples, measure: str, section: str) -> Rows:
    row = beside_ours(samples, measure, duration)
    yield row | (timed_again("artfile", row["artfile"], section) if name in REAL_SETS else {})


def hits(name: str, samples: Samples) -> Rows:
    return timed(name, samples, "hit", HITS_SECTION)


def scan(name: str, samples: Samples) -> Rows:
    return timed(name, samples, "scan", SCAN_SECTION)


def load(name: str, samples: Samples) -> Rows:
    return timed(name, samples, "bulk", BULK_SECTION)


def size(name: str, samples: Samples) -> Rows:
    yield beside_ours(samples, "size", lambda size: f"{figure(size / samples.keys)} B")
