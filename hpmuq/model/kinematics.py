"""Position and slant range of a target under white acceleration noise (paper, section II-A).

Vectors are (north, east, up) along the last axis, and matrices along the last two.
"""

import numpy as np

from hpmuq.arrays import Array, Real


def mean_position(position: Array, velocity: Array, time: Real) -> Array:
    """Mean position (m) after ``time`` (s): r₀ + v₀ t."""
    return position + velocity * np.asarray(time)[..., None]


def position_covariance(acceleration_psd: Array, time: Real) -> Array:
    """Position covariance (m²), Σ_a t³/3, from the 3×3 acceleration density (m²/s³)."""
    return acceleration_psd * (np.asarray(time) ** 3 / 3)[..., None, None]


def range_moments(mean: Array, covariance: Array) -> tuple[Array, Array]:
    """Mean and standard deviation of the range (m), by the delta method on R²."""
    m2 = np.trace(covariance, axis1=-2, axis2=-1) + np.sum(mean**2, axis=-1)
    v2 = 2 * np.sum(covariance**2, axis=(-2, -1)) + 4 * np.einsum(
        "...i,...ij,...j->...", mean, covariance, mean
    )
    return np.sqrt(m2) - v2 / (8 * m2**1.5), np.sqrt(v2 / (4 * m2))


def mean_elevation(height: Real, range_mean: Real) -> Array:
    """Elevation (rad) of the mean position: arcsin(z̄ / R̄)."""
    return np.arcsin(np.clip(np.divide(height, range_mean), -1, 1))


def log_range_moments(range_mean: Real, range_sd: Real) -> tuple[Array, Array]:
    """Mean and variance of ln(R / m) for the log-normal law with these two moments."""
    variance = np.log1p(np.divide(range_sd, range_mean) ** 2)
    return np.log(range_mean) - variance / 2, variance
