"""Meters that read a volume: ultrasonic, thermal mass, and turbine or vortex meters."""

import math
from dataclasses import replace
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from calc.arrays import Bools, Floats
from calc.constants import ATMOSPHERE_PA, IDEAL_SM3_PER_KMOL, STANDARD_K
from calc.flare.molar_mass import nearby_mean
from calc.stream import carried
from calc.uncertainty import Value, uncertain, value_of, where
from schemas.amounts import AnyAmount, Speed
from schemas.base import Settings
from schemas.gases.base import Flow, Gas, ideal_sm3_per_m3
from schemas.instrument import (
    AnySignal,
    LengthSignal,
    MassFlow,
    MolarMassSignal,
    PressureSignal,
    Signal,
    StandardVolumeFlow,
    TemperatureSignal,
    VolumeFlow,
)
from schemas.meters.base import LineMeter, flow_from
from schemas.meters.direct import DirectMeter
from schemas.meters.pitot import PitotMeter
from schemas.meters.trust import trusted_flow
from schemas.meters.virtual import VirtualMeter
from schemas.span import Span

POSSIBLE_MOLAR_MASS = (8.0, 100.0)
"""Flare gas in kg/kmol: from half hydrogen to heptane vapour. A slipped digit or a wrong unit lands outside."""
MOST_IMPOSSIBLE_SHARE = 0.02
"""Of a month's volume. Up to this, impossible molar masses are noise and are replaced; beyond, the data are wrong."""


class Diagnostic(Settings):
    """One of the meter's own health signals, such as its speed of sound or signal strength."""

    signal: AnySignal
    """The tag."""
    valid: tuple[AnyAmount, AnyAmount]
    """Outside these two values the meter's reading is not used."""

    def _check(self) -> None:
        if any(end.unit.dimension != one.dimension for end in self.valid for one in self.signal):
            raise self.fault("the limits are not in the signal's kind of unit. Give each its unit", "valid")
        if self.valid[0].base >= self.valid[1].base:
            raise self.fault("the limits must go from low to high. Swap them", "valid")


