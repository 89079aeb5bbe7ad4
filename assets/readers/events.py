"""Read the site's own list of flaring events and their causes."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from assets.readers import words
from assets.readers.cells import Ints
from assets.readers.faults import NoTable, NoTimes, quoted, refuse
from assets.readers.formats import only_table
from assets.readers.grid import Grid
from assets.readers.header import Table, find_table
from assets.readers.time_columns import Columns, find_times, stated_times, time_sources
from schemas.errors import Problem
from schemas.inputs import EventsInput

_SOURCE = ({"source", "flare", "flarename", "fakkel"},)
_CAUSE = ({"cause", "rootcause", "reason", "årsak"}, {"description", "event", "comment", "comments", "remarks"})
_CATEGORY = ({"category", "kategori"}, {"type", "class", "classification", "eventtype"})
_END = re.compile(r"(?i)(?<![a-z])(end\w*|stop\w*|finish\w*|to|until|slutt|til)(?![a-z])")


def read_events(path: Path, label: str, options: EventsInput, site_zone: str) -> pd.DataFrame:
    """A row for each event: row, source ("" for any flare), start, end, cause and category."""
    return only_table(path, label, options, lambda grid: _events(_table(grid, options), options, site_zone))


def _table(grid: Grid, options: EventsInput) -> Table:
    try:
        return find_table(grid, options)
    except NoTable:  # a list with a header alone says that nothing has happened yet
        rows = [row for row in grid.head if any(row.cells)]
        if rows and any(words.word(cell) in _CAUSE[0] for cell in rows[-1].cells):
            return Table(grid, options, rows[-1])
        raise


def _events(table: Table, options: EventsInput, site_zone: str) -> pd.DataFrame:
    labels = {
        "source": table.find(options.source_column, "source_column", *_SOURCE),
        "cause": table.find(options.cause_column, "cause_column", *_CAUSE),
        "category": table.find(options.category_column, "category_column", *_CATEGORY),
    }
    times = _start_and_end(table, options) if table.sample else [(0,)]
    if labels["cause"] is None:
        raise table.fault("No column gives the cause", "Name it under `cause_column`.")
    sources = time_sources(table, times, site_zone)
    block = table.whole()
    start, end = (source.instants(table, block) for source in (sources[0], sources[-1]))
    end_written = block.columns[times[-1][-1]].filled()
    end_ms = np.where(end.valid, end.ms, start.ms)
    texts = {name: [""] * len(block.row) if j is None else block.columns[j].tolist() for name, j in labels.items()}

    def problems() -> Iterator[Problem]:
        for i, line in enumerate(block.row.tolist()):
            stamp = sources[0].text(block, i)
            cause = None
            if not start.valid[i]:
                if (texts["cause"][i] and texts["cause"][i] != table.names[labels["cause"] or 0]) or stamp[
                    :1
                ].isdigit():
                    cause = f"{quoted(stamp)} cannot be read as a time" if stamp else "The event has no start"
            elif block.spilled[i]:
                cause = "The row has more cells than the header has names, perhaps from a separator in its text"
            elif end_written[i] and not end.valid[i]:
                cause = f"{quoted(sources[-1].text(block, i))} cannot be read as a time"
            elif end_ms[i] < start.ms[i]:
                cause = "The event ends before it starts"
            if cause:
                yield Problem(cause, "Mend or remove the row.", table.grid.file, line)

    refuse(problems())
    frame = pd.DataFrame({"row": block.row, "start": _utc(start.ms), "end": _utc(end_ms)})
    frame = frame.assign(**{name: pd.Series(cells, dtype=str) for name, cells in texts.items()})
    return frame.loc[start.valid, ["row", "source", "start", "end", "cause", "category"]].reset_index(drop=True)


def _start_and_end(table: Table, options: EventsInput) -> list[Columns]:
    found = find_times(table)
    if options.end_column is not None:
        column = table.column(options.end_column, "end_column")
        ends = [next((columns for columns in found if column in columns), (column,))]
    else:
        ends = [columns for columns in found if _END.search(table.names[columns[0]])][:1]
    starts = [stated] if (stated := stated_times(table)) else [columns for columns in found if columns not in ends]
    if not starts:
        raise NoTimes.of("No column gives the events' start", "Name it under `time_columns`.", table.grid.file)
    if len(starts) > 1:
        starts = [c for c in starts if re.search("(?i)start|begin|from|fra", table.names[c[0]])]
    if len(starts) != 1:
        raise table.fault(
            "It is not clear which times are the start and the end", "State `time_columns` and `end_column`."
        )
    if not ends:  # one date, with a time of day for the start and another for the end
        clocks = [j for j, name in enumerate(table.names) if table.mostly(j, "clock") and _END.search(name)]
        ends = [(starts[0][0], j) for j in clocks[:1]]
    return starts + ends


def _utc(ms: Ints) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(ms.astype("datetime64[ms]"), tz="UTC")
