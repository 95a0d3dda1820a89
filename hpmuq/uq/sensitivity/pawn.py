"""PAWN indices: how far fixing an input moves the output's distribution."""

import warnings

import numpy as np
from SALib.analyze import pawn as salib
from scipy.stats import ks_2samp

from hpmuq.core.arrays import Array
from hpmuq.uq.inputs.joint import Inputs
from hpmuq.uq.inputs.sampling import Model
from hpmuq.uq.models import CheckedModel, LogPath
from hpmuq.uq.records import PawnIndex
from hpmuq.uq.results import Measures, PawnResult
from hpmuq.uq.sensitivity.given_data import SLICES, SampledInput, bins_of, measure_sample


def pawn_indices(
    model: Model,
    inputs: Inputs,
    *,
    samples: int = 2**14,
    vectorized: bool = True,
    failed: str | float = "refuse",
    max_total_runs: int | None = None,
    run_log: LogPath = None,
    seed: int = 0,
) -> Measures[PawnIndex]:
    """Return PAWN indices: how far knowing an input moves the output's distribution function.

    Each input is cut into ten equally likely slices. In each, the Kolmogorov–Smirnov distance is
    taken between the output's distribution there and its distribution overall. A discrete input
    with up to ten levels, or with categories, has a slice for each level, and the median weights
    them by their probability.

    Parameters
    ----------
    model : callable
        Takes a dict of equally long arrays, one for each input. Returns an array with one value
        or one row a sample, which is named ``y``, or a dict of such arrays.
    inputs : Inputs
        The joint distribution of the inputs.
    samples : int, default 16384
        The number of model runs, at least 256. It is rounded up to a power of two.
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
    checked = CheckedModel(model, inputs, vectorized, failed, max_total_runs, run_log)
    return PawnResult(title="PAWN indices", **measure_sample(checked, inputs, samples, seed, pawn))


def pawn(columns: list[SampledInput], y: Array) -> list[PawnIndex]:
    """The index of each column but the last, which is the dummy."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # about p-values, which are not used
        *found, (dummy, _) = (_distances(column, y) for column in columns)
    return [PawnIndex(median, largest, dummy) for median, largest in found]


def _distances(column: SampledInput, y: Array) -> tuple[float, float]:
    """The median and the largest distance over the slices of one input."""
    if len(np.unique(column.values)) == len(y):
        found = salib.analyze({"num_vars": 1, "names": ["x"]}, column.values[:, None], y, S=SLICES)
        return float(found["median"][0]), float(found["maximum"][0])
    # SALib cuts at quantiles and leaves out the top value, which loses whole levels if values tie.
    slices = bins_of(column.values, len(y) if column.by_level else SLICES)
    distances = np.array(
        [ks_2samp(y[slices == each], y, method="asymp").statistic for each in np.unique(slices)]
    )
    return float(np.median(distances[slices])), float(distances.max())
