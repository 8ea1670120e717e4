"""Where we lose: every ratio that the tables have in bold, in full and in brief."""

import re
from collections import defaultdict

from catalogue import TABLES
from cells import Row, Tables, markdown, wrapped
from tables_others import NAMES

Cases = list[tuple[str, str]]  # a row's label, and its ratio

OURSELVES = "our own calls"
LOSS = re.compile(r"\*\*([0-9,.]+x)\*\*")


def label(row: Row, table: list[Row]) -> str:
    """What tells the row from the others of its table."""
    several_sets = len({other.get("set") for other in table}) > 1
    return ", ".join(filter(None, [row["set"] if several_sets else "", row.get("what")]))


def rival_of(name: str, row: Row, heading: str) -> str:
    if name in ("overlap", "insertion"):
        return OURSELVES
    if name == "rivals":
        return row["what"]
    return heading if heading in NAMES.values() else "LMDB"


def find(tables: Tables) -> dict[str, dict[str, Cases]]:
    """By rival and by table."""
    found: dict[str, dict[str, Cases]] = defaultdict(lambda: defaultdict(list))
    for name, table in tables.items():
        for row in table:
            for heading, cell in row.items():
                if lost := LOSS.search(cell):
                    case = "" if name == "rivals" else label(row, table)
                    found[rival_of(name, row, heading)][name].append((case, lost[1]))
    return found


def listed(cases: Cases) -> str:
    return "; ".join(f"{case}: {ratio}" if case else ratio for case, ratio in cases)


def in_full(tables: Tables) -> str:
    rows = [{"to": rival, "what": TABLES[name][0], "where": listed(cases)}
            for rival, lost in find(tables).items() for name, cases in lost.items()]
    return markdown(rows) or "Nowhere in these tables.\n"


def one_table_in_brief(name: str, cases: Cases, tables: Tables) -> str:
    where = ", ".join(case for case, _ in cases)
    if not 0 < len(where) <= 30:
        where = f"{len(cases)} of {len(tables[name])} cases" if where else cases[0][1]
    return f"{TABLES[name][0]} ({where})"


def in_brief(tables: Tables) -> str:
    """A list with an item for each rival."""
    lines = []
    for rival, lost in find(tables).items():
        if rival != OURSELVES:
            what = "; ".join(one_table_in_brief(*each, tables) for each in lost.items())
            lines.append(wrapped(f"- to {rival}: {what}", "  "))
    return "".join(lines)
