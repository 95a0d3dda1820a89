"""What leaving out each source would change, and whether the others predict it."""

from collections.abc import Callable

import numpy as np
from scipy.special import softmax

from hpmuq.arrays import Array
from hpmuq.calibration.evidence import QUANTITIES, Evidence
from hpmuq.calibration.population import Draws, flattened, member_law
from hpmuq.calibration.records import Influence
from hpmuq.calibration.settings import ERRORS, Settings
from hpmuq.messages import progress

_FEWEST_EFFECTIVE = 300
_MOST_REFITS = 12
_SIGNIFICANCE = 0.05


def source_influence(
    evidence: Evidence, settings: Settings, draws: Draws, refit: Callable[[Evidence], Draws] | None
) -> dict[str, Influence]:
    """Return the influence of each source.

    The posterior is reweighted where that is reliable: for sources of ranges and thresholds, whose
    likelihood is close to normal, and with enough effective draws. Up to twelve other sources, the
    most influential first, are left out of a fresh fit. What remains is marked as rough.
    """
    count = len(evidence.sources)
    if count < 2:
        return {}
    full, sums = flattened(draws), evidence.approximation()
    terms = np.column_stack([np.ones(len(full["slope_error"])), *(full[e] ** -2 for e in ERRORS)])
    law = member_law(settings)

    def weights(index: int) -> Array:
        log_fit = np.zeros(len(terms))
        for name in QUANTITIES:
            precision, weighted = sums[name][:, :, index] @ terms.T
            if precision.all():
                sd = np.sqrt(full[f"{name}_spread"][:, 0] ** 2 + 1 / precision)
                gap = weighted / precision - full[f"{name}_typical"][:, evidence.class_of[index]]
                log_fit += law.logpdf(gap / sd) - np.log(sd)
        return softmax(-log_fit)

    effective = np.array([1 / np.sum(weights(index) ** 2) for index in range(count)])
    doubtful = effective < _FEWEST_EFFECTIVE
    if count <= _MOST_REFITS:
        doubtful[np.append(evidence.bounds.source, evidence.counts.source)] = True
    waiting = [index for index in np.argsort(effective) if doubtful[index]]
    refitted = waiting[:_MOST_REFITS] if refit else []

    found = {}
    for index, source in enumerate(evidence.sources):
        progress.update("Leaving out each source", index, count)
        if refit and index in refitted:
            rest = flattened(refit(Evidence(evidence.reports, without=source)))
            shares = np.full(len(rest["slope_error"]), 1 / len(rest["slope_error"]))
        else:
            rest, shares = full, weights(index)
        ratios, tails = [], []
        for name in QUANTITIES:
            before, after = (
                d[f"{name}_typical"][:, evidence.class_of[index]] for d in (full, rest)
            )
            middle = np.quantile(after, 0.5, weights=shares, method="inverted_cdf")
            ratios.append(float(np.exp(middle - np.median(before))))
            # Reversed, so that a draw of the source does not meet the centre it was drawn with.
            own = np.resize(full[f"{name}_source"][::-1, index], len(after))
            below = shares @ law.cdf((own - after) / rest[f"{name}_spread"][:, 0])
            tails.append(float(2 * max(min(below, 1 - below), 0.0)))
        method = "refit" if index in refitted else "rough" if doubtful[index] else "reweighted"
        outlier = min(tails) < _SIGNIFICANCE / count
        found[source] = Influence(ratios[0], ratios[1], min(tails), outlier, method)
    progress.update("Leaving out each source", count, count)
    return found
