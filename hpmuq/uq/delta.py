"""Borgonovo's δ through SALib: how far fixing an input moves the output's density."""

import math

import numpy as np
from SALib.analyze.delta import calc_delta
from scipy.special import ndtri

from hpmuq.arrays import Array
from hpmuq.messages.errors import check_level
from hpmuq.uq.given_data import measure_sample
from hpmuq.uq.inputs import Inputs
from hpmuq.uq.intervals import around
from hpmuq.uq.records import DeltaIndex, Measures
from hpmuq.uq.sampling import Model, stream

_BATCHES = 8


def delta_indices(
    model: Model, inputs: Inputs, *, samples: int = 2**14, level: float = 0.95, seed: int = 0
) -> Measures[DeltaIndex]:
    """Return Borgonovo's δ: how far knowing an input moves the output's density, from 0 to 1.

    Parameters
    ----------
    model : callable
        Takes a dict of equally long arrays, one for each input. Returns an array with one value a
        sample, which is named ``y``, or a dict of such arrays.
    inputs : Inputs
        The joint distribution of the inputs.
    samples : int, default 16384
        The number of model runs, at least 256. It is rounded up to a power of two.
    level : float, default 0.95
        The confidence level of the intervals.
    seed : int, default 0
        The same seed gives the same result.

    Returns
    -------
    Measures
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
    rng = stream(seed, "delta")

    def measure(x: Array, y: Array) -> list[DeltaIndex]:
        ranks = np.argsort(np.lexsort((rng.random(len(y)), y)))
        scores = ndtri((ranks + 0.5) / len(y))
        dummy = _delta(x[:, -1], scores)
        found = []
        for column in x.T[:-1]:
            batches = map(_delta, np.split(column, _BATCHES), np.split(scores, _BATCHES))
            error = float(np.std(list(batches), ddof=1)) / math.sqrt(_BATCHES)
            # The floor that the dummy shows is a bias of the same order in every estimate.
            estimate = around(_delta(column, scores), math.hypot(error, dummy), level)
            found.append(DeltaIndex(estimate.value, estimate.interval, dummy))
        return found

    return measure_sample(model, inputs, samples, seed, measure)


def _delta(x: Array, scores: Array) -> float:
    slices = np.linspace(0, len(x), min(round(len(x) ** (1 / 3)), 48) + 1)
    return float(calc_delta(scores, np.linspace(-4.5, 4.5, 120), x, slices))
