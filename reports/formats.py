"""Numbers, times and names as the reports print them, the same in every locale.

Each function in `FILTERS` is a template filter. A missing value (None or NaN) prints as a dash, never as a zero.
"""

import calendar
import math
from collections.abc import Callable
from typing import Any
from zoneinfo import ZoneInfo

import pandas as pd

from schemas.periods import is_year

MISSING = "–"
THIN = "\u202f"
"""A narrow space at which no line breaks."""
MOST_DECIMALS = 9

_MONTHS = "January February March April May June July August September October November December"
MONTH_NAMES = _MONTHS.split()


def is_missing(value: Any) -> bool:
    return value is None or bool(pd.isna(value))


def _decimals(size: float, digits: int) -> int:
    """How many decimals show that many significant digits. Whole units are never rounded away."""
    if size == 0 or not math.isfinite(size):
        return 0
    exponent = int(f"{size:.{digits - 1}e}".partition("e")[2])
    return min(max(digits - 1 - exponent, 0), MOST_DECIMALS)


def number(value: float | None, decimals: int | None = None) -> str:
    """With that many decimals, or else with three significant digits at least.

    >>> number(-0.012345), number(2.5, 0), number(None)
    ('−0.0123', '2', '–')
    """
    if value is None or is_missing(value):
        return MISSING
    if abs(value) >= 1e13:
        return f"{value:.2e}".replace("-", "−")
    text = f"{value:z,.{_decimals(value, 3) if decimals is None else decimals}f}"
    return text.replace(",", THIN).replace("-", "−")


def rounded(value: float | None, uncertainty: float | None) -> str:
    """To the place of the uncertainty's second digit (GUM 7.2.6), with seven digits at most.

    >>> rounded(3.17103, 0.0751)
    '3.171'
    """
    if value is None or uncertainty is None or is_missing(value) or is_missing(uncertainty) or uncertainty == 0:
        return number(value, None if value is None or is_missing(value) else _decimals(value, 4))
    return number(value, min(_decimals(uncertainty, 2), _decimals(value or uncertainty, 7)))


def plus_minus(uncertainty: float | None) -> str:
    """An uncertainty with two significant digits, such as `± 0.075`."""
    if uncertainty is None or is_missing(uncertainty):
        return MISSING
    return f"±{THIN}{number(uncertainty, min(_decimals(uncertainty, 2), 6))}"


def percent(value: float | None, decimals: int = 1) -> str:
    """A value that is already in per cent."""
    return MISSING if is_missing(value) else f"{number(value, decimals)}{THIN}%"


def relative(uncertainty: float | None, value: float | None) -> str:
    """An uncertainty in per cent of its value, such as `± 2.37 %`."""
    if uncertainty is None or value is None or is_missing(uncertainty) or is_missing(value) or value == 0:
        return MISSING
    share = 100 * abs(uncertainty / value)
    return f"±{THIN}{percent(share, 2 if share < 9.995 else 1 if share < 99.95 else 0)}"


def local_time(time: Any, zone: str, layout: str = "%Y-%m-%d %H:%M") -> str:
    """A time with an offset, ISO 8601 text with one, or milliseconds since 1970, in that zone."""
    if is_missing(time):
        return MISSING
    instant = pd.Timestamp(time, unit="ms", tz="UTC") if isinstance(time, int | float) else pd.Timestamp(time)
    return instant.tz_convert(ZoneInfo(zone)).strftime(layout)


def period_name(period: str) -> str:
    """`2025-03` as `March 2025`. A year stays as it is."""
    return period if is_year(period) else f"{MONTH_NAMES[int(period[5:]) - 1]} {period[:4]}"


def month_name(month: str) -> str:
    """`2025-03` as `Mar`."""
    return MONTH_NAMES[int(month[5:]) - 1][:3]


def days_in(month: str) -> int:
    return calendar.monthrange(int(month[:4]), int(month[5:]))[1]


def shortened(text: object, most: int = 60) -> str:
    """Cut in the middle, since names often differ only at their ends."""
    whole = " ".join(str(text).split())
    return whole if len(whole) <= most else f"{whole[: most - most // 3 - 1]}…{whole[-(most // 3) :]}"


def formula(component: str) -> str:
    """`H2O` as `H₂O`."""
    return component.translate(str.maketrans("234", "₂₃₄"))


def counted(count: int, noun: str) -> str:
    """`1 gap`, `2 gaps`."""
    return f"{number(count, 0)} {noun}{'' if count == 1 else 's'}"


FILTERS: dict[str, Callable[..., str]] = {
    function.__name__: function
    for function in (
        number,
        rounded,
        plus_minus,
        percent,
        relative,
        period_name,
        month_name,
        shortened,
        formula,
        counted,
    )
}
