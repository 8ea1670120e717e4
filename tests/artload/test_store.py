"""What a load does to the index: repeats, rejects, updates, merges and failures."""

import gzip
import json
import os
import pty
import random
import resource
import signal
import subprocess
import unittest

from support import ARTLOAD, FEATURES, INDEX, ToolTest, from_csv, in_chunks_of, to_csv


def numbered(start, stop, value="v"):
    return "k,v\n" + "".join(f"{i:07},{value}{i}\n" for i in range(start, stop))


class Repeats(ToolTest):
    TEXT = 'k,v\nb,1\na,"2\n2"\n\nb,3\na,4\nb,5\n'

    def test_the_first_repeat_is_named_with_both_lines(self):
        self.refuse(self.TEXT, saying=['in.csv:6: key "b" is already on line 2', "--duplicates"])

    def test_rules(self):
        for rule, values in (("first", ["2\n2", "1"]), ("last", ["4", "5"]),
                             ("keep", ["2\n2", "4", "1", "3", "5"])):
            rows = self.load(self.TEXT, "--duplicates", rule, env=in_chunks_of(1))
            self.assertEqual([row[1] for row in rows[1:]], values)

    def test_across_inputs(self):
        self.write("a.csv", "k,n\nx,1\ny,2\n")
        self.refuse("n,k\n3,z\n2,y\n", "a.csv", "--key", "k", "--key", "n:u32",
                    saying=['in.csv:3: key "y,2" is already on line 3 of a.csv'])

    def test_lines_are_right_when_every_row_spans_several(self):
        text = "k,v\n" + "".join(f'{i},"a\nb"\n' for i in range(80000)) + "1000,c\n70000,d\n"
        self.refuse(text, saying=['in.csv:160002: key "1000" is already on line 2002'])


class Rejects(ToolTest):
    def test_every_kind_of_bad_row_and_no_good_one(self):
        lines = [("1,ok", None), ("x,bad", "number"), ("2,a,b", "3 fields"),
                 ('3,"open', "unclosed"), ("4,ok", None), ('5,"o,k"', None),
                 ('6,"a"b', "closing quote"), ("1,again", "line 2"),
                 ('7,"never', "unclosed"), ("8,ok", None)]
        text = "k,v\n" + "".join(line + "\n" for line, _ in lines)
        for size in (1, 100000):
            rows = self.load(text, "--key", "k:u32", "--rejects", "bad.csv", pipe=size == 1,
                             env=in_chunks_of(size))
            self.assertEqual(rows[1:], [["1", "ok"], ["4", "ok"], ["5", "o,k"], ["8", "ok"]])
            self.assert_said("6 bad rows")
            found = {int(row[1]): row for row in self.rejected()}
            for number, (line, reason) in enumerate(lines, 2):
                if reason:
                    self.assertEqual(found[number][3], line)
                    self.assertIn(reason, found[number][2])

    def test_an_unclosed_quote_past_the_row_limit(self):
        text = numbered(0, 2) + 'x,"open\n' + numbered(2, 50000)[4:]
        rows = self.load(text, "--max-row", "16K", "--rejects", "bad.csv")
        self.assertEqual(rows, from_csv(numbered(0, 50000)))
        self.assertEqual([row[3] for row in self.rejected()], ['x,"open'])

    def test_many_repeats_keep_their_whole_rows(self):
        rng = random.Random(1)
        table = [[str(rng.randrange(20000)), str(i), "unused " * 3] for i in range(60000)]
        rows = self.load(to_csv([["k", "v", "w"]] + table), "--value", "v", "--rejects", "bad.csv")
        first = {row[0]: row[1] for row in reversed(table)}
        self.assertEqual(dict(rows[1:]), first)
        self.assertEqual([(row[1], row[3]) for row in self.rejected()],
                         [(str(i + 2), ",".join(row)) for i, row in enumerate(table)
                          if first[row[0]] != row[1]])

    def test_repeats_of_any_size_name_their_earlier_lines(self):
        rng = random.Random(2)
        notes = ["", "a\nb", "x" * 40, "y" * 1500, "z" * 5000]
        table = [[str(rng.randrange(1000000)), note]
                 for note in rng.choices(notes, [300, 400, 300, 3, 1], k=150000)]
        self.load(to_csv([["k", "v"]] + table), "--rejects", "bad.csv")
        line, first_lines, expected = 2, {}, []
        for key, note in table:
            if first_lines.setdefault(key, line) != line:
                expected.append([str(line), f"the key is already on line {first_lines[key]}",
                                 to_csv([[key, note]])[:-2]])
            line += 1 + note.count("\n")
        self.assertTrue([row[1:] for row in self.rejected()] == expected)

    def test_it_never_overwrites_data(self):
        self.artload(self.write("a.csv", "k\n1\n"), "other.art")
        for name in ("in.csv", "other.art", INDEX):
            self.refuse("k\n1\n", "--rejects", name, saying=["--rejects"])
        self.assertEqual(self.read("in.csv"), b"k\n1\n")
        self.assertEqual(self.rows(index="other.art"), [["k"], ["1"]])

    def test_only_a_load_that_starts_replaces_earlier_rejects(self):
        self.load("k\n1\nx\n", "--key", "k:u32", "--rejects", "bad.csv")
        earlier = self.read("bad.csv")
        self.assertEqual(len(self.rejected()), 1)
        for options in ([], ["--replace", "--key", "nope"]):
            for name in ("bad.csv", "new.csv"):
                self.artload(*options, "--rejects", name, "in.csv", INDEX, status=2)
        self.assertEqual(self.read("bad.csv"), earlier)
        self.assertFalse(os.path.exists(self.path("new.csv")))
        self.load("k\n1\n", "--rejects", "bad.csv")
        self.assertEqual(self.rejected(), [])

    def test_a_full_disk_fails_the_load(self):
        self.refuse("k\n1\nx\n", "--key", "k:u32", "--rejects", "/dev/full", status=4)


