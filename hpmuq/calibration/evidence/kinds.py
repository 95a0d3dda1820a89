"""The kinds of report, each declared once.

A report gives one or more numbers. A `Measure` is the law of such a number, given the curve of the
device that was tested: its likelihood, and the way to simulate it. `MEASURED` takes each kind of
report from its columns to its measures. Energies, thresholds and slopes are logarithms here.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import special

from hpmuq.calibration.evidence import laws
from hpmuq.calibration.evidence.counts import FAR, level_of
from hpmuq.calibration.settings import STAIRCASE_CENTRE_SD, STAIRCASE_SPAN, STAIRCASE_SPAN_SIGMA_LN
from hpmuq.core.arrays import Array
from hpmuq.io.evidence.records import CurvePoint, Kind, Report
from hpmuq.model.response.curves import CURVES, LN_9, NUMPY, Operations

Columns = Mapping[str, Array]
#: Below this, the probability that a train has an effect is the sum of those of its pulses.
_RARE = 1e-13
#: Below e^−30, the ln probability of an outcome falls only as a logarithm. No curve that explains
#: its counts goes there, but the probability must not reach 0.
_UNHEARD_OF = -30.0
#: With less ln scatter, counts are as good as binomial, and the beta function loses its digits.
_LEAST_SCATTER = -14.0
#: Half the step in score over which a curve is differentiated.
_STEP = 1e-4
#: Equally likely shares, over which the moments of specimens' energies are taken.
_SHARES = (np.arange(20_000) + 0.5) / 20_000


@dataclass(frozen=True)
class Tested:
    """What reports depend on. Each array has a last axis that matches their rows."""

    curve: str
    randomness: str
    threshold: Any
    slope: Any
    #: The reporting errors, by name.
    errors: Mapping[str, Any]
    #: Of counts: the ln ``scatter``, and any log-odds of a ``background`` and of a ``plateau``.
    effects: Mapping[str, Any]
    do: Operations = NUMPY

    def fresh_trials(self, rows: Columns) -> Array:
        """The chances that a train gives a device to respond."""
        return rows["pulses"] if self.randomness == "per_pulse" else np.ones_like(rows["pulses"])

    def score(self, share: Any, rows: Columns) -> Array:
        """The score β ln(E / E_th) at which this share responds to a train."""
        of_one = -np.expm1(np.log1p(-share) / self.fresh_trials(rows))
        return np.asarray(CURVES[self.curve].inverse(of_one))

    def energy(self, score: Any) -> Any:
        """The ln energy of a score."""
        return self.threshold + score * self.do.exp(-self.slope)

    def outcomes(self, energy: Any, rows: Columns, shift: float = 0.0) -> tuple[Any, Any]:
        """The ln probabilities that a train has an effect, and that it has none."""
        do, curve, trials = self.do, CURVES[self.curve], self.fresh_trials(rows)
        score = do.exp(self.slope) * (energy - self.threshold) + shift
        hit, miss = curve.log_response(score, do), trials * curve.log_survival(score, do)
        if (trials > 1).any():
            rare = do.minimum(hit + np.log(trials / _RARE), 0.0)
            hit = do.log1mexp(do.minimum(miss, -_RARE)) + rare
        return hit, miss

    def error(self, name: str, rows: Columns) -> Any:
        """The sd that each row states, or else the reporting error of that name."""
        return rows["sd"] + (rows["sd"] == 0) * self.errors[name]


@dataclass(frozen=True)
class Measure:
    """A number that reports give. Rows hold it as ``value``, beside what its law needs."""

    #: Its name in the PyMC model and in a saved posterior, and that in the predictive checks.
    name: str
    quantity: str
    law: Callable[[Columns, Tested], laws.ReportLaw]
    #: The reporting error that it has where ``sd`` is 0.
    error: str | None = None
    #: Whether it is a function of the curve plus an error whose size the curve leaves alone.
    additive: bool = False


def _midpoint(rows: Columns, tested: Tested) -> laws.ReportLaw:
    middle = (tested.score(rows["low"], rows) + tested.score(rows["high"], rows)) / 2
    return laws.NormalLaw(tested.energy(middle.round(12)), tested.error("midpoint_error", rows))


def _steepness(rows: Columns, tested: Tested) -> laws.ReportLaw:
    span = tested.score(rows["high"], rows) - tested.score(rows["low"], rows)
    return laws.NormalLaw(tested.slope + np.log(2 * LN_9 / span), tested.error("slope_error", rows))


def _half_width(rows: Columns, tested: Tested) -> laws.ReportLaw:
    span = tested.score(rows["high"], rows) - tested.score(rows["low"], rows)
    return laws.PositiveNormalLaw(span / 2 * tested.do.exp(-tested.slope), rows["sd"])


def _point(rows: Columns, tested: Tested) -> laws.LogisticLaw:
    """A point without a share is the threshold, where one pulse has the score 0."""
    share = np.nan_to_num(rows["share"], nan=CURVES[tested.curve].probability(0.0).item())
    energy = tested.energy(tested.score(share, rows).round(12))
    return laws.LogisticLaw(energy, tested.error("threshold_error", rows))


def _bound(rows: Columns, tested: Tested) -> laws.ReportLaw:
    return laws.BoundLaw(_point(rows, tested), rows["above"], rows["below"], tested.do)


def _responses(rows: Columns, tested: Tested) -> laws.ReportLaw:
    """The share that responds is b + (1 − b) π F, with a background b and a plateau π."""
    do, (hit, miss) = tested.do, tested.outcomes(rows["energy"], rows)

    def either(one: Any, other: Any) -> Any:
        larger = do.maximum(one, other)
        return larger + do.softplus(do.minimum(one, other) - larger)

    if (odds := tested.effects.get("plateau")) is not None:
        hit, miss = hit - do.softplus(-odds), either(-do.softplus(odds), miss - do.softplus(-odds))
    if (odds := tested.effects.get("background")) is not None:
        hit, miss = either(-do.softplus(-odds), hit - do.softplus(odds)), miss - do.softplus(odds)
    size = rows["batch"] * do.exp(-do.maximum(tested.effects["scatter"], _LEAST_SCATTER))
    alpha, beta = (
        size * do.exp(do.maximum(p, _UNHEARD_OF)) / (1 + do.maximum(_UNHEARD_OF - p, 0.0) / 3) ** 3
        for p in (do.maximum(hit, -FAR), do.maximum(miss, -FAR))
    )
    return laws.BetaBinomialLaw(rows["trials"], alpha, beta)


def staircase_prior(rows: Columns, tested: Tested) -> Any:
    """The ln weight of a curve, given the ``centre`` and the ``span`` of a staircase's energies.

    Both terms count against flat curves, which would otherwise gain from fitting with any distant
    threshold. The first is not scaled into a density of the centre: a staircase finds the midpoint
    by itself, and that factor would make every slope about a fifth too steep.
    """
    score = tested.do.exp(tested.slope) * (rows["centre"] - tested.threshold)
    off_centre = score - tested.score(CURVES[tested.curve].probability(0.0), rows)
    steps = tested.slope + np.log(rows["span"] / STAIRCASE_SPAN)
    return -((off_centre / STAIRCASE_CENTRE_SD) ** 2 + (steps / STAIRCASE_SPAN_SIGMA_LN) ** 2) / 2


@dataclass(frozen=True)
class _Extreme:
    """The highest energy of n specimens or, given that ``maximum``, the lowest.

    The two densities multiply to n (n − 1) f(low) f(high) [F(high) − F(low)]^(n − 2).
    """

    rows: Columns
    tested: Tested

    def log_density(self, value: Any) -> Any:
        rows, tested, n = self.rows, self.tested, self.rows["specimens"]
        near = (tested.outcomes(value, rows, shift) for shift in (-_STEP, _STEP))
        density = laws.log_between(tested.do, *near) + tested.slope - math.log(2 * _STEP)
        if "maximum" not in rows:
            return np.log(n) + density + (n - 1) * tested.outcomes(value, rows)[0]
        top = tested.outcomes(rows["maximum"], rows)
        between = laws.log_between(tested.do, tested.outcomes(value, rows), top)
        return np.log(n - 1) + density + (n - 2) * between - (n - 1) * top[0]

    def position(self, value: Array, rng: laws.Generator) -> Array:
        below, n = self.tested.outcomes(value, self.rows)[0], self.rows["specimens"]
        if "maximum" not in self.rows:
            return np.exp(n * below)
        top = self.tested.outcomes(self.rows["maximum"], self.rows)[0]
        return 1 - (-np.expm1(below - top)) ** (n - 1)

    def draw(self, rng: laws.Generator) -> Array:
        rows, n = self.rows, self.rows["specimens"]
        uniform = rng.random(np.broadcast(self.tested.threshold, n).shape)
        share = uniform ** (1 / n)
        if "maximum" in rows:
            top = self.tested.outcomes(rows["maximum"], rows)[0]
            share = np.exp(top) * (1 - uniform ** (1 / (n - 1)))
        return self.tested.energy(self.tested.score(np.maximum(share, 1e-200), rows))

    def in_pymc(self, pm: Any, name: str, **observed: Any) -> Any:
        def at(threshold: Any, slope: Any, **changes: Any) -> "_Extreme":
            tested = replace(self.tested, threshold=threshold, slope=slope, **changes)
            return replace(self, tested=tested)

        return pm.CustomDist(
            *(name, self.tested.threshold, self.tested.slope),
            logp=lambda value, *curve: at(*curve).log_density(value),
            random=lambda *curve, rng=None, size=None: at(*curve, do=NUMPY).draw(rng),
            **observed,
        )


def _specimen_moments(rows: Columns, tested: Tested) -> tuple[Array, Array, Array]:
    """The mean, the sd and the kurtosis of the scores at which specimens respond."""
    scores = tested.score(_SHARES[:, None], rows)
    mean, sd = scores.mean(axis=0), scores.std(axis=0)
    return mean, sd, np.mean((scores - mean) ** 4, axis=0) / sd**4


def _sample_mean(rows: Columns, tested: Tested) -> laws.ReportLaw:
    mean, sd, _ = _specimen_moments(rows, tested)
    error = sd / np.sqrt(rows["specimens"]) * tested.do.exp(-tested.slope)
    return laws.NormalLaw(tested.energy(mean), error)


def _sample_spread(rows: Columns, tested: Tested) -> laws.ReportLaw:
    """The ln sample sd has the moments of a χ² law whose freedom allows for the kurtosis."""
    (_, sd, kurtosis), n = _specimen_moments(rows, tested), rows["specimens"]
    shape = n / (kurtosis - (n - 3) / (n - 1))
    bias = (special.digamma(shape) - np.log(shape)) / 2
    error = np.sqrt(special.polygamma(1, shape)) / 2
    return laws.NormalLaw(np.log(sd) + bias - tested.slope, error)


MIDPOINT = Measure("range_ln_midpoint", "midpoint", _midpoint, "midpoint_error", additive=True)
STEEPNESS = Measure("range_ln_slope", "slope", _steepness, "slope_error", additive=True)
HALF_WIDTH = Measure("range_half_width", "width", _half_width, additive=True)
POINT = Measure("single_ln_threshold", "threshold", _point, "threshold_error", additive=True)
BOUND = Measure("bound_holds", "bound", _bound, "threshold_error")
RESPONSES = Measure("count", "counts", _responses)
MAXIMUM = Measure("ln_maximum", "maximum", _Extreme)
MINIMUM = Measure("ln_minimum", "minimum", _Extreme)
MEAN = Measure("specimens_ln_mean", "mean", _sample_mean)
SPREAD = Measure("specimens_ln_sd", "width", _sample_spread)

Measured = Iterator[tuple[Measure, dict[str, float]]]


def _of_ends(low: CurvePoint, high: CurvePoint, sd: float) -> Measured:
    """Two points of a curve give the paper's two formulas, or a width if they state an error."""
    first, last = math.log(low.value), math.log(high.value)
    both = {"low": low.percent / 100, "high": high.percent / 100, "sd": sd / math.sqrt(2)}
    yield MIDPOINT, both | {"value": (first + last) / 2}
    if sd:
        yield HALF_WIDTH, both | {"value": (last - first) / 2}
    else:
        yield STEEPNESS, both | {"value": math.log(2 * LN_9 / (last - first))}


