"""The plain records of a calibration. Field names are the keys of the JSON output."""

from dataclasses import dataclass, field

from hpmuq.calibration.settings import Settings
from hpmuq.core.warnings import ResultWarning
from hpmuq.io.evidence.records import Reports

#: Chains are sound with an R̂ under the first, and an effective sample size of the second or more.
R_HAT_LIMIT, FEWEST_EFFECTIVE = 1.01, 400
#: A move of this share of the 10–90 % width counts as the prior driving the answer.
PRIOR_MOVE_LIMIT = 0.2
#: Counts scatter more than binomial ones if the p-value of their `PooledFit` is under this.
FIT_SIGNIFICANCE = 0.05
#: 95 % of the scores of a `PredictiveCheck` should lie within this of 0.
CENTRAL_SCORE = 1.96
#: The reports decide the randomness if they give one kind more than this weight.
DECIDED = 0.9


def device_label(source: str, device: str) -> str:
    """The name of a device among those of all sources."""
    return f"{source} / {device}"


@dataclass(frozen=True)
class Diagnostics:
    """The worst R̂ and bulk effective sample size of any parameter, and the divergences."""

    r_hat: float
    ess_bulk: float
    divergences: int
    #: Whether NUTS sampled the whole model, because the fast way had failed.
    whole_model: bool = False

    @property
    def sound(self) -> bool:
        """Whether the chains can be trusted."""
        return (
            self.r_hat < R_HAT_LIMIT and self.ess_bulk >= FEWEST_EFFECTIVE and not self.divergences
        )


@dataclass(frozen=True)
class PredictiveCheck:
    """Where one reported quantity falls in three predictive distributions, as normal scores.

    They are those of the ``prior``, of a ``new_source`` of its class, and of its ``own_source``.
    """

    row: int
    source: str
    quantity: str
    prior: float
    new_source: float
    own_source: float


@dataclass(frozen=True)
class Influence:
    """What leaving one source out does to its class, and how well the others predict it.

    The ratios are those of the typical values without the source to those with it.
    """

    threshold_ratio: float
    slope_ratio: float
    p_value: float
    outlier: bool
    method: str


@dataclass(frozen=True)
class PriorSensitivity:
    """How far other priors move a new device's 10, 50 and 90 % points, over the 10–90 % width."""

    shifted_centre: float
    doubled_spread: float
    prior_driven: bool
    #: Under larger reporting errors; ``None`` where every report states its own.
    larger_errors: float | None = None

    @property
    def largest(self) -> float:
        """The largest of the moves."""
        return max(self.shifted_centre, self.doubled_spread, self.larger_errors or 0.0)


@dataclass(frozen=True)
class PooledFit:
    """Pearson's χ² of all counts about each source's best binomial curve."""

    statistic: float
    freedom: int
    p_value: float


@dataclass(frozen=True)
class Checks:
    """The checks of a posterior. ``prior_sensitivity`` is by class and then by quantity."""

    predictive: tuple[PredictiveCheck, ...]
    influence: dict[str, Influence]
    prior_sensitivity: dict[str, dict[str, PriorSensitivity]]
    #: ``None`` without counts at enough energies.
    pooled_fit: PooledFit | None = None


@dataclass(frozen=True)
class CurveScore:
    """How well one response curve predicts the counts, by leave-one-out.

    ``elpd`` is the summed ln probability of each count, given the others. ``difference_error`` is
    the standard error of its difference from the best curve's, and ``unreliable`` the number of
    counts whose probability rests on too few points.
    """

    weight: float
    elpd: float
    difference_error: float
    unreliable: int
    pooled_fit: PooledFit | None
    diagnostics: Diagnostics


@dataclass(frozen=True)
class Record:
    """All that a saved posterior holds beside its draws."""

    reports: Reports
    settings: Settings
    versions: dict[str, str]
    diagnostics: Diagnostics
    retried: bool
    checks: Checks
    warnings: tuple[ResultWarning, ...]
    #: Empty where no counts were fitted under each curve.
    curves: dict[str, CurveScore] = field(default_factory=dict)
    #: See `hpmuq.calibration.posterior.MODEL`.
    model: int = 1
    curves_signature: str = ""
    #: The randomness of the main fit, and the weight of each kind if the reports have trains.
    randomness: str = "per_pulse"
    randomness_weights: dict[str, float] = field(default_factory=dict)
    #: The pulse width (s) at which the thresholds are given, if any is known.
    pulse_width: float | None = None
