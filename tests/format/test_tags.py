"""The Python reader lists, reads and checks tags as artdump does."""
import unittest

from reading import ARTDUMP, ARTLOAD, ReaderTest

import artreader
from artreader.storage import BLOCK, checksum


def rows(version):
    return [(b"%04d" % i, b"version %d of %04d" % (version, i)) for i in range(300)]


class Tags(ReaderTest):
    def setUp(self):
        super().setUp()
        self.put(rows(1), "--tag", "one")
        self.put(rows(2), "--replace")
        self.put(rows(3), "--replace", "--tag", "three")

    def read(self, *options):
        return [tuple(map(bytes.fromhex, row)) for row in self.artread("--raw", *options)[1:]]

    def test_it_lists_and_reads_them(self):
        for _ in "the record is blank", "it is filled in":
            self.assertEqual([tag[0] for tag in self.artread("--tags")], ["one", "three"])
            self.assertEqual(self.read("--at", "one"), rows(1))
            self.assertEqual(self.read("--at", "three"), rows(3))
            self.artread("--check")
            self.run_tool([ARTLOAD, "--restore", "one", self.index])
            self.assertEqual(self.read(), rows(1))
        self.artread("--at", "two", status=2)
        self.assertIn("there is no tag 'two'", self.stderr)

    def test_its_snapshot_outlives_the_tag(self):
        with artreader.open_snapshot(self.index, b"one") as snapshot:
            self.run_tool([ARTLOAD, "--untag", "one", "--untag", "three", self.index])
            self.run_tool([ARTLOAD, "--compact", self.index])
            artreader.check(snapshot)
            self.assertEqual(list(snapshot.tree().scan()), rows(1))

    def test_damage_that_only_a_tag_has_fails_the_check(self):
        self.patch(self.index.read_bytes().index(b"version 1 of 0150"), b"V")
        self.assertEqual(self.read(), rows(3))
        self.artread("--check", status=3)
        self.assertIn("tag b'one'", self.stderr)

    def test_tags_that_the_slot_does_not_announce_are_damage(self):
        with artreader.open_snapshot(self.index) as snapshot:
            slot = snapshot.slot
        body = slot.record[4:136] + bytes(4) + slot.record[140:]
        for offset in (slot.index + 1) * BLOCK, (slot.index + 1) * BLOCK + BLOCK // 2:
            self.patch(offset, checksum(body, offset).to_bytes(4, "little") + body)
        for options in ["--check"], ["--at", "one"]:
            self.artread(*options, status=3)
            self.run_tool([ARTDUMP, self.index, *options], status=3)


if __name__ == "__main__":
    unittest.main()