class Updates(ToolTest):
    def change(self, data, *options, status=0):
        before = self.rows()
        self.said = self.artload(*options, "-", INDEX, stdin=data, status=status)
        after = self.rows()
        if status:
            self.assertEqual(after, before)
        return after[1:]

    def test_a_tree_with_entries_needs_a_choice(self):
        self.load("k,v\na,1\n")
        self.change("k,v\nb,2\n", status=2)
        self.assert_said("--append", "--replace", "--delete")

    def test_append_takes_the_stored_schema(self):
        self.load("v,k\na,10\n", "--key", "k:u64")
        self.assertEqual(self.change("K;V\n9;b\n", "--append"), [["b", "9"], ["a", "10"]])
        self.assertEqual(self.change("k,v\n8,c\n", "--append", "--key", "k:u64")[0], ["c", "8"])
        self.assertEqual(self.change("d,7\n", "--append", "--no-header")[0], ["d", "7"])

    def test_append_refuses_other_columns(self):
        self.load("k,v\n1,2\n", "--key", "k:u64")
        for text, options in (("k,v\n3,4\n", ["--key", "k"]), ("k,v\n3,4\n", ["--key", "v:u64"]),
                              ("k,v\n3,4\n", ["--value", "v:u32"]), ("k,w\n3,4\n", []),
                              ("k,v,w\n3,4,5\n", []), ("k,v\n3,4\n", ["--duplicates", "keep"])):
            self.change(text, "--append", *options, status=2)

    def test_stored_entries_are_earlier_rows(self):
        self.load("k,v\na,old\n")
        text = "k,v\nb,new\na,new\n"
        self.change(text, "--append", status=2)
        self.assert_said(':3: key "a" is already in the index')
        self.assertEqual(self.change(text, "--append", "--rejects", "bad.csv")[0], ["a", "old"])
        self.assertEqual([row[3] for row in self.rejected()], ["a,new"])
        self.assertEqual(self.change(text, "--append", "--duplicates", "first")[0], ["a", "old"])
        self.assertEqual(self.change(text, "--append", "--duplicates", "last")[0], ["a", "new"])

    def test_a_non_unique_tree_stays_so(self):
        self.load("k,v\na,3\na,1\n", "--duplicates", "keep")
        self.assertEqual([v for _, v in self.change("k,v\na,2\n", "--append")], ["3", "1", "2"])
        self.change("k,v\na,4\n", "--append", "--duplicates", "last", status=2)
        self.assertEqual(self.change("k\na\n", "--delete"), [])

    def test_replace_swaps_schema_and_uniqueness_in_the_same_file(self):
        self.load("k,v\na,1\na,2\n", "--duplicates", "keep")
        inode = os.stat(self.path(INDEX)).st_ino
        self.change("n\n1\n1\n", "--replace", status=2)
        self.change("", "--replace", status=2)
        self.assertEqual(self.change("n\n10\n9\n", "--replace", "--key", "n:u32"), [["9"], ["10"]])
        self.assertEqual(os.stat(self.path(INDEX)).st_ino, inode)

    def test_delete(self):
        self.load("v,k\na,1\nb,2\nc,3\nd,4\ne,5\n", "--key", "k:u64")
        self.assertEqual(len(self.change("v,k\nother,1\nx,1\ny,99\n", "--delete")), 4)
        self.assertEqual(len(self.change("2\n", "--delete", "--no-header")), 3)
        self.assertEqual(len(self.change("id\n3\n", "--delete", "--key", "id:u64")), 2)
        self.change("k\n4\n", "--delete", "--key", "k", status=2)
        self.change("k\n4\nx\n", "--delete", status=2)
        self.change("k\n4\n", "--delete", "--tree", "absent", status=2)
        self.refuse("k\n4\n", "--delete")

    def test_trees_are_apart(self):
        self.load("k\na\n")
        self.artload("--tree", "t", "-", INDEX, stdin="x,y\n1,2\n")
        self.assertEqual(self.change("k\nb\n", "--replace"), [["b"]])
        self.assertEqual(self.rows("--tree", "t"), [["x", "y"], ["1", "2"]])

    def test_random_updates_against_a_model(self):
        rng = random.Random(3)
        model = {}
        self.load("k,v\n", "--key", "k:i32")
        for step in range(20):
            rows = [[rng.randint(-900, 900), step] for _ in range(rng.choice([1, 50, 900]))]
            mode = rng.choice(["--append"] * 3 + ["--delete"] * 2 + ["--replace"])
            if mode == "--delete":
                model = {k: v for k, v in model.items() if k not in dict(rows)}
            else:
                model = {**(model if mode == "--append" else {}), **dict(rows)}
            found = self.change(to_csv([["k", "v"]] + rows), mode, "--key", "k:i32",
                                "--duplicates", "last")
            self.assertEqual(found, [[str(k), str(v)] for k, v in sorted(model.items())])

    def test_space_comes_back(self):
        self.load(numbered(0, 200000, "v" * 60))
        full = os.stat(self.path(INDEX))
        self.artload("--delete", "-", INDEX, stdin=numbered(1000, 200000))
        self.assertLess(os.stat(self.path(INDEX)).st_blocks, full.st_blocks / 2)
        self.assertIn("compacted", self.artload("--compact", INDEX))
        self.assertLess(os.stat(self.path(INDEX)).st_size, full.st_size / 3)
        self.assertEqual(self.rows(), from_csv(numbered(0, 1000, "v" * 60)))


