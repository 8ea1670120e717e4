"""The overview, the charts and the README's figures.

All follow from the tables in the page, so they stay true when one part is run alone.
"""

import re
import textwrap
from collections import defaultdict
from pathlib import Path
from typing import Optional

import pages
from catalogue import FIRST_SETS, SECOND_SETS, TABLES
from cells import MET, MISSED, Row, markdown, rows_of, times
from charts import bar_chart
from tables_others import NAMES

Tables = dict[str, list[Row]]
Cases = list[tuple[str, str]]  # a row's label, and its figure

OURSELVES = "our own calls"
PAGE = "benchmarks.md"
LOSS = re.compile(r"\*\*([0-9,.]+x)\*\*")
KINDS = {"dense": "dense integers", "sparse": "sparse integers", "urls": "URLs", "uuids": "UUIDs",
         "compound": "compound keys", "records": "100-byte values", "objects": "object names"}
CHARTED = {"hits": "random hits", "scan": "full scan", "bulk": "bulk load"}
HEADLINES = {"hits": "random hits", "batch": "batched", "scan": "full scan", "bulk": "bulk load"}


def ratio_in(cell: str) -> Optional[float]:
    match = re.search(r"([0-9,.]+)x", cell)
    return float(match[1].replace(",", "")) if match else None


def main_figure(row: Row) -> str:
    """The one that the row's target is about."""
    is_ratio = re.search(r"[0-9]x|third", row["target"])
    headings = ("ratio", "faster by") if is_ratio else ("measured", "with HOT")
    text = next(row[heading] for heading in headings if row.get(heading)).replace("**", "")
    if "bytes per key" in row["target"]:
        text += f" and {row['bytes per key'].split()[0]} bytes per key"
    return text


def label(row: Row, table: list[Row]) -> str:
    """What tells the row from the others of its table."""
    several_sets = len({other.get("set") for other in table}) > 1
    return ", ".join(filter(None, [row["set"] if several_sets else "", row.get("what")]))


def listed(cases: Cases) -> str:
    return "; ".join(f"{case}: {text}" if case else text for case, text in cases)


def targets(tables: Tables) -> str:
    overview = []
    for name, table in tables.items():
        judged = [row for row in table if row.get("result")]
        missed = [(label(row, table), f"{main_figure(row)} ({row['target']})")
                  for row in judged if row["result"] == MISSED]
        if judged:
            met = sum(row["result"] == MET for row in judged)
            overview.append({"what": TABLES[name][0], "met": f"{met} of {len(judged)}",
                             "missed": listed(missed)})
    return markdown(overview)


def rival_of(name: str, row: Row, heading: str) -> str:
    if name in ("overlap", "insertion"):
        return OURSELVES
    if name == "rivals":
        return row["what"]
    return heading if heading in NAMES.values() else "LMDB"


def losses(tables: Tables) -> dict[str, dict[str, Cases]]:
    """By rival and by table."""
    found: dict[str, dict[str, Cases]] = defaultdict(lambda: defaultdict(list))
    for name, table in tables.items():
        for row in table:
            for heading, cell in row.items():
                if lost := LOSS.search(cell):
                    case = "" if name == "rivals" else label(row, table)
                    found[rival_of(name, row, heading)][name].append((case, lost[1]))
    return found


def wrapped(text: str, indent: str = "") -> str:
    lines = textwrap.wrap(text, 110, subsequent_indent=indent, break_on_hyphens=False)
    return "".join(f"{line}\n" for line in lines)


def losses_in_full(tables: Tables) -> str:
    rows = [{"to": rival, "what": TABLES[name][0], "where": listed(cases)}
            for rival, lost in losses(tables).items() for name, cases in lost.items()]
    return markdown(rows) if rows else "Nowhere in these tables.\n"


