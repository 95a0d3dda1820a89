"""The law of what the way to the target does to ln E_r: spreading, gases and rain.

All three depend on where the target is, so they go in together.
"""

from functools import cache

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
from hpmuq.model.link.budget import LinkBudget
from hpmuq.model.link.exposure import LN_PER_DB
from hpmuq.model.link.geometry import Flight

_OUT_OF_REACH = 7.0  # standard deviations of the height
_NO_POLARIZATION = 1e-9  # a cos 2τ under which the elevation does not change k and α
_PATHS = 97  # the lengths for which the loss is tabulated over a flight


def by_range_and_rain(link: LinkBudget, count: int) -> Array:
    """ln(R⁻² 10^(−A/10)), with R in m, as a table that rises with two independent scores.

    They are those of the position and of the rain. An axis along which nothing changes may have
    the length 1.
    """
    geometry, gas, rain = link.geometry, link.air.specific, link.rain
    if rain is not None and isinstance(geometry, Flight) and _height_matters(geometry, rain):
        return _over_flights(geometry, gas, rain, count)
    ranges = np.exp(log_ranges(geometry, count))
    clear = along(clear_air(ranges, along(gas)))
    if rain is None:
        return clear[..., ::-1, :]
    paths = ranges
    if not isinstance(geometry, Flight):
        paths = atmosphere.rain_path(ranges, along(rain.height), along(geometry.elevation))
    joint = (clear - LN_PER_DB * losses(rain, geometry.elevation, paths, count))[..., ::-1, ::-1]
    return joint[..., :1, :] if quantiles.is_constant(ranges) else joint


def log_transmissions(link: LinkBudget, count: int) -> Array:
    """The table of that term."""
    joint = link.once(by_range_and_rain, count)
    if 1 in joint.shape[-2:]:
        return joint.reshape(*joint.shape[:-2], count)
    return quantiles.combined(joint)


def clear_air(ranges: Array, gas: Real) -> Array:
    """The term without rain, at ranges in m and with the ``gas`` in dB/km."""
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

    @cache
    def places(flown: tuple[float, ...]) -> tuple[Array, Array]:
        return heights_and_distances(np.array(flown[:3]), np.reshape(flown[3:], (3, 3)), count)

    def one(row: Array) -> Array:
        return _over_flight(*places(tuple(row[:12])), row[12], Rain(*row[13:]))

    return np.array(map_threads(one, list(distinct)))[which.reshape(shape)]


def _over_flight(heights: Array, distances: Array, gas: float, rain: Rain) -> Array:
    """The energy falls with the rain and with the horizontal distance, but climbing may raise it.

    Where it does, finely spaced heights are put in the order of their energies, for each distance
    and for each of a few rain rates.
    """
    count, stride = len(distances), quantiles.ANCHOR_STRIDE
    ranges, elevations = np.hypot(heights, distances), np.arctan2(heights, distances)
    paths = atmosphere.rain_path(ranges, rain.height, elevations)
    middle = (count // 2, heights.size // 2)
    lengths = np.sort(np.geomspace(paths.min(), paths.max(), _PATHS))
    tables = LN_PER_DB * losses(rain, elevations[middle], lengths, count).T
    log_rates = quantiles.gamma_logs(rain.shape, count)[::stride]

    def energies(every: int) -> Array:
        """By rain rate, distance and height."""
        some = np.s_[:, ::every]
        loss = np.array([np.interp(paths[some], lengths, each) for each in tables[::stride]])
        loss *= relative_loss(rain, elevations[some], elevations[middle], log_rates)
        return (clear_air(ranges[some], gas) - loss)[:, ::-1]

    ordered = energies((heights.size - 1) // (count - 1))[..., ::-1]
    if (np.diff(ordered) < 0).any():
        ordered = quantiles.rearranged(energies(1), count)
    # What the rain does at the middle position is known at every rate, and guides the rest.
    typical = quantiles.interpolated(tables, _place(paths[middle], lengths), monotone=False)[:, 0]
    return quantiles.between_anchors(quantiles.combined(ordered).T[:, ::-1], -typical[::-1])


def _place(length: float, lengths: Array) -> Array:
    return np.interp([length], lengths, np.arange(lengths.size))
