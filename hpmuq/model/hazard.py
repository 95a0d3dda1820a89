"""Probabilities carried as log-hazards, h = ln(−ln(1 − p)).

One number then keeps full relative precision in both p and 1 − p, and n independent tries add
ln n to it.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_ndtr, ndtri_exp

from hpmuq.core.arrays import Array, Real

TINY = -40.0  # below this, ln p and the log-hazard are the same double


@np.errstate(divide="ignore", invalid="ignore")
def from_tail(log_tail: Real, upper: ArrayLike) -> Array:
    """The log-hazard from ln p, or where ``upper`` is true from ln(1 − p)."""
    log_survival = np.where(upper, log_tail, np.log1p(-np.exp(log_tail)))
    return np.where(np.logical_or(upper, log_tail > TINY), np.log(-log_survival), log_tail)


@np.errstate(over="ignore")
def probability(log_hazard: Real) -> Array:
    """p from its log-hazard."""
    return -np.expm1(-np.exp(log_hazard))


@np.errstate(divide="ignore", over="ignore")
def log_probability(log_hazard: Real) -> Array:
    """ln p from the log-hazard, also where p itself underflows."""
    near_one = np.log1p(-np.exp(-np.exp(log_hazard)))
    middle = np.where(log_hazard > 0, near_one, np.log(probability(log_hazard)))
    return np.where(log_hazard > TINY, middle, log_hazard)


@np.errstate(over="ignore")
def log_probability_slope(log_hazard: Real) -> Array:
    """The derivative of ln p with respect to the log-hazard."""
    return np.exp(log_hazard - log_probability(log_hazard) - np.exp(log_hazard))


@np.errstate(divide="ignore", over="ignore")
def mixed(log_hazards: Sequence[Real], weights: Sequence[Real]) -> Array:
    """The log-hazard of a weighted mean of probabilities. The weights sum to 1."""
    log_p, log_survival = np.array(-np.inf), np.array(-np.inf)
    for each, weight in zip(log_hazards, weights, strict=True):
        log_p = np.logaddexp(log_p, np.log(weight) + log_probability(each))
        log_survival = np.logaddexp(log_survival, np.log(weight) - np.exp(each))
    return from_tail(np.minimum(log_p, log_survival), log_survival < log_p)


def scaled(log_hazard: Real, share: Real) -> Array:
    """The log-hazard of ``share`` × p, for a share of at most 1."""
    return mixed([log_hazard, -np.inf], [share, 1 - share])


def to_probit(log_hazard: Real) -> Array:
    """Φ⁻¹(p) from the log-hazard."""
    upper = np.greater(log_hazard, 0)
    tail = ndtri_exp(np.where(upper, -np.exp(log_hazard), log_probability(log_hazard)))
    return np.where(upper, -tail, tail)


def from_probit(probit: Real) -> Array:
    """The log-hazard from Φ⁻¹(p)."""
    return from_tail(log_ndtr(-np.abs(probit)), np.greater(probit, 0))
