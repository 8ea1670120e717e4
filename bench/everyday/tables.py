"""The tables of everyday work, and the targets of their rows against LMDB's default set-up."""

from typing import NamedTuple

from cells import Row, Rows, at_least, markdown, published, unpublished
from part import NOT_IN_DOCS, Options
from samples import Samples

from .program import (ENTRIES, NORDAHEAD, RENEW, ROUNDS, WRITEMAP, arteveryday, costs, noise,
                      ratio_to)


class Table(NamedTuple):
    title: str
    tuned: str


TABLES = {
    "everyday-reads": Table("everyday reads", RENEW),
    "everyday-writes": Table("unsynced writes", WRITEMAP),
    "everyday-fills": Table("filling an empty index", WRITEMAP),
    "everyday-durable": Table("durable commits", WRITEMAP),
    "everyday-mixes": Table("mixed reads and writes", WRITEMAP),
    "everyday-latency": Table("commit latency", WRITEMAP),
    "everyday-cold": Table("cold gets", NORDAHEAD),
    "everyday-size": Table("the size of an aged file", ""),
}
# What is added to a row's title for each figure that it may have.
ASPECTS = {"time": "", "size": "", "reader": ": a get", "writer": ": a put", "median": ": median",
           "p99.9": ": p99.9", "worst": ": worst"}
# Any other row is to be no worse than LMDB.
TARGETS = {
    "short-read": 1.5, "short-read-threads": 1.5, "short-read-small": 1.5, "non-unique-get": 2,
    "append-1000": 1.5, "ascending-integers": 3, "descending-integers": 2, "cursor-delete": 1.5,
    "cursor-overwrite": 1.5, "queue": 1.5, "counters": 2, "insert-1000": 2, "overwrite-1000": 2,
    "delete-1000": 2, "fill-random": 1.5, "non-unique-put": 1.5, "durable-1": 1.2,
    "durable-100": 4, "durable-threads": 3, "overwrite-3k": 1.2,
}
# With these the target is against the tuned LMDB.
AGAINST_TUNED = ("cold-small",)


def verdict_on(name: str, samples: Samples, measure: str) -> Row:
    rival = "tuned" if name in AGAINST_TUNED else "lmdb"
    if not samples.has(measure, rival):
        return {}
    return at_least(ratio_to(rival, samples, measure), TARGETS.get(name, 1))


def rows_for(name: str, shape: str, title: str, tuned: str, samples: Samples) -> Rows:
    measures = {f"{name} {shape} {aspect}": title + ending for aspect, ending in ASPECTS.items()}
    taken = [measure for measure in measures if samples.has(measure, "artfile")]
    for measure in taken:
        yield ({"row": f"`{name}`", "what": measures[measure], "keys": shape}
               | costs(samples, measure, tuned) | noise(samples, measure)
               | verdict_on(name, samples, measure))
    if not taken:
        yield {"row": f"`{name}`", "what": title, "keys": shape,
               "artfile": "not measured, since the files stayed in the page cache"}


def run(options: Options) -> dict[str, str]:
    chosen = [word for name in options.rows or () for word in ("--row", name)]
    listing = arteveryday(options, "--list", *chosen)
    samples = Samples.parse(arteveryday(options, "--samples", *chosen))
    tables: dict[str, list[Row]] = {place: [] for place in TABLES}
    for name, shape, table, title in (line.split("\t") for line in listing.splitlines()):
        place = f"everyday-{table}"
        tables[place] += rows_for(name, shape, title, TABLES[place].tuned, samples)
    note = f"\nRounds: {options.rounds or ROUNDS}."
    if options.keys and options.keys != ENTRIES:
        note += f" Every count was scaled, from {ENTRIES:,} entries to {options.keys:,}."
    results = {}
    for place, rows in tables.items():
        if rows:
            results[place] = f"{markdown(published(rows))}{note}\n"
        if rest := unpublished(rows):
            results[place + NOT_IN_DOCS] = markdown(rest) + "\n"
    return results
