"""Each report's likelihood and replicates under draws of the model, as ArviZ wants them."""

import math

import numpy as np
from scipy import special, stats

from hpmuq.calibration import likelihoods, replicates
from hpmuq.calibration.arithmetic import ARRAYS
from hpmuq.calibration.evidence import Evidence, Rows
from hpmuq.calibration.model_data import count_slots
from hpmuq.calibration.population import Draws
from hpmuq.calibration.ranges_only import RANGE_ERRORS
from hpmuq.calibration.settings import QUANTITIES, Settings
from hpmuq.core.arrays import Array
from hpmuq.model.response.curves import LN_9, ResponseCurve


def _own(draws: Draws, rows: Rows, name: str) -> Array:
    return draws[f"{name}_source"][..., rows.source]


def count_outcomes(
    evidence: Evidence, curve: ResponseCurve, draws: Draws
) -> tuple[Array, Array, Array]:
    """For each pooled count: the ln probabilities of a response and of none, and ln(α + β)."""
    counts = evidence.counts
    slot = count_slots(evidence)[counts.source]
    distance = counts["energy"] - _own(draws, counts, "threshold")
    plain = likelihoods.outcomes(ARRAYS, curve, np.exp(_own(draws, counts, "slope")) * distance)
    raised = likelihoods.with_background(ARRAYS, *plain, draws["count_odds"][..., slot])
    hit, miss = np.where(np.isin(counts.source, evidence.with_background), raised, plain)
    return hit, miss, draws["count_size"][..., slot]


def count_log_likelihood(evidence: Evidence, curve: ResponseCurve, draws: Draws) -> Array:
    """The ln probability of each pooled count."""
    trials, hits = evidence.counts["trials"], evidence.counts["responses"]
    orders = -np.log1p(trials) - special.betaln(hits + 1, trials - hits + 1)
    outcomes = count_outcomes(evidence, curve, draws)
    return orders + likelihoods.of_counts(ARRAYS, hits, trials, *outcomes)


def log_likelihood(
    evidence: Evidence, settings: Settings, curve: ResponseCurve, draws: Draws
) -> tuple[np.ndarray, Array]:
    """The row of each report or pooled count, in order, and its ln density under each draw."""
    singles, bounds = evidence.thresholds, evidence.bounds

    def between(rows: Rows, above: str, below: str) -> Array:
        own, error = _own(draws, rows, "threshold"), draws["threshold_error"][..., None]
        return likelihoods.of_bound(ARRAYS, rows[above], rows[below], rows["sd"], own, error)

    parts = [
        _of_ranges(evidence, settings, draws),
        between(singles, "threshold", "threshold") - math.log(likelihoods.CLOSED_GAP),
        between(bounds, "above", "below"),
    ]
    if evidence.tallies:
        parts.append(count_log_likelihood(evidence, curve, draws))
    rows = np.concatenate([evidence.ranges.row, singles.row, bounds.row, evidence.counts.row])
    order = np.argsort(rows)
    return rows[order], np.concatenate(parts, axis=-1)[..., order]


def _of_ranges(evidence: Evidence, settings: Settings, draws: Draws) -> Array:
    """The ln density of each range's ln midpoint and ln slope.

    A source with one plain range is integrated out. Its own curve follows that range so closely
    that leave-one-out could not be estimated from draws of it.
    """
    ranges = evidence.ranges
    errors = [draws[name][..., None] for name in RANGE_ERRORS]
    own = [_own(draws, ranges, name) for name in QUANTITIES]
    reported = (ranges["threshold"], ranges["slope"], ranges["sd"])
    found = likelihoods.of_range(ARRAYS, *reported, *own, *errors)
    stated = ranges["sd"] > 0
    half_width = LN_9 * np.exp(-ranges["slope"][stated])
    found[..., stated] += np.log(2 * half_width * math.sqrt(2) / ranges["sd"][stated])
    found -= math.log(2 * math.pi)
    if not settings.heavy_tails:
        sizes = np.bincount([evidence.place[report.source] for report in evidence.reports])
        lone = ~stated & (sizes[ranges.source] == 1)
        found[..., lone] = sum(
            stats.norm.logpdf(
                ranges[name][lone],
                draws[f"{name}_typical"][..., evidence.class_of[ranges.source[lone]]],
                np.hypot(draws[f"{name}_spread"], error),
            )
            for name, error in zip(QUANTITIES, errors, strict=True)
        )
    return found


def replicated(
    evidence: Evidence, curve: ResponseCurve, draws: Draws, rng: np.random.Generator
) -> dict[str, tuple[Rows, Array, Array]]:
    """For each kind of reported value that there is: its rows, its values, and replicates."""
    ranges, singles, bounds = evidence.ranges, evidence.thresholds, evidence.bounds

    def given(rows: Rows, name: str, error: str) -> tuple[Array, Array, Array]:
        return rows["sd"], _own(draws, rows, name), draws[error][..., None]

    midpoints = replicates.midpoint(*given(ranges, "threshold", "midpoint_error"), rng=rng)
    slopes = replicates.steepness(*given(ranges, "slope", "slope_error"), rng=rng)
    single, bounded = (
        replicates.single_threshold(*given(rows, "threshold", "threshold_error"), rng=rng)
        for rows in (singles, bounds)
    )
    within = (bounds["above"] < bounded) & (bounded < bounds["below"])
    found: dict[str, tuple[Rows, np.ndarray, np.ndarray]] = {
        "range_ln_midpoint": (ranges, ranges["threshold"], midpoints),
        "range_ln_slope": (ranges, ranges["slope"], slopes),
        "single_ln_threshold": (singles, singles["threshold"], single),
        "bound_holds": (bounds, np.ones(len(bounds), np.int64), within.astype(np.int64)),
    }
    if counts := evidence.counts:
        outcomes = count_outcomes(evidence, curve, draws)
        hits = replicates.responses(counts["trials"], *outcomes, rng=rng)
        trials = counts["trials"]
        found["count_share"] = (counts, counts["responses"] / trials, hits / trials)
    return {name: parts for name, parts in found.items() if len(parts[0])}
