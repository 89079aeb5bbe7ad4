"""Writes the simulated records as the files that a platform's different systems would export."""

from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pandas as pd
import xlsxwriter

_LAB_NAMES = {
    "methane": "C1",
    "ethane": "C2",
    "propane": "C3",
    "n-butane": "nC4",
    "n-pentane": "nC5",
    "nitrogen": "N2",
    "carbon dioxide": "CO2",
    "water": "H2O",
}


def _times(frame: pd.DataFrame) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(frame.index)


def _utc_stamps(frame: pd.DataFrame) -> pd.Index:
    utc = _times(frame).tz_convert(None).to_numpy()
    return pd.Index(np.datetime_as_string(utc, "s", "UTC"), name="Timestamp")


def write_norwegian_months(folder: Path, tags: pd.DataFrame) -> None:
    """Semicolons, decimal commas, and local time with its missing and its repeated hour."""
    for month, rows in tags.groupby(_times(tags).month):
        rows.set_axis(_times(rows).strftime("%d.%m.%Y %H:%M").rename("Tid")).round(3).to_csv(
            folder / f"fuel-2025-{month:02}.csv", sep=";", decimal=",", na_rep="I/O Timeout", lineterminator="\r\n"
        )


def write_utc_months(folder: Path, tags: pd.DataFrame) -> None:
    for month, rows in tags.groupby(_times(tags).month):
        rows.set_axis(_utc_stamps(rows)).round(4).to_csv(folder / f"hp-flare-2025-{month:02}.csv", lineterminator="\n")


def write_long(path: Path, *frames: pd.DataFrame) -> None:
    """A row for each reading. One that is missing is written as a zero of bad quality."""
    rows = pd.concat(
        frame.set_axis(_utc_stamps(frame)).melt(var_name="Tag", value_name="Value", ignore_index=False)
        for frame in frames
    )
    rows["Quality"] = np.where(rows["Value"].isna(), "Bad", "Good")
    rows.fillna(0).round(5).to_csv(path, lineterminator="\n")


def write_weather(path: Path, tags: pd.DataFrame) -> None:
    """A logger's file: tabs, and the date apart from the time of day."""
    utc = _times(tags).tz_convert(None)
    stamps = pd.MultiIndex.from_arrays([utc.strftime("%Y-%m-%d"), utc.strftime("%H:%M")], names=["Date", "Time"])
    tags.set_axis(stamps).round(2).to_csv(path, sep="\t", na_rep="NAN", lineterminator="\n")


def write_simulator(path: Path, tags: pd.DataFrame) -> None:
    tags.set_axis(_times(tags).tz_convert("UTC").rename("time")).round(5).reset_index().to_parquet(path, index=False)


def write_lab_workbook(path: Path, sample_point: str, samples: pd.DataFrame) -> None:
    """A sample to a row, below a title."""
    with xlsxwriter.Workbook(path, {"default_date_format": "dd.mm.yyyy hh:mm", "in_memory": True}) as workbook:
        workbook.set_properties({"created": datetime(2026, 1, 5, tzinfo=UTC)})  # so that every demo has the same bytes
        sheet = workbook.add_worksheet("Analyses")
        sheet.set_column(0, 1, 18)
        sheet.write(0, 0, "Made-up gas analyses, mol%")
        sheet.write_row(2, 0, ["Sampled", "Sample point", *(_LAB_NAMES[name] for name in samples.columns)])
        for row, (time, amounts) in enumerate(zip(_times(samples), samples.round(3).to_numpy(), strict=True), 3):
            sheet.write_row(row, 0, [time.to_pydatetime(), sample_point, *amounts])


def write_lab_columns(path: Path, samples: pd.DataFrame) -> None:
    """A sample to a column."""
    by_component = samples.set_axis(_times(samples).strftime("%Y-%m-%d %H:%M")).rename(columns=str.capitalize).T
    by_component.round(3).to_csv(path, index_label="Component", lineterminator="\n")


def write_events(path: Path, flare: str, events: pd.DataFrame) -> None:
    """The control room's log, in a Windows encoding."""
    ends = (events["start"] + pd.to_timedelta(events["hours"] + 2, unit="h")).dt.tz_localize(None).dt.round("10min")
    log = {
        "Start": events["start"].dt.strftime("%d.%m.%Y %H:%M"),
        "Slutt": ends.dt.strftime("%d.%m.%Y %H:%M"),
        "Fakkel": flare,
        "Årsak": events["cause"],
        "Kategori": events["category"],
    }
    pd.DataFrame(log).to_csv(path, sep=";", index=False, encoding="cp1252", lineterminator="\r\n")
