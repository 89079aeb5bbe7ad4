"""Error cells of old workbooks. xlwt writes the made-up records, and each expected error is the one written."""

import io
import struct

import pytest
import xlwt
from xlwt.CompoundDoc import XlsDoc

from assets.readers.xls_errors import xls_error_cells
from schemas.errors import DataError

END, FREE = 0xFFFFFFFE, 0xFFFFFFFF


def records():
    book = xlwt.Workbook()
    book.add_sheet("Notes").row(1).set_cell_error(1, "#REF!")
    sheet = book.add_sheet("Data")
    rows = [("Time", "F", "Quality"), *((f"2025-03-14 {10 + i}:00", 1.5, "Good") for i in range(4))]
    for i, row in enumerate(rows):
        for j, value in enumerate(row):
            if (i, j) in ((2, 1), (4, 2)):
                sheet.row(i).set_cell_error(j, 0x2A)
            else:
                sheet.write(i, j, xlwt.Formula("1/0") if (i, j) == (3, 1) else value)
    no_result, division_by_zero = struct.pack("<Q", 0xFFFF000000000003), b"\x02\0\x07\0\0\0\xff\xff"
    return book.get_biff_data().replace(no_result, division_by_zero)


def in_sectors(stream):
    held = io.BytesIO()
    XlsDoc().save(held, stream)
    return held.getvalue()


def in_mini_sectors(stream):
    """As a stream under 4096 bytes may be kept: sector 0 is the table, 1 the directory, and 2 the small table."""

    def table(*links):
        return struct.pack("<128I", *links, *[FREE] * (128 - len(links)))

    def entry(name, kind, child, start, length):
        name = f"{name}\0".encode("utf-16-le")
        return struct.pack("<64sHBB3I36xII4x", name, len(name), kind, 1, FREE, FREE, child, start, length)

    header = bytearray(in_sectors(stream)[:44]) + struct.pack("<8I", 1, 1, 0, 4096, 2, 1, END, 0) + table(0)[:436]
    directory = entry("Root Entry", 5, 1, 3, 4096) + entry("Workbook", 2, FREE, 0, len(stream))
    tables = table(0xFFFFFFFD, END, END, *range(4, 11), END), table(*range(1, -(-len(stream) // 64)), END)
    return bytes(header) + tables[0] + directory.ljust(512, b"\0") + tables[1] + stream.ljust(4096, b"\0")


@pytest.mark.parametrize("packed", [in_sectors, in_mini_sectors])
def test_an_error_is_a_missing_reading_and_no_good_quality(read, packed):
    found = read(packed(records()), sheet="Data")
    assert found.good == {"F": [("2025-03-14T10:00", 1.5)]}
    assert found.rejected == [("F", 3, "#N/A"), ("F", 4, "#DIV/0!"), ("F", 5, "bad quality (#N/A)")]


def test_sectors_in_a_circle_are_damage():
    content = bytearray(in_mini_sectors(records()))
    content[516:520] = struct.pack("<I", 1)
    with pytest.raises(DataError, match="damaged"):
        xls_error_cells(io.BytesIO(content), 0, "a.xls")
