"""--tag, --untag and --restore."""

import os
import subprocess
import unittest

from support import ARTLOAD, INDEX, ToolTest

MONDAY = [["k", "v"], ["a", "1"], ["b", "2"]]
TUESDAY = [["k", "v"], ["b", "3"], ["c", "4"]]


class Tags(ToolTest):
    def setUp(self):
        super().setUp()
        self.load("k,v\na,1\nb,2\n", "--tag", "monday")
        self.write("tuesday.csv", "k,v\nb,3\nc,4\n")

    def refused(self, *arguments, saying, status=2, **how):
        def state():
            return self.patch(), self.tags(), sorted(os.listdir(self.folder))

        before = state()
        self.assertIn(saying, self.artload(*arguments, status=status, **how))
        self.assertEqual(state(), before)

    def test_every_kind_of_load_is_tagged_in_its_own_commit(self):
        self.artload("tuesday.csv", "other.art")
        kept = {"monday": MONDAY}
        for number, options in enumerate([
                ["--append", "--duplicates", "last", "tuesday.csv"], ["--delete", "tuesday.csv"],
                ["--replace", "tuesday.csv"], ["--delete", "--prefix", "b"],
                ["--replace", "other.art"], ["--tree", "side", "tuesday.csv"], []]):
            self.artload(*options, "--tag", f"t{number}", INDEX)
            kept[f"t{number}"] = self.rows()
        self.assertEqual(self.tags(), list(kept))
        self.assertEqual({name: self.rows("--at", name) for name in kept}, kept)
        self.assertEqual(kept["t1"], MONDAY[:2])
        self.assertEqual(self.rows("--at", "t5", "--tree", "side"), TUESDAY)

    def test_a_failed_load_changes_no_tag(self):
        self.refused("--append", "--untag", "monday", "--tag", "new", "tuesday.csv", INDEX,
                     saying="already in the index")

    def test_a_wrong_name_is_refused_before_the_input_is_read(self):
        for option, name, saying in (("--tag", "monday", b"exists already"),
                                     ("--untag", "sunday", b'no tag "sunday"')):
            with subprocess.Popen([ARTLOAD, "--replace", option, name, "-", INDEX], cwd=self.folder,
                                  stdin=subprocess.PIPE, stderr=subprocess.PIPE) as load:
                self.assertEqual(load.wait(60), 2)
                self.assertIn(saying, load.stderr.read())

    def test_moving_and_removing(self):
        self.artload("--replace", "--tag", "monday", "--untag", "monday", "tuesday.csv", INDEX)
        self.assertEqual(self.rows("--at", "monday"), TUESDAY)
        self.artload("--tag", "a", "--tag", "b", "--tag", "a", INDEX)
        self.artload("--untag", "monday", "--untag", "a", INDEX)
        self.assertEqual(self.tags(), ["b"])
        self.refused("--untag", "b", "--untag", "a", INDEX, saying='no tag "a"')

    def test_restoring_covers_trees_and_schemas(self):
        self.artload("--replace", "--key", "v:u32", "tuesday.csv", INDEX)
        self.artload("--tree", "side", "--tag", "tuesday", "tuesday.csv", INDEX)
        self.artload("--restore", "monday", "--tag", "again", INDEX)
        self.assertEqual((self.rows(), self.rows("--at", "again")), (MONDAY, MONDAY))
        self.assertEqual(self.artdump("--list"), "")
        self.artload("--untag", "tuesday", "--restore", "tuesday", INDEX)
        self.assertEqual(self.rows("--get", "04"), [["k", "v"], ["c", "4"]])
        self.assertEqual(self.rows("--tree", "side"), TUESDAY)
        self.assertEqual(self.tags(), ["again", "monday"])

    def test_compaction_keeps_tags_and_says_what_they_hold(self):
        rows = "k,v\n" + "".join(f"{i},{'v' * 200}\n" for i in range(20000))
        self.artload("--replace", "--tag", "large", "-", INDEX, stdin=rows)
        before = self.artdump()
        self.artload("--replace", "tuesday.csv", INDEX)
        self.said = self.artload("--compact", INDEX)
        self.assertRegex(self.said, r"2 tags .* still hold [\d.]+ MiB .* --untag")
        self.assertEqual(self.artdump("--at", "large"), before)
        self.artload("--untag", "large", "--untag", "monday", INDEX)
        self.assertNotIn("tag", self.artload("--compact", INDEX))
        self.assertLess(os.path.getsize(self.path(INDEX)), len(rows) // 4)

    def test_wrong_usage(self):
        for arguments, saying in [
                (["--restore", "sunday", INDEX], 'no tag "sunday"'),
                (["--restore", "\x1b[2J", INDEX], r'no tag "\x1b[2J"'),
                (["--restore", "monday", "--tag", "monday", INDEX], "exists already"),
                (["--restore", "monday", "tuesday.csv", INDEX], "takes no input"),
                (["--restore", "monday", "--restore", "monday", INDEX], "twice"),
                (["--restore", "monday", "--append", INDEX], "choose one of"),
                (["--restore", "monday", "--tree", "side", INDEX], "every tree"),
                (["--restore", "monday", "--key", "k", INDEX], "--key does not apply"),
                (["--tag", "x", "--tree", "side", INDEX], "every tree"),
                (["--tag", "x", "--append", INDEX], "name an input"),
                (["--tag", "x", "--key", "k", INDEX], "name an input"),
                (["--tag", "x", "--compact", INDEX], "many commits"),
                (["--tag", "x"], "name an input"),
                (["--tag", "", INDEX], "1 to 255 bytes"),
                (["--tag", "x" * 256, INDEX], "1 to 255 bytes"),
                (["--tag", "x", "absent.art"], "absent.art"),
                (["--restore", "x", "absent.art"], "absent.art"),
                (["--untag", "x", "tuesday.csv", "absent.art"], 'no tag "x"')]:
            with self.subTest(arguments):
                self.refused(*arguments, saying=saying)
        self.refused("--tag", "x", "tuesday.csv", saying="never overwritten", status=3)


if __name__ == "__main__":
    unittest.main()
