"""The tools, on an index that another ICU ordered.

In the suite, LATER_ARTLOAD pretends to have that ICU. scripts/icu-test instead gives library paths:
OUR_LIBRARIES for the tools under test, and OTHER_LIBRARIES for the artload that built the index.
The model is the raw keys that each ICU makes.
"""
import json
import os
import pathlib
import subprocess
import tempfile
import unittest


def command(program, libraries):
    path = os.environ.get(libraries)
    return [*(["env", "LD_LIBRARY_PATH=" + path] if path else []), os.environ[program]]


IS_REAL = "LATER_ARTLOAD" not in os.environ
ARTLOAD, ARTDUMP, RAW_INDEX = (command(name, "OUR_LIBRARIES")
                               for name in ("ARTLOAD", "ARTDUMP", "RAW_INDEX"))
OTHER_ARTLOAD = command("ARTLOAD" if IS_REAL else "LATER_ARTLOAD", "OTHER_LIBRARIES")
LOCALES = ["en", "de-u-co-phonebk", *(["root", "sv", "zh", "en-u-kn"] if IS_REAL else [])]
NAMES = ["AT&T", "a@b.example", "O'Brien", "O’Neil", "50%", "#1", "a/b", "x_y", "€5", "Öl", "中"]
PLAIN = [f"word{number}" for number in range(5000)]
REFUSED = 2


def table(words, value="old"):
    return "k,v\n" + "".join('"{}",{}\n'.format(word.replace('"', '""'), value) for word in words)


