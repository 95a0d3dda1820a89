"""Predictive checks: where each report falls in what the prior and the posterior predict.

The distribution function of each report is averaged over draws. That is more precise in the tails
than simulated replicates, and as a second statement of the likelihood it compiles nothing.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy import stats
from scipy.special import expit, ndtr, ndtri

from hpmuq.calibration.evidence import Evidence, Rows
from hpmuq.calibration.likelihoods import LOGISTIC_SCALE
from hpmuq.calibration.pointwise import count_outcomes
from hpmuq.calibration.population import Draws, flattened, thinned
from hpmuq.calibration.records import PredictiveCheck
from hpmuq.calibration.replicates import beta_shapes
from hpmuq.calibration.settings import QUANTITIES
from hpmuq.core.arrays import Array
from hpmuq.model.response.curves import LN_9, ResponseCurve

#: The draws that each check averages over.
CHECKED_DRAWS = 1000
#: Positions are kept this far inside (0, 1), which is a score of 6.
_FURTHEST = 1e-9


def predictive_checks(
    evidence: Evidence, curve: ResponseCurve, prior: Draws, draws: Draws, rng: np.random.Generator
) -> tuple[PredictiveCheck, ...]:
    """Return a check for each reported quantity, in the order of the file."""
    own = flattened(thinned(draws, CHECKED_DRAWS))
    new = own | {f"{q}_source": own[f"{q}_new_unit"][:, evidence.class_of] for q in QUANTITIES}
    cases = (flattened(prior), new, own)
    checks = []
    for found in zip(*(_positions(evidence, curve, case, rng) for case in cases), strict=True):
        quantity, rows, _ = found[0]
        scores = (ndtri(np.clip(position, _FURTHEST, 1 - _FURTHEST)) for *_, position in found)
        checks += [
            PredictiveCheck(int(row), evidence.sources[source], quantity, *map(float, values))
            for row, source, *values in zip(rows.row, rows.source, *scores, strict=True)
        ]
    return tuple(sorted(checks, key=lambda check: check.row))


def _positions(
    evidence: Evidence, curve: ResponseCurve, draws: Draws, rng: np.random.Generator
) -> Iterator[tuple[str, Rows, Array]]:
    """For each kind of quantity, the probability that a replicate falls below each report."""

    def of(rows: Rows, name: str) -> Array:
        return draws[f"{name}_source"][:, rows.source]

    def error(rows: Rows, name: str, factor: float = 1.0) -> Array:
        return np.where(rows["sd"] > 0, factor * rows["sd"], draws[name][:, None])

    def logistic(rows: Rows, name: str) -> Array:
        scale = LOGISTIC_SCALE * error(rows, "threshold_error")
        return expit((rows[name] - of(rows, "threshold")) / scale).mean(axis=0)

    ranges = evidence.ranges
    midpoint_sd = error(ranges, "midpoint_error", 1 / math.sqrt(2))
    yield (
        "midpoint",
        ranges,
        ndtr((ranges["threshold"] - of(ranges, "threshold")) / midpoint_sd).mean(axis=0),
    )
    reported, true = (
        LN_9 / midpoint_sd * np.exp(-v) for v in (ranges["slope"], of(ranges, "slope"))
    )
    unstated = ndtr((ranges["slope"] - of(ranges, "slope")) / draws["slope_error"][:, None])
    stated = ndtr(true - reported) / ndtr(true)
    yield "slope", ranges, np.where(ranges["sd"] > 0, stated, unstated).mean(axis=0)

    yield "threshold", evidence.thresholds, logistic(evidence.thresholds, "threshold")
    # A bound is placed at whichever of its points is nearest to the predicted median.
    bounds = evidence.bounds
    yield "bound", bounds, np.clip(0.5, logistic(bounds, "above"), logistic(bounds, "below"))

    counts = evidence.counts
    if not len(counts):
        return
    share = rng.beta(*beta_shapes(*count_outcomes(evidence, curve, draws)))
    fewer, as_many = (
        stats.binom.cdf(counts["responses"] - step, counts["trials"], share).mean(axis=0)
        for step in (1, 0)
    )
    yield "counts", counts, (fewer + as_many) / 2
