"""Tables as CSV that keeps every digit, and whose text no spreadsheet takes for a formula."""

import codecs
import io
import json
import re
from collections.abc import Iterable

import pandas as pd
import pyarrow as pa
from pyarrow import csv

from schemas.tables import TABLES

_TYPES = {
    "text": pa.string(),
    "number": pa.float64(),
    "count": pa.int64(),
    "flag": pa.bool_(),
    "time": pa.timestamp("us", "UTC"),
}
# Where the decimal mark is a comma, a spreadsheet also starts a cell after a semicolon.
_CELL_START = r"(^|[;\t\r\n])"
_NEEDS_MARK = re.compile(_CELL_START + r"""(?=[ "]*['=+\-@])""")
_HAS_MARK = re.compile(_CELL_START + "'")
_BLOCK_BYTES = 16 * 2**20


def _rewritten(texts: "pd.Series[str]", pattern: re.Pattern[str], replacement: str) -> "pd.Series[str]":
    codes, distinct = pd.factorize(texts.fillna(""))
    changed = pd.array([pattern.sub(replacement, text) for text in distinct], dtype="string")
    return pd.Series(changed.take(codes), texts.index)


def to_csv(name: str, frame: pd.DataFrame) -> bytes:
    texts = [column.name for column in TABLES[name].columns if column.kind == "text"]
    marked = frame.assign(**{column: _rewritten(frame[column], _NEEDS_MARK, r"\1'") for column in texts})
    written = io.BytesIO()
    written.write(codecs.BOM_UTF8)
    csv.write_csv(pa.Table.from_pandas(marked, preserve_index=False), written)
    return written.getvalue()


def from_csv(name: str, content: bytes) -> pd.DataFrame:
    """With the columns that the file has. Raises ValueError if it is not such a table."""
    kinds = {column.name: column.kind for column in TABLES[name].columns}
    table = csv.read_csv(
        pa.BufferReader(content),
        csv.ReadOptions(use_threads=False, block_size=_BLOCK_BYTES),
        csv.ParseOptions(newlines_in_values=True),
        csv.ConvertOptions(column_types={column: _TYPES[kind] for column, kind in kinds.items()}, null_values=[""]),
    )
    if len(set(table.column_names)) < table.num_columns:
        raise ValueError("two columns have the same name")
    frame: pd.DataFrame = table.to_pandas(use_threads=False)
    texts = [column for column in frame.columns if kinds.get(column) == "text"]
    return frame.assign(**{column: _rewritten(frame[column], _HAS_MARK, r"\1") for column in texts})


def described(names: Iterable[str]) -> bytes:
    """What each table and column means, so that a pack can be read without the manual."""
    tables = {
        name: {
            "description": TABLES[name].description,
            "columns": {one.name: {"kind": one.kind, "description": one.description} for one in TABLES[name].columns},
        }
        for name in names
    }
    return json.dumps(tables, indent=1, ensure_ascii=False).encode()
