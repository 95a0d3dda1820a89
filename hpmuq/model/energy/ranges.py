"""The law of the slant range, and of the height and the distance over the ground."""

import math

import numpy as np
from scipy.special import ndtr

from hpmuq.core.arrays import Array
from hpmuq.model.energy import quantiles
from hpmuq.model.energy.laws import along
from hpmuq.model.energy.pointing import half_normal
from hpmuq.model.link.geometry import FixedRange, Geometry

_NEAREST = 1e-9  # m; keeps the logarithm of a coordinate of 0 finite
_BISECTIONS = 44
_HEIGHTS_A_SCORE = 4  # heights are sampled this much more finely than a table
_DRIFT_ANCHORS = 19  # the heights at which the distance is worked out, where the two correlate


@np.errstate(divide="ignore", over="ignore")
def log_ranges(geometry: Geometry, count: int) -> Array:
    """The table of ln(R / m): a Gamma law for a given range, or that of a normal position."""
    if isinstance(geometry, FixedRange):
        shape = np.divide(geometry.range_mean, geometry.range_sd) ** 2
        return np.log(along(geometry.range_mean)) + quantiles.gamma_logs(shape, count)
    return _log_lengths(geometry.position, geometry.covariance, count)


def _log_lengths(mean: Array, covariance: Array, count: int) -> Array:
    """The table of the logarithm of a normal vector's length."""
    variances, axes = np.linalg.eigh(covariance)  # along these, the coordinates are independent
    centres = np.abs(np.einsum("...i,...ij->...j", mean, axes))
    centres, spreads = np.broadcast_arrays(centres, np.sqrt(np.maximum(variances, 0.0)))
    total, *others = np.moveaxis(
        np.log(np.maximum(_folded(centres, spreads, count), _NEAREST)), -2, 0
    )
    for other in others:
        if quantiles.is_constant(total) or quantiles.is_constant(other):
            total = np.logaddexp(2 * total, 2 * other) / 2
        else:
            squares = np.exp(2 * total)[..., :, None] + np.exp(2 * other)[..., None, :]
            total = quantiles.combined(np.log(squares) / 2)
    return total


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


def heights_and_distances(position: Array, covariance: Array, count: int) -> tuple[Array, Array]:
    """Finely spaced heights (m) of one flight, and in columns the table of the distance at each."""
    spread = max(math.sqrt(covariance[2, 2]), _NEAREST)
    drift = covariance[:2, 2] / spread  # of the mean over the ground, for one sd of the height
    z = quantiles.scores(_HEIGHTS_A_SCORE * (count - 1) + 1)
    anchors = quantiles.scores(_DRIFT_ANCHORS if drift.any() else 2)
    means = position[:2] + along(anchors) * drift
    logs = _log_lengths(means, covariance[:2, :2] - np.outer(drift, drift), count)
    places = np.linspace(0, anchors.size - 1, z.size)
    squares = quantiles.interpolated(np.exp(2 * logs).T, places, monotone=False)
    return position[2] + spread * z, np.sqrt(np.maximum(squares, _NEAREST**2))
