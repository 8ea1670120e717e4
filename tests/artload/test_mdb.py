"""Dumps from LMDB's own tools, and dumps written by hand."""

import random
import shutil
import struct
import unittest

from support import INDEX, ToolTest


def dump(entries, *settings, form="bytevalue"):
    def line(data):
        return " " + (data.hex() if form == "bytevalue" else data) + "\n"

    header = ["VERSION=3", "format=" + form, "type=btree", *settings, "HEADER=END"]
    return ("\n".join(header) + "\n" + "".join(line(key) + line(value) for key, value in entries)
            + "DATA=END\n")


def entries_of(text):
    lines = [bytes.fromhex(line) for line in text.splitlines() if line.startswith(" ")]
    return list(zip(lines[::2], lines[1::2]))


def random_entries(seed, alphabet=range(256)):
    rng = random.Random(seed)

    def data(least):
        return bytes(rng.choices(alphabet, k=rng.randint(least, 20)))

    return sorted({data(1): data(0) for _ in range(500)}.items())


class MdbTest(ToolTest):
    def entries(self, *options):
        return entries_of(self.artdump("--format", "mdb", *options))


@unittest.skipUnless(shutil.which("mdb_load"), "needs lmdb-utils")
class RealTools(MdbTest):
    def mdb_dump(self, text, *flags, name="db"):
        self.run_tool(["mdb_load", "-n", name], stdin=text)
        return self.run_tool(["mdb_dump", "-n", *flags, name]).stdout.decode()

    def test_there_and_back(self):
        entries = random_entries(1)
        self.load(self.mdb_dump(dump(entries)), pipe=True)
        self.assertEqual(self.entries(), entries)
        back = self.mdb_dump(self.artdump("--format", "mdb"), name="back")
        self.assertEqual(entries_of(back), entries)

    def test_printed(self):
        entries = random_entries(2, [byte for byte in range(256) if byte != ord("\\")])
        self.load(self.mdb_dump(dump(entries), "-p"))
        self.assertEqual(self.entries(), entries)

    def test_printed_backslashes_are_right_or_refused(self):
        for i, value in enumerate([b"a\\b", b"a\\", b"\\41", b"\\\\host\\share"]):
            text = self.mdb_dump(dump([(b"k", value)]), "-p", name=f"db{i}")
            unescaped = " " + value.decode() + "\n" in text
            self.load(text, *([] if unescaped else ["--backslashes", "escaped"]))
            self.assertEqual(self.entries(), [(b"k", value)])
        self.refuse(self.mdb_dump(dump([(b"k", b"a\\\\b")]), "-p"), saying=["--backslashes"])

    def test_all_databases(self):
        plain = random_entries(3)
        repeated = [(b"a", b"1"), (b"a", b"2"), (b"b\0", b"1")]
        text = (dump(plain, "database=one") + dump(repeated, "database=two words", "dupsort=1")
                + dump([], "database=empty"))
        self.load(self.mdb_dump(text, "-a"))
        self.assertEqual(self.entries("--tree", "one"), plain)
        self.assertEqual(self.entries("--tree", "two words"), repeated)
        self.assertEqual(self.entries("--tree", "empty"), [])
        self.assert_said("non-unique")

    def test_a_dump_that_only_lists_databases_is_announced(self):
        for name, entries in (("full", random_entries(5)), ("empty", [])):
            self.load(self.mdb_dump(dump(entries, "database=parts"), name=name))
            self.assert_said("mdb_dump -a")
        self.load(self.mdb_dump(dump([(b"a", bytes(48)), (b"b", bytes(range(48)))])))
        self.assertNotIn("mdb_dump -a", self.said)

    def test_integer_keys_keep_their_order(self):
        for code in "IQ":
            numbers = [1, 2, 255, 256, 65536, 2**32 - 1]
            entries = [(struct.pack("=" + code, number), b"v") for number in numbers]
            self.load(self.mdb_dump(dump(entries, "database=n", "integerkey=1"), "-a", name=code))
            self.assertNotIn("order", self.said)
            self.assertEqual([int(row[0]) for row in self.rows("--tree", "n")[1:]], numbers)
            self.assertEqual(self.entries("--tree", "n"), entries)

    def test_reversed_keys_are_announced(self):
        entries = [(b"ab", b"1"), (b"ba", b"2")]
        self.load(self.mdb_dump(dump(entries, "database=r", "reversekey=1"), "-a"))
        self.assert_said("the order changes")
        self.assertEqual(self.entries("--tree", "r"), entries)


