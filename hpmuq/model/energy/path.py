"""The law of what the way to the target does to ln E_r: spreading, gases and rain.

All three depend on where the target is, so they go in together.
"""

import numpy as np

from hpmuq.compute.threads import map_threads
from hpmuq.core.arrays import Array, Real
from hpmuq.model.energy import quantiles
from hpmuq.model.energy.laws import along
from hpmuq.model.energy.rain import losses, relative_loss
from hpmuq.model.energy.ranges import heights_and_distances, log_ranges
from hpmuq.model.link import atmosphere
from hpmuq.model.link.air import Rain
from hpmuq.model.link.atmosphere import M_PER_KM
from hpmuq.model.link.exposure import LN_PER_DB
from hpmuq.model.link.geometry import Flight, Geometry

_OUT_OF_REACH = 7.0  # standard deviations of the height
_NO_POLARIZATION = 1e-9  # a cos 2τ under which the elevation does not change k and α
_RAIN_STRIDE = 3  # over a flight, every third rain rate is worked out and the rest interpolated
_PATHS = 97  # the lengths for which the loss is tabulated over a flight


def log_transmissions(geometry: Geometry, gas: Real, rain: Rain | None, count: int) -> Array:
    """The table of ln(R⁻² 10^(−A/10)), with R in m and the ``gas`` in dB/km."""
    if rain is not None and isinstance(geometry, Flight) and _height_matters(geometry, rain):
        return _over_flights(geometry, gas, rain, count)
    ranges = np.exp(log_ranges(geometry, count))
    clear = _clear(ranges, along(gas))
    if rain is None:
        return clear[..., ::-1]
    paths = ranges
    if not isinstance(geometry, Flight):
        paths = atmosphere.rain_path(ranges, along(rain.height), along(geometry.elevation))
    joint = along(clear) - LN_PER_DB * losses(rain, geometry.elevation, paths, count)
    if quantiles.is_constant(ranges):
        return joint[..., 0, ::-1]
    return quantiles.combined(joint[..., ::-1, ::-1])


def _clear(ranges: Array, gas: Real) -> Array:
    return -2 * np.log(ranges) - LN_PER_DB * gas * ranges / M_PER_KM


def _height_matters(flight: Flight, rain: Rain) -> bool:
    """Whether the loss in rain depends on more of the position than its range."""
    highest = flight.position[..., 2] + _OUT_OF_REACH * np.sqrt(flight.covariance[..., 2, 2])
    polarized = np.abs(np.cos(2 * rain.tilt)) > _NO_POLARIZATION
    return bool(np.any((highest > rain.height) | polarized))


def _over_flights(flight: Flight, gas: Real, rain: Rain, count: int) -> Array:
    """One distinct law at a time, as each fills the processor's cache."""
    covariance = flight.covariance.reshape(*flight.covariance.shape[:-2], 9)
    parts = (flight.position, covariance, along(gas), *map(along, vars(rain).values()))
    shape = np.broadcast_shapes(*(part.shape[:-1] for part in parts))
    rows = np.concatenate([np.broadcast_to(x, (*shape, x.shape[-1])) for x in parts], axis=-1)
    distinct, which = np.unique(rows.reshape(-1, rows.shape[-1]), axis=0, return_inverse=True)

    def one(row: Array) -> Array:
        position, covariance, (gas, *rain) = np.split(row, [3, 12])
        return _over_flight(position, covariance.reshape(3, 3), gas, Rain(*rain), count)

    return np.array(map_threads(one, list(distinct)))[which.reshape(shape)]


def _over_flight(position: Array, covariance: Array, gas: float, rain: Rain, count: int) -> Array:
    """The energy falls with the rain and with the horizontal distance, but climbing may raise it.

    So the heights are put in the order of their energies, for each rain rate and each distance.
    """
    heights, distances = heights_and_distances(position, covariance, count)
    ranges = np.hypot(heights, distances)
    elevations = np.arctan2(heights, distances)
    paths = atmosphere.rain_path(ranges, rain.height, elevations)
    middle = (count // 2, heights.size // 2)

    lengths = np.sort(np.geomspace(paths.min(), paths.max(), _PATHS))
    tables = losses(rain, elevations[middle], lengths, count).T
    loss = np.array([np.interp(paths, lengths, each) for each in tables[::_RAIN_STRIDE]])
    log_rates = quantiles.gamma_logs(rain.shape, count)[::_RAIN_STRIDE]
    loss *= relative_loss(rain, elevations, elevations[middle], log_rates)

    energies = _clear(ranges, gas) - LN_PER_DB * loss
    by_rain = quantiles.combined(quantiles.rearranged(energies[:, ::-1], count))
    # What the rain does at the middle position is known at every rate; the rest is smoother.
    typical = LN_PER_DB * np.array([np.interp(paths[middle], lengths, each) for each in tables])
    rest = by_rain.T + typical[::_RAIN_STRIDE]
    joint = quantiles.interpolated(rest, np.arange(count) / _RAIN_STRIDE, monotone=False) - typical
    return quantiles.combined(joint[:, ::-1])
