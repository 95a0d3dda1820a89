"""A chaos surrogate that grows its design until it is good enough, and checks itself."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import ndtr, ndtri

from hpmuq.arrays import Array
from hpmuq.compute.threads import serial_blas
from hpmuq.messages import progress
from hpmuq.messages.errors import InputError
from hpmuq.messages.warnings import ResultWarning
from hpmuq.uq.basis import Family
from hpmuq.uq.distributions import inside
from hpmuq.uq.expansion import Expansion
from hpmuq.uq.inputs import Inputs
from hpmuq.uq.records import ByOutput, Fit, Shares, Validation
from hpmuq.uq.sampling import Model, Sample, draw_sample, joined, run, sequence
from hpmuq.uq.selection import select
from hpmuq.uq.validation import misses_of, transport_checks, within

Decoder = Callable[[Sample, Sample], Sample]

MOST_RUNS = 2**14
_FIRST_RUNS = 128
_VALIDATION_RUNS = 512


@dataclass(frozen=True, eq=False)
class Surrogate:
    """A model made of one expansion for each quantity. Call it like the model it stands for."""

    inputs: Inputs
    expansions: dict[str, Expansion]
    decode: Decoder
    validation: Validation
    #: The outputs of the model and of the surrogate on the validation runs.
    checked: tuple[Sample, Sample]

    def __call__(self, x: Sample) -> Sample:
        """The outputs at some values of the inputs."""
        return _predict(self.inputs, self.expansions, self.decode, x)

    def shares(self) -> ByOutput[Shares]:
        """Sobol indices of the *expanded* quantities by factor, read off the coefficients."""
        columns = {
            label: [self.inputs.names.index(name) for name in names]
            for label, names in self.inputs.factors().items()
        }
        return {
            name: {label: expansion.shares(places) for label, places in columns.items()}
            if expansion.sd > 0
            else None
            for name, expansion in self.expansions.items()
        }

    def transport_warnings(self) -> tuple[ResultWarning, ...]:
        """Warnings about joint draws that the transport does not make independent and normal."""
        return tuple(
            ResultWarning(
                "transport_misfit",
                f"The draws of {label} are {check.distance:.3f} from the law the expansion assumes "
                f"(limit {check.limit:.3f}), so indices read off its coefficients are rough. "
                "Sampled results use the draws themselves and are not affected.",
            )
            for label, check in self.validation.transport.items()
            if not check.passed
        )

    def rejection(self) -> ResultWarning:
        """The warning that goes with results for which this surrogate was not good enough."""
        name, miss = max(self.validation.outputs.items(), key=lambda item: item[1].relative_error)
        return ResultWarning(
            "expansion_rejected",
            f"The chaos expansion missed its tolerance with {self.validation.model_runs:,} model "
            f"runs: on fresh runs its RMS error in {name} is {miss.relative_error:.2g} of that "
            f"output's range, against {self.validation.tolerance:g}. The numbers given come from "
            "the exact model instead.",
        )


def _unchanged(expanded: Sample, x: Sample) -> Sample:
    return expanded


def fit_surrogate(
    model: Model,
    inputs: Inputs,
    *,
    decode: Decoder = _unchanged,
    tolerance: float = 0.003,
    max_runs: int = 1024,
    seed: int = 0,
) -> Surrogate:
    """Fit a sparse polynomial chaos expansion that can stand in for a model, and check it.

    The design doubles until ``tolerance`` or ``max_runs`` is met.

    Parameters
    ----------
    model : callable
        Takes a dict of equally long arrays, one for each input. Returns an array with one value a
        sample, which is named ``y``, or a dict of such arrays.
    inputs : Inputs
        The joint distribution of the inputs.
    decode : callable, optional
        ``decode(expanded, x)`` turns what ``model`` returns into the outputs. Use it where a
        transform of the outputs is smoother than they are. Errors are always those of the outputs.
    tolerance : float, default 0.003
        The largest root-mean-square error, as a share of each output's range.
    max_runs : int, default 1024
        The largest design. The check takes 512 further runs.
    seed : int, default 0
        The same seed gives the same result.

    Returns
    -------
    Surrogate
        It is called like the model. ``validation`` says whether it ``passed``, ``shares()`` gives
        Sobol indices, and ``expansions[name]`` has ``mean`` and ``sd``.

    Examples
    --------
    >>> from hpmuq import uq
    >>> inputs = uq.Inputs({name: uq.distribution("uniform", low=0, high=1) for name in "ab"})
    >>> surrogate = uq.fit_surrogate(lambda x: x["a"] + 3 * x["b"], inputs)
    >>> surrogate.validation.passed, round(surrogate.shares()["y"]["b"].first, 6)
    (True, 0.9)
    """
    if not inputs.names:
        raise InputError("an expansion needs at least one uncertain input")
    if not 16 <= max_runs <= MOST_RUNS:
        raise InputError(f"max_runs must lie between 16 and the limit of {MOST_RUNS:,}")
    if not tolerance > 0:
        raise InputError("the tolerance must be above 0")
    budget = 2 ** int(math.log2(max_runs))
    families = inputs.families()
    points, source = sequence(len(families), seed, "design"), inputs.part(0, 2)
    fresh = draw_sample(inputs.part(1, 2), _VALIDATION_RUNS, seed, "validation")
    exact = cache(lambda: decode(run(model, fresh, _VALIDATION_RUNS), fresh))
    batches: list[tuple[Sample, Sample]] = []
    runs, weights = 0, np.empty(0)
    while True:
        progress.update("Fitting the expansion", runs, budget)
        added = runs or min(_FIRST_RUNS, budget)
        u, batch_weights = widened(points.random(added), families)
        batch, weights = source.from_unit(u), np.append(weights, batch_weights)
        batches.append((batch, run(model, batch, added)))
        runs += added
        x, y = map(joined, zip(*batches, strict=True))
        with serial_blas():
            germ = inputs.standardise(x)
            fits = {name: select(germ, values, families, weights) for name, values in y.items()}
        left_out = decode({name: fit.loo_values for name, fit in fits.items()}, x)
        if runs < budget and not within(misses_of(decode(y, x), left_out, weights), tolerance):
            continue
        expansions = {name: fit.expansion for name, fit in fits.items()}
        predicted = _predict(inputs, expansions, decode, fresh)
        misses = misses_of(exact(), predicted)
        if runs == budget or within(misses, tolerance):
            break
    progress.update("Fitting the expansion", budget, budget)
    sizes = {
        name: Fit(len(e.indices), int(e.indices.sum(axis=1).max()), fits[name].loo_error)
        for name, e in expansions.items()
    }
    validation = Validation(
        passed=within(misses, tolerance),
        tolerance=tolerance,
        model_runs=runs,
        validation_runs=_VALIDATION_RUNS,
        outputs=misses,
        expansions=sizes,
        transport=transport_checks(inputs),
    )
    return Surrogate(inputs, expansions, decode, validation, (exact(), predicted))


def widened(u: Array, families: Sequence[Family]) -> tuple[Array, Array]:
    """Spread points of the unit cube into the tails, and return them with importance weights.

    Polynomials in a normal variable go wrong first where a plain design has no points.
    """
    normal = np.array([family == "normal" for family in families])
    variance = min(1 + 4 / max(normal.sum(), 1), 2.5)
    z = ndtri(inside(u))
    weights = np.exp((1 - variance) / 2 * np.sum(z[:, normal] ** 2, axis=1))
    return np.where(normal, ndtr(math.sqrt(variance) * z), u), weights


def _predict(
    inputs: Inputs, expansions: Mapping[str, Expansion], decode: Decoder, x: Sample
) -> Sample:
    with serial_blas():
        germ = inputs.standardise(x)
        return decode({name: expansion(germ) for name, expansion in expansions.items()}, x)
