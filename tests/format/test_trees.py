"""The Python reader, artdump and a model agree on every kind of node and tree."""
import bisect
import random
import sys
import unittest

from reading import ARTLOAD, LAYOUTS, ReaderTest
import artreader
from artreader.leaves import LargeValue, Leaf
from artreader.routers import HotRouter

ALPHABET = b"\x00\x01a\x80\xff"
# For each HOT kind that a writer can produce: how many bytes it tests, how far apart, and the
# number of bits in each.
HOT_SHAPES = {
    16: (8, 1, 1), 17: (2, 8, 4),
    20: (3, 2, 3), 21: (8, 2, 2), 22: (9, 1, 1),
    24: (3, 3, 6), 25: (3, 200, 6), 26: (16, 1, 1.1), 27: (31, 3, 1),
}


def branches(stems):
    """Enough keys after each stem that no two stems share a leaf."""
    return [(stem + bytes([3 * i]), b"") for stem in stems for i in range(33)]


def comb(lanes, step, bits):
    """Stems that part at the given bits and no others."""
    size = lanes * step
    places = [(i % lanes * step, i // lanes) for i in range(int(lanes * bits))]
    return [bytes(size)] + [(1 << 8 * (size - 1 - at) + bit).to_bytes(size, "big")
                            for at, bit in places]


def random_key(rng):
    """Often a prefix of another key, and with stretches that routers skip."""
    pieces = [bytes([byte]) for byte in ALPHABET] + [b"a long shared stretch"]
    return b"".join(rng.choices(pieces, [3, 1, 1, 1, 1, 3], k=rng.randrange(9)))


def neighbour(rng, key):
    at = rng.randrange(len(key) + 1)
    changed = key[:at] + bytes([rng.choice([*ALPHABET, rng.randrange(256)])])
    return rng.choice([key[:at], key + b"\0", changed, changed + key[at + 1:]])


class Trees(ReaderTest):
    def agree(self, entries, name=""):
        """Compares one tree with the entries, and returns its nodes."""
        entries = sorted(entries, key=lambda entry: entry[0])
        options = ["--tree", name] if name else []
        self.assertTrue(self.dumped_entries(*options) == entries)
        model = {}
        for key, value in entries:
            model.setdefault(key, []).append(value)
        keys = list(model)
        rng = random.Random(len(keys))
        probes = rng.sample(keys, min(len(keys), 300))
        probes += [b""] + [neighbour(rng, key) for key in probes * 2]
        with artreader.open_snapshot(self.index) as snapshot:
            tree = snapshot.tree(name.encode())
            self.assertTrue(list(tree.scan()) == entries)
            nodes = [node for node, _ in tree.walk()]
            if tree.unique:
                probes += [node.keys[0] for node in nodes if isinstance(node, Leaf)]
                for key in probes:
                    self.assertEqual(tree.seek(key), bisect.bisect_left(keys, key), key)
            for key in probes:
                self.assertEqual(tree.get(key), model.get(key, []), key)
        return nodes

    def check(self):
        with artreader.open_snapshot(self.index) as snapshot:
            artreader.check(snapshot)

    def test_every_art_router(self):
        for kind, children in (8, 3), (9, 15), (10, 47), (11, 60):
            with self.subTest(kind=kind):
                stems = [b"stem" + bytes([4 * i]) for i in range(children)]
                entries = branches(stems) + [(b"stem", b"ends here")]
                self.put(entries, "--tree", str(kind), "--layout", "art")
                self.assertEqual(self.agree(entries, str(kind))[0].link.kind, kind)
        self.check()

    def test_a_router_of_257_children(self):
        entries = branches(bytes([i]) for i in range(256)) + [(b"", b"")]
        entries += [(bytes([0, 200 + i]), b"") for i in range(31)]
        self.put(entries, "--layout", "art")
        self.assertEqual(len(self.agree(entries)[0].children), 257)
        self.check()

    def test_every_hot_router(self):
        self.assertEqual(len(HOT_SHAPES), 9)
        for kind, shape in HOT_SHAPES.items():
            with self.subTest(kind=kind):
                entries = branches(comb(*shape))
                self.put(entries, "--tree", str(kind), "--layout", "hot")
                self.assertEqual(self.agree(entries, str(kind))[0].link.kind, kind)
        self.check()

    def test_every_leaf(self):
        rng = random.Random(1)
        cases = [
            (1, False, [(b"k" * i, b"same") for i in range(20)]),
            (1, True, [(b"k" * i, b"v" * i) for i in range(20)]),
            (2, False, [(bytes([7, 3 * i, i]), b"ab") for i in range(64)]),
            (3, False, [(bytes([7, i]), bytes([i, i])) for i in range(256)]),
            (3, False, [(bytes([7, i]), b"") for i in range(100, 200)]),
            (4, True, [(b"a", b"small"), (b"b", rng.randbytes(5001))]),
        ]
        for number, (kind, mixed, entries) in enumerate(cases):
            with self.subTest(number):
                self.put(entries, "--tree", str(number))
                leaf, = self.agree(entries, str(number))
                value_size = self.index.read_bytes()[leaf.link.offset + 20:][:2]
                self.assertEqual((leaf.link.kind, value_size == b"\xff\xff"), (kind, mixed))
        self.check()

    def test_wide_counts(self):
        entries = [(i.to_bytes(3, "big"), b"") for i in range(66000)]
        self.put(entries, "--layout", "art")
        with artreader.open_snapshot(self.index) as snapshot:
            tree = snapshot.tree()
            self.assertEqual(tree.get(entries[-1][0]), [b""])
            self.assertEqual(tree.seek(entries[-1][0]), 65999)
            self.assertEqual(self.index.read_bytes()[tree.root.offset + 5], 4)

    def test_long_keys_and_values(self):
        rng = random.Random(2)
        entries = [(b"k" * 65534 + bytes([i]), rng.randbytes(size))
                   for i, size in enumerate([0, 4097, 1 << 18, (1 << 18) + 1])]
        entries += [(b"k" * 40000 + b"a" * 25535, b"v"), (b"", b"")]
        for layout in LAYOUTS:
            self.put(entries, "--layout", layout, "--replace")
            with artreader.open_snapshot(self.index) as snapshot:
                tree = snapshot.tree()
                self.assertTrue([(key, *tree.get(key)) for key, _ in entries] == entries)
                values = [value for node, _ in tree.walk() for value in getattr(node, "values", [])]
                self.assertEqual(sum(isinstance(value, LargeValue) for value in values), 3)
            self.assertTrue(self.dumped_entries() == sorted(entries))
            self.check()

    def test_a_tree_deeper_than_the_stack(self):
        entries = [(b"a" * size, b"") for size in range(300)]
        self.put(entries, "--layout", "art")
        self.addCleanup(sys.setrecursionlimit, sys.getrecursionlimit())
        with artreader.open_snapshot(self.index) as snapshot:
            sys.setrecursionlimit(100)
            tree = snapshot.tree()
            self.assertGreater(len(tree.descend(entries[-1][0])[0]), 200)
            self.assertEqual(list(tree.scan()), entries)
            artreader.check(snapshot)

    def test_aged_trees(self):
        for layout in LAYOUTS:
            rng = random.Random(3)
            model = {}
            for step in range(6):
                added = {random_key(rng): rng.randbytes(rng.choice([0, 1, 8] * 30 + [3000]))
                         for _ in range(60 if step else 3000)}
                self.put(added.items(), "--tree", layout, "--layout", layout,
                         "--append", "--duplicates", "last")
                model.update(added)
                gone = rng.sample(sorted(model), 40) + sorted(model)[200 * step:][:100]
                self.delete(gone, "--tree", layout)
                for key in gone:
                    model.pop(key, None)
            nodes = self.agree(model.items(), layout)
            hot = [node for node in nodes if isinstance(node, HotRouter)]
            self.assertEqual(any(node.presence for node in hot), layout == "hot")
            self.assertEqual(any(node.height > 1 for node in hot), layout == "hot")
            self.assertGreater(len({node.stamp for node in nodes if isinstance(node, Leaf)}), 3)
        self.check()
        self.run_tool([ARTLOAD, "--compact", self.index])
        self.agree(model.items(), layout)
        self.check()

    def test_non_unique_trees(self):
        for layout in LAYOUTS:
            rng = random.Random(4)
            keys = [b"", b"\0", b"\0\xff", b"a", b"a\0", b"a\0\1"] * 20
            keys += [random_key(rng) for _ in range(100)]
            entries = [(rng.choice(keys), b"%d" % (i % 500)) for i in range(900)]
            options = "--tree", layout, "--layout", layout, "--duplicates", "keep", "--append"
            self.put(entries[:800], *options)
            self.delete([b"a"], "--tree", layout)
            self.put(entries[800:], *options)
            self.agree([entry for entry in entries[:800] if entry[0] != b"a"] + entries[800:],
                       layout)
        self.check()

    def test_a_catalog_with_routers(self):
        names = [f"{i}é" + "n" * 200 for i in range(36)]
        for name in names:
            self.put([(b"k", name.encode())], "--tree", name)
        self.assertEqual(self.artread("--list"), [row["tree"] for row in self.dump("--list")])
        with artreader.open_snapshot(self.index) as snapshot:
            self.assertEqual(snapshot.catalog.root.kind // 8, 1)
            for name in map(str.encode, names):
                self.assertEqual(snapshot.tree(name).get(b"k"), [name])
            self.assertEqual(list(snapshot.tree().scan()), [])
            self.assertRaises(KeyError, snapshot.tree, b"0")
        self.check()

    def test_an_emptied_tree_and_a_segment_table_of_two_levels(self):
        self.load([("k", "v"), ("a", "v" * (9 << 20))])
        self.put([(b"k", bytes(300000))], "--tree", "later")
        self.load([["k"], ["a"]], "--delete")
        self.agree([])
        with artreader.open_snapshot(self.index) as snapshot:
            self.assertEqual(len(list(snapshot.table_pages())), 3)
        self.check()


if __name__ == "__main__":
    unittest.main()
