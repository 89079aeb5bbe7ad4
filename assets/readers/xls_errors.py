"""The cells of an old xls sheet that hold an error, which calamine reports as blank."""

import io
from typing import IO

from assets.readers.sources import damaged


def xls_error_cells(stream: IO[bytes], sheet: str, file: str) -> list[tuple[int, int, str]]:
    """Row and column from 0, and the text to put there."""
    import xlrd

    stream.seek(0)
    try:
        with xlrd.open_workbook(
            file_contents=stream.read(), logfile=io.StringIO(), on_demand=True, ignore_workbook_corruption=True
        ) as book:
            cells = book.sheet_by_name(sheet)
    except Exception as error:  # the library reports damage with whatever error it leads to
        raise damaged(file, error) from None
    return [
        (row, column, xlrd.error_text_from_code.get(cells.cell_value(row, column), "#ERROR"))
        for row in range(cells.nrows)
        if xlrd.XL_CELL_ERROR in (kinds := cells.row_types(row))
        for column, kind in enumerate(kinds)
        if kind == xlrd.XL_CELL_ERROR
    ]
