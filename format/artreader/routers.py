"""ART and HOT routers. Each chooses a child through its own lookup structure."""

import bisect
import struct
from typing import Iterator

from .errors import require
from .storage import Link, Storage, padded

NODE4, NODE16, NODE48, NODE256 = ART_KINDS = 8, 9, 10, 11
HOT_KINDS = range(16, 28)
CODES = {1: "B", 2: "H", 4: "I", 8: "Q"}


def common_size(one: bytes, other: bytes) -> int:
    """The size of the longest common prefix."""
    differing = (i for i, pair in enumerate(zip(one, other)) if pair[0] != pair[1])
    return next(differing, min(len(one), len(other)))


def parting_bit(one: bytes, other: bytes) -> int:
    """The bit at which two different keys part."""
    at = common_size(one, other)
    if at in (len(one), len(other)):
        return 16 * at
    return 16 * at + 9 - (one[at] ^ other[at]).bit_length()


def has_bit(key: bytes, bit: int) -> bool:
    at, place = divmod(bit, 16)
    return at < len(key) and (place == 0 or bool(key[at] << place & 0x100))


class Router:
    """What all kinds share: a head of 8 bytes, and then arrays with no gaps."""

    def __init__(self, storage: Storage, link: Link, most_children: int) -> None:
        self.link = link
        self.size = 0
        self.children: list[Link] = []
        self._count_size, self._count = struct.unpack_from("<BH", storage.read(link.offset, 8), 5)
        self.is_bytewise = self._count == 256 and self._count_size >= 128
        self._count_size -= 128 * self.is_bytewise
        sizes = (1, 2, 4, 8) if link.kind == NODE256 else (2, 4, 8)
        self._require(self._count_size in sizes, "has counts of an unknown size")
        self._require(2 <= self._count <= most_children, "has a wrong number of children")

    def _require(self, holds: bool, fault: str) -> None:
        require(holds, "a router " + fault, self.link.offset)

    def _read(self, storage: Storage, *shapes: tuple[int, int]) -> list[list[int]]:
        """Verifies the node and returns its arrays, given each one's length and item size."""
        self.size = padded(8 + sum(length * size for length, size in shapes))
        data = storage.read_node(self.link, self.size)
        arrays, at = [], 8
        for length, size in shapes:
            arrays.append(list(struct.unpack_from(f"<{length}{CODES[size]}", data, at)))
            at += length * size
        return arrays

    def _adopt(self, references: list[int], checksums: list[int], counts: list[int]) -> None:
        self.children = [Link(*child) for child in zip(references, checksums, counts)]
        self._require(sum(counts) == self.link.entries, "is not of its parent's count")
        self._require(all(counts), "has an empty child")
        for child in self.children:
            rises = child.kind < NODE4 or child.top > self.link.top
            self._require(rises, "has a child that is not below it")

    def choose(self, key: bytes) -> int:
        """The index of the key's child."""
        raise NotImplementedError


class ArtRouter(Router):
    def __init__(self, storage: Storage, link: Link) -> None:
        super().__init__(storage, link, (4, 16, 48, 257)[link.kind - NODE4])
        self.position = link.top
        n = self._count
        records = (n, 4), (n, self._count_size)
        if link.kind == NODE256:
            self._table, sums, counts, bounds = self._read(
                storage, (257, 8), *records, (0 if self.is_bytewise else n, 1))
            bounds = bounds or list(range(n))
            references = [self._table[0]] + [self._table[bound + 1] for bound in bounds[1:]]
            self._require(set(references) == set(self._table), "has a stray reference")
        elif link.kind == NODE48:
            self._table, references, sums, counts, bounds = self._read(
                storage, (256, 1), (n, 8), *records, (n, 1))
            self._require(max(self._table) < n, "has an index that leads nowhere")
        else:
            room = 8 if link.kind == NODE4 else 16
            bounds, references, sums, counts = self._read(storage, (room, 1), (n, 8), *records)
        self.bounds = bounds[:n]
        rising = sorted(set(self.bounds[1:]))
        self._require(self.bounds == [0] + rising, "has bounds that do not rise")
        self._references = references
        self._adopt(references, sums, counts)

    def choose(self, key: bytes) -> int:
        if len(key) <= self.position:
            return 0
        byte = key[self.position]
        if self.link.kind == NODE256:
            return self._references.index(self._table[byte + 1])
        if self.link.kind == NODE48:
            return self._table[byte]
        return self.choose_by_bounds(byte)

    def choose_by_bounds(self, byte: int) -> int:
        return bisect.bisect_right(self.bounds, byte) - 1


class HotRouter(Router):
    def __init__(self, storage: Storage, link: Link) -> None:
        super().__init__(storage, link, 32)
        self.height = 65535 - link.top
        n = self._count
        a, b = divmod(link.kind - 16, 4)
        lanes = (8, 8, 16, 32)[b]
        presence, first, self.masks, listed, partial_keys, references, sums, counts, self.bits = (
            self._read(storage, (1, 4), (2, 2), (lanes, 1), (lanes if b else 0, 2),
                       (padded(n << a) >> a, 1 << a), (n, 8), (n, 4), (n, self._count_size),
                       (n, 4)))
        self.presence = presence[0]
        self.first_position = first[0]
        self.positions = listed or [first[0] + lane for lane in range(lanes)]
        self.partial_keys = partial_keys[:n]
        self._require(partial_keys[0] == 0, "has no child for some keys")
        self._adopt(references, sums, counts)

        # The key's bit for each place of the extract, from the lowest up.
        self.tested = [16 * position + 8 - place
                       for position, mask in zip(self.positions, self.masks)
                       for place in range(8) if mask >> place & 1]
        self.tested += [16 * position for lane, position in enumerate(self.positions)
                        if self.presence >> lane & 1]

    def extract(self, key: bytes) -> int:
        return sum(has_bit(key, bit) << place for place, bit in enumerate(self.tested))

    def choose(self, key: bytes) -> int:
        lacking = ~self.extract(key)
        return max(i for i, partial in enumerate(self.partial_keys) if not partial & lacking)

    def forks(self, child: int) -> Iterator[tuple[int, int, int]]:
        """The way to a child by the bits alone.

        At each fork the children from `start` to before `end` are in question, and the bit of
        `middle` decides. Yields (start, middle, end).
        """
        start, end = 0, len(self.children)
        while end - start > 1:
            middle = min(range(start + 1, end), key=self.bits.__getitem__)
            yield start, middle, end
            start, end = (middle, end) if child >= middle else (start, middle)
