"""Profiles over dwell time and energy with credible bands, from the exact model."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from hpmuq.analysis.prepared.study import PreparedStudy
from hpmuq.core.arrays import Array, Real
from hpmuq.core.bands import Band, Series, Spread, band_of, spread_of
from hpmuq.model import hazard
from hpmuq.model.chain import Chain
from hpmuq.uq.inputs.sampling import Sample, draw_sample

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


def bounds(prepared: PreparedStudy, level: float) -> dict[str, Spread]:
    """P_kill,tot with all scatter frozen, and for independent pulses."""

    def limits(chain: Chain) -> dict[str, Array]:
        return dict(zip(("frozen", "independent"), chain.limits(), strict=True))

    if prepared.centre.dwell.correlation_time is None:
        draws = prepared.surveyed(_BOUND_DRAWS)
    else:  # the result is read against both bounds, so they need more draws
        draws = draw_sample(prepared.inputs, _FINE_BOUND_DRAWS, prepared.study.seed, "bounds")
    found = prepared.forms.by_form(draws, limits)
    return {name: spread_of(hazard.probability(each), level) for name, each in found.items()}


def dwell_curve(prepared: PreparedStudy, level: float) -> DwellCurve:
    """From a hundredth of the study's dwell time, or one pulse, to ten times it."""
    dwell = float(prepared.centre.dwell.time)
    time = dwell_times(prepared, _DWELL_TIMES)
    total = over_dwell(prepared, prepared.survey, time)
    return DwellCurve(tuple(time.tolist()), band_of(total, level), dwell)


def dwell_times(prepared: PreparedStudy, count: int) -> Array:
    """The times (s) of a profile over the dwell."""
    dwell, prf = float(prepared.centre.dwell.time), float(prepared.centre.dwell.prf)
    return np.geomspace(min(max(dwell / 100, 1 / prf), dwell), 10 * dwell, count)


def over_dwell(prepared: PreparedStudy, x: Sample, time: Array) -> Array:
    """P_kill,tot with one row a draw and one column a dwell time."""
    found = prepared.forms.by_form(x, lambda chain: {"total": chain.over(time).total}, time.size)
    return hazard.probability(found["total"])


def energy_curve(prepared: PreparedStudy, level: float) -> EnergyCurve:
    """Over the energies that nearly all pulses of nearly all draws lie between."""

    def ends(chain: Chain) -> dict[str, Real]:
        low, high = (chain.law.quantile(z)[..., 0] for z in (-_REACH, _REACH))
        return {"low": low, "high": high, "threshold": chain.susceptibility.threshold}

    def above(chain: Chain) -> dict[str, Array]:
        return {"share": ndtr(-chain.law.score(grid[:, None])[..., 0])}

    found = prepared.forms.by_form(prepared.survey, ends)
    low, high = (
        np.quantile(found["low"], 0.01) - _MARGIN,
        np.quantile(found["high"], 0.99) + _MARGIN,
    )
    grid = np.linspace(max(low, -_LARGEST), np.clip(high, 1 - _LARGEST, _LARGEST), _ENERGIES)
    exceeding = band_of(prepared.forms.by_form(prepared.survey, above, grid.size)["share"], level)
    threshold = spread_of(found["threshold"], level)
    return EnergyCurve(tuple(np.exp(grid).tolist()), exceeding, threshold)
