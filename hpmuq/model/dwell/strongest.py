"""P_kill,tot where the curve is the spread of fixed tolerances: E[curve(strongest pulse)].

The strongest pulse has a law of its own, so this is one more mean response. Only its normal score
depends on the dwell: Φ(z)^N is its distribution function for independent pulses, and Φ(z)^n(z) for
correlated ones, with 1 ≤ n(z) ≤ N.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Self

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from hpmuq.core.arrays import Array, Real
from hpmuq.model.dwell.correlated import per_pulse_log_hazard
from hpmuq.model.energy import quantiles
from hpmuq.model.energy.laws import LogNormal, Quantiles, along
from hpmuq.model.response.curves import LOGISTIC, ResponseCurve
from hpmuq.model.response.mean_response import PulseResponse

_FAR = 20.0  # beyond this score, 1 − Φ^n is n (1 − Φ) to rounding
_LEVELS = np.linspace(-4.5, quantiles.REACH, 19)  # the scores at which n(z) is computed
_STEP_SLOPE = 1e4  # a logistic this steep stands for a step
_TABLE = 145
#: With more distinct values of ρ than this, n(z) is interpolated in ln(−ln ρ), between knots.
_MOST_RHOS, _KNOT_STEP = 9, 0.5


def raised(z: Real, power: Array) -> Array:
    """The score w with Φ(w) = Φ(z)^power."""
    far = np.greater(z, _FAR)
    log_tail = log_ndtr(np.where(far, np.negative(z), z))
    found = ndtri_exp(np.where(far, log_tail + np.log(power), log_tail * power))
    return np.where(far, -found, found)


@dataclass(frozen=True)
class _Strongest(Quantiles):
    """The strongest of N independent pulses; ``dwell`` holds N."""

    law: Quantiles
    dwell: Array

    def quantile(self, z: Real) -> Array:
        return self.law.quantile(raised(z, 1 / self.dwell))

    def score(self, log_energy: Real) -> Array:
        return raised(self.law.score(log_energy), self.dwell)

    def arrays(self) -> tuple[Array, ...]:
        return self.dwell, *self.law.arrays()

    def rebuilt(self, arrays: Sequence[Array]) -> Self:
        return type(self)(self.law.rebuilt(arrays[1:]), arrays[0])

    def closed_mean(self, curve: ResponseCurve, log_threshold: Real, slope: Real) -> None:
        return None


class _StrongestCorrelated(_Strongest):
    """The strongest of correlated pulses; ``dwell`` holds the table of its normal score."""

    def quantile(self, z: Real) -> Array:
        return self.law.quantile(quantiles.quantile(self.dwell, z))

    def score(self, log_energy: Real) -> Array:
        z = np.clip(self.law.score(log_energy), -(_FAR**3), _FAR**3)
        return quantiles.score(self.dwell, z)


def per_unit_log_hazard(response: PulseResponse, pulses: Real, rho: Real) -> Array:
    """Return ln(−ln(1 − P_kill,tot)) where a target responds once a pulse passes its tolerance."""
    response = response.accurate
    pulses, rho = np.broadcast_arrays(pulses, rho)
    frozen = rho == 1
    if frozen.all() and (pulses >= 1).all():
        return response.log_hazard + np.zeros(rho.shape)
    if (frozen | (rho == 0)).all():
        law = _Strongest(response.law, along(np.where(frozen, np.minimum(pulses, 1), pulses)))
    else:
        law = _StrongestCorrelated(response.law, _score_tables(pulses, rho))
    return replace(response, law=law).log_hazard


def _score_tables(pulses: Array, rho: Array) -> Array:
    """The table of the largest normal score of each dwell."""
    counts, count_of = np.unique(pulses, return_inverse=True)
    rhos, rho_of = np.unique(rho, return_inverse=True)
    key = tuple(counts.tolist())
    if len(rhos) <= _MOST_RHOS:
        log_counts = _log_counts(tuple(rhos.tolist()), key)[rho_of, count_of]
    else:
        # e^-25 is as good as frozen and e^3 as independent.
        knots = np.log(-np.log(np.clip(rho, np.exp(-np.exp(3)), np.exp(-np.exp(-25))))) / _KNOT_STEP
        grid = np.arange(np.floor(knots.min()) - 2, np.ceil(knots.max()) + 3)
        at_knots = _log_counts(tuple(np.exp(-np.exp(_KNOT_STEP * grid)).tolist()), key)
        by_case = np.moveaxis(at_knots, 0, -1)[count_of]
        log_counts = quantiles.interpolated(by_case, along(along(knots - grid[0])), False)[..., 0]
    z = quantiles.scores(_TABLE)
    places = np.maximum(z - _LEVELS[0], 0) / (_LEVELS[1] - _LEVELS[0])
    counted = np.exp(quantiles.interpolated(log_counts, places, monotone=False))
    return quantiles.tabulated(raised(z, counted), z, _TABLE)


@lru_cache(maxsize=8)
def _log_counts(rhos: tuple[float, ...], pulses: tuple[float, ...]) -> Array:
    """ln n(z) by ρ, N and level: the dwell's hazard of passing a level, over that of one pulse."""
    passing = PulseResponse(LogNormal(), LOGISTIC, _LEVELS, _STEP_SLOPE)
    dwells = per_pulse_log_hazard(passing, along(np.array(pulses)), along(along(np.array(rhos))))
    return dwells - passing.log_hazard
