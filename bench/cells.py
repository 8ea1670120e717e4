"""Figures, verdicts and Markdown tables. A row maps column headings to cells."""

import statistics
from collections.abc import Iterator
from typing import Callable

from samples import Samples

Row = dict[str, str]
Rows = Iterator[Row]

MIB = 1 << 20
MET, MISSED = "met", "**missed**"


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


def times(ratio: float) -> str:
    return f"{figure(ratio)}x"


def outcome(ratio: float, lost: bool) -> str:
    """The summary finds where we lose by the bold type."""
    return f"**{times(ratio)}**" if lost else times(ratio)


def verdict(target: str, met: bool) -> Row:
    return {"target": target, "result": MET if met else MISSED}


def at_least(ratio: float, target: float) -> Row:
    """A target of 0 is none."""
    return verdict(f"at least {target:,g}x", ratio >= target) if target else {}


def at_most(ratio: float, target: float) -> Row:
    return verdict(f"at most {target:g}x", ratio <= target)


def spread(ratios: list[float]) -> Row:
    return {"in single rounds": f"{figure(min(ratios))} to {figure(max(ratios))}"}


def faster_by(ours: list[float], theirs: list[float], target: float = 0) -> Row:
    """From the times of each round."""
    ratio = statistics.median(theirs) / statistics.median(ours)
    rounds = spread([b / a for a, b in zip(ours, theirs)])
    return {"faster by": outcome(ratio, ratio < 1)} | rounds | at_least(ratio, target)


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
        "ratio": times(value / base),
    }


def markdown(table: list[Row]) -> str:
    headings = list(dict.fromkeys(heading for row in table for heading in row))
    headings.sort(key=lambda heading: heading in ("target", "result"))
    lines = [headings, ["---"] * len(headings)]
    lines += [[row.get(heading, "") for heading in headings] for row in table]
    return "".join(f"| {' | '.join(cells)} |\n" for cells in lines)


def rows_of(text: str) -> list[Row]:
    """Undoes `markdown`."""
    lines = [[cell.strip() for cell in line[1:-1].split("|")]
             for line in text.splitlines() if line.startswith("|")]
    return [dict(zip(lines[0], cells)) for cells in lines[2:]]
