"""Measures artfile against LMDB, and prints Markdown tables. See docs/benchmarks.md."""

import argparse
import contextlib
import datetime
import os
import platform
import re
import shutil
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Callable, Optional

import tables
from samples import Samples
from tools import Tools, output_of

PAGE = Path(__file__).resolve().parent.parent / "docs" / "benchmarks.md"
MILLION = 1_000_000
# "words" and "paths" have as many keys as the machine offers, up to this.
SETS = {"dense": 16, "sparse": 16, "words": 5, "paths": 5, "urls": 5, "emails": 5}


@dataclass
class Part:
    title: str
    rows: Callable[[str, Samples], tables.Rows]
    rounds: int
    sets: tuple[str, ...] = tuple(SETS)
    millions: int = 0  # of keys, if not the set's own number
    command: Optional[Callable[[Tools, int], Samples]] = None  # if artbench does not run it


SPARSE, CSV = ("sparse",), ("csv",)
# In this order, the readers use the indexes that "bulk" built, and each CSV is cut from the first.
PARTS = {
    "bulk": Part("bulk loading", tables.bulk, 3),
    "lookup": Part("random hits", tables.lookup, 5),
    "layouts": Part("random hits with each layout", tables.layouts, 7),
    "depth": Part("mean depth with each layout", tables.depth, 1),
    "batch": Part("many lookups at once", tables.batch, 7),
    "reads": Part("misses and scans", tables.reads, 3),
    "size": Part("file size", tables.size, 1),
    "open": Part("opening and the first lookup", tables.opening, 7, SPARSE),
    "ranges": Part("counting and deleting a range", tables.ranges, 3, ("sparse", "urls"), 5),
    "commit": Part("durable commits", tables.commit, 3, SPARSE, 4),
    "tenfold": Part("commits at ten times the keys", tables.tenfold, 3, SPARSE, 40),
    "puts": Part("one large transaction", tables.puts, 3, SPARSE, 4),
    "ageing": Part("overwriting every key many times", tables.ageing, 5, SPARSE, 4),
    "shrink": Part("deleting from a bulk-built index", tables.shrink, 1, SPARSE, 4),
    "rows": Part("artload at ten times the rows", tables.rows, 3, CSV, 50, Tools.rows),
    "spill": Part("artload in bounded memory", tables.spill, 3, CSV, 32, Tools.spill),
    "rivals": Part("artload against sqlite3 and sort", tables.rivals, 3, CSV, 5, Tools.rivals),
}


def count(text: str) -> int:
    match = re.fullmatch(r"([1-9][0-9]*)([kKM]?)", text)
    if not match:
        raise argparse.ArgumentTypeError(f"{text!r} is not a count such as 3, 500K or 2M")
    return int(match[1]) * {"": 1, "k": 1000, "K": 1000, "M": MILLION}[match[2]]


def absolute(text: str) -> Path:
    return Path(text).resolve()


