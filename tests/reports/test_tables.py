"""Text that is placed by measured spaces. The expected places are WeasyPrint's own, for a cell to each piece."""

import pytest
from markupsafe import escape

from reports import lettering, pdf, tables
from reports.charts.svg import Picture, text
from tests.reports.made_up import HOSTILE, LONG, text_of

COLUMNS = [("Name", 4), ("Value", 2, "n"), ("Note", 3), ("Share", 2, "n")]
PX = 4 / 3
"""To a point."""


def laid_out(body):
    _, fonts, style = pdf._typesetter()
    return pdf._weasyprint().HTML(string=body).render(stylesheets=[style], font_config=fonts)


def texts(body):
    pages = laid_out(body).pages
    return [box for page in pages for box in page._page_box.children[0].descendants() if hasattr(box, "text")]


def table(cells, style="", classes=""):
    row = "".join(f"<td{kind}>{escape(cell)}</td>" for cell, kind in zip(cells, ("", ' class="n"') * 2, strict=False))
    return tables.table(f'<tr class="{style}">{row}</tr>', COLUMNS, classes)


@pytest.mark.parametrize(("style", "classes"), [("", ""), ("total", ""), ("strong", "keep"), ("", "small")])
@pytest.mark.parametrize(
    "cells", [("AVA To office", "−1\u202f234.5"), ("Blåbærøy", "", "<CO₂> & Ж", "±\u202f2.5\u202f%")]
)
def test_a_joined_row_ends_where_its_last_cell_would(monkeypatch, cells, style, classes):
    _, joined = texts(table(cells, style, classes))
    monkeypatch.setattr(tables, "is_measurable", lambda *_: False)
    last = texts(table(cells, style, classes))[-1]
    assert joined.text.split() == " ".join(cells).split() and last.text == cells[-1]
    assert joined.position_x + joined.width == pytest.approx(last.position_x + last.width, abs=0.3 * PX)


@pytest.mark.parametrize("font", [lettering.REGULAR, lettering.BOLD])
def test_every_measurable_character_is_as_wide_as_pango_sets_it(font):
    letters = "".join(filter(lambda one: lettering.is_measurable(one, font), map(chr, range(0x3000))))
    runs = [f"|{letters[at : at + 20]}|" for at in range(0, len(letters), 20)]
    weight = "bold" if font == lettering.BOLD else "normal"
    lines = "".join(f'<div class="line" style="font-size:6pt;font-weight:{weight}">{escape(run)}</div>' for run in runs)
    widths = [box.width / PX / 6 for box in texts(lines)]
    assert widths == pytest.approx([lettering.width_em(run, font) for run in runs], abs=0.02)


@pytest.mark.parametrize("name", [LONG, "محطة", "e\u0301", "锅炉"])
def test_what_is_too_long_or_cannot_be_measured_keeps_its_own_cell(name):
    assert f"<td>{name}</td>" in table([name, "1", "a", "2"])


def test_a_row_that_is_not_understood_is_never_dropped():
    with pytest.raises(ValueError, match="only a class"):
        tables.table('<tr><td rowspan="2">1</td></tr>', COLUMNS, "")


def test_a_label_is_text_and_stands_where_it_was_put():
    names = [*HOSTILE, 'a style="b"']
    picture = Picture([text(40 + place, 10 + 9 * place, name) for place, name in enumerate(names)], 100)
    page = pdf._with_shared_styles(f"<head></head>{picture.html('')}")
    assert text_of(laid_out(page).write_pdf())[0].startswith(" ".join(names))
    for place, box in enumerate(texts(page)[: len(names)]):  # The page's margins are 17 and 20 mm.
        assert box.position_x / PX - 17 * 72 / 25.4 == pytest.approx(40 + place, abs=0.1)
        assert (box.position_y + box.baseline) / PX - 20 * 72 / 25.4 == pytest.approx(10 + 9 * place, abs=0.1)


def test_rows_in_bands_keep_their_order_and_their_spacing(monkeypatch):
    rows = [f'<tr class="{"total" * (n == 7)}"><td>row {n}</td><td class="n">{n}</td></tr>' for n in range(8)]
    banded = tables.table("".join(rows), COLUMNS[:2], "")
    monkeypatch.setattr(tables, "_FEWEST_ROWS_FOR_BANDS", 99)
    plain = tables.table("".join(rows), COLUMNS[:2], "")
    assert (banded.count("<tr"), plain.count("<tr")) == (5, 9)
    for one, other in zip(texts(banded), texts(plain), strict=True):
        assert one.text == other.text
        assert one.position_y + one.baseline == pytest.approx(other.position_y + other.baseline, abs=0.3 * PX)