def _of_point(point: CurvePoint) -> Measured:
    given = {"share": point.percent / 100, "sd": point.sd_ln or 0.0}
    if point.energy:
        yield POINT, given | {"value": math.log(point.energy)}
    else:
        above = math.log(point.above) if point.above else -FAR
        below = math.log(point.below) if point.below else FAR
        yield BOUND, given | {"value": 1.0, "above": above, "below": below}


def _of_range(report: Any) -> Measured:
    return _of_ends(CurvePoint(10, report.e10), CurvePoint(90, report.e90), report.sd_ln or 0.0)


def _of_threshold(report: Report) -> Measured:
    given = (report.threshold, report.above, report.below, report.sd_ln)
    return _of_point(CurvePoint(math.nan, *given))


def _of_points(report: Report) -> Measured:
    """The outermost two points without a stated error are a range. The others stand alone."""
    plain = [point for point in report.points if point.energy and not point.sd_ln]
    ends = [plain[0], plain[-1]] if plain and plain[0].value < plain[-1].value else []
    if ends:
        yield from _of_ends(ends[0], ends[1], 0.0)
    for point in report.points:
        if point not in ends:
            yield from _of_point(point)


def _of_counts(report: Any) -> Measured:
    yield (
        RESPONSES,
        {"value": report.responses, "trials": report.trials, "energy": level_of(report)},
    )


def _of_extremes(report: Any) -> Measured:
    top, size = math.log(report.maximum), {"specimens": report.specimens}
    yield MAXIMUM, size | {"value": top}
    yield MINIMUM, size | {"value": math.log(report.minimum), "maximum": top}


def _of_mean(report: Any) -> Measured:
    """The mean and the sd of the energies give those of their logarithms, as if log-normal."""
    variance, size = math.log1p((report.sd / report.mean) ** 2), {"specimens": report.specimens}
    yield MEAN, size | {"value": math.log(report.mean) - variance / 2}
    yield SPREAD, size | {"value": math.log(variance) / 2}


#: The measures of each kind of report. `hpmuq.io.evidence.records.KINDS` names its columns.
MEASURED: dict[Kind, Callable[[Report], Measured]] = {
    "range": _of_range,
    "threshold": _of_threshold,
    "bound": _of_threshold,
    "counts": _of_counts,
    "points": _of_points,
    "extremes": _of_extremes,
    "mean": _of_mean,
}
