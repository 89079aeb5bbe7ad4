"""What a single cell looks like, for finding the table among the first rows of a file."""

import re
from collections import Counter
from collections.abc import Iterable
from functools import lru_cache
from typing import Literal

from assets.readers.numbers import NUMBER
from assets.readers.spellings import spelling_of

Kind = Literal["blank", "number", "time", "clock", "text"]

_SHAPE = str.maketrans("0123456789", "9" * 10)
_ANY_NUMBER = re.compile(rf"(?:<\s*|['(])?(?:{NUMBER['.']}|{NUMBER[',']})(?: ?%|[-)])?")


def kind_of(cell: str, pattern: str | None = None) -> Kind:
    """`pattern` is the `time_format` that the user has stated, if any."""
    return _kind_of_shape(cell[:100].translate(_SHAPE), pattern if pattern and "%" in pattern else None)


def count_kinds(cells: Iterable[str], pattern: str | None = None) -> Counter[Kind]:
    """Of the tidied cells that are not blank."""
    counts: Counter[Kind] = Counter()
    for shape, count in Counter("\n".join(cells).translate(_SHAPE).split("\n")).items():
        if shape:
            counts[kind_of(shape, pattern)] += count
    return counts


@lru_cache(maxsize=8192)
def _kind_of_shape(shape: str, pattern: str | None) -> Kind:
    if not shape:
        return "blank"
    if pattern and spelling_of(shape, pattern):
        return "time"
    if _ANY_NUMBER.fullmatch(shape):
        return "number"
    if spelling := spelling_of(shape):
        return "clock" if spelling.style == "clock" else "time"
    return "text"


def numeric_time_format(value: float) -> str | None:
    """The kind of time that a number of this size would be. The ranges cover about 1980 to 2033, or more."""
    for name, low, high in (
        ("excel", 29_000, 73_000),
        ("epoch-s", 3e8, 1.99e9),
        ("epoch-ms", 3e11, 4e12),
        ("epoch-us", 3e14, 4e15),
        ("epoch-ns", 3e17, 4e18),
        *((f"digits-{8 + n}", 1950e4 * 10**n, 2100e4 * 10**n) for n in (0, 2, 4, 6)),
    ):
        if low <= value < high:
            return name
    return None


def is_numeric_time(cell: str) -> bool:
    plain = re.fullmatch(r"\d{1,19}([.,]\d+)?([eE]\+?\d\d?)?", cell, re.ASCII)
    return plain is not None and numeric_time_format(float(cell.replace(",", "."))) is not None
