"""What no gas can have. A stated property beyond it is a wrong unit or a dead tag, never a figure."""

from typing import Literal

import numpy as np

from calc.uncertainty import Value, value_of
from schemas.base import Settings
from schemas.instrument import Signal
from schemas.span import Span

_HIGHEST = {
    ("co2_factor", "mass per mass"): 3.67,  # pure carbon
    ("co2_factor", "mass per standard volume"): 20.0,  # decane vapour
    ("co2_factor", "mass per energy"): 0.3,  # blast-furnace gas has 260 t/TJ
    ("ncv", "energy per mass"): 121.0,  # hydrogen
    ("ncv", "energy per standard volume"): 300.0,
    ("methane", "mass per mass"): 1.0,
    ("methane", "mole fraction"): 1.0,
    ("standard_density", "mass per standard volume"): 7.0,
}
_KEYS = dict.fromkeys(key for key, _ in _HIGHEST)
_JUST_ABOVE_ZERO = 1e-9


def check_stated(gas: Settings) -> None:
    for key in _KEYS:
        for one in getattr(gas, key) or ():
            if one.value and one.value.base > _HIGHEST[key, one.dimension]:
                raise gas.fault(f"'{one.value}' is more than any gas has. Check the unit", key)


def read_bounded(span: Span, gas: Settings, key: str, role: Literal["input", "derived"] = "input") -> Value:
    """A row of zero is a gap: a simulator or an analyser writes that when it stops. Methane may be zero."""
    signal: Signal = getattr(gas, key)
    lowest = 0.0 if key == "methane" else _JUST_ABOVE_ZERO
    reading = span.reading(signal, "density" if key == "standard_density" else "other", role=role, lowest=lowest)
    too_high = np.broadcast_to(value_of(reading.value) > _HIGHEST[key, reading.instrument.dimension], span.steps)
    if too_high.any():
        raise span.refuse(signal, too_high, f"no gas has so high a '{key}'", "Check the tag's unit.")
    return reading.value
