"""Purge gas, pilot gas and produced-water degassing."""

from dataclasses import dataclass
from typing import Annotated, Literal

from calc.constants import IDEAL_SM3_PER_KMOL
from calc.gas import iso6976
from calc.gas.components import COMPONENTS
from calc.stream import Stream, carried
from calc.uncertainty import value_of, where
from schemas.base import Settings
from schemas.gases.analysed import StatedComposition, fractions_of
from schemas.gases.base import Flow, Gas
from schemas.instrument import MassFlow, Reads, Signal, StandardVolumeFlow, VolumeFlow
from schemas.meters.base import flow_from
from schemas.span import Span

LEAST_BURNABLE_SHARE_OF_A_FUEL = 0.5


@dataclass(frozen=True)
class PurgeStreams:
    flow: Flow
    metered: Stream | None = None
    """What must come off the meter's flow, since it is not the source's gas."""
    counted: Stream | None = None
    """What it adds to the source's quantity and CO₂."""
    diluent: Stream | None = None
    """What it adds at the tip only."""


def _per_sm3(fractions: dict[str, float], *, ideal: bool) -> Stream:
    """What one Sm³/s of the whole gas carries, of these components."""
    share = sum(fractions.values())
    if not share:
        return Stream()
    gas = iso6976.properties({name: x / share for name, x in fractions.items()}, exact_constants=True)
    mass = share * (gas.molar_mass_kg_per_kmol / IDEAL_SM3_PER_KMOL if ideal else gas.density_kg_per_m3)
    contents = (gas.co2_kg_per_kg, gas.ncv_mj_per_kg, gas.ch4_kg_per_kg, gas.inherent_co2_kg_per_kg)
    return Stream(mass, share, *(mass * content for content in contents))


class Purge(Settings):
    """A gas that joins the flare: an inert purge, fuel gas, or the gas from produced water."""

    enters: Literal["upstream", "downstream"]
    """Whether it passes through the meter, or joins after it. Either way it reaches the tip."""
    meter: str | None = None
    """Which meter it passes through, if the flare has several."""
    composition: StatedComposition | None = None
    """In `mol%`. Without one, it is the same gas as the flare's. The source's `gas` describes the gas without it."""
    standard_volume: StandardVolumeFlow | None = None
    """Its flow."""
    mass: MassFlow | None = None
    """Its flow by mass."""
    water: VolumeFlow | None = None
    """The flow of produced water, whose gas is `water` × `gas_water_ratio`."""
    gas_water_ratio: Annotated[Signal, Reads(("gas-water ratio",))] | None = None
    """Sm³ of gas for each m³ of water, after what condenses in the drum."""

    def _check(self) -> None:
        self.one_of("standard_volume", "mass", "water")
        if self.water or self.gas_water_ratio:
            self.needs("produced water", "water", "gas_water_ratio", "composition")

    def _flow(self, span: Span) -> Flow:
        signal = self.water or self.mass or self.standard_volume
        assert signal is not None
        reading = span.reading(signal, "meter", role="flow")
        rate = where(~(value_of(reading.value) <= 0), reading.value, 0.0)
        if self.gas_water_ratio:
            rate = carried(rate, span.read(self.gas_water_ratio, "meter"))
        return flow_from(reading, rate) if self.mass else flow_from(reading, None, rate)

    def streams(self, span: Span, gas: Gas) -> PurgeStreams:
        upstream = self.enters == "upstream"
        if self.composition is None and upstream:
            return PurgeStreams(Flow())
        flow = self._flow(span)
        if self.composition is None:
            return PurgeStreams(flow, counted=gas.stream(span, flow))
        fractions = fractions_of(self.composition)
        burnable = {name: x for name, x in fractions.items() if COMPONENTS[name].combustible and x}
        is_fuel = sum(burnable.values()) > LEAST_BURNABLE_SHARE_OF_A_FUEL and not self.water
        whole = _per_sm3(fractions, ideal=not is_fuel)
        volume = flow.volume_sm3_per_s if flow.mass_kg_per_s is None else flow.mass_kg_per_s / whole.mass_kg_per_s
        assert volume is not None
        if is_fuel:
            return PurgeStreams(flow, whole * volume if upstream else None, whole * volume)
        # Only the inert part of degassing comes off the meter. Its hydrocarbons pass as the flare's own gas.
        adds_fuel = bool(burnable) and not (upstream and self.water)
        inert = _per_sm3({name: x for name, x in fractions.items() if name not in burnable}, ideal=True) * volume
        fuel = _per_sm3(burnable if adds_fuel else {}, ideal=True) * volume
        counted = fuel + Stream(co2_kg_per_s=inert.co2_kg_per_s, inherent_co2_kg_per_s=inert.co2_kg_per_s)
        return PurgeStreams(
            flow,
            inert + fuel if upstream else None,
            counted if adds_fuel or fractions.get("carbon dioxide") else None,
            Stream(inert.mass_kg_per_s, inert.volume_sm3_per_s),
        )
