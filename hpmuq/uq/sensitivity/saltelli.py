"""Saltelli's design, and SALib's estimators of Sobol indices on it."""

import itertools
import math
from collections.abc import Mapping, Sequence

import numpy as np
from SALib.analyze import sobol as salib

from hpmuq.core.arrays import Array
from hpmuq.uq.inputs.joint import Inputs
from hpmuq.uq.inputs.sampling import (
    Sample,
    sequence,
    standardiser,
)
from hpmuq.uq.models import CheckedModel
from hpmuq.uq.records import Estimate, SobolIndex
from hpmuq.uq.runs.failures import enough
from hpmuq.uq.sensitivity.intervals import around, ratio_error

#: The inputs of each factor or group.
Members = Mapping[str, tuple[str, ...]]

FEWEST_SAMPLES = 4


class SaltelliDesign:
    """Samples A and B, and the model's outputs on A with some inputs taken from B.

    The inputs are mapped from the unit cube once and then crossed, and a larger design keeps the
    runs of the smaller one.
    """

    def __init__(self, model: CheckedModel, inputs: Inputs, seed: int) -> None:
        self._model, self._inputs = model, inputs
        self._points = sequence(2 * len(inputs.names), seed, "sobol")
        self._batches: list[tuple[int, Sample, Sample]] = []
        self._runs: dict[frozenset[str], list[Sample]] = {}
        self.size = 0

    def grow(self, size: int) -> None:
        """Add base samples, up to ``size`` in all."""
        u, width = self._points.random(size - self.size), len(self._inputs.names)
        a, b = self._inputs.from_unit(u[:, :width]), self._inputs.from_unit(u[:, width:])
        self._batches.append((len(u), a, b))
        self.size = size

    def outputs(self, from_b: Sequence[str]) -> list[Sample]:
        """The outputs of each batch with the named inputs from B, which are run if need be."""
        done = self._runs.setdefault(frozenset(from_b), [])
        for count, a, b in self._batches[len(done) :]:
            done.append(self._model(a | {name: b[name] for name in from_b}, count))
        return done

    def output(self, name: str, from_b: Sequence[str]) -> Array:
        """One of those outputs, on all the base samples."""
        return np.concatenate([part[name] for part in self.outputs(from_b)])


class Estimator:
    """The indices of one output that varies. ``survey`` holds its values on many more runs.

    Each index rests on the base samples in which none of the runs that it needs was dropped.
    """

    def __init__(
        self,
        design: SaltelliDesign,
        name: str,
        names: Sequence[str],
        level: float,
        survey: Array | None,
    ) -> None:
        self._design, self._name, self._names, self._level = design, name, names, level
        both = np.concatenate([design.output(name, ()), design.output(name, names)])
        self._scaled = standardiser(both[np.isfinite(both)])
        self._a, self._b = np.split(self._scaled(both), 2)
        self.standard = self._scaled(both[np.isfinite(both)])
        # The variance beyond the largest value that the design has met could be any input's.
        self._missed = 0.0
        if survey is not None:
            beyond = np.maximum(self._scaled(survey) ** 2 - np.max(self.standard**2), 0).mean()
            self._missed = 1 - 1 / (1 + beyond)

    def _crossed(self, members: Sequence[str]) -> Array:
        return self._scaled(self._design.output(self._name, members))

    def _estimate(self, value: Array, terms: Array, a: Array, b: Array) -> Estimate:
        error = math.hypot(ratio_error(terms, (a**2 + b**2) / 2), self._missed)
        return around(float(value), error, self._level)

    def index(self, members: Sequence[str]) -> SobolIndex:
        """The first-order and total index of a set of inputs."""
        if len(members) == len(self._names):  # all the inputs explain all the variance
            return SobolIndex(1.0, 1.0, (1.0, 1.0), (1.0, 1.0))
        a, b, ab = _complete(self._a, self._b, self._crossed(members))
        first = self._estimate(salib.first_order(a, ab, b), b * (ab - a), a, b)
        total = self._estimate(salib.total_order(a, ab, b), (a - ab) ** 2 / 2, a, b)
        return SobolIndex(first.value, total.value, first.interval, total.interval)

    def pairs(self, factors: Members) -> dict[str, dict[str, Estimate]]:
        """The second-order index of each pair of factors."""
        ab = {label: self._crossed(members) for label, members in factors.items()}
        found: dict[str, dict[str, Estimate]] = {}
        for j, others in itertools.groupby(itertools.combinations(factors, 2), lambda p: p[0]):
            ba = self._crossed([name for name in self._names if name not in factors[j]])
            found[j] = {k: self._pair(ab[j], ab[k], ba) for _, k in others}
        return found

    def _pair(self, ab_j: Array, ab_k: Array, ba_j: Array) -> Estimate:
        a, b, ab_j, ab_k, ba_j = _complete(self._a, self._b, ab_j, ab_k, ba_j)
        value = salib.second_order(a, ab_j, ab_k, ba_j, b)
        return self._estimate(value, ba_j * ab_k + b * (a - ab_j - ab_k), a, b)


def _complete(*outputs: Array) -> list[Array]:
    rows = enough(np.isfinite(sum(outputs)), FEWEST_SAMPLES, "base samples")
    return [each[rows] for each in outputs]
