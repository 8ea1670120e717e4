"""Lookups and scans, against a sorted list."""
import itertools
import random
import subprocess
import unittest

from dumping import ARTDUMP, HAVE_ICU, DumpTest, csv_text

RAIN = ("year,city,mm\n2023,Oslo,1\n2024,Oslo,2\n2022,Oslo,3\n2023,Oslofjord,4\n"
        '2023,"Rome, GA",5\n2021,Bergen,6\n')


class Scans(DumpTest):
    def check_against_model(self, descending, unique):
        rng = random.Random(f"{descending}{unique}")
        words = ["".join(letters) for size in range(5)
                 for letters in itertools.product("ab,é", repeat=size)]
        keys = rng.sample(words, 200) if unique else rng.choices(words[:90], k=400)
        rows = [[key, str(number)] for number, key in enumerate(keys)]
        self.load(csv_text([["k", "v"], *rows]), "--key", "k:desc" if descending else "k",
                  "--duplicates", "error" if unique else "keep")
        rows.sort(key=lambda row: row[0], reverse=descending)
        self.assertEqual(self.rows(), rows)

        def before(a, b):
            return a > b if descending else a < b

        conditions = {"--prefix": str.startswith, "--to": before,
                      "--from": lambda key, start: not before(key, start), "--get": str.__eq__}
        for _ in range(20):
            options, expected = [], rows
            for option in rng.sample(sorted(conditions), rng.choice([1, 1, 2])):
                word = rng.choice(words[:rng.choice([5, 21, 90])])
                options += [option, word]
                expected = [row for row in expected if conditions[option](row[0], word)]
            status = int("--get" in options and not expected)
            if rng.random() < 0.5:
                options.append("--reverse")
                expected = expected[::-1]
            if rng.random() < 0.3:
                limit = rng.randrange(1, 9)
                options += ["--limit", str(limit)]
                expected = expected[:limit]
            self.assertEqual(self.rows(*options, status=status), expected, options)
            self.assertEqual(int(self.dump("--count", *options, status=status)), len(expected))

    def test_agree_with_a_sorted_list(self):
        for descending, unique in itertools.product([False, True], repeat=2):
            with self.subTest(descending=descending, unique=unique):
                self.check_against_model(descending, unique)

    def test_an_empty_scan_is_a_header_and_a_success(self):
        self.load("k,v\na,1\n")
        for options in (["--prefix", "b"], ["--limit", "0"], ["--from", "b", "--to", "a"]):
            self.assertEqual(self.dump(*options), b"k,v\n")
        self.assertIn("--from comes after --to", self.stderr)

    def test_bounds_at_the_last_byte_and_the_longest_key(self):
        self.put([(b"\xfe", b"1"), (b"\xff", b"2"), (b"\xff" * 65535, b"3"), (b"z" * 65535, b"4")])
        self.assertEqual([row[1] for row in self.rows("--prefix", r"\xff", "--reverse")],
                         ["3", "2"])
        self.assertEqual(self.rows("--get", "z" * 65535)[0][1], "4")
        self.refused("--get", "z" * 65536, saying="the limit is 65535")
        self.put([(b"z" * 65524, b"1"), (b"z" * 65524, b"2")], tree="rows", unique=False)
        for options in (["--get", "z" * 65524], ["--to", "z" * 65535]):
            self.assertEqual(self.dump("--tree", "rows", "--count", *options), b"2\n")
            self.assertEqual(len(self.rows("--tree", "rows", "--reverse", *options)), 2)


