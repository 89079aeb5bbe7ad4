"""A column of cells, held as Arrow text and worked on as bytes with NumPy.

Arrays pass between the two through their buffers, because pyarrow's own converters import pandas,
which would double the time that `fluebook inspect` takes.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]
Bytes = NDArray[np.uint8]

_PLAIN = {0xFEFF: None, 0x200B: None} | {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)}


def tidy(text: str) -> str:
    """Without stray spaces, invisible or full-width characters, or quotes that a space hid from the CSV parser."""
    text = " ".join((text if text.isascii() else text.translate(_PLAIN)).split())
    return text.removeprefix("=")[1:-1].strip() if text.startswith(('"', '="')) and text.endswith('"') else text


def as_numpy(array: Any, dtype: type) -> NDArray[Any]:
    """A view of an Arrow array of numbers. Where it is null, the view holds any value."""
    if not len(array):
        return np.empty(0, dtype)
    return np.frombuffer(array.buffers()[1], dtype, array.offset + len(array))[array.offset :]


def as_mask(array: Any) -> Mask:
    return as_numpy(array.cast(pa.uint8()), np.uint8).astype(bool)


class Cells:
    """The text of each cell, "" if blank. `typed` holds what a workbook or Parquet file stores as numbers, else NaN."""

    def __init__(self, array: Any, typed: Floats | None = None, numeric: bool = False) -> None:
        self._array = array
        self.typed = typed
        self.numeric = numeric
        """Whether every cell is typed or blank, so that the text need not be looked at."""

    @classmethod
    def packed(cls, offsets: NDArray[np.int32], data: bytes, typed: Floats | None = None) -> Self:
        """From the cells' bytes end to end, and the place where each starts."""
        buffers = [None, pa.py_buffer(offsets), pa.py_buffer(data)]
        return cls(pa.Array.from_buffers(pa.string(), len(offsets) - 1, buffers), typed)

    @classmethod
    def of(cls, texts: Sequence[str], typed: Floats | None = None) -> Self:
        encoded = [text.encode(errors="replace") for text in texts]
        offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int32)
        return cls.packed(offsets, b"".join(encoded), typed)

    @classmethod
    def blank(cls, count: int) -> Self:
        return cls.packed(np.zeros(count + 1, np.int32), b"")

    @classmethod
    def joined(cls, parts: Sequence["Cells"]) -> Self:
        typed = None
        if any(part.typed is not None for part in parts):
            typed = np.concatenate([np.full(len(p), np.nan) if p.typed is None else p.typed for p in parts])
        return cls(pa.concat_arrays([part.text for part in parts]), typed)

    def __len__(self) -> int:
        return len(self._array)

    def __getitem__(self, index: int | np.integer[Any]) -> str:
        return tidy(self.text[int(index)].as_py())

    @cached_property
    def text(self) -> Any:
        text = self._array.cast(pa.string())
        return text.fill_null("") if text.null_count else text

    @cached_property
    def offsets(self) -> NDArray[np.int32]:
        """Where each cell starts in `data`, and where the last one ends."""
        start = self.text.offset
        return np.frombuffer(self.text.buffers()[1], np.int32, start + len(self) + 1)[start:]

    @cached_property
    def data(self) -> Bytes:
        return np.frombuffer(self.text.buffers()[2] or b"\0", np.uint8)[: max(1, self.offsets[-1])]

    @cached_property
    def lengths(self) -> NDArray[np.int32]:
        return np.diff(self.offsets)

    def filled(self) -> Mask:
        return ~np.isnan(self.typed) if self.numeric and self.typed is not None else self.stripped().lengths > 0

    def stripped(self) -> "Cells":
        return Cells(pc.utf8_trim(self.text, characters=' \t\n\xa0\u202f\u200b\ufeff"'), self.typed)

    def take(self, index: NDArray[Any]) -> "Cells":
        index = np.ascontiguousarray(index, np.int64)
        taken = self.text.take(pa.Array.from_buffers(pa.int64(), len(index), [None, pa.py_buffer(index)]))
        return Cells(taken, None if self.typed is None else self.typed[index])

    def matches(self, pattern: str) -> Mask:
        return as_mask(pc.match_substring_regex(self.text, pattern))

    def replaced(self, pattern: str, replacement: str) -> "Cells":
        return Cells(pc.replace_substring_regex(self.text, pattern, replacement), self.typed)

    def translated(self, table: bytes) -> "Cells":
        """With bytes exchanged as `bytes.maketrans` lays down."""
        return Cells.packed(self.offsets, self.data.tobytes().translate(table))

    def distinct(self) -> tuple[Ints, "Cells"]:
        """The different texts in order of appearance, and which of them each cell holds."""
        encoded = self.text.dictionary_encode()
        return as_numpy(encoded.indices, np.int32).astype(np.int64), Cells(encoded.dictionary)

    def tolist(self) -> list[str]:
        return [tidy(text) for text in self.text.to_pylist()]

    def floats(self, where: Mask) -> Floats:
        """The chosen cells as numbers, and NaN elsewhere. Raises ValueError unless all are plainly written."""
        if where.all():
            return np.require(as_numpy(self.text.cast(pa.float64()), np.float64), requirements="W")
        valid = pa.py_buffer(np.packbits(where, bitorder="little"))
        text = pa.Array.from_buffers(pa.string(), len(self), [valid, *map(pa.py_buffer, (self.offsets, self.data))])
        return np.where(where, as_numpy(text.cast(pa.float64()), np.float64), np.nan)
