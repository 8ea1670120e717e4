"""--format mdb, through LMDB's own mdb_load and back out of its mdb_dump."""
import random
import shutil
import struct
import unittest

from dumping import ARTLOAD, DumpTest


def entries_of(text):
    lines = [bytes.fromhex(line) for line in text.decode().splitlines() if line.startswith(" ")]
    return list(zip(lines[::2], lines[1::2]))


@unittest.skipUnless(shutil.which("mdb_load"), "needs lmdb-utils")
class ThroughLmdb(DumpTest):
    def send(self, *options):
        text = self.dump("--format", "mdb", *options)
        notice = self.stderr
        self.run_tool(["mdb_load", "-n", self.folder / "lmdb"], given=text)
        self.assertEqual(self.stderr, "")
        return notice

    def fetch(self, *options):
        return self.run_tool(["mdb_dump", "-n", *options, self.folder / "lmdb"])

    def test_binary_entries_past_the_default_map_size(self):
        rng = random.Random(8)
        entries = {rng.randbytes(rng.choice([1, 2, 9, 511])):
                   rng.randbytes(rng.choice([0, 1, 30, 2100])) for _ in range(4000)}
        entries[b"\\\n\0"] = rng.randbytes(300000)
        self.put(entries.items())
        self.send()
        self.assertEqual(entries_of(self.fetch()), sorted(entries.items()))

    def test_named_trees_and_ranges(self):
        self.put([(b"a", b"1"), (b"b", b"2")], tree="first")
        self.put([(b"", b"0"), (b"c", b"3")], tree="second one")
        self.send("--tree", "first")
        self.send("--tree", "second one", "--from", "a")
        self.assertEqual(entries_of(self.fetch("-s", "first")), [(b"a", b"1"), (b"b", b"2")])
        self.assertEqual(entries_of(self.fetch("-s", "second one")), [(b"c", b"3")])

    def test_repeated_keys_become_sorted_duplicates(self):
        entries = [(b"a", b"1"), (b"a", b"2"), (b"b", b"1"), (b"c", b"")]
        self.put(entries, tree="rows", unique=False)
        self.assertEqual(self.send("--tree", "rows"), "")
        self.assertEqual(entries_of(self.fetch("-s", "rows")), entries)
        self.put([(b"b", b"1")], tree="rows", unique=False)
        self.assertIn("move or merge", self.send("--tree", "rows"))

    def test_integer_keys_return_as_they_came(self):
        header = "VERSION=3\nformat=bytevalue\ndatabase=n\ntype=btree\nintegerkey=1\nHEADER=END\n"
        entries = [(struct.pack("<Q", number), b"v%d" % number) for number in (1, 255, 256, 2**40)]
        body = "".join(f" {key.hex()}\n {value.hex()}\n" for key, value in entries)
        self.run_tool([ARTLOAD, "--tree", "n", "-", self.index], given=header + body + "DATA=END\n")
        self.send("--tree", "n")
        self.assertIn(b"integerkey=1", self.fetch("-s", "n"))
        self.assertEqual(entries_of(self.fetch("-s", "n")), entries)


class Alone(DumpTest):
    def test_entries_are_what_a_c_program_sees(self):
        self.load("k,v\n258,258\n", "--key", "k:u64", "--value", "v:u64")
        self.assertEqual(entries_of(self.dump("--format", "mdb")),
                         [(struct.pack(">Q", 258), struct.pack("<Q", 258))])

    def test_what_lmdb_cannot_hold_is_refused_before_any_output(self):
        for tree, entry, saying in [("a", (b"", b"v"), "has 0 bytes"),
                                    ("b", (b"z" * 512, b"v"), "has 512 bytes"),
                                    ("c", (b"z", b"v" * 512), "where keys repeat"),
                                    ("d", (b"fine", b""), "where keys repeat"),
                                    ("e\n", (b"z", b"v"), "line break")]:
            self.put([(b"fine", b"v"), entry], tree=tree, unique=False)
            self.refused("--format", "mdb", "--tree", tree, saying=saying)


if __name__ == "__main__":
    unittest.main()
