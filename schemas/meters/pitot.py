"""`kind: pitot` or `annubar`: an averaging pitot tube."""

from typing import Literal

from calc.metering.differential import pitot_flow
from calc.uncertainty import Value
from schemas.gases.base import Gas
from schemas.instrument import PositiveNumberSignal
from schemas.meters.differential import DifferentialMeter, Upstream
from schemas.span import Span


class PitotMeter(DifferentialMeter):
    """An averaging pitot tube: mass flow = K A √(2 ρ ΔP)."""

    kind: Literal["pitot", "annubar"]
    flow_coefficient: PositiveNumberSignal
    """The vendor's K."""

    def mass_kg_per_s(self, span: Span, gas: Gas, upstream: Upstream) -> Value:
        return pitot_flow(
            flow_coefficient=span.read(self.flow_coefficient, "meter"),
            pipe_m=self.diameter_m(span, self.pipe_diameter, upstream.temperature_k),
            dp_pa=upstream.dp_pa,
            density_kg_per_m3=upstream.density_kg_per_m3,
        )
