"""The targets for reading and for size, and the rows of their tables."""

from cells import (Rows, against_lmdb, at_least, costs_at_most, duration, faster_by, figure,
                   mebibytes, medians, outcome, spread, timed_again, times, verdict)
from samples import Samples

# The second shapes of key are a check on the tuning, and have no targets.
HIT_TARGETS = {"dense": 10, "sparse": 4.5, "words": 5, "urls": 4, "paths": 3, "emails": 3}
DEPTH_TARGETS = {"paths": 6, "urls": 6}
LARGE_SETS = ("dense", "sparse", "urls", "emails")
READ_AHEAD = 64 << 10  # the least that a fault must fetch, where one page would be none
# These are not generated and have under a million keys, so every part takes all of them.
REAL_SETS = ("words", "paths")

# The anchors of the sections whose times other parts take again, as their baseline.
HITS_SECTION = "random-lookups-lookup"
SCAN_SECTION = "scans-seeks-and-chained-hits-reads"
BULK_SECTION = "bulk-loading-bulk"


def target_for(name: str, target: float) -> float:
    return target if name in HIT_TARGETS else 0


def hits(name: str, samples: Samples) -> Rows:
    key_bytes = f"{samples.median('key bytes', 'set') / samples.keys:.0f}"
    yield {"key bytes": key_bytes} | against_lmdb(samples, "hit", HIT_TARGETS.get(name, 0))


def misses(name: str, samples: Samples) -> Rows:
    miss, hit = (samples.median(what, "lmdb") / samples.median(what) for what in ("miss", "hit"))
    target = verdict(f"at least the hits' {times(hit)}", miss >= hit) if name in HIT_TARGETS else {}
    yield against_lmdb(samples, "miss") | target


def batch_against(rival: str, heading: str, target: float, name: str, samples: Samples) -> Rows:
    row = medians(samples, "batched", {"artfile": "`artfile_get_many`"})
    yield row | medians(samples, "hit", {rival: heading}) | faster_by(
        samples.rounds("batched"), samples.rounds("hit", rival), target * (name in LARGE_SETS))


def batch(name: str, samples: Samples) -> Rows:
    return batch_against("lmdb", "`mdb_get`", 8, name, samples)


def overlap(name: str, samples: Samples) -> Rows:
    return batch_against("artfile", "`artfile_get`", 1.6, name, samples)


def chained(name: str, samples: Samples) -> Rows:
    yield against_lmdb(samples, "chained")


def scan(name: str, samples: Samples) -> Rows:
    yield against_lmdb(samples, "scan", target_for(name, 1.5))


def seek(name: str, samples: Samples) -> Rows:
    yield against_lmdb(samples, "range", target_for(name, 2))


def verify(name: str, samples: Samples) -> Rows:
    row = {}
    for measure, heading in (("hit", "a hit"), ("batched", "a key of `artfile_get_many`"),
                             ("scan", "a step of a scan"),
                             ("first scan", "a step of the first scan")):
        plain, checked = samples.median(measure), samples.median(measure, "verify")
        row[heading] = f"{duration(checked)} ({times(plain / checked)})"
    yield row


def snapshots(name: str, samples: Samples) -> Rows:
    for way, what in (("beside", "beside an open snapshot"), ("refresh", "by `artfile_refresh`")):
        for measure, keys in (("random", "random keys"), ("same", "one key")):
            rivals = {"lmdb": "LMDB", "renew": "by `mdb_txn_renew`"}
            best = min(rivals, key=lambda rival: samples.median(measure, rival))
            row = {"what": f"{keys}, {what}"} | medians(samples, measure, {way: "artfile"} | rivals)
            yield row | faster_by(samples.rounds(measure, way), samples.rounds(measure, best),
                                  1 if way == "beside" else 0)


def system_calls(name: str, samples: Samples) -> Rows:
    for way, what in (
        ("beside", "artfile, beside an open snapshot"), ("alone", "artfile, with none open"),
        ("refresh", "artfile, by `artfile_refresh`"), ("lmdb", "LMDB"),
        ("renew", "LMDB, by `mdb_txn_renew`"),
    ):
        if not samples.has("calls", way):
            yield {"what": what, "measured": "nothing, since ptrace is not allowed here"}
            continue
        calls = samples.median("calls", way)
        target = verdict("none", calls == 0) if way == "beside" else {}
        yield {"what": what, "measured": f"{calls:g} calls"} | target


