"""What orifice plates, Venturi tubes and pitots share: the differential pressure and the density."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from calc.arrays import Bools, Floats
from calc.gas import laughton
from calc.metering.differential import density_at_meter, expanded_m
from calc.uncertainty import COVERAGE_FACTOR, Value, linearised, total, uncertain, value_of, where
from schemas.base import Settings
from schemas.gases.base import Flow, Gas
from schemas.instrument import (
    DensitySignal,
    DifferentialSignal,
    LengthSignal,
    PressureSignal,
    Signal,
    TemperatureSignal,
)
from schemas.meters.base import LineMeter
from schemas.span import Reading, Span
from schemas.uncertainty import Uncertainty
from schemas.units import UNITS

SWITCH_OVER_SHARE = 0.95


class Densitometer(Settings):
    """A density that is measured elsewhere on the same gas, with the conditions there (Mongstad's Eq. 2)."""

    density: DensitySignal
    """The measured density."""
    pressure: PressureSignal
    """At the densitometer."""
    temperature: TemperatureSignal
    """At the densitometer."""
    correction: Literal["ideal", "gerg-2008"] = "ideal"
    """`gerg-2008` also applies the ratio of Z between the two places, which matters at high pressure."""


@dataclass(frozen=True)
class Upstream:
    dp_pa: Value
    pressure_pa: Value
    temperature_k: Value
    density_kg_per_m3: Value


class DifferentialMeter(LineMeter):
    """A meter whose flow goes as the root of a differential pressure."""

    pipe_diameter: LengthSignal
    """The pipe's inside diameter at 20 °C."""
    dp: DifferentialSignal
    """The differential pressure."""
    dp_high: DifferentialSignal | None = None
    """A second transmitter with a wider range. It is used where `dp` is above 95 % of its `range`, or has a gap."""
    pressure: PressureSignal
    """At the upstream tap."""
    temperature: TemperatureSignal
    """The gas's temperature."""
    densitometer: Densitometer | None = None
    """Without one, the density comes from the source's gas."""

    def _check(self) -> None:
        if self.dp_high and any(version.range is None for version in self.dp):
            raise self.fault("with 'dp_high', 'dp' needs its 'range', to know when to switch. Add it", "dp")
        super()._check()

    @property
    def gives(self) -> set[str]:
        return {"mass"} if self.densitometer else {"mass", "density"}

    @property
    def flow_signals(self) -> list[Signal]:
        return [self.dp, self.dp_high] if self.dp_high else [self.dp]

    def mass_kg_per_s(self, span: Span, gas: Gas, upstream: Upstream) -> Value:
        raise NotImplementedError

    def upstream_temperature_k(self, span: Span, dp_pa: Value, pressure_pa: Value) -> Value:
        return span.read(self.temperature, "temperature")

    def measure(self, span: Span, gas: Gas) -> Flow:
        dp = self._differential(span)
        pressure = span.read(self.pressure, "pressure")
        temperature = self.upstream_temperature_k(span, dp.value, pressure)
        upstream = Upstream(dp.value, pressure, temperature, self._density(span, gas, pressure, temperature))
        mass = where(value_of(dp.value) != 0, self.mass_kg_per_s(span, gas, upstream), 0.0)
        known = np.isfinite(value_of(dp.value) + value_of(upstream.density_kg_per_m3))
        span.note(
            "flow-unsolved",
            "The flow equation has no solution. Check that the differential pressure is below the line pressure, "
            "that the bore is smaller than the pipe, and the units of all four.",
            known & ~np.isfinite(value_of(mass)),
            "blocking",
        )
        return Flow(linearised(mass), gap_share=dp.gap_share, substituted_share=dp.gap_share)

    def _differential(self, span: Span) -> Reading:
        low = self.flow_reading(span, self.dp)
        if self.dp_high is None:
            return low
        high = span.reading(self.dp_high, "meter", role="check")
        assert low.instrument.limits is not None
        at_top = value_of(low.value) > SWITCH_OVER_SHARE * low.instrument.limits[1]
        stands_in = (low.gap_share > 0) & (high.gap_share == 0)
        span.replaced(low.instrument, stands_in, "no reading", f"the high-range transmitter {high.instrument.label}")
        unknown = at_top & np.isnan(value_of(high.value))
        span.note(
            "no-high-range", "'dp' is at its top while 'dp_high' has no reading. Supply a value.", unknown, "blocking"
        )
        if high.instrument.uncertainty is None:
            span.counts_as_exact(high.instrument.label)
        wide = at_top | stands_in
        value = where(
            wide, where(~(value_of(high.value) <= (self.cutoff.base if self.cutoff else 0)), high.value, 0.0), low.value
        )
        return replace(low, value=value, gap_share=np.where(wide, high.gap_share, low.gap_share))

    def _density(self, span: Span, gas: Gas, pressure_pa: Value, temperature_k: Value) -> Value:
        if (meter := self.densitometer) is None:
            return gas.standard_density_kg_per_sm3 * self.sm3_per_m3(span, gas, pressure_pa, temperature_k)
        there = span.read(meter.pressure, "density"), span.read(meter.temperature, "density")
        density = density_at_meter(span.read(meter.density, "density"), *there, pressure_pa, temperature_k)
        if meter.correction == "ideal":
            return density
        return (
            density
            * gas.compressibility_ratio(span, pressure_pa, temperature_k)
            / gas.compressibility_ratio(span, *there)
        )

    def diameter_m(self, span: Span, signal: Signal, temperature_k: Value) -> Value:
        diameter, expansion = span.read(signal, "meter"), span.version(signal).expansion
        return expanded_m(diameter, expansion.base, temperature_k) if expansion else diameter


class ThroatMeter(DifferentialMeter):
    """An ISO 5167 device."""

    bore_diameter: LengthSignal
    """The bore or throat at 20 °C."""
    expansibility_uncertainty: Uncertainty | None = None
    """In `%`, in place of ISO 5167's term."""

    def _check(self) -> None:
        for pipe in self.pipe_diameter if len(self.pipe_diameter) == 1 else ():
            for bore in self.bore_diameter:
                if pipe.value and bore.value and bore.value.base >= pipe.value.base:
                    raise self.fault(
                        f"the bore ({bore.value}) is not smaller than the pipe ({pipe.value}). Check both",
                        "bore_diameter",
                    )
        for key in ("expansibility_uncertainty", "discharge_uncertainty"):
            stated: Uncertainty | None = getattr(self, key, None)
            if stated and any(
                band.size.unit.name != "%" or band.below for term in stated.terms.values() for band in term.all_bands
            ):
                raise self.fault("this must be a plain size in %. Write it like 0.5 %", key)
        super()._check()

    def describe(self, span: Span, upstream: Upstream, viscosity_pa_s: Value | None = None) -> None:
        """Stores the gas's properties at the meter's mean conditions while it flows."""
        flowing = np.broadcast_to(
            (value_of(upstream.dp_pa) > 0) & (value_of(upstream.density_kg_per_m3) > 0), span.steps
        )
        if not flowing.any():
            return
        weights = flowing / flowing.sum()
        density = total(where(flowing, upstream.density_kg_per_m3, 0.0), weights)
        at = [
            total(where(flowing, value_of(one), 0.0), weights).value
            for one in (upstream.pressure_pa, upstream.temperature_k)
        ]
        span.describe("line_density_kg_per_m3", density)
        if viscosity_pa_s is not None:
            span.describe("viscosity_upa_s", total(where(flowing, viscosity_pa_s, 0.0), weights) * 1e6)
        span.describe("isentropic_exponent", total(laughton.isentropic_exponent(at[0], at[1])))
        span.describe("joule_thomson_k_per_bar", total(laughton.joule_thomson_k_per_pa(at[0], at[1])) * 1e5)
        span.describe("sound_speed_m_per_s", total(laughton.sound_speed_m_per_s(at[0], at[1], density.value)))

    def isentropic_exponent(self, span: Span, upstream: Upstream) -> Value:
        conditions = value_of(upstream.pressure_pa), value_of(upstream.temperature_k)
        span.note(
            "outside-laughton",
            "Viscosity and the isentropic exponent are extrapolated beyond −10 to 40 °C or 100 bara.",
            np.broadcast_to(laughton.outside_validity(*conditions), span.steps),
            "note",
        )
        return laughton.isentropic_exponent(upstream.pressure_pa, upstream.temperature_k)

    def with_standard_term(self, span: Span, mass: Value, name: str, key: str, expanded_rel: Floats) -> Value:
        """One error for the device, whose size follows the flow, unless the user states another under `key`."""
        stated: Uncertainty | None = getattr(self, key)
        if stated is not None:
            return span.perturbed(mass, stated.terms, self, "meter", key=key, unit=UNITS["1"])
        error = span.declare(f"{self.label}: {name}", "meter", "by ISO 5167", (*self.path, key))
        return mass * uncertain(1.0, error, np.fmax(expanded_rel, 0.0) / COVERAGE_FACTOR)

    def note_limits(self, span: Span, outside_limits: Mapping[str, Bools]) -> None:
        for limit, steps in outside_limits.items():
            span.note(
                "outside-iso-5167", f"Outside ISO 5167's limits of use: {limit}.", np.broadcast_to(steps, span.steps)
            )
