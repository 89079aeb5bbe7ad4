"""The reports' fonts, the widths of their letters, and several pieces of text set as one line.

WeasyPrint's time goes by the number of boxes, hardly by the text in them. So what stands side by side, such as a row's
numbers or an axis's labels, is given to it as one line with measured spaces between the pieces. The style sheet turns
kerning and ligatures off in such a line, which makes a text's width the sum of its letters'.
"""

import html
from collections.abc import Iterable, Mapping
from functools import cache
from importlib.util import find_spec
from itertools import combinations_with_replacement
from pathlib import Path

PAGE_WIDTH = 498.0
"""Between the margins, in whole points."""
REGULAR, BOLD, MONO = "DejaVuSans.ttf", "DejaVuSans-Bold.ttf", "DejaVuSansMono.ttf"

_SIMPLE = (
    (0x20, 0x7E),
    (0xA0, 0xAC),
    (0xAE, 0x24F),
    (0x386, 0x482),
    (0x2010, 0x2027),
    (0x202F, 0x2060),
    (0x2070, 0x22FF),
)
"""Characters that run from left to right, and neither join nor combine."""
_EM_SPACE, _FINER_SPACES = "\u2003", "\u2002\u2004\u2005\u2009\u2006\u200a"
_STEPS_OF_AN_EM = 50


def font_file(name: str) -> Path:
    """One of the DejaVu fonts that ship inside matplotlib, found without importing it."""
    package = find_spec("matplotlib")
    assert package and package.origin
    return Path(package.origin).parent / "mpl-data" / "fonts" / "ttf" / name


@cache
def advances(font: str) -> Mapping[str, float]:
    """Each character's width, in font sizes."""
    from fontTools.ttLib import TTFont  # type: ignore[import-untyped, unused-ignore]

    with TTFont(font_file(font), lazy=True) as file:
        file.setGlyphOrder([str(glyph) for glyph in range(file["maxp"].numGlyphs)])  # their names are slow to read
        metrics, per_em = file["hmtx"].metrics, file["head"].unitsPerEm
        return {chr(code): metrics[glyph][0] / per_em for code, glyph in file.getBestCmap().items()}


@cache
def _simple(font: str) -> frozenset[str]:
    return frozenset(advances(font).keys() & {chr(code) for first, last in _SIMPLE for code in range(first, last + 1)})


def is_measurable(words: str, font: str = REGULAR) -> bool:
    """Whether `width_em` is exact. Other text, such as Arabic or Chinese, needs a box of its own."""
    return _simple(font).issuperset(words)


def width_em(words: str, font: str = REGULAR) -> float:
    known = advances(font)
    return sum([known.get(character, 1.0) for character in words])


@cache
def _fine_spaces(steps: int, font: str) -> str:
    """The few spaces that come nearest to that many steps."""
    choices = ("".join(some) for count in range(5) for some in combinations_with_replacement(_FINER_SPACES, count))
    return min(choices, key=lambda spaces: round(abs(width_em(spaces, font) * _STEPS_OF_AN_EM - steps)))


def line(pieces: Iterable[tuple[float, str]], size: float, font: str = REGULAR) -> str:
    """HTML in which each piece starts that many points from the left. They are in order, and do not overlap."""
    parts, reached_em = [], 0.0
    for start, words in pieces:
        whole, rest = divmod(max(round((start / size - reached_em) * _STEPS_OF_AN_EM), 0), _STEPS_OF_AN_EM)
        parts.append(_EM_SPACE * whole + _fine_spaces(rest, font) + words)
        reached_em += width_em(parts[-1], font)
    return html.escape("".join(parts))
