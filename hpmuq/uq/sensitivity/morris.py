"""Morris screening on SALib's trajectories, with a step of random length."""

import math

import numpy as np
from SALib.analyze import morris as analyser
from SALib.sample import morris as sampler
from scipy.special import ndtri

from hpmuq.core.arrays import Array, Mask
from hpmuq.core.errors import check_level
from hpmuq.core.warnings import ResultWarning
from hpmuq.uq.inputs.joint import Inputs
from hpmuq.uq.inputs.sampling import (
    Model,
    Sample,
    constant_warnings,
    count_between,
    rows_of,
    sequence,
    standardiser,
    stream,
    unseen_probability,
    varies,
)
from hpmuq.uq.models import CheckedModel, LogPath
from hpmuq.uq.outputs import gathered
from hpmuq.uq.records import ByOutput, MorrisEffect
from hpmuq.uq.results import Measures, MorrisResult
from hpmuq.uq.runs.failures import enough, succeeded

MOST_TRAJECTORIES = 2**16
_FEWEST_TRAJECTORIES = 4
_LEVELS = 8
# Steps in probability: the range of their lengths, the one that effects are scaled to, and the
# mean distance between two independent draws.
_SHORTEST, _LONGEST, _USUAL_STEP, _BETWEEN_DRAWS = 0.25, 0.75, 0.5, 1 / 3
_FEWEST_CHANGES = 10


def morris_screening(
    model: Model,
    inputs: Inputs,
    *,
    samples: int = 256,
    level: float = 0.95,
    vectorized: bool = True,
    failed: str | float = "refuse",
    max_total_runs: int | None = None,
    run_log: LogPath = None,
    seed: int = 0,
) -> Measures[MorrisEffect]:
    """Rank the inputs cheaply, by the change in the output when one input moves at a time.

    Each step starts anywhere in an input's distribution and crosses between a quarter and three
    quarters of its probability, so no period of the model can hide it. Dependent inputs move
    together as one factor. They and categories are drawn afresh, and have only ``mu_star``.

    Parameters
    ----------
    model : callable
        Takes a dict of equally long arrays, one for each input. Returns an array with one value
        or one row a sample, which is named ``y``, or a dict of such arrays.
    inputs : Inputs
        The joint distribution of the inputs.
    samples : int, default 256
        The number of trajectories. Each takes one model run more than there are factors.
    level : float, default 0.95
        The confidence level of the intervals.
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
        ``indices[output][factor]`` has ``mu_star`` (the mean size of the effects) with
        ``mu_star_interval``, ``mu`` (their mean) and ``sigma`` (their standard deviation), all in
        standard deviations of the output. An output that does not vary has ``None``.

    References
    ----------
    Morris (1991), Factorial sampling plans for preliminary computational experiments,
    Technometrics 33(2), 161–174.

    Examples
    --------
    >>> from hpmuq import uq
    >>> inputs = uq.Inputs({name: uq.distribution("uniform", low=0, high=1) for name in "ab"})
    >>> found = uq.morris_screening(lambda x: x["a"] + 3 * x["b"], inputs).indices["y"]
    >>> round(found["b"].mu_star / found["a"].mu_star, 2)
    3.0
    """
    check_level(level)
    checked = CheckedModel(model, inputs, vectorized, failed, max_total_runs, run_log)
    samples = count_between(samples, _FEWEST_TRAJECTORIES, MOST_TRAJECTORIES, "trajectories")
    runs_each = len(inputs.blocks) + 1
    samples = checked.cap.samples(samples, runs_each, _FEWEST_TRAJECTORIES, power_of_two=False)
    problem = {
        "num_vars": len(inputs.names),
        "names": list(inputs.names),
        "bounds": [[0.0, 1.0]] * len(inputs.names),
        "groups": [block.label for block in inputs.blocks for _ in block.names],
    }
    undirected = {
        block.label: len(block.names) > 1 or any(each and not each.ordered for each in block.levels)
        for block in inputs.blocks
    }
    rng = stream(seed, "morris")
    grid, u, lengths = np.empty((1, 0)), np.empty((1, 0)), np.empty(0)
    if inputs.names:
        grid = sampler.sample(dict(problem), samples, num_levels=_LEVELS, seed=rng)
        afresh = np.array([undirected[block.label] for block in inputs.blocks for _ in block.names])
        u, lengths = _stretched(grid.reshape(samples, -1, len(afresh)), afresh, seed)
    x = inputs.from_unit(u)
    y = checked(x, len(u))
    if checked.failures.dropped:
        whole = np.asarray(succeeded(y).reshape(samples, -1).all(axis=1))
        kept = enough(whole, _FEWEST_TRAJECTORIES, "trajectories")
        rows, samples = np.repeat(kept, runs_each), int(kept.sum())
        grid, lengths, x, y = grid[rows], lengths[kept], rows_of(x, rows), rows_of(y, rows)
    indices: ByOutput[MorrisEffect] = dict.fromkeys(y)
    rough = {}
    for name in (name for name in y if varies(y[name])):
        # SALib divides each change by its own step, so it gets the changes scaled to that.
        standard = standardiser(y[name])(y[name]).reshape(samples, -1)
        changes = np.diff(standard)
        path = np.cumsum(np.c_[np.zeros(samples), changes * _USUAL_STEP / lengths], axis=1)
        found = analyser.analyze(
            dict(problem), grid, path.ravel(), conf_level=level, num_levels=_LEVELS, seed=rng
        )
        # The unit of the effects, the output's sd, is itself an estimate.
        of_unit = np.mean(standard**2 / 2, axis=1).std(ddof=1) / math.sqrt(samples)
        of_unit *= ndtri((1 + level) / 2) * found["mu_star"]
        found["mu_star_conf"] = np.hypot(found["mu_star_conf"], of_unit)
        columns = (found[key].tolist() for key in ("mu_star", "mu_star_conf", "mu", "sigma"))
        labels = list(map(str, found["names"]))
        effects = map(_effect, *columns, (undirected[label] for label in labels))
        indices[name] = dict(zip(labels, effects, strict=True))
        rough[name] = _few_changes_warnings(name, changes)
    return MorrisResult(
        title="Morris screening",
        indices=indices,
        samples=samples,
        unseen_probability=unseen_probability(samples),
        **checked.fields(),
        warnings=(
            *checked.warnings(),
            *_rare_level_warnings(inputs, x, samples),
            *gathered(rough, checked.axes),
            *constant_warnings(indices, samples, checked.axes),
        ),
    )


