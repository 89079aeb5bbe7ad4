"""The cells of an old xls sheet that hold an error, which calamine reports as blank.

An xls file is a compound file, a small file system of chained sectors. Its stream `Workbook` is a list of records,
each a type, a length and a body.
"""

import re
import struct
from collections.abc import Iterator
from typing import IO

import numpy as np

from assets.readers.sources import damaged

_BOF, _EOF, _SHEET, _CONSTANT, _FORMULA = 0x0809, 0x000A, 0x0085, 0x0205, 0x0006
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
_ERROR_RECORDS = (rb"(?s)\x05\x02[\x08\x09]\x00.{7}\x01", rb"(?s)\x06\x00.{8}\x02.{5}\xff\xff")
_NO_SECTOR = 0xFFFFFFFA  # and above
_MINI_SECTOR_BYTES = 64


def xls_error_cells(stream: IO[bytes], sheet: int, file: str) -> list[tuple[int, int, str]]:
    """Row and column from 0, and the text to put there. `sheet` counts all sheets from 0."""
    stream.seek(0)
    try:
        book = _workbook(stream.read())
        if not any(re.search(pattern, book) for pattern in _ERROR_RECORDS):  # spares most files the walk
            return []
        starts = [int.from_bytes(body[:4], "little") for kind, body in _records(book, 0) if kind == _SHEET]
        found = []
        for kind, body in _records(book, starts[sheet]):
            constant = kind == _CONSTANT and body[7] == 1
            if constant or (kind == _FORMULA and body[6] == 2 and body[12:14] == b"\xff\xff"):
                row, column = struct.unpack_from("<HH", body)
                found.append((row, column, _ERRORS.get(body[6 if constant else 8], "#ERROR")))
    except (LookupError, ValueError, struct.error) as error:
        raise damaged(file, error) from None
    return found


def _records(book: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """Those of the part that starts at `at`, without those of a chart within it."""
    depth = 0
    while at + 4 <= len(book):
        kind, length = struct.unpack_from("<HH", book, at)
        depth += (kind == _BOF) - (kind == _EOF)
        if depth == 0:
            return
        if depth == 1:
            yield kind, book[at + 4 : at + 4 + length]
        at += 4 + length


def _workbook(data: bytes) -> bytes:
    size = 1 << struct.unpack_from("<H", data, 30)[0]
    directory, _, mini_below, mini_table, _, more = struct.unpack_from("<6I", data, 48)
    sectors = memoryview(data)[size:]
    places = _numbers(data[76:512])
    while more < _NO_SECTOR and len(places) * size < len(data):  # a large file lists its table's sectors in a chain
        *further, more = _numbers(sectors[more * size : (more + 1) * size])
        places += further
    places = places[: len(data) // size]
    table = _numbers(b"".join(sectors[at * size : (at + 1) * size] for at in places if at < _NO_SECTOR))
    entries = list(struct.iter_unpack("<64sH50xII4x", _chain(sectors, size, table, directory)))
    streams = {name[:used].decode("utf-16-le", "replace").lower(): place for name, used, *place in entries[::-1]}
    start, length = streams.get("workbook\0") or streams["book\0"]
    if length >= mini_below:
        return _chain(sectors, size, table, start)[:length]
    mini_sectors, links = (_chain(sectors, size, table, first) for first in (entries[0][2], mini_table))
    return _chain(memoryview(mini_sectors), _MINI_SECTOR_BYTES, _numbers(links), start)[:length]


def _numbers(data: bytes | memoryview) -> list[int]:
    return list(np.frombuffer(data, "<u4").tolist())


def _chain(sectors: memoryview, size: int, table: list[int], at: int) -> bytes:
    parts: list[memoryview] = []
    while at < _NO_SECTOR:
        if len(parts) * size > len(sectors):
            raise ValueError("its sectors run in a circle")
        parts.append(sectors[at * size : (at + 1) * size])
        at = table[at]
    return b"".join(parts)
