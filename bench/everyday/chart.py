"""The chart of everyday work, drawn from the published tables."""

from typing import Optional

from cells import Row, Tables, ratio_in, times
from charts import bar_chart

from .program import RENEW, WRITEMAP
from .tables import TABLES

TITLE = "How many times as fast as LMDB, at everyday work"
ROWS = {
    "short-read": "begin, get, abort",
    "short-read-threads": "the same from two threads",
    "non-unique-get": "gets in a non-unique tree",
    "ycsb-a": "YCSB A: half overwrites",
    "ycsb-b": "YCSB B: 5% overwrites",
    "ycsb-e": "YCSB E: short scans",
    "overwrite-1": "one put to a commit",
    "insert-1000": "1,000 random puts to a commit",
    "append-1000": "1,000 ascending puts to a commit",
    "queue": "a queue",
    "counters": "counters: get and put",
    "cursor-delete": "deleting under a cursor",
    "fill-random": "filling an index by random puts",
    "durable-1": "a durable commit of one put",
    "durable-100": "a durable commit of 100 puts",
    "durable-threads": "durable commits, eight threads",
}
SERIES = {"against LMDB's defaults": ("LMDB",),
          "against MDB_WRITEMAP and mdb_txn_renew": (WRITEMAP, RENEW)}


def bars(tables: Tables) -> dict[str, list[Row]]:
    """The lines of each charted row that has been measured, by its label."""
    lines = [line for place in TABLES for line in tables[place]]
    found = {label: [line for line in lines if line["row"] == f"`{name}`"]
             for name, label in ROWS.items()}
    return {label: own for label, own in found.items() if own}


def lowest(lines: list[Row], headings: tuple[str, ...]) -> Optional[float]:
    ratios = (ratio_in(line.get(heading, "")) for line in lines for heading in headings)
    return min(filter(None, ratios), default=None)


def draw(tables: Tables) -> str:
    shown = bars(tables)
    series = {name: [lowest(lines, headings) for lines in shown.values()]
              for name, headings in SERIES.items()}
    return bar_chart(TITLE, list(shown), series, show=times, rule=1,
                     axis="LMDB's time divided by artfile's, on our worse shape of key;"
                          " the dashed line is a tie")
