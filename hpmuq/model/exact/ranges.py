"""The law of the slant range, and of the elevation at each range."""

import math

import numpy as np
from numpy.polynomial.hermite_e import hermegauss
from scipy.special import ndtr

from hpmuq.arrays import Array
from hpmuq.model.exact import quantiles
from hpmuq.model.exact.pointing import half_normal
from hpmuq.model.geometry import FixedRange, Flight, Geometry
from hpmuq.model.laws import along

_NEAREST = 1e-9  # m; keeps the logarithm of a coordinate of 0 finite
_BISECTIONS = 44
_ACROSS, _ACROSS_WEIGHTS = hermegauss(7)
_NEAR_TANGENT = 0.5  # in standard deviations along the line; tames the pole of a grazing line


@np.errstate(divide="ignore", over="ignore")
def log_ranges(geometry: Geometry, count: int) -> Array:
    """The table of ln(R / m): a Gamma law for a given range, or that of a normal position."""
    if isinstance(geometry, FixedRange):
        shape = np.divide(geometry.range_mean, geometry.range_sd) ** 2
        return np.log(along(geometry.range_mean)) + quantiles.gamma_logs(shape, count)
    # Along its principal axes, the position has three independent coordinates.
    centres, spreads, _ = _principal(geometry)
    logs = np.log(np.maximum(_folded(np.abs(centres), spreads, count), _NEAREST))
    total = logs[..., 0, :]
    for other in (logs[..., 1, :], logs[..., 2, :]):
        if quantiles.is_constant(total) or quantiles.is_constant(other):
            total = np.logaddexp(2 * total, 2 * other) / 2
        else:
            squares = np.exp(2 * total)[..., :, None] + np.exp(2 * other)[..., None, :]
            total = quantiles.combined(np.log(squares) / 2)
    return total


def _principal(flight: Flight) -> tuple[Array, Array, Array]:
    """The mean position and its spread (m) along the principal axes, and how each axis climbs."""
    variances, axes = np.linalg.eigh(flight.covariance)
    centres = np.einsum("...i,...ij->...j", flight.position, axes)
    spreads = np.sqrt(np.maximum(variances, 0.0))
    centres, spreads, climbs = np.broadcast_arrays(centres, spreads, axes[..., 2, :])
    return centres, spreads, climbs


def _folded(centres: Array, spreads: Array, count: int) -> Array:
    """The tables of |m + s Z| for m ≥ 0."""
    z, centres, spreads = quantiles.scores(count), along(centres), along(spreads)
    offset = centres / np.maximum(spreads, _NEAREST)
    found = centres + spreads * z
    if not (folds := (offset[..., 0] < 2 * quantiles.REACH) & (spreads[..., 0] > _NEAREST)).any():
        return found
    offset, side = offset[folds], np.where(z > 0, -1.0, 1.0)
    tail = ndtr(side * z)
    low = np.maximum(offset + z, half_normal(z))
    width = offset + half_normal(z) - low
    for _ in range(_BISECTIONS):
        middle = low + (width := width / 2)
        reached = ndtr(side * (middle - offset)) - side * ndtr(-middle - offset)
        low = np.where(side * (reached - tail) < 0, middle, low)
    found[folds] = spreads[folds] * low
    return found


def elevations(geometry: Geometry, ranges: Array) -> tuple[Array, Array]:
    """The mean and the standard deviation of the elevation (rad) at each of some ranges (m).

    Lines through the cloud of positions, along the way in which the range scatters, are cut with
    the sphere of each range.
    """
    if isinstance(geometry, FixedRange):
        return along(geometry.elevation), np.zeros(1)
    centres, spreads, climbs = _principal(geometry)
    # A reflection turns the first standard coordinate into the one that moves the range most.
    pull = spreads * (np.abs(centres) + _NEAREST + spreads / 2) * np.where(centres < 0, -1, 1)
    pull[..., 0] += np.copysign(_NEAREST, pull[..., 0])
    normal = pull / np.linalg.norm(pull, axis=-1, keepdims=True)
    normal[..., 0] += np.copysign(1.0, normal[..., 0])
    turn = np.eye(3) - normal[..., :, None] * normal[..., None, :] / np.abs(normal[..., :1, None])
    line, *across = np.moveaxis(turn * spreads[..., None, :], -2, 0)
    first, second = (grid.reshape(-1, 1) for grid in np.meshgrid(_ACROSS, _ACROSS))
    feet = (
        centres[..., None, :] + first * across[0][..., None, :] + second * across[1][..., None, :]
    )
    length = np.maximum(np.linalg.norm(line, axis=-1), _NEAREST)[..., None]

    def dot(vectors: Array, other: Array) -> Array:
        return np.sum(vectors * other, axis=-1)[..., None, :]

    # In standard deviations along each line: its point nearest the antenna, and on to the sphere.
    nearest = -dot(feet, line[..., None, :]) / length[..., None] ** 2
    square = (ranges[..., None] ** 2 - dot(feet, feet)) / length[..., None] ** 2 + nearest**2
    half_chord = np.sqrt(np.maximum(square, 0.0))
    steps = np.stack([nearest - half_chord, nearest + half_chord])
    heights = dot(feet, climbs[..., None, :]) + steps * dot(line, climbs)[..., None]
    angles = np.arcsin(np.clip(heights / ranges[..., None], -1, 1))
    # A line that misses the sphere counts for less, the further it passes.
    logs = np.minimum(square, 0.0) - steps**2 / 2 - np.log(np.hypot(half_chord, _NEAR_TANGENT))
    weights = np.exp(logs - logs.max(axis=(0, -1), keepdims=True))
    weights *= np.outer(_ACROSS_WEIGHTS, _ACROSS_WEIGHTS).ravel() / math.tau
    weights /= weights.sum(axis=(0, -1), keepdims=True)
    mean = np.sum(weights * angles, axis=(0, -1))
    return mean, np.sqrt(np.sum(weights * (angles - mean[..., None]) ** 2, axis=(0, -1)))
