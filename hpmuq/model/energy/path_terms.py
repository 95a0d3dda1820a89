"""What the way to the target does to ln E_r of simulated pulses, from their scores."""

import numpy as np
from scipy.special import ndtri

from hpmuq.core.arrays import Array
from hpmuq.model.energy import quantiles
from hpmuq.model.energy.laws import along
from hpmuq.model.energy.path import clear_air
from hpmuq.model.energy.rain import per_metre
from hpmuq.model.energy.ranges import log_ranges
from hpmuq.model.energy.sources import BLOCKAGE, RAIN, RANGE
from hpmuq.model.energy.terms import GRID, PulseScores, PulseTerm, Shape, by_case, nearest
from hpmuq.model.link import atmosphere
from hpmuq.model.link.air import Rain
from hpmuq.model.link.budget import Blockage, LinkBudget
from hpmuq.model.link.exposure import LN_PER_DB
from hpmuq.model.link.geometry import FixedRange, Flight

_TABLE = 73
#: The sines of the elevations at which the coefficients of the rain are worked out.
_SINES = np.linspace(-1, 1, 513)


def path_term(link: LinkBudget, shape: Shape) -> PulseTerm:
    """Spreading, gases and rain. A scatter of the path in rain has a score of the rain's time."""
    place: _AtRange | _InFlight
    if isinstance(link.geometry, Flight):
        place = _InFlight(link, link.geometry, shape)
    else:
        place = _AtRange(link, link.geometry, shape)
    if link.rain is None:
        return PulseTerm((place.driven_by,), place.value)
    of_rain = ((RAIN.name, 1),) * (2 if np.any(link.rain.path_sd) else 1)
    return PulseTerm((place.driven_by, *of_rain), place.value)


def blockage_term(blockage: Blockage, shape: Shape) -> PulseTerm:
    """The path is blocked while its score is below Φ⁻¹(probability)."""
    edge, drop = by_case(ndtri(blockage.probability), shape), by_case(blockage.drop, shape)
    return PulseTerm(((BLOCKAGE.name, 1),), lambda case, s: -drop(case) * (s.z[0] < edge(case)))


def _log_rates(rain: Rain) -> Array:
    """ln of the rain rate over its mean, on the `GRID`."""
    return quantiles.quantile(quantiles.gamma_logs(rain.shape, _TABLE), GRID)


def _scattered(path: Array, sd: Array, scores: tuple[PulseScores, ...]) -> Array:
    return np.maximum(path + sd * scores[0].z[0], 0.0) if scores else path


class _AtRange:
    """A Gamma range at one elevation."""

    driven_by = (RANGE.name, 1)

    def __init__(self, link: LinkBudget, geometry: FixedRange, shape: Shape) -> None:
        ranges = np.exp(quantiles.quantile(log_ranges(geometry, _TABLE), GRID))
        self._clear = by_case(clear_air(ranges, along(link.air.specific)), shape, 1)
        if (rain := link.rain) is not None:
            k, alpha = rain.coefficients(geometry.elevation)
            rates = along(per_metre(rain, k, alpha)) * np.exp(along(alpha) * _log_rates(rain))
            paths = atmosphere.rain_path(ranges, along(rain.height), along(geometry.elevation))
            self._rate, self._path = by_case(LN_PER_DB * rates, shape, 1), by_case(paths, shape, 1)
            self._path_sd = by_case(rain.path_sd, shape)

    def value(self, case: int, slant: PulseScores, *rain: PulseScores) -> Array:
        clear = self._clear(case).take(slant.cell)
        if not rain:
            return clear
        path = _scattered(self._path(case).take(slant.cell), self._path_sd(case), rain[1:])
        return clear - path * self._rate(case).take(rain[0].cell)


class _InFlight:
    """A normal position, which has its own path in rain and its own elevation."""

    driven_by = (RANGE.name, 3)

    def __init__(self, link: LinkBudget, flight: Flight, shape: Shape) -> None:
        # The symmetric root of the covariance, which unlike its axes is smooth in the inputs.
        variances, axes = np.linalg.eigh(flight.covariance)
        root = (axes * np.sqrt(np.maximum(variances, 0.0))[..., None, :]) @ axes.swapaxes(-1, -2)
        self._mean, self._root = by_case(flight.position, shape, 1), by_case(root, shape, 2)
        self._gas = by_case(link.air.specific, shape)
        if (rain := link.rain) is not None:
            wide = Rain(*map(along, vars(rain).values()))
            k, alpha = wide.coefficients(np.arcsin(_SINES))
            self._at_mean_rate = by_case(LN_PER_DB * per_metre(wide, k, alpha), shape, 1)
            self._alpha = by_case(alpha, shape, 1)
            self._log_rate = by_case(_log_rates(rain), shape, 1)
            self._top, self._path_sd = by_case(rain.height, shape), by_case(rain.path_sd, shape)

    def value(self, case: int, moved: PulseScores, *rain: PulseScores) -> Array:
        position = np.einsum("ij,j...->i...", self._root(case), moved.z)
        position += self._mean(case)[:, None, None]
        slant = np.sqrt(np.einsum("i...,i...->...", position, position))
        clear = clear_air(slant, self._gas(case))
        if not rain:
            return clear
        height, top = position[2], self._top(case)
        elevation = nearest(height / slant, _SINES[0], _SINES[1] - _SINES[0], _SINES.size)
        path = _scattered(slant * top / np.maximum(height, top), self._path_sd(case), rain[1:])
        rate = np.exp(self._alpha(case).take(elevation) * self._log_rate(case).take(rain[0].cell))
        return clear - path * rate * self._at_mean_rate(case).take(elevation)
