"""What a meter or gas has read and noticed. It becomes findings, gaps and lineage once the flow is known."""

from typing import Literal, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from assets.evaluation.grid import Grid
from assets.evaluation.ledger import Ledger
from assets.evaluation.signal import GridSignal
from calc.arrays import Bools, Floats
from calc.signals.segments import Segments
from calc.stream import Stream
from calc.uncertainty import COVERAGE_FACTOR, standard_uncertainty, value_of
from schemas.instrument import Instrument
from schemas.periods import local_text
from schemas.span import Severity

Role: TypeAlias = Literal["flow", "input", "derived", "check"]
_BY_IMPORTANCE: tuple[Role, ...] = ("check", "derived", "input", "flow")


class Note(NamedTuple):
    code: str
    message: str
    severity: Severity
    always: bool


class Record:
    def __init__(self, grid: Grid, ledger: Ledger, key: str, concerns_co2: bool) -> None:
        self._grid, self._ledger, self._key, self._concerns_co2 = grid, ledger, key, concerns_co2
        self._notes: dict[Note, Bools] = {}
        self._signals: dict[str, tuple[Role, GridSignal]] = {}
        self._replacements: dict[str, list[pd.DataFrame]] = {}

    def note(self, note: Note, steps: Bools | None) -> None:
        steps = np.broadcast_to(True if steps is None else steps, self._grid.steps)
        self._notes[note] = steps | self._notes[note] if note in self._notes else steps

    def used(self, instrument: Instrument, signal: GridSignal, role: Role) -> None:
        earlier = self._signals.get(instrument.label)
        if earlier is None or _BY_IMPORTANCE.index(role) > _BY_IMPORTANCE.index(earlier[0]):
            self._signals[instrument.label] = role, signal

    def replace(self, instrument: Instrument, gaps: pd.DataFrame) -> None:
        self._replacements.setdefault(instrument.label, []).append(gaps)

    def settle(self, stream: Stream) -> None:
        """Writes it all to the ledger, with the tonnes of `stream` that each finding and gap concerns."""
        grid = self._grid
        mass, volume = (
            np.broadcast_to(value_of(rate), grid.steps) for rate in (stream.mass_kg_per_s, stream.volume_sm3_per_s)
        )
        flowing = (mass != 0) | (volume != 0)
        gaps = []
        self.list_rows(self._ledger)
        for label, (role, signal) in self._signals.items():
            for flag in signal.flags:
                self.note(Note(flag.code, flag.message, flag.severity, role == "flow"), grid.at(flag.time_ms))
            if signal.gaps or label in self._replacements:
                gaps.append(self._gaps(label, role, signal, flowing))
        if gaps and len(listed := pd.concat(gaps, ignore_index=True)):
            self._list_gaps(listed, stream, mass)
        mass_t = mass * grid.seconds / 1000
        for note, steps in self._notes.items():
            if (steps := steps if note.always else steps & flowing).any():
                start_ms, end_ms = grid.edges_ms[[np.argmax(steps), steps.size - np.argmax(steps[::-1])]]
                sizes = {"hours": float(grid.seconds @ steps) / 3600, "mass_t": float(np.sum(mass_t, where=steps))}
                self._ledger.finding(self._key, note.severity, note.code, note.message, start_ms, end_ms, **sizes)

    def list_rows(self, ledger: Ledger) -> None:
        for instrument, rows in (read for _, signal in self._signals.values() for read in signal.rows):
            for origin in np.flatnonzero(np.bincount(rows.origin)).tolist():
                numbers, (file, member) = rows.row[rows.origin == origin], rows.origins[origin]
                ledger.add_row(
                    "lineage",
                    source=self._key,
                    signal=instrument.label,
                    tag=instrument.tag,
                    file=file,
                    member=member,
                    first_row=numbers.min(),
                    last_row=numbers.max(),
                    readings=numbers.size,
                )

    def _gaps(self, label: str, role: Role, signal: GridSignal, flowing: Bools) -> pd.DataFrame:
        """The signal's gaps that matter, less what a replacement has taken over, and those replacements."""
        grid = self._grid
        frames = list(self._replacements.get(label, []))
        holes = Segments.joined([_as_segments(frame) for frame in frames]) if frames else None
        for frame in signal.gaps:
            left = _as_segments(frame) if holes is None else _as_segments(frame).outside(holes)
            frames.append(frame.iloc[left.first.round().astype(int)].assign(start=left.start, end=left.end))
        gaps = pd.concat(frames, ignore_index=True).sort_values("start")
        whole_start, whole_end = gaps["start"].to_numpy(), gaps["end"].to_numpy()
        start, end = whole_start.clip(grid.edges_ms[0]), whole_end.clip(max=grid.edges_ms[-1])
        matters = (end > start) & ((role == "flow") | (grid.amounts(flowing.astype(float), start, end) > 0))
        affects = "other" if role == "check" or not self._concerns_co2 else "flow" if role == "flow" else "input"
        gaps = gaps.assign(start=start, end=end, signal=label, affects=affects, blocks=role != "check")
        return gaps[matters]

    def _list_gaps(self, gaps: pd.DataFrame, stream: Stream, mass_kg_per_s: Floats) -> None:
        grid = self._grid
        start, end = gaps["start"].to_numpy(), gaps["end"].to_numpy()
        co2 = stream.co2_kg_per_s + np.zeros(grid.steps)
        co2_t = grid.amounts(value_of(co2), start, end) / 1000
        by_steps = COVERAGE_FACTOR * grid.amounts(standard_uncertainty(co2), start, end) / 1000
        by_rule = np.abs(co2_t) * gaps["relative"].to_numpy() * (gaps["affects"] == "flow").to_numpy()
        gaps = gaps.assign(
            mass_t=grid.amounts(mass_kg_per_s, start, end) / 1000,
            co2_t=co2_t,
            co2_uncertainty_t=np.maximum(by_steps, by_rule).clip(0),
        )
        self._ledger.add("gaps", gaps.drop(columns=["relative", "blocks"]), source=self._key)
        for (label, rule, filled, blocks), alike in gaps.groupby(["signal", "rule", "filled", "blocks"], sort=False):
            start, end = alike["start"].to_numpy(), alike["end"].to_numpy()
            severity: Severity = "blocking" if blocks and not filled else "warning"
            message = f"{label} has no usable reading. In its place stands {rule}."
            if not filled:
                times = f"from {local_text(start[0], grid.zone)} to {local_text(end[-1], grid.zone)}"
                message = (
                    f"{label} has no usable reading {times} ({alike['cause'].iloc[0]}), in a gap too long to fill."
                )
                message += " Add the data, or give a value with a reason under its 'supplied'." * (
                    severity == "blocking"
                )
            sizes = {"hours": float((end - start).sum()) / 3.6e6, "mass_t": float(alike["mass_t"].sum(skipna=False))}
            self._ledger.finding(
                self._key, severity, "gap" if filled else "gap-unfilled", message, start[0], end[-1], **sizes
            )


def _as_segments(gaps: pd.DataFrame) -> Segments:
    """Each gap as a piece whose value is its place in the frame."""
    return Segments.level(gaps["start"].to_numpy(), gaps["end"].to_numpy(), np.arange(len(gaps), dtype=np.float64))