class Ranges(ToolTest):
    RAIN = [[city, str(year), "1"] for city in ("Oslo", "Oslofjord", "Rome, GA")
            for year in range(2025, 2019, -1)]

    def load_rain(self):
        self.load(to_csv([["city", "year", "rain"], *self.RAIN]), "--key", "city",
                  "--key", "year:u32:desc")

    def test_typed_keys(self):
        for options, goes in (
            (["--prefix", "Oslo"], lambda city, year: city.startswith("Oslo")),
            (["--prefix", "Oslo,"], lambda city, year: city == "Oslo"),
            (["--prefix", "Paris"], lambda city, year: False),
            (["--from", "Oslo,2024", "--to", "Oslo,2021"],
             lambda city, year: city == "Oslo" and 2021 < year <= 2024),
            (["--from", '"Rome, GA",2021'], lambda city, year: city[0] == "R" and year <= 2021),
            (["--to", "Oslofjord,2024", "--prefix", "Oslof"],
             lambda city, year: (city, year) == ("Oslofjord", 2025)),
        ):
            with self.subTest(options):
                self.load_rain()
                left = [row for row in self.RAIN if not goes(row[0], int(row[1]))]
                said = self.artload("--delete", *options, INDEX)
                self.assertRegex(said, f": {len(self.RAIN) - len(left)} rows? deleted")
                self.assertEqual(self.rows()[1:], left)

    def test_rows_of_a_named_tree_without_a_schema(self):
        self.load("k\na\n")
        dump = "VERSION=3\nformat=bytevalue\ndupsort=1\nHEADER=END\n" + "".join(
            f" {key}\n 0{i}\n" for i, key in enumerate(["61", "61ff", "61ff", "61ff00", "62"]))
        self.artload("--tree", "raw", "-", INDEX, stdin=dump + "DATA=END\n")
        self.artload("--delete", "--tree", "raw", "--prefix", r"a\xff", INDEX)
        self.assertEqual([row[0] for row in self.rows("--tree", "raw")[1:]], ["a", "b"])
        self.assertEqual(self.rows(), [["k"], ["a"]])

    def test_a_slip_deletes_nothing(self):
        self.load_rain()
        for options in (["--prefix", ""], ["--from", ""], ["--prefix", "O", "--prefix", "R"], [],
                        ["--to", "Oslo,soon"], ["--prefix", "O", "in.csv"],
                        ["--prefix", "O", "--key", "city"], ["--prefix", "O", "--tree", "other"]):
            with self.subTest(options):
                self.artload("--delete", *options, INDEX, status=2)
        self.assertIn("--delete", self.artload("--prefix", "O", INDEX, status=2))
        self.artload("--delete", "--prefix", "O", "absent.art", status=2)
        self.assertEqual(self.rows()[1:], self.RAIN)

    def test_space_comes_back(self):
        self.load(numbered(0, 200000, "v" * 60))
        full = os.stat(self.path(INDEX))
        self.artload("--delete", "--from", "0001000", INDEX)
        self.assertLess(os.stat(self.path(INDEX)).st_blocks, full.st_blocks / 2)
        self.assertEqual(self.rows(), from_csv(numbered(0, 1000, "v" * 60)))


