"""Roughly what each source says on its own, as a normal likelihood of its ln threshold and slope.

The sampler moves in units of this approximation, which is why it converges. The posterior does not
depend on it. A normal likelihood is a pair: its precision, and precision × estimate.
"""

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from hpmuq.calibration.count_fits import best_fit
from hpmuq.calibration.counts import FAR, Tally, trend_score
from hpmuq.calibration.evidence import Evidence
from hpmuq.calibration.settings import STAIRCASE_SPAN, STAIRCASE_SPAN_SIGMA_LN
from hpmuq.core.arrays import Array
from hpmuq.model.response.curves import LN_9, ResponseCurve

#: The variance of a uniform law of width 1.
_UNIFORM = 1 / 12
#: A slope with a relative variance v counts e^(−6v) times: a vague one is only a floor or a cap.
_VAGUENESS = 6.0
#: The variance in score of the edges of the gap between all-or-none counts.
_EDGE_VARIANCE = 0.3

#: Each term, with its value for a source that has no such reports.
_TERMS = dict.fromkeys(
    (
        *("stated_precision", "stated_weighted", "width_precision", "width_weighted"),
        *("ranges", "midpoint_sum", "steepness_sum", "singles", "single_sum"),
        *("bracketed", "bracket_centre", "bracket_unknown"),
        *("crossed", "crossing", "crossing_score", "score_variance", "batch"),
        *("count_precision", "count_weighted"),
        *("wall_stated", "wall_unknown", "wall_counts"),
    ),
    0.0,
) | {"bracket_variance": 1.0, "gap_variance": 1.0, "wall_low": -FAR, "wall_high": FAR}


def approximation(evidence: Evidence, curve: ResponseCurve) -> dict[str, Array]:
    """The terms that the functions below take, with a value for each source."""
    terms = {name: np.full(len(evidence.sources), value) for name, value in _TERMS.items()}

    def add(source: Any, names: tuple[str, str], precision: Any, estimate: Any) -> None:
        np.add.at(terms[names[0]], source, precision)
        np.add.at(terms[names[1]], source, precision * estimate)

    known, widths = ("stated_precision", "stated_weighted"), ("width_precision", "width_weighted")
    ranges, singles = evidence.ranges, evidence.thresholds
    stated = ranges["sd"] > 0
    add(ranges.source, ("ranges", "midpoint_sum"), 1.0 * ~stated, ranges["threshold"])
    np.add.at(terms["steepness_sum"], ranges.source, ~stated * ranges["slope"])
    variance = np.where(stated, ranges["sd"] ** 2 / 2, 1.0)
    add(ranges.source, known, stated / variance, ranges["threshold"])
    variance = variance * (np.exp(ranges["slope"]) / LN_9) ** 2
    add(ranges.source, widths, stated * np.exp(-_VAGUENESS * variance) / variance, ranges["slope"])
    stated = singles["sd"] > 0
    add(singles.source, ("singles", "single_sum"), 1.0 * ~stated, singles["threshold"])
    add(
        singles.source,
        known,
        stated / np.where(stated, singles["sd"], 1) ** 2,
        singles["threshold"],
    )
    for source, (_, span) in evidence.staircases.items():
        add(source, widths, STAIRCASE_SPAN_SIGMA_LN**-2, math.log(STAIRCASE_SPAN / span))

    found = _brackets(evidence)
    for source, tally in evidence.tallies.items():
        found[source] |= _crossing(tally, curve, source in evidence.with_background)
    for source, values in found.items():
        for name, value in values.items():
            terms[name][source] = value
    return terms


def of_slope(terms: Mapping[str, Any], slope_error: Any, correlation: Any) -> tuple[Any, Any]:
    """The likelihood of each ln slope. ``correlation`` is that of the trials within a batch."""
    inflation = 1 + terms["batch"] * correlation
    return (
        terms["width_precision"] + terms["ranges"] / slope_error**2
        + terms["count_precision"] / inflation,
        terms["width_weighted"] + terms["steepness_sum"] / slope_error**2
        + terms["count_weighted"] / inflation,
    )  # fmt: skip


