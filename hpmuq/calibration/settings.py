"""What a user may choose about a calibration."""

from dataclasses import dataclass

#: Degrees of freedom of the priors on spreads, and of the heavy-tailed option.
TAIL_FREEDOM = 4
#: The prior scale of the spread between classes, as a multiple of that between sources.
CLASS_SPREAD = 2.0


@dataclass(frozen=True)
class ErrorPrior:
    """The prior on an unknown reporting error: √(floor² + (r × spread)²) on the log scale.

    The spread is that of the ``quantity`` between sources, and r is log-normal about ``ratio``.
    With one row a source the data cannot tell error from spread; tying the two keeps the error
    from explaining the spread away, which would make a new unit's interval too narrow.
    """

    quantity: str
    ratio: float
    floor: float


#: For rows without ``sd_ln``: the errors of a range's midpoint and slope, and of a threshold.
ERRORS = {
    "midpoint_error": ErrorPrior("threshold", 0.15, 0.01),
    "slope_error": ErrorPrior("slope", 0.2, 0.02),
    "threshold_error": ErrorPrior("threshold", 0.25, 0.1),
}
ERROR_RATIO_SIGMA_LN = 0.6


@dataclass(frozen=True)
class Prior:
    """The prior on the threshold or on the slope.

    The centre is log-normal with this ``median`` and ``sigma_ln``. The standard deviation of the
    logarithm between sources is half-Student-t (4 degrees of freedom) with scale ``spread_ln``.
    """

    median: float
    sigma_ln: float
    spread_ln: float


@dataclass(frozen=True)
class Settings:
    """Everything but the reports that decides a posterior."""

    threshold: Prior
    slope: Prior
    heavy_tails: bool
    draws: int
    seed: int
