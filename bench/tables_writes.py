"""The targets for writing, for space and for artload, and the rows of their tables."""

from cells import (MIB, Row, Rows, against_lmdb, at_least, compared, costs_at_most, duration,
                   faster_by, figure, mebibytes, medians, outcome, timed_again, times, verdict)
from samples import Samples
from tables_reads import BULK_SECTION, REAL_SETS, target_for

COMMIT_SIZES = (1, 100, 1000)
# The sets that have as many keys in "insertion" as in "bulk".
LOADED_TWICE = (*REAL_SETS, "urls", "emails")

PUTS_SECTION = "one-large-transaction-puts"
RIVALS_SECTION = "against-sqlite3-and-sort-rivals"


def ranges(name: str, samples: Samples) -> Rows:
    keys = f"{samples.median('range', 'set'):,.0f}"
    yield {"what": f"deleting {keys}"} | against_lmdb(samples, "delete", 50)
    yield {"what": f"counting {keys}"} | against_lmdb(samples, "count", 1000)


def bulk(name: str, samples: Samples) -> Rows:
    sorting = medians(samples, "bulk", {"qsort": "`qsort` alone"})
    yield sorting | against_lmdb(samples, "bulk", target_for(name, 3))


def insertion(name: str, samples: Samples) -> Rows:
    row = medians(samples, "bulk", {"artfile": "bulk load", "puts": "puts"})
    if name in LOADED_TWICE:
        row |= timed_again("bulk load", row["bulk load"], BULK_SECTION)
    yield row | faster_by(samples.rounds("bulk"), samples.rounds("bulk", "puts"),
                          target_for(name, 2.5))


def puts_in_commit(puts: int) -> Row:
    return {"what": "1 put" if puts == 1 else f"{puts:,} puts"}


def tenfold(name: str, samples: Samples) -> Rows:
    for puts in COMMIT_SIZES:
        small, large = samples.median(f"commit {puts}", "tenth"), samples.median(f"commit {puts}")
        row = puts_in_commit(puts) | {"all keys": duration(large), "timed again": duration(small)}
        yield row | {"ratio": times(small / large)} | costs_at_most(large, small, 1.5)


def floors(name: str, samples: Samples) -> Rows:
    headings = {"artfile": "our calls alone", "lmdb": "LMDB's whole transaction"}
    best = times(samples.median("one put", "lmdb") / samples.median("one put"))
    yield {"what": "no change"} | medians(samples, "nothing", headings)
    yield ({"what": "1 put, not synced"} | medians(samples, "one put", headings)
           | {"ratio, if the calls were all": best})


def hits_against_bulk_built(what: str, samples: Samples) -> Row:
    changed, fresh = samples.median("hit"), samples.median("hit", "bulk-built")
    row = compared(what, duration, changed, "bulk-built", fresh)
    return row | costs_at_most(changed, fresh, 1.3)


def puts(name: str, samples: Samples) -> Rows:
    for measure, what in (("insert", "into an empty index"), ("overwrite", "over every key")):
        best = samples.best_lmdb(measure)
        ours, theirs = samples.median(measure), samples.median(measure, best)
        basis = "in LMDB" + (" with `MDB_WRITEMAP`" if best == "writemap" else "")
        row = compared(f"puts {what}", duration, ours, basis, theirs)
        yield row | {"ratio": outcome(theirs / ours)} | at_least(theirs / ours, 2)
    yield hits_against_bulk_built("a hit in the tree that puts built", samples)


def shrink(name: str, samples: Samples) -> Rows:
    after, before = samples.median("disk after"), samples.median("disk before")
    row = compared("disk use after deleting 90%", mebibytes, after, "before", before)
    yield row | verdict("below a third of the size before", after < before / 3)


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
    row = hits_against_bulk_built("a hit", samples)
    yield row | timed_again("against", row["against"], PUTS_SECTION)
    yield from shrink(name, samples)


def rivals(name: str, samples: Samples) -> Rows:
    for rival, title, target in (("sqlite3", "sqlite3 `.import`", 10), ("sort", "GNU `sort`", 2)):
        row = {"CSV": mebibytes(samples.median("bytes", "set")), "what": title}
        row |= medians(samples, "load", {"artfile": "artload", rival: "the rival"})
        yield row | faster_by(samples.rounds("load"), samples.rounds("load", rival), target)


def spill(name: str, samples: Samples) -> Rows:
    what = f"{samples.median('bytes', 'set') / 1e9:.2f} GB under `--memory 256M`"
    bounded, free = samples.median("load", "bounded"), samples.median("load")
    yield compared(what, duration, bounded, "in memory", free) | costs_at_most(bounded, free, 2)
    bounded, free = samples.greatest("memory", "bounded"), samples.greatest("memory")
    row = compared("peak resident memory", mebibytes, bounded, "in memory", free)
    yield row | verdict("at most 320 MiB", bounded <= 320 * MIB)


def rows(name: str, samples: Samples) -> Rows:
    large = samples.median("load") / samples.keys
    small = samples.median("load", "tenth") / (samples.keys // 10)
    row = compared("time per row", duration, large, "at a tenth of the rows", small)
    row |= timed_again("against", row["against"], RIVALS_SECTION)
    yield row | costs_at_most(large, small, 1.5)
