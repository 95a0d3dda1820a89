"""Propagate uncertain inputs through a model, by a checked chaos expansion or by sampling."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from hpmuq.core.errors import InputError, check_level, suggest
from hpmuq.core.warnings import ResultWarning, merged
from hpmuq.uq.chaos.surrogate import (
    FEWEST_IN_ALL,
    RUNS_TO_FIT,
    RUNS_TO_RECHECK,
    Surrogate,
    fitted_surrogate,
)
from hpmuq.uq.inputs.joint import Inputs
from hpmuq.uq.inputs.sampling import (
    Model,
    Sample,
    constant_warnings,
    power_of_two,
    power_of_two_within,
    unseen_probability,
    varies,
)
from hpmuq.uq.models import CheckedModel, LogPath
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
from hpmuq.uq.runs.failures import successes

METHODS = ("pce", "qmc", "quadrature")
_FEWEST_SAMPLES = 8 * REPLICATES
_HALVED_FROM = 256  # runs in all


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
    failed: str | float = "refuse",
    max_total_runs: int | None = None,
    run_log: LogPath = None,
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
        is done for a vectorised model, if ``max_total_runs`` allows. If not, a warning says what
        may have been missed.
    vectorized : bool, default True
        Set it to False for a model that takes a dict of numbers, one sample at a time.
    failed : {"refuse", "drop"} or float, default "refuse"
        What becomes of a run that raises an error or whose output is not finite: it stops the
        call, is left out, or gets this value. The last two come with a warning.
    max_total_runs : int, optional
        The most runs of the model in this call, checks included.
    run_log : str or path, optional
        A file to which runs are added as they end. Runs that it already holds are not made again.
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
    exact = CheckedModel(model, inputs, vectorized, failed, max_total_runs, run_log)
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
    inherited: tuple[ResultWarning, ...] = ()
    if method == "qmc" or not inputs.names:
        surrogate, samples = None, exact.cap.samples(samples, 1, REPLICATES)
        to_sample, verified = samples, False
    else:
        to_fit, to_sample, verified = _shares_of_cap(exact, samples, surrogate, verify)
        if surrogate is None:
            surrogate = fitted_surrogate(exact, inputs, method, seed, to_fit)
        else:
            inherited = surrogate.model_warnings
            surrogate = surrogate.checked_against(exact, inputs, seed, to_fit)
    replicates = Replicates(inputs, seed)

    def statistics(y: Sample, axes: Axes) -> dict[str, Statistics]:
        return {
            name: Request(level, interval, quantiles, wanted).measured(
                y[name], min(len(y[name]), inputs.fewest_draws()) if inputs.names else np.inf
            )
            for name, wanted in _thresholds_by_entry(thresholds, y, axes).items()
        }

    # An expansion would fill in a region where the model fails, and that is to be left out.
    source, validation = exact, surrogate.validation if surrogate else None
    if surrogate and not surrogate.validation.passed:
        warnings += (surrogate.rejection(),)
    elif surrogate and not (exact.failures.dropped if verified else exact.failures.leave_a_hole):
        stand_in = CheckedModel(surrogate.unbounded(), inputs)
        y = replicates.outputs(stand_in, samples)
        found, of_check = statistics(y, stand_in.axes), tuple[ResultWarning, ...]()
        if not verified:
            source, exact_runs = stand_in, surrogate.validation.validation_runs
            found, of_check = on_few_runs(found, *surrogate.checked), (not_verified(exact_runs),)
        else:
            exact_runs = VERIFYING_RUNS
            runs = [replicates.outputs(each, exact_runs) for each in (exact, stand_in)]
            if not exact.failures.dropped:
                found, validation, of_check = on_many_runs(found, surrogate.validation, *runs)
                source = stand_in if validation.passed else exact
        warnings += (*of_check, *(inherited if source is stand_in else ()))
    if source is not exact:
        drawn = replicates.draws(source, samples)
    else:
        if surrogate and to_sample < surrogate.validation.validation_runs and to_sample < samples:
            drawn = surrogate.checked_at, surrogate.checked[0]  # the cap leaves no larger sample
            y, to_sample = drawn[1], surrogate.validation.validation_runs
        else:
            y = successes({}, replicates.outputs(exact, to_sample), REPLICATES // 2)[1]
            drawn = replicates.draws(exact, to_sample)
        if to_sample < samples:
            exact.cap.note_cut(to_sample, samples)
        samples, exact_runs = to_sample, len(next(iter(y.values())))
        found = statistics(y, exact.axes)

    distinct = min(len(next(iter(y.values()))), inputs.fewest_draws())
    doubts = {name: each.request.warnings(name, y[name], distinct) for name, each in found.items()}
    if inputs.names:
        spreads = {name: varies(values) or None for name, values in y.items()}
        warnings += constant_warnings(spreads, exact_runs, source.axes)
    else:
        message = "No input is uncertain, so no output varies."
        warnings += (ResultWarning("nothing_uncertain", message),)
    draws, clashes = _named_draws(*drawn, source.axes)
    of_runs = exact.warnings(source is not exact, min(each.rarest for each in found.values()))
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
        warnings=merged(warnings, of_runs, gathered(doubts, source.axes), clashes),
        draws=draws,
        **exact.failures.fields(),
    )


def _shares_of_cap(
    model: CheckedModel, samples: int, given: Surrogate | None, verify: bool | None
) -> tuple[float, int, bool]:
    """The most runs for the expansion, the samples if it is rejected, and whether to verify."""
    cap, to_fit = model.cap, RUNS_TO_RECHECK if given else RUNS_TO_FIT
    wanted = model.is_fast if verify is None else verify
    if not cap.given:
        return to_fit, samples, wanted
    cap.require(FEWEST_IN_ALL, "the smallest fit with its check", remedy="raise it")
    if verify:
        needed = VERIFYING_RUNS + 2 * to_fit
        cap.require(needed, "a verified expansion", remedy="raise it, or leave out verify=True")
    # Up to half the runs are kept for the exact model, unless the fit needs every one.
    kept = min(power_of_two_within(cap.most / 2), samples) if cap.most >= _HALVED_FROM else 0
    to_fit = int(min(to_fit, cap.for_fitting - kept))
    left = cap.for_fitting - to_fit
    verified = wanted and left >= VERIFYING_RUNS
    if verified and (samples == VERIFYING_RUNS or left < VERIFYING_RUNS + samples):
        cap.plan(to_fit + VERIFYING_RUNS)
        return to_fit, VERIFYING_RUNS, True  # the same runs serve for both
    to_sample = min(samples, power_of_two_within(left)) if left >= REPLICATES else 0
    cap.plan(to_fit + to_sample + verified * VERIFYING_RUNS)
    return to_fit, to_sample, verified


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
