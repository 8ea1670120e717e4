"""Lookups and updates. The paper's figures here are those that its text and tables give."""

import os
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Callable

from cells import Row, duration, figure, markdown, outcome, span_of, times
from charts import bar_chart, line_chart
from part import Options
from samples import Samples

from .running import USUAL_KEYS, experiment, note, scaled

SETS = ("dense", "sparse")
SMALL, HUGE = 1 << 16, 1 << 28
HUGE_BYTES_PER_KEY = 24  # its file in the page cache, with room to spare
LOOKUP_ROUNDS, INSERT_ROUNDS, MIX_ROUNDS = 5, 1, 3
RIVAL = "prefix tree"
SKEWS = ("0", "0.25", "0.5", "0.75", "1", "1.25")
UPDATE_PERCENTS = (0, 25, 50, 75, 100)

PAPER_GIGAHERTZ = 3.2
PAPER_CYCLES = {(SMALL, "dense"): 40, (SMALL, "sparse"): 105,
                (USUAL_KEYS, "dense"): 188, (USUAL_KEYS, "sparse"): 352}
PAPER_BULK_GAINS = {"dense": 1.17, "sparse": 2.5}


def millions_a_second(samples: Samples, measure: str, contestant: str = "artfile") -> float:
    return 1e-6 / samples.median(measure, contestant)


def gain(samples: Samples, theirs: tuple[str, str], ours: tuple[str, str],
         show: Callable[[float], str] = times) -> str:
    """Each side is a measure and a contestant."""
    ratio = samples.median(*theirs) / samples.median(*ours)
    single = [a / b for a, b in zip(samples.rounds(*theirs), samples.rounds(*ours))]
    return show(ratio) + (f" ({span_of(single)})" if len(single) > 1 else "")


@dataclass
class Index:
    size: int  # in the paper
    key_set: str
    keys: int
    samples: Samples

    def heading(self) -> Row:
        return {"keys": f"{self.keys:,}", "set": self.key_set}

    def hit(self) -> float:
        return self.samples.median("skew 0")


def measure_lookups(options: Options) -> Iterator[Index]:
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    for size in (SMALL, USUAL_KEYS, HUGE):
        keys = scaled(size, options)
        if size == HUGE and (keys * HUGE_BYTES_PER_KEY > memory or keys >= 1 << 32):
            print(f"bench: leaving out {keys:,} keys, which do not fit", file=sys.stderr)
            continue
        for key_set in SETS:
            is_skewed = (size, key_set) == (USUAL_KEYS, "dense")
            name = "huge" if size == HUGE else "skewed" if is_skewed else "lookups"
            yield Index(size, key_set, keys,
                        experiment(options, name, key_set, keys, LOOKUP_ROUNDS))


def uniform_row(index: Index, smallest: Index) -> Row:
    cycles = PAPER_CYCLES.get((index.size, index.key_set))
    row = index.heading() | {
        "artfile": duration(index.hit()),
        "the paper's ART": (f"{cycles} cycles, {duration(cycles / PAPER_GIGAHERTZ * 1e-9)}"
                            if cycles else "only plotted"),
    }
    in_paper = times(PAPER_CYCLES[SMALL, index.key_set] / cycles) if cycles else "about a tenth"
    is_baseline = index is smallest
    row["ratio to the smallest"] = "" if is_baseline else times(smallest.hit() / index.hit())
    row["the same in the paper"] = "" if is_baseline else in_paper
    return row


def rival_row(index: Index) -> Row:
    samples = index.samples
    return index.heading() | {
        RIVAL: duration(samples.median("skew 0", RIVAL)),
        "ratio": gain(samples, ("skew 0", RIVAL), ("skew 0", "artfile"), outcome),
        "the paper's ART": "over twice as fast",
        "heights": " and ".join(figure(samples.median("height", who))
                                for who in ("artfile", RIVAL)),
        "bytes per key": " and ".join(figure(samples.median("bytes", who))
                                      for who in ("artfile", RIVAL)),
    }


def pipelined_row(index: Index) -> Row:
    samples = index.samples
    return index.heading() | {
        "`artfile_get_many`": duration(samples.median("many")),
        "ratio": gain(samples, ("skew 0", "artfile"), ("many", "artfile")),
        "on all cores": f"{figure(millions_a_second(samples, 'many threads'))} M/s",
        "ratio on all cores": gain(samples, ("threads", "artfile"), ("many threads", "artfile")),
        "in the paper": "1.6x to 1.7x" if index.size == USUAL_KEYS else "",
    }


