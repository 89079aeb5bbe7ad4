"""`method: streams`: known gases, mixed by their flows or by assumed shares."""

from typing import Literal

import numpy as np
from pydantic import Field

from calc.constants import IDEAL_SM3_PER_KMOL
from calc.gas import iso6976
from calc.uncertainty import Value, flattened, maximum, take, value_of, where
from schemas.gases.analysed import StatedComposition, analysed, fractions_of
from schemas.gases.base import Gas, GasMethod
from schemas.gases.lab import Sampled
from schemas.instrument import MassFlow, NumberSignal, StandardVolumeFlow
from schemas.span import Span


class GasStream(Sampled):
    """One of the gases in the mix: a `composition` or a `sample_point`, and a flow or a `share`."""

    composition: StatedComposition | None = None
    """In `mol%`. It counts as exact."""
    sample_point: str | None = None
    """The point whose lab samples give the composition."""
    standard_volume: StandardVolumeFlow | None = None
    """Its flow. Only the ratios of the flows count: the source's own meters give the quantity."""
    mass: MassFlow | None = None
    """Its flow by mass."""
    share: NumberSignal | None = None
    """Its assumed share by moles. The shares are normalised, so an error in one moves the others."""

    def _check(self) -> None:
        self.one_of("composition", "sample_point")
        self.one_of("standard_volume", "mass", "share")

    def moles(self, span: Span) -> tuple[Value, dict[str, Value]]:
        """Its weight in the mix, and its composition, in each step."""
        composition: dict[str, Value]
        if self.sample_point is None:
            composition = dict(fractions_of(self.composition or {}))
        else:
            analyses, index = self.analyses(span, self.sample_point)
            composition = {name: take(flattened(x), index) for name, x in iso6976.normalised(analyses).items()}
        signal = self.share or self.mass or self.standard_volume
        assert signal is not None
        weight = maximum(span.read(signal, "density"), 0.0)
        if self.share:
            return weight, composition
        found = iso6976.properties(composition, exact_constants=True)
        return weight / (
            found.molar_mass_kg_per_kmol if self.mass else found.compressibility * IDEAL_SM3_PER_KMOL
        ), composition


class StreamsGas(GasMethod):
    """A mix of gases of known composition."""

    method: Literal["streams"]
    streams: dict[str, GasStream] = Field(min_length=1)
    """The gases by name. Either all have flows, or all have shares."""

    def _check(self) -> None:
        shares = [stream.share for stream in self.streams.values() if stream.share]
        if 0 < len(shares) < len(self.streams):
            raise self.fault("some streams have a share and others a flow. Give all the one or the other", "streams")
        fixed = [share[0].value.base for share in shares if len(share) == 1 and share[0].value]
        if len(fixed) == len(self.streams) and not 0.98 <= sum(fixed) <= 1.02:
            raise self.fault(f"the shares total {100 * sum(fixed):g} %. Make them total 100", "streams")

    def gas(self, span: Span) -> Gas:
        parts = [stream.moles(span) for stream in self.streams.values()]
        idle = np.broadcast_to(value_of(sum(weight for weight, _ in parts)) == 0, span.steps)
        if idle.all():
            span.note("streams-idle", "No stream has any flow, so the mix is not known. Check them.", idle, "blocking")
        else:
            span.note("streams-idle", "No stream has any flow, so the month's mean mix is taken.", idle)
        mix: dict[str, Value] = {}
        for weight, composition in parts:
            if idle.any():
                weight = where(idle, np.nan if idle.all() else float(np.nanmean(value_of(weight))), weight)
            for name, fraction in composition.items():
                mix[name] = mix.get(name, 0.0) + weight * fraction
        return analysed(span, mix)
