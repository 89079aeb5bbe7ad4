"""Months and years, written `2025-03` and `2025`, in a site's own zone."""

import re
from datetime import datetime
from zoneinfo import ZoneInfo

from schemas.errors import SettingsError


def is_year(period: str) -> bool:
    return len(period) == 4


def _number(month: str) -> int:
    return int(month[:4]) * 12 + int(month[5:]) - 1


def shifted(month: str, by: int) -> str:
    year, index = divmod(_number(month) + by, 12)
    return f"{year:04}-{index + 1:02}"


def months_between(first: str, last: str) -> list[str]:
    return [shifted(first, by) for by in range(_number(last) - _number(first) + 1)]


def months_of(period: str) -> list[str]:
    """The months of `2025-03`, `2025`, or a range such as `2019..2025` or `2025-01..2025-06`."""
    one = r"(\d{4}(?:-(?:0[1-9]|1[0-2]))?)"
    if match := re.fullmatch(rf"{one}(?:\.\.{one})?", period):
        first, last = match[1], match[2] or match[1]
        if months := months_between(f"{first}-01"[:7], f"{last}-12"[:7]):
            return months
    raise SettingsError.of(f"'{period}' is not a period", "Write it like 2025-03, 2025 or 2019..2025.")


def years_of(months: list[str]) -> list[str]:
    return sorted({month[:4] for month in months})


def periods_in(period: str) -> list[str]:
    """The months of a period, and the years that it covers whole."""
    months = months_of(period)
    return [*months, *(year for year in years_of(months) if {f"{year}-01", f"{year}-12"} <= set(months))]


def start_ms(month: str, zone: str) -> int:
    return round(datetime(int(month[:4]), int(month[5:]), 1, tzinfo=ZoneInfo(zone)).timestamp() * 1000)


def bounds_ms(month: str, zone: str) -> tuple[int, int]:
    return start_ms(month, zone), start_ms(shifted(month, 1), zone)


def local_text(time_ms: float, zone: str, layout: str = "%Y-%m-%d %H:%M") -> str:
    return datetime.fromtimestamp(time_ms / 1000, ZoneInfo(zone)).strftime(layout)


def month_at(time_ms: float, zone: str) -> str:
    return local_text(time_ms, zone, "%Y-%m")
