"""`method: bulk`: Laughton's four-component gas, where no analysis exists."""

from typing import Annotated, Literal

import numpy as np

from calc.gas.bulk import equivalent_gas
from calc.uncertainty import value_of
from schemas.gases.analysed import analysed
from schemas.gases.base import Gas, GasMethod
from schemas.instrument import PositiveNumberSignal, Reads, Signal
from schemas.span import Span


class BulkGas(GasMethod):
    """The mix of N₂, CO₂, methane and propane that has the given calorific value, relative density and CO₂."""

    method: Literal["bulk"]
    gross_cv: Annotated[Signal, Reads(("energy per standard volume",), positive=True)]
    """The gross calorific value, burnt at 15 °C."""
    relative_density: PositiveNumberSignal
    """To air, at standard conditions."""
    co2: Annotated[Signal, Reads(("mole fraction",))]
    """The gas's CO₂."""

    def gas(self, span: Span) -> Gas:
        inputs = [span.read(signal, "density") for signal in (self.gross_cv, self.relative_density, self.co2)]
        composition = equivalent_gas(*inputs)
        impossible = np.isnan(value_of(composition["methane"])) & np.isfinite(value_of(sum(inputs)))
        if (impossible := np.broadcast_to(impossible, span.steps)).any():
            cause = "no natural gas has this calorific value together with this relative density and CO₂"
            raise span.refuse(self.gross_cv, impossible, cause, "Check the three values, and that the first is gross.")
        span.note("equivalent-gas", "The gas is an equivalent one: its methane is overstated, as it has no ethane.")
        return analysed(span, composition)
