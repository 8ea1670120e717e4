"""The work of scripts/planted-bugs. Usage: plant.py DIRECTORY [WORDS...]"""
import contextlib
import json
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import bugs

ROOT = Path(__file__).resolve().parents[2]
SUITES = ["kernel", "schedule", "process", "crash", "library", "damage", "format", "resources"]
OPTIONS = ["-Dtests=enabled", "-Dpmem=enabled", "-Dbench=disabled", "-Doptimization=1"]


class Broken(Exception):
    """Something other than a test has failed."""


def run(*command):
    return subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True,
                          errors="replace", env=dict(os.environ, CRITERION_FAIL_FAST="1"))


def must_run(complaint, *command):
    result = run(*command)
    if result.returncode != 0:
        raise Broken(f"{complaint}:\n{result.stdout}")


def mirror(source, target):
    """Leaves equal files alone, so that only what has changed is compiled again."""
    target.mkdir(parents=True, exist_ok=True)
    wanted = {path.name for path in source.iterdir()
              if not path.name.startswith(".")
              and not (source == ROOT and path.name.startswith("build"))}
    for path in target.iterdir():
        if path.name not in wanted:
            shutil.rmtree(path) if path.is_dir() else path.unlink()
    for name in wanted:
        original, copy = source / name, target / name
        if original.is_dir():
            mirror(original, copy)
        elif not copy.exists() or copy.read_bytes() != original.read_bytes():
            shutil.copy(original, copy)


class Copy:
    """A copy of the tree, and its build."""

    def __init__(self, directory):
        self.source, self.build = directory / "source", directory / "build"
        self.sound_tests = set()
        mirror(ROOT, self.source)
        if not (self.build / "build.ninja").exists():
            must_run("cannot configure", "meson", "setup", *OPTIONS, self.build, self.source)

    @contextlib.contextmanager
    def planted(self, bug):
        texts = bug.planted_in(self.source)
        originals = {path: path.read_text() for path in texts}
        try:
            for path, text in texts.items():
                path.write_text(text)
            yield
        finally:
            for path, text in originals.items():
                path.write_text(text)

    def first_failure(self, *selection):
        """Builds and runs some tests. Gives meson's record of one that fails, or None."""
        logs = self.build / "meson-logs"
        for stale in logs.glob("testlog*.json"):
            stale.unlink()
        result = run("meson", "test", "-C", self.build, "--maxfail=1", *selection)
        records = [json.loads(line) for path in logs.glob("testlog*.json")
                   for line in path.read_text().splitlines()]
        if not records:
            raise Broken(f"it does not compile, or there is no such test:\n{result.stdout}")
        return next((each for each in records if each["result"] in ("FAIL", "TIMEOUT")), None)

    def check_unplanted(self, tests):
        """A failure says nothing of a bug unless the test passes without it."""
        untried = sorted(set(tests) - self.sound_tests)
        failure = untried and self.first_failure(*untried)
        if failure:
            raise Broken(f"{failure['name']} fails with no bug planted:\n"
                         f"{failure['stdout']}{failure.get('stderr', '')}")
        self.sound_tests.update(untried)

    def find_killer(self, bug):
        """Gives the name of a test that the bug makes fail, or None."""
        with self.planted(bug):
            failure = self.first_failure(bug.test)
            for suite in SUITES:
                failure = failure or self.first_failure("--suite", suite)
        if not failure:
            return None
        name = failure["name"].split(" / ")[-1]
        self.check_unplanted([name])
        return name + (" (by its time limit)" if failure["result"] == "TIMEOUT" else "")


def is_killed(copy, bug):
    start = time.monotonic()
    try:
        killer = copy.find_killer(bug)
    except (Broken, bugs.DoesNotApply) as error:
        print(f"BROKEN    {bug.title}: {error}", flush=True)
        return False
    verdict = f"killed    {bug.title}: {killer}" if killer else f"SURVIVED  {bug.title}"
    print(f"{verdict}, {time.monotonic() - start:.0f} s", flush=True)
    return killer is not None


def main(directory, *words):
    chosen = [bug for bug in bugs.read() if not words or any(word in bug.title for word in words)]
    if not chosen:
        raise Broken(f"no bug in {bugs.LIST} has any of those words in its title")
    copy = Copy(Path(directory))
    copy.check_unplanted(bug.test for bug in chosen)
    killed = sum(is_killed(copy, bug) for bug in chosen)
    print(f"{killed} of {len(chosen)} planted bugs were killed")
    return 0 if killed == len(chosen) else 1


if __name__ == "__main__":
    try:
        sys.exit(main(*sys.argv[1:]))
    except Broken as error:
        sys.exit(f"planted-bugs: {error}")
