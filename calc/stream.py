"""Flows of gas and what they carry. NaN stands for what is not known."""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from calc.uncertainty import Value, value_of, where


@dataclass(frozen=True)
class Stream:
    """Rates that add up when gases mix."""

    mass_kg_per_s: Value = 0.0
    volume_sm3_per_s: Value = 0.0
    co2_kg_per_s: Value = 0.0
    """At full oxidation, with the CO₂ that is already in the gas."""
    energy_mj_per_s: Value = 0.0
    ch4_kg_per_s: Value = 0.0
    inherent_co2_kg_per_s: Value = 0.0

    def _rates(self) -> list[Value]:
        return [getattr(self, field.name) for field in fields(self)]

    def __add__(self, other: Self) -> "Stream":
        return Stream(*(mine + theirs for mine, theirs in zip(self._rates(), other._rates(), strict=True)))

    def __mul__(self, factor: Value) -> "Stream":
        return Stream(*(carried(factor, rate) for rate in self._rates()))

    @staticmethod
    def sum(streams: Iterable["Stream"]) -> "Stream":
        return sum(streams, Stream())


def carried(flow: Value, per_unit: Value) -> Value:
    """flow × per_unit. Where nothing flows it is zero, and `per_unit` is not needed."""
    if np.isfinite(value_of(per_unit).sum()):
        return flow * per_unit
    return where(value_of(flow) != 0, flow * per_unit, 0.0)


@dataclass(frozen=True)
class Emissions:
    """What reaches the air."""

    co2_kg_per_s: Value
    ch4_kg_per_s: Value


def burnt(stream: Stream, unburnt_share: Value) -> Emissions:
    """Stockton's Eq. 14, but keeping the CO₂ that is already in the unburnt gas."""
    unmade_co2 = carried(stream.co2_kg_per_s - stream.inherent_co2_kg_per_s, unburnt_share)
    return Emissions(stream.co2_kg_per_s - unmade_co2, carried(stream.ch4_kg_per_s, unburnt_share))
