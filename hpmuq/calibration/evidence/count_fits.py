"""Plain binomial fits of one source's counts, by maximum likelihood.

They never enter a posterior. They test the fit, and show whether a background or a plateau
is needed.
"""

import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import optimize, special, stats

from hpmuq.calibration.evidence.counts import Tally, trend_score
from hpmuq.calibration.records import PooledFit
from hpmuq.core.arrays import Array
from hpmuq.model.response.curves import CURVES, NUMPY, ResponseCurve

#: Limits of the score at the mean energy, of ln(slope × sd of ln energy), and of the log-odds of
#: the background and of the plateau. They keep the fit of all-or-none or falling counts finite.
_LIMITS = np.array([(-200.0, 200.0), (-4.0, 5.0), (-15.0, 3.0), (-3.0, 15.0)])
#: A background or a plateau must raise twice the log-likelihood by this (p = 0.001, one-sided).
_LEAST_GAIN = 9.55
#: Neighbouring energies are merged until a cell's binomial variance reaches this.
_LEAST_VARIANCE = 1.0


@dataclass(frozen=True, eq=False)
class CountFit:
    """The best curve for a tally: its ln slope and background, and the share at each energy."""

    slope: float
    background: float
    #: The curve alone, and with the background and the plateau.
    rise: Array
    shares: Array
    deviance: float


@lru_cache(maxsize=4096)
def best_fit(
    tally: Tally, curve: ResponseCurve, background: bool, plateau: bool = False
) -> CountFit:
    """Fit a curve, with any background and plateau. The tally needs two energies above zero."""
    exposed = tally.exposed()
    centre = np.average(exposed.energy, weights=exposed.trials)
    width = math.sqrt(np.average((exposed.energy - centre) ** 2, weights=exposed.trials))
    share = tally.responses / tally.trials
    perfect = special.xlogy(tally.responses, share) + special.xlogy(tally.misses, 1 - share)
    free = np.array([True, True, background, plateau])

    def fit_at(point: Array) -> CountFit:
        score = point[0] + math.exp(point[1]) * (tally.energy - centre) / width
        hit = rise = curve.log_response(score, NUMPY)
        miss, chance = curve.log_survival(score, NUMPY), -math.inf
        if plateau:
            able, unable = special.log_expit([point[-1], -point[-1]])
            hit, miss = able + hit, np.logaddexp(unable, able + miss)
        if background:
            chance, rest = special.log_expit([point[2], -point[2]])
            hit, miss = np.logaddexp(chance, rest + hit), rest + miss
        deviance = float(2 * (perfect.sum() - tally.responses @ hit - tally.misses @ miss))
        slope = point[1] - math.log(width)
        return CountFit(slope, math.exp(chance), np.exp(rise), np.exp(hit), deviance)

    middle = float(curve.inverse((exposed.responses.sum() + 0.5) / (exposed.trials.sum() + 1)))
    lowest, highest = special.logit((tally.responses + 0.5) / (tally.trials + 1))[[0, -1]]
    # A flat curve with little of either effect and a steep one with much can both fit.
    starts = [
        [middle, 0.0, lowest - 1, highest + 1],
        [middle - 2 * background, 1.0, lowest, highest],
    ]
    found = [
        # The logarithm tames the first steps, which a steep tail would otherwise throw far.
        optimize.minimize(lambda p: math.log(1 + fit_at(p).deviance), start, bounds=_LIMITS[free])
        for start in np.array(starts)[: 1 + (background or plateau), free]
    ]
    return fit_at(min(found, key=lambda each: each.fun).x)


def _gainful_fit(tally: Tally, before: bool, after: tuple[bool, bool]) -> CountFit | None:
    """The fit with further effects, if it is much better than the best that lacks them."""
    if len(tally.exposed().energy) < 4 or trend_score(tally.exposed()) <= 0:
        return None
    tally = tally if after[0] else tally.exposed()
    plain = math.inf
    for curve in CURVES.values():
        if (plain := min(plain, best_fit(tally, curve, before).deviance)) < _LEAST_GAIN:
            return None
    fit = min((best_fit(tally, c, *after) for c in CURVES.values()), key=lambda f: f.deviance)
    # Scatter alone also gains from a further parameter, but seldom loses most of its deviance.
    return fit if plain - fit.deviance > max(_LEAST_GAIN, fit.deviance) else None


def asks_for_background(tally: Tally) -> bool:
    """Whether controls respond, or the lowest energies show a floor that no curve explains."""
    if tally.control_responses:
        return True
    if np.count_nonzero(tally.exposed().responses[:2]) < 2:
        return False
    fit = _gainful_fit(tally, False, (True, False))
    return fit is not None and int(np.sum(fit.shares < 2 * fit.background)) >= 2


def asks_for_plateau(tally: Tally, background: bool) -> bool:
    """Whether the highest energies level off below 100 %, in a way that no curve explains."""
    if np.count_nonzero(tally.misses[-2:]) < 2:
        return False
    fit = _gainful_fit(tally, background, (background, True))
    return fit is not None and int(np.sum(fit.rise > 0.9)) >= 2


def pooled_fit(batches: Iterable[tuple[Tally, ResponseCurve, Collection[str]]]) -> PooledFit | None:
    """Pearson's test of batches about curves with these effects; ``None`` if there are too few."""
    statistic, freedom = 0.0, 0
    for tally, curve, effects in batches:
        given = ("background" in effects, "plateau" in effects)
        parameters, hits = 2 + sum(given), tally.responses.sum()
        if len(tally.energy) <= parameters or not 0 < hits < tally.trials.sum():
            continue
        if len(set(tally.exposed().energy)) < 2:
            continue
        shares = best_fit(tally, curve, *given).shares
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
