"""The log-densities of the reports, given their sources' ln threshold and ln slope.

They leave out constants, and they stay finite, as do their gradients, far in the tails. ``sd`` is 0
where a report states no error, and the unknown one then takes its place. ``do`` holds the
functions of NumPy or of PyTensor.
"""

import math
from typing import Any

from hpmuq.calibration.arithmetic import Arithmetic
from hpmuq.calibration.settings import (
    STAIRCASE_CENTRE_SD,
    STAIRCASE_SPAN,
    STAIRCASE_SPAN_SIGMA_LN,
)
from hpmuq.model.response.curves import LN_9, ResponseCurve

#: The scale of a logistic law with a standard deviation of 1.
LOGISTIC_SCALE = math.sqrt(3) / math.pi
#: The gap between the ends of a bound that meet, in ln J.
CLOSED_GAP = 1e-12
#: A gap of this many scales is as good as endless.
_OPEN_GAP = 50.0
#: Below e^−30, the ln probability of an outcome falls only as a logarithm, on this scale. No fit
#: that explains its counts goes there, but the cliff would throw the sampler off its path.
_UNHEARD_OF, _SOFTNESS = -30.0, 3.0


def of_range(
    do: Arithmetic,
    midpoint: Any,
    steepness: Any,
    sd: Any,
    threshold: Any,
    slope: Any,
    midpoint_error: Any,
    slope_error: Any,
) -> Any:
    """A range, given as the logarithms of the threshold and slope of the paper's two formulas."""
    stated = sd > 0
    error = do.where(stated, sd / math.sqrt(2), midpoint_error)
    of_midpoint = -(((midpoint - threshold) / error) ** 2) / 2 - do.log(error)
    of_slope = -(((steepness - slope) / slope_error) ** 2) / 2 - do.log(slope_error)
    # With an error on each end the width is normal, given that it came out above 0.
    reported, true = (LN_9 / error * do.exp(-value) for value in (steepness, slope))
    of_width = -((reported - true) ** 2) / 2 - do.log1p(do.erf(true / math.sqrt(2)))
    return of_midpoint + do.where(stated, of_width, of_slope)


def of_bound(do: Arithmetic, above: Any, below: Any, sd: Any, threshold: Any, error: Any) -> Any:
    """A threshold that lies between two ends, which meet for a single threshold."""
    scale = LOGISTIC_SCALE * do.where(sd > 0, sd, error)
    walls = do.softplus((above - threshold) / scale) + do.softplus((threshold - below) / scale)
    # As the gap closes, the probability between the bounds over the gap becomes the density.
    gap = do.maximum(below - above, CLOSED_GAP)
    return do.log1mexp(-do.minimum(gap / scale, _OPEN_GAP)) - walls


def outcomes(do: Arithmetic, curve: ResponseCurve, score: Any) -> tuple[Any, Any]:
    """The ln probabilities of a response to the exposure, and of none."""
    return curve.log_response(score, do), curve.log_survival(score, do)


def with_background(do: Arithmetic, hit: Any, miss: Any, log_odds: Any) -> tuple[Any, Any]:
    """The `outcomes` when specimens also respond of their own accord, with these log-odds."""
    spared = -do.softplus(log_odds)
    return spared + log_odds + do.softplus(hit - log_odds), spared + miss


def of_counts(do: Arithmetic, hits: Any, trials: Any, hit: Any, miss: Any, size: Any) -> Any:
    """Beta-binomial counts, from the `outcomes` and ln(α + β). A large ``size`` is binomial."""
    return (
        _log_rising(do, size + _softened(do, hit), hits)
        + _log_rising(do, size + _softened(do, miss), trials - hits)
        - _log_rising(do, size, trials)
    )


def of_staircase(do: Arithmetic, centre: Any, span: Any, threshold: Any, slope: Any) -> Any:
    """Where a staircase was run: the centre of its ln energies, and the ln of their sd.

    Both terms count against flat curves, which would otherwise gain from fitting with any distant
    threshold. The first is not scaled into a density of the centre: a staircase finds the midpoint
    by itself, and that factor would make every slope about a fifth too steep.
    """
    score = do.exp(slope) * (centre - threshold) / STAIRCASE_CENTRE_SD
    steps = (slope + span - math.log(STAIRCASE_SPAN)) / STAIRCASE_SPAN_SIGMA_LN
    return -(score**2 + steps**2) / 2


def _softened(do: Arithmetic, log_chance: Any) -> Any:
    beyond = do.maximum(_UNHEARD_OF - log_chance, 0.0)
    softened = _UNHEARD_OF - _SOFTNESS * do.log1p(beyond / _SOFTNESS)
    return do.where(log_chance > _UNHEARD_OF, log_chance, softened)


def _log_rising(do: Arithmetic, log_start: Any, count: Any) -> Any:
    """ln Γ(a + count) − ln Γ(a) from ln a, to 1e-8.

    The difference of two ``gammaln`` loses its digits for a large a, and its gradient cannot be
    stored on disk. So this is Stirling's series for the difference, five steps further up.
    """
    low, steps = do.exp(log_start) + 1, do.maximum(count - 1, 0.0)
    high = low + steps

    def remainder(z: Any) -> Any:
        return (1 / 12 - (1 / 360 - 1 / (1260 * z * z)) / (z * z)) / z

    def skipped(z: Any) -> Any:
        return z * (z + 1) * (z + 2) * (z + 3)

    return (
        do.minimum(count, 1.0) * log_start
        + (low + 3.5) * do.log1p(steps / (low + 4))
        + steps * (do.log(high + 4) - 1)
        + remainder(high + 4)
        - remainder(low + 4)
        - do.log(skipped(high) / skipped(low))
    )
