"""From a running total to a rate, through wraps, dropouts and resets."""

from dataclasses import dataclass

import numpy as np

from calc.arrays import Bools, Floats
from calc.signals.segments import Segments

DEFAULT_MAX_RATE_FACTOR = 20.0


@dataclass(frozen=True)
class CounterRates:
    rates: Segments
    """Per second, between every two readings that are trusted, however far apart."""
    skipped: Bools
    resets: Bools
    """The first reading after each reset. What passed since the reading before is not known."""
    wraps: Bools


def counter_rates(
    time_ms: Floats, counts: Floats, *, wraps_at: float | None, max_rate: float | None, horizon_ms: float
) -> CounterRates:
    """A reading that implies more than `max_rate` is skipped. If the counter does not come back, it was reset.

    It comes back either by another impossible jump, or when it first moves after standing still. Any later reading
    would not do: given time, a counter that was reset looks like one that wrapped.
    """
    seconds = time_ms / 1000
    if max_rate is None:
        rates = np.diff(counts) / np.diff(seconds)
        max_rate = (
            DEFAULT_MAX_RATE_FACTOR * np.quantile(rates[rates > 0], 0.95, method="lower") if (rates > 0).any() else 0
        )

    def gained(earlier: Floats, later: Floats) -> Floats:
        return later - earlier if wraps_at is None else np.mod(later - earlier, wraps_at)

    def possible(earlier: Floats, later: Floats, elapsed: Floats) -> Bools:
        gain = gained(earlier, later)
        return (gain >= 0) & (gain <= max_rate * elapsed * (1 + 1e-9))

    jumps = 1 + np.flatnonzero(~possible(counts[:-1], counts[1:], np.diff(seconds)))
    moves = 1 + np.flatnonzero(np.diff(counts))
    skipped, resets = np.zeros((2, counts.size), bool)
    resume = 0
    for place, jump in enumerate(jumps.tolist()):  # over the faults, not over the readings
        if jump <= resume:
            continue
        last = np.searchsorted(time_ms, time_ms[jump] + horizon_ms, "right")
        next_move = moves[np.searchsorted(moves, jump, "right") :][:1]
        risen = next_move[(counts[next_move] >= counts[jump - 1]) & (counts[jump] < counts[jump - 1])]
        candidates = np.union1d(jumps[place + 1 : np.searchsorted(jumps, last)][:1000], risen)
        back = candidates[possible(counts[jump - 1], counts[candidates], seconds[candidates] - seconds[jump - 1])]
        if back.size:
            resume = int(back[0])
            skipped[jump:resume] = True
        else:
            resets[jump] = True
    kept = np.flatnonzero(~skipped)
    earlier, later = kept[:-1], kept[1:]
    rate = gained(counts[earlier], counts[later]) / (seconds[later] - seconds[earlier])
    wraps = np.zeros(counts.size, bool)
    wraps[later] = (counts[later] < counts[earlier]) & ~resets[later]
    return CounterRates(Segments.level(time_ms[earlier], time_ms[later], rate)[~resets[later]], skipped, resets, wraps)