def skew_results(index: Index, smallest: Index) -> dict[str, str]:
    samples = index.samples
    rows = [{
        "keys": f"{index.keys:,}",
        "Zipf exponent": skew,
        "artfile": duration(samples.median(f"skew {skew}")),
        RIVAL: duration(samples.median(f"skew {skew}", RIVAL)),
        "ratio to our smallest index": times(smallest.hit() / samples.median(f"skew {skew}")),
    } for skew in SKEWS]
    series = {who: [millions_a_second(samples, f"skew {skew}", who) for skew in SKEWS]
              for who in ("artfile", RIVAL)}
    return {
        "paper-skew": markdown(rows),
        "paper-skew.svg": line_chart(f"Skewed lookups in {index.keys:,} dense keys", SKEWS, series,
                                     x_axis="Zipf exponent", y_axis="million lookups a second"),
    }


def lookups_chart(indexes: list[Index]) -> str:
    series = {who: [millions_a_second(index.samples, "skew 0", who)
                    if index.samples.has("skew 0", who) else None for index in indexes]
              for who in ("artfile", RIVAL)}
    series["the paper's ART, on its machine"] = [
        1000 * PAPER_GIGAHERTZ / cycles if cycles else None
        for cycles in (PAPER_CYCLES.get((index.size, index.key_set)) for index in indexes)]
    return bar_chart("Random hits", [f"{index.keys:,} {index.key_set}" for index in indexes],
                     series, axis="million lookups a second")


def lookups(options: Options) -> dict[str, str]:
    indexes = list(measure_lookups(options))
    smallest = {index.key_set: index for index in indexes if index.size == SMALL}
    skewed = next(index for index in indexes if index.samples.has("skew 1", "artfile"))
    return {
        "paper-lookups": markdown([uniform_row(index, smallest[index.key_set])
                                   for index in indexes]) + note(options, LOOKUP_ROUNDS),
        "paper-lookups.svg": lookups_chart(indexes),
        "paper-rival": markdown([rival_row(index) for index in indexes if index.size != HUGE]),
        "paper-pipelined": markdown([pipelined_row(index) for index in indexes]),
    } | skew_results(skewed, smallest["dense"])


def insert_row(samples: Samples, order: str) -> Row:
    return {
        "puts": duration(samples.median(order, "puts")),
        "bulk load": duration(samples.median(order, "load")),
        "on all cores": duration(samples.median(order, "load on all cores")),
        RIVAL: duration(samples.median(order, RIVAL)),
        "ratio of puts to load": gain(samples, (order, "puts"), (order, "load")),
    }


def inserts(options: Options) -> dict[str, str]:
    keys, rows = scaled(USUAL_KEYS, options), []
    for key_set in SETS:
        samples = experiment(options, "insert", key_set, keys, INSERT_ROUNDS)
        paper = {"random": times(PAPER_BULK_GAINS[key_set]),
                 "ascending": "an insert takes 20 ns"}
        rows += [{"keys": f"{keys:,}", "set": f"{key_set}, {order}"} | insert_row(samples, order) |
                 {"in the paper": paper[order]} for order in paper if samples.has(order, "puts")]
    return {"paper-inserts": markdown(rows) + note(options, INSERT_ROUNDS)}


def mix(options: Options) -> dict[str, str]:
    keys = scaled(USUAL_KEYS, options)
    samples = experiment(options, "mix", "dense", keys, MIX_ROUNDS)
    titles = {"artfile": "artfile", "committed": "artfile, with its commit", RIVAL: RIVAL}
    rows = [{"keys": f"{keys:,}", "updates": f"{percent}%"} |
            {title: duration(samples.median(f"updates {percent}", who))
             for who, title in titles.items()} for percent in UPDATE_PERCENTS]
    series = {title: [millions_a_second(samples, f"updates {percent}", who)
                      for percent in UPDATE_PERCENTS] for who, title in titles.items()}
    return {
        "paper-mix": markdown(rows) + note(options, MIX_ROUNDS),
        "paper-mix.svg": line_chart(f"Lookups, inserts and deletes in {keys:,} dense keys",
                                    [row["updates"] for row in rows], series,
                                    x_axis="share of inserts and deletes",
                                    y_axis="million operations a second"),
    }
