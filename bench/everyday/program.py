"""Runs arteveryday, and turns its figures for one measure into cells."""

import subprocess
import sys

from cells import Row, duration, mebibytes, outcome, spread
from part import Options
from samples import Samples

ENTRIES, ROUNDS = 1_000_000, 3
# What the contestant "tuned" has that matters in a table, as its heading there.
WRITEMAP, RENEW, NORDAHEAD = (f"LMDB with `{name}`"
                              for name in ("MDB_WRITEMAP", "mdb_txn_renew", "MDB_NORDAHEAD"))
RIVALS = ("LMDB", WRITEMAP, RENEW, NORDAHEAD, "RocksDB")


def arteveryday(options: Options, *arguments: object) -> str:
    command = [options.build / "bench/everyday/arteveryday", *arguments,
               "--entries", options.keys or ENTRIES, "--rounds", options.rounds or ROUNDS]
    if options.engines:
        command += ["--engines", ",".join(["artfile", *options.engines])]
    done = subprocess.run(list(map(str, command)), stdout=subprocess.PIPE, text=True)
    if done.returncode != 0:
        sys.exit(f"bench: arteveryday {' '.join(map(str, arguments))} failed")
    return done.stdout


def ratio_to(rival: str, samples: Samples, measure: str) -> float:
    return samples.median(measure, rival) / samples.median(measure)


def costs(samples: Samples, measure: str, tuned: str) -> Row:
    """Ours, and each rival's with its ratio. An empty `tuned` leaves that contestant out."""
    show = mebibytes if measure.endswith(" size") else duration
    row = {"artfile": show(samples.median(measure))}
    if samples.has(measure, "calls"):
        row["its system calls"] = duration(samples.median(measure, "calls"))
    for rival, heading in (("lmdb", "LMDB"), ("tuned", tuned), ("rocksdb", "RocksDB")):
        if heading and samples.has(measure, rival):
            ratio = outcome(ratio_to(rival, samples, measure))
            row[heading] = f"{show(samples.median(measure, rival))} ({ratio})"
    return row


def noise(samples: Samples, measure: str) -> Row:
    """The spread of the ratio to LMDB."""
    ratios = samples.ratios(measure, "lmdb", "artfile") if samples.has(measure, "lmdb") else []
    return spread(ratios) if len(ratios) > 1 else {}
