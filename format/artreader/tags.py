"""The catalog's records of tags, and of the commits that they keep."""

import re
import struct
from typing import NamedTuple

from .errors import TooNew, require
from .storage import RECORD_SIZE, Slot, number
from .tree import Tree

TAG, TAGGED_COMMIT = b"\2", b"\3"
BLANK_SIZE = 4


class Tag(NamedTuple):
    transaction: int
    time: int


def _entries(catalog: Tree, first_byte: bytes) -> dict[bytes, bytes]:
    first, end = catalog.seek(first_byte), catalog.seek(bytes([first_byte[0] + 1]))
    return {key[1:]: value for key, value in catalog.stored_entries(first, end)}


def read_tags(catalog: Tree) -> dict[bytes, Tag]:
    tags = {}
    for name, record in _entries(catalog, TAG).items():
        require(name and len(record) >= 16, f"the record of tag {name!r} is malformed")
        tags[name] = Tag(*struct.unpack_from("<Qq", record))
    return tags


def count_tags(catalog: Tree) -> dict[int, int]:
    """How many tags each tagged commit says that it has."""
    counts = {}
    for digits, record in _entries(catalog, TAGGED_COMMIT).items():
        require(re.fullmatch(rb"[0-9a-f]{12}", digits), "a tagged commit has a malformed number")
        counts[int(digits, 16)] = number(record, 0, 4)
    return counts


def tagged_slot(catalog: Tree, holder: Slot, transaction: int) -> Slot:
    """The record of a commit that is tagged in the holder's catalog."""
    record = b"".join(catalog.get(TAGGED_COMMIT + b"%012x" % transaction))
    is_blank = len(record) == BLANK_SIZE and transaction == holder.last_tagged
    slot = Slot(0, holder.record if is_blank else record.ljust(RECORD_SIZE, b"\0"))
    is_whole = len(record) >= RECORD_SIZE and slot.in_range() and slot.transaction == transaction
    is_announced = holder.has_tags and 0 < transaction <= holder.last_tagged <= holder.transaction
    require(is_announced and (is_blank or is_whole), f"commit {transaction} has no sound record")
    if slot.read_features:
        raise TooNew(f"too new: feature bits {slot.read_features:#x}")
    slot.transaction = transaction
    slot.length = min(slot.length, holder.length)
    return slot
