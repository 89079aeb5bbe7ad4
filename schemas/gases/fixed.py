"""`method: fixed`: factors or a composition that the user states, or a standard fuel's default factors."""

from typing import Annotated, Any, Literal

import numpy as np

from calc.constants import IDEAL_SM3_PER_KMOL
from calc.factors import FUELS
from calc.flare.molar_mass import MOLAR_MASS
from calc.uncertainty import Value
from schemas.gases.analysed import StatedComposition, analysed, fractions_of
from schemas.gases.base import Gas, GasMethod
from schemas.gases.bounds import check_stated, read_bounded
from schemas.instrument import Reads, Signal, StandardDensitySignal
from schemas.span import Span, Subject


class FixedGas(GasMethod):
    """Give `co2_factor` with whatever else is known, or a `composition`, or a standard `fuel`."""

    method: Literal["fixed"]
    co2_factor: Annotated[Signal, Reads(("mass per mass", "mass per standard volume", "mass per energy"))] | None = None
    """CO₂ at full oxidation for each kg, Sm³ or TJ."""
    standard_density: StandardDensitySignal | None = None
    """Converts between mass and standard volume."""
    ncv: Annotated[Signal, Reads(("energy per mass", "energy per standard volume"), positive=True)] | None = None
    """The net calorific value at 25 °C."""
    methane: Annotated[Signal, Reads(("mass per mass", "mole fraction"))] | None = None
    """The gas's methane, in `wt%` or `mol%`."""
    composition: StatedComposition | None = None
    """A composition in `mol%`, which counts as exact, in place of the four keys above."""
    fuel: Literal["natural-gas", "refinery-gas", "ethane", "lpg", "diesel"] | None = None
    """Takes this fuel's default factors (EU ETS Annex VI) wherever no own value is given."""

    def _check(self) -> None:
        own = [key for key in ("co2_factor", "standard_density", "ncv", "methane", "fuel") if getattr(self, key)]
        if self.composition and own:
            raise self.fault(f"a composition already gives '{own[0]}'. Remove one of the two", own[0])
        if not self.composition and not self.fuel:
            self.needs("'method: fixed' without a 'composition' or a 'fuel'", "co2_factor")
        for factor in self.co2_factor or ():
            if factor.dimension == "mass per energy" and not self.fuel:
                self.needs("a factor per unit of energy", "ncv")
        check_stated(self)

    @property
    def bases(self) -> set[str]:
        """Which of mass and standard volume lead to CO₂."""
        if self.composition or self.standard_density:
            return {"mass", "volume"}
        chain = self.co2_factor if self.co2_factor and self.co2_factor[0].dimension != "mass per energy" else self.ncv
        return {"volume" if chain and chain[0].dimension.endswith("volume") else "mass"}

    def gas(self, span: Span) -> Gas:
        if self.composition:
            span.counts_as_exact(Subject.COMPOSITION, "the stated composition")
            return analysed(span, fractions_of(self.composition))
        per_kg: dict[str, Value] = {}
        per_sm3: dict[str, Value] = {}
        per_mj: Value | None = None
        fuel: dict[str, Any] = {}
        if self.fuel:
            fuel = {"fuel": (defaults := FUELS[self.fuel])}
            per_kg["energy_mj_per_s"], per_mj = defaults.ncv_mj_per_kg, defaults.co2_t_per_tj / 1000
            span.note(
                "default-factors", f"The default factors for {self.fuel} apply, and count as exact.", None, "note"
            )
        for rate, key in (("energy_mj_per_s", "ncv"), ("ch4_kg_per_s", "methane"), ("co2_kg_per_s", "co2_factor")):
            if (signal := getattr(self, key)) is None:
                continue
            value, dimension = read_bounded(span, self, key), span.version(signal).dimension
            if dimension == "mass per energy":
                per_mj = value
            elif dimension == "mole fraction":
                per_sm3[rate] = value * (MOLAR_MASS["CH4"] / IDEAL_SM3_PER_KMOL)
            else:
                (per_sm3 if dimension.endswith("volume") else per_kg)[rate] = value
        if per_mj is not None and "co2_kg_per_s" not in per_kg | per_sm3:
            basis = per_sm3 if "energy_mj_per_s" in per_sm3 else per_kg
            basis["co2_kg_per_s"] = basis["energy_mj_per_s"] * per_mj
        density = read_bounded(span, self, "standard_density") if self.standard_density else np.nan
        return Gas(density, per_kg, per_sm3, **fuel)