class TypedKeys(DumpTest):
    def values(self, *options, **keywords):
        return "".join(row[-1] for row in self.rows(*options, **keywords))

    def test_leading_parts(self):
        self.load(RAIN, "--key", "city", "--key", "year:u32:desc")
        self.assertEqual(self.dump("--get", "Oslo,2023"), b"year,city,mm\n2023,Oslo,1\n")
        self.assertEqual(self.values("--get", "Oslo"), "213")
        self.assertEqual(self.values("--get", '"Rome, GA", 2023'), "5")
        self.assertEqual(self.values("--prefix", "Oslo"), "2134")
        self.assertEqual(self.values("--prefix", "Oslo,"), "213")
        self.assertEqual(self.values("--prefix", "Oslo,2022"), "3")
        self.assertEqual(self.values("--from", "Oslo,2023", "--to", "Oslofjord"), "13")
        self.assertEqual(self.values("--get", "Bergen", "--get", "Oslo,2024", "--get", "Bergen"),
                         "626")
        self.refused("--get", "Osl", status=1, saying='key "Osl" not found')
        self.refused("--get", "Oslo,soon", saying='"year", "soon" is not a u32')
        self.refused("--get", "Oslo,2023,1", saying="more than the key's 2 parts")
        self.refused("--from", '"Oslo', saying="--from: ")

    def test_numbers_are_values_not_texts(self):
        self.load("n,v\n10,a\n-5,b\n9,c\n-0.0,d\n", "--key", "n:f64")
        self.assertEqual(self.firsts("--from", "-5", "--to", "1e1"), ["-5", "0", "9"])
        self.assertEqual(self.values("--get", "-0", "--get", "+9.0"), "dc")

    def test_null_is_not_the_empty_text(self):
        self.load('k,v\n"",e\n,n\na,a\n', "--key", "k:null")
        self.assertEqual(self.dump(), b'k,v\n,n\n"",e\na,a\n')
        self.assertEqual(self.values("--get", "", "--get", '""'), "ne")
        self.assertEqual(self.values("--prefix", ""), "nea")

    def test_a_prefix_of_a_time_or_a_uuid(self):
        days = ["2024-01-31", "2024-02-01", "2024-02-29", "2024-03-01", "2025-02-01"]
        for spec, time in [("date", ""), ("timestamp:desc", "T23:59:59.999999999Z")]:
            self.load(csv_text(["kv", *((day + time, i) for i, day in enumerate(days))]),
                      "--key", "k:" + spec)
            for prefix, expected in [("2024", "0123"), ("2024-02", "12"), ("2024-02-", "12"),
                                     ("2025-02", "4"), ("2024-02-29", "2")]:
                self.assertEqual("".join(sorted(self.values("--prefix", prefix))), expected)
            self.refused("--prefix", "2024-13", saying="is not a")
        tail = "4567-e89b-12d3-a456-426614174000"
        self.load(f"k,v\n123e{tail},a\n123f{tail},b\n1240{tail},c\n", "--key", "k:uuid")
        self.assertEqual(self.values("--prefix", "123"), "ab")

    @unittest.skipUnless(HAVE_ICU, "built without ICU")
    def test_collation(self):
        self.load("k,v\nÖl,a\nzon,b\nÅs,c\nål,d\nAl,e\n", "--key", "k:collate=sv")
        self.assertEqual(self.firsts(), ["Al", "zon", "ål", "Ås", "Öl"])
        self.assertEqual(self.values("--get", "Ås"), "c")
        self.assertEqual(self.values("--prefix", "å"), "dc")
        self.assertEqual(self.values("--from", "b", "--to", "ö"), "bdc")


class KeyFiles(DumpTest):
    def test_rows_come_in_the_order_asked(self):
        self.load(csv_text(["kv", *((i, f"v{i}") for i in range(0, 60000, 2))]), "--key", "k:u64")
        wanted = random.Random(1).choices(range(60000), k=30000)
        found = self.rows("--keys", "-", given="\n".join(map(str, wanted)), status=1)
        self.assertEqual(found, [[str(i), f"v{i}"] for i in wanted if i % 2 == 0])
        self.assertIn(f"{len(wanted) - len(found):,} keys not found", self.stderr)
        self.assertEqual(len(self.stderr.splitlines()), 11)
        self.assertEqual(self.firsts("--keys", "-", "--limit", "2", given="4\n\n2\n1\n"),
                         ["4", "2"])

    def test_however_the_file_was_saved(self):
        self.load('k,v\né,1\n"a,""b""",2\n😀,3\n')
        keys = ["😀", 'a,"b"', "é"] * 9000
        path = self.folder / "keys.txt"
        for encoding, end in [("utf-8", "\n"), ("utf-8", "\r\n"), ("utf-16-le", "\r\n"),
                              ("utf-16-be", "\r")]:
            path.write_bytes(("\ufeff" + end.join(keys) + end + end).encode(encoding))
            self.assertEqual(self.firsts("--keys", path), keys)

    def test_compound_keys_and_their_lines(self):
        self.load(RAIN + '2020,"two\nlines",7\n', "--key", "city", "--key", "year:u32")
        given = 'Oslo,2024\r\n"two\nlines",2020\r\nOslo\r\nRome\r\nBergen,2021\r\nOslo,x\r\n'
        found = self.rows("--keys", "-", given=given, status=2)
        self.assertEqual("".join(row[2] for row in found), "273126")
        self.assertIn('standard input:5: key "Rome" not found', self.stderr)
        self.assertIn("standard input:7: ", self.stderr)
        self.refused("--keys", "-", given='"' + "x\n" * 600000, saying="input:1: this key is still")
        self.refused("--keys", self.folder / "absent", saying="cannot open")

    def test_each_answer_comes_before_the_next_key(self):
        self.load("k,v\na,1\nb,2\n")
        with subprocess.Popen([ARTDUMP, "--keys", "-", "--no-header", self.index], text=True,
                              stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
            for key, row in [("b", "b,2\n"), ("a", "a,1\n")]:
                print(key, file=process.stdin, flush=True)
                self.assertEqual(process.stdout.readline(), row)


if __name__ == "__main__":
    unittest.main()
