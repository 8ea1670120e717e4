"""The parts that time whole commands: artload on generated CSV, and its rivals."""

import itertools
import os
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Callable

from samples import Samples

CHECKED_ROWS = 1000
OUTPUT = Path("scratch.output")
Runner = Callable[[], tuple[float, float]]


def output_of(*command: object, feed: str = "") -> str:
    arguments = [str(word) for word in command]
    done = subprocess.run(arguments, input=feed, stdout=subprocess.PIPE, text=True)
    if done.returncode != 0:
        sys.exit(f"bench: exit status {done.returncode} from {' '.join(arguments)}")
    return done.stdout


def expect(right: bool, who: str) -> None:
    if not right:
        sys.exit(f"bench: wrong answer from {who}")


def timed(source: Path, *command: str) -> tuple[float, float]:
    """The seconds and peak resident bytes of a command that reads `source` and writes OUTPUT."""
    OUTPUT.unlink(missing_ok=True)
    with source.open("rb") as cached:
        while cached.read(1 << 20):
            pass
        os.fsync(cached.fileno())
    start = time.perf_counter()
    # A pipe keeps artload's progress bar off.
    with subprocess.Popen(
        command, env=os.environ | {"LC_ALL": "C"}, text=True,
        stdout=subprocess.DEVNULL, stderr=subprocess.PIPE,
    ) as process:
        assert process.stderr
        messages = process.stderr.read()
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    seconds = time.perf_counter() - start
    if process.returncode != 0:
        sys.exit(f"{messages}bench: exit status {process.returncode} from {' '.join(command)}")
    return seconds, usage.ru_maxrss * 1024


def some_lines(source: Path) -> list[str]:
    """Rows from all over the file."""
    lines = []
    size = source.stat().st_size
    with source.open("rb") as file:
        for offset in range(0, size, max(size // CHECKED_ROWS, 200)):
            file.seek(offset)
            lines += [line.decode() for line in itertools.islice(file, 1, 2)]
    return lines


@dataclass
class Tools:
    artbench: Path
    artload: Path
    artdump: Path
    words: Path
    rounds: int

    def csv(self, rows: int) -> Path:
        path = Path(f"kept-{rows}-{self.words.name}.csv")
        if path.exists():
            return path
        # A shorter file is the start of a longer one, and copying is quicker than generating.
        kept = Path().glob(f"kept-*-{self.words.name}.csv")
        longer = [other for other in kept if int(other.name.split("-")[1]) > rows]
        if longer:
            with OUTPUT.open("wb") as output:
                subprocess.run(["head", f"-n{rows + 1}", longer[0]], stdout=output, check=True)
        else:
            output_of(self.artbench, "csv", OUTPUT, rows, self.words)
        return OUTPUT.rename(path)

    def load(self, rows: int, *options: str) -> tuple[float, float]:
        source = self.csv(rows)
        cost = timed(source, str(self.artload), *options, str(source), str(OUTPUT))
        expect(int(output_of(self.artdump, "--count", OUTPUT)) == rows, "artload")
        lines = some_lines(source)
        keys = "".join(line.split(",")[0] + "\n" for line in lines)
        found = output_of(self.artdump, "--no-header", "--keys", "-", OUTPUT, feed=keys)
        expect(found == "".join(lines), "artload")
        return cost

    def sqlite(self, rows: int) -> tuple[float, float]:
        source = self.csv(rows)
        cost = timed(
            source, "sqlite3", "-bail", str(OUTPUT),
            "PRAGMA journal_mode = OFF; PRAGMA cache_size = -2000000;",
            "CREATE TABLE people (email TEXT PRIMARY KEY, id TEXT, joined TEXT, city TEXT,"
            " balance TEXT) WITHOUT ROWID",
            f".import --csv --skip 1 '{source}' people",
        )
        expect(int(output_of("sqlite3", OUTPUT, "SELECT count(*) FROM people")) == rows, "sqlite3")
        return cost

    def sort(self, rows: int) -> tuple[float, float]:
        source = self.csv(rows)
        cost = timed(source, "sort", "--buffer-size=25%", f"--output={OUTPUT}", str(source))
        expect(OUTPUT.stat().st_size == source.stat().st_size, "sort")
        output_of("env", "LC_ALL=C", "sort", "--check", OUTPUT)
        return cost

    def race(self, rows: int, field: dict[str, Runner]) -> Samples:
        samples = Samples()
        samples.add("keys", "set", rows)
        samples.add("bytes", "set", self.csv(rows).stat().st_size)
        names = list(field)
        for turn, place in itertools.product(range(self.rounds), range(len(names))):
            name = names[(turn + place) % len(names)]
            seconds, memory = field[name]()
            samples.add("load", name, seconds)
            samples.add("memory", name, memory)
        OUTPUT.unlink()
        return samples

    def rivals(self, rows: int) -> Samples:
        return self.race(rows, {
            "artfile": lambda: self.load(rows),
            "sqlite3": lambda: self.sqlite(rows),
            "sort": lambda: self.sort(rows),
        })

    def spill(self, rows: int) -> Samples:
        return self.race(rows, {
            "artfile": lambda: self.load(rows),
            "bounded": lambda: self.load(rows, "--memory", "256M"),
        })

    def rows(self, rows: int) -> Samples:
        return self.race(rows, {
            "artfile": lambda: self.load(rows),
            "tenth": lambda: self.load(rows // 10),
        })
