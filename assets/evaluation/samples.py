"""A sample point's lab samples, for the gas method that uses them and beside one that does not."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from assets.evaluation.grid import Grid
from assets.evaluation.ledger import Ledger
from calc.arrays import Floats
from calc.gas import iso6976
from calc.stream import Stream
from calc.uncertainty import COVERAGE_FACTOR, standard_uncertainty, value_of, where
from schemas.instrument import tag_key
from schemas.periods import local_text, shifted, start_ms
from schemas.span import Samples
from schemas.tables import epoch_ms

SAMPLE_AGREEMENT_REL = 0.01
"""What a spot sample's own analysis and handling are allowed, beside the method's uncertainty."""


def at_point(lab_samples: pd.DataFrame, sample_point: str) -> pd.DataFrame:
    names = [name for name in lab_samples["sample_point"].unique() if tag_key(name) == tag_key(sample_point)]
    return lab_samples[lab_samples["sample_point"].isin(names)]


def bearing_on(lab_samples: pd.DataFrame, month: str, zone: str) -> pd.DataFrame:
    """The rows that a month can depend on: its last twelve months and the sample before, or else the first."""
    times = epoch_ms(lab_samples["time"])
    first_ms, end_ms = start_ms(shifted(month, -11), zone), start_ms(shifted(month, 1), zone)
    accepted = pd.Series(np.where(lab_samples["accepted"], times, np.nan), lab_samples.index)
    point = lab_samples["sample_point"]
    last_before = accepted.where(accepted < first_ms).groupby(point).transform("max")
    earliest = accepted.groupby(point).transform("min").where(lambda time_ms: time_ms >= end_ms)
    return lab_samples[~((times < first_ms) | (times >= end_ms)) | (accepted == last_before) | (accepted == earliest)]


@dataclass(frozen=True)
class PointSamples:
    rows: pd.DataFrame
    """The point's rows that bear on the month, with those set aside."""
    compositions: pd.DataFrame
    """Accepted samples by time in milliseconds, a component to a column."""

    @classmethod
    def of(cls, lab_samples: pd.DataFrame, sample_point: str, grid: Grid) -> "PointSamples":
        rows = bearing_on(at_point(lab_samples, sample_point), grid.month, grid.zone)
        rows = rows.assign(time_ms=epoch_ms(rows["time"]))
        wide = rows[rows["accepted"]].pivot(index="time_ms", columns="component", values="mole_fraction").fillna(0.0)
        return cls(rows, wide.loc[:, (wide > 0).any()])

    def for_grid(self, grid: Grid) -> Samples:
        times, fractions = self.compositions.index.to_numpy(np.float64), self.compositions.to_numpy(np.float64)
        first = max(int(np.searchsorted(times, grid.edges_ms[0], "right")) - 1, 0)
        applying = slice(first, max(int(np.searchsorted(times, grid.edges_ms[-1])), first + 1))
        recent = (times >= start_ms(shifted(grid.month, -11), grid.zone)) | (np.arange(times.size) >= first)
        return Samples(list(self.compositions.columns), times[applying], fractions[applying], fractions[recent])

    def record(self, ledger: Ledger, source: str, signal: str, grid: Grid) -> None:
        """Lists the rows that apply, and each sample of this time that was set aside."""
        times = self.rows["time_ms"]
        used = self.rows[self.rows["accepted"] & times.isin(self.for_grid(grid).time_ms)]
        spans = used.groupby(["sample_point", "file"])["row"].agg(first_row="min", last_row="max", readings="nunique")
        ledger.add(
            "lineage",
            spans.reset_index().rename(columns={"sample_point": "tag"}),
            source=source,
            signal=signal,
            member="",
        )
        in_time = ~((times < grid.edges_ms[0]) | (times >= grid.edges_ms[-1]))
        for sample in self.rows[~self.rows["accepted"] & in_time].drop_duplicates(["file", "row"]).to_dict("records"):
            time_ms = grid.edges_ms[0] if np.isnan(sample["time_ms"]) else sample["time_ms"]
            message = (
                f"The sample in {sample['file']}, row {sample['row']}, is set aside: {sample['reason'].rstrip('.')}."
            )
            ledger.finding(source, "warning", "sample-set-aside", message, time_ms, time_ms)

    def compare(self, ledger: Ledger, source: str, sample_point: str, grid: Grid, stream: Stream | None) -> None:
        """Stores the samples taken in this time. With `stream`, holds them against it (Stockton's Figure 9)."""
        times = self.compositions.index.to_numpy(np.float64)
        taken = self.compositions[(times >= grid.edges_ms[0]) & (times < grid.edges_ms[-1])]
        if taken.empty:
            return
        times = taken.index.to_numpy(np.float64)
        lab = iso6976.properties({name: taken[name].to_numpy() for name in taken.columns}, exact_constants=True)
        columns: dict[str, Floats] = {
            "ncv_mj_per_kg": value_of(lab.ncv_mj_per_kg),
            "co2_kg_per_kg": value_of(lab.co2_kg_per_kg),
            "co2_kg_per_sm3": value_of(lab.co2_kg_per_kg * lab.density_kg_per_m3),
        }
        disagrees = np.zeros(times.size, bool)
        if stream is not None:
            step = np.searchsorted(grid.edges_ms, times, "right") - 1
            mass = where(value_of(stream.mass_kg_per_s) != 0, stream.mass_kg_per_s, np.nan) + np.zeros(grid.steps)
            for name, rate in (("ncv_mj_per_kg", stream.energy_mj_per_s), ("co2_kg_per_kg", stream.co2_kg_per_s)):
                by_method = rate / mass
                columns[f"method_{name}"] = value_of(by_method)[step]
                allowed = np.hypot(
                    COVERAGE_FACTOR * standard_uncertainty(by_method)[step], SAMPLE_AGREEMENT_REL * columns[name]
                )
                disagrees |= np.abs(columns[f"method_{name}"] - columns[name]) > allowed
        ledger.add(
            "samples_used", {"time": times, "disagrees": disagrees, **columns}, source=source, sample_point=sample_point
        )
        if disagrees.any():
            first_ms, last_ms = times[disagrees][[0, -1]]
            message = (
                f"{disagrees.sum()} of {times.size} samples of '{sample_point}' disagree with the gas method, "
                f"the first on {local_text(first_ms, grid.zone)}."
            )
            ledger.finding(source, "warning", "sample-disagrees", message, first_ms, last_ms, hours=0.0)
