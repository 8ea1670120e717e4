"""Leaves and the large values that they point to."""

import struct
from typing import NamedTuple, Union

from .errors import require
from .storage import Link, Storage, checksum, number, padded

VARIABLE, FIXED, DENSE, WITH_LARGE, PAIRS = LEAF_KINDS = 1, 2, 3, 4, 5
MIXED = SIZES_VARY = 0xFFFF
HEADER_SIZE = 24
HASH_FACTORS = (
    0x9E3779B97F4A7C15, 0xC2B2AE3D27D4EB4F, 0xD6E8FEB86659FD93, 0xA0761D6478BD642F,
    0xE7037ED1A0B428DB, 0x8EBC6AF09C88C6E3, 0x589965CC75374CC3, 0xBF58476D1CE4E5B9,
)


def hash_byte(key: bytes) -> int:
    total = sum(number(key, at, 8) * HASH_FACTORS[at // 8 % 8] for at in range(0, len(key), 8))
    return total >> 56 & 0xFF


class LargeValue(NamedTuple):
    offset: int
    size: int
    checksum: int

    def read(self, storage: Storage) -> bytes:
        require(self.offset % 8 == 0, "a large value is not aligned", self.offset)
        value = storage.read(self.offset, self.size)
        right = checksum(value, self.offset) == self.checksum
        require(right, "wrong checksum of a large value", self.offset)
        return value


Stored = Union[bytes, LargeValue]


class Leaf:
    """A verified leaf, taken apart into whole keys and their values."""

    def __init__(self, storage: Storage, link: Link) -> None:
        self.link = link
        self.size = link.top * 8
        self._require(self.size >= HEADER_SIZE, "is too short")
        data = storage.read_node(link, self.size)
        count = data[5] + 1
        self.tree_number = number(data, 8, 4)
        self.stamp = number(data, 12, 6)
        prefix_size, self._value_size, extra = struct.unpack_from("<3H", data, 18)
        self._require(number(data, 6, 2) == link.top, "is not of its reference's size")
        self._require(count == link.entries, "is not of its parent's count")
        self._require(count <= 64 or link.kind == DENSE, "has too many entries")
        self._require(self._value_size != MIXED or link.kind not in (FIXED, DENSE), "is mixed")

        at = HEADER_SIZE + prefix_size
        self.prefix = data[HEADER_SIZE:at]
        self.hash_bytes = b"" if link.kind == DENSE else data[at:at + count]
        self.has_offsets = (extra == SIZES_VARY if link.kind == PAIRS
                            else link.kind not in (FIXED, DENSE))
        self.head = self._head(extra) if link.kind == PAIRS else b""
        edges = self._edges(data, at + len(self.hash_bytes), count, extra)
        self._require(padded(edges[-1]) == self.size, "is not of its contents' size")
        entries = [data[start:end] for start, end in zip(edges, edges[1:])]
        if link.kind == DENSE:
            self._require(extra + count <= 256, "runs past byte 255")
            entries = [bytes([extra + i]) + entry for i, entry in enumerate(entries)]
        pairs = [self._split(entry) for entry in entries]
        self.keys = [self.prefix + suffix for suffix, _ in pairs]
        self.values = [value for _, value in pairs]
        self._require(max(map(len, self.keys)) <= 65535, "has too long a key")

    def _require(self, holds: bool, fault: str) -> None:
        require(holds, "a leaf " + fault, self.link.offset)

    def _head(self, suffix_size: int) -> bytes:
        head = self.prefix.partition(b"\0\0")[2] if suffix_size else b""
        self._require(len(head) == self._value_size, "has heads of the wrong size")
        return head

    def _edges(self, data: bytes, at: int, count: int, extra: int) -> list[int]:
        """Where each entry starts, and where the last one ends."""
        if not self.has_offsets:
            step = self._value_size + (0 if self.link.kind == DENSE else extra)
            return [at + i * step for i in range(count + 1)]
        start = at + 2 * (count + 1)
        edges = [start + number(data, place, 2) for place in range(at, start, 2)]
        self._require(edges == sorted(edges), "has offsets that fall")
        return edges

    def _split(self, entry: bytes) -> tuple[bytes, Stored]:
        if self.link.kind == PAIRS:
            self._require(entry.startswith(self.head), "has a head that is not its prefix's end")
            return entry[len(self.head):], b""
        if self._value_size != MIXED:
            end = len(entry) - self._value_size
            self._require(end >= 0, "has an entry that is shorter than its value")
            return entry[:end], entry[end:]
        large, suffix_size = divmod(number(entry, 0, 2), 0x8000)
        end = 2 + suffix_size
        self._require(end <= len(entry), "has an entry that is shorter than its suffix")
        if not large:
            return entry[2:end], entry[end:]
        self._require(self.link.kind == WITH_LARGE, "of this kind cannot have a large value")
        self._require(len(entry) == end + 16, "has a pointer of the wrong size")
        return entry[2:end], LargeValue(*struct.unpack_from("<QII", entry, end))

    def find(self, key: bytes) -> int:
        """The key's index, or -1."""
        if self.link.kind == DENSE:
            index = key[-1] - self.keys[0][-1] if key else -1
            return index if 0 <= index < len(self.keys) and self.keys[index] == key else -1
        wanted = hash_byte(key)
        for index, stored in enumerate(self.hash_bytes):
            if stored == wanted and self.keys[index] == key:
                return index
        return -1