class Text(MdbTest):
    ONE = [(b"a", b"1")]

    def test_backslashes(self):
        text = dump([("k", "a\\\\b\\00")], form="print")
        self.refuse(text, saying=["in.csv:6:", "--backslashes"])
        for rule, value in (("escaped", b"a\\b\0"), ("literal", b"a\\\\b\0")):
            self.load(text, "--backslashes", rule)
            self.assertEqual(self.entries(), [(b"k", value)])
        self.refuse(dump([("C:\\x", "C:\\data")], form="print"), saying=["without -p"])

    def test_a_custom_order_is_announced(self):
        self.load(dump([(b"b", b""), (b"a", b"")]))
        self.assert_said("the order changes")
        self.assertEqual(self.entries(), [(b"a", b""), (b"b", b"")])

    def test_saved_on_windows(self):
        self.load(dump(self.ONE).replace("\n", "\r\n").encode("utf-16"))
        self.assertEqual(self.entries(), self.ONE)

    def test_malformed_dumps(self):
        good = dump(self.ONE)
        for text, line in ((good.replace("DATA=END\n", ""), 6), (good.replace(" 31\n", ""), 6),
                           (good.replace(" 31", " 3"), 6), (good.replace(" 61", " zz"), 5),
                           (good.replace("VERSION=3", "VERSION=4"), 1), (good + "junk\n", 8),
                           (good.replace("HEADER=END\n", ""), 4), (dump(self.ONE * 2), 7),
                           (dump(self.ONE, "integerkey=1"), 6), (dump([(bytes(70000), b"")]), 5)):
            with self.subTest(text[:100]):
                self.refuse(text, saying=[f"in.csv:{line}:"])
        self.refuse("k,v\n1,2\n", "--format", "mdb", saying=["in.csv:1:"])
        self.refuse(good, "--key", "1", saying=["--key"])

    def test_rejects(self):
        text = dump([(b"a", b"1"), (b"b", b"2"), (b"a", b"3")]).replace(" 32", " x")
        self.load(text, "--rejects", "bad.csv")
        self.assertEqual(self.entries(), self.ONE)
        self.assertEqual([row[3] for row in self.rejected()], [" 62\n x", " 61\n 33"])

    def test_the_tree_option(self):
        self.load(dump(self.ONE, "database=old"), "--tree", "new")
        self.assertEqual(self.entries("--tree", "new"), self.ONE)
        self.refuse(dump(self.ONE, "database=a") + dump(self.ONE, "database=b"), "--tree", "new",
                    saying=["mdb_dump -s"])

    def test_several_dumps_and_csv_share_a_plain_tree(self):
        self.write("first.txt", dump([(b"\xff", b"\0")]))
        self.load(dump(self.ONE), "first.txt")
        self.artload("--append", "-", INDEX, stdin="name,path\nb,C:\\new\n")
        self.artload("--append", "-", INDEX, stdin="key,value\nc,\\x01\n")
        self.artload("--delete", "-", INDEX, stdin="key\n\\xff\n")
        self.assertEqual(self.entries(), self.ONE + [(b"b", b"C:\\new"), (b"c", b"\1")])
        self.artload("--append", "-", INDEX, stdin="a,b,c\n1,2,3\n", status=2)


if __name__ == "__main__":
    unittest.main()
