"""--nodes and --dot, against the keys that were put and the bytes of the file."""
import collections
import itertools
import random
import re
import shutil
import unittest
from xml.etree import ElementTree

from dumping import LAYOUTS, DumpTest


def varied_keys(rng):
    """They make every kind of ART router and of leaf, and HOT routers of several kinds."""
    keys = {b"", *(b"n" + number.to_bytes(2, "big") for number in range(700))}
    for name, fan_out in [(b"a", 3), (b"b", 12), (b"c", 40), (b"d", 100)]:
        keys |= {name + bytes([2 * byte]) + rng.randbytes(rng.randrange(4) if byte % 2 else 3)
                 for byte in range(fan_out) for _ in range(50)}
    keys |= {b"p" + b"/long/stretch" * (i % 40) + b"%d" % i for i in range(2500)}
    return sorted(keys)


def symbol(key, position):
    return key[position] if position < len(key) else -1


def first_difference(before, after):
    position = next(i for i in itertools.count() if symbol(before, i) != symbol(after, i))
    if position == len(before):
        return position, 0
    return position, 9 - (before[position] ^ after[position]).bit_length()


def hot_kind(forks):
    def rounded(count):
        return next(size for size in (8, 16, 32) if count <= size)
    positions = {position for position, _ in forks}
    masks = "single" if max(positions) - min(positions) < 8 else f"multi{rounded(len(positions))}"
    return f"hot{rounded(len(set(forks)))}_{masks}"


def is_leaf(node):
    return node["kind"].startswith("leaf")


def children_of(nodes):
    path, children = [], collections.defaultdict(list)
    for node in nodes:
        del path[node["depth"]:]
        if path:
            children[path[-1]["offset"]].append(node)
        path.append(node)
    return children


