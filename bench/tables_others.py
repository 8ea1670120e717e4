"""The tables of the other contestants. A cell has a figure, and its ratio to ours."""

from typing import Callable

from cells import Rows, duration, figure, outcome
from samples import Samples

NAMES = {"sqlite": "SQLite", "cdb": "tinycdb", "mtbl": "mtbl", "judy": "Judy",
         "prefix": "the prefix tree"}


def beside_ours(samples: Samples, measure: str, show: Callable[[float], str]) -> Rows:
    ours = samples.median(measure)
    row = {"artfile": show(ours)}
    for name, heading in NAMES.items():
        if samples.has(measure, name):
            theirs = samples.median(measure, name)
            row[heading] = f"{show(theirs)} ({outcome(theirs / ours, theirs < ours)})"
    yield row


def hits(name: str, samples: Samples) -> Rows:
    return beside_ours(samples, "hit", duration)


def scan(name: str, samples: Samples) -> Rows:
    return beside_ours(samples, "scan", duration)


def load(name: str, samples: Samples) -> Rows:
    return beside_ours(samples, "bulk", duration)


def size(name: str, samples: Samples) -> Rows:
    return beside_ours(samples, "size", lambda size: f"{figure(size / samples.keys)} B")