def parse_options() -> argparse.Namespace:
    listing = "".join(f"  {name:9} {part.title}\n" for name, part in PARTS.items())
    parser = argparse.ArgumentParser(
        prog="scripts/bench",
        description=__doc__,
        epilog=f"parts:\n{listing}\nexample:\n  scripts/bench lookup --set urls --keys 1M --keep",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("parts", nargs="*", metavar="PART", help="default: all")
    add("--set", action="append", choices=SETS, dest="sets", help="a key set; repeatable")
    add("--keys", type=count, metavar="N", help="keys or rows, such as 500K")
    add("--rounds", type=count, metavar="N", help="rounds of each measurement")
    add("--probes", type=count, metavar="N", default=500_000, help="lookups in a round (500K)")
    add("--passes", type=count, metavar="N", default=10, help="overwrites of each key (10)")
    add("--keep", action="store_true", help="keep built indexes and CSV for the next run")
    add("--dir", type=absolute, help="where the files go; default: the build directory")
    add("--words", type=absolute, metavar="FILE", default="/usr/share/dict/american-english-insane")
    add("--update", action="store_true", help="also rewrite these parts' tables in the page")
    add("--page", type=absolute, default=PAGE, metavar="FILE", help="default: docs/benchmarks.md")
    add("--build", type=absolute, required=True, help=argparse.SUPPRESS)
    options = parser.parse_intermixed_args()
    for name in options.parts:
        if name not in PARTS:
            parser.error(f"there is no part {name!r}; choose from {', '.join(PARTS)}")
    if options.keys and options.keys < 100:
        parser.error("--keys must be at least 100")
    return options


def file_system() -> str:
    return output_of("df", "--output=fstype", ".").split()[-1]


@contextlib.contextmanager
def working_in_memory() -> Iterator[None]:
    """Moves to a memory file system for a while, if there is one with room."""
    memory, before = "/dev/shm", Path.cwd()
    if not os.access(memory, os.W_OK) or shutil.disk_usage(memory).free < 4 << 30:
        yield
        return
    with tempfile.TemporaryDirectory(prefix="artfile-bench-", dir=memory) as directory:
        os.chdir(directory)
        try:
            yield
        finally:
            os.chdir(before)


def describe_machine(artbench: Path) -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / (1 << 30)
    return (
        f"{model[1] if model else platform.machine()}, {len(os.sched_getaffinity(0))} cores,"
        f" {memory:.0f} GiB, Linux {platform.release().split('-')[0]}, {file_system()};"
        f" {output_of(artbench, 'versions').strip()}; {datetime.date.today()}.\n"
    )


def measure(name: str, key_set: str, tools: Tools, options: argparse.Namespace) -> Samples:
    part = PARTS[name]
    keys = options.keys or (part.millions or SETS[key_set]) * MILLION
    if part.command:
        return part.command(tools, keys)
    samples = Samples()
    arguments = (name, key_set, keys, tools.rounds, options.probes, options.passes, tools.words)
    for line in output_of(tools.artbench, *arguments).splitlines():
        what, contestant, value = line.split("\t")
        samples.add(what, contestant, float(value))
    return samples


def run_part(name: str, artbench: Path, options: argparse.Namespace) -> str:
    part, build = PARTS[name], options.build
    tools = Tools(artbench, build / "artload/artload", build / "artdump/artdump", options.words,
                  options.rounds or part.rounds)
    table = []
    for key_set in part.sets if part.command else options.sets or part.sets:
        start = time.monotonic()
        samples = measure(name, key_set, tools, options)
        print(f"bench: {name} {key_set} took {time.monotonic() - start:.0f} s", file=sys.stderr)
        keys = f"{samples.keys:,}"
        first = {"rows": keys} if part.command else {"set": key_set, "keys": keys}
        table += [first | row for row in part.rows(key_set, samples)]
    note = f"Rounds: {tools.rounds}." if part.rounds > 1 else ""
    if name == "ageing":
        note += f" Overwrites of each key: {options.passes}. File system: {file_system()}."
    return tables.markdown(table) + (f"\n{note}\n" if note else "")


def rewrite(page: Path, name: str, text: str) -> None:
    start, end = f"<!-- {name} -->\n", f"<!-- end {name} -->\n"
    before, opened, rest = page.read_text(encoding="utf-8").partition(start)
    _, closed, after = rest.partition(end)
    if not (opened and closed):
        sys.exit(f"bench: {page} lacks the lines {start.strip()} and {end.strip()}")
    page.write_text(f"{before}{start}{text}{end}{after}", encoding="utf-8")


def publish(name: str, title: str, text: str, page: Optional[Path]) -> None:
    print(f"## {title}\n\n{text}", flush=True)
    if page:
        rewrite(page, name, text)


def main() -> None:
    options = parse_options()
    artbench = options.build / "bench/artbench"
    directory = (options.dir or options.build) / "artfile-bench-files"
    directory.mkdir(parents=True, exist_ok=True)
    os.chdir(directory)
    page = options.page if options.update else None
    try:
        publish("machine", "machine", describe_machine(artbench), page)
        for name in options.parts or PARTS:
            # Ageing writes hundreds of gigabytes, and no write in it is timed.
            in_memory = name == "ageing" and not options.dir
            with working_in_memory() if in_memory else contextlib.nullcontext():
                text = run_part(name, artbench, options)
            publish(name, f"{name}: {PARTS[name].title}", text, page)
    finally:
        if not options.keep:
            shutil.rmtree(directory)


if __name__ == "__main__":
    main()
