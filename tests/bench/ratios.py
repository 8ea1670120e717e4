"""Checks the ratios in a Markdown page against the raw figures beside them.

It shares no code with the benchmark.
"""

import re
from collections import namedtuple
from fractions import Fraction

UNITS = {"ns": 1, "µs": 10**3, "ms": 10**6, "s": 10**9, "MiB": 1, "KiB": 1, "B": 1}
# The headings of our cost and of the other side's, of which the least counts.
OURS = ("artfile", "`artfile_get_many`", "artload", "bulk load", "measured")
THEIRS = ("LMDB", "with `MDB_WRITEMAP`", "by `mdb_txn_renew`", "`mdb_get`", "`artfile_get`", "puts",
          "against", "the rival")
RATIO = re.compile(r"(?<![\w.])([0-9][0-9,.]*)x\b")
ROUNDING = Fraction(5, 100)  # of a ratio with two digits

Cost = namedtuple("Cost", "value error")  # half a unit of its last digit


def number(text):
    return Fraction(text.replace(",", ""))


def cost(cell):
    found = re.match(r"([0-9,]+(?:\.([0-9]+))?) (\S+)", cell)
    if not found or found[3] not in UNITS:
        return None
    unit = UNITS[found[3]]
    return Cost(number(found[1]) * unit, Fraction(unit, 2 * 10 ** len(found[2] or "")))


def is_quotient(ratio, theirs, ours):
    return (ratio * (ours.value + ours.error) >= (theirs.value - theirs.error) * (1 - ROUNDING) and
            ratio * (ours.value - ours.error) <= (theirs.value + theirs.error) * (1 + ROUNDING))


def has_two_digits(text):
    digits = text.replace(",", "").replace(".", "").lstrip("0")
    return len(digits) == 2 or "." not in text and len(digits) > 2 and not digits[2:].strip("0")


def rows_in(text):
    for table in re.findall(r"(?m)(?:^\|.*\n)+", text):
        headings, _, *rows = ([cell.strip() for cell in line.split("|")[1:-1]]
                              for line in table.splitlines())
        yield from (dict(zip(headings, row)) for row in rows)


def comparisons(text):
    """Each cell with a ratio whose two costs are in its row, with theirs and then ours."""
    for row in rows_in(text):
        ours = next((cost(row[heading]) for heading in OURS if heading in row), None)
        theirs = list(filter(None, (cost(row.get(heading, "")) for heading in THEIRS)))
        if ours and theirs and row.get("ratio"):
            yield row["ratio"], min(theirs), ours
        if ours and "plain LMDB" in row:
            yield row["plain LMDB"], cost(row["plain LMDB"]), ours
        if ours and ("the prefix tree" in row or "row" in row or "case" in row):
            yield from ((cell, cost(cell), ours) for cell in row.values() if RATIO.search(cell))


def faults_in(text):
    faults = [f"{ratio}x does not have two significant digits" for ratio in RATIO.findall(text)
              if ratio != "1" and not has_two_digits(ratio)]  # the prose says "above 1x"
    for cell, theirs, ours in comparisons(text):
        ratio = number(RATIO.search(cell)[1])
        if not is_quotient(ratio, theirs, ours):
            faults.append(f"{cell} is not {float(theirs.value):g} over {float(ours.value):g}")
        if theirs.value < ours.value and ratio >= 1:
            faults.append(f"{cell} hides a loss")
    return faults