class OtherIcu(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = pathlib.Path(folder.name)
        self.made = 0

    def run_tool(self, tool, *words, given="", status=0):
        done = subprocess.run([*tool, *words], input=given.encode(), capture_output=True,
                              check=False)
        self.said = done.stderr.decode()
        self.assertEqual(done.returncode, status, (words, self.said))
        return done.stdout.decode()

    def new_path(self):
        self.made += 1
        return self.folder / f"{self.made}.art"

    def build(self, artload, words, locale="en", as_released=False, value="old"):
        index = self.new_path()
        self.run_tool(artload, "--key", "k:collate=" + locale, "--delimiter", ",", "-", index,
                      given=table(words, value))
        if as_released:
            self.run_tool(RAW_INDEX, "forget", index)
        return index

    def keys(self, index):
        return set(self.run_tool(RAW_INDEX, "keys", index).split())

    def moved(self, words, locale="en"):
        """Those to which the two ICUs give different keys."""
        ours, theirs = (self.keys(self.build(tool, words, locale))
                        for tool in (ARTLOAD, OTHER_ARTLOAD))
        return sorted(bytes.fromhex(key).split(b"\0", 1)[1].decode() for key in ours - theirs)

    def assert_all_found(self, index, words):
        found = self.run_tool(ARTDUMP, index, "--no-header", "--format", "jsonl", "--keys", "-",
                              given="".join(word + "\n" for word in words))
        self.assertEqual([json.loads(line)["k"] for line in found.splitlines()], words)

    def assert_refused(self, index, word):
        before = self.keys(index)
        for query in "--get", "--from", "--prefix":
            self.assertEqual(self.run_tool(ARTDUMP, index, "--no-header", query, word,
                                           status=REFUSED), "")
            self.assertIn("dump the tree and load it again", self.said)
        for change in ["--append"], ["--append", "--duplicates", "last"], ["--delete"]:
            self.run_tool(ARTLOAD, *change, "-", index, given=table([word]), status=REFUSED)
            self.assertIn("dump the tree and load it again", self.said)
        self.assertEqual(self.keys(index), before)

    def reload(self, index, *options, status=0):
        """The way out that docs/keys.md gives."""
        stat = json.loads(self.run_tool(ARTDUMP, "--stat", "--format", "jsonl", index))
        again = self.new_path()
        self.run_tool(ARTLOAD, *stat["artload_options"], *options, "-", again,
                      given=self.run_tool(ARTDUMP, index), status=status)
        return again

    def test_it_is_refused_until_it_is_loaded_again(self):
        for locale in LOCALES:
            for as_released in False, True:
                with self.subTest(locale=locale, as_released=as_released):
                    index = self.build(OTHER_ARTLOAD, NAMES, locale, as_released)
                    self.assert_refused(index, NAMES[0])
                    again = self.reload(index)
                    self.assert_all_found(again, NAMES)
                    self.assertEqual(self.run_tool(ARTDUMP, again),
                                     self.run_tool(ARTDUMP, self.build(ARTLOAD, NAMES, locale)))
                    self.run_tool(ARTDUMP, "--check", again)
                    self.assertEqual(self.said, "")

    def test_replace_orders_it_anew_in_place(self):
        for as_released in False, True:
            index = self.build(OTHER_ARTLOAD, NAMES, as_released=as_released)
            self.run_tool(ARTLOAD, "--replace", "--key", "k:collate=en", "-", index,
                          given=self.run_tool(ARTDUMP, index))
            self.assert_all_found(index, NAMES)

    def test_check_counts_exactly_the_keys_that_moved(self):
        words = [f"a{chr(code)}" for code in range(0x21, 0x3400, 1 if IS_REAL else 5)]
        moved = self.moved(words)
        for as_released in False, True:
            index = self.build(OTHER_ARTLOAD, words, as_released=as_released)
            self.assertEqual(self.run_tool(ARTDUMP, "--check", index, status=REFUSED), "")
            self.assertIn(f": {len(moved)} key", self.said)
            self.assertIn("not damaged", self.said)
        notice, total = map(json.loads, self.run_tool(
            ARTDUMP, "--check", "--format", "jsonl", index, status=REFUSED).splitlines())
        self.assertEqual((notice["finding"], total["faults"], total["rows"]),
                         ("notice", 0, len(words)))

    def test_one_moved_key_among_many_is_noticed(self):
        self.assertEqual(self.moved(PLAIN), [])
        needle, = self.moved(["word2500&"])
        self.assert_refused(self.build(OTHER_ARTLOAD, [*PLAIN, needle], as_released=True), needle)

    def test_a_released_index_whose_keys_agree_is_used_and_then_belongs_to_this_icu(self):
        index = self.build(OTHER_ARTLOAD, PLAIN, as_released=True)
        self.assert_all_found(index, PLAIN)
        self.run_tool(ARTLOAD, "--append", "-", index, given=table(NAMES))
        self.assert_all_found(index, PLAIN + NAMES)
        self.run_tool(OTHER_ARTLOAD, "--append", "-", index, given=table(NAMES), status=REFUSED)
        self.assertIn("may order them differently", self.said)

    def test_shards_of_two_icus_are_not_merged(self):
        for as_released in False, True:
            theirs = self.build(OTHER_ARTLOAD, NAMES, as_released=as_released)
            ours = self.build(ARTLOAD, PLAIN[:9], as_released=as_released)
            for shards in [ours, theirs], [theirs, ours]:
                self.run_tool(ARTLOAD, *shards, self.new_path(), status=REFUSED)
                self.assertIn("ICU", self.said)
            merged = self.new_path()
            self.run_tool(ARTLOAD, theirs, merged)
            self.assert_refused(merged, NAMES[0])

    def test_keys_that_were_stored_twice_are_found_and_can_all_be_kept(self):
        twice = self.moved(NAMES)
        index = self.build(ARTLOAD, NAMES)
        self.run_tool(RAW_INDEX, "add", index, self.build(OTHER_ARTLOAD, twice, value="new"))
        self.run_tool(ARTDUMP, "--check", index, status=REFUSED)
        self.assertIn(f": {len(twice)} key", self.said)
        self.reload(index, status=REFUSED)
        self.assertIn("--duplicates", self.said)
        again = self.reload(index, "--duplicates", "keep")
        rows = self.run_tool(ARTDUMP, again, "--format", "jsonl", "--get", twice[0])
        self.assertEqual(sorted(json.loads(row)["v"] for row in rows.splitlines()), ["new", "old"])


if __name__ == "__main__":
    unittest.main()