class VolumeMeter(LineMeter):
    """An `ultrasonic`, `thermal-mass` or other `volumetric` meter, with the checks that a flare meter needs."""

    kind: Literal["ultrasonic", "thermal-mass", "volumetric"]
    standard_volume: StandardVolumeFlow | None = None
    """The flow as the meter converts it to standard conditions."""
    actual_volume: VolumeFlow | None = None
    """The flow at line conditions, which is converted by `pressure` and `temperature`."""
    mass: MassFlow | None = None
    """The mass flow. Beside a volume it gives the molar mass, and needs no uncertainty of its own."""
    molar_mass: MolarMassSignal | None = None
    """The meter's molar mass, in place of `mass`."""
    possible_molar_mass: tuple[float, float] = POSSIBLE_MOLAR_MASS
    """In g/mol. Widen it for a gas that is mostly hydrogen."""
    blowdown_molar_mass: MolarMassSignal | None = None
    """Used while the meter has lost its signal. Default: the flow-weighted mean of its readings nearby."""
    pressure: PressureSignal | None = None
    """At the meter."""
    temperature: TemperatureSignal | None = None
    """At the meter."""
    pipe_diameter: LengthSignal | None = None
    """For the velocity."""
    trusted_velocity: tuple[Speed, Speed] | None = None
    """The velocities between which the meter is trusted."""
    diagnostics: dict[str, Diagnostic] = {}
    """The meter's own health signals, by name."""
    second_meter: Annotated["PitotMeter | DirectMeter | VolumeMeter", Field(discriminator="kind")] | None = None
    """A meter in series, used where this one cannot be trusted and before the virtual meter."""
    vfm: VirtualMeter | None = None
    """A virtual meter from the drum pressure."""

    def _check(self) -> None:
        if self.mass is None or self.standard_volume or self.actual_volume:
            self.one_of("standard_volume", "actual_volume")
        elif self.is_checked or self.molar_mass:
            raise self.fault("the checks and the molar mass need a volume. Add 'standard_volume'")
        if self.mass and self.molar_mass:
            self.one_of("mass", "molar_mass")
        if self.actual_volume:
            self.needs("an actual volume", "pressure", "temperature")
        if self.vfm:
            self.needs("a virtual meter", "trusted_velocity")
        if self.trusted_velocity:
            self.needs("a trusted velocity", "pipe_diameter", "pressure", "temperature")
            if self.trusted_velocity[0].base >= self.trusted_velocity[1].base:
                raise self.fault("the velocities must go from low to high. Swap them", "trusted_velocity")
        second: Any = self.second_meter
        if second and (second.subtract or second.from_ms or getattr(second, "is_checked", False)):
            raise second.fault("a second meter has no versions, sign or checks of its own. Put them on the first")
        super()._check()

    @property
    def is_checked(self) -> bool:
        return bool(self.trusted_velocity or self.diagnostics or self.second_meter)

    @property
    def has_velocity(self) -> bool:
        return bool(self.pipe_diameter and self.pressure and self.temperature)

    @property
    def gives(self) -> set[str]:
        if not (self.standard_volume or self.actual_volume):
            return {"mass"}
        return {"volume", "mass", "molar mass"} if self.mass or self.molar_mass else {"volume"}

    @property
    def flow_signals(self) -> list[Signal]:
        return [signal for signal in (self.standard_volume, self.actual_volume, self.mass) if signal]

    def measure(self, span: Span, gas: Gas) -> Flow:
        reading = self.flow_reading(span, self.flow_signals[0])
        if self.gives == {"mass"}:
            return flow_from(reading, reading.value)
        return flow_from(reading, None, self.as_standard_volume(span, gas, reading.value))

    def as_standard_volume(self, span: Span, gas: Gas, read: Value) -> Value:
        if not (self.actual_volume and self.pressure and self.temperature):
            return read
        conditions = span.read(self.pressure, "pressure"), span.read(self.temperature, "temperature")
        return carried(read, self.sm3_per_m3(span, gas, *conditions))

    def velocity_per_flow(self, span: Span) -> Floats:
        """m/s for each Sm³/s, of an ideal gas. Standard conditions stand in where the line's are not known."""
        assert self.pipe_diameter and self.pressure and self.temperature
        diameter, pressure, temperature = (
            value_of(span.reading(signal, role="check").value)
            for signal in (self.pipe_diameter, self.pressure, self.temperature)
        )
        sm3_per_m3 = ideal_sm3_per_m3(
            np.nan_to_num(pressure, nan=ATMOSPHERE_PA), np.nan_to_num(temperature, nan=STANDARD_K)
        )
        return np.broadcast_to(1 / (value_of(sm3_per_m3) * math.pi / 4 * diameter**2), span.steps)

    def diagnosed(self, span: Span) -> Bools:
        """Steps in which one of the meter's own health signals is out of its limits."""
        faulty = np.zeros(span.steps, bool)
        for diagnostic in self.diagnostics.values():
            value = value_of(span.reading(diagnostic.signal, role="check", lowest=-math.inf).value)
            faulty |= (value < diagnostic.valid[0].base) | (value > diagnostic.valid[1].base)
        return faulty

    def own_flow(self, span: Span, gas: Gas) -> Flow:
        """What the meter itself reads, before any check."""
        flow = self.measure(span, gas)
        velocity = None
        if self.has_velocity and self.terms:
            volume = flow.volume_sm3_per_s
            if volume is None:
                assert flow.mass_kg_per_s is not None
                volume = flow.mass_kg_per_s / (gas.standard_density_kg_per_sm3 if gas.has_density else 1.0)
            velocity = np.nan_to_num(value_of(volume) * self.velocity_per_flow(span))
        return self.with_own_errors(span, flow, velocity)

    def flow(self, span: Span, gas: Gas) -> Flow:
        flow = self.own_flow(span, gas)
        if self.is_checked:
            return trusted_flow(self, span, gas, flow)
        if "molar mass" in self.gives:
            return replace(flow, molar_mass_kg_per_kmol=self.own_molar_mass(span, flow, np.zeros(span.steps, bool)))
        return flow

    def read_molar_mass(self, span: Span, flow: Flow) -> tuple[Value, Bools]:
        """The meter's molar mass, and the steps in which it has none."""
        assert flow.volume_sm3_per_s is not None
        volume = np.broadcast_to(value_of(flow.volume_sm3_per_s), span.steps)
        signal = self.mass or self.molar_mass
        assert signal is not None
        reading = span.reading(signal, "density", role="derived")
        molar_mass = reading.value
        if self.mass:
            molar_mass = molar_mass * (IDEAL_SM3_PER_KMOL / np.where(volume > 0, volume, np.nan))
        estimated = (reading.estimated_share > 0) | (np.asarray(flow.estimated_share) > 0)
        # Two supplied values, or two counters' totals, belong together. One of them beside a reading does not.
        unmatched = ((reading.gap_share > 0) != (np.asarray(flow.gap_share) > 0)) & bool(self.mass)
        return molar_mass, estimated | unmatched | ~(volume > 0)

    def own_molar_mass(self, span: Span, flow: Flow, distrusted: Bools, *, report: bool = True) -> Value:
        """The meter's molar mass, with a substitute wherever it is lost or `distrusted`."""
        signal = self.mass or self.molar_mass
        assert signal is not None and flow.volume_sm3_per_s is not None
        molar_mass, lost = self.read_molar_mass(span, flow)
        volume_sm3 = np.nan_to_num(value_of(flow.volume_sm3_per_s)) * np.diff(span.edges_ms) / 1000
        nominal = np.broadcast_to(value_of(molar_mass), span.steps)
        low, high = self.possible_molar_mass
        all_lost = (lost | (volume_sm3 == 0)).all() and not self.blowdown_molar_mass
        impossible = (~lost | all_lost) & ~distrusted & ((nominal < low) | (nominal > high))
        if report and volume_sm3[impossible].sum() > MOST_IMPOSSIBLE_SHARE * volume_sm3.sum():
            cause = (
                f"the meter's readings give a molar mass of {nominal[impossible][0]:.4g} g/mol, which no flare gas has"
            )
            raise span.refuse(
                signal, impossible, cause, "Check this row's mass and volume, and their units in site.yaml."
            )
        lost = lost | distrusted | impossible
        if not lost.any():
            return molar_mass
        unfilled = np.isnan(value_of(span.reading(signal, "density", role="derived").value)) & ~distrusted
        substitute: Value
        if self.blowdown_molar_mass:
            substitute, rule = span.read(self.blowdown_molar_mass, "density"), "'blowdown_molar_mass'"
        elif all_lost:
            substitute, rule = nominal, "that of the supplied or filled mass and volume"
        else:
            nearby, standard = nearby_mean(nominal, lost, volume_sm3, span.edges_ms)
            error = span.declare(f"{self.label}: lost molar mass", "density", "its variation in the month")
            substitute, rule = uncertain(nearby, error, standard), "the flow-weighted mean of the readings nearby"
        if report:
            span.note("molar-mass-impossible", "The meter's molar mass is impossible, and is replaced.", impossible)
            span.note("molar-mass-substituted", f"The meter's molar mass is lost. It is {rule}.", lost)
        return where(lost & ~unfilled, substitute, molar_mass)
