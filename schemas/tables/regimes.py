"""The regulatory views of a period's results."""

from schemas.tables.table import Table

ALL: tuple[Table, ...] = ()
