"""The cliff finder: of many seeded workloads, those that LMDB wins or that scale badly."""

import sys

from cells import Row, figure, markdown
from part import NOT_IN_DOCS, Options
from samples import Samples

from .program import ROUNDS, WRITEMAP, arteveryday, costs, ratio_to

TITLE = "seeded workloads"
CASES, GROWTH = 60, 10
# Any store slows down as it outgrows the processor's caches, so LMDB's slowing is the measure.
STEEP = 2
SLOWING = "slowing at ten times the size"


def slowing(samples: Samples, seed: int, contestant: str) -> float:
    small, large = (samples.median(f"case {seed} {size} time", contestant)
                    for size in ("small", "large"))
    return large / small


def is_steep(samples: Samples, seed: int) -> bool:
    return slowing(samples, seed, "artfile") > STEEP * max(slowing(samples, seed, "lmdb"), 1)


def is_slower(samples: Samples, seed: int, rival: str) -> bool:
    measures = (f"case {seed} {size} time" for size in ("small", "large"))
    return any(samples.has(each, rival) and ratio_to(rival, samples, each) < 1 for each in measures)


def case_rows(listing: str, samples: Samples) -> list[Row]:
    """One for each size."""
    seed, entries, what = listing.rstrip("\n").split("\t")
    small, large = (
        {"case": seed, "what": "", "entries": f"{int(entries) * factor:,}"}
        | costs(samples, f"case {seed} {size} time", WRITEMAP)
        for size, factor in (("small", 1), ("large", GROWTH)))
    ours, theirs = (figure(slowing(samples, int(seed), name)) for name in ("artfile", "lmdb"))
    steep = ", steep" if is_steep(samples, int(seed)) else ""
    return [small | {"what": what}, large | {SLOWING: f"{ours} against {theirs}{steep}"}]


def run(options: Options) -> dict[str, str]:
    if options.engines and "lmdb" not in options.engines:
        sys.exit("bench: cliffs compares with LMDB, so give --engine lmdb too")
    seeds = options.seeds or range(1, (options.cases or CASES) + 1)
    found: list[Row] = []
    rest: list[Row] = []
    counts = [0, 0, 0]
    for seed in seeds:
        listing = arteveryday(options, "--case", seed, "--list")
        print(f"bench:   case {listing}", end="", file=sys.stderr)
        samples = Samples.parse(arteveryday(options, "--case", seed, "--samples"))
        faults = [is_slower(samples, seed, "lmdb"), is_slower(samples, seed, "tuned"),
                  is_steep(samples, seed)]
        counts = [count + fault for count, fault in zip(counts, faults)]
        (found if any(faults) else rest).extend(case_rows(listing, samples))
    note = (f"Cases: {len(seeds)}. Slower than LMDB: {counts[0]}. Slower than with `MDB_WRITEMAP`:"
            f" {counts[1]}. Steep: {counts[2]}. Rounds: {options.rounds or ROUNDS}.\n")
    results = {"cliffs": "\n".join(filter(None, [markdown(found), note]))}
    return results | ({"cliffs" + NOT_IN_DOCS: markdown(rest) + "\n"} if rest else {})
