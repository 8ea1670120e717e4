"""What the runner knows of a part of the benchmark."""

from dataclasses import dataclass
from pathlib import Path
from typing import Callable, Optional

TABLES_PAGE = "benchmark-tables.md"
NOT_IN_DOCS = ", not in the docs"


@dataclass
class Options:
    """The command line. None leaves the choice to each part."""

    build: Path
    words: Path
    sets: Optional[list[str]]
    keys: Optional[int]
    rounds: Optional[int]
    probes: int
    passes: int
    dir: Optional[Path]
    rows: Optional[list[str]] = None
    seeds: Optional[list[int]] = None
    cases: Optional[int] = None
    engines: Optional[list[str]] = None


@dataclass
class Part:
    """`run` works in the current directory. It maps the names of places in the page to Markdown,
    and the names of files beside the page, which end in .svg, to charts. A result whose name ends
    in NOT_IN_DOCS is only printed."""

    title: str
    run: Callable[[Options], dict[str, str]]
    page: str = TABLES_PAGE
