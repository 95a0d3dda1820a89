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
    """Return the δ of each input.

    δ does not change under a rising transform of the output, so it is estimated on normal scores,
    with ties broken at random. Kernel densities then also suit outputs that pile up at 0 and 1.
    SALib's estimator is called directly, because its ``analyze`` changes global state.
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
