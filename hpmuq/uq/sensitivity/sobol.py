"""Sobol indices, on a design that doubles until they are precise."""

from collections.abc import Mapping, Sequence

from hpmuq.core import progress
from hpmuq.core.errors import InputError, check_level, suggest
from hpmuq.core.warnings import ResultWarning
from hpmuq.uq.inputs.joint import Inputs
from hpmuq.uq.inputs.sampling import (
    Model,
    Sample,
    constant_warnings,
    joined,
    power_of_two,
    power_of_two_within,
    sequence,
    unseen_probability,
    varies,
)
from hpmuq.uq.models import CheckedModel, LogPath
from hpmuq.uq.outputs import Axes, gathered
from hpmuq.uq.propagation.verification import not_verified
from hpmuq.uq.records import ByOutput, SobolIndex, Step
from hpmuq.uq.results import SobolResult
from hpmuq.uq.runs.failures import successes
from hpmuq.uq.sensitivity.intervals import concentration_warnings
from hpmuq.uq.sensitivity.saltelli import FEWEST_SAMPLES, Estimator, Members, SaltelliDesign

MOST_RUNS = 2**25
_MOST_VALUES = 2**27  # runs times outputs that the doubling may keep: 1 GB
_FIRST_SAMPLES, _EARLIEST_STOP = 256, 1024
_SURVEY_RUNS, _SURVEY_CHUNK = 2**17, 2**14


