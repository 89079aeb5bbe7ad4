"""A flare meter's `vfm`: the flow that the knock-out drum's back pressure implies (Sontot and Mouton)."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from calc.arrays import Bools, Floats
from calc.constants import ATMOSPHERE_PA
from calc.flare.virtual_meter import virtual_flow
from calc.uncertainty import Value, from_estimate, sqrt, value_of, where
from schemas.amounts import Month, PressureDifference
from schemas.base import Settings
from schemas.instrument import PositiveNumberSignal, PressureSignal, TemperatureSignal
from schemas.periods import months_between, shifted
from schemas.span import Span
from schemas.uncertainty import Uncertainty

QUIET_SHARE_OF_MINIMUM = 0.125
"""Of `min_back_pressure`: 50 mbar by default, which is the lowest that the paper plots (Figure 11)."""
DEEPEST_SUCTION_PA = 5e3
"""A warm stack draws a few millibar. A drum that reads 50 mbar below the atmosphere is at fault."""


@dataclass(frozen=True)
class Drum:
    pressure_pa: Value
    atmosphere_pa: Value
    temperature_k: Value
    in_gap: Bools
    """Steps in which the drum pressure is not a reading."""
    at_top: Bools
    """Steps in which its transmitter is at the top of its range, so that the virtual flow is only a lower bound."""
    min_back_pressure_pa: float

    @property
    def conditions(self) -> tuple[Value, Value, Value]:
        return self.pressure_pa, self.atmosphere_pa, self.temperature_k

    @property
    def back_pressure_pa(self) -> Floats:
        return np.broadcast_to(value_of(self.pressure_pa) - value_of(self.atmosphere_pa), self.in_gap.shape)

    @property
    def is_driven(self) -> Bools:
        """Zones A and B."""
        return self.back_pressure_pa >= self.min_back_pressure_pa

    @property
    def is_quiet(self) -> Bools:
        """Too little back pressure to say anything of the flow, except that it is small."""
        return self.back_pressure_pa < QUIET_SHARE_OF_MINIMUM * self.min_back_pressure_pa


class VirtualMeter(Settings):
    """Q = K √(ΔP·P/T), for the times at which the meter cannot be trusted."""

    drum_pressure: PressureSignal
    """In the knock-out drum."""
    drum_temperature: TemperatureSignal
    """In the knock-out drum."""
    barometer: PressureSignal | None = None
    """The atmosphere at the tip. Default: the site's `barometer`, or else 101.325 kPa."""
    min_back_pressure: PressureDifference = "0.4 bar"  # type: ignore[assignment]
    """Below this the pressure is too uncertain, and the meter is kept (zone C)."""
    k: PositiveNumberSignal | None = None
    """K in Sm³/s per √(Pa²/K), with its uncertainty, in place of a fit."""
    window: tuple[Month, Month] | None = None
    """The first and last month of the fit. Default: the twelve months that end with the month reported."""
    budget: Literal["cautious", "correlated"] = "cautious"
    """`cautious` takes the drum instruments' errors in the fit and in use as independent, as the paper does."""
    uncertainty: Uncertainty | None = None
    """Further errors of the virtual flow in `%`, such as for blow-down gas that differs from the gas of the fit."""

    def _check(self) -> None:
        if self.window and self.window[0] > self.window[1]:
            raise self.fault("the window ends before it starts. Swap its months", "window")
        if self.min_back_pressure.base <= 0:
            raise self.fault("this must be above zero. The paper uses 0.4 bar", "min_back_pressure")
        for term in self.uncertainty.terms.values() if self.uncertainty else ():
            if term.size is None or term.size.unit.name != "%" or term.independent_every == "calibration":
                raise self.fault("this must be a plain size in %. Write it like 5 %", "uncertainty")

    def months(self, month: str) -> list[str]:
        """The months whose data set K for `month`."""
        return [] if self.k else months_between(*(self.window or (shifted(month, -11), month)))

    def drum(self, span: Span, *, needed: bool) -> Drum:
        role: Literal["flow", "check"] = "flow" if needed else "check"
        barometer = self.barometer or span.site.barometer
        atmosphere: Value = ATMOSPHERE_PA
        if barometer:
            atmosphere = span.reading(barometer, "pressure", role="input" if needed else "check").value
        elif not span.version(self.drum_pressure).own_unit.is_gauge:
            span.note("no-barometer", "The virtual meter has no barometer, and takes the atmosphere as 101.325 kPa.")
        lowest = float(np.nanmin(value_of(atmosphere), initial=ATMOSPHERE_PA)) - DEEPEST_SUCTION_PA
        pressure = span.reading(self.drum_pressure, "pressure", role=role, lowest=lowest, barometer=barometer)
        temperature = span.reading(self.drum_temperature, "temperature", role="input" if needed else "check")
        return Drum(
            pressure.value,
            atmosphere,
            temperature.value,
            pressure.gap_share > 0,
            pressure.is_at_top,
            self.min_back_pressure.base,
        )

    def is_fitted(self, span: Span, meter: str) -> bool:
        if self.k is None and (refusal := span.virtual_fit(meter).refusal):
            span.note("vfm-refused", f"No virtual meter is fitted: {refusal}. The readings stand as measured.")
            return False
        return True

    def flow_sm3_per_s(self, span: Span, meter: str, drum: Drum, molar_mass: Value) -> Value:
        """At every step. A fitted K goes as 1/√(molar mass), wherever that is known both now and in the fit."""
        if self.k:
            k = span.read(self.k, "meter")
        else:
            fit = span.virtual_fit(meter)
            k = from_estimate(fit.k)
            if (known := np.isfinite(value_of(molar_mass) * fit.molar_mass_kg_per_kmol)).any():
                k = k * where(known, sqrt(fit.molar_mass_kg_per_kmol / molar_mass), 1.0)
        flow = virtual_flow(k, *drum.conditions) + np.zeros(span.steps)
        return span.perturbed(flow, self.uncertainty.terms if self.uncertainty else {}, self, "operating conditions")
