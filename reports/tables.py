"""A table in few cells, since each costs time: neighbours that each hold one line of plain text become one."""

import html
import re
from collections.abc import Iterator, Sequence
from itertools import accumulate, groupby, pairwise
from typing import Any, NamedTuple

from markupsafe import Markup, escape

from reports.lettering import BOLD, PAGE_WIDTH, REGULAR, is_measurable, line, width_em

# In points, as in report.css.
_SIZE, _SMALL_SIZE = 7.5, 6.8
_PADDING, _PADDING_AFTER_NUMBER = 3.0, 8.0
_BOLD_ROWS = ("total", "strong")
_ROWS_IN_A_BAND, _FEWEST_ROWS_FOR_BANDS = 3, 6

# Users' text is escaped by now, so it holds no tag.
_ROW = re.compile(r'<tr(?: class="([^"]*)")?>(.*?)</tr>', re.DOTALL)
_CELL = re.compile(r'<td(?: class="(\w)")?(?: colspan="(\d+)")?>(.*?)</td>', re.DOTALL)


class _Cell(NamedTuple):
    first: int
    end: int
    """The column after its last."""
    kind: str
    """Its class: `n` for a number, `h` for a hash, `after` for text that follows a number, `line` for joined cells,
    `band` for joined rows."""
    content: str


class _Row(NamedTuple):
    style: str
    cells: list[_Cell]


def _piece(cell: _Cell, edges: Sequence[float], size: float, font: str) -> tuple[float, str] | None:
    """Where the cell's text starts, and that text. None if it needs a box of its own."""
    words = re.sub(" +", " ", html.unescape(cell.content).strip(" ").replace("\u00ad", ""))
    if cell.kind == "h" or "<" in cell.content or not is_measurable(words, font):
        return None
    left = edges[cell.first] + (_PADDING_AFTER_NUMBER if cell.kind == "after" else _PADDING)
    latest = edges[cell.end] - _PADDING - size * width_em(words, font)
    return None if latest < left else (latest if cell.kind == "n" else left, words)


def _joined(cells: Sequence[_Cell], edges: Sequence[float], size: float, font: str) -> Iterator[_Cell]:
    placed = [(cell, _piece(cell, edges, size, font)) for cell in cells]
    for is_plain, run in groupby(placed, lambda pair: pair[1] is not None):
        own, pieces = zip(*run, strict=True)
        if is_plain and len(own) > 1:
            left = edges[own[0].first] + _PADDING
            content = line([(start - left, words) for start, words in pieces if words], size, font)
            yield _Cell(own[0].first, own[-1].end, "line", content)
        else:
            yield from own


def _cells(given: Sequence[tuple[str, str, str]]) -> list[_Cell]:
    """From each one's kind, span and content."""
    cells, first, before = [], 0, ""
    for kind, span, content in given:
        cells.append(_Cell(first, first + int(span or 1), kind or "after" * (before == "n"), content))
        first, before = cells[-1].end, kind
    return cells


def _banded(rows: Sequence[_Row]) -> Iterator[_Row]:
    """A table whose rows are each one line is shaded in bands of rows, which then share a cell."""
    if len(rows) < _FEWEST_ROWS_FOR_BANDS or any([cell.kind for cell in row.cells] != ["line"] for row in rows):
        yield from rows
        return
    for (style, end), run in groupby(rows, lambda row: (row.style, row.cells[0].end)):
        lines = [row.cells[0].content for row in run]
        for first in range(0, len(lines), _ROWS_IN_A_BAND):
            yield _Row(style, [_Cell(0, end, "band", "\n".join(lines[first : first + _ROWS_IN_A_BAND]))])


def _grid(rows: Sequence[_Row], edges: Sequence[float], classes: str) -> str:
    """The first row is the heading. Only those edges become columns at which some cell ends."""
    used = sorted({0, *(cell.end for row in rows for cell in row.cells)})

    def written(row: _Row) -> str:
        parts = [f'<tr class="{row.style}">' if row.style else "<tr>"]
        for first, end, kind, content in row.cells:
            span = used.index(end) - used.index(first)
            parts.append(f"<td{f' class={kind}' * bool(kind)}{f' colspan={span}' * (span > 1)}>{content}</td>")
        return "".join(parts) + "</tr>"

    widths = "".join(f'<col style="width:{edges[end] - edges[first]:.2f}pt">' for first, end in pairwise(used))
    head, *rest = map(written, rows)
    return f'<table class="{classes}">{widths}<thead>{head}</thead><tbody>{"".join(rest)}</tbody></table>'


def table(body: str, columns: Sequence[Sequence[Any]], classes: str) -> Markup:
    """`body` holds the rows, and `columns` is as `macros.html` describes."""
    shares = [0, *accumulate(column[1] for column in columns)]
    edges = [PAGE_WIDTH * share / shares[-1] for share in shares]
    size = _SMALL_SIZE if "small" in classes.split() else _SIZE
    headings = [("n" * (len(column) > 2), "", str(escape(column[0]))) for column in columns]
    given = [(style, _CELL.findall(row)) for style, row in _ROW.findall(body)]
    if (body.count("<tr"), body.count("<td")) != (len(given), sum(len(cells) for _, cells in given)):
        raise ValueError("a table's row may have only a class, and its cell only a kind and a colspan")
    head, *rows = [
        _Row(style, list(_joined(_cells(cells), edges, size, BOLD if style in _BOLD_ROWS else REGULAR)))
        for style, cells in [("", headings), *given]
    ]
    return Markup(_grid([head, *_banded(rows)], edges, classes))
