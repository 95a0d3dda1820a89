"""The law of ln(G / G₀) under a normal pointing error on one axis or on two."""

import math
from functools import cache

import numpy as np
from scipy.special import erfinv, log_ndtr, ndtr, ndtri

from hpmuq.core.arrays import Array, Real
from hpmuq.model.energy import quantiles
from hpmuq.model.energy.laws import along
from hpmuq.model.link import antenna, patterns
from hpmuq.model.link.lobes import GaussianLobe, Lobe
from hpmuq.model.link.patterns import LEAST_GAIN, MeasuredPattern

_WIDE_JITTER = 0.5  # in beamwidths
_ANGLES_A_SCORE = 16  # a pattern with side lobes is sampled this much more finely than the table


def half_normal(z: Array) -> Array:
    """The quantiles of |Z| at the normal scores ``z``."""
    return np.where(z < 0, math.sqrt(2) * erfinv(ndtr(np.minimum(z, 0))), -ndtri(ndtr(-z) / 2))


def log_gain(lobe: Lobe, jitter: Real, errors: Array) -> Array:
    """ln(G / G₀) at pointing errors in standard deviations, along a last axis."""
    if isinstance(lobe, GaussianLobe):
        at_one_sd = along(antenna.jitter_load(lobe.beamwidth, jitter)) / 2
        return np.maximum(-at_one_sd * errors**2, math.log(LEAST_GAIN))
    angles = along(jitter) * errors
    if isinstance(lobe, MeasuredPattern):
        gains = lobe.gain(angles)
    else:
        gains = patterns.airy_gain(angles, along(lobe.diameter), along(lobe.wavelength))
    return np.log(np.maximum(gains, LEAST_GAIN))


def log_gains(lobe: Lobe, jitter: Real, axes: int, count: int) -> Array:
    """The table of ln(G / G₀). Side lobes and ripples get a longer one than ``count``."""
    if isinstance(lobe, GaussianLobe):
        return log_gain(lobe, jitter, _errors(count, axes))
    on_side_lobes = np.any(jitter > _WIDE_JITTER * lobe.beamwidth)
    count = (4 if on_side_lobes else 2) * (count - 1) + 1
    errors = _errors(_ANGLES_A_SCORE * (count - 1) + 1, axes)
    sides = [errors, -errors] if isinstance(lobe, MeasuredPattern) else [errors]
    return quantiles.rearranged(log_gain(lobe, jitter, np.concatenate(sides)), count, len(sides))


@cache
def _errors(count: int, axes: int) -> Array:
    """The lengths of the pointing error in standard deviations, the largest first."""
    z = quantiles.scores(count)
    return half_normal(-z) if axes == 1 else np.sqrt(-2 * log_ndtr(z))
