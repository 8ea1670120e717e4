"""Figures, verdicts and Markdown tables. A row maps column headings to cells.

Every ratio is the other side's cost divided by ours, so above 1x we are ahead. Where artfile is
compared with itself, the other side is the baseline, and ours is the case that the row is about.
"""

import re
import statistics
import textwrap
from collections.abc import Iterator
from typing import Callable, Optional

from samples import Samples

Row = dict[str, str]
Rows = Iterator[Row]
Tables = dict[str, list[Row]]

MIB = 1 << 20
MET, MISSED = "met", "**missed**"
# The columns that the command prints for a developer, and that the docs leave out.
UNPUBLISHED = ("timed again", "target", "result")


def figure(value: float) -> str:
    """Three significant digits, or all of the whole part."""
    return f"{value:,.{0 if value >= 100 else 1 if value >= 10 else 2}f}"


def duration(seconds: float) -> str:
    for least, unit, name in ((1, 1, "s"), (1e-3, 1e-3, "ms"), (1e-5, 1e-6, "µs")):
        if seconds >= least:
            return f"{figure(seconds / unit)} {name}"
    return f"{figure(seconds * 1e9)} ns"


def mebibytes(size: float) -> str:
    return f"{figure(size / MIB)} MiB"


def two_digits(ratio: float) -> str:
    """Two significant digits, except that a loss is never rounded up to a tie."""
    rounded = f"{min(ratio, 0.99) if ratio < 1 else ratio:.1e}"
    exponent = int(rounded.partition("e")[2])
    return f"{float(rounded):,.{max(1 - exponent, 0)}f}"


def times(ratio: float) -> str:
    return f"{two_digits(ratio)}x"


def outcome(ratio: float) -> str:
    """A ratio to a rival. The summary finds where we lose by the bold type."""
    return f"**{times(ratio)}**" if ratio < 1 else times(ratio)


def ratio_in(cell: str) -> Optional[float]:
    """Undoes `times` and `outcome`."""
    match = re.search(r"([0-9,.]+)x", cell)
    return float(match[1].replace(",", "")) if match else None


def timed_again(heading: str, time: str, section: str) -> Row:
    """A baseline that an earlier section has timed too. The docs link to that one figure."""
    return {heading: f"[above](#{section})", "timed again": time}


def verdict(target: str, met: bool) -> Row:
    return {"target": target, "result": MET if met else MISSED}


def at_least(ratio: float, target: float) -> Row:
    """A target of 0 is none."""
    return verdict(f"at least {target:,g}x", ratio >= target) if target else {}


def costs_at_most(ours: float, theirs: float, factor: float) -> Row:
    return verdict(f"at most {factor:g} times the other's cost", ours / theirs <= factor)


def span_of(ratios: list[float]) -> str:
    return f"{two_digits(min(ratios))} to {two_digits(max(ratios))}"


def spread(ratios: list[float]) -> Row:
    return {"in single rounds": span_of(ratios)}


def faster_by(ours: list[float], theirs: list[float], target: float = 0) -> Row:
    """From the times of each round."""
    ratio = statistics.median(theirs) / statistics.median(ours)
    rounds = spread([b / a for a, b in zip(ours, theirs)])
    return {"ratio": outcome(ratio)} | rounds | at_least(ratio, target)


def medians(samples: Samples, measure: str, headings: dict[str, str]) -> Row:
    """The time of each contestant that took part, under its heading."""
    return {heading: duration(samples.median(measure, name))
            for name, heading in headings.items() if samples.has(measure, name)}


def against_lmdb(samples: Samples, measure: str, target: float = 0) -> Row:
    headings = {"artfile": "artfile", "lmdb": "LMDB", "writemap": "with `MDB_WRITEMAP`"}
    best = samples.rounds(measure, samples.best_lmdb(measure))
    return medians(samples, measure, headings) | faster_by(samples.rounds(measure), best, target)


def compared(what: str, show: Callable[[float], str], value: float, basis: str, base: float) -> Row:
    return {
        "what": what,
        "measured": show(value),
        "against": f"{show(base)} {basis}",
        "ratio": times(base / value),
    }


def wrapped(text: str, indent: str = "") -> str:
    lines = textwrap.wrap(text, 110, subsequent_indent=indent, break_on_hyphens=False)
    return "".join(f"{line}\n" for line in lines)


def markdown(table: list[Row]) -> str:
    if not table:
        return ""
    headings = list(dict.fromkeys(heading for row in table for heading in row))
    lines = [headings, ["---"] * len(headings)]
    lines += [[row.get(heading, "") for heading in headings] for row in table]
    return "".join(f"| {' | '.join(cells)} |\n" for cells in lines)


def published(table: list[Row]) -> list[Row]:
    return [{heading: cell for heading, cell in row.items() if heading not in UNPUBLISHED}
            for row in table]


def unpublished(table: list[Row]) -> list[Row]:
    """What `published` leaves out, beside the cells that say which row it is from."""
    naming = ("row", "keys", "what") if table and "row" in table[0] else ("set", "what")
    return [{heading: row[heading] for heading in (*naming, *UNPUBLISHED) if heading in row}
            for row in table if row.keys() & UNPUBLISHED]


def rows_of(text: str) -> list[Row]:
    """Undoes `markdown`."""
    lines = [[cell.strip() for cell in line[1:-1].split("|")]
             for line in text.splitlines() if line.startswith("|")]
    return [dict(zip(lines[0], cells)) for cells in lines[2:]]
