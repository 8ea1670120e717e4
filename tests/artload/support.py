"""Runs artload and artdump in a scratch folder."""

import csv
import io
import os
import subprocess
import tempfile
import unittest

ARTLOAD = os.path.abspath(os.environ["ARTLOAD"])
ARTDUMP = os.path.abspath(os.environ["ARTDUMP"])
FEATURES = os.environ.get("ARTFILE_FEATURES", "icu zlib zstd").split()
os.environ["ARTLOAD"] = ARTLOAD
INDEX = "index.art"

csv.field_size_limit(1 << 30)


def as_bytes(data):
    return data.encode() if isinstance(data, str) else data


def to_csv(rows, **dialect):
    out = io.StringIO(newline="")
    csv.writer(out, **dialect).writerows(rows)
    return out.getvalue()


def from_csv(data, **dialect):
    return list(csv.reader(io.StringIO(data, newline=""), **dialect))


def in_chunks_of(size):
    return {"ARTLOAD_TEST_CHUNK_SIZE": str(size)}


class ToolTest(unittest.TestCase):
    maxDiff = 2000

    def setUp(self):
        folder = tempfile.TemporaryDirectory(prefix="artload-test-")
        self.addCleanup(folder.cleanup)
        self.folder = folder.name

    def path(self, name):
        return os.path.join(self.folder, name)

    def write(self, name, data):
        with open(self.path(name), "wb") as file:
            file.write(as_bytes(data))
        return name

    def read(self, name):
        with open(self.path(name), "rb") as file:
            return file.read()

    def run_tool(self, command, status=0, stdin=b"", env=None, **more):
        result = subprocess.run(command, input=as_bytes(stdin), capture_output=True, timeout=120,
                                cwd=self.folder, env={**os.environ, **(env or {})}, **more)
        self.assertEqual(result.returncode, status, f"{command}: {result.stderr[-2000:]}")
        return result

    def artload(self, *arguments, **how):
        """Returns what it said."""
        result = self.run_tool([ARTLOAD, *arguments], **how)
        self.assertEqual(result.stdout, b"")
        return result.stderr.decode()

    def artdump(self, *arguments, index=INDEX, **how):
        return self.run_tool([ARTDUMP, *arguments, index], **how).stdout.decode()

    def rows(self, *arguments, **how):
        return from_csv(self.artdump(*arguments, **how))

    def tags(self, index=INDEX):
        return [row[0] for row in self.rows("--tags", "--no-header", index=index)]

    def patch(self, *arguments, index=INDEX):
        return self.run_tool([ARTDUMP, "--format", "patch", *arguments, index]).stdout

    def forget_index(self):
        if os.path.exists(self.path(INDEX)):
            os.remove(self.path(INDEX))

    def load(self, data, *options, pipe=False, **how):
        """Loads into a new index, and returns its rows. What artload said is in `self.said`."""
        self.forget_index()
        if pipe:
            self.said = self.artload(*options, "-", INDEX, stdin=data, **how)
        else:
            self.said = self.artload(*options, self.write("in.csv", data), INDEX, **how)
        return self.rows()

    def refuse(self, data, *options, saying=(), status=2, **how):
        """The load must fail with all these words, and leave nothing behind."""
        self.forget_index()
        self.write("in.csv", data)
        before = set(os.listdir(self.folder))
        self.said = self.artload(*options, "in.csv", INDEX, status=status, **how)
        self.assert_said(*saying)
        self.assertLessEqual(set(os.listdir(self.folder)) - before, {"bad.csv"})

    def assert_said(self, *words):
        for word in words:
            self.assertIn(word, self.said)

    def rejected(self):
        rows = from_csv(self.read("bad.csv").decode(errors="replace"))
        self.assertEqual(rows[0], ["file", "line", "reason", "row"])
        return rows[1:]
