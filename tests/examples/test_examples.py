"""Runs each example as its opening comment says to."""
import os
import pathlib
import subprocess
import tempfile
import unittest

SAMPLE = pathlib.Path(__file__).resolve().parents[2] / "examples" / "sample.csv"


def program(name):
    return os.environ[name.upper() if name.startswith("art") else "EXAMPLE_" + name.upper()]


class Examples(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = pathlib.Path(folder.name)
        self.index = self.folder / "index.art"

    def run_program(self, name, *arguments, status=0, given=""):
        done = subprocess.run([program(name), *arguments], input=given.encode(),
                              capture_output=True, check=False)
        self.assertEqual(done.returncode, status, done.stderr)
        return done.stdout.decode()

    def test_lookup_prints_the_columns(self):
        self.run_program("artload", SAMPLE, self.index)
        self.assertEqual(self.run_program("lookup", self.index, "A-113"),
                         "A-113\n  name: Washer, flat\n  material: steel\n  grams: 1\n"
                         "  price: 0.02\n  stock: 18000\n  added: 2024-02-03\n")
        self.assertEqual(self.run_program("lookup", self.index, "Z-1", status=1), "")
        self.run_program("lookup", SAMPLE, "A-113", status=2)

    def test_lookup_takes_typed_keys(self):
        self.run_program("artload", "--key", "stock:u64", "--value", "added:date", SAMPLE,
                         self.index)
        self.assertEqual(self.run_program("lookup", self.index, "64"), "64\n  added: 2025-02-11\n")

    def test_follow_sees_appends_and_a_renamed_file(self):
        self.run_program("artload", "-", self.index, given="k,v\na,first\n")
        with subprocess.Popen([program("follow"), self.index], stdin=subprocess.PIPE,
                              stdout=subprocess.PIPE, text=True) as reader:
            def ask(key):
                print(key, file=reader.stdin, flush=True)
                return reader.stdout.readline().rstrip().partition(": ")[2]

            self.assertEqual([ask("a"), ask("b")], ["first", "not found"])
            self.run_program("artload", "--append", "-", self.index, given="k,v\nb,second\n")
            self.assertEqual([ask("a"), ask("b")], ["first", "second"])
            self.run_program("artload", "-", self.folder / "new.art", given="k,v\nb,third\n")
            (self.folder / "new.art").rename(self.index)
            self.assertEqual([ask("a"), ask("b")], ["not found", "third"])
        self.assertEqual(reader.returncode, 0)

    def test_follow_sees_the_first_write_to_an_index_in_an_image(self):
        for layer in "image", "top", "root":
            (self.folder / layer).mkdir()
        self.run_program("artload", "-", self.folder / "image/i.art", given="k,v\na,first\n")
        mount = """mount -t tmpfs top top && mkdir top/changes top/work &&
            mount -t overlay image -o lowerdir=image,upperdir=top/changes,workdir=top/work root"""
        container = ["unshare", "--map-root-user", "--mount", "sh", "-c"]
        if subprocess.run([*container, mount], cwd=self.folder, capture_output=True).returncode:
            self.skipTest("cannot mount an overlay")
        script = mount + """ && mkfifo top/answers && {
            echo b; read -r answer <&3; echo "$answer" >&2
            printf 'k,v\\nb,second\\n' | "$ARTLOAD" --append - root/i.art
            echo b; read -r answer <&3; echo "$answer" >&2
        } 3<top/answers | "$EXAMPLE_FOLLOW" root/i.art >top/answers"""
        done = subprocess.run([*container, script], cwd=self.folder, capture_output=True, text=True)
        self.assertEqual(done.stderr, "commit 1: not found\ncommit 2: second\n")

    def test_update_makes_all_changes_or_none(self):
        self.run_program("update", self.index, "sky=blue", "grass=green")
        self.run_program("update", self.index, "sky=grey", "grass")
        self.run_program("update", self.index, "sky=red", "grass", status=1)
        self.assertEqual(self.run_program("artdump", self.index), "key,value\nsky,grey\n")
        self.assertEqual(self.run_program("lookup", self.index, "sky"), "sky\n  grey\n")

    def test_list_counts_each_folder(self):
        self.run_program("artload", "--no-header", "--no-quote", "--delimiter", "tab", "-",
                         self.index, given="/a/b/1\n/a/b/c/2\n/a/d\n/a/e/3\n/f/4\n")
        self.assertEqual(self.run_program("list", self.index, "/a/").split(),
                         ["2", "/a/b/", "1", "/a/d", "1", "/a/e/"])

    def test_typed_writes_what_artdump_reads(self):
        self.assertEqual(self.run_program("typed", self.index, "Oslo"),
                         "2024: not measured\n2023: 1041.25 mm\n2022: 712.5 mm\n")
        self.assertEqual(self.run_program("typed", self.index, "Osl"), "")
        self.assertEqual(
            self.run_program("artdump", self.index, "--tree", "rain", "--get", "Oslo,2023"),
            "city,year,rain\nOslo,2023,1041.25\n")

    def test_source_rows_reads_a_large_original(self):
        notes = ['"two\r\nlines, ""quoted"""', '5" disk', "plain"]
        rows = [f"{i},group{i % 5000},{notes[i % 3]}" for i in range(100000)]
        source = self.folder / "large.csv"
        source.write_bytes("\r\n".join(["\ufeffid,group,note", *rows]).encode())
        self.run_program("artload", "--key", "group", "--duplicates", "keep", "--value-offset",
                         source, self.index)
        for group in (0, 4999):
            self.assertEqual(self.run_program("source_rows", self.index, source, f"group{group}"),
                             "".join(row + "\n" for row in rows[group::5000]))
        self.run_program("source_rows", self.index, source, "group", status=1)


if __name__ == "__main__":
    unittest.main()
