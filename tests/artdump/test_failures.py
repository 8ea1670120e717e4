"""Wrong usage, damaged files and output that cannot be written."""
import os
import random
import resource
import subprocess
import unittest

from dumping import ARTDUMP, DumpTest


class Usage(DumpTest):
    def test_help_and_version_need_no_index(self):
        self.assertIn(b"Examples", self.run_tool([ARTDUMP, "--help"]))
        self.assertRegex(self.run_tool([ARTDUMP, "--version"]), rb"^artdump \d+\.\d+\.\d+\n$")
        self.run_tool([ARTDUMP], status=2)
        self.assertIn("name an index", self.stderr)

    def test_options_stand_anywhere(self):
        self.put([(b"--count", b"1")])
        self.assertEqual(
            self.run_tool([ARTDUMP, "--get", "--count", "--format=tsv", "--", self.index]),
            b"key\tvalue\n--count\t1\n")

    def test_mistakes_are_named(self):
        self.put([])
        for options, saying in [
            (["--prefx", "a"], "did you mean --prefix?"),
            (["-x"], "see artdump --help"),
            (["--get"], "--get needs a value"),
            (["--count=1"], "takes no value"),
            (["--limit", "-1"], "a whole number"),
            (["--limit", "18446744073709551616"], "a whole number"),
            (["--format", "xml"], "csv, tsv, jsonl, mdb or patch"),
            (["--to", "a", "--to", "b"], "given twice"),
            (["--stat", "--list"], "--stat does not go with --list"),
            (["--check", "--prefix", "a"], "--prefix does not go with --check"),
            (["--copy", "-"], "name of a new file"),
            (["--get", "a", "--keys", "-"], "does not go with"),
            (["--spreadsheet", "--format", "jsonl"], "not jsonl"),
            (["--floor", "a", "--ceiling", "b"], "--ceiling does not go with --floor"),
            (["--first", "--last"], "--last does not go with --first"),
            (["--last", "--offset", "1"], "--offset does not go with --last"),
            (["--rank", "a", "--count"], "--count does not go with --rank"),
            (["--rank", "a", "--format", "mdb"], "not mdb"),
            (["--groups", "--get", "a"], "--groups does not go with --get"),
            (["--separator", "/", "--format", "mdb"], "not mdb"),
            (["--separator", ""], "cannot be empty"),
            (["--separator", "\\q"], "--separator: "),
            (["--depth", "1"], "goes with --nodes or --dot"),
            (["--dot", "--format", "jsonl"], "--format does not go with --dot"),
            (["--nodes", "--get", "a", "--get", "b"], "shows one lookup"),
            (["--nodes", "--get", "a", "--prefix", "a"], "--prefix does not go with --get"),
            (["key"], "use --get KEY"),
        ]:
            with self.subTest(options):
                self.refused(*options, saying=saying)


class Files(DumpTest):
    def test_what_is_not_an_index(self):
        self.refused(saying="No such file")
        for content in (b"k,v\na,1\n", bytes(100000)):
            self.index.write_bytes(content)
            self.refused(status=3, saying=str(self.index))

    def test_damage_gives_the_right_rows_or_exit_code_3(self):
        self.load("k,v\n" + "".join(f"key{i},value{i}\n" for i in range(2000)))
        whole, expected = self.index.read_bytes(), self.dump()
        used = [offset for offset, byte in enumerate(whole) if byte]
        versions = [whole[:used[-1] // 2]]
        for offset in random.Random(3).sample(used, 40):
            versions.append(whole[:offset] + bytes([whole[offset] ^ 4]) + whole[offset + 1:])
        caught = 0
        for version in versions:
            self.index.write_bytes(version)
            done = subprocess.run([ARTDUMP, self.index], capture_output=True, check=False)
            if done.returncode == 0:
                self.assertEqual(done.stdout, expected)
                continue
            caught += 1
            self.assertEqual(done.returncode, 3, done.stderr)
            self.assertTrue(expected.startswith(done.stdout) and done.stdout[-1:] in b"\n")
            self.refused("--check", status=3, saying=str(self.index))
        self.assertGreater(caught, 30)


class Output(DumpTest):
    def setUp(self):
        super().setUp()
        self.put((b"%06d" % i, b"x" * 50) for i in range(10000))

    def test_a_closed_pipe_ends_quietly(self):
        for options in ([], ["--groups"], ["--stat"], ["--nodes"], ["--dot", "--limit", "9999"]):
            reading, writing = os.pipe()
            os.close(reading)
            done = subprocess.run([ARTDUMP, self.index, *options], stdout=writing,
                                  stderr=subprocess.PIPE, check=False)
            os.close(writing)
            self.assertEqual((done.returncode, done.stderr), (0, b""), options)

    def test_a_full_disk_is_exit_code_4(self):
        for options in ([], ["--count"], ["--stat"], ["--help"], ["--get", "000001", "--get", "x"],
                        ["--nodes"], ["--dot"], ["--groups"], ["--rank", "1"], ["--last"]):
            with open("/dev/full", "wb") as full:
                done = subprocess.run([ARTDUMP, self.index, *options], stdout=full,
                                      stderr=subprocess.PIPE, check=False)
            self.assertEqual(done.returncode, 4)
            self.assertIn(b"standard output: cannot write: No space left", done.stderr)

    def test_a_copy_that_does_not_fit_leaves_nothing(self):
        done = subprocess.run(
            [ARTDUMP, self.index, "--copy", self.folder / "copy.art"], capture_output=True,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100000, 100000)),
            check=False)
        self.assertEqual(done.returncode, 4, done.stderr)
        self.assertEqual(list(self.folder.iterdir()), [self.index])

    def test_closed_output_is_exit_code_4(self):
        done = subprocess.run([ARTDUMP, self.index], stderr=subprocess.PIPE,
                              preexec_fn=lambda: os.close(1), check=False)
        self.assertEqual(done.returncode, 4, done.stderr)

    def test_a_pipe_that_does_not_block_loses_nothing(self):
        done = subprocess.run([ARTDUMP, self.index], stdout=subprocess.PIPE,
                              preexec_fn=lambda: os.set_blocking(1, False), check=True)
        self.assertTrue(done.stdout == self.dump())


if __name__ == "__main__":
    unittest.main()
