"""The list of planted bugs keeps up with the library."""
import tempfile
import unittest
from pathlib import Path

import bugs

ROOT = Path(__file__).resolve().parents[2]

SAMPLE = """\
# A comment.
bug the sync is skipped
test kernel-file
in disk.c
 write();
-sync();
+skip();
"""


class List(unittest.TestCase):
    def test_every_bug_applies_and_changes_the_source(self):
        for bug in bugs.read():
            with self.subTest(f"{bug.title}; bring it up to date in tests/planted/bugs.txt"):
                planted = bug.planted_in(ROOT)
                self.assertTrue(planted and bug.test)
                for path, text in planted.items():
                    self.assertTrue(text != path.read_text())

    def test_there_are_many_bugs_and_each_has_its_own_title(self):
        titles = [bug.title for bug in bugs.read()]
        self.assertGreaterEqual(len(titles), 25)
        self.assertEqual(len(titles), len(set(titles)))


class Planting(unittest.TestCase):
    def plant_in(self, source):
        with tempfile.TemporaryDirectory() as root:
            path = Path(root, "libartfile/disk.c")
            path.parent.mkdir()
            path.write_text(source)
            return bugs.parse(SAMPLE)[0].planted_in(Path(root))[path]

    def test_only_the_lines_in_their_context_change(self):
        self.assertEqual(self.plant_in("sync();\nwrite();\nsync();\n"),
                         "sync();\nwrite();\nskip();\n")

    def test_lines_that_are_absent_or_ambiguous_are_refused(self):
        for source in ["\nrewrite();\nsync();\n", "\nwrite();\nsync();\n" * 2]:
            with self.assertRaises(bugs.DoesNotApply):
                self.plant_in(source)

    def test_a_stray_line_is_refused(self):
        with self.assertRaisesRegex(ValueError, "bugs.txt:8:"):
            bugs.parse(SAMPLE + "sync();\n")


if __name__ == "__main__":
    unittest.main()
