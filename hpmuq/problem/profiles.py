"""Profiles over dwell time and energy with credible bands, from the exact model."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from hpmuq.arrays import Array, Real
from hpmuq.model import hazard
from hpmuq.model.chain import Chain
from hpmuq.problem.problem import Problem
from hpmuq.results.bands import Band, Series, Spread, band_of, spread_of
from hpmuq.uq.sampling import Sample, draw_sample

_BOUND_DRAWS, _FINE_BOUND_DRAWS = 1024, 4096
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

    def limits(chain: Chain) -> dict[str, Array]:
        return dict(zip(("frozen", "independent"), chain.limits(), strict=True))

    if problem.centre.dwell.correlation_time is None:
        draws = problem.surveyed(_BOUND_DRAWS)
    else:  # the result is read against both bounds, so they need more draws
        draws = draw_sample(problem.inputs, _FINE_BOUND_DRAWS, problem.study.seed, "bounds")
    found = problem.forms.by_form(draws, limits)
    return {name: spread_of(hazard.probability(each), level) for name, each in found.items()}


def dwell_curve(problem: Problem, level: float) -> DwellCurve:
    """From a hundredth of the study's dwell time, or one pulse, to ten times it."""
    dwell = float(problem.centre.dwell.time)
    time = dwell_times(problem, _DWELL_TIMES)
    total = over_dwell(problem, problem.survey, time)
    return DwellCurve(tuple(time.tolist()), band_of(total, level), dwell)


def dwell_times(problem: Problem, count: int) -> Array:
    """The times (s) of a profile over the dwell."""
    dwell, prf = float(problem.centre.dwell.time), float(problem.centre.dwell.prf)
    return np.geomspace(min(max(dwell / 100, 1 / prf), dwell), 10 * dwell, count)


def over_dwell(problem: Problem, x: Sample, time: Array) -> Array:
    """P_kill,tot with one row a draw and one column a dwell time."""
    found = problem.forms.by_form(x, lambda chain: {"total": chain.over(time).total}, time.size)
    return hazard.probability(found["total"])


def energy_curve(problem: Problem, level: float) -> EnergyCurve:
    """Over the energies that nearly all pulses of nearly all draws lie between."""

    def ends(chain: Chain) -> dict[str, Real]:
        low, high = (chain.law.quantile(z)[..., 0] for z in (-_REACH, _REACH))
        return {"low": low, "high": high, "threshold": chain.susceptibility.threshold}

    def above(chain: Chain) -> dict[str, Array]:
        return {"share": ndtr(-chain.law.score(grid[:, None])[..., 0])}

    found = problem.forms.by_form(problem.survey, ends)
    low, high = (
        np.quantile(found["low"], 0.01) - _MARGIN,
        np.quantile(found["high"], 0.99) + _MARGIN,
    )
    grid = np.linspace(max(low, -_LARGEST), np.clip(high, 1 - _LARGEST, _LARGEST), _ENERGIES)
    exceeding = band_of(problem.forms.by_form(problem.survey, above, grid.size)["share"], level)
    threshold = spread_of(found["threshold"], level)
    return EnergyCurve(tuple(np.exp(grid).tolist()), exceeding, threshold)
