"""A file written by either of two builds reads, and can be updated, by the other."""

import json
import os
import random
import shlex
import subprocess
import tempfile
import unittest
from pathlib import Path

MACHINES = {
    "native": ([], Path(os.environ["NATIVE_BUILD"])),
    "cross": (shlex.split(os.environ.get("EMULATOR", "")), Path(os.environ["CROSS_BUILD"])),
}
ROWS = 20000


def run(machine, tool, *arguments, text=None):
    emulator, build = MACHINES[machine]
    command = [*emulator, build / tool / tool, *arguments]
    done = subprocess.run(command, input=text, capture_output=True, encoding="utf-8")
    if done.returncode:
        raise AssertionError(f"{command} gave {done.returncode}: {done.stderr}")
    return done.stdout


def path_key(source):
    return "/".join(source.choice(["usr", "größe", "日本", "x" * 40, str(source.randrange(300))])
                    for _ in range(source.randint(1, 6)))


def text_value(source):
    return "v" * source.choice([1, 7, 30] * 100 + [20000]) + str(source.randrange(1000))


# For each shape: its options, and makers of keys and values. Python sorts keys as artfile does.
SHAPES = {
    "paths": ([], path_key, text_value),
    "dense": (["--key", "k:u64", "--value", "v:u64"],
              lambda source: source.randrange(ROWS // 4), lambda source: source.getrandbits(64)),
    "signed": (["--key", "k:i64", "--value", "v:f64"],
               lambda source: source.getrandbits(64) - 2**63,
               lambda source: source.randrange(-999, 999) + 0.125),
}


def as_csv(rows):
    return "k,v\n" + "".join(f"{key},{value}\n" for key, value in rows)


class Exchange(unittest.TestCase):
    def expect_rows(self, machine, index, layout, rows):
        run(machine, "artdump", "--check", index)
        stats = json.loads(run(machine, "artdump", "--stat", "--format", "jsonl", index))
        self.assertEqual((stats["layout"], stats["keys"]), (layout, len(rows)))
        self.assertTrue(run(machine, "artdump", index) == as_csv(sorted(rows.items())))
        keys = "".join(f"{key}\n" for key in rows)
        found = run(machine, "artdump", "--keys", "-", index, text=keys)
        self.assertTrue(found == as_csv(rows.items()))

    def exchange(self, writer, reader, layout, shape):
        options, make_key, make_value = SHAPES[shape]
        source = random.Random(shape)
        rows, changes = ({make_key(source): make_value(source) for _ in range(count)}
                         for count in (ROWS, ROWS // 10))
        with tempfile.TemporaryDirectory() as scratch:
            index = Path(scratch) / "index.art"
            run(writer, "artload", *options, "--layout", layout, "-", index,
                text=as_csv(rows.items()))
            self.expect_rows(reader, index, layout, rows)
            run(reader, "artload", "--append", "--duplicates", "last", "-", index,
                text=as_csv(changes.items()))
            self.expect_rows(writer, index, layout, {**rows, **changes})

    def both_ways(self, layout):
        for writer, reader in (("native", "cross"), ("cross", "native")):
            for shape in SHAPES:
                with self.subTest(writer=writer, shape=shape):
                    self.exchange(writer, reader, layout, shape)

    def test_art(self):
        self.both_ways("art")

    def test_hot(self):
        self.both_ways("hot")


if __name__ == "__main__":
    unittest.main()
