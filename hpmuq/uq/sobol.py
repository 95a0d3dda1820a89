"""Sobol indices by SALib's estimators, on a Saltelli design that doubles until they are precise."""

import itertools
from collections.abc import Mapping, Sequence

import numpy as np
from SALib.analyze import sobol as salib

from hpmuq.arrays import Array
from hpmuq.messages import progress
from hpmuq.messages.errors import InputError, check_level
from hpmuq.messages.warnings import ResultWarning
from hpmuq.uq.inputs import Inputs
from hpmuq.uq.intervals import around, concentration_warnings, ratio_error
from hpmuq.uq.records import ByOutput, Estimate, SobolIndex, SobolResult, Step
from hpmuq.uq.sampling import (
    Model,
    Sample,
    constant_warnings,
    joined,
    power_of_two,
    run,
    sequence,
    standardiser,
    varies,
)

MOST_RUNS = 2**25
_FIRST_SAMPLES = 256
_Members = Mapping[str, tuple[str, ...]]


class _Design:
    """Samples A and B, and the model's outputs on A with some inputs taken from B.

    The inputs are mapped from the unit cube once and then crossed, and a larger design keeps the
    runs of the smaller one.
    """

    def __init__(self, model: Model, inputs: Inputs, seed: int) -> None:
        self._model, self._inputs = model, inputs
        self._points = sequence(2 * len(inputs.names), seed, "sobol")
        self._batches: list[tuple[int, Sample, Sample]] = []
        self._runs: dict[frozenset[str], list[Sample]] = {}
        self.size = 0

    def grow(self, size: int) -> None:
        u, width = self._points.random(size - self.size), len(self._inputs.names)
        a, b = self._inputs.from_unit(u[:, :width]), self._inputs.from_unit(u[:, width:])
        self._batches.append((len(u), a, b))
        self.size = size

    def outputs(self, from_b: Sequence[str]) -> list[Sample]:
        done = self._runs.setdefault(frozenset(from_b), [])
        for count, a, b in self._batches[len(done) :]:
            done.append(run(self._model, a | {name: b[name] for name in from_b}, count))
        return done

    def output(self, name: str, from_b: Sequence[str]) -> Array:
        return np.concatenate([part[name] for part in self.outputs(from_b)])


class _Estimator:
    """The indices of one output that varies."""

    def __init__(self, design: _Design, name: str, names: Sequence[str], level: float) -> None:
        self._design, self._name, self._names, self._level = design, name, names, level
        both = np.concatenate([design.output(name, ()), design.output(name, names)])
        self._scaled = standardiser(both)
        self.standard = self._scaled(both)
        self._a, self._b = np.split(self.standard, 2)
        self._variance = (self._a**2 + self._b**2) / 2

    def _crossed(self, members: Sequence[str]) -> Array:
        return self._scaled(self._design.output(self._name, members))

    def _estimate(self, value: Array, terms: Array) -> Estimate:
        return around(float(value), ratio_error(terms, self._variance), self._level)

    def index(self, members: Sequence[str]) -> SobolIndex:
        if len(members) == len(self._names):  # all the inputs explain all the variance
            return SobolIndex(1.0, 1.0, (1.0, 1.0), (1.0, 1.0))
        a, b, ab = self._a, self._b, self._crossed(members)
        first = self._estimate(salib.first_order(a, ab, b), b * (ab - a))
        total = self._estimate(salib.total_order(a, ab, b), (a - ab) ** 2 / 2)
        return SobolIndex(first.value, total.value, first.interval, total.interval)

    def pairs(self, factors: _Members) -> dict[str, dict[str, Estimate]]:
        a, b = self._a, self._b
        ab = {label: self._crossed(members) for label, members in factors.items()}
        found: dict[str, dict[str, Estimate]] = {}
        for j, others in itertools.groupby(itertools.combinations(factors, 2), lambda p: p[0]):
            ba = self._crossed([name for name in self._names if name not in factors[j]])
            found[j] = {
                k: self._estimate(
                    salib.second_order(a, ab[j], ab[k], ba, b),
                    ba * ab[k] + b * (a - ab[j] - ab[k]),
                )
                for _, k in others
            }
        return found


