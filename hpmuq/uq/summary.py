"""Statistics of an output, each with its numerical error."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hpmuq.arrays import Array
from hpmuq.uq.records import Errors, Exceedance, Interval, Quantile, Summary

INTERVAL_KINDS = ("equal_tailed", "highest_density")


def _interval(y: Array, level: float, kind: str) -> Interval:
    """The interval that holds ``level`` of the values: equal-tailed, or the shortest."""
    if kind == "equal_tailed":
        low, high = np.quantile(y, [(1 - level) / 2, (1 + level) / 2])
        return float(low), float(high)
    ordered = np.sort(y)
    span = math.ceil(level * len(y)) - 1
    start = int(np.argmin(ordered[span:] - ordered[: len(y) - span]))
    return float(ordered[start]), float(ordered[start + span])


@dataclass(frozen=True)
class Request:
    """The statistics wanted of one output."""

    level: float
    kind: str
    quantiles: Sequence[float]
    thresholds: Sequence[float]

    def of(self, y: Array) -> Array:
        """Mean, sd, median, the interval's ends, the quantiles, the exceedance probabilities."""
        return np.array(
            [
                y[0] + (y - y[0]).mean(),
                _root_mean_square((y - y[0]) - (y - y[0]).mean()),
                np.median(y),
                *_interval(y, self.level, self.kind),
                *np.quantile(y, self.quantiles),
                *(np.mean(y >= threshold) for threshold in self.thresholds),
            ]
        )


def summarise(replicates: Array, request: Request, checked: tuple[Array, Array] | None) -> Summary:
    """Summarise independent replicates, one a row, whose scatter gives the sampling error.

    ``checked`` holds a model's and its surrogate's values on the same fresh runs; the difference
    that the surrogate makes to each statistic there is added to the error.
    """
    values = request.of(replicates.ravel())
    count = len(replicates)
    each = np.array([request.of(row) for row in replicates])
    errors = _root_mean_square(each - values) / math.sqrt(count - 1)
    if request.kind == "highest_density":
        errors[3:5] *= count ** (1 / 6)  # the shortest interval converges as the cube root
    if checked is not None:
        parts = zip(*(np.split(side, 4) for side in checked), strict=True)
        shifts = np.array([request.of(exact) - request.of(fitted) for exact, fitted in parts])
        errors = np.hypot(errors, _root_mean_square(shifts))
    tails = 5 + len(request.quantiles)
    if np.ptp(replicates) > 0:  # an event that was never seen is not thereby impossible
        errors[tails:] = np.maximum(errors[tails:], 1 / replicates.size)
    v, e = values.tolist(), errors.tolist()
    return Summary(
        v[0],
        v[1],
        v[2],
        (v[3], v[4]),
        Errors(e[0], e[1], e[2], (e[3], e[4])),
        tuple(map(Quantile, request.quantiles, v[5:tails], e[5:tails])),
        tuple(map(Exceedance, request.thresholds, v[tails:], e[tails:])),
    )


def _root_mean_square(values: Array) -> Array:
    """Along the first axis, without underflow."""
    size = np.maximum(np.abs(values).max(axis=0), np.finfo(float).tiny)
    return size * np.sqrt(np.mean((values / size) ** 2, axis=0))