class Layouts(ToolTest):
    def layout(self, *options):
        self.artdump("--check")
        stats = self.artdump("--stat", "--format", "jsonl", *options)
        return json.loads(stats.splitlines()[0])["layout"]

    def test_a_tree_with_rows_keeps_its_layout_until_it_is_replaced(self):
        for first, other in (("art", "hot"), ("hot", "art")):
            self.load(numbered(0, 500), "--layout", first)
            self.assertEqual(self.layout(), first)
            for start, layout, notice in ((500, first, False), (600, "auto", False),
                                          (700, other, True)):
                said = self.artload("--append", "--layout", layout, "-", INDEX,
                                    stdin=numbered(start, start + 100))
                self.assertEqual(f"layout stays {first}" in said, notice)
            self.assertEqual((self.layout(), self.rows()), (first, from_csv(numbered(0, 800))))
            self.artload("--replace", "in.csv", INDEX)
            self.assertEqual(self.layout(), first)
            self.artload("--replace", "--layout", other, "in.csv", INDEX)
            self.assertEqual(self.layout(), other)

    def test_compacting_converts_just_the_tree_named(self):
        rows = self.load(numbered(0, 2000), "--layout", "art", "--duplicates", "keep")
        self.artload("--tree", "copy", "--layout", "hot", INDEX, "other.art")
        self.artload("--tree", "copy", "--layout", "art", "other.art", INDEX)
        for options, layouts in ((["--layout", "hot", "--tree", "copy"], ["art", "hot"]),
                                 (["--layout", "hot"], ["hot", "hot"]), ([], ["hot", "hot"]),
                                 (["--layout", "auto", "--tree", "copy"], ["hot", "art"])):
            self.artload("--compact", *options, INDEX)
            self.assertEqual([self.layout(), self.layout("--tree", "copy")], layouts)
            self.assertEqual([self.rows(), self.rows("--tree", "copy")], [rows, rows])
        self.artload("--compact", "--tree", "copy", INDEX, status=2)
        self.artload("--compact", "--layout", "art", "--tree", "nope", INDEX, status=2)
        self.assertIn('--tree "copy"',
                      self.artload("--compact", "--layout", "art", "other.art", status=2))


