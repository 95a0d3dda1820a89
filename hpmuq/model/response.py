"""The log-logistic response of a target to the energy of one pulse (paper, section II-D)."""

import numpy as np

from hpmuq.arrays import Array, Real
from hpmuq.model.curves import LN_9


def response_probability(energy: Real, threshold: Real, slope: Real) -> Array:
    """P_kill(E) = 1 / (1 + (E_th / E)^β), with both energies in J."""
    with np.errstate(divide="ignore"):
        return np.exp(-np.logaddexp(0.0, -slope * (np.log(energy) - np.log(threshold))))


def curve_from_range(e10: Real, e90: Real) -> tuple[Array, Array]:
    """Return the threshold (J) and slope whose response is 10 % at ``e10`` and 90 % at ``e90``."""
    return np.sqrt(e10) * np.sqrt(e90), 2 * LN_9 / np.log(np.divide(e90, e10))


def range_from_curve(threshold: Real, slope: Real) -> tuple[Array, Array]:
    """Return the energies (J) at which the response is 10 % and 90 %."""
    factor = np.exp(np.divide(LN_9, slope))
    return threshold / factor, threshold * factor
