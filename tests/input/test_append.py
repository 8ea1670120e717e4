"""--append says when there was nothing to append to."""

import os
import unittest

from support import INDEX, ToolTest


class Append(ToolTest):
    def append(self, key, *options):
        return self.artload("--append", *options, "-", INDEX, stdin=f"id,n\n{key},1\n")

    def test_a_new_index(self):
        for options in ([], ["--tree", "t"]):
            self.forget_index()
            self.assertEqual(self.append("a", *options),
                             f"artload: {INDEX} does not exist, so --append creates a new index\n")
            self.assertEqual(self.append("b", *options), "")
            self.assertEqual(len(self.rows(*options)), 3)

    def test_an_empty_file(self):
        self.write(INDEX, "")
        self.assertIn("is empty, so --append creates a new index", self.append("a"))

    def test_a_new_tree(self):
        self.load("id,n\n", "--tree", "t")
        self.assertEqual(self.append("a", "--tree", "t"), "")
        self.assertIn('tree "u" of index.art does not exist', self.append("a", "--tree", "u"))
        self.assertIn("default tree", self.append("a"))
        self.assertEqual(self.append("b"), "")

    def test_a_tree_from_another_index(self):
        self.load("id,n\na,1\n")
        self.artload("--tree", "t", "-", "other.art", stdin="id,n\nb,2\n")
        self.assertIn('tree "t"', self.artload("--append", "other.art", INDEX))

    def test_a_merge_of_private_indexes_is_private(self):
        self.addCleanup(os.umask, os.umask(0o022))
        self.load("id,n\na,1\n")
        self.artload("-", "other.art", stdin="id,n\nb,2\n")
        for given, expected in (0o644, 0o644), (0o640, 0o600), (0o600, 0o600):
            os.chmod(self.path("other.art"), given)
            self.artload(INDEX, "other.art", f"{given}.art")
            self.assertEqual(os.stat(self.path(f"{given}.art")).st_mode & 0o777, expected)

    def test_other_modes_are_quiet(self):
        for options in ([], ["--replace", "--tree", "t"]):
            self.assertEqual(self.artload(*options, "-", INDEX, stdin="id,n\na,1\n"), "")


if __name__ == "__main__":
    unittest.main()
