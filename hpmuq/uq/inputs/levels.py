"""What kind of values an input takes: any number, whole numbers, or one of a few levels."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from hpmuq.core.arrays import Array
from hpmuq.uq.inputs.distributions import TAIL, Categorical, Marginal, inside

#: An input with more possible values than this is treated as a continuous one.
MOST_LEVELS = 1024
# Irrational probabilities, at which no continuous law has round quantiles.
_PROBES = (np.arange(1, 17) * np.sqrt(2)) % 1
_LARGEST_EXACT_INTEGER = 2**48  # beyond it, most floats are whole numbers anyway
_SMALLEST_STEP = 1e-9  # of a distribution function, as against its rounding


@dataclass(frozen=True, eq=False)
class Levels:
    """The possible ``values`` of a discrete input, rising, with their ``probabilities``."""

    values: Array
    probabilities: Array
    ordered: bool = True

    def rank(self, x: Array) -> Any:
        """The place of each value among the levels, from 0."""
        return np.searchsorted((self.values[1:] + self.values[:-1]) / 2, x)

    def edges(self) -> Array:
        """The probability below each level, and a last entry of 1."""
        return np.append(0.0, np.cumsum(self.probabilities))


def is_whole(law: Marginal) -> bool:
    """Whether a law gives only whole numbers."""
    values = law.ppf(_PROBES)
    whole = (values == np.round(values)) & (np.abs(values) < _LARGEST_EXACT_INTEGER)
    return bool(whole.all())


def levels_of(law: Marginal) -> Levels | None:
    """The levels of a discrete law; ``None`` if it is continuous or has very many."""
    if isinstance(law, Categorical):
        used = np.flatnonzero(law.probabilities)
        return Levels(used.astype(float), law.probabilities[used], ordered=False)
    if not (law.cdf(law.ppf(_PROBES)) > _PROBES + _SMALLEST_STEP).all():
        return None
    values = new = np.unique(law.ppf((np.arange(MOST_LEVELS) + 0.5) / MOST_LEVELS))
    # The quantile just above a step is the next level, however unlikely that is.
    while len(new) and len(values) <= MOST_LEVELS:
        beside = np.append(law.cdf(new) + TAIL, TAIL)
        try:
            new = np.setdiff1d(law.ppf(inside(beside)), values)
        except RuntimeError:  # SciPy gives up far out in a heavy tail
            return None
        values = np.union1d(values, new)
    if len(values) > MOST_LEVELS:
        return None
    steps = np.diff(np.r_[0.0, law.cdf(values[:-1]), 1.0])
    return Levels(values[steps > 0].astype(float), steps[steps > 0])


def levels_in(column: Array, most: int) -> Levels | None:
    """The levels among some draws, if there are at most ``most``."""
    values, counts = np.unique(column, return_counts=True)
    return Levels(values.astype(float), counts / len(column)) if len(values) <= most else None
