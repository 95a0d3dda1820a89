"""PAWN indices through SALib: how far fixing an input moves the output's distribution."""

import warnings

from SALib.analyze import pawn as salib

from hpmuq.arrays import Array
from hpmuq.uq.given_data import measure_sample
from hpmuq.uq.inputs import Inputs
from hpmuq.uq.records import Measures, PawnIndex
from hpmuq.uq.sampling import Model


def pawn_indices(
    model: Model, inputs: Inputs, *, samples: int = 2**14, seed: int = 0
) -> Measures[PawnIndex]:
    """Return the median and largest Kolmogorov–Smirnov distance over ten slices of each input."""
    return measure_sample(model, inputs, samples, seed, _pawn)


def _pawn(x: Array, y: Array) -> list[PawnIndex]:
    problem = {"num_vars": x.shape[1], "names": [f"x{i}" for i in range(x.shape[1])]}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # about p-values, which are not used
        found = salib.analyze(problem, x, y, S=10)
    *medians, dummy = found["median"].tolist()
    largest = found["maximum"].tolist()[:-1]
    return [PawnIndex(median, top, dummy) for median, top in zip(medians, largest, strict=True)]
