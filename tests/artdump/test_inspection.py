"""--list, --stat, --check and --copy."""
import os
import re
import subprocess
import threading
import unittest

from dumping import ARTDUMP, ARTLOAD, DumpTest, csv_text


class Inspection(DumpTest):
    def test_list_and_tree(self):
        self.put([(b"k", b"2")], tree="two words")
        self.put([], tree="empty")
        self.assertEqual(self.dump("--list"), b"empty\ntwo words\n")
        self.assertEqual(self.rows(), [])
        self.assertIn("the default tree is empty", self.stderr)
        self.assertEqual(self.rows("--tree", "two words"), [["k", "2"]])
        self.refused("--tree", "two", saying='no tree "two"')
        self.put([(b"k", b"1")])
        self.assertEqual(self.objects("--list"), [
            {"tree": "", "keys": 1}, {"tree": "empty", "keys": 0},
            {"tree": "two words", "keys": 1}])

    def test_stat_adds_up(self):
        self.load(csv_text(["kv", *((i * i, i) for i in range(20000))]), "--key", "k:u64:desc")
        self.put([(b"a", b"1"), (b"a", b"2")], tree="rows", unique=False)
        first, second = self.objects("--stat")
        self.assertEqual([(tree["tree"], tree["keys"], tree["unique"]) for tree in (first, second)],
                         [("", 20000, True), ("rows", 2, False)])
        self.assertEqual(self.objects("--stat", "--tree", "rows"), [second])
        self.assertEqual(first["layout"], "art")
        self.assertEqual(first["file_bytes"], self.index.stat().st_size)
        self.assertEqual(first["key_columns"], [{"name": "k", "type": "u64:desc"}])
        nodes, depths = first["nodes"], first["keys_at_depth"]
        self.assertEqual(sum(kind["bytes"] for kind in nodes.values()), first["live_bytes"])
        self.assertEqual(sum(nodes[name]["members"] for name in nodes if "leaf" in name), 20000)
        self.assertEqual((sum(depths), len(depths) - 1), (20000, first["max_depth"]))
        self.assertAlmostEqual(sum(depth * keys for depth, keys in enumerate(depths)) / 20000,
                               first["mean_depth"], places=3)
        report = self.dump("--stat").decode()
        for part in ("20,000", "k:u64:desc", "bytes per key", "#" * 40, "Tree rows", "non-unique"):
            self.assertIn(part, report)

    def test_stat_says_where_the_bytes_go(self):
        entries = [(b"shared/prefix/%d" % (i * i), b"v" * (i % 7)) for i in range(3000)]
        entries.append((b"large", b"x" * 5000))
        self.put(entries)
        stat, = self.objects("--stat")
        self.assertEqual((stat["key_bytes"], stat["value_bytes"]),
                         tuple(sum(len(entry[i]) for entry in entries) for i in (0, 1)))
        self.assertLess(stat["stored_key_bytes"], stat["key_bytes"] / 2)
        self.assertEqual(stat["nodes"]["large_value"]["bytes"], 5000)
        self.put((key, b"new") for key, _ in entries[:1500])
        after, = self.objects("--stat")
        self.assertGreater(after["file_garbage_bytes"] - stat["file_garbage_bytes"], 10000)
        report = self.dump("--stat").decode()
        for titles in ("live|garbage|free|header and spare", "keys|values|leaf overhead|routers",
                       r" *\d+"):
            shares = re.findall(rf"^  (?:{titles})  .* ([\d.]+)%", report, re.MULTILINE)
            self.assertAlmostEqual(sum(map(float, shares)), 100, delta=0.4, msg=report)
        for locale, bar in [("C.UTF-8", "█" * 40), ("C", "#" * 40)]:
            self.assertIn(bar, self.on_terminal("--stat", env={**os.environ, "LC_ALL": locale}))

    def test_stat_names_the_snapshots_that_readers_pin(self):
        text = "k,v\n" + "".join(f"{i},{'x' * 200}\n" for i in range(8000))
        self.load(text)
        old, = self.objects("--stat")
        self.assertEqual(old["pins"], [])
        self.assertIn(b"readers  no others", self.dump("--stat"))
        with subprocess.Popen([ARTDUMP, self.index, "--keys", "-"], stdin=subprocess.PIPE,
                              stdout=subprocess.PIPE, bufsize=0) as reader:
            reader.stdin.write(b"1\n")
            reader.stdout.readline()
            self.assertIn(b"pinning commit %d, up to date" % old["commit"], self.dump("--stat"))
            self.run_tool([ARTLOAD, "--replace", "-", self.index], given="k,v\na,1\n")
            new, = self.objects("--stat")
            pin, = new["pins"]
            self.assertEqual((pin["first"], pin["last"]), (old["commit"], old["commit"]))
            self.assertAlmostEqual(pin["held_bytes"], old["live_bytes"], delta=256 << 10)
            self.assertIn(b", %d behind, holding 1." % (new["commit"] - old["commit"]),
                          self.dump("--stat"))
        self.assertEqual(self.objects("--stat")[0]["pins"], [])

    def test_check_also_holds_entries_to_the_schema(self):
        self.load("k,v\n1,2\n", "--key", "k:u64", "--value", "v:u64")
        self.assertEqual(self.dump("--check"), b"ok: 1 row in 1 tree\n")
        self.put([(b"12345678", b"short")])
        self.refused("--check", status=3, saying="a row of 5 bytes does not fit the schema")
        self.assertEqual(self.dump(status=3), b"k,v\n1,2\n")
        self.put([(b"", b"12345678")])
        self.refused("--check", status=3, saying='the key "" does not fit the schema')

    def test_copy_has_every_tree_and_overwrites_nothing(self):
        self.load("k,v\n2,a\n10,b\n2,c\n", "--key", "k:i64", "--duplicates", "keep")
        self.put([(b"k", b"v" * 100000)], tree="other")
        copy = self.folder / "copy.art"
        self.assertEqual(self.dump("--copy", copy), b"")
        for options in ([], ["--tree", "other"], ["--check"]):
            self.assertEqual(self.run_tool([ARTDUMP, copy, *options]), self.dump(*options))
        before = self.index.read_bytes()
        self.refused("--copy", self.index, saying="exists already")
        self.assertEqual(self.index.read_bytes(), before)

    def test_copy_is_one_commit_of_a_live_writer(self):
        def generation(number):
            return csv_text(["kv", *((i, number) for i in range(3000))])

        def write():
            for number in range(1, 12):
                statuses.append(subprocess.run([ARTLOAD, "--replace", "-", self.index], text=True,
                                               input=generation(number), check=False).returncode)

        self.load(generation(0))
        statuses, copies = [], []
        writer = threading.Thread(target=write)
        writer.start()
        while writer.is_alive() or not copies:
            copies.append(self.folder / f"copy{len(copies)}.art")
            self.dump("--copy", copies[-1])
        self.assertEqual(set(statuses), {0})
        for self.index in copies[:20]:
            rows = self.rows()
            self.assertEqual((len(rows), len({row[1] for row in rows})), (3000, 1))

    def test_a_stalled_dump_keeps_its_snapshot_and_blocks_no_writer(self):
        text = "k,v\n" + "".join(f"{i:06},old{i}\n" for i in range(60000))
        self.load(text)
        with subprocess.Popen([ARTDUMP, self.index], stdout=subprocess.PIPE, text=True) as dump:
            start = dump.stdout.readline()
            for word in ("new", "end"):
                self.run_tool([ARTLOAD, "--replace", "-", self.index],
                              given=text.replace("old", word))
            self.assertTrue(start + dump.stdout.read() == text)
        self.assertEqual(dump.returncode, 0)


if __name__ == "__main__":
    unittest.main()
