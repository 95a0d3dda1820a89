"""The law of the loss in rain, at each range."""

import math

import numpy as np

from hpmuq.arrays import Array
from hpmuq.model import atmosphere
from hpmuq.model.air import Rain
from hpmuq.model.atmosphere import M_PER_KM
from hpmuq.model.exact import quantiles
from hpmuq.model.exact.ranges import elevations
from hpmuq.model.geometry import Geometry
from hpmuq.model.laws import along

#: Where the path scatters at a given range, the shape of the loss's law is worked out at this many
#: ranges, and interpolated between them.
_ANCHORS = 13
_STEADY = 1e-4  # a path that scatters by less than this share of itself is taken as fixed
_SHORTEST = 1e-9  # m


def losses(rain: Rain, geometry: Geometry, ranges: Array) -> Array:
    """For each of the ``ranges`` (m) along the last axis but one, the table of the loss (dB).

    At a given range the elevation is taken as normal, with its own mean and spread there.
    """
    count = ranges.shape[-1]
    layer = Rain(*(along(along(value)) for value in vars(rain).values()))
    centre, spread, ranges = map(along, np.broadcast_arrays(*elevations(geometry, ranges), ranges))
    k, alpha = layer.coefficients(centre)
    mean_rate = layer.shape / layer.rate
    per_metre = layer.path_factor * atmosphere.rain_attenuation(k, alpha, mean_rate) / M_PER_KM
    log_rates = quantiles.gamma_logs(rain.shape, count)[..., None, :]

    paths = _paths(layer, ranges, centre, spread, count)
    z = quantiles.scores(count)
    weights = np.exp(-z * z / 2) / np.exp(-z * z / 2).sum()
    typical = np.maximum(along(paths @ weights), _SHORTEST)
    steady = np.sqrt(along((paths / typical - 1) ** 2 @ weights)).max() < _STEADY
    if steady and not np.any(rain.path_sd):
        return per_metre * typical * np.exp(alpha * log_rates)

    anchors = slice(None, None, (count - 1) // (_ANCHORS - 1))
    shares = (typical + 0 * z if steady else paths)[..., anchors, :] / typical[..., anchors, :]
    shares = np.maximum(quantiles.summed(shares, layer.path_sd * z / typical[..., anchors, :]), 0)
    rates = np.exp(np.broadcast_to(alpha, typical.shape)[..., anchors, :] * log_rates)
    shapes = quantiles.combined(shares[..., :, None] * rates[..., None, :])
    places = np.linspace(0, _ANCHORS - 1, count)
    between = quantiles.interpolated(np.swapaxes(shapes, -1, -2), places, monotone=False)
    return per_metre * typical * np.maximum(np.swapaxes(between, -1, -2), 0.0)


def _paths(layer: Rain, ranges: Array, centre: Array, spread: Array, count: int) -> Array:
    """The table of the path (m) at each range, weighted by how its elevation changes the loss."""
    if not spread.any():
        return atmosphere.rain_path(ranges, layer.height, centre) + np.zeros(count)
    angles = centre + spread * quantiles.scores(count)
    angles = np.clip(angles, -math.pi / 2, math.pi / 2)
    rate = np.maximum(layer.shape / layer.rate, _SHORTEST)
    here, at_centre = (
        atmosphere.rain_attenuation(*layer.coefficients(angle), rate) for angle in (angles, centre)
    )
    paths = atmosphere.rain_path(ranges, layer.height, angles) * here / at_centre
    return np.sort(paths, axis=-1)
