"""The law of ln(G / G₀) under a normal pointing error."""

import math
from functools import cache

import numpy as np
from scipy.special import erfinv, ndtr, ndtri

from hpmuq.arrays import Array, Real
from hpmuq.model import antenna, patterns
from hpmuq.model.exact import quantiles
from hpmuq.model.laws import along
from hpmuq.model.lobes import GaussianLobe, Lobe
from hpmuq.model.patterns import LEAST_GAIN, MeasuredPattern

_ANGLES_A_SCORE = 32  # a pattern with side lobes is sampled this much more finely than the table
_HEAVY = 0.25  # of the mass in its tail: more than any one sampled angle holds


def half_normal(z: Array) -> Array:
    """The quantiles of |Z| at the normal scores ``z``."""
    return np.where(z < 0, math.sqrt(2) * erfinv(ndtr(np.minimum(z, 0))), -ndtri(ndtr(-z) / 2))


def log_gains(lobe: Lobe, jitter: Real, count: int) -> Array:
    """The table of ln(G / G₀)."""
    z = quantiles.scores(count)
    if isinstance(lobe, GaussianLobe):
        at_one_sd = along(antenna.jitter_load(lobe.beamwidth, jitter)) / 2
        return np.maximum(-at_one_sd * half_normal(-z) ** 2, math.log(LEAST_GAIN))
    errors, mass = _errors(_ANGLES_A_SCORE * (count - 1))
    angles = along(jitter) * errors
    if isinstance(lobe, MeasuredPattern):  # it need not be symmetric
        gains, mass = lobe.gain(np.concatenate([angles, -angles], axis=-1)), np.tile(mass / 2, 2)
    else:
        gains = patterns.airy_gain(angles, along(lobe.diameter), along(lobe.wavelength))
    logs = np.log(np.maximum(gains, LEAST_GAIN))
    tables = [_sorted_table(row, mass, z) for row in logs.reshape(-1, mass.size)]
    return np.reshape(tables, (*logs.shape[:-1], count))


@cache
def _errors(count: int) -> tuple[Array, Array]:
    """Sizes of the pointing error in standard deviations, the largest first, and their mass."""
    ends = quantiles.scores(count + 1)
    middles = (ends[1:] + ends[:-1]) / 2
    return half_normal(-middles), np.exp(-(middles**2) / 2) / np.exp(-(middles**2) / 2).sum()


def _sorted_table(values: Array, mass: Array, z: Array) -> Array:
    """The table of a law that puts ``mass`` around each of many ``values``."""
    values, which = np.unique(values, return_inverse=True)
    mass = np.bincount(which, mass)
    below, above = np.cumsum(mass) - mass / 2, np.cumsum(mass[::-1])[::-1] - mass / 2
    tail = np.minimum(below, above)
    # A heavy value, such as the gain beyond a measured pattern, holds over its whole share.
    reach = np.where(mass > _HEAVY * tail, 0.499 * mass, 0.0)
    sides = [ndtri(tail + sign * reach) * np.where(below < above, 1, -1) for sign in (-1, 1)]
    found = np.sort(np.stack(sides, axis=1), axis=1).ravel()
    return np.interp(z, found, np.repeat(values, 2))
