"""Propagate uncertain inputs through a model, by a checked chaos expansion or by sampling."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from hpmuq.core.errors import InputError, check_level, suggest
from hpmuq.core.warnings import ResultWarning, merged
from hpmuq.uq.chaos.surrogate import Surrogate, fit_surrogate
from hpmuq.uq.inputs.joint import Inputs
from hpmuq.uq.inputs.sampling import (
    Model,
    Sample,
    constant_warnings,
    power_of_two,
    unseen_probability,
    varies,
)
from hpmuq.uq.models import CheckedModel
from hpmuq.uq.outputs import Axes, gathered, owners, stacked
from hpmuq.uq.propagation.replicates import Replicates
from hpmuq.uq.propagation.summary import INTERVAL_KINDS, REPLICATES, Request, Statistics
from hpmuq.uq.propagation.verification import (
    VERIFYING_RUNS,
    not_verified,
    on_few_runs,
    on_many_runs,
)
from hpmuq.uq.results import Propagated

METHODS = ("pce", "qmc", "quadrature")
_FEWEST_SAMPLES = 8 * REPLICATES


def propagate(
    model: Model,
    inputs: Inputs,
    *,
    method: str = "pce",
    surrogate: Surrogate | None = None,
    samples: int = 2**16,
    level: float = 0.95,
    interval: str = "equal_tailed",
    quantiles: Sequence[float] = (),
    exceedance: Mapping[str, Sequence[float]] | None = None,
    verify: bool | None = None,
    vectorized: bool = True,
    seed: int = 0,
) -> Propagated:
    """Return the distribution of each output, with the numerical error of each statistic.

    Parameters
    ----------
    model : callable
        Takes a dict of equally long arrays, one for each input. Returns an array with one value
        or one row a sample, which is named ``y``, or a dict of such arrays.
    inputs : Inputs
        The joint distribution of the inputs.
    method : {"pce", "qmc", "quadrature"}, default "pce"
        ``"qmc"`` samples the model. ``"pce"`` samples a chaos expansion if that passed its check.
        If it did not, a warning says so and the model is sampled. ``"quadrature"`` does the same
        with an expansion from chaospy's spectral projection.
    surrogate : Surrogate, optional
        The expansion, from `fit_surrogate`. By default one is fitted here. One that was fitted to
        other inputs or to another model is checked again.
    samples : int, default 65536
        The number of quasi-random samples, rounded up to a power of two.
    level : float, default 0.95
        The probability that the interval of each output holds.
    interval : {"equal_tailed", "highest_density"}, default "equal_tailed"
        Whether that interval leaves equal tails or is the shortest.
    quantiles : sequence of float, optional
        Probabilities at which further quantiles are wanted.
    exceedance : mapping of str to sequence of float, optional
        Thresholds t by output, in the output's unit, for the probability of output ≥ t. The name
        of an array output stands for all its entries.
    verify : bool, optional
        Whether to compare an expansion's statistics with 65,536 runs of the model. By default that
        is done for a vectorised model. If not, a warning says what may have been missed.
    vectorized : bool, default True
        Set it to False for a model that takes a dict of numbers, one sample at a time.
    seed : int, default 0
        The same seed gives the same result.

    Returns
    -------
    Result
        ``outputs[name]`` has ``mean``, ``sd``, ``median``, ``interval``, their standard ``errors``,
        ``quantiles`` and ``exceedance``. ``method`` names the method whose numbers are given,
        ``validation`` is the check of the expansion, and ``draws`` holds samples. A statistic
        ± 1.96 errors is a 95 % interval for its true value.

    Examples
    --------
    >>> from hpmuq import uq
    >>> inputs = uq.Inputs({name: uq.distribution("uniform", low=0, high=1) for name in "ab"})
    >>> found = uq.propagate(lambda x: x["a"] + x["b"], inputs, exceedance={"y": [1.5]})
    >>> round(found.outputs["y"].mean, 3), round(found.outputs["y"].exceedance[0].probability, 3)
    (1.0, 0.125)
    """
    check_level(level)
    exact = CheckedModel(model, inputs, vectorized)
    for value, known in ((method, METHODS), (interval, INTERVAL_KINDS)):
        if value not in known:
            raise InputError(f"'{value}' is not known here; {suggest(value, known)}")
    quantiles = _numbers(quantiles, "quantiles")
    if not all(0 < q < 1 for q in quantiles):
        raise InputError("quantiles must lie between 0 and 1")
    if not isinstance(exceedance, Mapping | None):
        raise InputError("exceedance: give the thresholds by output, as in {'y': [2.5]}")
    thresholds = {name: _numbers(each, "exceedance") for name, each in (exceedance or {}).items()}
    samples, warnings = power_of_two(samples, least=_FEWEST_SAMPLES)
    if method == "qmc" or not inputs.names:
        surrogate = None
    elif surrogate is None:
        surrogate = fit_surrogate(model, inputs, method=method, vectorized=vectorized, seed=seed)
    else:
        surrogate = surrogate.checked_against(exact, inputs, seed)

    replicates, distinct = Replicates(inputs, seed), min(samples, inputs.fewest_draws())

    def statistics(source: CheckedModel) -> dict[str, Statistics]:
        y = replicates.outputs(source, samples)
        return {
            name: Request(level, interval, quantiles, wanted).measured(
                y[name], distinct if inputs.names else np.inf
            )
            for name, wanted in _thresholds_by_entry(thresholds, y, source.axes).items()
        }

    source, exact_runs, validation = exact, samples, surrogate.validation if surrogate else None
    if surrogate and surrogate.validation.passed:
        source = CheckedModel(surrogate, inputs, repeat=False)
        if vectorized if verify is None else verify:
            exact_runs = VERIFYING_RUNS
            runs = (replicates.outputs(each, exact_runs) for each in (exact, source))
            found, validation, of_check = on_many_runs(
                statistics(source), surrogate.validation, *runs
            )
        else:
            exact_runs = surrogate.validation.validation_runs
            found = on_few_runs(statistics(source), *surrogate.checked)
            of_check = (not_verified(exact_runs),)
        warnings += of_check
    elif surrogate:
        warnings += (surrogate.rejection(),)
    if not (validation and validation.passed):
        source, exact_runs, found = exact, samples, statistics(exact)

    y = replicates.outputs(source, samples)
    doubts = {name: each.request.warnings(name, y[name], distinct) for name, each in found.items()}
    if inputs.names:
        spreads = {name: varies(values) or None for name, values in y.items()}
        warnings += constant_warnings(spreads, exact_runs, source.axes)
    else:
        message = "No input is uncertain, so no output varies."
        warnings += (ResultWarning("nothing_uncertain", message),)
    draws, clashes = _named_draws(*replicates.draws(source, samples), source.axes)
    return Propagated(
        title="Propagation",
        method=surrogate.method if surrogate and source is not exact else "qmc",
        level=level,
        outputs={name: each.summary() for name, each in found.items()},
        validation=validation,
        samples=samples,
        exact_runs=exact_runs,
        unseen_probability=unseen_probability(min(exact_runs, inputs.fewest_draws())),
        axes=source.axes,
        warnings=merged(warnings, exact.warnings, gathered(doubts, source.axes), clashes),
        draws=draws,
    )


def _numbers(given: Any, place: str) -> list[float]:
    try:
        numbers = np.ravel(np.array(list(given) if np.iterable(given) else given, dtype=float))
    except (TypeError, ValueError):
        numbers = np.array([np.nan])
    if isinstance(given, str) or not np.isfinite(numbers).all():
        raise InputError(f"{place}: give a finite number or a list of them, not {given!r}")
    return numbers.tolist()


def _thresholds_by_entry(
    thresholds: Mapping[str, list[float]], y: Sample, axes: Axes
) -> dict[str, list[float]]:
    if unknown := set(thresholds) - set(y) - set(axes):
        name = min(unknown)
        hint = suggest(name, stacked(y, axes))
        raise InputError(f"exceedance: the model has no output '{name}'; {hint}")
    owner = owners(axes)
    return {name: thresholds.get(name, thresholds.get(owner.get(name, name), [])) for name in y}


def _named_draws(x: Sample, flat: Sample, axes: Axes) -> tuple[Sample, list[ResultWarning]]:
    """Inputs and outputs in one dict, where neither may take the other's place."""
    y = stacked(flat, axes)
    warnings = [
        ResultWarning(
            "output_named_like_input",
            f"'{name}' names both an input and an output. In the draws it is the output, and the "
            f"input is 'input {name}'. Rename one of them; a bare array is the output 'y'.",
            name,
        )
        for name in x
        if name in y
    ]
    return {f"input {name}" if name in y else name: x[name] for name in x} | y, warnings
