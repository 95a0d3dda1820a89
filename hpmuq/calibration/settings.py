"""What a user may choose about a calibration, and the priors that are fixed."""

import math
from dataclasses import dataclass

#: Degrees of freedom of the priors on spreads, and of the heavy-tailed option.
TAIL_FREEDOM = 4
#: The prior scales of the spreads between classes and between the devices of a source, as
#: multiples of that between sources.
CLASS_SPREAD, DEVICE_SPREAD = 2.0, 0.5
#: The normal prior on the exponent of the pulse width: 0 is a fixed energy, and 1 a fixed power.
EXPONENT_MEAN, EXPONENT_SD = 0.5, 0.3
#: The two quantities of a response curve; the model works with their logarithms.
QUANTITIES = ("threshold", "slope")
#: The reporting errors of rows without ``sd_ln``, each with the quantity whose spread it is tied
#: to: those of a range's midpoint and slope, and that of a single threshold or a bound.
ERRORS = {"midpoint_error": "threshold", "slope_error": "slope", "threshold_error": "threshold"}

#: The scatter of counts is about the share that it adds to the binomial variance of a batch of this
#: many trials, or of the mean batch if that is larger.
SCATTER_BATCH = 50
#: Whoever runs a staircase centres it on the midpoint: the score there is normal with this sd.
STAIRCASE_CENTRE_SD = 2.5
#: They also suit its steps to the slope: the sd of the tested scores is log-normal.
STAIRCASE_SPAN, STAIRCASE_SPAN_SIGMA_LN = 1.5, 1.5


@dataclass(frozen=True)
class CountEffect:
    """The normal prior on a variable of a series of counts, and its value where there is none."""

    variable: str
    mean: float
    sd: float
    absent: float


COUNT_EFFECTS = {
    # Half of the scatter lies under a tenth, and a tenth of it above 2.5.
    "scatter": CountEffect("ln_scatter", math.log(0.1), 2.5, 0.0),
    # The share that responds of its own accord: 3 %, and likely under 60 %.
    "background": CountEffect("ln_background_odds", -3.5, 2.0, -700.0),
    # The share that can respond at all: 82 %, and likely over 20 %.
    "plateau": CountEffect("ln_plateau_odds", 1.5, 1.5, 700.0),
}


@dataclass(frozen=True)
class ErrorPrior:
    """The prior on an unknown reporting error: √(floor² + (r × spread)²) on the log scale.

    The spread is that between sources, and r is log-normal with the median ``ratio``. With one
    row a source the data cannot tell error from spread; tying the two keeps the error from
    explaining the spread away, which would make a new device's interval too narrow.
    """

    ratio: float
    floor: float
    sigma_ln: float = 0.6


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
    """Everything but the reports that decides a posterior.

    A ``background`` or ``plateau`` of ``None`` is given to the counts that ask for one. Thresholds
    are those at ``pulse_width`` (s); without it, at the median of the widths that are reported.
    """

    threshold: Prior
    slope: Prior
    heavy_tails: bool
    draws: int
    seed: int
    target_accept: float = 0.9
    background: bool | None = None
    midpoint_error: ErrorPrior = ErrorPrior(0.15, 0.01)
    slope_error: ErrorPrior = ErrorPrior(0.2, 0.02)
    threshold_error: ErrorPrior = ErrorPrior(0.25, 0.1)
    plateau: bool | None = None
    pulse_width: float | None = None
