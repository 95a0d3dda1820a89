"""Random replicates of the reports, for PyMC's predictive sampling and for saved posteriors."""

import math
from typing import Any

import numpy as np
from scipy import stats

from hpmuq.calibration.likelihoods import LOGISTIC_SCALE
from hpmuq.calibration.settings import TAIL_FREEDOM
from hpmuq.core.arrays import Array
from hpmuq.model.response.curves import LN_9

Generator = np.random.Generator


def member(centre: Array, scale: Array, heavy: Any, *, rng: Generator, size: Any = None) -> Array:
    """Normal values, or Student-t ones if ``heavy``."""
    scores = rng.standard_t(TAIL_FREEDOM, size) if np.any(heavy) else rng.standard_normal(size)
    return centre + scale * scores


def midpoint(
    sd: Array, threshold: Array, error: Array, *, rng: Generator, size: Any = None
) -> Array:
    """The ln midpoints of ranges."""
    return rng.normal(threshold, np.where(sd > 0, sd / math.sqrt(2), error), size)


def steepness(sd: Array, slope: Array, error: Array, *, rng: Generator) -> Array:
    """The ln slopes of ranges, by the paper's formula."""
    found, stated = rng.normal(slope, error), sd > 0
    true, scale = LN_9 * np.exp(-slope[..., stated]), sd[stated] / math.sqrt(2)
    # The half-width is normal, given that it came out above 0.
    kept = stats.norm.cdf(true / scale) * (1 - rng.random(true.shape))
    half_width = np.maximum(true + scale * stats.norm.isf(kept), np.finfo(float).eps)
    found[..., stated] = np.log(LN_9 / half_width)
    return found


def single_threshold(
    sd: Array, threshold: Array, error: Array, *, rng: Generator, size: Any = None
) -> Array:
    """Reported ln thresholds."""
    return rng.logistic(threshold, LOGISTIC_SCALE * np.where(sd > 0, sd, error), size)


def beta_shapes(hit: Array, miss: Array, log_size: Array) -> tuple[Array, Array]:
    """α and β of the law of a batch's response probability."""
    smallest = 1e-300
    return np.maximum(np.exp(log_size + hit), smallest), np.maximum(
        np.exp(log_size + miss), smallest
    )


def responses(
    trials: Array, hit: Array, miss: Array, log_size: Array, *, rng: Generator, size: Any = None
) -> Array:
    """Beta-binomial counts, from the ln probabilities of a response and of none."""
    shares = rng.beta(*beta_shapes(hit, miss, log_size), size)
    return np.asarray(rng.binomial(trials.astype(np.int64), shares), float)
