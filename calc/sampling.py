"""How far a lab sample may be from the gas that it stands for."""

from collections.abc import Sequence

import numpy as np

from calc.arrays import Floats
from calc.gas.components import COMPONENTS
from calc.uncertainty import COVERAGE_FACTOR

DIRECTIONS = ("molar mass", "carbon", "hydrogen", "methane")


def sampling_errors(components: Sequence[str], fractions: Floats) -> Floats:
    """The variation between samples (rows of `fractions`), as four independent changes of composition.

    Every reported property follows from a gas's molar mass, carbon, hydrogen and methane, and these four changes have
    exactly the samples' covariance of those. One such error for each sample gives s/√n for n samples of equal weight.
    They are widened by Student's t over 2, since s is itself uncertain when samples are few.
    """
    from scipy.special import stdtrit

    count = len(fractions)
    centred = (fractions - fractions.mean(axis=0)) / np.sqrt(count - 1)
    tables = [COMPONENTS[name] for name in components]
    forms = [(one.molar_mass_kg_per_kmol, one.carbon, one.hydrogen, one is COMPONENTS["methane"]) for one in tables]
    basis, triangle = np.linalg.qr(centred @ np.array(forms, dtype=np.float64))
    lengths = np.diag(triangle)
    signs = np.where(np.abs(lengths) > 1e-12, np.sign(lengths), 0.0)
    changes: Floats = (basis * signs).T @ centred * max(float(stdtrit(count - 1, 0.97725)) / COVERAGE_FACTOR, 1.0)
    return changes
