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
    """Return PAWN indices: how far knowing an input moves the output's distribution function.

    Each input is cut into ten equally likely slices. In each, the Kolmogorov–Smirnov distance is
    taken between the output's distribution there and its distribution overall.

    Parameters
    ----------
    model : callable
        Takes a dict of equally long arrays, one for each input. Returns an array with one value a
        sample, which is named ``y``, or a dict of such arrays.
    inputs : Inputs
        The joint distribution of the inputs.
    samples : int, default 16384
        The number of model runs, at least 256. It is rounded up to a power of two.
    seed : int, default 0
        The same seed gives the same result.

    Returns
    -------
    Measures
        ``indices[output][input]`` has the ``median`` and the ``maximum`` distance, from 0 to 1, and
        ``dummy``, the median for an input that has no effect. An output that does not vary has
        ``None``.

    References
    ----------
    Pianosi and Wagener (2018), Distribution-based sensitivity analysis from a generic input-output
    sample, Environmental Modelling & Software 108, 197–207.

    Examples
    --------
    >>> from hpmuq import uq
    >>> inputs = uq.Inputs({name: uq.distribution("uniform", low=0, high=1) for name in "ab"})
    >>> round(uq.pawn_indices(lambda x: x["a"], inputs).indices["y"]["a"].maximum, 2)
    0.9
    """
    return measure_sample(model, inputs, samples, seed, _pawn)


def _pawn(x: Array, y: Array) -> list[PawnIndex]:
    problem = {"num_vars": x.shape[1], "names": [f"x{i}" for i in range(x.shape[1])]}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # about p-values, which are not used
        found = salib.analyze(problem, x, y, S=10)
    *medians, dummy = found["median"].tolist()
    largest = found["maximum"].tolist()[:-1]
    return [PawnIndex(median, top, dummy) for median, top in zip(medians, largest, strict=True)]
