"""`method: lab`: each sample applies from its time until the next."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator

from calc.arrays import Floats, Ints
from calc.constants import DAY_MS
from calc.sampling import DIRECTIONS, sampling_errors
from calc.signals.segments import Segments
from calc.uncertainty import Term, Value, with_terms
from schemas.amounts import Duration
from schemas.base import Settings
from schemas.components import component_named
from schemas.gases.analysed import analysed
from schemas.gases.base import Gas, GasMethod
from schemas.periods import local_text
from schemas.span import Samples, Span, Subject
from schemas.uncertainty import UncertaintyTerm
from schemas.units import UNITS

OUTDATED_AFTER_MS = 366 * DAY_MS


def _for_each(size: Any) -> Any:
    return size if not isinstance(size, str) else {} if size == "none" else {"other": size}


class LabUncertainty(Settings):
    """The errors of a gas that is known from samples. `none` says that it is meant to be exact."""

    _has_shorthand = True

    analysis: Annotated[dict[str, UncertaintyTerm], BeforeValidator(_for_each, str | dict[str, Any])] | None = None
    """Of each component before normalising, in `mol%` or `%`: one size for all, or by component with `other`."""
    sampling: Literal["estimate", "none"] = "estimate"
    """Whether the variation between the last twelve months' samples counts as an error of each sample."""

    @classmethod
    def _prepare(cls, data: Any, context: dict[str, Any]) -> Any:
        if data == "none":
            return {"analysis": {}, "sampling": "none"}
        if isinstance(data, str):
            raise ValueError(f"say what '{data}' is the uncertainty of. Write {{analysis: {data}}}")
        return data

    def _check(self) -> None:
        for name, term in (self.analysis or {}).items():
            try:
                if name != "other" and component_named(name) is None:
                    raise ValueError(f"'{name}' is not a known component. Write one such as CH4, or 'other'")
                term.check_against(UNITS["mol%"], "mole fraction", has_span=False)
                if term.independent_every or term.per:
                    raise ValueError("an analysis error is the same for all time. Remove 'independent_every' and 'per'")
            except ValueError as error:
                raise self.fault(str(error), "analysis", name) from None

    @property
    def is_exact(self) -> bool:
        return self.analysis == {} and self.sampling == "none"


class Sampled(Settings):
    """A gas that is known from lab samples."""

    sample_every: Duration = "1 week"  # type: ignore[assignment]
    """The planned time between samples. A sample that is a day later than this is overdue, which is a finding."""
    uncertainty: LabUncertainty = {}  # type: ignore[assignment]
    """The errors of the analysis and of sampling."""

    def analyses(self, span: Span, sample_point: str) -> tuple[dict[str, Value], Ints]:
        """The compositions with their errors, and which applies in each step."""
        samples = span.samples(sample_point)
        if not samples.time_ms.size:
            span.note("no-sample", f"'{sample_point}' has no accepted sample by then. Add one.", None, "blocking")
            return {"methane": np.array([np.nan])}, np.zeros(span.steps, np.int64)
        fractions, sample_of, index = self._in_steps(span, samples, sample_point)
        sampling = self._sampling(span, samples, sample_point, sample_of)
        stated = {component_named(name) or name: term for name, term in (self.uncertainty.analysis or {}).items()}
        if self.uncertainty.analysis is None:
            span.counts_as_exact(Subject.ANALYSIS, f"the analysis of '{sample_point}'")
        composition = {}
        for column, name in enumerate(samples.components):
            terms = [terms[column] for terms in sampling]
            if term := stated.get(name, stated.get("other")):
                error = f"shared: {term.shared}" if term.shared else f"{sample_point}: analysis"
                span.declare(error, "density", "by component", (*self.path, "uncertainty", "analysis"))
                size = term.standard(fractions[:, column], UNITS["mol%"]) * (fractions[:, column] > 0)
                terms.append(Term(error, size, name, term.shape))
            composition[name] = with_terms(fractions[:, column], terms)
        return composition, index

    def _in_steps(self, span: Span, samples: Samples, sample_point: str) -> tuple[Floats, Ints, Ints]:
        """The samples, then a time-weighted mix for each step in which the sample changes, then a row of NaN."""
        edges, times = span.edges_ms, samples.time_ms
        at_start = np.searchsorted(times, edges[:-1], "right") - 1
        at_end = np.searchsorted(times, edges[1:], "left") - 1
        index = at_start.clip(0)
        mixed = np.flatnonzero(at_end > index)
        starts, ends = np.append(min(edges[0], times[0]), times[1:]), np.append(times[1:], max(edges[-1], times[-1]))
        held = [Segments.level(starts, ends, column) for column in samples.fractions.T]
        areas = [one.integral_to(edges[mixed + 1]) - one.integral_to(edges[mixed]) for one in held]
        mixes = np.array(areas).T / np.diff(edges)[mixed, None]
        fractions = np.vstack([samples.fractions, mixes, np.full(len(held), np.nan)])
        sample_of = np.concatenate([np.arange(times.size), at_end[mixed], [0]])
        index[mixed] = times.size + np.arange(mixed.size)

        too_early = times[0] - edges[:-1] > span.site.max_fill.ms
        index[too_early] = len(fractions) - 1
        span.note("no-sample", f"'{sample_point}' has no accepted sample by then. Add one.", too_early, "blocking")
        span.note(
            "before-first-sample",
            f"The first sample of '{sample_point}' is applied backwards.",
            (at_start < 0) & ~too_early,
        )
        overdue = edges[:-1] - times[at_start.clip(0)] >= self.sample_every.ms + min(self.sample_every.ms, DAY_MS)
        span.note("sample-overdue", f"A sample of '{sample_point}' is overdue (every {self.sample_every}).", overdue)
        if (outdated := edges[:-1] - times[at_start.clip(0)] > OUTDATED_AFTER_MS).any():
            taken = local_text(times[at_start[outdated][0]], span.site.timezone, "%Y-%m-%d")
            span.note("sample-outdated", f"The sample of '{sample_point}' from {taken} is over a year old.", outdated)
        return fractions if too_early.any() else fractions[:-1], sample_of if too_early.any() else sample_of[:-1], index

    def _sampling(self, span: Span, samples: Samples, sample_point: str, sample_of: Ints) -> list[list[Term]]:
        """For each direction of variation, each component's term. A day's samples make one error together."""
        if self.uncertainty.sampling == "none":
            return []
        if len(samples.history) < 2:
            message = f"'{sample_point}' has under two samples in twelve months, so its variation is not in the budget."
            span.note("sampling-unknown", message)
            return []
        error = span.declare(f"{sample_point}: sampling", "density", "variation between samples")
        days, day_of, counts = np.unique(samples.time_ms // DAY_MS, return_inverse=True, return_counts=True)
        labels = tuple(local_text(day * DAY_MS, "UTC", "%Y-%m-%d") for day in days)
        blocks = day_of[sample_of]
        return [
            [Term(error, size / np.sqrt(counts[blocks]), part, blocks=blocks, labels=labels) for size in changes]
            for part, changes in zip(DIRECTIONS, sampling_errors(samples.components, samples.history), strict=False)
        ]


class LabGas(GasMethod, Sampled):
    """Composition from lab samples or an online chromatograph; properties by ISO 6976 and GERG-2008."""

    method: Literal["lab"]
    sample_point: str
    """The sample point, as the lab files name it."""

    def gas(self, span: Span) -> Gas:
        composition, index = self.analyses(span, self.sample_point)
        same_for = self.sample_point, repr(self.uncertainty)
        return analysed(span, composition, index, exact=self.uncertainty.is_exact, same_for=same_for)
