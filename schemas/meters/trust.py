"""Step by step, which flow to believe: the meter, a second meter, the virtual meter, or the gap rule."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from calc.arrays import Bools, Floats, runs, sums_between, within_runs
from calc.constants import IDEAL_SM3_PER_KMOL
from calc.flare.virtual_meter import plateau, virtual_flow
from calc.stream import carried
from calc.uncertainty import COVERAGE_FACTOR, Value, from_estimate, sqrt, standard_uncertainty, value_of, where
from schemas.gases.base import Flow, Gas
from schemas.meters.virtual import Drum
from schemas.span import Span
from schemas.units import UNITS

if TYPE_CHECKING:
    from schemas.meters.volume import VolumeMeter

SATURATED_SHARE_OF_RANGE = 0.995
CLEARLY_OFF_REL = 0.05

_FAULTS = {
    "diagnostics": "the meter's own diagnostics are out of their limits",
    "dropout": "the meter drops to zero while gas flows",
    "saturation": "the meter stands at its top",
    "overspeed": "the meter reads too high at high velocity",
    "under-reading": "the meter reads too low at high velocity",
    "above-trusted": "the velocity is above the trusted one",
}


@dataclass
class _Verdicts:
    """What is known of each step's reading. A step has the first fault that is found in it."""

    reading: Floats
    missing: Bools
    fault: np.ndarray

    def add(self, fault: str, steps: Bools) -> None:
        self.fault[steps & ~self.missing & (self.fault == "")] = fault

    def compare(self, other: Floats, steps: Bools) -> None:
        """Names the faults in `steps`, where `other` is the better flow."""
        self.add("dropout", steps & (self.reading == 0))
        self.add("overspeed", steps & (self.reading > other * (1 + CLEARLY_OFF_REL)))
        self.add("under-reading", steps & (self.reading < other * (1 - CLEARLY_OFF_REL)))
        self.add("above-trusted", steps)

    @property
    def doubted(self) -> Bools:
        return self.missing | (self.fault != "")


def _own_faults(meter: VolumeMeter, span: Span, reading: Floats, missing: Bools, velocity: Floats) -> _Verdicts:
    verdicts = _Verdicts(reading, missing, np.full(span.steps, "", dtype="U16"))
    verdicts.add("diagnostics", meter.diagnosed(span))
    low, high = (speed.base for speed in meter.trusted_velocity) if meter.trusted_velocity else (0.0, np.inf)
    own = span.reading(meter.flow_signals[0], "meter", role="flow")
    raw, limits = np.broadcast_to(value_of(own.value), span.steps), own.instrument.limits
    verdicts.add(
        "saturation", raw >= SATURATED_SHARE_OF_RANGE * limits[1] if limits else plateau(raw) & (velocity > high)
    )
    below = (velocity < low) & (reading > 0) & ~missing
    span.note("meter-below-range", "The velocity is below the meter's trusted range. The readings stand.", below)
    return verdicts


def _virtual(meter: VolumeMeter, span: Span, molar_mass: Value) -> tuple[Value | None, Drum | None]:
    """The virtual meter's flow at every step; None if there is none, or its fit was refused."""
    if (vfm := meter.vfm) is None:
        return None, None
    if vfm.k:
        k = span.read(vfm.k, "meter")
    else:
        fit = span.virtual_fit()
        if fit.refusal:
            span.note("vfm-refused", f"No virtual meter is fitted: {fit.refusal}. The readings stand as measured.")
            return None, vfm.drum(span, needed=False)
        k = from_estimate(fit.k)
        known = np.isfinite(value_of(molar_mass) * fit.molar_mass_kg_per_kmol)
        if known.any():
            k = k * where(known, sqrt(fit.molar_mass_kg_per_kmol / molar_mass), 1.0)
    drum = vfm.drum(span, needed=True)
    flow = virtual_flow(k, *drum.conditions) + np.zeros(span.steps)
    terms = vfm.uncertainty.terms if vfm.uncertainty else {}
    return span.perturbed(flow, terms, vfm, "operating conditions", unit=UNITS["1"]), drum


def _differ(first: Value, second: Value, steps: Bools) -> Bools:
    """Steps in which two flows are further apart than their combined expanded uncertainty."""
    if not steps.any():
        return steps
    allowed = COVERAGE_FACTOR * np.hypot(standard_uncertainty(first), standard_uncertainty(second))
    apart = np.abs(value_of(first) - value_of(second))
    return steps & (apart > np.maximum(allowed, CLEARLY_OFF_REL * value_of(second)))


def _touching(steps: Bools, others: Bools) -> Bools:
    """The runs of `steps` that hold or adjoin one of `others`."""
    first, after = runs(steps)
    touches = sums_between(others.astype(float), (first - 1).clip(0), (after + 1).clip(max=steps.size)) > 0
    return within_runs(first[touches], after[touches], steps.size)


def _second(meter: VolumeMeter, span: Span, gas: Gas, molar_mass: Value) -> tuple[Value, Bools]:
    """The second meter's flow in Sm³/s, and the steps in which it reads one."""
    if meter.second_meter is None:
        return 0.0, np.zeros(span.steps, bool)
    if not gas.has_density:
        gas = Gas(molar_mass / IDEAL_SM3_PER_KMOL)
    with span.standby():
        flow = meter.second_meter.flow(span, gas)
    volume = flow.volume_sm3_per_s
    if volume is None:
        assert flow.mass_kg_per_s is not None
        volume = carried(flow.mass_kg_per_s, 1 / gas.standard_density_kg_per_sm3)
    return volume, np.broadcast_to((value_of(volume) > 0) & (np.asarray(flow.gap_share) == 0), span.steps)