def in_brief(name: str, cases: Cases, tables: Tables) -> str:
    where = ", ".join(case for case, _ in cases)
    if not 0 < len(where) <= 30:
        where = f"{len(cases)} of {len(tables[name])} cases" if where else cases[0][1]
    return f"{TABLES[name][0]} ({where})"


def losses_in_brief(tables: Tables) -> str:
    lines = []
    for rival, lost in losses(tables).items():
        if rival != OURSELVES:
            what = "; ".join(in_brief(name, cases, tables) for name, cases in lost.items())
            lines.append(wrapped(f"- to {rival}: {what}", "  "))
    link = f"[Where we lose](docs/{PAGE}#where-we-lose)"
    return f"{link}, in these measurements:\n\n{''.join(lines)}" if lines else ""


def cell_of(tables: Tables, name: str, key_set: str, heading: str) -> str:
    return next((row.get(heading, "") for row in tables[name] if row["set"] == key_set), "")


def describe_set(tables: Tables, key_set: str) -> str:
    keys = int(cell_of(tables, "hits", key_set, "keys").replace(",", ""))
    count = f"{keys / 1e6:.3g}M" if keys >= 999_500 else f"{keys / 1e3:.3g}K"
    return f"{count} {KINDS.get(key_set, key_set)}"


def measured(tables: Tables, sets: dict[str, int]) -> list[str]:
    return [row["set"] for row in tables["hits"] if row["set"] in sets]


def lmdb_chart(tables: Tables, title: str, sets: list[str]) -> str:
    series = {what: [ratio_in(cell_of(tables, name, key_set, "faster by")) for key_set in sets]
              for name, what in CHARTED.items()}
    return bar_chart(title, [describe_set(tables, key_set) for key_set in sets], series, show=times,
                     axis="LMDB's time over artfile's; the dashed line is a tie", rule=1)


def others_chart(title: str, table: list[Row]) -> str:
    series = {rival: [ratio_in(row[rival]) for row in table]
              for rival in NAMES.values() if rival in table[0]}
    return bar_chart(title, [KINDS.get(row["set"], row["set"]) for row in table], series, rule=1,
                     axis="the rival's time over artfile's; the dashed line is a tie", show=times)


def with_place(name: str, title: str, chart: str) -> dict[str, str]:
    return {f"{name}.svg": chart, name: f"![{title}]({name}.svg)\n"}


def charts(tables: Tables) -> dict[str, str]:
    drawn: dict[str, str] = {}
    for name, title, sets in (
        ("against-lmdb", "How many times faster than LMDB", FIRST_SETS),
        ("second-shapes", "How many times faster than LMDB, on other shapes of key", SECOND_SETS),
    ):
        if measured(tables, sets):
            drawn |= with_place(name, title, lmdb_chart(tables, title, measured(tables, sets)))
    if tables["others-hits"]:
        title = "How many times faster than the others, at random hits"
        drawn |= with_place("other-contestants", title, others_chart(title, tables["others-hits"]))
    return drawn


def headline(tables: Tables) -> str:
    rows = [
        {"keys": describe_set(tables, key_set)}
        | {what: cell_of(tables, name, key_set, "faster by") for name, what in HEADLINES.items()}
        | {"file size": cell_of(tables, "size", key_set, "ratio")}
        for key_set in measured(tables, FIRST_SETS)
    ]
    commits = [f"{row['faster by']} with {row['what']}" for row in tables["commit"]]
    paragraphs = [
        rows and markdown(rows),
        commits and wrapped(f"Speed-up of durable commits: {', '.join(commits)}."),
        losses_in_brief(tables),
    ]
    return "\n".join(str(paragraph) for paragraph in paragraphs if paragraph)


def update(root: Path) -> None:
    page = root / "docs" / PAGE
    tables = {name: rows_of(pages.read(page, name)) for name in TABLES}
    pages.publish(page, {"targets": targets(tables), "losses": losses_in_full(tables)})
    pages.publish(page, charts(tables))
    pages.publish(root / "README.md", {"headline": headline(tables)})
