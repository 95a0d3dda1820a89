"""What a user may choose about a calibration."""

from dataclasses import dataclass

#: Degrees of freedom of the priors on spreads, and of the heavy-tailed option.
TAIL_FREEDOM = 4
#: The prior scale of the spread between classes, as a multiple of that between sources.
CLASS_SPREAD = 2.0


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


@dataclass(frozen=True)
class Reading:
    """Answers to what a reports file leaves open."""

    unit: str | None = None
    sheet: str | None = None
    decimal: str | None = None
    encoding: str | None = None
