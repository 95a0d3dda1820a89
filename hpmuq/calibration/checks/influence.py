"""What leaving out each source would change, and whether the others predict it.

This works on the approximate likelihoods, whose error is much the same with and without a source.
That fails for a source that its mixture misfits: the fit without it is compared with the posterior
itself, and the results for all others are rough.
"""

from dataclasses import dataclass, field

import numpy as np
from scipy.special import softmax

from hpmuq.calibration.evidence.arrangement import Evidence
from hpmuq.calibration.population import (
    SHIFTED_SHARES,
    Draws,
    flattened,
    member_law,
    weighted_quantiles,
    with_new_units,
)
from hpmuq.calibration.records import Influence
from hpmuq.calibration.sampling.fitting import SampledForm, sample_shared
from hpmuq.calibration.sampling.mixtures import effective
from hpmuq.calibration.sampling.nuts import Effort, diagnose
from hpmuq.calibration.sampling.sources import Conditional
from hpmuq.calibration.settings import QUANTITIES
from hpmuq.core import progress
from hpmuq.core.arrays import Array

#: Reweighting needs this many effective draws, or this share of them all.
_FEWEST_EFFECTIVE, _LEAST_SHARE = 300, 0.2
#: The sources of most influence are followed closely, and some of them may get a refit.
_MOST_FOLLOWED, _MOST_REFITS = 20, 12
#: A refit serves only for a few quantiles, so it is shorter and less strict.
_REFIT, _REFIT_R_HAT = Effort(chains=2, tune=150, draws=400, target_accept=0.85), 1.05
_SIGNIFICANCE = 0.05


@dataclass
class LeftOut:
    """The influence of each source, and whether every refit behind it converged."""

    influence: dict[str, Influence] = field(default_factory=dict)
    #: For the sources that are followed: how far the `SHIFTED_SHARES` quantiles of each class's
    #: ``threshold_typical``, ``slope_new_unit`` and so on move without the source.
    shifts: dict[str, Draws] = field(default_factory=dict)
    converged: bool = True


def leave_each_out(evidence: Evidence, fit: SampledForm, rng: np.random.Generator) -> LeftOut:
    """Reweight the draws where that is reliable; else fit again, or else mark the result rough."""
    marginal, scores, count = fit.marginal, fit.shared.scores, len(evidence.sources)
    found, seed, own_draws = LeftOut(), rng.integers(2**31), flattened(fit.draws)
    if count < 2:
        return found

    def named(values: Array) -> Draws:
        """With the same new devices each time, so that their noise cancels."""
        return with_new_units(
            marginal.named(values), marginal.settings, np.random.default_rng(seed)
        )

    densities, values = marginal.evaluate(scores)
    full, base = named(values), densities - fit.shared.log_likelihood
    simple = [
        base - Conditional(marginal, each, full).log_likelihood() for each in marginal.sources
    ]
    ranked, refits = np.argsort([effective(each) for each in simple]).tolist(), 0
    enough = min(_FEWEST_EFFECTIVE, _LEAST_SHARE * len(scores))
    approximate, law = _quantiles(full, base), member_law(marginal.settings)
    for done, index in enumerate(ranked):
        progress.update("Leaving out each source", done, count)
        source, rest, log_weights, method = (
            evidence.sources[index],
            full,
            simple[index],
            "reweighted",
        )
        before, misfit = approximate, index in fit.misfits
        if misfit:
            before = _quantiles(own_draws, np.zeros(len(own_draws["exponent"])))
        if done < _MOST_FOLLOWED or misfit:
            # At the same scores the centres move by themselves, so the weights stay more even.
            densities, values = (others := marginal.without(index)).evaluate(scores)
            log_weights = densities - fit.shared.log_likelihood
            if effective(log_weights) < enough and refits < _MOST_REFITS and fit.diagnostics.sound:
                again, refits, method = sample_shared(others, _REFIT, rng), refits + 1, "refit"
                chains = again.scores.reshape(_REFIT.chains, _REFIT.draws, -1)
                found.converged &= diagnose(chains, 0).r_hat <= _REFIT_R_HAT
                values = np.tile(others.evaluate(again.scores)[1], (4, 1))
                log_weights = np.zeros(len(values))
            rest = named(values)
            found.shifts[source] = {
                k: v - before[k] for k, v in _quantiles(rest, log_weights).items()
            }
        shares, ratios, tails, own_class = softmax(log_weights), [], [], evidence.class_of[index]
        for name in QUANTITIES:
            after = rest[f"{name}_typical"][:, own_class]
            middle = weighted_quantiles(after, shares[None], [0.5]).item()
            ratios.append(float(np.exp(middle - np.median(before[f"{name}_typical"][own_class]))))
            # Reversed, so that a draw of the source does not meet the centre it was drawn with.
            own = np.resize(own_draws[f"{name}_source"][::-1, index], len(after))
            below = shares @ law.cdf((own - after) / rest[f"{name}_spread"])
            tails.append(float(2 * max(min(below, 1 - below), 0.0)))
        if effective(log_weights) < enough or set(fit.misfits) - {index}:
            method = "rough"
        outlier = min(tails) < _SIGNIFICANCE / count
        found.influence[source] = Influence(ratios[0], ratios[1], min(tails), outlier, method)
    progress.update("Leaving out each source", count, count)
    found.influence = {source: found.influence[source] for source in evidence.sources}
    return found


def _quantiles(draws: Draws, log_weights: Array) -> Draws:
    weights = softmax(log_weights)[None]
    return {
        key: np.vstack([weighted_quantiles(own, weights, SHIFTED_SHARES) for own in draws[key].T])
        for key in (f"{q}_{level}" for q in QUANTITIES for level in ("typical", "new_unit"))
    }
