"""Usage: python3 -m maker MODULE DIRECTORY [NAME...]; see scripts/golden."""

import sys
import tempfile
from pathlib import Path

from .library import Index
from .recipes import RECIPES


def main(module: Path, directory: Path, names: list[str]) -> int:
    recipes = {recipe.__name__: recipe for recipe in RECIPES}
    for name in names or recipes:
        if name not in recipes:
            print(f"there is no recipe {name!r}; choose from {', '.join(recipes)}", file=sys.stderr)
            return 2
        for path in directory / f"{name}.art", directory / f"{name}.dump":
            if path.exists():
                print(f"{path} exists, and a golden file is never made again: "
                      "name a new recipe or another directory", file=sys.stderr)
                return 2
    directory.mkdir(parents=True, exist_ok=True)
    for name in names or recipes:
        with tempfile.TemporaryDirectory() as scratch:
            index = Index(module, Path(scratch) / "index.art")
            recipes[name](index)
            # Before closing, which would sync.
            (directory / f"{name}.art").write_bytes(index.path.read_bytes())
            (directory / f"{name}.dump").write_text(index.dump(), "ascii")
            for tag in index.tags:
                (directory / f"{name}@{tag.decode()}.dump").write_text(index.dump(tag), "ascii")
            index.close()
    return 0


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]).resolve(), Path(sys.argv[2]), sys.argv[3:]))
