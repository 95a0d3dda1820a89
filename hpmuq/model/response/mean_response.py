"""The mean of any response curve under any energy law, with relative accuracy in both tails.

It is an integral over the normal score z of the pulse. Gauss–Legendre panels end at fixed scores,
at scores around the integrand's peak, and where the curve passes fixed probabilities. So neither a
steep curve nor a far tail falls between the nodes.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np
from numpy.polynomial.legendre import leggauss
from scipy.special import expit, roots_hermitenorm

from hpmuq.compute.threads import map_threads
from hpmuq.core.arrays import Array, Real
from hpmuq.model import hazard
from hpmuq.model.energy.laws import Quantiles, along
from hpmuq.model.response.curves import NUMPY, ResponseCurve

_FIXED_ENDS = np.linspace(-7.5, 7.5, 11)
_ENDS_AROUND_PEAK = np.array([-6.5, -4, -2.2, -0.8, 0.8, 2.2, 4, 6.5])
_ENDS_AT_LOG_ODDS = np.array([-30, -20, -13, -8, -4.5, -2, 0, 2, 4.5, 8, 13, 20, 30.0])
_NODES, _WEIGHTS = leggauss(6)
_PEAK_GRID, _PEAK_ROUNDS = np.linspace(-1, 1, 9), 3
_FURTHEST = 1e6  # scores are held within this; the probability there is exp(−5e11)
_ROWS_A_BLOCK = 256  # their nodes stay in the processor's cache
_LOG_SQRT_2PI = math.log(2 * math.pi) / 2


@dataclass(frozen=True)
class PulseResponse:
    """A response curve that meets pulses of a law. With ``nodes``, the paper's rule is used."""

    law: Quantiles
    curve: ResponseCurve
    log_threshold: Real
    slope: Real
    nodes: int | None = None

    @cached_property
    def log_hazard(self) -> Array:
        """ln(−ln(1 − P̄_kill))."""
        if self.nodes is None:
            closed = self.law.closed_mean(self.curve, self.log_threshold, self.slope)
            if closed is not None:
                return closed
        return self.by_blocks(PulseResponse._integrated)

    @cached_property
    def accurate(self) -> "PulseResponse":
        """The same without the paper's rule."""
        return self if self.nodes is None else replace(self, nodes=None)

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the array of cases."""
        return np.broadcast_shapes(*(array.shape[:-1] for array in self._arrays()))

    def curve_score(self, z: Real) -> Array:
        """t = β ln(E / E_th) of the pulses with normal score ``z``."""
        return along(self.slope) * (self.law.quantile(z) - along(self.log_threshold))

    def normal_score(self, t: Real) -> Array:
        """The inverse of `curve_score`."""
        z = self.law.score(along(self.log_threshold) + t / along(self.slope))
        return np.clip(z, -_FURTHEST, _FURTHEST)

    def at_log_odds(self, log_odds: Real) -> Array:
        """The normal score of the pulses whose response has these log-odds."""
        return self.normal_score(self.curve.inverse(expit(log_odds)))

    def log_response(self, z: Real) -> Array:
        """ln of the response to the pulses with normal score ``z``."""
        return self.curve.log_response(self.curve_score(z), NUMPY)

    def log_survival(self, z: Real) -> Array:
        """ln of one less that response."""
        return self.curve.log_survival(self.curve_score(z), NUMPY)

    def log_moment(self, power: float = 1.0, below: Real = math.inf) -> Array:
        """ln E[response^power], counting only the pulses whose normal score is ``below`` this."""

        def integrate(rows: PulseResponse, limit: Array) -> Array:
            return _log_integral(rows, lambda z: power * rows.log_response(z), 1.0, limit)

        return self.by_blocks(integrate, below)

    def flattened(self, shape: tuple[int, ...]) -> "PulseResponse":
        """The cases broadcast to a shape, along one axis."""
        wide = (np.broadcast_to(a, (*shape, a.shape[-1])) for a in self._arrays())
        return self._rebuilt([array.reshape(-1, array.shape[-1]) for array in wide])

    def __getitem__(self, rows: slice | int | np.ndarray) -> "PulseResponse":
        return self._rebuilt([array[rows] for array in self._arrays()])

    def keys(self) -> Array:
        """One row for each of the `flattened` cases; equal rows are equal cases."""
        return np.hstack(self._arrays())

    def by_blocks(self, work: Callable[..., Array], *others: Real) -> Array:
        """Apply ``work`` to a few cases at a time, with their values of ``others``."""
        shape = np.broadcast_shapes(self.shape, *map(np.shape, others))
        rows, columns = self.flattened(shape), [np.broadcast_to(x, shape).ravel() for x in others]
        starts = range(0, max(math.prod(shape), 1), _ROWS_A_BLOCK)
        blocks = [slice(start, start + _ROWS_A_BLOCK) for start in starts]
        parts = map_threads(lambda block: work(rows[block], *(x[block] for x in columns)), blocks)
        return np.concatenate(parts).reshape(shape)

    def _arrays(self) -> tuple[Array, ...]:
        return along(self.log_threshold), along(self.slope), *self.law.arrays()

    def _rebuilt(self, arrays: list[Array]) -> "PulseResponse":
        law = self.law.rebuilt(arrays[2:])
        return PulseResponse(law, self.curve, arrays[0][..., 0], arrays[1][..., 0], self.nodes)

    def _integrated(self) -> Array:
        """The log-hazard of a block of cases, from whichever tail is the smaller."""
        upper = self.log_response(np.zeros(1)) > -math.log(2)

        def log_tail(z: Array) -> Array:
            t = self.curve_score(z)
            if not upper.any():
                return self.curve.log_response(t, NUMPY)
            tails = self.curve.log_survival(t, NUMPY), self.curve.log_response(t, NUMPY)
            return np.where(upper, *tails)

        if self.nodes is None:
            found = _log_integral(self, log_tail, np.where(upper, -1.0, 1.0), np.array(math.inf))
        else:
            z, weights = _hermite_rule(self.nodes)
            found = _log_sum(log_tail(z), weights)
        return hazard.from_tail(found, upper[:, 0])


@cache
def _hermite_rule(nodes: int) -> tuple[Array, Array]:
    z, weights = roots_hermitenorm(nodes)
    return z[weights > 0], weights[weights > 0] / math.sqrt(2 * math.pi)


def _log_integral(
    rows: PulseResponse, log_function: Callable[[Array], Array], rising: Real, limit: Array
) -> Array:
    """ln E[f(Z); Z < limit] for a monotone f ≤ 1; ``rising`` is 1 if it rises, and else −1."""
    around = _peak(log_function, rising) + _ENDS_AROUND_PEAK
    fixed = np.broadcast_to(_FIXED_ENDS, (len(around), _FIXED_ENDS.size))
    ends = np.hstack([fixed, around])
    first, last = ends.min(axis=1, keepdims=True), ends.max(axis=1, keepdims=True)
    ends = np.hstack([ends, np.clip(rows.at_log_odds(_ENDS_AT_LOG_ODDS), first, last)])
    ends = np.minimum(np.sort(ends, axis=1), along(limit))
    half = np.diff(ends, axis=1)[:, :, None] / 2
    flat = (len(ends), half.shape[1] * _NODES.size)
    z = (ends[:, :-1, None] + half * (_NODES + 1)).reshape(flat)
    return _log_sum(log_function(z) - z * z / 2, (half * _WEIGHTS).reshape(flat)) - _LOG_SQRT_2PI


def _peak(log_function: Callable[[Array], Array], rising: Real) -> Array:
    """Roughly where f(z) φ(z) is largest, by ever finer grids."""
    # As f ≤ 1, the peak lies where φ(z) is at least f(0) φ(0).
    reach = np.minimum(np.sqrt(-2 * np.minimum(log_function(np.zeros(1)), 0.0)), _FURTHEST) / 2
    peak = rising * reach
    for _ in range(_PEAK_ROUNDS):
        z = peak + reach * _PEAK_GRID
        best = np.argmax(log_function(z) - z * z / 2, axis=1)
        peak, reach = np.take_along_axis(z, best[:, None], 1), reach / (_PEAK_GRID.size // 2)
    return peak


@np.errstate(divide="ignore")
def _log_sum(log_values: Array, weights: Array) -> Array:
    terms = log_values + np.log(weights)
    largest = np.maximum(terms.max(axis=1), np.finfo(float).min)
    return largest + np.log(np.exp(terms - largest[:, None]).sum(axis=1))
