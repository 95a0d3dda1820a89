"""The warnings that the fits and their checks attach to a posterior."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from scipy.special import ndtri

from hpmuq.calibration.records import (
    DECIDED,
    FIT_SIGNIFICANCE,
    Checks,
    CurveScore,
    Diagnostics,
    Record,
)
from hpmuq.calibration.settings import EXPONENT_SD, QUANTITIES, Settings
from hpmuq.core.arrays import Array
from hpmuq.core.digits import with_prefix
from hpmuq.core.text import listed
from hpmuq.core.warnings import ResultWarning
from hpmuq.model.response.curves import CURVES

#: The chance, over all reported values, of calling one of a sound model poorly fitted.
_MISFIT_SIGNIFICANCE = 0.05
#: Reports conflict with a prior if their median score under it is beyond this.
_CONFLICT_SCORE = 2.5
#: With fewer draws in a chain, even sound chains may miss the limits of `Diagnostics`.
_ENOUGH_DRAWS = 1000
#: A pulse width is far from another beyond the first factor, and differs beyond the second.
_FAR_WIDTH, _OTHER_WIDTH = 3.0, 1.2
#: The exponent rests on its prior if it keeps this share of the prior's sd.
_UNLEARNT = 0.7
_RANDOMNESS = "susceptibility.randomness"

ROUGH_REFIT = ResultWarning(
    "check_not_converged",
    "A refit without one source did not converge, so read the sources' influence as rough. The "
    "posterior itself is not affected.",
    "influence",
)
ROUGH_RANDOMNESS = ResultWarning(
    "check_not_converged",
    "A source lies so far from the others that the weights of the kinds of randomness are rough. "
    "The posterior under each kind is not affected.",
    "randomness",
)


def sampling_warnings(
    diagnostics: Diagnostics, settings: Settings, under: str = ""
) -> Iterator[ResultWarning]:
    """Whether the chains, after any retry, can be trusted."""
    if diagnostics.sound:
        return
    if settings.draws < _ENOUGH_DRAWS and not diagnostics.divergences:
        advice = f"Set calibration.draws to {_ENOUGH_DRAWS} or more."
    else:
        advice = (
            "This happens where the reports leave the curve wide open: say what you know in "
            "calibration.slope_prior and threshold_prior. For a few divergences alone, setting "
            "calibration.target_accept = 0.99 is enough."
        )
    yield ResultWarning(
        "not_converged",
        f"The calibration's chains{under} are unreliable even after a stricter retry (R̂ "
        f"{diagnostics.r_hat:.3f}, bulk ESS {diagnostics.ess_bulk:.0f}, "
        f"{diagnostics.divergences} divergences). {advice}",
        f"calibration{under}",
    )


def count_fit_warnings(scores: Mapping[str, CurveScore]) -> Iterator[ResultWarning]:
    """Whether the counts scatter too much about the first curve."""
    if not scores:
        return
    (first, main), *others = scores.items()
    if (test := main.pooled_fit) and test.p_value < FIT_SIGNIFICANCE:
        better = [n for n, s in others if s.pooled_fit and s.pooled_fit.p_value >= FIT_SIGNIFICANCE]
        advice = (
            f"They do fit the {listed(better)} curve; list it in susceptibility.curve."
            if better
            else "Look for a mistyped count, or for batches that differ and should be sources."
        )
        yield ResultWarning(
            "overdispersed",
            f"The counts scatter about the {first} curve {test.statistic / test.freedom:.1f} times "
            f"as much as binomial counts would (χ² = {test.statistic:.1f} on {test.freedom} "
            f"degrees of freedom, p = {test.p_value:.1g}). The intervals allow for that. {advice}",
            "responses",
        )


def form_warnings(
    main: tuple[str, str], fits: Mapping[tuple[str, str], Diagnostics], weights: Mapping[str, float]
) -> Iterator[ResultWarning]:
    """Whether the fits under the other forms hold, and what the reports say of the randomness."""
    if unsound := [form for form, found in fits.items() if form != main and not found.sound]:
        names = listed(f"{curve} ({kind})" if weights else curve for curve, kind in unsound)
        yield ResultWarning(
            "check_not_converged",
            f"The fit under the {names} curve did not converge, so read its values and the "
            f"weights as rough. The {main[0]} fit is not affected.",
            "curves",
        )
    if weights and max(weights.values()) <= DECIDED:
        each = " and ".join(f"{kind} {weight:.2f}" for kind, weight in weights.items())
        yield ResultWarning(
            "randomness_undecided",
            "The reports were made with trains of pulses, and cannot tell if each pulse is a "
            f"fresh trial: they weigh {each}. The threshold depends on that, and is given "
            f"for {main[1]}. List both in {_RANDOMNESS}, or get counts at two lengths of train.",
            _RANDOMNESS,
        )


def randomness_warnings(record: Record, used: Sequence[str]) -> Iterator[ResultWarning]:
    """Whether a study keeps to a kind of randomness that the reports reject."""
    weights = record.randomness_weights
    if weights and (own := sum(weights[kind] for kind in used)) < 1 - DECIDED:
        yield ResultWarning(
            "randomness_contradicted",
            f"The study takes the randomness as {listed(used)}, to which the reports give a "
            f'weight of {own:.1g}. Set {_RANDOMNESS} = "{record.randomness}", or list both.',
            _RANDOMNESS,
        )


def width_warnings(record: Record, exponent: Array, wanted: float) -> Iterator[ResultWarning]:
    """Whether the reports reach the pulse width for which thresholds are wanted."""
    widths = [row.pulse_width or record.pulse_width or wanted for row in record.reports.rows]
    low, high, own = min(widths), max(widths), with_prefix(wanted, "s")
    if not low / _FAR_WIDTH <= wanted <= high * _FAR_WIDTH:
        span = " to ".join(dict.fromkeys(with_prefix(end, "s") for end in (low, high)))
        yield ResultWarning(
            "pulse_width_extrapolated",
            f"The reports are for pulses of {span}, far from {own}. The threshold is carried "
            "there by a power law, which need not hold so far. Add reports nearer that width.",
            "transmitter.pulse_width",
        )
    differs = max(high / wanted, wanted / low) > _OTHER_WIDTH
    if differs and exponent.std() > _UNLEARNT * EXPONENT_SD:
        yield ResultWarning(
            "exponent_from_prior",
            f"The reports say little of how the threshold changes with the pulse width. So the "
            f"exponent that carries it to {own} rests on its prior ({exponent.mean():.2f} ± "
            f"{exponent.std():.2f}). Tests of one device at two widths would fix it.",
            "transmitter.pulse_width",
        )


def check_warnings(checks: Checks) -> Iterator[ResultWarning]:
    """What the checks of the posterior found."""
    if outliers := [name for name, found in checks.influence.items() if found.outlier]:
        yield ResultWarning(
            "outlier",
            f"The other sources do not predict {listed(outliers)}. Check those reports; "
            "heavy tails (calibration.heavy_tails) lessen their pull.",
            outliers[0],
        )
    limit = -ndtri(_MISFIT_SIGNIFICANCE / 2 / max(len(checks.predictive), 1))
    if rows := [f"row {c.row}" for c in checks.predictive if abs(c.own_source) > limit]:
        yield ResultWarning(
            "poor_fit",
            f"The fitted curves do not reproduce {listed(rows)}. Check the values and the units.",
            "row",
        )
    for name in QUANTITIES:
        of_slope = name == "slope"
        scores = [
            abs(c.prior)
            for c in checks.predictive
            if (c.quantity in ("slope", "width")) == of_slope
        ]
        if scores and np.median(scores) > _CONFLICT_SCORE:
            yield ResultWarning(
                "prior_conflict",
                f"Most reports lie far out in the prior on the {name}. Check their units, or widen "
                f"calibration.{name}_prior.",
                f"calibration.{name}_prior",
            )


def prior_warnings(checks: Checks, class_name: str) -> Iterator[ResultWarning]:
    """Whether the prior drives the answer for one class."""
    for name, found in checks.prior_sensitivity[class_name].items():
        if found.prior_driven:
            yield ResultWarning(
                "prior_driven",
                f"The prior drives the {name}: other reasonable priors move a new device's "
                f"interval by {100 * found.largest:.0f} % of its width. Add reports, or set priors "
                "that you can defend.",
                f"susceptibility.{name}",
            )


def curve_warnings(
    record: Record, curves: Sequence[str], fitted: Sequence[str]
) -> Iterator[ResultWarning]:
    """What a study should know about the response curves that it uses, given the ``fitted``."""
    first = next(iter(record.curves or CURVES))
    has_counts = any(row.kind == "counts" and row.energy for row in record.reports.rows)
    if has_counts and (missing := [c for c in curves if c not in (first, *fitted)]):
        yield ResultWarning(
            "curve_not_fitted",
            f"This posterior holds no fit of its counts under the {listed(missing)} curve, so the "
            f"{first} fit stands in, and listed curves have equal weights. Calibrate again.",
            "susceptibility.curve",
        )
    elif len(curves) > 1 and not record.curves:
        yield ResultWarning(
            "curves_undecided",
            "The reports have no counts, so the listed curves have equal weights. Only counts, "
            "best at low energies, can choose among them.",
            "susceptibility.curve",
        )
    for name, score in record.curves.items():
        if name != first and name in curves:
            under = f" under the {name} curve"
            yield from sampling_warnings(score.diagnostics, record.settings, under)