class Offsets(ToolTest):
    def test_offsets_lead_to_the_rows(self):
        text = "A title\r\n\r\nk,v\r\n" + "".join(f'{i},"é\r\n{i}"\r\n\r\n' for i in range(500))
        for data in (text.encode("utf-8-sig"), text.encode("cp1252")):
            rows = self.load(data, "--value-offset", env=in_chunks_of(100))[1:]
            self.assertEqual(len(rows), 500)
            for key, offset in rows:
                self.assertEqual(int(offset), data.index(f'\n{key},"'.encode()) + 1)

    def test_offsets_of_rows_that_were_held(self):
        text = "k\n1/2/2025\n3/4/2025\n13/4/2025\n"
        rows = self.load(text, "--value-offset", "--key", "k:date", env=in_chunks_of(12))
        self.assertEqual([offset for _, offset in rows[1:]], ["2", "11", "20"])

    def test_refused_where_they_mean_nothing(self):
        text = "k,v\na,1\n"
        self.refuse(text.encode("utf-16"), "--value-offset", saying=["--value-offset"])
        self.refuse(text, "--value-offset", "--value", "v", saying=["--value-offset"])
        self.refuse(text, "--value-offset", "in.csv", saying=["--value-offset"])
        self.assertIn("--value-offset", self.artload("--value-offset", "-", INDEX, stdin=text,
                                                     status=2))
        if "zlib" in FEATURES:
            self.refuse(gzip.compress(text.encode()), "--value-offset", saying=["--value-offset"])


class Merges(ToolTest):
    def shard(self, name, text, *options):
        self.artload(*options, "-", name, stdin=text)
        return name

    def test_many_shards(self):
        rng = random.Random(4)
        rows = [[str(key), f"v{key}"] for key in range(-3000, 3000)]
        homes = [rng.randrange(7) for _ in rows]
        shards = [f"{i}.art" for i in range(8)]
        for i, name in enumerate(shards):
            own = [row for row, home in zip(rows, homes) if home == i]
            self.shard(name, to_csv([["k", "v"]] + own), "--key", "k:i64")
        self.artload(*shards, INDEX)
        self.assertEqual(self.rows(), [["k", "v"]] + rows)

    def test_repeats(self):
        shards = [self.shard("a.art", "k,v\nx,1\ny,1\n"), self.shard("b.art", "k,v\ny,2\nz,2\n")]
        self.assertIn('b.art: key "y" is already in a.art', self.artload(*shards, INDEX, status=2))
        for rule, values in (("first", "112"), ("last", "122"), ("keep", "1122")):
            self.artload(*shards, INDEX, "--replace", "--duplicates", rule)
            self.assertEqual("".join(v for _, v in self.rows()[1:]), values)
        self.artload(INDEX, "a.art", "more.art")
        self.assertEqual("".join(v for _, v in self.rows(index="more.art")[1:]), "111212")

    def test_append_and_delete(self):
        self.load("k,v\nx,0\n")
        shard = self.shard("a.art", "k,v\ny,1\n")
        self.artload("--append", shard, INDEX)
        self.assertIn('"y"', self.artload("--append", shard, INDEX, status=2))
        self.assertEqual(self.rows()[1:], [["x", "0"], ["y", "1"]])
        self.artload("--delete", shard, INDEX)
        self.assertEqual(self.rows()[1:], [["x", "0"]])

    def test_trees(self):
        self.shard("a.art", "k\n1\n", "--tree", "t")
        self.shard("a.art", "j\n2\n", "--tree", "u")
        self.shard("b.art", "k\n3\n", "--tree", "t")
        self.artload("a.art", "b.art", INDEX)
        self.assertEqual(self.rows("--tree", "t"), [["k"], ["1"], ["3"]])
        self.assertEqual(self.rows("--tree", "u"), [["j"], ["2"]])
        self.artload("--tree", "t", "a.art", self.shard("c.art", "k\n4\n"), "one.art")
        self.assertEqual(self.rows("--tree", "t", index="one.art"), [["k"], ["1"], ["4"]])
        self.artload("--tree", "absent", "a.art", "none.art", status=2)

    def test_refusals(self):
        self.shard("a.art", "k\n1\n")
        self.shard("b.art", "k\n2\n", "--key", "k:u64")
        self.assertIn("u64", self.artload("a.art", "b.art", INDEX, status=2))
        self.assertIn("an index", self.artload("-", INDEX, stdin=self.read("a.art"), status=2))
        self.artload("a.art", "--key", "k", INDEX, status=2)
        self.artload("a.art", self.write("c.csv", "k\n3\n"), INDEX, status=2)
        self.assertFalse(os.path.exists(self.path(INDEX)))

    def test_damage_is_not_copied(self):
        data = self.read(self.shard("a.art", "k,v\na,needle\n"))
        self.write("a.art", data.replace(b"needle", b"noodle"))
        self.assertIn("--salvage", self.artload("a.art", INDEX, status=3))
        self.assertFalse(os.path.exists(self.path(INDEX)))


