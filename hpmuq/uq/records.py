"""The plain records that the methods return. Field names are the keys of the JSON output."""

from dataclasses import dataclass
from typing import TypeVar

Interval = tuple[float, float]
Measure = TypeVar("Measure")
#: A measure by output and input; ``None`` for an output that does not vary.
ByOutput = dict[str, dict[str, Measure] | None]


@dataclass(frozen=True)
class Errors:
    """The numerical standard error of each statistic of a `Summary`."""

    mean: float
    sd: float
    median: float
    interval: Interval


@dataclass(frozen=True)
class Quantile:
    """The ``value`` that the output stays under with ``probability``, and its numerical error."""

    probability: float
    value: float
    error: float


@dataclass(frozen=True)
class Exceedance:
    """The probability that the output is at least ``threshold``, and its numerical error."""

    threshold: float
    probability: float
    error: float


@dataclass(frozen=True)
class Summary:
    """The distribution of one output."""

    mean: float
    sd: float
    median: float
    interval: Interval
    errors: Errors
    quantiles: tuple[Quantile, ...]
    exceedance: tuple[Exceedance, ...]


@dataclass(frozen=True)
class Fit:
    """One expansion: its size and its corrected leave-one-out error, as a share of variance.

    Quadrature can leave no run out, so it gives that share on the runs of the check.
    """

    terms: int
    degree: int
    loo_error: float


@dataclass(frozen=True)
class Miss:
    """How far a surrogate is from fresh runs; ``relative_error`` is RMS over the output's range."""

    rms_error: float
    max_error: float
    relative_error: float


@dataclass(frozen=True)
class TransportCheck:
    """How far joint draws, once mapped, are from independent normal variables."""

    distance: float
    limit: float
    passed: bool


@dataclass(frozen=True)
class Validation:
    """The check of a surrogate on runs that played no part in its fit."""

    passed: bool
    tolerance: float
    model_runs: int
    validation_runs: int
    outputs: dict[str, Miss]
    expansions: dict[str, Fit]
    transport: dict[str, TransportCheck]
    #: A region of the inputs with a smaller probability may have been missed by the check.
    unseen_probability: float | None = None


@dataclass(frozen=True)
class Estimate:
    """An estimate with its confidence interval."""

    value: float
    interval: Interval


@dataclass(frozen=True)
class Shares:
    """First-order and total shares of variance, read off an expansion's coefficients."""

    first: float
    total: float


@dataclass(frozen=True)
class SobolIndex:
    """First-order and total Sobol index of one factor."""

    first: float
    total: float
    first_interval: Interval
    total_interval: Interval


@dataclass(frozen=True)
class Step:
    """The Sobol indices at one number of base samples."""

    samples: int
    indices: ByOutput[SobolIndex]


@dataclass(frozen=True)
class ShapleyEffect:
    """An input's fair share of the variance, and the share that knowing it ``alone`` removes."""

    effect: float
    effect_interval: Interval
    alone: float
    alone_interval: Interval


@dataclass(frozen=True)
class MorrisEffect:
    """Elementary effects in standard deviations of the output.

    Dependent inputs and categories move in no one direction, so they have only ``mu_star``.
    """

    mu_star: float
    mu_star_interval: Interval
    mu: float | None
    sigma: float | None


@dataclass(frozen=True)
class PawnIndex:
    """Kolmogorov–Smirnov distances over slices of an input, and the median of a dummy input."""

    median: float
    maximum: float
    dummy: float


@dataclass(frozen=True)
class DeltaIndex:
    """Borgonovo's δ of an input, and that of a dummy input, which shows the estimator's floor."""

    delta: float
    delta_interval: Interval
    dummy: float


@dataclass(frozen=True)
class LabelledAxis:
    """One axis of an array, with the number or the text that labels each place on it."""

    name: str
    labels: tuple[float | str, ...]


@dataclass(frozen=True)
class OutputAxis:
    """The axis of an array output: its name, its values, and the name of the entry at each.

    An output with several axes, or with labels of text, has those as ``labelled``. Its ``values``
    then count its entries, with the last axis changing fastest.
    """

    name: str
    values: tuple[float, ...]
    entries: tuple[str, ...]
    labelled: tuple[LabelledAxis, ...] = ()

    @property
    def dimensions(self) -> tuple[LabelledAxis, ...]:
        """Every axis of the output, be it one or more."""
        return self.labelled or (LabelledAxis(self.name, self.values),)

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the output of one run."""
        return tuple(len(each.labels) for each in self.dimensions)
