"""Medians with equal-tailed intervals, at one point or along a curve."""

from dataclasses import dataclass

import numpy as np

from hpmuq.core.arrays import Array, Real

Series = tuple[float, ...]


@dataclass(frozen=True)
class Band:
    """A median and an equal-tailed credible interval at each of some points."""

    median: Series
    low: Series
    high: Series


def band_quantiles(level: float) -> list[float]:
    """The probabilities behind the fields of a `Band`."""
    return [0.5, (1 - level) / 2, (1 + level) / 2]


def band_of(values: Array, level: float) -> Band:
    """The band of an array with one row a draw and one column a point."""
    return Band(*map(tuple, np.quantile(values, band_quantiles(level), axis=0).tolist()))


@dataclass(frozen=True)
class Spread:
    """A median with its equal-tailed interval."""

    median: float
    interval: tuple[float, float]


def spread_of(values: Real, level: float) -> Spread:
    """The median and the interval of some draws."""
    median, low, high = np.quantile(values, band_quantiles(level)).tolist()
    return Spread(median, (low, high))
