"""What the tests of artdump share."""
import contextlib
import csv
import io
import json
import os
import pathlib
import pty
import struct
import subprocess
import tempfile
import unittest

ARTDUMP = os.environ["ARTDUMP"]
ARTLOAD = os.environ["ARTLOAD"]
HAVE_ICU = bool(os.environ.get("HAVE_ICU"))
LAYOUTS = ["art", "hot"]
PLAIN_CSV = ["--delimiter", ",", "--skip", "0", "--encoding", "utf-8", "--decimal", "point"]

csv.field_size_limit(1 << 30)


def csv_line(cells):
    """None is an unquoted empty cell, which a nullable column reads as NULL."""
    return ",".join("" if cell is None else '"' + str(cell).replace('"', '""') + '"'
                    for cell in cells)


def csv_text(rows):
    return "".join(csv_line(row) + "\n" for row in rows)


class DumpTest(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = pathlib.Path(folder.name)
        self.index = self.folder / "index.art"

    def run_tool(self, command, status=0, given=b""):
        given = given.encode() if isinstance(given, str) else given
        done = subprocess.run(command, input=given, capture_output=True, check=False)
        self.assertEqual(done.returncode, status, (command, done.stderr))
        self.stderr = done.stderr.decode()
        return done.stdout

    def load(self, text, *options):
        """Makes the index anew."""
        self.index.unlink(missing_ok=True)
        self.run_tool([ARTLOAD, *PLAIN_CSV, *options, "-", self.index], given=text)

    def put(self, entries, tree="", unique=True, layout="art"):
        """Adds raw keys and values."""
        given = b"".join(struct.pack("I", len(part)) + part for entry in entries for part in entry)
        kind = "unique" if unique else "non-unique"
        self.run_tool([os.environ["MAKE_INDEX"], self.index, tree, kind, layout], given=given)

    def dump(self, *options, **keywords):
        return self.run_tool([ARTDUMP, self.index, *options], **keywords)

    def rows(self, *options, **keywords):
        text = self.dump("--no-header", *options, **keywords).decode()
        return list(csv.reader(io.StringIO(text, newline="")))

    def firsts(self, *options, **keywords):
        return [row[0] for row in self.rows(*options, **keywords)]

    def objects(self, *options, **keywords):
        text = self.dump("--format", "jsonl", *options, **keywords).decode()
        return [json.loads(line) for line in text.splitlines()]

    def on_terminal(self, *options, env=None):
        leader, follower = pty.openpty()
        with subprocess.Popen([ARTDUMP, self.index, *options], stdout=follower, stderr=follower,
                              env=env):
            os.close(follower)
            shown = b""
            with contextlib.suppress(OSError):
                while chunk := os.read(leader, 65536):
                    shown += chunk
        os.close(leader)
        return shown.decode().replace("\r\n", "\n")

    def refused(self, *options, status=2, saying="", given=b""):
        self.assertEqual(self.dump(*options, status=status, given=given), b"")
        self.assertIn(saying, self.stderr)
