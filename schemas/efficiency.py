"""A flare's combustion efficiency in each step."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from calc.arrays import Bools, runs, within_runs
from calc.constants import HOUR_MS
from calc.factors import FLAT_EFFICIENCY
from calc.flare import alberta
from calc.stream import Stream
from calc.uncertainty import Value, correlated, maximum, square_root, uncertain, value_of, where
from schemas.amounts import Amount, AnyAmount, Length, Of
from schemas.base import Settings
from schemas.document import block_named
from schemas.instrument import AnySignal, AreaSignal, LengthSignal, NumberSignal, SpeedSignal, TemperatureSignal
from schemas.span import Span, Subject
from schemas.uncertainty import Uncertainty
from schemas.units import UNITS

LOWEST_STATED_EFFICIENCY = 0.5
WEATHER_LASTS_MS, WIND_QUANTILES = 12 * HOUR_MS, 100


@dataclass(frozen=True)
class Burning:
    unburnt_share: Value
    conditions: Mapping[str, Value] = field(default_factory=dict)
    """The Alberta equation's inputs, keyed like `alberta.STUDIED`."""


class Flame(Settings):
    """A flame detector or pilot thermocouple. Gas that flows while the flare is unlit is vented whole."""

    signal: AnySignal
    """The tag, such as a 0 or 1 with `unit: 1`, or a temperature."""
    lit_above: AnyAmount = "0.5"  # type: ignore[assignment]
    """The flare is lit while the signal is above this."""

    def _check(self) -> None:
        if any(one.dimension != self.lit_above.unit.dimension for one in self.signal):
            raise self.fault("'lit_above' must be in the signal's kind of unit. Give it, like 200 degC", "lit_above")


class EfficiencyMethod(Settings):
    """The keys that both methods have."""

    flame: Flame | None = None
    """Without one, the flare is taken as always lit."""

    def while_lit(self, span: Span, tip: Stream) -> Burning:
        raise NotImplementedError

    def burning(self, span: Span, tip: Stream) -> Burning:
        burning = self.while_lit(span, tip)
        if self.flame is None:
            return burning
        lit = value_of(span.reading(self.flame.signal, role="derived", above=self.flame.lit_above.base).value)
        span.note(
            "unlit", "The flare is unlit, so its gas is vented whole.", np.broadcast_to(lit < 1 - 1e-9, span.steps)
        )
        return replace(burning, unburnt_share=where(lit != 0, 1 - lit + lit * burning.unburnt_share, 1.0))


class FixedEfficiency(EfficiencyMethod):
    """One efficiency for all conditions."""

    method: Literal["fixed"]
    value: Annotated[Amount, Of(("number",))] = f"{100 * FLAT_EFFICIENCY:g} %"  # type: ignore[assignment]
    """The share of the gas that burns."""
    uncertainty: Uncertainty | None = None
    """In `%` of the value, or in percentage points (`%pt`)."""

    def _check(self) -> None:
        if not LOWEST_STATED_EFFICIENCY <= self.value.base <= 1 and self.value.base != 0:
            raise self.fault(f"'{self.value}' is no efficiency. Write 50 % to 100 %, or 0 % for a vent", "value")
        for term in self.uncertainty.terms.values() if self.uncertainty else ():
            term.check_against(UNITS["%"], "number", has_span=False)

    def while_lit(self, span: Span, tip: Stream) -> Burning:
        if "value" not in self.model_fields_set:
            span.note("default-efficiency", f"The customary efficiency of {self.value} is assumed.", None, "note")
        if self.uncertainty is None:
            span.counts_as_exact(Subject.EFFICIENCY, "the flare's efficiency")
        terms = self.uncertainty.terms if self.uncertainty else {}
        return Burning(1 - span.perturbed(self.value.base, terms, self, "other", unit=UNITS["%"]))


class Coefficients(Settings):
    """A site's own constants for the Alberta equation, as `fluebook fit-efficiency` prints them."""

    ln_alpha: float = Field(lt=0)
    """The natural logarithm of α."""
    beta: float
    """β."""
    covariance: tuple[tuple[float, float], tuple[float, float]] | None = None
    """Of ln α and β."""

    def _check(self) -> None:
        try:
            square_root(self.covariance or [[1.0]])
        except ValueError as error:
            raise self.fault(f"{error}. Copy it from the fit again", "covariance") from None


def _customary_exponent() -> Any:
    return block_named("wind profile exponent", value="0.14", uncertainty="0.06")