def sobol_indices(
    model: Model,
    inputs: Inputs,
    *,
    samples: int | None = None,
    width: float = 0.05,
    max_samples: int = 2**17,
    groups: Mapping[str, Sequence[str]] | None = None,
    second_order: bool = True,
    level: float = 0.95,
    seed: int = 0,
) -> SobolResult:
    """Return the shares of variance that each input causes, alone and with others.

    Dependent inputs count as one factor. Estimates are held inside [0, 1].

    Parameters
    ----------
    model : callable
        Takes a dict of equally long arrays, one for each input. Returns an array with one value a
        sample, which is named ``y``, or a dict of such arrays.
    inputs : Inputs
        The joint distribution of the inputs.
    samples : int, optional
        A fixed number of base samples, rounded up to a power of two. By default the number doubles
        until the intervals are narrow enough. Each base sample takes two model runs, and one more
        for each factor and group.
    width : float, default 0.05
        The widest first-order or total interval that is accepted without a warning.
    max_samples : int, default 131072
        The number of base samples at which the doubling stops.
    groups : mapping of str to sequence of str, optional
        Named sets of inputs whose joint indices are wanted. A member is an input, a factor, or a
        dotted prefix of names.
    second_order : bool, default True
        Whether to estimate the index of each pair, which takes one more run for each factor.
    level : float, default 0.95
        The confidence level of the intervals.
    seed : int, default 0
        The same seed gives the same result.

    Returns
    -------
    SobolResult
        ``indices[output][factor]`` and ``groups[output][label]`` have ``first``, ``total``,
        ``first_interval`` and ``total_interval``. ``second_order[output][a][b]`` has ``value`` and
        ``interval``, and ``convergence`` has the indices at each number of samples. An output that
        does not vary has ``None``.

    References
    ----------
    Saltelli et al. (2010), Variance based sensitivity analysis of model output. Design and
    estimator for the total sensitivity index, Computer Physics Communications 181(2), 259–270.

    Examples
    --------
    >>> from hpmuq import uq
    >>> inputs = uq.Inputs({name: uq.distribution("uniform", low=0, high=1) for name in "ab"})
    >>> found = uq.sobol_indices(lambda x: x["a"] + 3 * x["b"], inputs)
    >>> round(found.indices["y"]["b"].first, 2)
    0.9
    """
    check_level(level)
    if not width > 0:
        raise InputError("the target width of the intervals must be above 0")
    factors = inputs.factors()
    named = {label: inputs.check_group(label, names) for label, names in (groups or {}).items()}
    last, warnings = power_of_two(max_samples if samples is None else samples, least=4)
    if (runs := last * (2 + len(named) + len(factors) * (1 + second_order))) > MOST_RUNS:
        raise InputError(
            f"{last:,} base samples need {runs:,} model runs, over the limit of {MOST_RUNS:,}; "
            "ask for fewer samples"
        )
    design = _Design(model, inputs, seed)
    steps: list[Step] = []
    while design.size < last:
        progress.update("Sobol indices", design.size, last)
        design.grow(2 * design.size or min(_FIRST_SAMPLES, last))
        base = joined([*design.outputs(()), *design.outputs(inputs.names)])
        estimators = {
            name: _Estimator(design, name, inputs.names, level) if varies(y) else None
            for name, y in base.items()
        }
        steps.append(Step(design.size, _indices(estimators, factors)))
        of_indices = _index_warnings(estimators, steps[-1], width)
        # An output that has not varied yet may still do so in a rare corner.
        if samples is None and not of_indices and design.size >= 4 * _FIRST_SAMPLES:
            break
    pairs = {
        name: estimator.pairs(factors if second_order else {}) if estimator else None
        for name, estimator in estimators.items()
    }
    progress.update("Sobol indices", last, last)
    return SobolResult(
        steps[-1].indices,
        design.size,
        (*warnings, *constant_warnings(estimators), *of_indices),
        pairs,
        _indices(estimators, named),
        tuple(steps),
    )


def _indices(estimators: Mapping[str, _Estimator | None], sets: _Members) -> ByOutput[SobolIndex]:
    return {
        name: {label: estimator.index(members) for label, members in sets.items()}
        if estimator
        else None
        for name, estimator in estimators.items()
    }


def _index_warnings(
    estimators: Mapping[str, _Estimator | None], step: Step, width: float
) -> list[ResultWarning]:
    of_indices: list[ResultWarning] = []
    for name, estimator in estimators.items():
        indices = step.indices[name]
        if estimator is None or not indices or len(indices) == 1:
            continue
        of_indices += concentration_warnings(name, estimator.standard)
        widest = max(
            high - low
            for i in indices.values()
            for low, high in (i.first_interval, i.total_interval)
        )
        if widest > width:
            message = (
                f"With {step.samples:,} base samples the Sobol intervals of {name} are up to "
                f"{widest:.2g} wide, against a target of {width:g}. Estimates outside [0, 1] were "
                "moved to its ends."
            )
            of_indices.append(ResultWarning("sobol_not_converged", message))
    return of_indices
