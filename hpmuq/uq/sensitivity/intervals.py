"""Confidence intervals for shares of variance."""

import math

import numpy as np
from scipy.special import ndtri

from hpmuq.core.arrays import Array
from hpmuq.core.warnings import ResultWarning
from hpmuq.uq.records import Estimate

#: An error of this many runs makes a 95 % interval reach the three that may go unseen.
UNSEEN_RUNS = 1.5
_FEWEST_CARRIERS = 30
_OF_SHARES = "its shares and their intervals are unreliable. Use more samples, or PAWN or delta"


def around(value: float, error: float, level: float) -> Estimate:
    """A share with its normal interval, both held inside [0, 1]."""
    half = ndtri((1 + level) / 2) * error
    low, middle, high = np.clip([value - half, value, value + half], 0.0, 1.0).tolist()
    return Estimate(middle, (low, high))


def ratio_error(numerator: Array, denominator: Array) -> float:
    """The standard error of mean(numerator) / mean(denominator), by the delta method.

    A bootstrap converges to the same value. Both treat the samples as independent, which errs on
    the safe side for quasi-random ones.
    """
    below = denominator.mean()
    influence = numerator - numerator.mean() / below * denominator
    error = influence.std() / below / math.sqrt(len(numerator) - 1)
    return math.hypot(error, UNSEEN_RUNS / len(numerator))


def concentration_warnings(
    name: str, standard: Array, remedy: str = _OF_SHARES
) -> tuple[ResultWarning, ...]:
    """Warn if a handful of samples carry the variance of a standardised output."""
    squares = standard**2
    carriers = squares.sum() ** 2 / np.sum(squares**2)
    if carriers >= _FEWEST_CARRIERS:
        return ()
    message = (
        f"The variance of {name} rests on about {carriers:.0f} of {len(standard):,} samples, so "
        f"{remedy}."
    )
    return (ResultWarning("variance_from_few_samples", message, name),)
