"""The warnings that a posterior carries into every later result."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from hpmuq.calibration.evidence import QUANTITIES, Evidence
from hpmuq.calibration.records import Checks, Diagnostics
from hpmuq.messages.text import listed
from hpmuq.messages.warnings import ResultWarning


def evidence_warnings(evidence: Evidence) -> Iterator[ResultWarning]:
    """What the reports cannot tell, however well they are fitted."""
    reports = evidence.reports
    if len(evidence.sources) == 1:
        yield ResultWarning(
            "single_source",
            "The reports come from one source, so the prior sets the spread between units, and "
            "with it the width of the typical and new-unit intervals.",
        )
    contents = Counter(replace(report, row=0, source="") for report in reports)
    repeats = Counter(replace(report, row=0) for report in reports if report.kind != "counts")
    if (len(reports) > 1 and len(contents) == 1) or max(repeats.values(), default=0) > 1:
        yield ResultWarning(
            "identical_reports",
            "Some reports are identical and were counted as independent. If they are copies of "
            "one finding, the intervals are too narrow.",
        )
    if all(report.kind == "bound" for report in reports):
        yield ResultWarning(
            "only_bounds", "Every report is a bound, which says nothing of the slope."
        )
    c = evidence.counts
    partial = set(c.source[(c["responses"] > 0) & (c["responses"] < c["trials"])])
    undecided = set(c.source) - partial - set(evidence.ranges.source)
    if names := [evidence.sources[index] for index in sorted(undecided)]:
        yield ResultWarning(
            "all_or_none",
            f"The counts of {listed(names)} are all-or-none, so they only bound the curve.",
        )


def sampling_warnings(diagnostics: Diagnostics) -> Iterator[ResultWarning]:
    """Whether the chains, after any retry, can be trusted."""
    if not diagnostics.sound:
        yield ResultWarning(
            "not_converged",
            f"The calibration's chains are unreliable even after a stricter retry (R̂ "
            f"{diagnostics.r_hat:.3f}, bulk ESS {diagnostics.ess_bulk:.0f}, "
            f"{diagnostics.divergences} divergences). Add reports, narrow the priors or raise "
            "calibration.draws.",
        )


def check_warnings(checks: Checks) -> Iterator[ResultWarning]:
    """What the checks of the posterior found."""
    if outliers := [name for name, found in checks.influence.items() if found.outlier]:
        yield ResultWarning(
            "outlier",
            f"The other sources do not predict {listed(outliers)}. Check those reports; "
            "heavy tails (calibration.heavy_tails) lessen their pull.",
        )
    limit = -ndtri(0.025 / len(checks.predictive))
    if rows := [f"row {c.row}" for c in checks.predictive if abs(c.own_source) > limit]:
        yield ResultWarning("poor_fit", f"The fitted curves do not reproduce {listed(rows)}.")
    for of_slope in (False, True):
        scores = [abs(c.prior) for c in checks.predictive if (c.quantity == "slope") == of_slope]
        if scores and np.median(scores) > 2.5:
            message = f"Most reports lie far out in the prior on the {QUANTITIES[of_slope]}."
            yield ResultWarning("prior_conflict", message)


def prior_warnings(checks: Checks, class_name: str) -> Iterator[ResultWarning]:
    """Whether the prior drives the answer for one class."""
    for name, found in checks.prior_sensitivity[class_name].items():
        if found.prior_driven:
            yield ResultWarning(
                "prior_driven",
                f"The prior drives the {name}: other reasonable priors move a new unit's interval "
                f"by {100 * max(found.shifted_centre, found.doubled_spread):.0f} % of its width.",
            )
