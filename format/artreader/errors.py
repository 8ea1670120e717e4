"""Why a file cannot be read."""

from typing import Optional


class FormatError(Exception):
    """The file is not an index, or is one of the two cases below."""


class TooNew(FormatError):
    """The file, a tree or a schema needs a later reader."""


class Damaged(FormatError):
    """The bytes break the specification. `offset` is their place in the file, if it is known."""

    def __init__(self, what: str, offset: Optional[int] = None) -> None:
        place = "" if offset is None else f" at offset {offset:#x}"
        super().__init__(f"damaged{place}: {what}")
        self.offset = offset


def require(holds: object, what: str, offset: Optional[int] = None) -> None:
    if not holds:
        raise Damaged(what, offset)
