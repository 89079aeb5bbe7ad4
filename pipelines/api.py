"""Fluebook from a notebook. These names, and those of `calc` that the manual lists, are kept in later releases."""

import warnings
from pathlib import Path

import pandas as pd

from assets.store.published import published_results
from assets.store.warehouse import read_warehouse
from pipelines.runner import RunSummary, run_site
from schemas.base import nearest
from schemas.errors import DataError, FluebookError, Problem, SettingsError
from schemas.periods import periods_in
from schemas.tables import PUBLISHED_TABLES

__all__ = ["DataError", "FluebookError", "Problem", "RunSummary", "SettingsError", "results", "run", "table"]


def run(site: str | Path, period: str | None = None) -> RunSummary:
    """Like `fluebook run`. A file or month that fails is one of the summary's `problems`, and raises nothing."""
    return run_site(site, period)


def results(site: str | Path, period: str | None = None) -> pd.DataFrame:
    """Like `fluebook results`: period, source, quantity, value, uncertainty, low and high."""
    return table(site, "results", period)


def table(site: str | Path, name: str, period: str | None = None) -> pd.DataFrame:
    """One of the warehouse's tables. Results that are stale, provisional or incomplete give a `UserWarning`."""
    if name not in PUBLISHED_TABLES:
        raise SettingsError.of(f"there is no table '{name}'", nearest(name, PUBLISHED_TABLES))
    periods = periods_in(period) if period else None
    for message in published_results(Path(site), periods).warnings:
        warnings.warn(message, stacklevel=2)
    frame = read_warehouse(Path(site), PUBLISHED_TABLES[name])
    return frame[frame["period"].isin(periods)].reset_index(drop=True) if periods and "period" in frame else frame