def sobol_indices(
    model: Model,
    inputs: Inputs,
    *,
    samples: int | None = None,
    width: float = 0.05,
    watched: Sequence[str] | None = None,
    max_samples: int = 2**17,
    groups: Mapping[str, Sequence[str]] | None = None,
    second_order: bool = True,
    level: float = 0.95,
    verify: bool | None = None,
    vectorized: bool = True,
    failed: str | float = "refuse",
    max_total_runs: int | None = None,
    run_log: LogPath = None,
    seed: int = 0,
) -> SobolResult:
    """Return the shares of variance that each input causes, alone and with others.

    Dependent inputs count as one factor. Estimates are held inside [0, 1].

    Parameters
    ----------
    model : callable
        Takes a dict of equally long arrays, one for each input. Returns an array with one value
        or one row a sample, which is named ``y``, or a dict of such arrays.
    inputs : Inputs
        The joint distribution of the inputs.
    samples : int, optional
        A fixed number of base samples, rounded up to a power of two. By default the number doubles
        until the intervals are narrow enough. Each base sample takes two model runs, and one more
        for each factor and group.
    width : float, default 0.05
        The widest first-order or total interval that is accepted without a warning.
    watched : sequence of str, optional
        The outputs that must reach that width; by default, all. The others get the intervals that
        those samples give, and a warning only if the intervals themselves cannot be trusted.
    max_samples : int, default 131072
        The number of base samples at which the doubling stops. With very many inputs or outputs it
        stops sooner.
    groups : mapping of str to sequence of str, optional
        Named sets of inputs whose joint indices are wanted. A member is an input, a factor, or a
        dotted prefix of names.
    second_order : bool, default True
        Whether to estimate the index of each pair, which takes one more run for each factor.
    level : float, default 0.95
        The confidence level of the intervals.
    verify : bool, optional
        Whether to survey the model on up to 131,072 further runs (at most ``max_samples``), so
        that the doubling does not stop before it has met a rare jump. By default that is done if
        ``samples`` is not given and the model is vectorised; another gets a warning.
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
    checked = CheckedModel(model, inputs, vectorized, failed, max_total_runs, run_log)
    if not width > 0:
        raise InputError("the target width of the intervals must be above 0")
    factors = inputs.factors()
    named = {label: inputs.check_group(label, names) for label, names in (groups or {}).items()}
    last, warnings = power_of_two(max_samples if samples is None else samples, FEWEST_SAMPLES)
    runs_each = 2 + len(named) + len(factors) * (1 + second_order)
    if samples is None:
        last = min(last, power_of_two_within(MOST_RUNS / runs_each))
    survey_runs = min(_SURVEY_RUNS, power_of_two_within(max_samples))
    undecided = verify is None and samples is None and bool(inputs.names)
    cap, demanded = checked.cap, survey_runs if verify else 0
    cap.require(FEWEST_SAMPLES * runs_each + demanded, "the smallest design")
    if last * runs_each + demanded > cap.most:
        wanted, last = last, power_of_two_within((cap.most - demanded) / runs_each)
        if samples is not None:
            cap.note_cut(last, wanted)
    affordable = checked.is_fast and last * runs_each + survey_runs <= cap.most
    surveyed = verify or (undecided and affordable)
    cap.plan(last * runs_each + (survey_runs if surveyed else 0))
    if last * runs_each > MOST_RUNS:
        raise InputError(
            f"{last:,} base samples need {last * runs_each:,} model runs, over the limit of "
            f"{MOST_RUNS:,}; ask for fewer samples"
        )

    design = SaltelliDesign(checked, inputs, seed)
    design.grow(min(_FIRST_SAMPLES, last))
    names = list(joined([*design.outputs(()), *design.outputs(inputs.names)]))
    outputs, driving = len(names), _driving(watched, names, checked.axes)
    survey_runs = min(survey_runs, power_of_two_within(_MOST_VALUES / outputs))
    if samples is None:
        last = min(last, power_of_two_within(_MOST_VALUES / runs_each / outputs))
    survey = _survey(checked, inputs, survey_runs, seed) if surveyed else {}
    steps: list[Step] = []
    while True:
        progress.update("Sobol indices", design.size, last)
        base = joined([*design.outputs(()), *design.outputs(inputs.names)])
        base = successes({}, base, FEWEST_SAMPLES)[1]
        estimators = {
            name: Estimator(design, name, inputs.names, level, survey.get(name))
            if varies(y)
            else None
            for name, y in base.items()
        }
        steps.append(Step(design.size, _indices(estimators, factors)))
        unmet = [name for name, y in survey.items() if not estimators[name] and varies(y)]
        doubts = {name: [_unmet_warning(name, design.size)] for name in unmet} | {
            name: _index_warnings(name, estimator, steps[-1], width if name in driving else 1.0)
            for name, estimator in estimators.items()
            if estimator
        }
        in_doubt = any(doubts.get(name) for name in driving)
        settled = samples is None and design.size >= _EARLIEST_STOP and not in_doubt
        if settled or design.size >= last:
            break
        design.grow(2 * design.size)
    pairs = {
        name: estimator.pairs(factors if second_order else {}) if estimator else None
        for name, estimator in estimators.items()
    }
    progress.update("Sobol indices", last, last)
    groups_found = _indices(estimators, named)
    seen = sum(len(y[names[0]]) for y in (base, survey) if y)
    if undecided and not surveyed:
        warnings += (not_verified(seen),)
    others = {name: estimator for name, estimator in estimators.items() if name not in unmet}
    warnings += (*checked.warnings(), *constant_warnings(others, seen, checked.axes))
    return SobolResult(
        title="Sobol indices",
        indices=steps[-1].indices,
        samples=design.size,
        unseen_probability=unseen_probability(seen),
        **checked.fields(),
        warnings=(*warnings, *gathered(doubts, checked.axes)),
        second_order=pairs,
        groups=groups_found,
        convergence=tuple(steps),
    )


def _driving(watched: Sequence[str] | None, names: list[str], axes: Axes) -> list[str]:
    """The outputs, and entries of array outputs, that drive the doubling."""
    if watched is None:
        return names
    driving: list[str] = []
    for name in [watched] if isinstance(watched, str) else watched:
        if name not in names and name not in axes:
            raise InputError(f"watched: the model has no output '{name}'; {suggest(name, names)}")
        driving += axes[name].entries if name in axes else [name]
    return driving


def _survey(model: CheckedModel, inputs: Inputs, runs: int, seed: int) -> Sample:
    """The outputs on a plain sample, which costs one run a point where the design costs many."""
    points, size = sequence(len(inputs.names), seed, "survey"), min(runs, _SURVEY_CHUNK)
    y = joined(model(inputs.from_unit(points.random(size)), size) for _ in range(runs // size))
    return successes({}, y, 1)[1]


def _indices(estimators: Mapping[str, Estimator | None], sets: Members) -> ByOutput[SobolIndex]:
    return {
        name: {label: estimator.index(members) for label, members in sets.items()}
        if estimator
        else None
        for name, estimator in estimators.items()
    }


def _unmet_warning(name: str, samples: int) -> ResultWarning:
    return ResultWarning(
        "variance_from_few_samples",
        f"{name} varies, but so rarely that {samples:,} base samples never met it, so it has no "
        "indices. Use more samples.",
        name,
    )


def _index_warnings(
    name: str, estimator: Estimator, step: Step, width: float
) -> list[ResultWarning]:
    indices = step.indices[name] or {}
    if len(indices) <= 1:
        return []
    found = [*concentration_warnings(name, estimator.standard)]
    widest = max(
        high - low for i in indices.values() for low, high in (i.first_interval, i.total_interval)
    )
    if widest > width:
        message = (
            f"With {step.samples:,} base samples the Sobol intervals of {name} are up to "
            f"{widest:.2g} wide, against a target of {width:g}. Estimates outside [0, 1] were "
            "moved to its ends. Use more samples to narrow them."
        )
        found.append(ResultWarning("sobol_not_converged", message, name))
    return found
