"""Offsets, ranks, nearest keys, longest prefixes and groups, against a sorted list."""
import itertools
import random
import unittest

from dumping import HAVE_ICU, LAYOUTS, DumpTest, csv_line, csv_text

# The types of a key's parts. Between them, text ends a key, comes before its end and is reversed.
SHAPES = [["text"], ["text:desc"], ["i32:desc", "text"], ["text", "i32"]]
ROUNDS = 2


class Model:
    """Rows of (key, value) in the index's order. A key is a tuple."""

    def __init__(self, rng, shape, unique):
        self.rng, self.shape = rng, shape
        keys = [self.random_key(len(shape)) for _ in range(500)]
        self.loaded = [(key, number)
                       for number, key in enumerate(dict.fromkeys(keys) if unique else keys)]
        self.rows = sorted(self.loaded, key=lambda row: self.place(row[0]))

    def random_key(self, size=None, letters=5):
        rng = self.rng
        return tuple("".join(rng.choices("ab/é", k=rng.randint(1, letters))) if "text" in kind
                     else rng.randint(-3, 3)
                     for kind in self.shape[:size or rng.randint(1, len(self.shape))])

    def place(self, key):
        def of_part(part, kind):
            numbers = [*part.encode(), -1] if "text" in kind else [part]
            return [-number for number in numbers] if "desc" in kind else numbers
        return [of_part(part, kind) for part, kind in zip(key, self.shape)]

    def compare(self, key, parts):
        """Leading parts are equal to every key that has them."""
        ours, theirs = self.place(key[:len(parts)]), self.place(parts)
        return (ours > theirs) - (ours < theirs)

    def spell(self, key):
        return csv_line(key) if len(self.shape) > 1 else key[0]

    def random_window(self):
        options, rows = [], self.rows
        for option, keeps in [("--from", (0, 1)), ("--to", (-1,))]:
            if self.rng.random() < 0.3:
                key = self.random_key()
                options += [option, self.spell(key)]
                rows = [row for row in rows if self.compare(row[0], key) in keeps]
        return options, rows

    def random_paging(self, items):
        options = []
        if self.rng.random() < 0.5:
            options, items = ["--reverse"], items[::-1]
        if self.rng.random() < 0.7:
            offset = self.rng.randrange(len(items) + 2)
            options, items = [*options, "--offset", str(offset)], items[offset:]
        if self.rng.random() < 0.5:
            limit = self.rng.randrange(1, 20)
            options, items = [*options, "--limit", str(limit)], items[:limit]
        return options, items


def starts_with(key, parts):
    *leading, last = parts
    part = key[len(leading)]
    return (list(key[:len(leading)]) == leading
            and (part.startswith(last) if isinstance(last, str) else part == last))


class AgainstAModel(DumpTest):
    def expect(self, options, rows, status=0):
        self.assertEqual(self.rows(*options, status=status),
                         [[*map(str, key), str(value)] for key, value in rows], options)

    def check_paging(self, model, window, rows):
        paging, rows = model.random_paging(rows)
        self.expect(window + paging, rows)
        self.assertEqual(int(self.dump("--count", *window, *paging)), len(rows))

    def check_ends(self, model, window, rows):
        option, end = model.rng.choice([("--first", slice(1)), ("--last", slice(-1, None))])
        self.expect([option, *window], rows[end], status=int(not rows))
        keys = [model.random_key(letters=2) for _ in range(5)]
        found = [[row for row in rows if model.compare(row[0], key) == 0][end] for key in keys]
        self.expect([option, *window, *("--get=" + model.spell(key) for key in keys)],
                    sum(found, []), status=int(not all(found)))

    def check_ranks(self, model, window, rows):
        keys = [model.random_key() for _ in range(20)]
        order, side = model.rng.choice([([], -1), (["--reverse"], 1)])
        ranks = self.dump(*window, *order, *("--rank=" + model.spell(key) for key in keys))
        self.assertEqual(list(map(int, ranks.split())),
                         [sum(model.compare(row[0], key) == side for row in rows) for key in keys])

    def check_lookups(self, model, window, rows):
        def floor(key):
            return [row[0] for row in rows if model.compare(row[0], key) <= 0][-1:]

        def ceiling(key):
            return [row[0] for row in rows if model.compare(row[0], key) >= 0][:1]

        def longest_prefix(key):
            starts = [row[0][:len(key)] for row in rows if starts_with(key, row[0][:len(key)])]
            return sorted(starts, key=lambda start: len(start[-1]))[-1:]

        for option, find in [("--floor", floor), ("--ceiling", ceiling),
                             ("--longest-prefix", longest_prefix)]:
            size = ["text" in kind for kind in model.shape].index(True) + 1
            keys = [model.random_key(size if find is longest_prefix else None, letters=7)
                    for _ in range(12)]
            found = [find(key) for key in keys]
            expected = [row for key in sum(found, []) for row in rows if row[0][:len(key)] == key]
            offset = model.rng.choice([0, 3])
            self.expect([*window, f"--offset={offset}",
                         *(f"{option}={model.spell(key)}" for key in keys)],
                        expected[offset:], status=int(not all(found)))

    def check_groups(self, model, window, rows):
        prefix = model.random_key(letters=1)
        part = len(prefix) - 1
        given = prefix[part] if isinstance(prefix[part], str) else ""
        if not given or model.rng.random() < 0.4:
            given, spelled = "", model.spell(prefix[:part]) + "," if part else ""
            rows = [row for row in rows if row[0][:part] == prefix[:part]]
        else:
            spelled = model.spell(prefix)
            rows = [row for row in rows if starts_with(row[0], prefix)]
        separator = model.rng.choice(["", "/", "/", "éa"]) if "text" in model.shape[part] else ""

        def name(row):
            last = row[0][part]
            if separator:
                last = given + "".join(last[len(given):].partition(separator)[:2])
            return (*row[0][:part], last)

        groups = [(key, len(list(members))) for key, members in itertools.groupby(rows, name)]
        options = [*window, "--prefix", spelled,
                   "--separator=" + separator if separator else "--groups"]
        self.expect(options, groups)
        paging, groups = model.random_paging(groups)
        self.expect(options + paging, groups)
        self.assertEqual(int(self.dump("--count", *options, *paging)), len(groups))

    def test_every_query(self):
        for layout, shape, unique in itertools.product(LAYOUTS, SHAPES, [True, False]):
            with self.subTest(layout=layout, shape=shape, unique=unique):
                model = Model(random.Random(f"{layout}{shape}{unique}"), shape, unique)
                self.load(csv_text((*key, value) for key, value in model.loaded), "--no-header",
                          "--layout", layout, "--duplicates", "error" if unique else "keep",
                          *(f"--key={i}:{kind}" for i, kind in enumerate(shape, 1)))
                for check in [self.check_paging, self.check_ends, self.check_ranks,
                              self.check_lookups, self.check_groups] * ROUNDS:
                    check(model, *model.random_window())


