"""artdump on damaged files: plain dumps, --check and --salvage."""
import json
import os
import pathlib
import random
import re
import shlex
import sqlite3
import struct
import subprocess
import tempfile
import unittest

ARTDUMP = os.environ["ARTDUMP"]
ARTLOAD = os.environ["ARTLOAD"]
BLOCK = 4096
FIRST_NODE = 5 * BLOCK
TYPED = ["--key", "city", "--key", "year:i32", "--value", "note"]


def table(count):
    rows = (f'"town {n // 9:03}, east",{n % 9 - 4},note {n:04}\n' for n in range(count))
    return ("city,year,note\n" + "".join(rows)).encode()


def checksum(data, place):
    crc = 0xFFFFFFFF
    for byte in bytes(data) + struct.pack("<Q", place):
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ (0x82F63B78 if crc & 1 else 0)
    return struct.pack("<I", crc ^ 0xFFFFFFFF)


def offset_of(reference):
    return (reference >> 5 & (1 << 43) - 1) * 8


class Damage(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.index = pathlib.Path(folder.name) / "index.art"

    def load(self, text, *options, index=None):
        subprocess.run([ARTLOAD, *options, "-", index or self.index], input=text, check=True,
                       capture_output=True)

    def dump(self, *options, status=(3,), index=None):
        done = subprocess.run([ARTDUMP, index or self.index, *options], capture_output=True,
                              check=False)
        self.status, self.stderr = done.returncode, done.stderr.decode()
        self.assertIn(done.returncode, status, self.stderr)
        return done.stdout

    def overwrite(self, offset, data):
        with open(self.index, "r+b") as file:
            file.seek(offset)
            file.write(data)

    def catalog(self):
        """The offset and reference of the first commit's catalog."""
        reference, = struct.unpack_from("<Q", self.index.read_bytes(), 2 * BLOCK + 24)
        return offset_of(reference), reference

    def test_a_dump_is_the_newest_commit_or_exit_code_3(self):
        rng = random.Random(1)
        for layout in ("art", "hot"):
            self.index.unlink(missing_ok=True)
            self.load(table(100), *TYPED, "--layout", layout)
            self.load(table(150), *TYPED, "--append", "--duplicates", "last")
            sound = self.index.read_bytes()
            blocks = range(0, len(sound), BLOCK)
            used = [at for at, byte in enumerate(sound) if byte]
            changes = [{at: bytes([sound[at] ^ 0x40])} for at in rng.sample(used, 60)]
            changes += [{at: bytes(BLOCK)} for at in blocks]
            changes += [{a: sound[b:b + BLOCK], b: sound[a:a + BLOCK]}
                        for a, b in zip(blocks, blocks[1:])]
            statuses = set()
            for change in changes:
                self.index.write_bytes(sound)
                for offset, data in change.items():
                    self.overwrite(offset, data)
                found = self.dump(status=(0, 3))
                self.assertTrue(table(150).startswith(found))
                self.assertTrue(self.status == 3 or found == table(150))
                statuses.add(self.status)
            self.assertEqual(statuses, {0, 3})

    def test_a_damaged_leaf_is_named_by_typed_keys(self):
        self.load(table(900), *TYPED)
        self.assertEqual(self.dump("--salvage", status=(0,)), table(900))
        for note in (b"note 0300", b"note 0700"):
            self.overwrite(self.index.read_bytes().index(note), b"X")
        *faults, total = map(json.loads, self.dump("--check", "--format", "jsonl").splitlines())
        rest = table(900).splitlines(keepends=True)
        keys = [line.decode().rpartition(",")[0] for line in rest]
        for fault in reversed(faults):
            first, end = keys.index(fault["after"]) + 1, keys.index(fault["before"])
            self.assertEqual(end - first, fault["rows"])
            del rest[first:end]
        self.assertEqual(total, {"faults": 2, "trees": 1, "rows": len(rest) - 1})
        for option, verb in (("--check", "affects"), ("--salvage", "lost")):
            found = self.dump(option)
            for fault in faults:
                self.assertRegex(self.stderr, f'offset {fault["offset"]}: .*' + re.escape(
                    f'{verb} {fault["rows"]} rows after "{fault["after"]}" '
                    f'and before "{fault["before"]}"'))
        self.assertEqual(found, b"".join(rest))

    def test_salvage_loads_into_a_new_index_with_the_options_it_prints(self):
        self.load(table(900), "--key", "city", "--duplicates", "keep", "--tree", "towns")
        self.load(b"a,b\n1,2\n")
        self.overwrite(0, bytes(FIRST_NODE))
        self.dump()
        self.assertIn("--salvage", self.stderr)
        self.assertEqual(self.dump("--salvage"), b"a,b\n1,2\n")
        self.assertIn("--salvage --list", self.stderr)
        self.assertEqual(self.dump("--salvage", "--list"), b"towns\n")
        listed = self.dump("--salvage", "--list", "--format", "jsonl").splitlines()
        self.assertEqual([json.loads(line)["keys"] for line in listed], [1, 900])
        self.assertEqual(self.dump("--salvage", "--tree", "none"), b"")

        rows = self.dump("--salvage", "--tree", "towns")
        self.assertIn('recovered by scanning the rows of the tree "towns"', self.stderr)
        options = shlex.split(re.search("artload (.*) FILE", self.stderr)[1])
        new = self.index.with_name("new.art")
        self.load(rows, *options, index=new)
        for form in ("csv", "jsonl"):
            self.assertEqual(self.dump("--tree", "towns", "--format", form, index=new, status=(0,)),
                             self.dump("--tree", "towns", "--format", form, "--salvage"))
        self.assertEqual(rows, table(900))

    def test_salvage_says_how_many_deleted_rows_came_back(self):
        self.load(table(900), *TYPED, "--layout", "hot")
        subprocess.run([ARTLOAD, "--delete", "--from", '"town 050"', self.index], check=True,
                       capture_output=True)
        root = json.loads(self.dump("--nodes", "--format=jsonl", "--limit=1", status=(0,)))
        self.overwrite(root["offset"], bytes(root["bytes"]))
        self.dump()
        self.assertIn("--salvage", self.stderr)
        rows = self.dump("--salvage")
        self.assertTrue(rows.startswith(table(450)))
        self.assertIn(f"had 450 entries below it, where a scan finds {len(rows.splitlines()) - 1};",
                      self.stderr)
        self.assertNotIn("--layout art", self.stderr)

    def test_rows_outlive_a_lost_catalog_or_a_bad_schema(self):
        self.load(b"k,v\na,1\nb,2\n", "--tree", "named")
        sound = bytearray(self.index.read_bytes())
        offset, reference = self.catalog()
        self.overwrite(offset, bytes(8))
        self.assertEqual(self.dump("--salvage", "--tree", "named", "--no-header"), b"a,1\nb,2\n")

        end = offset + (reference >> 48) * 8
        sound[sound.rindex(b"named", offset, end) + 5] = 0  # the schema's version
        sound[offset:offset + 4] = checksum(sound[offset + 4:end], reference)
        for slot in (2 * BLOCK, 2 * BLOCK + 2048):
            sound[slot + 40:slot + 44] = sound[offset:offset + 4]
            sound[slot:slot + 4] = checksum(sound[slot + 4:slot + 192], slot)
        self.index.write_bytes(sound)
        for options in (["--tree", "named"], ["--check"]):
            self.assertEqual(self.dump(*options), b"")
            self.assertIn("schema", self.stderr)
        self.assertEqual(self.dump("--salvage", "--tree", "named"), b"key,value\na,1\nb,2\n")

    def test_mdb_output_tells_each_finding_once(self):
        self.load(table(900), *TYPED)
        self.overwrite(self.index.read_bytes().index(b"note 0300"), b"X")
        self.assertTrue(self.dump("--salvage", "--format", "mdb").endswith(b"DATA=END\n"))
        self.assertEqual(self.stderr.count("a damaged leaf"), 1)
        with open("/dev/full", "wb") as full:
            done = subprocess.run([ARTDUMP, "--salvage", self.index], stdout=full,
                                  stderr=subprocess.DEVNULL, check=False)
        self.assertEqual(done.returncode, 4)

    def test_other_files_are_recognised(self):
        database = sqlite3.connect(self.index)
        database.execute("create table parts (name)")
        database.close()
        for advice in ("SQLite", "artload FILE INDEX"):
            for options in ([], ["--check"], ["--salvage"]):
                self.assertEqual(self.dump(*options), b"")
                self.assertIn(advice, self.stderr)
            self.index.write_bytes(table(5))


if __name__ == "__main__":
    unittest.main()
