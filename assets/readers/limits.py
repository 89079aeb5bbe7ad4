"""The most that a reader takes on. Each limit is far above real use, and is there to refuse a runaway file quickly."""

from schemas.errors import DataError

MIB = 2**20

FILE_BYTES = 16_384 * MIB
UNPACKED_BYTES = 32_768 * MIB
PACKING_RATIO = 500  # applies once more than SMALL_BYTES is unpacked
SMALL_BYTES = 64 * MIB
ARCHIVE_MEMBERS = 10_000
ARCHIVE_DEPTH = 2
WHOLE_BYTES = 1_024 * MIB  # a workbook, or a packed file that must be held in memory
JSON_BYTES = 128 * MIB
WHOLE_CELLS = 30_000_000  # a sheet, a lab file or another table that is read in one piece
COLUMNS = 20_000
TAGS = 200_000
LINE_BYTES = 4 * MIB
CELL_BYTES = 32_768


def check(what: str, amount: int, limit: int, file: str, line: int | None = None) -> None:
    """Refuse `amount` if it is beyond `limit`. `what` is a plural, such as `columns`."""
    if amount > limit:
        raise DataError.of(
            f"There are more than {limit:,} {what}, which is the limit",
            "Check that this is the right file, and export it in smaller parts.",
            file,
            line,
        )
