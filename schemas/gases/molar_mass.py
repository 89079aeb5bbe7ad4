"""`method: molar-mass`: the gas from an ultrasonic meter's own molar mass (Frøysa and others)."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal

import numpy as np

from calc.arrays import Floats
from calc.constants import IDEAL_SM3_PER_KMOL
from calc.flare import molar_mass as paper
from calc.stream import Stream, carried
from calc.uncertainty import COVERAGE_FACTOR, Value, maximum, minimum, uncertain, value_of, where
from schemas.amounts import Amount, MolarMass, MoleFraction, Of, Speed, Temperature
from schemas.base import Settings
from schemas.gases.base import Flow, Gas, GasMethod, less
from schemas.span import Span, Subject

BY_VOLUME_ONLY = "emission factor model"
"""Ends the name of Eq. 24's error, which is no part of the factor by mass."""

Relative = Annotated[Amount, Of(("number",))]
LIGHTEST_GAS_KG_PER_KMOL = 2.0


class ReferenceGas(Settings):
    """A gas that reaches the flare."""

    molar_mass: MolarMass
    """Its molar mass."""
    N2: MoleFraction
    """Its nitrogen."""
    CO2: MoleFraction
    """Its carbon dioxide."""
    H2O: MoleFraction
    """Its water vapour."""
    CH4: MoleFraction | None = None
    """Its methane. Without it in the light and the heavy gas, no methane is reported."""

    def _check(self) -> None:
        if sum(self.numbers.fractions.values()) > 1 + 1e-9:
            raise self.fault("the fractions total more than 100 mol%. Check them")

    @property
    def numbers(self) -> paper.ReferenceGas:
        stated = {name: getattr(self, name) for name in paper.MOLAR_MASS}
        return paper.ReferenceGas(self.molar_mass.base, {name: one.base for name, one in stated.items() if one})


class ModelUncertainty(Settings):
    """The vendor's uncertainty of the molar-mass model, for each reference gas (Eq. 21). One value stands for both."""

    _has_shorthand = True

    light: Relative
    """In `%`, for the light gas."""
    heavy: Relative
    """In `%`, for the heavy gas."""

    @classmethod
    def _prepare(cls, data: Any, context: dict[str, Any]) -> Any:
        return data if isinstance(data, dict) else {"light": data, "heavy": data}

    def _check(self) -> None:
        if self.light.unit.name != "%" or self.heavy.unit.name != "%":
            raise ValueError("this has no unit. Write it in %, like 1.2 %")


class MolarMassUncertainty(Settings):
    """The inputs of the paper's budget, all at k = 2. `none` says that they are meant to be exact."""

    _has_shorthand = True

    temperature: Annotated[Amount, Of(("temperature",))] | None = None
    """Of the meter's temperature."""
    sound_speed: Speed | None = None
    """Of the meter's speed of sound."""
    molar_mass_model: ModelUncertainty | None = None
    """Of the meter's way from speed of sound to molar mass."""
    N2: MoleFraction | None = None
    """Of the interpolated nitrogen. Default: the input guide's value from `gas_sources`."""
    CO2: MoleFraction | None = None
    """Of the interpolated carbon dioxide, likewise."""
    H2O: MoleFraction | None = None
    """Of the interpolated water vapour, likewise."""
    CH4: MoleFraction | None = None
    """Of the interpolated methane, likewise."""

    @classmethod
    def _prepare(cls, data: Any, context: dict[str, Any]) -> Any:
        zeros = {"temperature": "0 K", "sound_speed": "0 m/s", "molar_mass_model": "0 %"}
        return zeros | dict.fromkeys(paper.MOLAR_MASS, "0 mol%") if data == "none" else data


