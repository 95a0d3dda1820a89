"""Plain binomial fits of one source's counts, by maximum likelihood.

They never enter a posterior. They test the fit, show whether a background response is needed, and
tell the sampler roughly where to look.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import optimize, special, stats

from hpmuq.calibration.counts import Tally, trend_score
from hpmuq.calibration.records import PooledFit
from hpmuq.core.arrays import Array
from hpmuq.model.response.curves import CURVES, NUMPY, ResponseCurve

#: Limits of the score at the mean energy, of ln(slope × sd of ln energy), and of the log-odds of
#: the background. They keep the fit of all-or-none or falling counts finite.
_LIMITS = [(-200.0, 200.0), (-4.0, 5.0), (-15.0, 3.0)]
#: A background must raise twice the log-likelihood by this much (p = 0.001, one-sided).
_BACKGROUND_GAIN = 9.55
#: Neighbouring energies are merged until a cell's binomial variance reaches this.
_LEAST_VARIANCE = 1.0
_SCORE_STEP = 1e-4


@dataclass(frozen=True, eq=False)
class CountFit:
    """The best curve for a tally: its ln slope and background, and its score at each energy."""

    curve: ResponseCurve
    slope: float
    background: float
    scores: Array
    deviance: float

    def shares(self, shift: float = 0.0) -> Array:
        """The probability of a response at each energy, with the scores moved by ``shift``."""
        return self.background + (1 - self.background) * self.curve.probability(self.scores + shift)

    def information(self, trials: Array) -> Array:
        """Fisher's information on the score at each energy."""
        rise = (self.shares(_SCORE_STEP) - self.shares(-_SCORE_STEP)) / (2 * _SCORE_STEP)
        variance = self.shares() * (1 - self.shares())
        return trials * rise**2 / np.maximum(variance, np.finfo(float).eps)


@lru_cache(maxsize=4096)
def best_fit(tally: Tally, curve: ResponseCurve, background: bool) -> CountFit:
    """Fit a curve, with or without a background. The tally needs two energies above zero."""
    exposed = tally.exposed()
    centre = np.average(exposed.energy, weights=exposed.trials)
    width = math.sqrt(np.average((exposed.energy - centre) ** 2, weights=exposed.trials))
    share = tally.responses / tally.trials
    perfect = special.xlogy(tally.responses, share) + special.xlogy(tally.misses, 1 - share)

    def scores(point: Array) -> Array:
        return point[0] + math.exp(point[1]) * (tally.energy - centre) / width

    def deviance(point: Array) -> float:
        hit, miss = (
            tail(scores(point), NUMPY) for tail in (curve.log_response, curve.log_survival)
        )
        if background:
            chance, rest = special.log_expit([point[2], -point[2]])
            hit, miss = np.logaddexp(chance, rest + hit), rest + miss
        return float(2 * (perfect.sum() - tally.responses @ hit - tally.misses @ miss))

    middle = float(curve.inverse((exposed.responses.sum() + 0.5) / (exposed.trials.sum() + 1)))
    starts = [[middle, 0.0]]
    if background:  # a flat curve with little of it and a steep one with much can both fit
        lowest = special.logit((tally.responses[0] + 0.5) / (tally.trials[0] + 1))
        starts = [[middle, 0.0, lowest - 1], [middle - 2, 1.0, lowest]]
    found = min(
        (
            # The logarithm tames the first steps, which a steep tail would otherwise throw far.
            optimize.minimize(lambda p: math.log(1 + deviance(p)), s, bounds=_LIMITS[: len(s)])
            for s in starts
        ),
        key=lambda each: each.fun,
    ).x
    chance = float(special.expit(found[2])) if background else 0.0
    return CountFit(curve, found[1] - math.log(width), chance, scores(found), deviance(found))


def asks_for_background(tally: Tally) -> bool:
    """Whether controls respond, or the lowest energies show a floor that no curve explains."""
    if tally.control_responses:
        return True
    exposed = tally.exposed()
    if np.count_nonzero(exposed.responses[:2]) < 2 or len(exposed.energy) < 4:
        return False
    if trend_score(exposed) <= 0:
        return False
    plain = min(best_fit(exposed, curve, False).deviance for curve in CURVES.values())
    if plain < _BACKGROUND_GAIN:
        return False
    fit = min((best_fit(tally, c, True) for c in CURVES.values()), key=lambda f: f.deviance)
    on_the_floor = int(np.count_nonzero(fit.shares() < 2 * fit.background))
    # Scatter alone also gains from a further parameter, but seldom loses most of its deviance.
    return on_the_floor >= 2 and plain - fit.deviance > max(_BACKGROUND_GAIN, fit.deviance)


def pooled_fit(tallies: Iterable[tuple[Tally, bool]], curve: ResponseCurve) -> PooledFit | None:
    """Pearson's test over the sources, each with or without a background; ``None`` if too few."""
    statistic, freedom = 0.0, 0
    for tally, background in tallies:
        parameters = 3 if background else 2
        if len(tally.energy) <= parameters or not 0 < tally.responses.sum() < tally.trials.sum():
            continue
        shares = best_fit(tally, curve, background).shares()
        cells = _cells(
            tally.responses - tally.trials * shares, tally.trials * shares * (1 - shares)
        )
        if len(cells) > parameters:
            statistic += sum(excess**2 / variance for excess, variance in cells)
            freedom += len(cells) - parameters
    if not freedom:
        return None
    return PooledFit(float(statistic), freedom, float(stats.chi2.sf(statistic, freedom)))


def _cells(excesses: Array, variances: Array) -> list[Array]:
    """Sums of (excess, variance) over runs of energies, each large enough for the χ² law."""
    cells, running = [], np.zeros(2)
    for pair in zip(excesses, variances, strict=True):
        running = running + pair
        if running[1] >= _LEAST_VARIANCE:
            cells.append(running)
            running = np.zeros(2)
    return [*cells[:-1], cells[-1] + running] if cells else []
