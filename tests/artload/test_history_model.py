"""Random loads, tags and restores through both tools, against a model, with a replica in tow."""

import collections
import random
import unittest

from support import INDEX, ToolTest, to_csv

KINDS = {"unique": ["--duplicates", "last"], "rows": ["--duplicates", "keep"],
         "sets": ["--sorted-values"]}
REPLICA = "replica.art"


def settled(kind, rows):
    """The rows of a tree, which is named for its kind, after these were added in order."""
    if kind == "unique":
        return sorted(dict(rows).items())
    return sorted(set(rows)) if kind == "sets" else sorted(rows, key=lambda row: row[0])


def changes(kind, older, newer):
    gone, come = sorted(set(older) - set(newer)), sorted(set(newer) - set(older))
    updated = {key for key, _ in gone} & {key for key, _ in come} if kind == "unique" else set()
    return sorted([("delete", *row) for row in gone if row[0] not in updated]
                  + [("update" if row[0] in updated else "insert", *row) for row in come],
                  key=lambda change: change[1:])


class Model(ToolTest):
    def table(self, *options, **how):
        """Each row ends with a key, as a number, and a value."""
        rows = self.rows("--no-header", *options, **how)
        return [(*row[:-2], int(row[-2]), row[-1]) for row in rows]

    def load_something(self, rng, trees, options):
        kind = rng.choice(list(KINDS))
        rows = [(rng.randrange(-200, 200), rng.choice(["", "a", "b", "c,\n", "d" * 1500]))
                for _ in range(rng.choice([0, 3, 300]))]
        mode = rng.choice(["append", "append", "replace", "keys", "pairs"]) if kind in trees else ""
        old = trees.get(kind, [])
        if mode == "pairs" and kind == "sets":
            new, how = [row for row in old if row not in rows], ["--delete", *KINDS[kind]]
        elif mode in ("keys", "pairs"):
            new, how = [row for row in old if row[0] not in dict(rows)], ["--delete"]
        elif mode == "append":
            new, how = settled(kind, old + rows), ["--append", *KINDS[kind]]
        else:
            new = settled(kind, rows)
            how = ["--replace", "--layout", rng.choice(["art", "hot"]), *KINDS[kind]]
        self.artload("--tree", kind, "--key", "k:i32", "--header", "--delimiter", ",", *how,
                     *options, "-", INDEX, stdin=to_csv([("k", "v"), *rows]))
        return {**trees, kind: new}

    def compare(self, trees, *options, **how):
        self.assertEqual(self.artdump("--list", *options, **how).split(), sorted(trees))
        for kind, rows in trees.items():
            self.assertEqual(self.table("--tree", kind, *options, **how), rows)

    def compare_diff(self, older, newer, *options):
        for kind in {*older, *newer}:
            old, new = older.get(kind, []), newer.get(kind, [])
            found = self.table("--tree", kind, *options)
            if kind != "rows":
                self.assertEqual(found, changes(kind, old, new))
                continue
            counts = collections.Counter(old)
            for change, *row in found:
                counts[tuple(row)] += {"insert": 1, "delete": -1}[change]
            self.assertEqual({row: n for row, n in counts.items() if n}, collections.Counter(new))

    def follow(self, seed):
        rng = random.Random(seed)
        trees = self.load_something(rng, {}, ["--tag", "sent"])
        tags = {"sent": trees}
        self.artload("--apply", "-", REPLICA, stdin=self.patch())
        for _ in range(16):
            name, other = rng.choice("abc"), rng.choice(sorted(tags))
            tagging = rng.choice([[], ["--tag", name]]) + ["--untag", name] * (name in tags)
            if rng.random() < 0.2:
                self.artload("--restore", other, *tagging, INDEX)
                trees = tags[other]
            else:
                trees = self.load_something(rng, trees, tagging)
            tags.pop(name, None)
            if "--tag" in tagging:
                tags[name] = trees
            if rng.random() < 0.15:
                self.artload("--compact", INDEX)
            self.assertEqual(self.tags(), sorted(tags))
            other = rng.choice(sorted(tags))
            self.compare(tags[other], "--at", other)
            self.compare_diff(tags[other], trees, "--diff", other)
            if rng.random() < 0.4:
                self.compare_diff(tags["sent"], trees, "--diff-file", REPLICA)
                older = rng.choice([["--diff", "sent"], ["--diff-file", REPLICA]])
                self.artload("--apply", "-", REPLICA, stdin=self.patch(*older))
                self.artload("--untag", "sent", "--tag", "sent", INDEX)
                tags["sent"] = trees
                self.compare(trees, index=REPLICA)
        self.compare(trees)
        for index in INDEX, REPLICA:
            self.artdump("--check", index=index)

    def test_random_histories(self):
        for seed in range(3):
            with self.subTest(seed=seed):
                self.setUp()
                self.follow(seed)


if __name__ == "__main__":
    unittest.main()
