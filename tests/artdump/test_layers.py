"""artdump's folders include only those below them."""
import re
import unittest
from pathlib import Path

SOURCE = Path(__file__).resolve().parents[2] / "artdump"

MAY_INCLUDE = {
    "base": set(),
    "writers": {"base"},
    "query": {"base", "writers"},
    "inspect": {"base", "writers", "query"},
    "history": {"base", "writers", "query", "inspect"},
    "damage": {"base", "writers"},
}


class Layers(unittest.TestCase):
    def test_only_main_is_outside_a_folder(self):
        self.assertEqual({path.relative_to(SOURCE).parts[0] for path in SOURCE.rglob("*.[ch]")},
                         {"main.c", *MAY_INCLUDE})

    def test_includes_point_downward(self):
        for folder, below in MAY_INCLUDE.items():
            for path in (SOURCE / folder).glob("*.[ch]"):
                included = set(re.findall(r'#include "([^"/]+)/', path.read_text()))
                self.assertLessEqual(included, {"cli", folder, *below}, path)


if __name__ == "__main__":
    unittest.main()
