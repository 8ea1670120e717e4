"""--apply."""

import bz2
import gzip
import lzma
import os
import subprocess
import time
import unittest

from support import ARTDUMP, ARTLOAD, FEATURES, INDEX, ToolTest

COPY = "copy.art"


class Patches(ToolTest):
    def setUp(self):
        """The index has the tags 0, 1 and 2, and each of `patches` leads to one of them."""
        super().setUp()
        self.load("k,v\n1,a\n2,b\n3,c\n", "--key", "k:u32", "--tag", "0")
        self.artload("--append", "--duplicates", "last", "--tag", "1", "-", INDEX,
                     stdin="k,v\n2,\ufeffx\r\n4,d\n")
        self.artload("--delete", "--from", "4", INDEX)
        self.artload("--tree", "sets", "--sorted-values", "--tag", "2", "-", INDEX,
                     stdin="k,v\na,2\na,1\n")
        self.patches = [self.patch("--at", "0"), self.patch("--diff", "0", "--at", "1"),
                        self.patch("--diff", "1")]

    def apply(self, patch, *options, **how):
        self.said = self.artload("--apply", "-", *options, COPY, stdin=patch, **how)

    def contents(self, *options, index):
        trees = ["", *self.artdump("--list", *options, index=index).split()]
        return {tree: self.rows("--tree", tree, *options, index=index) for tree in trees}

    def assert_at(self, tag, *options):
        self.assertEqual(self.contents(*options, index=COPY),
                         self.contents("--at", tag, index=INDEX))

    def test_one_at_a_time(self):
        for tag, patch in enumerate(self.patches):
            self.assertEqual(self.artload("--apply", self.write("p", patch), COPY), "")
            self.assert_at(str(tag))
        self.assertEqual(self.tags(COPY), [])
        self.artdump("--check", index=COPY)

    def test_backwards_and_between_files(self):
        self.apply(self.patch())
        self.apply(self.patch("--diff", "2", "--at", "0"))
        self.assert_at("0")
        self.apply(self.patch("--diff-file", COPY, "--at", "1"))
        self.assert_at("1")

    def test_a_patch_without_changes_is_a_success(self):
        self.apply(self.patch())
        self.apply(self.patch("--diff", "2"), "--tag", "same")
        self.assert_at("2", "--at", "same")

    def test_a_stream_leaves_the_tag_on_the_last_that_was_applied(self):
        self.apply(self.patches[0], "--tag", "old")
        self.apply(self.patches[1] + self.patches[2], "--untag", "old", "--tag", "new")
        self.assertEqual(self.tags(COPY), ["new"])
        self.assert_at("2", "--at", "new")
        os.remove(self.path(COPY))
        self.apply(b"".join(self.patches)[:-1], "--tag", "new", status=3)
        self.assert_said("2 patches were applied")
        self.assert_at("1")
        self.assert_at("1", "--at", "new")

    def test_a_refused_patch_creates_nothing(self):
        whole = self.patches[0]
        for patch, status, saying in [(b"", 2, "empty"), (gzip.compress(b""), 2, ""),
                                      (whole[:5], 3, "cut short"), (whole[:-1], 3, "cut short"),
                                      (b"k,v\n" * 100, 3, "not a patch"),
                                      (gzip.compress(whole)[:30], 2, "gzip"),
                                      (self.patches[1], 2, "start with a full patch")]:
            with self.subTest(saying):
                self.apply(patch, "--tag", "t", status=status)
                self.assert_said(saying)
                self.assertNotIn("--salvage", self.said)
                self.assertEqual(sorted(os.listdir(self.folder)), ["in.csv", INDEX])

    def test_a_refused_patch_changes_nothing(self):
        self.apply(self.patches[0], "--tag", "old")
        patch = self.patches[1]
        for at in range(0, len(patch), 7):
            altered = patch[:at] + bytes([patch[at] ^ 4]) + patch[at + 1:]
            for bad in altered, patch[:at + 1]:
                if bad != patch:
                    self.apply(bad, "--untag", "old", "--tag", "new", status=3)
        for misplaced in self.patches[0], self.patches[2]:
            self.apply(misplaced, status=2)
            self.assert_said("once, in order")
        self.apply(patch, "--tag", "old", status=2)
        self.assert_at("0")
        self.assertEqual(self.tags(COPY), ["old"])

    def test_compressed(self):
        methods = [gzip.compress] if "zlib" in FEATURES else []
        if "archive" in FEATURES:
            methods += [lzma.compress, bz2.compress]
        for compress in methods:
            self.apply(b"".join(map(compress, self.patches)))
            self.assert_at("2")
            os.remove(self.path(COPY))

    def await_row(self, follower, *query):
        while subprocess.run([ARTDUMP, COPY, *query], cwd=self.folder,
                             capture_output=True).returncode:
            self.assertIsNone(follower.poll())
            time.sleep(0.01)

    def test_a_live_pipe_is_followed_and_holds_no_lock_while_idle(self):
        for pack in [bytes] + ([gzip.compress] if "zlib" in FEATURES else []):
            with subprocess.Popen([ARTLOAD, "--apply", "-", COPY], cwd=self.folder, bufsize=0,
                                  stdin=subprocess.PIPE, stderr=subprocess.DEVNULL) as follower:
                for tag, query in enumerate([["--get", "1"], ["--get", "4"], ["--tree", "sets"]]):
                    follower.stdin.write(pack(self.patches[tag]))
                    self.await_row(follower, *query)
                    self.artload("--tag", f"idle{tag}", COPY)
                    self.assert_at(str(tag))
            self.assertEqual(follower.returncode, 0)
            os.remove(self.path(COPY))

    def test_wrong_usage(self):
        self.write("p", self.patches[0])
        for arguments, saying in [(["p", "p", COPY], "cat PATCH"), (["p"], "name one patch"),
                                  (["p", "--apply", "p", COPY], "twice"),
                                  (["p", "--tree", "t", COPY], "every tree"),
                                  (["p", "--encoding", "latin1", COPY], "does not apply"),
                                  (["p", "--replace", COPY], "choose one of"),
                                  (["absent", COPY], "absent: cannot open")]:
            self.assertIn(saying, self.artload("--apply", *arguments, status=2))
        self.assertIn("--apply", self.artload("p", COPY, status=2))
        self.assertFalse(os.path.exists(self.path(COPY)))
        self.assertIn("never overwritten", self.artload("--apply", "p", "in.csv", status=3))


if __name__ == "__main__":
    unittest.main()