def readers(name: str, samples: Samples) -> Rows:
    def rate(contestant: str, count: str) -> float:
        return samples.median(contestant, count) / 1e6

    ratio = rate("artfile", "two") / rate("artfile", "one")
    one, two = (f"{figure(rate('artfile', count))} M/s" for count in ("one", "two"))
    row = timed_again("one process", one, HITS_SECTION) | {"two": two, "ratio": times(ratio)}
    yield row | spread(samples.ratios("artfile", "two", "one")) | {
        "the same for LMDB": times(rate("lmdb", "two") / rate("lmdb", "one")),
    } | at_least(ratio, 1.9)


def was_cold(samples: Samples) -> bool:
    """A file system in memory cannot drop a file, and some others count no reads."""
    return (samples.greatest("cached share", "set") < 0.01
            and min(samples.rounds("scan bytes") + samples.rounds("scan bytes", "lmdb")) > 0)


NOT_COLD = {"measured": "nothing, since this file system shows no reads from a disk"}


def cold_lookups(name: str, samples: Samples) -> Rows:
    if not was_cold(samples):
        yield NOT_COLD
        return
    ours, theirs = samples.median("lookups bytes"), samples.median("lookups bytes", "nordahead")
    yield {
        "what": "bytes read",
        "artfile": mebibytes(ours),
        "LMDB": mebibytes(theirs),
        "ratio": outcome(theirs / ours),
    } | costs_at_most(ours, theirs, 1)
    headings = {"artfile": "artfile", "nordahead": "LMDB"}
    yield {"what": "time"} | medians(samples, "lookups time", headings) | faster_by(
        samples.rounds("lookups time"), samples.rounds("lookups time", "nordahead"))


def cold_scan(name: str, samples: Samples) -> Rows:
    if not was_cold(samples):
        yield NOT_COLD
        return
    fetched = samples.median("scan bytes") / max(samples.median("scan faults"), 1)
    row = against_lmdb(samples, "scan time") | {"our read-ahead": f"{fetched / 1024:,.0f} KiB"}
    yield row | verdict(f"at least {READ_AHEAD >> 10} KiB", fetched >= READ_AHEAD)


def layouts(name: str, samples: Samples) -> Rows:
    chosen, other = ("hot", "art") if samples.median("is hot") else ("art", "hot")
    ours, theirs = samples.median("hit"), samples.median("hit", other)
    row = {"the load chose": chosen.upper()} | timed_again("a hit", duration(ours), HITS_SECTION)
    row |= {"with the other layout": duration(theirs), "ratio": times(theirs / ours)}
    yield row | spread(samples.ratios("hit", other, "artfile")) | costs_at_most(ours, theirs, 1.1)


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


def size(name: str, samples: Samples) -> Rows:
    ours, theirs = samples.median("size"), samples.median("size", "lmdb")
    row = {
        "artfile": mebibytes(ours),
        "LMDB": mebibytes(theirs),
        "bytes per key": f"{figure(ours / samples.keys)} against {figure(theirs / samples.keys)}",
        "ratio": outcome(theirs / ours),
    }
    if name == "dense":
        met = ours / theirs <= 0.72 and ours / samples.keys <= 8.3
        row |= verdict("at most 0.72 times LMDB's size, and 8.3 bytes per key", met)
    elif name in HIT_TARGETS:
        row |= costs_at_most(ours, theirs, 0.72)
    yield row


def opening(name: str, samples: Samples) -> Rows:
    for contestant, title in (("artfile", "artfile"), ("lmdb", "LMDB")):
        small, large = (samples.median(what, contestant) for what in ("open hundredth", "open"))
        row = {
            "index": title,
            "a hundredth of the keys": duration(small),
            "all keys": duration(large),
        }
        if contestant == "artfile":
            row |= faster_by(samples.rounds("open"), samples.rounds("open", "lmdb"))
            row |= verdict("at most 1.5 times as long with all keys", large / small <= 1.5)
        yield row