class Corners(DumpTest):
    def test_the_empty_the_longest_and_the_last_key(self):
        for layout, unique in itertools.product(LAYOUTS, [True, False]):
            tree = f"{layout}{unique}"
            longest = "z" * (65535 if unique else 65525)
            self.put([(b"", b"1"), (b"a\0", b"2"), (b"a\0b", b"3"), (longest.encode(), b"4"),
                      (b"\xff", b"5"), (b"\xff\xff", b"6")], tree, unique, layout)
            for options, values in [
                (["--floor", "a", "--floor", longest, "--floor", r"\xff\xff\xff"], "146"),
                (["--ceiling", "", "--ceiling", "a", "--ceiling", "b"], "124"),
                (["--longest-prefix", "a", "--longest-prefix", r"a\x00a",
                  "--longest-prefix", "z" * 65535], "124"),
                (["--separator", r"\x00"], "12111"),
                (["--separator", r"\xff", "--reverse"], "21111"),
            ]:
                found = self.rows("--tree", tree, *options)
                self.assertEqual("".join(row[1] for row in found), values, (tree, options[0]))

    def test_null_is_a_key_and_a_group_of_its_own(self):
        self.load('k,v\n,1\n"",2\na/b,3\n,4\n', "--key", "k:null", "--duplicates", "keep")
        self.assertEqual(self.dump("--separator", "/"), b'k,count\n,2\n"",1\na/,1\n')
        self.assertEqual(self.dump("--longest-prefix", "b", "--longest-prefix", ""),
                         b'k,v\n"",2\n,1\n,4\n')

    def test_groups_within_a_month(self):
        self.load("day,n\n2024-01-31,1\n2024-02-01,1\n2024-02-01,2\n2024-02-29,1\n",
                  "--key", "day:date", "--key", "n:u32")
        self.assertEqual(self.dump("--groups", "--prefix", "2024-02"),
                         b"day,count\n2024-02-01,2\n2024-02-29,1\n")

    def test_what_has_no_meaning_for_a_type_is_refused(self):
        self.load("k,v\n12,a\n", "--key", "k:u32")
        self.refused("--longest-prefix", "123", saying='"k" has the type u32; try --floor')
        self.refused("--separator", "1", saying='"k" has the type u32')
        self.refused("--rank", "x", saying="--rank: ")
        self.refused("--floor", "11", status=1, saying='no key is at or before "11"')
        self.refused("--first", "--from", "13", status=1, saying="no first row")

    def test_a_nearest_key_and_an_offset_as_mdb(self):
        self.load("k,v\na,1\nc,2\n")
        for options in (["--floor", "d"], ["--offset", "1"], ["--last"]):
            self.assertTrue(self.dump("--format", "mdb", *options)
                            .endswith(b"HEADER=END\n 63\n 32\nDATA=END\n"))

    @unittest.skipUnless(HAVE_ICU, "built without ICU")
    def test_collation(self):
        self.load("k,v\nÖl,a\nzon,b\nål,c\nÅl,d\nål,e\nå,f\n", "--key", "k:collate=sv",
                  "--duplicates", "keep")
        self.assertEqual(self.rows("--groups", "--prefix", "å"),
                         [["å", "1"], ["ål", "2"], ["Ål", "1"]])
        self.assertEqual(self.firsts("--floor", "ä", "--floor", "zz"), ["Ål", "zon"])
        self.assertEqual(self.firsts("--longest-prefix", "åöl"), ["å"])
        self.refused("--separator", "l", saying="its collation")


if __name__ == "__main__":
    unittest.main()
