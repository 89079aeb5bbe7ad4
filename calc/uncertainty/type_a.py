"""Uncertainty from repeated observations (JCGM 100, 4.2 and H.3)."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from calc.arrays import Floats
from calc.uncertainty.graph import Value
from calc.uncertainty.inputs import correlated


def mean_of(observations: Mapping[str, ArrayLike], error: str) -> dict[str, Value]:
    """The means of quantities that were observed together, as one covariance group."""
    table = np.array(list(observations.values()), dtype=np.float64)
    means = dict(zip(observations, table.mean(axis=1).tolist(), strict=True))
    return correlated(means, error, np.cov(table) / table.shape[1])


class Line(NamedTuple):
    intercept: float
    slope: float
    covariance: Floats
    residual_sum_of_squares: float


def fit_line(x: ArrayLike, y: ArrayLike) -> Line:
    """Ordinary least squares, with the covariance of intercept and slope."""
    xs, ys = np.asarray(x, dtype=np.float64), np.asarray(y, dtype=np.float64)
    if xs.size < 3 or np.ptp(xs) == 0:
        raise ValueError("a line with an uncertainty needs three points, at two places or more")
    (slope, intercept), covariance = np.polyfit(xs, ys, 1, cov=True)
    residuals = ys - intercept - slope * xs
    return Line(float(intercept), float(slope), covariance[::-1, ::-1], float(residuals @ residuals))
