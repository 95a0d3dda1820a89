"""Statistics of an output, each with its numerical error.

An error is scaled so that the statistic ± 1.96 errors is a 95 % interval for its true value.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtri, stdtrit

from hpmuq.core.arrays import Array, Mask
from hpmuq.core.warnings import ResultWarning
from hpmuq.uq.inputs.sampling import standardiser, varies
from hpmuq.uq.records import Errors, Exceedance, Quantile, Summary
from hpmuq.uq.sensitivity.intervals import UNSEEN_RUNS, concentration_warnings

INTERVAL_KINDS = ("equal_tailed", "highest_density")
#: A sample is made of this many independent parts, whose scatter gives the errors.
REPLICATES = 16
_Z = float(ndtri(0.975))
_FEWEST_BEYOND = 5  # samples beyond a quantile
_HEAVY_FROM = 0.45  # the shape of a tail; from 0.5 on, a Pareto tail has no variance
_LARGE_CHANGE = 0.1  # of the natural scale of a statistic
_FEWEST_FOR_SHAPE = 1024
# The places in an array of statistics. Further quantiles follow, and then the probabilities.
_MEAN, _SD, _MEDIAN, _LOW, _HIGH, _FURTHER = range(6)


@dataclass(frozen=True)
class Request:
    """The statistics wanted of one output."""

    level: float
    kind: str = "equal_tailed"
    quantiles: Sequence[float] = ()
    thresholds: Sequence[float] = ()

    @property
    def probabilities(self) -> Array:
        """Those of the median, the ends of the equal-tailed interval, and the further quantiles."""
        return np.array([0.5, (1 - self.level) / 2, (1 + self.level) / 2, *self.quantiles])

    @property
    def exceedances(self) -> slice:
        """Where the probabilities stand among the statistics."""
        return slice(_FURTHER + len(self.quantiles), None)

    def of(self, y: Array) -> Array:
        """Mean, sd, median, the interval's ends, the quantiles, the exceedance probabilities."""
        ordered = np.sort(y)
        shifted = ordered - ordered[len(y) // 2]
        values = np.r_[
            ordered[len(y) // 2] + shifted.mean(),
            root_mean_square(shifted - shifted.mean()),
            _quantiles(ordered, self.probabilities),
            1 - np.searchsorted(ordered, self.thresholds) / len(y),
        ]
        if self.kind == "highest_density":
            span = math.ceil(self.level * len(y)) - 1
            start = np.argmin(ordered[span:] - ordered[: len(y) - span])
            values[[_LOW, _HIGH]] = ordered[[start, start + span]]
        return values

    def large_changes(self, values: Array, tolerance: float) -> Array:
        """The change in each statistic that would matter to a reader."""
        scales, quantiles = (
            np.full(len(values), values[_SD]),
            slice(_MEDIAN, self.exceedances.start),
        )
        scales[self.exceedances] = np.minimum(values, 1 - values)[self.exceedances]
        # A heavy tail makes the sd no yardstick for the quantiles on the other side.
        distances = np.abs(values - values[_MEDIAN])
        nearby = np.maximum(distances[quantiles], distances[[_LOW, _HIGH]].min())
        least = tolerance * (values[_HIGH] - values[_LOW]) / _LARGE_CHANGE
        scales[quantiles] = np.minimum(values[_SD], np.maximum(nearby, least))
        return _LARGE_CHANGE * scales

    def _errors(self, y: Array, values: Array, distinct: float) -> Array:
        """The sampling errors of the statistics of ``y``, which rests on ``distinct`` points.

        The replicates follow each other in ``y``. Their scatter cannot show what none of them
        met, so no error is less than the effect of a sample or two.
        """
        errors, unseen = np.zeros(len(values)), UNSEEN_RUNS / distinct
        errors[self.exceedances] = [math.hypot(_scatter(y >= t), unseen) for t in self.thresholds]
        if not varies(y):
            return errors
        standard, sd = standardiser(y)(y), values[_SD]
        shape = min(_tail_shape(standard), _HEAVY_FROM)
        for place, power in ((_MEAN, 1), (_SD, 2)):
            terms = standard**power / power
            # What a Pareto tail of that shape holds beyond the largest sample.
            beyond = np.abs(terms).max() / len(y) / (1 - power * shape)
            errors[place] = sd * math.hypot(_scatter(terms), beyond)
        # The error of the probability below a quantile, mapped back through the quantile function,
        # holds in far tails and for discrete outputs too.
        ordered, wanted = np.sort(y), self.probabilities
        middle = _quantiles(ordered, wanted)
        half = _Z * np.hypot([_scatter(y <= value) for value in middle], unseen)
        low, high = _quantiles(ordered, wanted - half), _quantiles(ordered, wanted + half)
        errors[_MEDIAN : self.exceedances.start] = np.maximum(middle - low, high - middle) / _Z
        if self.kind == "highest_density":
            ends = [_LOW, _HIGH]
            each = [self.of(part)[ends] for part in _parts(y)]
            # The shortest interval converges only as the cube root of the number of samples.
            scatter = root_mean_square(each - values[ends]) / len(each) ** (1 / 3)
            errors[ends] = scatter * stdtrit(len(each) - 1, 0.975) / _Z
        return np.maximum(errors, np.spacing(np.abs(values)) * (errors > 0))

    def warnings(self, name: str, y: Array, distinct: float) -> list[ResultWarning]:
        """Where the errors of an output's statistics cannot be estimated from its samples."""
        if not varies(y):
            return []
        remedy = "its mean, its sd and their errors are unreliable. Use more samples, or quantiles"
        found = [*concentration_warnings(name, standard := standardiser(y)(y), remedy)]
        if not found and _tail_shape(standard) > _HEAVY_FROM:
            message = f"{name} has a tail so heavy that its variance lies beyond the samples, so"
            found.append(ResultWarning("heavy_tail", f"{message} {remedy}.", name))
        tail = np.minimum(self.probabilities, 1 - self.probabilities)
        if round(tail.min() * distinct, 1) < _FEWEST_BEYOND:
            message = (
                f"Fewer than {_FEWEST_BEYOND} of {distinct:,.0f} samples lie beyond the "
                f"{self.probabilities[tail.argmin()]:.10g} quantile of {name}, so it may be much "
                f"further out than its error says. It needs {_FEWEST_BEYOND / tail.min():,.0f} "
                "samples, and as many of any given draws."
            )
            found.append(ResultWarning("quantile_beyond_samples", message, name))
        return found

    def measured(self, y: Array, distinct: float) -> "Statistics":
        """The statistics of ``y`` with their sampling errors."""
        values = self.of(y)
        return Statistics(self, values, self._errors(y, values, distinct))


@dataclass(frozen=True, eq=False)
class Statistics:
    """The ``values`` that a request asked for, and their ``errors``."""

    request: Request
    values: Array
    errors: Array

    @property
    def rarest(self) -> float:
        """The smallest probability of a tail that these statistics speak of."""
        p = np.r_[self.request.probabilities, self.values[self.request.exceedances]]
        return float(np.minimum(p, 1 - p).min())

    def widened(self, shift: Array) -> "Statistics":
        """The same values with a further error."""
        return Statistics(self.request, self.values, np.hypot(self.errors, shift))

    def summary(self) -> Summary:
        """The statistics and their errors as a record."""
        request, v, e = self.request, self.values.tolist(), self.errors.tolist()
        further, events = slice(_FURTHER, request.exceedances.start), request.exceedances
        return Summary(
            v[_MEAN],
            v[_SD],
            v[_MEDIAN],
            (v[_LOW], v[_HIGH]),
            Errors(e[_MEAN], e[_SD], e[_MEDIAN], (e[_LOW], e[_HIGH])),
            tuple(map(Quantile, request.quantiles, v[further], e[further])),
            tuple(map(Exceedance, request.thresholds, v[events], e[events])),
        )


def _quantiles(ordered: Array, probabilities: Array) -> Array:
    below, part = np.divmod(np.clip(probabilities, 0, 1) * (len(ordered) - 1), 1)
    low, high = ordered.take([below.astype(int), below.astype(int) + 1], mode="clip")
    return low + part * (high - low)


def _tail_shape(standard: Array) -> float:
    """Hill's estimate of the Pareto shape of the tail, by a median so that one jump is no tail."""
    if len(standard) < _FEWEST_FOR_SHAPE:
        return 0.0
    count = 2 * math.isqrt(len(standard))
    largest = np.sort(np.partition(np.abs(standard), -count)[-count:])[::-1]
    # These spacings are exponential, with the shape as their mean.
    spacings = -np.arange(1, count) * np.diff(np.log(largest + np.finfo(float).tiny))
    return float(np.median(spacings)) / math.log(2)


def _parts(y: Any) -> list[Array]:
    """The replicates. Each of a very few runs is one by itself."""
    return np.array_split(y, REPLICATES if len(y) >= 2 * REPLICATES else len(y))


def _scatter(terms: Array | Mask) -> float:
    """The error of a mean, from the replicates, allowing for how few and how skewed they are."""
    means = np.array([part.mean() for part in _parts(terms)])
    if not (sd := means.std(ddof=1)):
        return 0.0
    skewness = np.mean(((means - means.mean()) / sd) ** 3)
    # How far each unit of skewness moves Student's quantile, by Edgeworth's expansion.
    per_skewness = (2 * _Z**2 + 1) / (6 * math.sqrt(len(means)))
    quantile = stdtrit(len(means) - 1, 0.975) + per_skewness * abs(skewness)
    return float(sd / math.sqrt(len(means)) * quantile / _Z)


def root_mean_square(values: Array) -> Array:
    """Along the first axis, without underflow."""
    size = np.maximum(np.abs(values).max(axis=0), np.finfo(float).tiny)
    return size * np.sqrt(np.mean((values / size) ** 2, axis=0))
