"""--tags, --at, --diff, --diff-file and --format patch."""
import datetime
import os
import subprocess
import time
import unittest

from dumping import ARTDUMP, ARTLOAD, DumpTest, csv_text

OLD = "name,id\nbolt,1\nnut,2\nwasher,3\nscrew,10\n"
NEW = "name,id\nbolt,1\n=nut,2\nscrew,10\nrivet,11\n"
CHANGES = [["update", "=nut", "2"], ["delete", "washer", "3"], ["insert", "rivet", "11"]]


class HistoryTest(DumpTest):
    def setUp(self):
        super().setUp()
        self.load(OLD, "--key", "id:u32", "--tag", "old")
        self.replace(NEW, "--key", "id:u32")

    def replace(self, text, *options):
        self.run_tool([ARTLOAD, "--replace", *options, "-", self.index], given=text)

    def tag(self, name):
        self.run_tool([ARTLOAD, "--tag", name, self.index])


class Tags(HistoryTest):
    def test_the_listing(self):
        start = int(time.time()) - 1
        self.tag("new")
        new, old = self.objects("--tags")
        stat = self.objects("--stat")[0]
        self.assertEqual((new["name"], new["commit"], old["name"]), ("new", stat["commit"], "old"))
        self.assertEqual(stat["tags"], [new, old])
        made = datetime.datetime.strptime(new["time"], "%Y-%m-%dT%H:%M:%S%z").timestamp()
        self.assertTrue(start <= made <= time.time())
        self.assertEqual(self.dump("--tags").decode().splitlines(),
                         ["name,commit,time,held_bytes"]
                         + [",".join(map(str, tag.values())) for tag in (new, old)])
        self.assertIn(f"old: commit {old['commit']} of {old['time']}, holding",
                      self.dump("--stat").decode())
        self.load(OLD)
        self.assertEqual((self.rows("--tags"), self.objects("--stat")[0]["tags"]), ([], []))

    def test_what_a_tag_holds(self):
        rows = "k,v\n" + "".join(f"{i},{'v' * 200}\n" for i in range(20000))
        self.load(rows, "--tag", "large")
        self.replace(OLD)
        held = self.objects("--tags")[0]["held_bytes"]
        self.assertGreater(held, len(rows) // 2)
        free = self.objects("--stat")[0]["file_tagged_bytes"]
        self.assertAlmostEqual(free, held, delta=256 << 10)
        self.assertRegex(self.dump("--stat").decode(), rf"held by tags +{free / 2**20:.1f} MiB")
        self.assertIn(b"readers  no others", self.dump("--stat"))

    def test_names_stay_text(self):
        name = '=a,"b"\n\x1b[2J'
        self.tag(name)
        self.assertEqual(self.firsts("--tags"), [name, "old"])
        self.assertEqual(self.objects("--tags")[0]["name"], name)
        self.assertEqual(self.objects("--stat")[0]["tags"][0]["name"], name)
        self.assertIn(b"\"'=a", self.dump("--tags", "--spreadsheet"))
        for options in ["--tags"], ["--stat", "--at", name], ["--at", name + "!"]:
            shown = self.on_terminal(*options)
            self.assertIn(r"\n\x1b[2J", shown)
            self.assertNotIn("\x1b", shown)

    def test_at_answers_as_the_index_did(self):
        queries = [[], ["--get", "3"], ["--keys", "-"], ["--floor", "9"], ["--rank", "4"],
                   ["--count", "--to", "4"], ["--reverse", "--offset", "1"], ["--groups"],
                   ["--last"], ["--list", "--format", "jsonl"], ["--nodes"], ["--dot"],
                   ["--format", "patch"]]
        self.load(OLD, "--key", "id:u32", "--tag", "old")
        answers = [self.dump(*query, given="3\n") for query in queries]
        stat = self.objects("--stat")[0]
        self.replace("a,b\n1,2\n")
        self.replace(NEW, "--tree", "later")
        self.assertEqual([self.dump("--at", "old", *query, given="3\n") for query in queries],
                         answers)
        [later] = self.objects("--stat", "--at", "old")
        for member in "commit", "keys", "key_columns", "nodes", "pins":
            self.assertEqual(later[member], stat[member])
        self.assertEqual(later["tags"], self.objects("--tags"))

    def test_damage_that_only_a_tag_has(self):
        rows = [[f"key{i:05}", f"value {i:05}"] for i in range(5000)]
        self.load(csv_text([["k", "v"], *rows]), "--tree", "t", "--tag", "old\x1b")
        for _ in range(3):
            self.replace(NEW, "--tree", "t")
        data = self.index.read_bytes()
        self.index.write_bytes(data.replace(b"value 02500", b"VALUE 02500"))
        self.dump("--check", status=3)
        self.assertRegex(self.stderr, r'the tag "old\\x1b" is, in \d+ rows of the tree "t"')
        self.assertIn("--untag", self.stderr)
        finding = self.objects("--check", status=3)[0]
        self.assertEqual([finding[name] for name in ("part", "tag", "tree")],
                         ["tag", "old\x1b", "t"])
        saved = self.rows("--salvage", "--at", "old\x1b", "--tree", "t", status=3)
        self.assertLess(set(map(tuple, saved)), set(map(tuple, rows)))
        self.assertEqual(len(saved), len(rows) - finding["rows"])
        self.assertEqual(self.dump("--tree", "t"), self.dump("--salvage", "--tree", "t"))
        self.assertRegex(self.stderr, r'tag "old\\x1b": .* --at')
        self.dump("--at", "old\x1b", "--format", "patch", status=3)

    def test_a_copy_has_one_commit(self):
        for name, options in ("new.art", []), ("old.art", ["--at", "old"]):
            self.dump("--copy", self.folder / name, *options)
            self.assertEqual("not the tags" in self.stderr, not options)
            self.assertEqual(self.run_tool([ARTDUMP, self.folder / name]), self.dump(*options))
            self.assertEqual(self.run_tool([ARTDUMP, self.folder / name, "--tags", "--no-header"]),
                             b"")

    def test_refusals(self):
        for options, saying in [(["--at", "absent"], 'no tag "absent"'),
                                (["--diff", "absent"], 'no tag "absent"'),
                                (["--diff", str(self.index)], "--diff-file"),
                                (["--at", ""], "1 to 255"), (["--at", "old"] * 2, "twice"),
                                (["--at", "old", "--check"], "every tag"),
                                (["--at", "absent", "--salvage"], 'no tag "absent"'),
                                (["--tags", "--at", "old"], "does not go with"),
                                (["--tags", "--format", "mdb"], "not mdb")]:
            self.refused(*options, saying=saying)


class Diffs(HistoryTest):
    def test_the_formats(self):
        self.assertEqual(self.dump("--diff", "old"),
                         b"change,name,id\nupdate,=nut,2\ndelete,washer,3\ninsert,rivet,11\n")
        self.assertEqual(self.dump("--diff", "old", "--format", "tsv", "--limit", "1"),
                         b"change\tname\tid\nupdate\t=nut\t2\n")
        self.assertEqual(self.dump("--diff", "old", "--spreadsheet", "--limit", "1").decode(),
                         "\ufeffchange,name,id\nupdate,'=nut,2\n")
        self.assertEqual(self.objects("--diff", "old")[1],
                         {"change": "delete", "name": "washer", "id": 3})
        self.assertEqual(self.dump("--diff", "old", "--at", "old"), b"change,name,id\n")

    def test_choosing_changes(self):
        for options, chosen in [(["--from", "3"], CHANGES[1:]), (["--to", "11"], CHANGES[:2]),
                                (["--prefix", "3"], CHANGES[1:2]), (["--limit", "0"], []),
                                (["--offset", "1", "--limit", "1"], CHANGES[1:2]),
                                (["--from", "12"], []), ([], CHANGES)]:
            self.assertEqual(self.rows("--diff", "old", *options), chosen)
            self.assertEqual(int(self.dump("--diff", "old", "--count", *options)), len(chosen))

    def test_another_file_is_the_older_side(self):
        other = self.folder / "other.art"
        self.run_tool([ARTLOAD, "--key", "id:u32", "-", other],
                      given="id,name\n1,bolt\n2,nut\n3,washer\n10,screw\n")
        self.assertEqual(self.rows("--diff-file", other), CHANGES)
        self.assertEqual(self.rows("--diff-file", other, "--at", "old"), [])
        self.assertEqual(self.rows("--diff-file", self.index), [])

    def test_a_tree_that_one_side_lacks(self):
        self.replace("n,k\n7,a\n", "--tree", "side", "--key", "k", "--value", "n:i64",
                     "--tag", "new")
        self.assertEqual(self.rows("--diff", "old", "--tree", "side"), [["insert", "7", "a"]])
        self.assertEqual(self.rows("--diff", "new", "--at", "old", "--tree", "side"),
                         [["delete", "7", "a"]])
        self.refused("--diff", "old", "--tree", "other", saying="neither side")

    def test_an_unused_default_tree_is_pointed_out(self):
        self.load(OLD, "--tree", "side", "--tag", "old")
        self.assertEqual(self.rows("--diff", "old"), [])
        self.assertIn("--tree picks one", self.stderr)

    def test_rows_are_never_printed_by_other_columns(self):
        for text, key in (OLD, "id:i32"), (OLD, "id"), (OLD.replace("name", "part"), "id:u32"):
            self.replace(text, "--key", key)
            for options in [], ["--count"]:
                self.refused("--diff", "old", *options, saying="columns have changed")
        self.replace("other\n", "--tag", "empty")
        self.assertEqual(self.dump("--diff", "old", "--limit", "1"),
                         b"change,name,id\ndelete,bolt,1\n")
        self.assertEqual(self.dump("--diff", "empty", "--at", "old", "--limit", "1"),
                         b"change,name,id\ninsert,bolt,1\n")

    def test_plain_bytes_and_empty_values(self):
        self.index.unlink()
        self.put([(b"", b"x"), (b"a", b""), (b"same", b"")])
        self.tag("old")
        self.put([(b"", b""), (b"a", b"\xff"), (b"b", b"")])
        self.assertEqual(self.rows("--diff", "old"),
                         [["update", "", ""], ["update", "a", r"\xff"], ["insert", "b", ""]])

    def test_columns_named_change(self):
        header = "change,change_2,change,x,x\n"
        self.load(header, "--header", "--tag", "old")
        self.replace(header + "1,2,3,4,5\n", "--header")
        self.assertEqual(self.dump("--diff", "old"),
                         b"change,change_3,change_2,change_4,x,x\ninsert,1,2,3,4,5\n")
        self.assertEqual(self.objects("--diff", "old"),
                         [{"change": "insert", "change_3": "1", "change_2": "2", "change_4": "3",
                           "x": "4", "x_2": "5"}])

    def test_refusals(self):
        for options in (["--reverse"], ["--get", "1"], ["--keys", "-"], ["--groups"], ["--last"],
                        ["--stat"], ["--list"], ["--check"], ["--copy", "x"], ["--diff-file", "x"]):
            self.refused("--diff", "old", *options, saying="does not go with")
        self.refused("--diff", "old", "--format", "mdb", saying="not mdb")
        self.refused("--diff-file", self.folder / "absent.art", saying="absent.art")
        self.refused("--diff-file", "-", saying="standard input")
        self.refused("--diff-file", __file__, status=3)


class Patches(HistoryTest):
    def test_a_patch_is_whole_or_refused(self):
        for options in (["--tree", "t"], ["--prefix", "1"], ["--limit", "1"], ["--count"],
                        ["--get", "1"], ["--no-header"]):
            self.refused("--format", "patch", *options, saying="every change to every tree")
        for action in "--stat", "--tags", "--list", "--check", "--salvage", "--nodes":
            self.refused("--format", "patch", action, saying="cannot write --format patch")
        self.assertRegex(self.on_terminal("--format", "patch"), r"^artdump: a patch is binary.*\n$")

    def test_output_that_fails(self):
        self.replace("k,v\n" + "".join(f"{i},{'v' * 200}\n" for i in range(3000)))
        closed, pipe = os.pipe()
        os.close(closed)
        for target, status, said in (pipe, 0, b""), ("/dev/full", 4, b"No space left"):
            with open(target, "wb") as out:
                done = subprocess.run([ARTDUMP, self.index, "--format", "patch"], stdout=out,
                                      stderr=subprocess.PIPE, check=False)
            self.assertEqual((done.returncode, done.stderr.count(b"\n")), (status, bool(said)))
            self.assertIn(said, done.stderr)


if __name__ == "__main__":
    unittest.main()