def trusted_flow(meter: VolumeMeter, span: Span, gas: Gas, own: Flow) -> Flow:
    """The meter's flow with every step that cannot be trusted replaced, or else flagged."""
    assert own.volume_sm3_per_s is not None
    measured = own.volume_sm3_per_s + np.zeros(span.steps)
    reading, missing = value_of(measured), np.broadcast_to(own.gap_share, span.steps) > 0
    per_flow = meter.velocity_per_flow(span) if meter.has_velocity else np.zeros(span.steps)
    top = meter.trusted_velocity[1].base if meter.trusted_velocity else np.inf
    verdicts = _own_faults(meter, span, reading, missing, reading * per_flow)
    has_molar_mass = "molar mass" in meter.gives

    def molar_mass(*, report: bool = False) -> Value:
        if not has_molar_mass:
            return gas.molar_mass_kg_per_kmol
        return meter.own_molar_mass(span, own, verdicts.doubted | (reading * per_flow > top), report=report)

    virtual, drum = _virtual(meter, span, molar_mass())
    second, second_reads = _second(meter, span, gas, molar_mass())
    zone = np.full(span.steps, "C")
    driven = np.zeros(span.steps, bool)
    if drum is not None and meter.vfm is not None:
        driven = drum.back_pressure_pa >= meter.vfm.min_back_pressure.base
    if virtual is not None:
        zone[driven] = "B"
        zone[driven & (value_of(virtual) * per_flow > top)] = "A"
        verdicts.compare(value_of(virtual), (zone == "A") | _differ(measured, virtual, zone == "B"))
    if second_reads.any():
        fast = value_of(second) * per_flow > top
        verdicts.compare(value_of(second), second_reads & (fast | _differ(measured, second, reading == 0)))
    unusable = verdicts.doubted & (verdicts.fault != "saturation")
    verdicts.add("above-trusted", reading * per_flow > top)

    # Zeros that nothing can replace, but that stand beside a fast flow or under a back pressure.
    lively = (reading * per_flow > top / 4) | driven
    dropouts = _touching((reading == 0) & ~missing, lively) & ((reading == 0) & driven if drum is not None else True)
    if virtual is not None and drum is not None:
        blind = _touching(drum.in_gap, (reading * per_flow > top / 4) | driven)
        span.note(
            "vfm-blind",
            "The drum pressure is missing during an event, so the meter is checked on an estimate.",
            blind,
            always=True,
        )
        dropouts = dropouts | (blind & _touching((reading == 0) & ~missing, lively))
        unusable |= dropouts
    verdicts.add("dropout", dropouts)

    by_second = verdicts.doubted & second_reads
    by_virtual = (
        verdicts.doubted
        & ~by_second
        & (zone != "C")
        & ~((verdicts.fault == "above-trusted") & (zone == "B") & ~unusable)
    )
    replaced = by_second | by_virtual
    by_rule = ((unusable & ~missing) | _touching(missing, replaced | (unusable & ~missing))) & ~replaced
    if has_molar_mass and virtual is not None:
        virtual, _ = _virtual(meter, span, molar_mass())
    volume = where(by_second, second, measured)
    if virtual is not None:
        volume = where(by_virtual, virtual, volume)
        assert drum is not None
        volume = where(np.isnan(drum.back_pressure_pa), np.nan, volume)
    instrument = span.version(meter.flow_signals[0])
    if by_rule.any():
        volume = span.refill(volume, by_rule, instrument, "the reading cannot be trusted")

    rules = {"second meter": by_second, "virtual meter": by_virtual, "gap rule": by_rule}
    _report(span, meter, verdicts, rules, zone, value_of(volume))
    changed = replaced | by_rule
    return replace(
        own,
        volume_sm3_per_s=volume,
        molar_mass_kg_per_kmol=molar_mass(report=True) if has_molar_mass else None,
        gap_share=np.where(changed, 1.0, own.gap_share),
        substituted_share=np.where(changed, ~by_virtual, own.substituted_share),
        virtual_share=by_virtual.astype(float),
        reading_sm3_per_s=np.where(missing, np.nan, reading),
        virtual_sm3_per_s=None if virtual is None else value_of(virtual),
    )


def _report(
    span: Span, meter: VolumeMeter, verdicts: _Verdicts, rules: dict[str, Bools], zone: np.ndarray, used: Floats
) -> None:
    instrument = span.version(meter.flow_signals[0])
    changed = np.logical_or.reduce(list(rules.values()))
    for fault, text in _FAULTS.items():
        steps = verdicts.fault == fault
        sentence = text[0].upper() + text[1:]
        span.note(f"meter-{fault}", f"{sentence}. The readings are replaced.", steps & changed, always=True)
        span.note(
            f"meter-{fault}",
            f"{sentence}. Nothing can replace the readings, so they stand.",
            steps & ~changed,
            always=True,
        )
    for rule in ("second meter", "virtual meter"):
        span.replaced(instrument, rules[rule], "the meter has no reading that can be trusted", f"the {rule}")
    reasons = {**_FAULTS, "": "the meter has no reading"}
    faults, which = np.unique(verdicts.fault[changed], return_inverse=True)
    span.keep(
        "replaced_steps",
        {
            "time": span.edges_ms[:-1][changed],
            "reading_sm3_per_h": np.where(verdicts.missing, np.nan, verdicts.reading)[changed] * 3600,
            "used_sm3_per_h": used[changed] * 3600,
            "zone": zone[changed] if meter.vfm else "",
            "rule": np.select(list(rules.values()), list(rules), "")[changed],
            "reason": np.array([reasons[fault] for fault in faults], dtype=str)[which],
        },
    )
