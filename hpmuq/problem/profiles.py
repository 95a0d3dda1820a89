"""Curves with credible bands, and the bounds on P_kill,tot, from the exact model."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from hpmuq.arrays import Array, Real
from hpmuq.model import hazard
from hpmuq.problem.problem import Problem
from hpmuq.results.bands import Band, Series, Spread, band_of, spread_of
from hpmuq.study import binding

_BOUND_DRAWS = 1024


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


def _column(values: Real) -> Array:
    return np.reshape(values, (-1, 1))


def bounds(problem: Problem, level: float) -> dict[str, Spread]:
    """P_kill,tot for a frozen channel and for independent pulses."""
    x = {name: values[:_BOUND_DRAWS] for name, values in problem.survey[0].items()}
    frozen, independent = binding.bounding_log_hazards(binding.state_of(problem.study, x))
    return {
        "frozen": spread_of(hazard.probability(frozen), level),
        "independent": spread_of(hazard.probability(independent), level),
    }


def dwell_curve(problem: Problem, level: float) -> DwellCurve:
    """From a hundredth of the study's dwell time, or one pulse, to ten times it."""
    study, (x, state), point = problem.study, problem.survey, problem.source.medians()
    dwell = point["dwell.time"]
    time = np.geomspace(min(max(dwell / 100, 1 / point["transmitter.prf"]), dwell), 10 * dwell, 61)
    values = {**study.values, **{name: _column(v) for name, v in x.items()}, "dwell.time": time}
    pulses, rho = binding.pulse_train(study, values, whole=False)
    names = ("mu", "sigma", "log_threshold", "slope")
    over_time = replace(
        state, link=None, pulses=pulses, rho=rho, **{n: _column(getattr(state, n)) for n in names}
    )
    p_total = hazard.probability(binding.log_hazards(study, over_time)[1])
    return DwellCurve(tuple(time.tolist()), band_of(p_total, level), dwell)


def energy_curve(problem: Problem, level: float) -> EnergyCurve:
    """Over the energies that nearly all pulses of nearly all draws lie between."""
    state = problem.survey[1]
    mu, sigma = _column(state.mu), np.maximum(_column(state.sigma), 1e-12)
    low, high = np.quantile(mu - 3.5 * sigma, 0.01), np.quantile(mu + 3.5 * sigma, 0.99)
    grid = np.linspace(max(low - 0.2, -600), np.clip(high + 0.2, -599, 600), 121)
    exceeding = band_of(ndtr((mu - grid) / sigma), level)
    threshold = spread_of(np.exp(state.log_threshold), level)
    return EnergyCurve(tuple(np.exp(grid).tolist()), exceeding, threshold)
