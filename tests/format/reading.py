"""What the tests of the Python reader share."""
import io
import json
import os
import pathlib
import runpy
import subprocess
import sys
import tempfile
import unittest
from unittest import mock

FORMAT = pathlib.Path(__file__).resolve().parents[2] / "format"
sys.path.insert(0, str(FORMAT))

ARTREAD = runpy.run_path(str(FORMAT / "artread"))
ARTDUMP = os.environ["ARTDUMP"]
ARTLOAD = os.environ["ARTLOAD"]
HAVE_ICU = bool(os.environ.get("HAVE_ICU"))
PLAIN_CSV = ["--delimiter", ",", "--skip", "0", "--encoding", "utf-8", "--decimal", "point"]
LAYOUTS = "art", "hot"


def csv_text(rows):
    """None is an unquoted empty cell, which a nullable column reads as NULL."""
    def quote(cell):
        return "" if cell is None else '"' + str(cell).replace('"', '""') + '"'
    return "".join(",".join(map(quote, row)) + "\n" for row in rows)


def json_lines(output):
    def integer(text):
        return -0.0 if text == "-0" else int(text)
    return [json.loads(line, parse_int=integer) for line in output.splitlines()]


class ReaderTest(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.index = pathlib.Path(folder.name) / "index.art"

    def run_tool(self, command, status=0, given=""):
        done = subprocess.run(command, input=given.encode(), capture_output=True, check=False)
        self.assertEqual(done.returncode, status, (command, done.stderr))
        self.stderr = done.stderr.decode()
        return done.stdout

    def load(self, rows, *options):
        command = [ARTLOAD, *PLAIN_CSV, "--keep-empty-rows", *options, "-", self.index]
        self.run_tool(command, given=csv_text(rows))

    def put(self, entries, *options):
        """Loads keys and values that are stored as they stand."""
        rows = [("k", "v")] + [(key.hex(), value.hex()) for key, value in entries]
        self.load(rows, "--key", "k:bytes", "--value", "v:bytes", *options)

    def delete(self, keys, *options):
        self.load([["k"]] + [[key.hex()] for key in keys], "--delete", *options)

    def dump(self, *options, **keywords):
        command = [ARTDUMP, self.index, "--format", "jsonl", *options]
        return json_lines(self.run_tool(command, **keywords))

    def dumped_entries(self, *options):
        return [(bytes.fromhex(row["k"]), bytes.fromhex(row["v"])) for row in self.dump(*options)]

    def artread(self, *options, status=0):
        """Runs the command within this process, since starting Python is slow."""
        output, errors = io.StringIO(), io.StringIO()
        with mock.patch.multiple(sys, argv=["artread", str(self.index), *options],
                                 stdout=output, stderr=errors):
            self.assertEqual(ARTREAD["main"](), status, errors.getvalue())
        self.stderr = errors.getvalue()
        return json_lines(output.getvalue())

    def patch(self, offset, data):
        with self.index.open("r+b") as file:
            file.seek(offset)
            file.write(data)
