"""`kind: orifice`: ISO 5167-2."""

from typing import Literal

from calc.gas import laughton
from calc.metering.orifice import orifice_flow, permanent_loss_pa
from calc.uncertainty import Value, value_of
from schemas.gases.base import Gas
from schemas.meters.differential import ThroatMeter, Upstream
from schemas.span import Span
from schemas.uncertainty import Uncertainty

TYPICAL_DISCHARGE_COEFFICIENT = 0.603
"""For the permanent pressure loss only. The real one would move the temperature by millikelvins."""


class OrificeMeter(ThroatMeter):
    """An orifice plate, by the Reader-Harris/Gallagher equation."""

    kind: Literal["orifice"]
    taps: Literal["corner", "flange", "D-D/2"]
    """The pressure tappings."""
    temperature_at: Literal["upstream", "downstream"] = "upstream"
    """A downstream temperature is corrected for the Joule-Thomson cooling across the plate."""
    discharge_uncertainty: Uncertainty | None = None
    """In `%`, in place of ISO 5167-2's term, as for a calibrated plate."""

    def upstream_temperature_k(self, span: Span, dp_pa: Value, pressure_pa: Value) -> Value:
        measured = super().upstream_temperature_k(span, dp_pa, pressure_pa)
        if self.temperature_at == "upstream":
            return measured
        beta = value_of(span.read(self.bore_diameter, "meter")) / value_of(span.read(self.pipe_diameter, "meter"))
        loss_pa = permanent_loss_pa(beta, TYPICAL_DISCHARGE_COEFFICIENT, dp_pa)
        return measured + laughton.joule_thomson_k_per_pa(pressure_pa, measured) * loss_pa

    def mass_kg_per_s(self, span: Span, gas: Gas, upstream: Upstream) -> Value:
        viscosity_pa_s = gas.viscosity_pa_s(upstream.density_kg_per_m3, upstream.temperature_k)
        self.describe(span, upstream, viscosity_pa_s)
        flow = orifice_flow(
            taps=self.taps,
            pipe_m=self.diameter_m(span, self.pipe_diameter, upstream.temperature_k),
            bore_m=self.diameter_m(span, self.bore_diameter, upstream.temperature_k),
            dp_pa=upstream.dp_pa,
            pressure_pa=upstream.pressure_pa,
            density_kg_per_m3=upstream.density_kg_per_m3,
            viscosity_pa_s=viscosity_pa_s,
            isentropic_exponent=self.isentropic_exponent(span, upstream),
        )
        self.note_limits(span, flow.outside_limits)
        mass = self.with_standard_term(
            span, flow.mass_kg_per_s, "discharge coefficient", "discharge_uncertainty", flow.discharge_uncertainty_rel
        )
        return self.with_standard_term(
            span, mass, "expansibility", "expansibility_uncertainty", flow.expansibility_uncertainty_rel
        )
