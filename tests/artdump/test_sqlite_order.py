"""From CSV through artload and artdump, typed keys come in the order of SQLite's ORDER BY."""
import random
import sqlite3
import unittest

from dumping import DumpTest, csv_text
from random_cells import MAKERS, random_cell, random_type


class SqliteOrder(DumpTest):
    def check(self, rng, specs):
        names = [f"c{i}" for i in range(len(specs))]
        rows = [[random_cell(rng, spec) for spec in specs] for _ in range(400)]
        database = sqlite3.connect(":memory:")
        self.addCleanup(database.close)
        database.execute(f"CREATE TABLE t (id, {', '.join(names)})")
        database.executemany(f"INSERT INTO t VALUES (?{', ?' * len(specs)})",
                             [(i, *(cell[1] for cell in row)) for i, row in enumerate(rows)])
        order = ", ".join(name + (" DESC" if ":desc" in spec else "")
                          for name, spec in zip(names, specs))
        expected = [row[0] for row in database.execute(f"SELECT id FROM t ORDER BY {order}, id")]

        lines = [["id", *names], *([i, *(cell[0] for cell in row)] for i, row in enumerate(rows))]
        self.load(csv_text(lines), "--duplicates", "keep", "--value", "id:u32",
                  *(f"--key={name}:{spec}" for name, spec in zip(names, specs)))
        self.assertEqual([row["id"] for row in self.objects()], expected, specs)

    def test_every_type_and_modifier(self):
        rng = random.Random(4)
        for kind in MAKERS:
            for modifiers in ("", ":desc", ":null", ":desc:null"):
                self.check(rng, [kind + modifiers])

    def test_compound_keys(self):
        rng = random.Random(5)
        for kind in [*MAKERS] * 2:
            self.check(rng, [random_type(rng, kind),
                             *(random_type(rng) for _ in range(rng.randint(1, 3)))])


if __name__ == "__main__":
    unittest.main()
