"""Flaring events: times at which the flow stands well above its routine level."""

import numpy as np

from calc.arrays import Floats, Ints, runs

ROUTINE_FACTOR = 5.0


def default_threshold(flow: Floats) -> float:
    """Five times the median flow. On a flare that is mostly closed, any flow is an event."""
    known = flow[~np.isnan(flow)]
    return ROUTINE_FACTOR * float(np.median(known)) if known.size else 0.0


def find_events(flow: Floats, edges_ms: Floats, threshold: float, join_within_ms: float) -> tuple[Ints, Ints]:
    """The first step of each event and the step after its last. A short lull does not end an event."""
    first, after = runs(flow > threshold)
    if not first.size:
        return first, after
    apart = edges_ms[first[1:]] - edges_ms[after[:-1]] > join_within_ms
    return first[np.append(True, apart)], after[np.append(apart, True)]
