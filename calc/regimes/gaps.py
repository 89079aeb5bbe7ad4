"""Emissions in gaps, counted once where gaps overlap."""

import numpy as np

from calc.arrays import Floats, Ints

WHOLE_SOURCE = -1


def counted_once(start: Floats, end: Floats, meter: Ints, amounts: Floats) -> Floats:
    """Each gap's amount (not negative), less what shorter gaps in the same gas have already counted in its time.

    `meter` numbers the meters; a gap of `WHOLE_SOURCE`, such as one in the gas, overlaps those of all of them.
    A gap's share is spread evenly over the time that it alone covers, so the sum is exact where gaps are nested.
    """
    edges = np.unique(np.concatenate([start, end]))
    first, after, lengths = np.searchsorted(edges, start), np.searchsorted(edges, end), np.diff(edges)
    counted = np.zeros(amounts.size)
    of_meters = np.zeros(lengths.size)
    for one in sorted(set(meter.tolist()), reverse=True):
        taken = of_meters if one == WHOLE_SOURCE else np.zeros(lengths.size)
        free = lengths.copy()
        own = np.flatnonzero((meter == one) & ~np.isnan(amounts))
        for gap in own[np.argsort((end - start)[own], kind="stable")]:
            during = slice(first[gap], after[gap])
            counted[gap] = max(amounts[gap] - taken[during].sum(), 0.0)
            weights = free[during] if free[during].any() else lengths[during]
            taken[during] += counted[gap] * weights / weights.sum()
            free[during] = 0.0
        of_meters = of_meters + taken
    return np.where(np.isnan(amounts), np.nan, counted)
