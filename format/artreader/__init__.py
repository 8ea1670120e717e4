"""Reads artfile indexes in plain Python, following format/README.md and format/schema.md.

    with artreader.open_snapshot("parts.art") as snapshot:
        tree = snapshot.tree(b"")
        for key, value in tree.scan():
            ...

It shares no code with the library, and prefers plainness to speed.
"""

from .check import check, check_file
from .errors import Damaged, FormatError, TooNew
from .schema import Date, Field, Schema, Timestamp, Type, Value
from .snapshot import Snapshot, open_snapshot
from .tags import Tag
from .tree import Tree

__all__ = [
    "Damaged", "Date", "Field", "FormatError", "Schema", "Snapshot", "Tag", "Timestamp", "TooNew",
    "Tree", "Type", "Value", "check", "check_file", "open_snapshot",
]
