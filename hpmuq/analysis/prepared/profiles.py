"""Profiles over dwell time and energy with credible bands, from the exact model."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from hpmuq.analysis.prepared.budget import lasts
from hpmuq.analysis.prepared.outputs import P_TOTAL
from hpmuq.analysis.prepared.study import PreparedStudy
from hpmuq.analysis.prepared.study_model import DrawnChains
from hpmuq.core.arrays import Array, Real
from hpmuq.core.bands import Band, Series, Spread, band_of, band_quantiles, spread_of
from hpmuq.model import hazard
from hpmuq.model.chain import Chain
from hpmuq.study.schema import FORM_KEYS
from hpmuq.uq.inputs.sampling import Sample, draw_sample

_BOUND_DRAWS, _FINE_BOUND_DRAWS = 1024, 4096
_DWELL_TIMES, _ENERGIES = 61, 121  # the points of each profile
_TIMES_A_KNOT = 5  # with lasting scatter, the times between knots are interpolated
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


@dataclass(frozen=True)
class Ranked:
    """Draws of the inputs that lie at these ``levels`` of the distribution of P_kill,tot."""

    chains: DrawnChains
    levels: Array

    @staticmethod
    def among(prepared: PreparedStudy, sample: Sample, level: float) -> "Ranked":
        """Evenly ranked draws of a propagation, with those at its median and its ends.

        However few they are, they have its quantiles at the study's dwell time.
        """
        order = np.argsort(sample[P_TOTAL.name], kind="stable")
        count = min(prepared.budget.survey, order.size) if prepared.inputs.names else 1
        levels = (np.arange(count) + 0.5) / count
        if count > 1:
            levels = np.union1d(levels, band_quantiles(level))
        places = np.rint(levels * (order.size - 1)).astype(int)
        if codes := [sample[key][order] for key in FORM_KEYS.values() if key in sample]:
            forms = np.unique(np.column_stack(codes), axis=0, return_inverse=True)[1].ravel()
            places = _in_fair_forms(places, forms, order.size // (2 * count))
        rows = order[places]
        draws = {name: sample[name][rows] for name in prepared.inputs.names}
        return Ranked(prepared.forms.chains(draws), levels)

    def quantiles(self, values: Array, level: float) -> list[Array]:
        """The median and the ends of values that have one row for each draw."""
        places = np.searchsorted(self.levels, band_quantiles(level))
        return list(np.sort(values, axis=0)[np.minimum(places, len(values) - 1)])


def _in_fair_forms(
    places: NDArray[np.intp], forms: NDArray[np.intp], reach: int
) -> NDArray[np.intp]:
    """Move each place to the nearest draw of the form that is furthest behind its share so far.

    The forms part at other dwell times, so a chance surplus of one would bend the band there.
    """
    owed, moved = np.zeros(forms.max() + 1), []
    for place in places:
        near = np.arange(max(place - reach, 0), min(place + reach + 1, forms.size))
        shares = np.bincount(forms[near], minlength=owed.size) / near.size
        owed += shares
        chosen = np.argmax(np.where(shares > 0, owed, -np.inf))
        owed[chosen] -= 1
        moved.append(min(near[forms[near] == chosen], key=lambda each: abs(each - place)))
    return np.array(moved)


def bounds(prepared: PreparedStudy, ranked: Ranked, level: float) -> dict[str, Spread]:
    """P_kill,tot with all scatter frozen, and for independent pulses."""

    def limits(chain: Chain) -> dict[str, Array]:
        return dict(zip(("frozen", "independent"), chain.limits(), strict=True))

    if lasts(prepared.study):
        chains = ranked.chains
    elif prepared.centre.dwell.correlation_time is None:
        chains = prepared.surveyed(_BOUND_DRAWS)
    else:  # the result is read against both bounds, so they need more draws
        draws = draw_sample(prepared.inputs, _FINE_BOUND_DRAWS, prepared.study.seed, "bounds")
        chains = prepared.forms.chains(draws)
    found = chains.apply(limits)
    return {name: spread_of(hazard.probability(each), level) for name, each in found.items()}


def dwell_curve(prepared: PreparedStudy, ranked: Ranked, level: float) -> DwellCurve:
    """From a hundredth of the study's dwell time, or one pulse, to ten times it."""
    from scipy.interpolate import PchipInterpolator

    own = prepared.centre.dwell
    time = dwell_times(prepared, _DWELL_TIMES)
    place = int(np.argmin(np.abs(np.log(time / own.time))))
    time[place] = own.time
    counted = time.copy()
    counted[place] = own.pulses / own.prf  # which may be rounded
    knots = np.arange(time.size)
    if lasts(prepared.study):
        knots = np.union1d(knots[place % _TIMES_A_KNOT :: _TIMES_A_KNOT], knots[[0, -1]])
    found = _log_hazards(ranked.chains, counted[knots])
    if knots.size < time.size:
        found = PchipInterpolator(np.log(time[knots]), found, axis=1)(np.log(time))
    band = (tuple(hazard.probability(each).tolist()) for each in ranked.quantiles(found, level))
    return DwellCurve(tuple(time.tolist()), Band(*band), float(own.time))


def dwell_times(prepared: PreparedStudy, count: int) -> Array:
    """The times (s) of a profile over the dwell."""
    dwell, prf = float(prepared.centre.dwell.time), float(prepared.centre.dwell.prf)
    return np.geomspace(min(max(dwell / 100, 1 / prf), dwell), 10 * dwell, count)


def over_dwell(prepared: PreparedStudy, x: Sample, time: Array) -> Array:
    """P_kill,tot with one row a draw and one column a dwell time."""
    return hazard.probability(_log_hazards(prepared.forms.chains(x), time))


def _log_hazards(chains: DrawnChains, time: Array) -> Array:
    return chains.apply(lambda chain: {"total": chain.over(time).total}, time.size)["total"]


def energy_curve(prepared: PreparedStudy, level: float) -> EnergyCurve:
    """Over the energies that nearly all pulses of nearly all draws lie between."""

    def ends(chain: Chain) -> dict[str, Real]:
        low, high = (chain.law.quantile(z)[..., 0] for z in (-_REACH, _REACH))
        return {"low": low, "high": high, "threshold": chain.susceptibility.threshold}

    def above(chain: Chain) -> dict[str, Array]:
        return {"share": ndtr(-chain.law.score(grid[:, None])[..., 0])}

    found = prepared.surveyed().apply(ends)
    low, high = (
        np.quantile(found["low"], 0.01) - _MARGIN,
        np.quantile(found["high"], 0.99) + _MARGIN,
    )
    grid = np.linspace(max(low, -_LARGEST), np.clip(high, 1 - _LARGEST, _LARGEST), _ENERGIES)
    exceeding = band_of(prepared.surveyed().apply(above, grid.size)["share"], level)
    threshold = spread_of(found["threshold"], level)
    return EnergyCurve(tuple(np.exp(grid).tolist()), exceeding, threshold)
