"""Entries that make the writer produce each kind of node."""

import hashlib
from typing import Iterable

from .model import Cells

Entries = list[tuple[Cells, Cells]]

# For each HOT kind that can occur: how many bytes it tests, how far apart, and how many bits.
HOT_SHAPES = {
    16: (8, 1, 8), 17: (2, 8, 8),
    20: (3, 2, 9), 21: (8, 2, 16), 22: (9, 1, 9),
    24: (3, 3, 18), 25: (3, 200, 18), 26: (16, 1, 17), 27: (31, 3, 31),
}
ART_CHILDREN = {"node4": 3, "node16": 15, "node48": 17, "node256": 49}


def noise(seed: object, size: int) -> bytes:
    """The same in every version of Python, which `random` does not promise."""
    return hashlib.shake_128(repr(seed).encode()).digest(size)


def below(limit: int, *seed: object) -> int:
    return int.from_bytes(noise(seed, 8), "little") % limit


def filler(seed: object, size: int) -> bytes:
    """Differs along its length, yet is short in a dump."""
    stretches = (bytes([byte]) * 509 for byte in noise(seed, size // 509 + 1))
    return b"".join(stretches)[:size]


def plain(pairs: Iterable[tuple[bytes, bytes]]) -> Entries:
    return [((key,), (value,)) for key, value in pairs]


def branches(stems: Iterable[bytes]) -> Entries:
    """So many keys after each stem that no two stems share a leaf."""
    return plain((stem + bytes([48 + 2 * i]), b"%d" % (number % 10))
                 for number, stem in enumerate(stems) for i in range(33))


def art_router(children: int) -> Entries:
    """One more child is the key that ends at the router."""
    stems = [b"at" + bytes([5 * i]) for i in range(children)]
    return branches(stems) + plain((stems[0] + bytes([i]), b"") for i in range(31)) + plain(
        [(b"at", b"ends here")])


def bytewise_art_router() -> Entries:
    return branches(bytes([i]) for i in range(256))


def widest_art_router() -> Entries:
    return bytewise_art_router() + plain([(b"", b"")] + [(bytes([0, i]), b"") for i in range(31)])


def hot_router(lanes: int, step: int, bits: int) -> Entries:
    """Stems that part at that many bits and no others."""
    size = lanes * step
    places = [(i % lanes * step, i // lanes) for i in range(bits)]
    return branches([bytes(size)] + [(1 << 8 * (size - 1 - at) + bit).to_bytes(size, "big")
                                     for at, bit in places])


def tangled(count: int, seed: object) -> Entries:
    """Keys that are prefixes of one another, with stretches that routers skip."""
    pieces = [b"\0", b"\0", b"\1", b"a", b"\x80", b"\xff", b"/shared/", b"/shared/"]
    keys = {b"".join(pieces[byte % 8] for byte in noise((seed, i), below(9, seed, i)))
            for i in range(count)}
    return plain((key, b"%d" % below(1000, seed, key) * below(3, key)) for key in sorted(keys))


def leaves() -> dict[str, Entries]:
    return {name: plain(pairs) for name, pairs in {
        "variable": [(b"k" * i, b"%04d" % i) for i in range(20)],
        "variable-mixed": [(b"key" + b"k" * i, b"v" * (i % 3)) for i in range(20)],
        "variable-full": [(b"%d" % (7 * i), b"") for i in range(64)],
        "fixed": [(b"only", b"one")],
        "fixed-full": [(bytes([7, 3 * i, i]), b"%02d" % i) for i in range(64)],
        "dense": [(bytes([i]), b"") for i in range(100, 200)],
        "dense-full": [(bytes([0, 7, i]), b"%03d" % i) for i in range(256)],
        "large": [(b"a", b"small"), (b"b", filler("b", 5001)), (b"c", b"")],
        # Long enough for every factor of a tag, twice.
        "tags": [(noise(size, size), b"") for size in range(3, 140, 8)],
    }.items()}


def extremes(segment: int) -> Entries:
    sizes = [0, 1024, 1025, segment - 8, segment, segment + 1]
    return plain([(b"value %d" % size, filler(size, size)) for size in sizes] + [
        (b"", b"the empty key"), (b"\xff" * 65535, b"the last key"),
        (b"\xff" * 65534 + b"a", b""), (b"\xff" * 40000 + b"b", b"")])