def of_threshold(
    terms: Mapping[str, Any], midpoint_error: Any, single_error: Any, correlation: Any, slope: Any
) -> tuple[Any, Any]:
    """The likelihood of each ln threshold, given the slope (itself, not its logarithm).

    Counts fix the score at one energy, so the flatter the curve, the vaguer the threshold.
    """
    bracket = terms["bracketed"] / (
        terms["bracket_variance"] + terms["bracket_unknown"] * single_error**2
    )
    score_variance = terms["score_variance"] * (1 + terms["batch"] * correlation)
    counts = terms["crossed"] / (terms["gap_variance"] + score_variance / slope**2)
    return (
        terms["stated_precision"] + terms["ranges"] / midpoint_error**2
        + terms["singles"] / single_error**2 + bracket + counts,
        terms["stated_weighted"] + terms["midpoint_sum"] / midpoint_error**2
        + terms["single_sum"] / single_error**2 + bracket * terms["bracket_centre"]
        + counts * (terms["crossing"] - terms["crossing_score"] / slope),
    )  # fmt: skip


def walls_of(terms: Mapping[str, Any], single_error: Any, slope: Any) -> tuple[Any, Any, Any]:
    """The ln energies that each threshold lies between, and how sharply (see `walls`)."""
    of_bounds = terms["wall_stated"] + terms["wall_unknown"] / single_error
    return terms["wall_low"], terms["wall_high"], of_bounds + terms["wall_counts"] * slope


def tightest_bounds(evidence: Evidence) -> dict[int, tuple[float, float, float]]:
    """For each source with bounds: the highest ``above``, lowest ``below`` and smallest ``sd``."""
    bounds = evidence.bounds
    return {
        source: (bounds["above"][own].max(), bounds["below"][own].min(), bounds["sd"][own].min())
        for source in np.unique(bounds.source).tolist()
        for own in [bounds.source == source]
    }


def _brackets(evidence: Evidence) -> defaultdict[int, dict[str, float]]:
    """The terms of the sources with bounds."""
    found: defaultdict[int, dict[str, float]] = defaultdict(dict)
    for source, (above, below, sd) in tightest_bounds(evidence).items():
        if above < below:
            found[source] = {"wall_low": above, "wall_high": below}
            found[source] |= {"wall_stated": 1 / sd} if sd else {"wall_unknown": 1.0}
        if above > -FAR and below < FAR:
            found[source] |= {
                "bracketed": 1.0,
                "bracket_centre": (above + below) / 2,
                "bracket_variance": _UNIFORM * (below - above) ** 2 + sd**2,
                "bracket_unknown": float(sd == 0),
            }
    return found


def _crossing(tally: Tally, curve: ResponseCurve, background: bool) -> dict[str, float]:
    """The terms of counts: the score at the energy that fixes it best, or the walls around it."""
    exposed = tally.exposed()
    first_response, last_miss = exposed.overlap()
    if first_response > last_miss:
        ends = {"wall_low": max(last_miss, -FAR), "wall_high": min(first_response, FAR)}
        walls = ends | {"wall_counts": 1.0, "wall_stated": 0.0, "wall_unknown": 0.0}
        if math.isinf(first_response) or math.isinf(last_miss):
            return walls
        return walls | {
            "crossed": 1.0,
            "crossing": (first_response + last_miss) / 2,
            "gap_variance": _UNIFORM * (first_response - last_miss) ** 2,
            "score_variance": _EDGE_VARIANCE,
        }
    if first_response == last_miss:
        (level,) = np.flatnonzero(exposed.energy == last_miss)
        trials, share = exposed.trials[level], exposed.responses[level] / exposed.trials[level]
        return {
            "crossed": 1.0,
            "crossing": last_miss,
            "crossing_score": float(curve.inverse(share)),
            "gap_variance": 0.0,
            "score_variance": 1 / (trials * share * (1 - share)),
            "batch": trials - 1,
        }
    fit = best_fit(tally, curve, background)
    weights = fit.information(tally.trials)
    if background and (trend_score(exposed) <= 0 or weights.sum() < 1):
        return {}  # the background may explain every response
    centre = np.average(tally.energy, weights=weights)
    score = np.average(fit.scores, weights=weights)
    precision = float(weights @ (fit.scores - score) ** 2)
    precision *= math.exp(-1 / max(precision, 1 / _VAGUENESS**2))
    return {
        "crossed": 1.0,
        "crossing": centre,
        "crossing_score": score,
        "gap_variance": 0.0,
        "score_variance": 1 / weights.sum(),
        "batch": np.average(tally.trials, weights=weights) - 1,
        "count_precision": precision,
        "count_weighted": precision * fit.slope,
    }
