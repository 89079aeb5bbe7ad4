"""`kind: venturi`: ISO 5167-4."""

from typing import Literal

from calc.metering.differential import venturi_flow
from calc.uncertainty import Value
from schemas.gases.base import Gas
from schemas.instrument import PositiveNumberSignal
from schemas.meters.differential import ThroatMeter, Upstream
from schemas.span import Span


class VenturiMeter(ThroatMeter):
    """A Venturi tube."""

    kind: Literal["venturi"]
    discharge_coefficient: PositiveNumberSignal
    """From its calibration, or from ISO 5167-4 for its kind of convergent."""

    def mass_kg_per_s(self, span: Span, gas: Gas, upstream: Upstream) -> Value:
        self.describe(span, upstream)
        flow = venturi_flow(
            discharge_coefficient=span.read(self.discharge_coefficient, "meter"),
            pipe_m=self.diameter_m(span, self.pipe_diameter, upstream.temperature_k),
            bore_m=self.diameter_m(span, self.bore_diameter, upstream.temperature_k),
            dp_pa=upstream.dp_pa,
            pressure_pa=upstream.pressure_pa,
            density_kg_per_m3=upstream.density_kg_per_m3,
            isentropic_exponent=self.isentropic_exponent(span, upstream),
        )
        self.note_limits(span, flow.outside_limits)
        return self.with_standard_term(
            span, flow.mass_kg_per_s, "expansibility", "expansibility_uncertainty", flow.expansibility_uncertainty_rel
        )
