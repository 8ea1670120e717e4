"""The targets for savepoints, sorted values, tags, diffs and patches, and their tables' rows."""

from cells import (MIB, Row, Rows, against_lmdb, at_least, compared, costs_at_most, duration,
                   faster_by, figure, mebibytes, outcome)
from samples import Samples

PAIR_WORK = {"test": "testing a pair", "seek": "seeking to a pair", "count": "counting",
             "add": "adding a pair", "delete": "deleting a pair"}
DUPSORT_FLAGS = {"lmdb": "neither", "fixed": "`MDB_DUPFIXED`", "writemap": "`MDB_WRITEMAP`",
                 "fixed-writemap": "both"}


def number(samples: Samples, measure: str) -> str:
    return f"{samples.median(measure, 'set'):,.0f}"


def savepoints(name: str, samples: Samples) -> Rows:
    late = f"after {number(samples, 'many puts')} puts"
    for when, words in (("fresh", "in a fresh transaction"), ("late", late)):
        for ending in ("release", "rollback"):
            row = {"what": f"a step and its {ending}, {words}"}
            yield row | against_lmdb(samples, f"{when} {ending}", 1)
    for when, words in (("early", f"after {number(samples, 'few puts')} puts"), ("late", late)):
        yield {"what": f"a mark alone, {words}"} | against_lmdb(samples, f"{when} mark")


def best_dupsort(samples: Samples, measure: str) -> str:
    modes = [mode for mode in DUPSORT_FLAGS if samples.has(measure, mode)]
    return min(modes, key=lambda mode: samples.median(measure, mode))


def sorted_values(name: str, samples: Samples) -> Rows:
    for shape in ("few", "many"):
        among = f"{number(samples, f'{shape} values')} to a key"
        for work, words in (PAIR_WORK | {"size": "file size"}).items():
            measure = f"{shape} {work}"
            best = best_dupsort(samples, measure)
            ours, theirs = samples.median(measure), samples.median(measure, best)
            show = duration if work in PAIR_WORK else mebibytes
            plain = samples.median(measure, "lmdb")
            row = {"what": f"{words}, {among}", "artfile": show(ours),
                   "plain LMDB": f"{show(plain)} ({outcome(plain / ours)})", "LMDB": show(theirs),
                   "its best flags": DUPSORT_FLAGS[best], "ratio": outcome(theirs / ours)}
            if work in PAIR_WORK:
                row |= faster_by(samples.rounds(measure), samples.rounds(measure, best), 1.5)
            yield row


def at_two_sizes(what: str, samples: Samples, measure: str) -> Row:
    large, small = samples.median(measure), samples.median(measure, "small")
    row = compared(what, duration, large, "at a hundredth of the keys", small)
    return row | (costs_at_most(large, small, 1.5) if measure == "tag" else {})


def kibibytes(size: float) -> str:
    return f"{figure(size / 1024)} KiB"


def space_of_a_tag(samples: Samples) -> Rows:
    def disk_use(what: str, measure: str) -> Row:
        return compared(what, mebibytes, samples.median(measure), "without the tag",
                        samples.median(measure, "untagged"))

    row = disk_use(f"a tagged file after {number(samples, 'day')} overwrites", "day size")
    yield row | {"measured": f"{row['measured']} ({figure(samples.median('held') / MIB)} held)"}
    yield disk_use("that file, compacted", "compacted size")


def history(name: str, samples: Samples) -> Rows:
    changes = f"{number(samples, 'changes')} changes"
    yield at_two_sizes("making a tag", samples, "tag")
    yield at_two_sizes(f"restoring it after {changes}", samples, "restore")
    diff, scan = samples.median("diff"), samples.median("diff", "scan")
    row = compared(f"a diff of {changes}", duration, diff, "for a full scan", scan)
    yield row | at_least(scan / diff, 100)
    for what, show, measure, basis, baseline in (
        ("the same diff, of unrelated files", duration, "unrelated", "to scan both",
         ("unrelated", "scans")),
        ("writing it as a patch", duration, "patch", "for a full copy", ("copy", "copy")),
        ("the patch's size", kibibytes, "patch size", "for a full copy", ("size", "copy")),
        ("applying the patch", duration, "apply", "by puts and deletes", ("apply", "calls")),
    ):
        yield compared(what, show, samples.median(measure), basis, samples.median(*baseline))
    yield from space_of_a_tag(samples)
