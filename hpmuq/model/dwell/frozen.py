"""P_kill,tot where each source of scatter is fresh for every pulse or frozen over the dwell.

A response curve is the law of a tolerance, which a pulse must pass. That tolerance is one more
source of scatter: fresh where each pulse is a trial, and frozen where it belongs to the device. So

    P_kill,tot = Pr(frozen terms + the largest of N sums of fresh terms > ln E_th).

Both parts are tables of quantiles, and N only moves the scores at which one of them is read.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial.legendre import leggauss
from scipy.special import log_ndtr, ndtr, ndtri, ndtri_exp

from hpmuq.core.arrays import Array, Real
from hpmuq.model import hazard
from hpmuq.model.dwell.strongest import raised
from hpmuq.model.energy import quantiles
from hpmuq.model.energy.laws import along
from hpmuq.model.energy.terms import FreshAndFrozen
from hpmuq.model.link.budget import Blockage
from hpmuq.model.response.curves import NUMPY, ResponseCurve
from hpmuq.model.response.mean_response import PulseResponse

_NODES, _WEIGHTS = leggauss(4)
_ENTRIES_A_PANEL = 4
#: A threshold beyond this score of both parts is out of the tables' reach, and is moved there.
_WITHIN_REACH = 6.5
_FURTHEST = 30.0  # scores are held within this, so that no probability is 0
_NEARLY_ALWAYS = 1 - 1e-12


@dataclass(frozen=True)
class FrozenDwell:
    """A dwell of fresh and frozen scatter. ``response`` is that to one pulse, with all of it."""

    parts: FreshAndFrozen
    response: PulseResponse
    fresh_tolerance: bool
    blockage: Blockage | None
    blockage_frozen: bool

    def log_hazard(self, pulses: Real) -> Array:
        """Return ln(−ln(1 − P_kill,tot)).

        The tables give only its ratio to that of one pulse, which is known more closely.
        """
        fresh, frozen = self._with_tolerance()
        single, dwell = self._states(fresh, 1.0), self._states(fresh, pulses)
        weakest, strongest = (
            (quantiles.quantile(table, z) + quantiles.quantile(frozen, z))[..., 0]
            for table, z in ((single[-1][1], -_WITHIN_REACH), (single[0][1], _WITHIN_REACH))
        )
        needed = np.clip(self.response.log_threshold - self.parts.level, weakest, strongest)
        one, many = (
            hazard.mixed([_exceeding(table, frozen, needed) for _, table in s], [w for w, _ in s])
            for s in (single, dwell)
        )
        log_n = np.log(pulses)
        gain = np.clip(many - one, np.minimum(log_n, 0.0), np.maximum(log_n, 0.0))
        return self.response.log_hazard + gain

    def _with_tolerance(self) -> tuple[Array, Array]:
        """The fresh part, with an axis for the anchors of any coupled term, and the frozen part."""
        fresh, frozen, coupled = self.parts.fresh, self.parts.frozen, self.parts.coupled
        count = min(fresh.shape[-1], frozen.shape[-1])
        tolerance = -_tolerances(self.response.curve, count)[::-1] / along(self.response.slope)
        if self.fresh_tolerance:
            fresh = quantiles.summed(fresh, tolerance)
        else:
            frozen = quantiles.summed(frozen, tolerance)
        if coupled is None:
            return fresh[..., None, :], frozen
        fresh = quantiles.resampled(fresh, coupled.shape[-1])[..., None, :]
        return quantiles.summed(coupled[..., :: quantiles.ANCHOR_STRIDE, :], fresh), frozen

    def _states(self, fresh: Array, pulses: Real) -> list[tuple[Real, Array]]:
        """The probability and the table of the largest fresh part, for each state of the path.

        It is clear for at least one pulse, or it is blocked for all.
        """
        n = along(along(pulses))
        largest = self._over_anchors(_largest(fresh, n))
        if self.blockage is None:
            return [(1.0, largest)]
        share, drop = np.minimum(self.blockage.probability, _NEARLY_ALWAYS), self.blockage.drop
        if self.blockage_frozen:
            return [(1 - share, largest), (share, largest - along(drop))]
        some = _largest_if_clear(fresh, n, along(along(share)), along(along(drop)))
        always = np.power(share, pulses)
        return [(1 - always, self._over_anchors(some)), (always, largest - along(drop))]

    def _over_anchors(self, largest: Array) -> Array:
        """One table, from those at the anchors of the frozen one of range and rain."""
        if (coupled := self.parts.coupled) is None:
            return largest[..., 0, :]
        typical = coupled[..., None, :, coupled.shape[-1] // 2]
        return quantiles.combined(quantiles.between_anchors(largest.swapaxes(-1, -2), typical))


@cache
def _tolerances(curve: ResponseCurve, count: int) -> Array:
    """The table of the tolerance, as a score t of the curve."""
    t = np.sinh(np.linspace(-5.5, 5.5, 2001))
    below, above = curve.log_response(t, NUMPY), curve.log_survival(t, NUMPY)
    z = np.where(below < above, 1, -1) * ndtri_exp(np.minimum(below, above))
    return quantiles.tabulated(z, t, count)


def _largest(table: Array, pulses: Array) -> Array:
    """The table of the largest of so many independent values."""
    return quantiles.quantile(table, raised(quantiles.scores(table.shape[-1]), 1 / pulses))


@np.errstate(divide="ignore", over="ignore")
def _largest_if_clear(table: Array, pulses: Array, share: Array, drop: Array) -> Array:
    """The same where each may ``drop``, given that not all of them do."""
    count, always = table.shape[-1], share**pulses
    w = raised(quantiles.scores(count), (1 - always) / (pulses * (1 - share)))
    if_blocked = np.clip(quantiles.score(table, quantiles.quantile(table, w) + drop), w, _FURTHEST)
    log_clear, log_blocked = np.log1p(-share) + log_ndtr(w), np.log(share) + log_ndtr(if_blocked)
    one_below = np.logaddexp(log_clear, log_blocked)
    one_above = (1 - share) * ndtr(-w) + share * ndtr(-if_blocked)
    not_all_blocked = -np.expm1(-pulses * np.logaddexp(0.0, log_clear - log_blocked))
    below = np.exp(pulses * one_below) * not_all_blocked
    above = -np.expm1(pulses * np.log1p(-np.minimum(one_above, 1.0)))
    above = above + always * np.expm1(pulses * log_ndtr(if_blocked))
    tail = np.clip(np.minimum(below, above) / (1 - always), ndtr(-_FURTHEST), 0.5)
    z = np.where(below < above, 1, -1) * ndtri(tail)
    return quantiles.quantile(table, quantiles.tabulated(z, np.broadcast_to(w, z.shape), count))


@np.errstate(divide="ignore")
def _exceeding(first: Array, second: Array, level: Real) -> Array:
    """The log-hazard of Pr(first + second > level), as an integral over the score of the second.

    Panels end at even steps of the scores of both, so that neither can change much within one.
    """
    own = quantiles.scores(second.shape[-1])[::_ENTRIES_A_PANEL]
    others = quantiles.score(second, along(level) - first[..., ::_ENTRIES_A_PANEL])
    own = np.broadcast_to(own, (*others.shape[:-1], own.size))
    ends = np.sort(np.concatenate([own, np.clip(others, -quantiles.REACH, quantiles.REACH)], -1))
    half, flat = along(np.diff(ends)) / 2, (*ends.shape[:-1], -1)
    z = (along(ends[..., :-1]) + half * (_NODES + 1)).reshape(flat)
    weights = (half * _WEIGHTS).reshape(flat) * np.exp(-z * z / 2)
    needed = quantiles.score(first, along(level) - quantiles.quantile(second, z))
    needed = np.clip(needed, -_FURTHEST, _FURTHEST)
    above, below = (np.sum(weights * ndtr(side * needed), axis=-1) for side in (-1, 1))
    return hazard.from_tail(np.log(np.minimum(above, below) / (above + below)), below < above)
