"""The log-densities of the reports, given their sources' ln threshold and ln slope.

They leave out constants, and they stay finite, as do their gradients, far in the tails. ``sd`` is 0
where a report states no error, and the ``unknown`` one then takes its place.
"""

import math
from typing import Any

import pytensor.tensor as pt

from hpmuq.calibration.evidence import LOGISTIC_SCALE
from hpmuq.model.curves import LN_9


def of_range(
    midpoint: Any, threshold: Any, slope: Any, steepness: Any, sd: Any, *unknown: Any
) -> Any:
    """A range, given as the logarithms of the threshold and slope of the paper's two formulas."""
    stated = sd > 0
    error = pt.where(stated, sd / math.sqrt(2), unknown[0])
    of_midpoint = -(((midpoint - threshold) / error) ** 2) / 2 - pt.log(error)
    of_slope = -(((steepness - slope) / unknown[1]) ** 2) / 2 - pt.log(unknown[1])
    # With an error on each end the width is normal, given that it came out above 0.
    reported, true = (LN_9 / error * pt.exp(-value) for value in (steepness, slope))
    of_width = -((reported - true) ** 2) / 2 - pt.log1p(pt.erf(true / math.sqrt(2)))
    return of_midpoint + pt.where(stated, of_width, of_slope)


def of_bound(above: Any, threshold: Any, slope: Any, below: Any, sd: Any, unknown: Any) -> Any:
    """A threshold that lies between two ends, which meet for a single threshold."""
    scale = LOGISTIC_SCALE * pt.where(sd > 0, sd, unknown)
    walls = pt.softplus((above - threshold) / scale) + pt.softplus((threshold - below) / scale)
    # As the gap closes, the probability between the bounds over the gap becomes the density.
    gap = pt.maximum(below - above, 1e-12)
    return pt.log(-pt.expm1(-pt.minimum(gap / scale, 50.0))) - walls


def of_counts(hits: Any, threshold: Any, slope: Any, energy: Any, trials: Any) -> Any:
    """The responses among some trials at one ln energy."""
    logit = pt.exp(slope) * (energy - threshold)
    return -hits * pt.softplus(-logit) - (trials - hits) * pt.softplus(logit)
