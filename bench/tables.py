"""The targets, and each part's rows. A row maps column headings to cells."""

from collections.abc import Iterator
from typing import Callable

from samples import Samples

Row = dict[str, str]
Rows = Iterator[Row]

MIB = 1 << 20
HIT_TARGETS = {"dense": 6, "sparse": 2.5, "words": 3.5, "urls": 3.5, "emails": 1.8, "paths": 2.7}
DEPTH_TARGETS = {"paths": 6, "urls": 6}
BATCH_TARGETS = dict.fromkeys(("dense", "sparse", "urls", "emails"), 1.6)
COMMIT_TARGETS = {1: 1, 100: 4, 1000: 5}
READS = {
    "miss": "a miss",
    "chained": "a hit that waits for the one before",
    "range": "a seek and 100 steps",
    "scan": "a step of a full scan",
}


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


def verdict(target: str, met: bool) -> Row:
    return {"target": target, "result": "met" if met else "**missed**"}


def at_least(ratio: float, target: float) -> Row:
    return verdict(f"at least {target:,g}x", ratio >= target)


def at_most(ratio: float, target: float) -> Row:
    return verdict(f"at most {target:g}x", ratio <= target)


def spread(ratios: list[float]) -> Row:
    return {"in single rounds": f"{figure(min(ratios))} to {figure(max(ratios))}"}


def against_lmdb(samples: Samples, measure: str, target: float = 0) -> Row:
    best = samples.best_lmdb(measure)
    ratio = samples.median(measure, best) / samples.median(measure)
    row = {"artfile": duration(samples.median(measure))}
    for mode, heading in (("lmdb", "LMDB"), ("writemap", "with `MDB_WRITEMAP`")):
        if samples.has(measure, mode):
            row[heading] = duration(samples.median(measure, mode))
    row["faster by"] = times(ratio)
    row |= spread(samples.ratios(measure, best, "artfile"))
    return row | (at_least(ratio, target) if target else {})


def lookup(name: str, samples: Samples) -> Rows:
    key_bytes = samples.median("key bytes", "set") / samples.keys
    yield {"key bytes": f"{key_bytes:.0f}"} | against_lmdb(samples, "hit", HIT_TARGETS[name])


def layouts(name: str, samples: Samples) -> Rows:
    chosen, other = ("hot", "art") if samples.median("is hot") else ("art", "hot")
    ratio = samples.median("hit") / samples.median("hit", other)
    yield {
        "ART": duration(samples.median("hit", "art")),
        "HOT": duration(samples.median("hit", "hot")),
        "`auto`": duration(samples.median("hit")),
        "which chose": chosen.upper(),
        "its time over the other's": times(ratio),
    } | spread(samples.ratios("hit", "artfile", other)) | at_most(ratio, 1.1)


def depth(name: str, samples: Samples) -> Rows:
    art, hot = (samples.median("size", layout) / samples.keys for layout in ("art", "hot"))
    row = {
        "bytes per key, ART and HOT": f"{figure(art)} and {figure(hot)}",
        "depth with ART": figure(samples.median("depth", "art")),
        "with HOT": figure(samples.median("depth", "hot")),
    }
    target = DEPTH_TARGETS.get(name)
    yield row | (verdict(f"at most {target}", samples.median("depth", "hot") <= target)
                 if target else {})


def batch(name: str, samples: Samples) -> Rows:
    single, batched = samples.median("hit"), samples.median("batched")
    rounds = [a / b for a, b in zip(samples.rounds("hit"), samples.rounds("batched"))]
    target = BATCH_TARGETS.get(name)
    yield {
        "`artfile_get`": duration(single),
        "`artfile_get_many`": duration(batched),
        "faster by": times(single / batched),
    } | spread(rounds) | (at_least(single / batched, target) if target else {})


def ranges(name: str, samples: Samples) -> Rows:
    keys = f"{samples.median('range', 'set'):,.0f}"
    yield {"what": f"deleting {keys}"} | against_lmdb(samples, "delete", 50)
    yield {"what": f"counting {keys}"} | against_lmdb(samples, "count", 1000)


def reads(name: str, samples: Samples) -> Rows:
    for measure, title in READS.items():
        yield {"what": title} | against_lmdb(samples, measure)


def size(name: str, samples: Samples) -> Rows:
    ours, theirs = samples.median("size"), samples.median("size", "lmdb")
    row = {
        "artfile": mebibytes(ours),
        "LMDB": mebibytes(theirs),
        "bytes per key": f"{figure(ours / samples.keys)} against {figure(theirs / samples.keys)}",
        "ratio": times(ours / theirs),
    }
    if name == "dense":
        met = ours / theirs <= 0.75 and ours / samples.keys <= 8.5
        yield row | verdict("at most 0.75x and 8.5 bytes per key", met)
    else:
        yield row | at_most(ours / theirs, 0.75)


