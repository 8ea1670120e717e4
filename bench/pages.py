"""The generated places in a Markdown page, between <!-- NAME --> and <!-- end NAME -->."""

import sys
from pathlib import Path


def split(page: Path, name: str) -> tuple[str, str, str]:
    """What comes before a place, in it, and after it."""
    start, end = f"<!-- {name} -->\n", f"<!-- end {name} -->\n"
    before, opened, rest = page.read_text(encoding="utf-8").partition(start)
    inside, closed, after = rest.partition(end)
    if not (opened and closed):
        sys.exit(f"bench: {page} lacks the lines {start.strip()} and {end.strip()}")
    return before + start, inside, end + after


def read(page: Path, name: str) -> str:
    return split(page, name)[1]


def replace(path: Path, text: str) -> None:
    """An interrupted run leaves the old file or the new one."""
    unfinished = path.with_name(f".{path.name}.new")
    unfinished.write_text(text, encoding="utf-8")
    unfinished.replace(path)


def publish(page: Path, results: dict[str, str]) -> None:
    """A name that ends in .svg is of a file beside the page."""
    for name, text in results.items():
        if name.endswith(".svg"):
            replace(page.with_name(name), text)
        else:
            before, _, after = split(page, name)
            replace(page, before + text + after)
