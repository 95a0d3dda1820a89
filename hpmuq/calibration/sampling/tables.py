"""The likelihood of one series, tabulated at weighted points and fitted by a mixture.

The coordinates are the ln threshold, the ln slope if it matters, and the normal scores of the
effects of counts. A likelihood need not have a finite integral, as that of a bound shows. So the
mixture is fitted to its product with a very wide normal law, which is divided out again later.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hpmuq.calibration.evidence.arrangement import CurveForm, Series
from hpmuq.calibration.evidence.kinds import BOUND, Measure, Tested
from hpmuq.calibration.population import error_draws
from hpmuq.calibration.sampling.mixtures import (
    NormalMixture,
    clustered,
    effective,
    resampled,
    tempered,
)
from hpmuq.calibration.settings import COUNT_EFFECTS, ERRORS, Settings
from hpmuq.core.arrays import Array

#: The sds of ln threshold and ln slope under the wide law.
_WIDE = (15.0, 3.0)
#: Most care goes to ln slopes within about this of the prior's median.
_LIKELY_SLOPES = 1.2
#: A likelihood has a peak if it gives the ln threshold an sd under this.
_PEAKED = 1.0
#: The points of a round of the search, and of a table.
_SEARCHED, _POINTS, _MOST_ROUNDS = 1024, 4096, 12
#: The sizes of mixture. The small one will do if its mean squared ln error is under the last.
_SMALL, _LARGE, _MISFIT = 6, 20, 0.08


@dataclass(frozen=True)
class LikelihoodTable:
    """Points, counted from ``origin``, and ln(likelihood × the effects' prior / their density)."""

    measures: Sequence[Measure]
    effects: tuple[str, ...]
    #: How many of the coordinates are those of the curve, and where their zero lies.
    axes: int
    origin: Array
    points: Array
    log_weights: Array
    wide: NormalMixture
    mixture: NormalMixture
    #: The mean ln threshold and ln slope near the tested energies.
    location: Array


def tested_at(form: CurveForm, curve: Array, scores: Array, effects: Sequence[str]) -> Tested:
    """Rows of (ln threshold, ln slope) and of the effects' scores, still without any errors."""
    values = {
        name: COUNT_EFFECTS[name].mean + COUNT_EFFECTS[name].sd * scores[:, [index]]
        for index, name in enumerate(effects)
    }
    return Tested(*form, curve[:, :1], curve[:, -1:], {}, values)


def log_normal_prior(scores: Array) -> Array:
    """The ln density of rows of standard normal scores."""
    return -np.sum(scores**2 + math.log(2 * math.pi), axis=1) / 2


def tabulate(
    series: Series,
    measures: Sequence[Measure],
    settings: Settings,
    form: CurveForm,
    rng: np.random.Generator,
    beside: LikelihoodTable | None = None,
) -> LikelihoodTable:
    """Find where the likelihood lies, by adaptive importance sampling, and fit it there.

    The points also cover a table ``beside`` it, of the same series with further reports.
    """
    axes = 1 if list(measures) == [BOUND] and not series.depends_on_curve else 2
    effects = series.effects
    energies = np.log([energy for report in series.reports for energy in report.energies()] or [1])
    origin = np.array([np.median(energies), math.log(settings.slope.median)])

    def centred(*sds: tuple[float, float]) -> NormalMixture:
        variances = [np.diag(np.square([*sd[:axes], *[1.0] * len(effects)])) for sd in sds]
        means = np.zeros((len(sds), axes + len(effects)))
        return NormalMixture(np.full(len(sds), 1 / len(sds)), means, np.array(variances))

    reach, likely = (
        max(np.ptp(energies) / 2, 0.2),
        min(settings.slope.sigma_ln + 0.5, _LIKELY_SLOPES),
    )
    wide = centred(_WIDE)
    near = centred(*((reach * times, likely) for times in (1, 1, 3, 10)), _WIDE)

    also = NormalMixture.of([(0.5, near), (0.5, beside.mixture)]) if beside else near

    def weighed(proposal: NormalMixture, count: int) -> tuple[Array, Array, Array]:
        """Points, the ln likelihood at each, and the ln density with which it was drawn."""
        proposal = NormalMixture.of([(0.8, proposal), (0.2, also)])
        points = proposal.draw(count, rng)
        tested = tested_at(form, points[:, :axes] + origin[:axes], points[:, axes:], effects)
        # Unknown reporting errors are averaged over plausible values here.
        spread = settings.threshold.spread_ln * rng.lognormal(-0.5, 0.6, (count, 1))
        errors = {name: error_draws(getattr(settings, name), spread, rng) for name in ERRORS}
        found = series.log_likelihood(replace(tested, errors=errors), measures)
        return points, np.fmax(found, -1e12), proposal.log_density(points)

    proposal = near
    for _ in range(_MOST_ROUNDS):
        points, likelihood, drawn = weighed(proposal, _SEARCHED)
        closely = likelihood + near.log_density(points) - drawn
        weights = tempered(closely, _SEARCHED / 20)
        found = clustered(points, weights, 4, rng).refitted(points, weights, 4)
        proposal = NormalMixture.of([(0.7, found.widened(1.3)), (0.3, found.widened(2.5))])
        if effective(closely) > _SEARCHED / 20:
            break

    for size in (_SMALL, _LARGE, _LARGE):
        points, likelihood, drawn = weighed(proposal, _POINTS)
        target = likelihood + wide.log_density(points)
        broadly = tempered(target - drawn, 50)
        closely = tempered(likelihood + near.log_density(points) - drawn, 50)
        # A start from both sets of weights puts small components at the sharp edge of a bound.
        both = (broadly + closely) / 2
        mixture = clustered(points, both, size, rng).refitted(points, broadly, 15)
        errors = target - mixture.log_density(points)
        errors = np.clip(errors - np.median(errors[resampled(both, 256, rng)]), -1.5, 1.5)
        if both @ errors**2 < _MISFIT * size / _SMALL:
            break
        proposal = NormalMixture.of([(0.7, mixture.widened(1.2)), (0.3, proposal)])
    covariance = np.atleast_2d(np.cov(points.T, aweights=broadly))
    if covariance[0, 0] < _PEAKED**2:  # a faint, wide component keeps weights small in the tails
        faint = NormalMixture(np.ones(1), (broadly @ points)[None], 4 * covariance[None])
        mixture = NormalMixture.of([(0.98, mixture), (0.02, faint)])
    location = origin + np.append(closely @ points[:, :axes], [0.0] * (2 - axes))
    log_weights = likelihood + log_normal_prior(points[:, axes:]) - drawn
    return LikelihoodTable(
        measures, effects, axes, origin[:axes], points, log_weights, wide, mixture, location
    )
