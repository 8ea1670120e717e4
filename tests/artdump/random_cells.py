"""Random cells of each type, as (standard text, a value that SQLite orders rightly)."""
import datetime
import ipaddress
import math
import struct
import uuid

LETTERS = ["", "a", "b", "B", "é", "😀", "\0", "\1", " ", "\t", ",", ";", "|", '"', "\n", "\r", "#",
           "\\", "\x1a", "\ufeff"]


def integer(rng, least, most):
    edges = [least, least + 1, most - 1, most, 0, 1, 255, 256, max(least, -1)]
    return rng.choice(edges) if rng.random() < 0.5 else rng.randint(least, most)


def text(rng):
    cell = "".join(rng.choices(LETTERS, k=rng.randrange(4)))
    return cell, cell.encode()


def binary(rng):
    return bytes(rng.choices(b"\0\1\2a\\,\xc3\xa9\xff", k=rng.randrange(4)))


def hexadecimal(rng):
    cell = binary(rng)
    return cell.hex(), cell


def escaped(rng):
    cell = binary(rng)
    return "".join(f"\\x{byte:02x}" for byte in cell), cell


def whole(least, most):
    def make(rng):
        number = integer(rng, least, most)
        # SQLite's integers are signed.
        return str(number), number - 2**63 if most >= 2**63 else number
    return make


def real(code):
    def make(rng):
        number = rng.choice([0.0, -0.0, math.inf, -math.inf, math.nan, 1.125, -1.125, None, None])
        if number is None:
            number, = struct.unpack(code, rng.randbytes(struct.calcsize(code)))
        # SQLite has no NaN, but puts any text after every number.
        return repr(number), "nan" if math.isnan(number) else number
    return make


def date(rng):
    day = datetime.date.fromordinal(integer(rng, 0, 3652058) + 1).isoformat()
    return day, day


def timestamp(rng):
    second = datetime.time(*rng.choice([(0, 0, 0), (23, 59, 59), (12, 30, 1)]))
    time = f"{date(rng)[0]}T{second}.{integer(rng, 0, 999999999):09}Z"
    return time, time


def identifier(rng):
    cell = uuid.UUID(int=integer(rng, 0, 2**128 - 1))
    return str(cell), cell.bytes


def address(rng):
    cell = rng.choice([ipaddress.IPv4Address(integer(rng, 0, 2**32 - 1)),
                       ipaddress.IPv6Address(integer(rng, 0, 2**128 - 1))])
    return str(cell), bytes([cell.version]) + cell.packed


MAKERS = {
    "text": text, "bytes": hexadecimal, "escaped": escaped,
    "u32": whole(0, 2**32 - 1), "u64": whole(0, 2**64 - 1),
    "i32": whole(-2**31, 2**31 - 1), "i64": whole(-2**63, 2**63 - 1),
    "f32": real("f"), "f64": real("d"),
    "date": date, "timestamp": timestamp, "uuid": identifier, "ip": address,
}


def random_type(rng, kind=None):
    kind = kind or rng.choice([*MAKERS, "text", "text"])
    return kind + rng.choice(["", ":desc"]) + rng.choice(["", ":null"])


def random_cell(rng, spec):
    if ":null" in spec and rng.random() < 0.2:
        return None, None
    return MAKERS[spec.split(":")[0]](rng)
