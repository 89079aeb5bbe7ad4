"""`method: simulated`: a process simulator's time series (Stockton, section 4.2 and Table 5)."""

from typing import Annotated, Literal

import numpy as np

from calc.uncertainty import correlated, square_root
from schemas.gases.base import Gas, GasMethod
from schemas.gases.bounds import check_stated, read_bounded
from schemas.instrument import Reads, Signal, StandardDensitySignal
from schemas.span import Span

Row = tuple[float, float, float]
ByMass = Annotated[Signal, Reads(("mass per mass",))]


class SimulatedGas(GasMethod):
    """Properties that a simulator writes to the historian, with their covariance."""

    method: Literal["simulated"]
    ncv: Annotated[Signal, Reads(("energy per mass",))]
    """The net calorific value."""
    methane: ByMass
    """The mass fraction of methane."""
    co2_factor: ByMass
    """CO₂ at full oxidation."""
    standard_density: StandardDensitySignal | None = None
    """Needed with a meter that gives only a volume, and for the exit velocity."""
    covariance: tuple[Row, Row, Row] | None = None
    """Of `ncv`, `methane` and `co2_factor` in that order, in MJ/kg, kg/kg and kg/kg, at one standard deviation."""

    def _check(self) -> None:
        check_stated(self)
        try:
            square_root(self.covariance or [[1.0]])
        except ValueError as error:
            raise self.fault(f"{error}. Check it against the simulator's output", "covariance") from None

    @property
    def bases(self) -> set[str]:
        return {"mass", "volume"} if self.standard_density else {"mass"}

    def gas(self, span: Span) -> Gas:
        role: Literal["derived", "input"] = "derived" if self.covariance else "input"
        values = {key: read_bounded(span, self, key, role) for key in ("ncv", "methane", "co2_factor")}
        if self.covariance:
            error = span.declare(f"{self.label}: simulator", "other", "covariance matrix", (*self.path, "covariance"))
            values = correlated(values, error, self.covariance)
        density = read_bounded(span, self, "standard_density") if self.standard_density else np.nan
        return Gas(
            density, dict(zip(("energy_mj_per_s", "ch4_kg_per_s", "co2_kg_per_s"), values.values(), strict=True))
        )
