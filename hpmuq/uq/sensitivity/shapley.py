"""Shapley effects, which share out the variance among inputs even when these are dependent.

Each sample takes a random order of the inputs and fixes them one after another, the rest being
drawn from their conditional law. The drop in ½ (Y − Y′)² at each step is credited to that input.
"""

import numpy as np

from hpmuq.core import progress
from hpmuq.core.arrays import Array, Mask
from hpmuq.core.errors import InputError, check_level
from hpmuq.uq.inputs.joint import Inputs, columns_of
from hpmuq.uq.inputs.sampling import (
    Model,
    Sample,
    constant_warnings,
    power_of_two,
    power_of_two_within,
    rows_of,
    sequence,
    standardiser,
    stream,
    unseen_probability,
    varies,
)
from hpmuq.uq.models import CheckedModel, LogPath
from hpmuq.uq.outputs import gathered
from hpmuq.uq.records import ByOutput, ShapleyEffect
from hpmuq.uq.results import Measures, ShapleyResult
from hpmuq.uq.runs.failures import enough, succeeded
from hpmuq.uq.sensitivity.intervals import around, concentration_warnings, ratio_error

MOST_VALUES = 2**23  # samples times inputs
_USUAL_SAMPLES, _FEWEST_SAMPLES = 2**16, 16


def shapley_effects(
    model: Model,
    inputs: Inputs,
    *,
    samples: int = _USUAL_SAMPLES,
    level: float = 0.95,
    vectorized: bool = True,
    failed: str | float = "refuse",
    max_total_runs: int | None = None,
    run_log: LogPath = None,
    seed: int = 0,
) -> Measures[ShapleyEffect]:
    """Share out the variance among the inputs, also where these depend on each other.

    Parameters
    ----------
    model : callable
        Takes a dict of equally long arrays, one for each input. Returns an array with one value
        or one row a sample, which is named ``y``, or a dict of such arrays.
    inputs : Inputs
        The joint distribution of the inputs.
    samples : int, default 65536
        The number of base samples, rounded up to a power of two. Each takes about two model runs
        for each input. With over 128 inputs the default is cut to what memory allows.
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
        ``indices[output][input]`` has ``effect``, the input's share of the variance, and ``alone``,
        the share that knowing only this input removes, with ``effect_interval`` and
        ``alone_interval``. The effects sum to 1. An output that does not vary has ``None``.

    Examples
    --------
    >>> from hpmuq import uq
    >>> inputs = uq.Inputs({name: uq.distribution("uniform", low=0, high=1) for name in "ab"})
    >>> found = uq.shapley_effects(lambda x: x["a"] + 3 * x["b"], inputs, samples=4096)
    >>> round(found.indices["y"]["b"].effect, 1)
    0.9
    """
    check_level(level)
    run = CheckedModel(model, inputs, vectorized, failed, max_total_runs, run_log)
    width = len(inputs.names)
    if samples == _USUAL_SAMPLES:
        samples = min(_USUAL_SAMPLES, power_of_two_within(MOST_VALUES / max(width, 1)))
    samples, warnings = power_of_two(samples, least=_FEWEST_SAMPLES)
    samples = run.cap.samples(samples, max(2 * width + 1, 2), _FEWEST_SAMPLES)
    if samples * width > MOST_VALUES:
        raise InputError(f"samples times inputs is over the limit of {MOST_VALUES:,}")
    rng = stream(seed, "shapley")
    u = sequence(3 * width, seed, "shapley points").random(samples)
    x, fresh = inputs.from_unit(u[:, :width]), inputs.from_unit(u[:, width : 2 * width])
    place = np.argsort(np.argsort(u[:, 2 * width : 3 * width], axis=1), axis=1)

    def knowing(keep: Mask) -> Sample:
        return run(_redrawn(inputs, x, fresh, keep, rng), samples)

    y, chain, alone = run(x, samples), [run(fresh, samples)], []
    for step in range(width):
        progress.update("Shapley effects", step, width)
        chain.append(knowing(place <= step) if step < width - 1 else y)
        alone.append(knowing(np.broadcast_to(np.arange(width) == step, place.shape)))
    progress.update("Shapley effects", width, width)
    # The effects sum to 1 only over samples whose every step succeeded.
    rows = enough(succeeded(y, *chain), _FEWEST_SAMPLES // 2, "base samples")
    y, place = rows_of(y, rows), place[rows]
    chain, alone = ([rows_of(each, rows) for each in runs] for runs in (chain, alone))

    indices: ByOutput[ShapleyEffect] = dict.fromkeys(y)
    rough = {}
    for name in (name for name in y if varies(y[name])):
        scaled = standardiser(y[name])
        standard = scaled(y[name])
        rough[name] = concentration_warnings(name, np.append(standard, scaled(chain[0][name])))
        left = np.column_stack([(standard - scaled(other[name])) ** 2 / 2 for other in chain])
        drops = np.take_along_axis(-np.diff(left, axis=1), place, axis=1)
        indices[name] = {
            key: _effect(drop, (standard - scaled(known[name])) ** 2 / 2, left[:, 0], level)
            for key, drop, known in zip(inputs.names, drops.T, alone, strict=True)
        }
    constant = constant_warnings(indices, samples, run.axes)
    return ShapleyResult(
        title="Shapley effects",
        indices=indices,
        samples=samples,
        unseen_probability=unseen_probability(2 * len(place)),
        **run.fields(),
        warnings=(*warnings, *run.warnings(), *gathered(rough, run.axes), *constant),
    )


def _effect(drop: Array, left_alone: Array, variance: Array, level: float) -> ShapleyEffect:
    rows = enough(np.isfinite(left_alone), _FEWEST_SAMPLES // 2, "base samples")
    effect, alone = (
        around(terms.mean() / whole.mean(), ratio_error(terms, whole), level)
        for terms, whole in ((drop, variance), ((variance - left_alone)[rows], variance[rows]))
    )
    return ShapleyEffect(effect.value, effect.interval, alone.value, alone.interval)


def _redrawn(
    inputs: Inputs, x: Sample, fresh: Sample, keep: Mask, rng: np.random.Generator
) -> Sample:
    """``x`` where ``keep`` is set, and elsewhere a draw given the inputs that are kept."""
    result: Sample = {}
    for block in inputs.blocks:
        kept = keep[:, [inputs.names.index(name) for name in block.names]]
        old, new = columns_of(block, x), columns_of(block, fresh)
        values = np.where(kept, old, new)
        partly = np.flatnonzero(kept.any(axis=1) & ~kept.all(axis=1))
        packed = np.ascontiguousarray(np.packbits(kept[partly], axis=1))
        codes = np.unique(packed.view(f"V{packed.shape[1]}").ravel(), return_inverse=True)[1]
        for code in np.unique(codes):
            rows = partly[codes == code]
            values[rows] = block.redraw(old[rows], kept[rows[0]], new[rows], rng)
        result.update(zip(block.names, values.T, strict=True))
    return inputs.typed(result)