class Process(ToolTest):
    def test_help_and_version(self):
        self.assertIn(b"Examples", self.run_tool([ARTLOAD, "--help"]).stdout)
        self.assertRegex(self.run_tool([ARTLOAD, "--version"]).stdout, rb"^artload \d+\.\d+")

    def test_wrong_usage(self):
        for options in (["--nope"], ["--threads", "0"], ["--memory", "lots"], ["--layout", "tall"],
                        ["--append", "--replace"], ["--compact"], ["--delimiter", "ab"],
                        ["--encoding", "nope"], ["--temp-dir", "absent"], ["absent.csv"], ["."],
                        ["--duplicates", "some"], ["--tree", "t" * 256], ["-", "-"]):
            with self.subTest(options):
                self.refuse("k\n1\n", *options, saying=["artload: "])
        self.artload(status=2)

    def test_an_index_that_is_a_dangling_link_or_an_empty_file(self):
        self.write("a.csv", "k\n1\n")
        os.symlink("gone.art", self.path("link.art"))
        for named, made in (("link.art", "gone.art"), (self.write("empty.art", ""), "empty.art")):
            self.assertEqual(self.artload("a.csv", named), "")
            self.assertEqual(self.rows(index=made), [["k"], ["1"]])
        self.assertTrue(os.path.islink(self.path("link.art")))

    def test_another_file_is_never_overwritten(self):
        self.write("a.csv", "k\n1\n")
        for options in ([], ["--replace"], ["--append"]):
            self.artload(*options, "a.csv", self.write("b.csv", "k\n2\n"), status=3)
            self.assertEqual(self.read("b.csv"), b"k\n2\n")
        self.artload("--compact", "b.csv", status=3)

    def test_a_killed_load_leaves_nothing(self):
        with subprocess.Popen([ARTLOAD, "--memory", "8M", "-", INDEX], cwd=self.folder,
                              stdin=subprocess.PIPE) as process:
            process.stdin.write(numbered(0, 400000).encode())
            process.stdin.flush()
            process.kill()
        self.assertEqual(process.returncode, -signal.SIGKILL)
        self.assertEqual(os.listdir(self.folder), [])

    def test_a_full_disk(self):
        def limit():
            resource.setrlimit(resource.RLIMIT_FSIZE, (200000, 200000))

        self.refuse(numbered(0, 100000), status=4, preexec_fn=limit)

    def test_the_index_does_not_depend_on_threads_or_memory(self):
        rng = random.Random(5)
        rows = [["p" * 100 + str(rng.getrandbits(17)), str(i)] for i in range(150000)]
        self.write("a.csv", to_csv([["k", "v"]] + rows))
        os.mkdir(self.path("spill"))
        for name, options in (("1.art", ["--threads", "1"]), ("5.art", ["--threads", "5"]),
                              ("small.art", ["--memory", "8M", "--temp-dir", "spill"])):
            self.artload("a.csv", name, "--duplicates", "last", *options)
            self.assertEqual(self.rows(index=name)[1:], sorted(map(list, dict(rows).items())))
        self.assertEqual(self.read("1.art"), self.read("5.art"))
        self.assertEqual(os.listdir(self.path("spill")), [])

    def test_a_terminal_gets_progress_and_a_closing_line(self):
        reader, terminal = pty.openpty()
        self.addCleanup(os.close, reader)
        self.write("a.csv", numbered(0, 1234))
        subprocess.run([ARTLOAD, "a.csv", INDEX], cwd=self.folder, stderr=terminal, check=True)
        shown = b""
        while not shown.endswith(b"\n"):
            shown += os.read(reader, 4096)
        os.close(terminal)
        self.assertRegex(shown, rb"reading +\[#+\] 100%")
        self.assertRegex(shown, rb"\r\x1b\[Kartload: index.art: 1,234 rows loaded in [\d.]+ s; .*B")


if __name__ == "__main__":
    unittest.main()
