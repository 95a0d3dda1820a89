"""The mean response to one pulse, P̄_kill (paper, section II-D).

``delta`` is μ_lnE − ln E_th, ``sigma`` is σ_lnE and ``slope`` is β_κ.
"""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit, roots_hermite

from hpmuq.arrays import Array, Real
from hpmuq.messages.errors import InputError
from hpmuq.model import hazard, series

#: From this many points on, the compiled kernel is used. Fewer never wait for a compiler.
COMPILED_FROM = 4096


def _checked(delta: ArrayLike, sigma: ArrayLike, slope: ArrayLike) -> tuple[Array, ...]:
    delta, sigma, slope = (np.asarray(x, dtype=float) for x in (delta, sigma, slope))
    if (sigma < 0).any() or (slope <= 0).any():
        raise InputError("sigma must be at least 0 and slope above 0")
    return tuple(np.broadcast_arrays(delta, sigma, slope))


def log_pulse_probability(delta: ArrayLike, sigma: ArrayLike, slope: ArrayLike) -> Array:
    """Return ln P̄_kill. Both P̄_kill and 1 − P̄_kill are accurate to 1e-9 relative."""
    delta, sigma, slope = _checked(delta, sigma, slope)
    if delta.size < COMPILED_FROM:
        return series.log_mean_logistic(slope * delta, slope * sigma)[()]
    from hpmuq.model import kernel

    return kernel.log_pulse_probability(delta, sigma, slope)


def gauss_hermite_probability(
    delta: ArrayLike, sigma: ArrayLike, slope: ArrayLike, nodes: int = 10
) -> Array:
    """Return P̄_kill by the paper's Gauss–Hermite rule, which is poor for steep curves."""
    delta, sigma, slope = _checked(delta, sigma, slope)
    total = np.zeros(delta.shape)
    for z, weight in zip(*roots_hermite(nodes), strict=True):
        total += weight * expit(slope * (delta + math.sqrt(2) * sigma * z))
    return total / math.sqrt(math.pi)


def pulse_log_hazard(delta: Real, sigma: Real, slope: Real, nodes: int | None = None) -> Array:
    """Return ln(−ln(1 − P̄_kill)); with ``nodes``, by the Gauss–Hermite rule."""
    if nodes is None:
        log_tail = log_pulse_probability(-np.abs(delta), sigma, slope)
    else:
        tail = gauss_hermite_probability(-np.abs(delta), sigma, slope, nodes)
        log_tail = np.log(np.maximum(tail, np.finfo(float).smallest_subnormal))
    return hazard.from_tail(log_tail, np.greater(delta, 0))