class AlbertaEfficiency(EfficiencyMethod):
    """The University of Alberta equation, at every step."""

    method: Literal["alberta"]
    wind: SpeedSignal
    """The wind speed."""
    outer_diameter: LengthSignal
    """Of the flare tip."""
    exit_area: AreaSignal
    """The tip's open area."""
    gas_temperature: TemperatureSignal
    """At the tip."""
    wind_height: Length | None = None
    """The anemometer's height above the sea or ground."""
    tip_height: Length | None = None
    """The tip's height above the same."""
    wind_exponent: NumberSignal = Field(default_factory=_customary_exponent)
    """Of the power-law wind profile. The default is the customary one-seventh, ± 0.06; open sea is nearer 0.1."""
    coefficients: Coefficients | None = None
    """In place of the published α and β."""
    missing_wind: Literal["flat", "block"] = "flat"
    """In a wind gap that is too long to fill: take 98 %, with a finding, or leave the month's methane out."""

    def _check(self) -> None:
        if self.wind_height or self.tip_height:
            self.needs("the wind profile", "wind_height", "tip_height")

    def constants(self) -> dict[str, Value]:
        """ln α and β with their errors. Flares with the same own coefficients share those errors."""
        if (own := self.coefficients) is None:
            return alberta.published_coefficients()
        values: dict[str, Value] = {"ln_alpha": own.ln_alpha, "beta": own.beta}
        return correlated(values, self._error, own.covariance) if own.covariance else values

    @property
    def _error(self) -> str:
        own = self.coefficients
        return f"own flare equation (ln α {own.ln_alpha:g}, β {own.beta:g})" if own else alberta.EQUATION_ERROR

    def _wind_at_tip(self, span: Span) -> tuple[Value, Bools]:
        """The wind, and the steps in which it is the gap rule's."""
        reading = span.reading(self.wind, role="input" if self.missing_wind == "block" else "check", lowest=0.0)
        if self.missing_wind == "flat" and reading.instrument.uncertainty is None:
            span.counts_as_exact(reading.instrument.label)
        wind, estimated = maximum(reading.value, 0.0), reading.estimated_share > 0
        if self.wind_height and self.tip_height:
            return alberta.wind_at_tip(
                wind, self.wind_height.base, self.tip_height.base, span.read(self.wind_exponent)
            ), estimated
        span.note("wind-height", "No heights are given, so the anemometer's wind is taken as the wind at the tip.")
        return wind, estimated

    def _with_gusts(self, span: Span, share: Value, conditions: Mapping[str, Value], estimated: Bools) -> Value:
        """The unburnt share is convex in wind, so a smooth line through a long gap would understate it.

        There it is the mean over the winds that the month did measure.
        """
        first, after = runs(estimated)
        is_long = span.edges_ms[after] - span.edges_ms[first] > WEATHER_LASTS_MS
        steps = within_runs(first[is_long], after[is_long], span.steps)
        plain = {name: np.broadcast_to(value_of(value), span.steps) for name, value in conditions.items()}
        measured = plain["wind"][~estimated & ~np.isnan(plain["wind"])]
        if not (steps.any() and measured.size):
            return share
        span.note("wind-typical", "In wind gaps of over 12 hours, the month's measured winds stand in.", steps)
        shares = alberta.unburnt_share(
            ncv_mj_per_kg=plain["ncv"][steps],
            wind_m_per_s=np.quantile(measured, (np.arange(WIND_QUANTILES) + 0.5) / WIND_QUANTILES)[:, None],
            exit_velocity_m_per_s=plain["exit_velocity"][steps],
            diameter_m=plain["diameter"][steps],
            **{name: value_of(constant) for name, constant in self.constants().items()},
        )
        factor = np.ones(span.steps)
        factor[steps] = value_of(shares).mean(axis=0) / np.broadcast_to(value_of(share), span.steps)[steps]
        return share * factor

    @staticmethod
    def _doubt_the_tip(span: Span, area_m2: Value, diameter_m: Value, temperature_k: Value) -> None:
        too_wide = value_of(area_m2) > 1.1 * np.pi / 4 * value_of(diameter_m) ** 2  # a tenth is left for rounding
        for message, doubted in (
            ("'exit_area' is larger than a tip of this 'outer_diameter'. Check both.", too_wide),
            ("'gas_temperature' is below −120 °C. Check its unit.", value_of(temperature_k) < 153),
        ):
            span.note("tip-implausible", message, np.broadcast_to(doubted, span.steps))

    def while_lit(self, span: Span, tip: Stream) -> Burning:
        flowing = value_of(tip.volume_sm3_per_s) != 0
        temperature = span.reading(self.gas_temperature, role="derived").value
        (wind, estimated), area = self._wind_at_tip(span), span.read(self.exit_area)
        conditions = {
            "ncv": tip.energy_mj_per_s / where(flowing, tip.mass_kg_per_s, 1.0),
            "wind": wind,
            "exit_velocity": alberta.exit_velocity(tip.volume_sm3_per_s, temperature, area),
            "diameter": span.read(self.outer_diameter),
        }
        self._doubt_the_tip(span, area, conditions["diameter"], temperature)
        span.declare(self._error, "other", "covariance matrix")
        if self.coefficients and not self.coefficients.covariance:
            span.counts_as_exact(Subject.EFFICIENCY, "the flare's own equation")
        windless = np.broadcast_to(np.isnan(value_of(conditions["wind"])), span.steps)
        share = alberta.unburnt_share(
            ncv_mj_per_kg=conditions["ncv"],
            wind_m_per_s=conditions["wind"],
            exit_velocity_m_per_s=conditions["exit_velocity"],
            diameter_m=conditions["diameter"],
            **self.constants(),
        )
        share = self._with_gusts(span, share, conditions, estimated & ~windless)
        span.note(
            "extrapolation",
            "The Alberta equation comes from pipes of up to 4 inches, and is extrapolated.",
            None,
            "note",
        )
        span.note(
            "blown-out",
            "By the equation nothing burns: too little flow for the wind, or too lean a gas.",
            np.broadcast_to(value_of(share) >= 1, span.steps),
        )
        if self.missing_wind == "flat":
            span.note("wind-missing", "The wind is missing for too long to fill, so 98 % is assumed.", windless)
            error = span.declare(f"{self.label}: missing wind", "other", "2 %pt (k = 2)")
            flat = uncertain(1.0, error, 0.5) * (1 - FLAT_EFFICIENCY)
            share = where(~windless, share, flat)
        return Burning(share, conditions)


AnyEfficiency = Annotated[AlbertaEfficiency | FixedEfficiency, Field(discriminator="method")]
