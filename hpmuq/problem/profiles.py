"""Profiles over dwell time and energy with credible bands, from the exact model."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from hpmuq.model import hazard
from hpmuq.problem.problem import Problem
from hpmuq.results.bands import Band, Series, Spread, band_of, spread_of
from hpmuq.study.binding import chain_of

_BOUND_DRAWS = 1024
_DWELL_TIMES, _ENERGIES = 61, 121  # the points of each profile
_REACH = 3.5  # the normal score of the weakest and the strongest pulse shown
_MARGIN, _LARGEST = 0.2, 600  # in ln E: the room at each end, and the furthest that an end may lie


@dataclass(frozen=True)
class DwellCurve:
    """P_kill,tot over dwell times (s); ``dwell`` is the study's own."""

    time: Series
    p_total: Band
    dwell: float


@dataclass(frozen=True)
class EnergyCurve:
    """The share of pulses above each energy (J).

    One curve is the scatter from pulse to pulse. The band is the lack of knowledge of that curve.
    """

    energy: Series
    exceeding: Band
    threshold: Spread


def bounds(problem: Problem, level: float) -> dict[str, Spread]:
    """P_kill,tot for a frozen channel and for independent pulses."""
    x = {name: values[:_BOUND_DRAWS] for name, values in problem.survey.items()}
    limits = zip(("frozen", "independent"), chain_of(problem.study, x).limits(), strict=True)
    return {name: spread_of(hazard.probability(found), level) for name, found in limits}


def dwell_curve(problem: Problem, level: float) -> DwellCurve:
    """From a hundredth of the study's dwell time, or one pulse, to ten times it."""
    dwell, prf = float(problem.centre.dwell.time), float(problem.centre.dwell.prf)
    time = np.geomspace(min(max(dwell / 100, 1 / prf), dwell), 10 * dwell, _DWELL_TIMES)
    chain = chain_of(problem.study, {name: v[:, None] for name, v in problem.survey.items()})
    total = np.atleast_2d(hazard.probability(chain.over(time).total))
    return DwellCurve(tuple(time.tolist()), band_of(total, level), dwell)


def energy_curve(problem: Problem, level: float) -> EnergyCurve:
    """Over the energies that nearly all pulses of nearly all draws lie between."""
    chain = chain_of(problem.study, problem.survey)
    lows, highs = np.moveaxis(chain.law.quantile(np.array([-_REACH, _REACH])), -1, 0)
    low, high = np.quantile(lows, 0.01) - _MARGIN, np.quantile(highs, 0.99) + _MARGIN
    grid = np.linspace(max(low, -_LARGEST), np.clip(high, 1 - _LARGEST, _LARGEST), _ENERGIES)
    exceeding = band_of(np.atleast_2d(ndtr(-chain.law.score(grid))), level)
    threshold = spread_of(np.exp(chain.response.log_threshold), level)
    return EnergyCurve(tuple(np.exp(grid).tolist()), exceeding, threshold)