class Nodes(DumpTest):
    def each_layout(self):
        self.keys = varied_keys(random.Random(1))
        for self.layout in LAYOUTS:
            self.index.unlink(missing_ok=True)
            self.put(((key, b"v") for key in self.keys), layout=self.layout)
            yield self.objects("--nodes")

    def keys_of(self, node):
        return self.keys[node["rank"]:node["rank"] + node["keys"]]

    def check_router(self, router, children):
        self.assertEqual([child["index"] for child in children], list(range(router["members"])))
        self.assertEqual(sum(map(self.keys_of, children), []), self.keys_of(router))
        forks = [first_difference(*self.keys[child["rank"] - 1:child["rank"] + 1])
                 for child in children[1:]]
        self.assertEqual((router["first_position"], router["last_position"]),
                         (min(forks)[0], max(forks)[0]))
        self.assertEqual(len(router["prefix"]), 2 * router["first_position"])
        if self.layout == "hot":
            self.assertEqual(router["kind"], hot_kind(forks))
            self.assertEqual([(child["fork_position"], child["fork_bit"])
                              for child in children[1:]], forks)
            return
        ranges = [range(child["lowest_byte"], child["highest_byte"] + 1) for child in children]
        self.assertEqual(list(itertools.chain(*ranges)), list(range(-1, 256)))
        for child, taken in zip(children, ranges):
            self.assertLessEqual({symbol(key, forks[0][0]) for key in self.keys_of(child)},
                                 set(taken))

    def test_the_nodes_describe_the_keys_and_agree_with_stat(self):
        for nodes in self.each_layout():
            children, file = children_of(nodes), self.index.read_bytes()
            self.assertEqual(self.keys_of(nodes[0]), self.keys)
            for node in nodes:
                keys, prefix = self.keys_of(node), bytes.fromhex(node["prefix"])
                self.assertEqual(node["first_key"], keys[0].hex())
                self.assertTrue(keys[0].startswith(prefix) and keys[-1].startswith(prefix))
                self.assertLessEqual(node["members"], node["capacity"])
                if is_leaf(node):
                    self.assertEqual(node["last_key"], keys[-1].hex())
                    self.assertTrue(file.startswith(prefix, node["offset"] + 24))
                else:
                    self.check_router(node, children[node["offset"]])
            stat, = self.objects("--stat")
            self.assertEqual(stat["layout"], self.layout)
            for kind, total in stat["nodes"].items():
                own = [node for node in nodes if node["kind"] == kind]
                self.assertEqual(total, {"count": len(own), **{
                    name: sum(node[name] for node in own)
                    for name in ("bytes", "members", "capacity")}})
            self.assertGreaterEqual(len({node["kind"] for node in nodes}),
                                    7 if self.layout == "art" else 6)
            lines = self.dump("--nodes").decode().splitlines()
            self.assertEqual([int(line.split()[-1]) for line in lines],
                             [node["offset"] for node in nodes])

    def test_a_prefix_a_path_a_depth_and_a_limit(self):
        for nodes in self.each_layout():
            for key in [b"", *random.Random(2).sample(self.keys, 6)]:
                spelled = [f"\\x{byte:02x}" for byte in key]
                self.assertEqual(self.objects("--nodes", "--get", "".join(spelled)),
                                 [node for node in nodes if key in self.keys_of(node)])
                self.assertEqual(
                    self.objects("--nodes", "--prefix", "".join(spelled[:2])),
                    [node for node in nodes
                     if any(other.startswith(key[:2]) for other in self.keys_of(node))])
            path = self.objects("--nodes", "--get", "p/long/absent", status=1)
            self.assertEqual([(node["depth"], is_leaf(node)) for node in path],
                             [(depth, depth + 1 == len(path)) for depth in range(len(path))])
            self.assertEqual(self.objects("--nodes", "--prefix", "absent"), [])
            self.assertEqual(self.objects("--nodes", "--depth", "1"),
                             [node for node in nodes if node["depth"] <= 1])
            self.assertEqual(self.objects("--nodes", "--limit", "9"), nodes[:9])

    def test_a_picture_keeps_its_limit_and_accounts_for_every_key(self):
        for nodes in self.each_layout():
            for options, most in [([], 60), (["--limit", "1"], 1), (["--limit", "17"], 17),
                                  (["--limit", "9999"], len(nodes)), (["--get", ""], 9),
                                  (["--depth", "1", "--prefix", "d"], 60)]:
                text = self.dump("--dot", *options).decode()
                labels = dict(re.findall(r'^  (\w+\d) \[label="((?:[^"\\]|\\.)*)"', text, re.M))
                keys = {name: int(re.findall(r"([\d,]+) key", label)[-1].replace(",", ""))
                        for name, label in labels.items()}
                below = collections.Counter()
                for parent, child in re.findall(r"^  (\w+) -> (\w+)", text, re.M):
                    below[parent] += keys[child]
                self.assertEqual(below, {name: count for name, count in keys.items()
                                         if " on byte" in labels[name]})
                self.assertEqual(keys["n1"], len(self.keys))
                drawn = sum(name.startswith("n") for name in labels)
                self.assertLessEqual(drawn, most)
                if "--limit" in options:
                    self.assertEqual((drawn, "is cut" in self.stderr), (most, most < len(nodes)))

    def test_keys_are_shown_by_their_fields(self):
        self.load("city,year\nOslo,2023\nOslo,2023\nRome,1999\n", "--key", "city",
                  "--key", "year:u32:desc", "--duplicates", "keep")
        self.assertRegex(self.dump("--nodes", "--get", "Rome,1999").decode(),
                         r'^fixed leaf "Oslo,2023" to "Rome,1999", 3 keys, \d+ B at \d+\n$')
        self.refused("--nodes", "--get", "Rome", saying="use --prefix")
        self.load("k\nx" + "é" * 500 + "y\n")
        self.assertIn(f'"x{"é" * 5}...{"é" * 17}y", 1 key', self.dump("--nodes").decode())

    def test_an_empty_tree_has_no_nodes(self):
        for unique in (True, False):
            self.put([], unique=unique)
            self.assertEqual(self.dump("--nodes"), b"")
            self.refused("--nodes", "--get", "a", status=1, saying="not found")
            self.assertRegex(self.dump("--dot"), rb"^digraph artfile {[^>]*}\n$")

    def test_a_deep_tree_has_short_lines(self):
        self.put((b"a" * size + b"b", b"v" * 600) for size in range(400))
        lines = self.dump("--nodes").decode().splitlines()
        self.assertRegex(self.dump("--nodes", "--get", "a" * 399 + "b"), rb"\(3\d\d\) .* leaf")
        self.assertLess(max(map(len, lines)), 250)

    def test_damage_is_exit_code_3(self):
        for nodes in self.each_layout():
            file = bytearray(self.index.read_bytes())
            file[nodes[1]["offset"] + 9] ^= 1
            self.index.write_bytes(file)
            self.dump("--nodes", status=3)
            self.refused("--dot", status=3, saying=str(nodes[1]["offset"]))


class Labels(DumpTest):
    SHOWN = {
        b'"]; evil [label="x': '"]; evil [label="x',
        b"\\N\\G\\n\\": "\\N\\G\\n\\",
        b"&lt;&#27;<b>{a|b}": "&lt;&#27;<b>{a|b}",
        b"\x1b\n\0\xff": r"\x1b\n\x00\xff",
        "é\uffff\u202e".encode(): r"é\xef\xbf\xbf\xe2\x80\xae",
    }

    def pictures(self):
        for number, (key, shown) in enumerate(self.SHOWN.items()):
            self.put([(key, b"")], tree=str(number))
            yield self.dump("--dot", "--tree", str(number)), f'"{shown}"'

    def test_a_key_stays_within_its_label(self):
        for picture, shown in self.pictures():
            escaped = re.sub(r'["\\]', r"\\\g<0>", shown).replace("&", "&amp;")
            self.assertIn(f'\n  n1 [label="{escaped}\\n', picture.decode())

    @unittest.skipUnless(shutil.which("dot"), "Graphviz is not installed")
    def test_graphviz_shows_a_key_as_text(self):
        for picture, shown in self.pictures():
            svg = ElementTree.fromstring(self.run_tool(["dot", "-Tsvg"], given=picture))
            texts = [text.text for text in svg.iter("{http://www.w3.org/2000/svg}text")]
            self.assertEqual((texts[0], len(texts)), (shown, 2))
        self.put((bytes([byte, byte, i]), b"") for byte in range(256) for i in range(0, 80, 2))
        picture = self.dump("--dot", "--limit", "300")
        ElementTree.fromstring(self.run_tool(["dot", "-Tsvg"], given=picture))


if __name__ == "__main__":
    unittest.main()
