"""What every meter kind has."""

from dataclasses import replace

import numpy as np

from calc.arrays import Floats
from calc.uncertainty import Value, value_of, where
from schemas.amounts import Size
from schemas.gases.base import Flow, Gas, ideal_sm3_per_m3
from schemas.history import Version
from schemas.instrument import PositiveNumberSignal, Signal
from schemas.span import Reading, Span
from schemas.templates import MeterTemplate, terms_with
from schemas.uncertainty import Uncertainty, UncertaintyTerm
from schemas.units import UNITS, spell

NOTABLE_NEGATIVE_SHARE = 0.02


class Meter(Version):
    """The keys that every meter has."""

    uncertainty: Uncertainty | None = None
    """Errors of the flow as a whole, such as `installation`: in `%`, or in m/s where the velocity is known."""
    template: MeterTemplate | None = None
    """Adds default terms for the flow computer or an ultrasonic meter."""
    cutoff: Size | None = None
    """At or below this reading (a differential pressure, for such meters) the flow and its uncertainty are zero."""
    subtract: bool = False
    """The gas is passed on to someone else, so it is taken from the source's total."""

    @property
    def gives(self) -> set[str]:
        """Which of `mass`, `volume` and `molar mass` it measures, and `density` if it needs that from the gas."""
        raise NotImplementedError

    @property
    def flow_signals(self) -> list[Signal]:
        """The instruments whose readings show whether gas flows."""
        raise NotImplementedError

    def measure(self, span: Span, gas: Gas) -> Flow:
        """The kind's own equation."""
        raise NotImplementedError

    @property
    def has_velocity(self) -> bool:
        return False

    @property
    def terms(self) -> dict[str, UncertaintyTerm]:
        return terms_with(self.template, self.uncertainty)

    def _check(self) -> None:
        for term in self.terms.values():
            sizes = [amount for band in term.all_bands for amount in (band.size, band.below) if amount]
            for amount in sizes:
                if amount.unit.dimension == "speed" and not self.has_velocity:
                    raise self.fault(
                        f"'{amount}' needs the velocity: 'pipe_diameter', 'pressure' and 'temperature'. Add them"
                    )
                if amount.unit.name != "%" and amount.unit.dimension != "speed":
                    raise self.fault(f"'{amount}' is not in % or m/s. Put it on the instrument", "uncertainty")
            if term.independent_every == "calibration":
                raise self.fault("a meter has no 'calibrated' dates. Put this term on its instrument", "uncertainty")
        for signal in self.flow_signals[:1] if self.cutoff else ():
            assert self.cutoff is not None
            if self.cutoff.unit.dimension != signal[0].dimension or self.cutoff.unit.is_gauge:
                raise self.fault(f"the cutoff must be like the reading. Use {spell(signal[0].dimension)}", "cutoff")

    def flow(self, span: Span, gas: Gas) -> Flow:
        """The flow that counts, with all its errors."""
        return self.with_own_errors(span, self.measure(span, gas))

    def with_own_errors(self, span: Span, flow: Flow, velocity_m_per_s: Floats | None = None) -> Flow:
        def perturbed(rate: Value | None) -> Value | None:
            if rate is None:
                return None
            return span.perturbed(rate, self.terms, self, "meter", unit=UNITS["1"], velocity_m_per_s=velocity_m_per_s)

        return replace(
            flow, mass_kg_per_s=perturbed(flow.mass_kg_per_s), volume_sm3_per_s=perturbed(flow.volume_sm3_per_s)
        )

    def flow_reading(self, span: Span, signal: Signal) -> Reading:
        """A flow or differential pressure, which is zero at or below the cutoff."""
        reading = span.reading(signal, "meter", role="flow")
        values = np.broadcast_to(value_of(reading.value), span.steps)
        negative = values < -NOTABLE_NEGATIVE_SHARE * np.nanmax(values, initial=0.0)
        span.note(
            "flow-negative",
            f"{reading.instrument.label} reads below zero, which counts as no flow.",
            negative,
            always=True,
            subject=reading.instrument.label,
        )
        return replace(
            reading, value=where(~(values <= (self.cutoff.base if self.cutoff else 0.0)), reading.value, 0.0)
        )


class LineMeter(Meter):
    """A meter that may have to convert from the conditions in the line."""

    compressibility: PositiveNumberSignal | None = None
    """Z in the line over Z at standard conditions, in place of GERG-2008's."""

    def sm3_per_m3(self, span: Span, gas: Gas, pressure_pa: Value, temperature_k: Value) -> Value:
        ideal = ideal_sm3_per_m3(pressure_pa, temperature_k)
        if self.compressibility:
            return ideal / span.read(self.compressibility, "density")
        return ideal * gas.compressibility_ratio(span, pressure_pa, temperature_k)


def flow_from(reading: Reading, mass_kg_per_s: Value | None = None, volume_sm3_per_s: Value | None = None) -> Flow:
    return Flow(
        mass_kg_per_s, volume_sm3_per_s, None, reading.gap_share, reading.substituted_share, reading.estimated_share
    )
