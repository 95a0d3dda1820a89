"""The warnings that the fits and their checks attach to a posterior."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from scipy.special import ndtri

from hpmuq.calibration.records import (
    FIT_SIGNIFICANCE,
    Checks,
    CurveScore,
    Diagnostics,
    Record,
)
from hpmuq.calibration.settings import QUANTITIES, Settings
from hpmuq.core.text import listed
from hpmuq.core.warnings import ResultWarning
from hpmuq.model.response.curves import CURVES

#: The chance, over all reported values, of calling one of a sound model poorly fitted.
_MISFIT_SIGNIFICANCE = 0.05
#: Reports conflict with a prior if their median score under it is beyond this.
_CONFLICT_SCORE = 2.5
#: With fewer draws in a chain, even sound chains may miss the limits of `Diagnostics`.
_ENOUGH_DRAWS = 1000

ROUGH_REFIT = ResultWarning(
    "check_not_converged",
    "A refit without one source did not converge, so read the sources' influence as rough. The "
    "posterior itself is not affected.",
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
    )


def count_fit_warnings(scores: Mapping[str, CurveScore]) -> Iterator[ResultWarning]:
    """Whether the counts scatter too much about the first curve, and the others' fits hold."""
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
        )
    if unsound := [name for name, score in others if not score.diagnostics.sound]:
        yield ResultWarning(
            "check_not_converged",
            f"The fit under the {listed(unsound)} curve did not converge, so read its values and "
            f"the curves' weights as rough. The {first} fit is not affected.",
        )


def check_warnings(checks: Checks) -> Iterator[ResultWarning]:
    """What the checks of the posterior found."""
    if outliers := [name for name, found in checks.influence.items() if found.outlier]:
        yield ResultWarning(
            "outlier",
            f"The other sources do not predict {listed(outliers)}. Check those reports; "
            "heavy tails (calibration.heavy_tails) lessen their pull.",
        )
    limit = -ndtri(_MISFIT_SIGNIFICANCE / 2 / max(len(checks.predictive), 1))
    if rows := [f"row {c.row}" for c in checks.predictive if abs(c.own_source) > limit]:
        yield ResultWarning(
            "poor_fit",
            f"The fitted curves do not reproduce {listed(rows)}. Check the values and the units.",
        )
    for name in QUANTITIES:
        of_slope = name == "slope"
        scores = [abs(c.prior) for c in checks.predictive if (c.quantity == "slope") == of_slope]
        if scores and np.median(scores) > _CONFLICT_SCORE:
            yield ResultWarning(
                "prior_conflict",
                f"Most reports lie far out in the prior on the {name}. Check their units, or widen "
                f"calibration.{name}_prior.",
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
            )


def curve_warnings(record: Record, curves: Sequence[str]) -> Iterator[ResultWarning]:
    """What a study should know about the response curves that it uses."""
    first = next(iter(record.curves or CURVES))
    has_counts = any(row.kind == "counts" and row.energy for row in record.reports.rows)
    if has_counts and (missing := [c for c in curves if c not in (first, *record.curves)]):
        yield ResultWarning(
            "curve_not_fitted",
            f"This posterior holds no fit of its counts under the {listed(missing)} curve, so the "
            f"{first} fit stands in, and listed curves have equal weights. Calibrate again.",
        )
    elif len(curves) > 1 and not record.curves:
        yield ResultWarning(
            "curves_undecided",
            "Ranges, thresholds and bounds suit every response curve alike, so the listed curves "
            "have equal weights. Only counts, best at low energies, can choose among them.",
        )
    for name, score in record.curves.items():
        if name != first and name in curves:
            under = f" under the {name} curve"
            yield from sampling_warnings(score.diagnostics, record.settings, under)