def _stretched(grid: Array, afresh: Mask, seed: int) -> tuple[Array, Array]:
    """Points that move as the grid's trajectories do, and the length of each move.

    On a trajectory an input has a low and a high value. Both are replaced by probabilities, one
    anywhere and the other a random way further round the unit circle.
    """
    count, _, width = grid.shape
    draws = sequence(2 * width, seed, "morris steps").random(2 ** math.ceil(math.log2(count)))
    start, way = np.split(draws[:count, None, :], 2, axis=2)
    end = np.where(afresh, way, (start + _SHORTEST + (_LONGEST - _SHORTEST) * way) % 1)
    low = np.where(afresh, start, np.minimum(start, end))
    high = np.where(afresh, end, np.maximum(start, end))
    u = np.where(grid > grid.min(axis=1, keepdims=True), high, low)
    moves = np.diff(grid, axis=1) != 0
    lengths = (moves * np.where(afresh, _BETWEEN_DRAWS, high - low)).max(axis=2)
    return u.reshape(-1, width), lengths


def _effect(mu_star: float, half: float, mu: float, sigma: float, undirected: bool) -> MorrisEffect:
    interval = (max(mu_star - half, 0.0), mu_star + half)
    if undirected:
        return MorrisEffect(mu_star, interval, None, None)
    return MorrisEffect(mu_star, interval, mu, sigma)


def _rare_level_warnings(inputs: Inputs, x: Sample, count: int) -> list[ResultWarning]:
    found = []
    for name, levels in zip(inputs.names, inputs.levels(), strict=True):
        changes = np.count_nonzero(np.ptp(x[name].reshape(count, -1), axis=1))
        if levels and len(levels.values) > 1 and changes < min(_FEWEST_CHANGES, count / 4):
            message = (
                f"{name} changed its level in only {changes} of {count:,} trajectories, so its "
                "effect may be missed. Use more trajectories, or Sobol indices."
            )
            found.append(ResultWarning("rare_level", message, name))
    return found


def _few_changes_warnings(name: str, changes: Array) -> list[ResultWarning]:
    squares = changes**2
    carriers = squares.sum() ** 2 / np.sum(squares**2) if squares.any() else 0
    if carriers >= min(_FEWEST_CHANGES, len(changes) / 4):
        return []
    message = (
        f"The changes in {name} rest on about {carriers:.0f} of {changes.size:,} steps, so its "
        "effects and their intervals are unreliable. Use more trajectories."
    )
    return [ResultWarning("variance_from_few_samples", message, name)]
