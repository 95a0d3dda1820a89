"""Moments of the attenuation by gases and rain (paper, section II-C)."""

import numpy as np
from scipy.special import poch

from hpmuq.arrays import Array, Real


def vapour_pressure(density: Real, temperature: Real) -> Real:
    """Partial pressure (Pa) of water vapour from its density (g/m³) and the temperature (K)."""
    return 100 * density * temperature / 216.7


def rain_moments(k: Real, alpha: Real, shape: Real, rate: Real) -> tuple[Array, Array]:
    """Mean (dB/km) and variance of k R^α for a Gamma rain rate R (mm/h; ``rate`` in h/mm)."""
    scale = k * np.power(rate, -alpha)
    first, second = poch(shape, alpha), poch(shape, 2 * alpha)
    return scale * first, scale**2 * np.maximum(second - first**2, 0.0)


def rain_path(slant_range: Real, height: Real, elevation: Real) -> Array:
    """Length (m) of the path inside a rain layer: min(R, h / sin φ), or R if it does not climb."""
    return slant_range / np.maximum(slant_range * np.sin(elevation) / height, 1.0)


def path_attenuation(
    specific_mean: Real, specific_variance: Real, length_mean: Real, length_sd: Real
) -> tuple[Real, Real]:
    """Mean (dB) and variance of a specific attenuation (dB/km) over a path (m).

    The variance is first order: like the paper, it leaves out the product of the two variances.
    """
    length, spread = length_mean / 1000, length_sd / 1000
    return specific_mean * length, length**2 * specific_variance + (specific_mean * spread) ** 2
