"""Both readers choose the same commit. Provisional slots are written here, by the specification."""
import os
import unittest

from reading import ARTLOAD, ReaderTest
import artreader
from artreader.storage import BLOCK, checksum


def changed(record, at, size, value):
    return record[:at] + value.to_bytes(size, "little") + record[at + size:]


class Slots(ReaderTest):
    def setUp(self):
        """Makes three commits, of one, two and three entries, of which the first is durable."""
        super().setUp()
        self.commits = []
        for i in range(3):
            self.put([(bytes([i]), bytes([i]) * 5000)], "--append")
            snapshot = artreader.open_snapshot(self.index)
            self.addCleanup(snapshot.close)
            self.commits.append(snapshot)
        self.base = self.commits[0].slot
        self.write_slot(0, changed(self.base.record, 8, 8, 0))
        self.write_slot(1, self.base.record)

    def write_slot(self, index, record, copies=(0, 1)):
        for copy in copies:
            offset = (index + 1) * BLOCK + copy * 2048
            self.patch(offset, changed(record, 0, 4, checksum(record[4:], offset)))

    def provisional(self, commit):
        record = changed(self.commits[commit].slot.record, 104, 8, self.base.transaction)
        return changed(record, 92, 4, checksum(self.base.record[4:], 0))

    def write_both_provisional(self):
        self.write_slot(2, self.provisional(1))
        self.write_slot(3, self.provisional(2))

    def expect(self, commit):
        entries = self.dumped_entries()
        self.assertEqual(len(entries), commit + 1)
        with artreader.open_snapshot(self.index) as snapshot:
            self.assertEqual(list(snapshot.tree().scan()), entries)

    def expect_refusal(self, saying):
        self.dump(status=3)
        with self.assertRaisesRegex(artreader.FormatError, saying):
            artreader.open_snapshot(self.index)

    def test_the_higher_durable_slot(self):
        self.expect(0)
        self.write_slot(0, self.commits[1].slot.record)
        self.expect(1)

    def test_slot_0_wins_a_tie(self):
        self.write_slot(0, changed(self.commits[1].slot.record, 8, 8, self.base.transaction))
        self.expect(1)

    def test_the_higher_copy(self):
        for copy in 0, 1:
            self.write_slot(1, self.base.record)
            self.write_slot(1, self.commits[1].slot.record, [copy])
            self.expect(1)

    def test_a_copy_out_of_range(self):
        record = self.commits[1].slot.record
        for at, value in (8, 1 << 48), (16, 20480), (16, 24577), (16, (1 << 46) + BLOCK):
            self.write_slot(1, changed(record, at, 8, value), [0])
            self.expect(0)

    def test_a_slot_needs_one_valid_copy(self):
        whole = self.index.read_bytes()
        for index in range(4):
            self.patch(0, whole)
            self.patch((index + 1) * BLOCK + 150, b"?")
            self.expect(0)
            self.patch((index + 1) * BLOCK + 2048 + 150, b"?")
            self.expect_refusal(f"slot {index} has no valid copy")

    def test_the_higher_provisional_slot(self):
        for older, newer in (2, 3), (3, 2):
            self.write_slot(older, self.provisional(1))
            self.write_slot(newer, self.provisional(2))
            self.expect(2)

    def test_void_slots(self):
        for at, size, value in (92, 4, 7), (104, 8, 0), (8, 8, self.base.transaction):
            self.write_slot(2, changed(self.provisional(1), at, size, value))
            self.expect(0)

    def test_a_provisional_commit_that_lost_a_page(self):
        self.write_both_provisional()
        whole = self.index.read_bytes()
        newest = self.commits[2]
        root = newest.tree().root
        places = [root, newest.tree().node(root).values[2], newest.slot.catalog, newest.slot.table]
        for place in places:
            with self.subTest(place):
                self.patch(0, whole)
                self.patch(place.offset + 30, b"lost")
                self.expect(1)
        self.patch(self.commits[1].slot.catalog.offset + 30, b"lost")
        self.expect(0)

    def test_older_damage_does_not_undo_a_provisional_commit(self):
        self.write_both_provisional()
        tree = self.commits[0].tree()
        self.patch(tree.node(tree.root).values[0].offset, b"lost")
        self.assertEqual(len(self.dump("--get", "02")), 1)
        with artreader.open_snapshot(self.index) as snapshot:
            self.assertEqual(snapshot.tree().get(b"\2"), [b"\2" * 5000])
            self.assertRaises(artreader.Damaged, snapshot.tree().get, b"\0")

    def test_a_short_file(self):
        self.write_both_provisional()
        for commit in 1, 0:
            os.truncate(self.index, self.commits[commit].slot.length)
            self.expect(commit)
        os.truncate(self.index, self.base.length - 1)
        self.expect_refusal("ends before its committed length")

    def test_features_count_in_live_slots_only(self):
        self.write_slot(1, changed(self.base.record, 136, 4, 1))
        self.write_slot(2, changed(self.base.record, 140, 4, 1))
        self.expect(0)
        self.write_slot(1, changed(self.base.record, 140, 4, 1))
        self.expect_refusal("too new")
        for option in ["--check"], ["--salvage"]:
            self.dump(*option, status=3)

    def test_headers(self):
        header = self.index.read_bytes()[:60]
        cases = [(16, 1, None), (24, 1, None), (32, 1, "too new"), (8, 2, "too new"),
                 (12, 13, "segment size"), (12, 25, "segment size"), (0, 0, "not an index")]
        for at, value, saying in cases:
            with self.subTest(at=at, value=value):
                forged = changed(header, at, 1, value)
                self.patch(0, changed(forged, 60, 4, checksum(forged, 0)))
                self.expect_refusal(saying) if saying else self.expect(0)
        self.patch(0, changed(header, 8, 1, 2) + bytes(4))
        self.expect_refusal("checksum of the header")


class Pins(ReaderTest):
    def test_a_snapshot_outlasts_writers(self):
        entries = [(b"%05d" % i, b"old" * 100) for i in range(2000)]
        self.put(entries)
        with artreader.open_snapshot(self.index) as snapshot:
            for _ in range(4):
                self.put([(key, b"new" * 100) for key, _ in entries], "--replace")
            self.run_tool([ARTLOAD, "--compact", self.index])
            self.assertTrue(list(snapshot.tree().scan()) == entries)


if __name__ == "__main__":
    unittest.main()