def opening(name: str, samples: Samples) -> Rows:
    for contestant, title in (("artfile", "artfile"), ("lmdb", "LMDB")):
        small, large = (samples.median(what, contestant) for what in ("open hundredth", "open"))
        yield {
            "index": title,
            "a hundredth of the keys": duration(small),
            "all keys": duration(large),
            "ratio": times(large / small),
        } | (at_most(large / small, 1.5) if contestant == "artfile" else {})


def bulk(name: str, samples: Samples) -> Rows:
    sorting = {"`qsort` alone": duration(samples.median("bulk", "qsort"))}
    yield sorting | against_lmdb(samples, "bulk", 2)


def commit(name: str, samples: Samples) -> Rows:
    for puts, target in COMMIT_TARGETS.items():
        yield {"puts": f"{puts:,}"} | against_lmdb(samples, f"commit {puts}", target)


def tenfold(name: str, samples: Samples) -> Rows:
    for puts in COMMIT_TARGETS:
        small, large = samples.median(f"commit {puts}", "tenth"), samples.median(f"commit {puts}")
        yield {
            "puts": f"{puts:,}",
            "a tenth of the keys": duration(small),
            "all keys": duration(large),
            "ratio": times(large / small),
        } | at_most(large / small, 1.5)


def compared(what: str, show: Callable[[float], str], value: float, basis: str, base: float) -> Row:
    return {
        "what": what,
        "measured": show(value),
        "against": f"{show(base)} {basis}",
        "ratio": times(value / base),
    }


def hits_against_bulk_built(what: str, samples: Samples) -> Row:
    changed, fresh = samples.median("hit"), samples.median("hit", "bulk-built")
    return compared(what, duration, changed, "bulk-built", fresh) | at_most(changed / fresh, 1.3)


def puts(name: str, samples: Samples) -> Rows:
    for measure, what in (("insert", "into an empty index"), ("overwrite", "over every key")):
        best = samples.best_lmdb(measure)
        ours, theirs = samples.median(measure), samples.median(measure, best)
        basis = "in LMDB" + (" with `MDB_WRITEMAP`" if best == "writemap" else "")
        row = compared(f"puts {what}", duration, ours, basis, theirs)
        yield row | {"ratio": f"{times(theirs / ours)} faster"} | at_least(theirs / ours, 2)
    yield hits_against_bulk_built("a hit in the tree that puts built", samples)


def shrink(name: str, samples: Samples) -> Rows:
    after, before = samples.median("disk after"), samples.median("disk before")
    row = compared("disk use after deleting 90%", mebibytes, after, "before", before)
    yield row | verdict("below a third", after < before / 3)


def ageing(name: str, samples: Samples) -> Rows:
    compacted = samples.median("size", "compacted")
    limit = 2 * compacted + 16 * MIB
    for contestant, what, allowed in (
        ("artfile", "file size", limit),
        ("stalled", "with a stalled reader", limit + samples.median("initial size", "stalled")),
    ):
        final = samples.median("size", contestant)
        peak = samples.greatest("peak size", contestant)
        row = compared(what, mebibytes, final, "compacted", compacted)
        row["measured"] += f" (peak {figure(peak / MIB)})"
        yield row | verdict(f"at most {mebibytes(allowed)}", final <= allowed)
    yield hits_against_bulk_built("a hit", samples)
    yield from shrink(name, samples)


def rivals(name: str, samples: Samples) -> Rows:
    ours = samples.median("load")
    for contestant, title in (("sqlite3", "sqlite3 `.import`"), ("sort", "GNU `sort`")):
        theirs = samples.median("load", contestant)
        yield {
            "CSV": mebibytes(samples.median("bytes", "set")),
            "rival": title,
            "artload": duration(ours),
            "the rival": duration(theirs),
            "faster by": times(theirs / ours),
        }


def spill(name: str, samples: Samples) -> Rows:
    what = f"{samples.median('bytes', 'set') / 1e9:.2f} GB under `--memory 256M`"
    bounded, free = samples.median("load", "bounded"), samples.median("load")
    yield compared(what, duration, bounded, "in memory", free) | at_most(bounded / free, 2)
    bounded, free = samples.greatest("memory", "bounded"), samples.greatest("memory")
    row = compared("peak resident memory", mebibytes, bounded, "in memory", free)
    yield row | verdict("at most 320 MiB", bounded <= 320 * MIB)


def rows(name: str, samples: Samples) -> Rows:
    large = samples.median("load") / samples.keys
    small = samples.median("load", "tenth") / (samples.keys // 10)
    row = compared("time per row", duration, large, "at a tenth of the rows", small)
    yield row | at_most(large / small, 1.5)


def markdown(table: list[Row]) -> str:
    headings = list(dict.fromkeys(heading for row in table for heading in row))
    lines = [headings, ["---"] * len(headings)]
    lines += [[row.get(heading, "") for heading in headings] for row in table]
    return "".join(f"| {' | '.join(cells)} |\n" for cells in lines)
