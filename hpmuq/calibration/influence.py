"""What leaving out each source would change, and whether the others predict it."""

from collections.abc import Callable

import numpy as np
from scipy.special import expit, softmax

from hpmuq.calibration import approximation
from hpmuq.calibration.evidence import Evidence
from hpmuq.calibration.model_data import count_slots
from hpmuq.calibration.population import Draws, flattened, member_law, thinned, weighted_quantiles
from hpmuq.calibration.records import Influence
from hpmuq.calibration.settings import QUANTITIES, Settings
from hpmuq.core import progress
from hpmuq.core.arrays import Array
from hpmuq.model.response.curves import ResponseCurve

#: Reweighting needs this many effective draws.
_FEWEST_EFFECTIVE = 300
#: Counts have a likelihood close to normal if they give the ln slope this precision.
_LEAST_PRECISION = 4.0
_MOST_REFITS = 12
#: Among this many sources or more, each has little influence, and fewer draws will show it.
_MANY_SOURCES, _FEWER_DRAWS = 200, 1500
_SIGNIFICANCE = 0.05


class _Reweighting:
    """The weights that take one source's reports out of the posterior."""

    def __init__(self, evidence: Evidence, settings: Settings, curve: ResponseCurve, draws: Draws):
        self._evidence, self._draws, self._law = evidence, draws, member_law(settings)
        self._terms = approximation.approximation(evidence, curve)
        self._bounds, self._slots = approximation.tightest_bounds(evidence), count_slots(evidence)

    def is_reliable(self, index: int) -> bool:
        """Whether the weights do justice to the source's likelihood."""
        has_counts = index in self._evidence.tallies
        return not has_counts or self._terms["count_precision"][index] >= _LEAST_PRECISION

    def weights(self, index: int) -> Array:
        """In inverse proportion to how well each draw of the class predicts the source."""
        draws, law = self._draws, self._law
        terms = {name: values[index] for name, values in self._terms.items()} | {"bracketed": 0.0}
        sizes = draws.get("count_size")
        correlation = 0.0 if sizes is None else expit(-sizes[:, self._slots[index]])
        errors = draws["midpoint_error"], draws["threshold_error"]
        slope = np.exp(draws["slope_source"][:, index])
        likely = {
            "threshold": approximation.of_threshold(terms, *errors, correlation, slope),
            "slope": approximation.of_slope(terms, draws["slope_error"], correlation),
        }
        log_fit = np.zeros(len(slope))
        for name, (precision, weighted) in likely.items():
            centre = draws[f"{name}_typical"][:, self._evidence.class_of[index]]
            variance = draws[f"{name}_spread"][:, 0] ** 2
            if precision.all():
                sd = np.sqrt(variance + 1 / precision)
                log_fit += law.logpdf((weighted / precision - centre) / sd) - np.log(sd)
            if name == "threshold" and index in self._bounds:
                kept = 1 / (1 + precision * variance)
                log_fit += self._bounded(
                    index, kept * (centre + variance * weighted), kept * variance
                )
        return softmax(-log_fit)

    def _bounded(self, index: int, centre: Array, variance: Array) -> Array:
        """The ln probability of a source's bounds, given the law of its threshold."""
        above, below, stated = self._bounds[index]
        sd = np.sqrt(variance + (stated or self._draws["threshold_error"]) ** 2)
        low, high = (above - centre) / sd, (below - centre) / sd
        if above >= below:  # they contradict each other, and so say that it lies near both
            return self._law.logpdf((low + high) / 2) - np.log(sd)
        side = np.where(low > 0, -1.0, 1.0)  # the lower tail keeps its digits
        chance = np.abs(self._law.cdf(side * high) - self._law.cdf(side * low))
        return np.log(np.maximum(chance, np.finfo(float).tiny))


def source_influence(
    evidence: Evidence,
    settings: Settings,
    curve: ResponseCurve,
    draws: Draws,
    refit: Callable[[Evidence], Draws] | None,
) -> dict[str, Influence]:
    """Return the influence of each source.

    The posterior is reweighted where that is reliable. Up to twelve other sources, the most
    influential first, are left out of a fresh fit. What remains is marked as rough.
    """
    count = len(evidence.sources)
    if count < 2:
        return {}
    full = flattened(thinned(draws, _FEWER_DRAWS) if count >= _MANY_SOURCES else draws)
    reweighting, law = _Reweighting(evidence, settings, curve, full), member_law(settings)
    weights = np.array([reweighting.weights(index) for index in range(count)])
    effective = 1 / np.sum(weights**2, axis=1)
    few = effective < _FEWEST_EFFECTIVE
    doubtful = few | [not reweighting.is_reliable(index) for index in range(count)]
    # In a long file a refit is slow, and worth it only for a source that is seen to matter.
    waiting = [i for i in np.argsort(effective) if (doubtful if count <= _MOST_REFITS else few)[i]]
    refitted = waiting[:_MOST_REFITS] if refit else []

    found = {}
    for index, source in enumerate(evidence.sources):
        progress.update("Leaving out each source", index, count)
        rest, shares = full, weights[index]
        if refit and index in refitted:
            rest = flattened(refit(evidence.without(index)))
            shares = np.full(len(rest["slope_error"]), 1 / len(rest["slope_error"]))
        ratios, tails = [], []
        for name in QUANTITIES:
            before, after = (
                each[f"{name}_typical"][:, evidence.class_of[index]] for each in (full, rest)
            )
            middle = weighted_quantiles(after, shares[None], [0.5]).item()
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