class MolarMassGas(GasMethod):
    """Inerts are interpolated by molar mass between a light and a heavy gas, and the rest is taken as alkanes."""

    method: Literal["molar-mass"]
    light: ReferenceGas
    """The lightest gas that is usually flared."""
    heavy: ReferenceGas
    """The heaviest."""
    gas_sources: dict[str, ReferenceGas] = {}
    """The gases that may reach the flare, by name. Their distances from the line suggest the uncertainties."""
    typical_temperature: Temperature = "15 degC"  # type: ignore[assignment]
    """At the meter, for the budget's sensitivities."""
    uncertainty: MolarMassUncertainty = {}  # type: ignore[assignment]
    """The budget's inputs."""

    def _check(self) -> None:
        if self.heavy.molar_mass.base <= self.light.molar_mass.base:
            raise self.fault("the heavy gas is not heavier than the light one. Swap them", "heavy")
        if (self.light.CH4 is None) != (self.heavy.CH4 is None):
            raise self.fault("only one of the light and the heavy gas has 'CH4'. Give it for both", "heavy")

    @property
    def suggested(self) -> dict[str, float]:
        """The input guide's expanded uncertainties, as mole fractions."""
        sources = [gas.numbers for gas in self.gas_sources.values()]
        return paper.suggested_uncertainties(sources, self.light.numbers, self.heavy.numbers)

    @property
    def bases(self) -> set[str]:
        return {"molar mass"}

    def gas(self, span: Span) -> Gas:
        return _MeteredGas(method=self)

    def _with_error(
        self, span: Span, value: Value, key: str, name: str, size: float | Floats | None, stated: str
    ) -> Value:
        if size is None:
            subject = Subject.FRACTIONS if key in paper.MOLAR_MASS else Subject.MOLAR_MASS
            span.counts_as_exact(subject, f"the gas's '{key}'")
            return value
        contributor: Literal["density", "other"] = "other" if key in paper.MOLAR_MASS else "density"
        error = span.declare(f"{self.label}: {name}", contributor, stated, (*self.path, "uncertainty", key))
        return uncertain(value, error, size / COVERAGE_FACTOR)

    def measured(self, span: Span, molar_mass: Value) -> Value:
        """The meter's molar mass with its three errors (Eqs. 18 to 21)."""
        given, nominal, typical_k = self.uncertainty, value_of(molar_mass), self.typical_temperature.base
        size = given.temperature.difference if given.temperature else None
        temperature = self._with_error(
            span, typical_k, "temperature", "temperature", size, f"{given.temperature} (k = 2)"
        )
        speed = paper.sound_speed_m_per_s(molar_mass, typical_k)
        size = given.sound_speed.base if given.sound_speed else None
        speed = self._with_error(span, speed, "sound_speed", "speed of sound", size, f"{given.sound_speed} (k = 2)")
        sizes, stated = None, ""
        if model := given.molar_mass_model:
            sizes = paper.model_uncertainty(
                nominal, self.light.numbers, self.heavy.numbers, model.light.base, model.heavy.base
            )
            stated = " to ".join(dict.fromkeys([str(model.light), str(model.heavy)])) + " (k = 2)"
        factor = self._with_error(span, 1.0, "molar_mass_model", "molar mass model", sizes, stated)
        return paper.from_sound_speed(speed, temperature) * factor

    def fractions(self, span: Span, molar_mass: Value) -> dict[str, Value]:
        """Eq. 15, with each fraction's own error."""
        fractions = paper.interpolated(molar_mass, self.light.numbers, self.heavy.numbers)
        suggested = self.suggested
        for name in fractions:
            given = getattr(self.uncertainty, name)
            size = given.base if given else suggested.get(name)
            stated = f"{100 * (size or 0):.3g} mol% (k = 2)" + ("" if given else ", from the input guide")
            fractions[name] = self._with_error(span, fractions[name], name, name, size, stated)
            if given is None and size is not None:
                span.note(
                    "input-guide",
                    f"The uncertainty of {name} is the input guide's {100 * size:.2f} mol%.",
                    None,
                    "note",
                )
        return fractions


@dataclass(frozen=True, kw_only=True)
class _MeteredGas(Gas):
    method: MolarMassGas

    def stream(self, span: Span, flow: Flow, purge: Stream | None = None) -> Stream:
        assert flow.volume_sm3_per_s is not None and flow.molar_mass_kg_per_kmol is not None
        light, heavy = self.method.light.numbers, self.method.heavy.numbers
        volume = flow.volume_sm3_per_s
        molar_mass = self.method.measured(
            span, where(value_of(volume) != 0, flow.molar_mass_kg_per_kmol, light.molar_mass)
        )
        if purge is not None:
            mass = volume * molar_mass / IDEAL_SM3_PER_KMOL - purge.mass_kg_per_s
            volume = less(span, volume, purge.volume_sm3_per_s)
            left = value_of(volume) != 0
            molar_mass = where(left, mass * IDEAL_SM3_PER_KMOL / where(left, volume, 1.0), light.molar_mass)
            # What is left when nearly all is purge has a molar mass that is mostly noise.
            molar_mass = minimum(maximum(molar_mass, LIGHTEST_GAS_KG_PER_KMOL), 2 * heavy.molar_mass)
        nominal = np.broadcast_to(value_of(molar_mass), span.steps)
        outside = (nominal < light.molar_mass * (1 - 1e-9)) | (nominal > heavy.molar_mass * (1 + 1e-9))
        message = "The molar mass is outside the span from the light to the heavy gas, so the inerts are extrapolated."
        span.note("molar-mass-outside-span", message, outside)

        fractions = self.method.fractions(span, molar_mass)
        error = span.declare(f"{self.method.label}: {BY_VOLUME_ONLY}", "other", "1 − Z₀ by Eq. 24 (half-width)")
        real = uncertain(1.0, error, paper.ideal_gas_half_width(nominal) / 3**0.5, "rectangular")
        most_methane = minimum(paper.burnable_carbon(molar_mass, fractions), paper.hydrocarbon_fraction(fractions))
        methane: Value = np.nan
        if "CH4" in fractions:  # its own error stays, also where its value is held down
            methane = fractions["CH4"] - np.maximum(value_of(fractions["CH4"]) - value_of(most_methane), 0.0)
        per_sm3 = (
            molar_mass / IDEAL_SM3_PER_KMOL,
            1.0,
            paper.co2_kg_per_sm3(molar_mass, fractions) * real,
            paper.ncv_mj_per_sm3(molar_mass, fractions),
            methane * (paper.MOLAR_MASS["CH4"] / IDEAL_SM3_PER_KMOL),
            fractions["CO2"] * (paper.MOLAR_MASS["CO2"] / IDEAL_SM3_PER_KMOL),
        )
        return Stream(*(carried(volume, content) for content in per_sm3))
