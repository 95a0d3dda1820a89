"""The law of the loss in rain over a given path."""

import numpy as np

from hpmuq.core.arrays import Array, Real
from hpmuq.model.energy import quantiles
from hpmuq.model.energy.laws import along
from hpmuq.model.link.air import Rain
from hpmuq.model.link.atmosphere import M_PER_KM

_SHORTEST = 1e-9  # m


def per_metre(rain: Rain, k: Real, alpha: Real) -> Array:
    """The loss (dB) for each metre of path at the mean rain rate."""
    return rain.path_factor * k * np.power(rain.shape / rain.rate, alpha) / M_PER_KM


def losses(rain: Rain, elevation: Real, paths: Array, count: int) -> Array:
    """The table of the loss (dB) for each of the ``paths`` (m), which rise along the last axis.

    A scatter of the path is part of that law. It is worked out for a few paths, and interpolated.
    """
    k, alpha = rain.coefficients(elevation)
    rates = np.exp(along(alpha) * quantiles.gamma_logs(rain.shape, count))[..., None, :]
    at_mean = along(along(per_metre(rain, k, alpha)))
    if not np.any(rain.path_sd):
        return at_mean * along(paths) * rates
    # The law's shape depends only on the path's share in the sum of the path and its scatter.
    sums = np.maximum(paths + along(rain.path_sd), _SHORTEST)
    shares = paths / sums
    first, span = shares[..., :1], shares[..., -1:] - shares[..., :1]
    anchors = (count - 1) // 3 + 1 if span.any() else 2
    fixed = along(first + span * np.linspace(0, 1, anchors))
    scattered = np.maximum(fixed + (1 - fixed) * quantiles.scores(count), 0.0)
    shapes = quantiles.combined(scattered[..., :, None] * rates[..., None, :])
    places = (anchors - 1) * (shares - first) / np.where(span > 0, span, 1.0)
    found = quantiles.interpolated(np.swapaxes(shapes, -1, -2), places[..., None, :], False)
    return at_mean * along(sums) * np.maximum(np.swapaxes(found, -1, -2), 0.0)


def relative_loss(rain: Rain, elevations: Array, reference: Real, log_rates: Array) -> Array:
    """The loss at some elevations over that at another, for each ln(rain rate / its mean)."""
    (k, alpha), (k_0, alpha_0) = rain.coefficients(elevations), rain.coefficients(reference)
    log_mean = np.log(np.maximum(rain.shape / rain.rate, np.finfo(float).tiny))
    return k / k_0 * np.exp(np.multiply.outer(log_rates + log_mean, alpha - alpha_0))
