"""Borgonovo's δ: how far fixing an input moves the output's density.

δ is the most probability that any region of the (input, output) plane has beyond what it would
have if the two were independent. A region that is chosen on some samples and measured on the
others can only fall short of that, whereas one measured on the samples that chose it is flattered
by their noise. The two bracket δ. Kernel densities, as in SALib, are biased by more than their
scatter where the output is discrete or nearly determined by the input.
"""

import math
from functools import cache, partial

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.special import ndtri

from hpmuq.compute.threads import serial_blas
from hpmuq.core.arrays import Array
from hpmuq.core.errors import check_level
from hpmuq.uq.chaos.basis import Indices
from hpmuq.uq.inputs.joint import Inputs
from hpmuq.uq.inputs.sampling import Model, stream
from hpmuq.uq.models import CheckedModel, LogPath
from hpmuq.uq.records import DeltaIndex, Interval
from hpmuq.uq.results import DeltaResult, Measures
from hpmuq.uq.sensitivity.given_data import SampledInput, bins_of, measure_sample
from hpmuq.uq.sensitivity.intervals import UNSEEN_RUNS

_FOLDS = 4
_MOST_BINS = 256
_BLURS = (0, 0.01, 0.025, 0.06, 0.15)  # widths of the smoothing, as shares of all the ranks


def delta_indices(
    model: Model,
    inputs: Inputs,
    *,
    samples: int = 2**14,
    level: float = 0.95,
    vectorized: bool = True,
    failed: str | float = "refuse",
    max_total_runs: int | None = None,
    run_log: LogPath = None,
    seed: int = 0,
) -> Measures[DeltaIndex]:
    """Return Borgonovo's δ: how far knowing an input moves the output's density, from 0 to 1.

    It is estimated on ranks, so it also suits outputs that are discrete or pile up at one value.
    The estimate leans low, and its interval allows for that.

    Parameters
    ----------
    model : callable
        Takes a dict of equally long arrays, one for each input. Returns an array with one value
        or one row a sample, which is named ``y``, or a dict of such arrays.
    inputs : Inputs
        The joint distribution of the inputs.
    samples : int, default 16384
        The number of model runs, at least 256. It is rounded up to a power of two.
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
        ``indices[output][input]`` has ``delta``, ``delta_interval``, and ``dummy``, which is the
        estimate for an input that has no effect. An output that does not vary has ``None``.

    References
    ----------
    Borgonovo (2007), A new uncertainty importance measure, Reliability Engineering & System Safety
    92(6), 771–784.

    Examples
    --------
    >>> from hpmuq import uq
    >>> inputs = uq.Inputs({name: uq.distribution("uniform", low=0, high=1) for name in "ab"})
    >>> found = uq.delta_indices(lambda x: x["a"] + 3 * x["b"], inputs, samples=1024).indices["y"]
    >>> found["b"].delta > found["a"].delta
    True
    """
    check_level(level)
    checked = CheckedModel(model, inputs, vectorized, failed, max_total_runs, run_log)
    measure = partial(delta, level=level, rng=stream(seed, "delta"))
    fields = measure_sample(checked, inputs, samples, seed, measure)
    return DeltaResult(title="Delta indices", **fields)


def delta(
    columns: list[SampledInput], y: Array, level: float, rng: np.random.Generator
) -> list[DeltaIndex]:
    """The index of each column but the last, which is the dummy."""
    bins = min(math.isqrt(len(y)), _MOST_BINS)
    folds, of_y = rng.permutation(len(y)) % _FOLDS, bins_of(y, bins)
    with serial_blas():
        *found, (dummy, _) = (_bracket(column, of_y, folds, bins, level) for column in columns)
    return [DeltaIndex(value, interval, dummy) for value, interval in found]


def _bracket(
    column: SampledInput, of_y: Indices, folds: Indices, bins: int, level: float
) -> tuple[float, Interval]:
    count = len(of_y)
    of_x = bins_of(column.values, count if column.by_level else bins)
    shape = (_FOLDS, int(of_x.max()) + 1, int(of_y.max()) + 1)
    cells = np.ravel_multi_index((folds, of_x, of_y), shape)
    counts = np.bincount(cells, minlength=math.prod(shape)).reshape(shape)
    held_out, others = _excess(counts), _excess(counts.sum(axis=0) - counts)
    trials = []
    for across in [0.0] if column.by_level else _BLURS:
        blurred = _blur(shape[1], across) @ others
        for along in _BLURS:
            smooth = blurred @ _blur(shape[2], along)
            trials.append((np.sum(held_out, where=smooth > 0) / _FOLDS, smooth))
    lower, smooth = max(trials, key=lambda trial: trial[0])
    region, whole = smooth.sum(axis=0) > 0, _excess(counts.sum(axis=0))
    # No bin resolves what happens inside it, which can hide one bin's probability on each axis.
    upper = max(whole[region].sum(), lower) + 2 / bins
    inside = region[of_x, of_y]
    expected = (region @ counts.sum(axis=(0, 1)))[of_x] + (counts.sum(axis=(0, 2)) @ region)[of_y]
    error = math.hypot(np.std(inside - expected / count) / math.sqrt(count), UNSEEN_RUNS / count)
    half = ndtri((1 + level) / 2) * error
    low, value, high = np.clip([lower - half, lower, upper + half], 0, 1).tolist()
    return value, (low, high)


def _excess(counts: Indices) -> Array:
    """The probability of each cell less what independence would give it, in each table."""
    joint = counts / counts.sum(axis=(-2, -1), keepdims=True)
    return joint - joint.sum(axis=-1, keepdims=True) * joint.sum(axis=-2, keepdims=True)


@cache
def _blur(bins: int, width: float) -> Array:
    """The symmetric matrix that smooths over neighbouring bins."""
    return gaussian_filter1d(np.eye(bins), width * bins) if width else np.eye(bins)
