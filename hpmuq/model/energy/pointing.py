"""The law of ln(G / G₀) under a normal pointing error."""

import math
from functools import cache

import numpy as np
from scipy.special import erfinv, ndtr, ndtri

from hpmuq.core.arrays import Array, Real
from hpmuq.model.energy import quantiles
from hpmuq.model.energy.laws import along
from hpmuq.model.link import antenna, patterns
from hpmuq.model.link.lobes import GaussianLobe, Lobe
from hpmuq.model.link.patterns import LEAST_GAIN, MeasuredPattern

_ANGLES_A_SCORE = 16  # a pattern with side lobes is sampled this much more finely than the table


def half_normal(z: Array) -> Array:
    """The quantiles of |Z| at the normal scores ``z``."""
    return np.where(z < 0, math.sqrt(2) * erfinv(ndtr(np.minimum(z, 0))), -ndtri(ndtr(-z) / 2))


def log_gains(lobe: Lobe, jitter: Real, count: int) -> Array:
    """The table of ln(G / G₀)."""
    z = quantiles.scores(count)
    if isinstance(lobe, GaussianLobe):
        at_one_sd = along(antenna.jitter_load(lobe.beamwidth, jitter)) / 2
        return np.maximum(-at_one_sd * half_normal(-z) ** 2, math.log(LEAST_GAIN))
    angles = along(jitter) * _errors(_ANGLES_A_SCORE * (count - 1) + 1)
    if isinstance(lobe, MeasuredPattern):  # it need not be symmetric
        gains, sides = lobe.gain(np.concatenate([angles, -angles], axis=-1)), 2
    else:
        gains, sides = patterns.airy_gain(angles, along(lobe.diameter), along(lobe.wavelength)), 1
    return quantiles.rearranged(np.log(np.maximum(gains, LEAST_GAIN)), count, sides)


@cache
def _errors(count: int) -> Array:
    """The sizes of the pointing error in standard deviations, the largest first."""
    return half_normal(-quantiles.scores(count))
