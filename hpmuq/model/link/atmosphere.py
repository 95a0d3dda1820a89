"""Moments of the attenuation by gases and rain (paper, section II-C)."""

import numpy as np
from scipy.special import poch

from hpmuq.core.arrays import Array, Real
from hpmuq.core.ranges import ELEVATIONS, NON_NEGATIVE, POSITIVE
from hpmuq.model.arguments import equation

_VAPOUR_CONSTANT = 216.7  # ρ T / e of ITU-R P.676, in g K / (m³ hPa)
_PA_PER_HPA = 100
M_PER_KM = 1000


def vapour_pressure(density: Real, temperature: Real) -> Real:
    """Partial pressure (Pa) of water vapour from its density (g/m³) and the temperature (K)."""
    return _PA_PER_HPA * density * temperature / _VAPOUR_CONSTANT


@equation(k=NON_NEGATIVE, alpha=POSITIVE, rain_rate=NON_NEGATIVE)
def rain_attenuation(k: Real, alpha: Real, rain_rate: Real) -> Array:
    """Specific attenuation by rain of a given rate, k R^α.

    Parameters
    ----------
    k : float or array
        The coefficient k of ITU-R P.838, in dB/km at 1 mm/h.
    alpha : float or array
        The exponent α of ITU-R P.838.
    rain_rate : float or array
        The rain rate in mm/h.

    Returns
    -------
    float or array
        γ_rain in dB/km.

    References
    ----------
    Khalil, Wang and Choi, section II-C.

    Examples
    --------
    >>> from hpmuq import model
    >>> print(f"{model.rain_attenuation(0.3, 0.5, 25):.4g}")
    1.5
    """
    return k * np.power(rain_rate, alpha)


@equation(gas=NON_NEGATIVE, slant_range=POSITIVE, rain=NON_NEGATIVE, path=NON_NEGATIVE)
def total_attenuation(gas: Real, slant_range: Real, rain: Real, path: Real) -> Real:
    """Attenuation of one pulse: gases over the whole range, and rain over its own path.

    Parameters
    ----------
    gas : float or array
        The specific attenuation by gases in dB/km.
    slant_range : float or array
        The slant range R in m.
    rain : float or array
        The specific attenuation by rain in dB/km.
    path : float or array
        The length of the path in rain in m.

    Returns
    -------
    float or array
        A in dB.

    References
    ----------
    Khalil, Wang and Choi, section II-C.

    Examples
    --------
    >>> from hpmuq import model
    >>> print(f"{model.total_attenuation(0.1, 2000, 1.5, 1000):.4g}")
    1.7
    """
    return (gas * slant_range + rain * path) / M_PER_KM


@equation(k=NON_NEGATIVE, alpha=POSITIVE, shape=POSITIVE, rate=POSITIVE)
def rain_moments(k: Real, alpha: Real, shape: Real, rate: Real) -> tuple[Array, Array]:
    """Mean and variance of the specific attenuation by rain whose rate has a Gamma law.

    Parameters
    ----------
    k : float or array
        The coefficient k of ITU-R P.838, in dB/km at 1 mm/h.
    alpha : float or array
        The exponent α of ITU-R P.838.
    shape : float or array
        The shape α_r of the Gamma law of the rain rate.
    rate : float or array
        The rate parameter β_r of that law in h/mm.

    Returns
    -------
    mean : float or array
        In dB/km.
    variance : float or array
        In (dB/km)².

    References
    ----------
    Khalil, Wang and Choi, section II-C.

    Examples
    --------
    >>> from hpmuq import model
    >>> mean, variance = model.rain_moments(0.3, 1, 2, 0.4)
    >>> print(f"{mean:.4g}, {variance:.4g}")
    1.5, 1.125
    """
    scale = k * np.power(rate, -alpha)
    first, second = poch(shape, alpha), poch(shape, 2 * alpha)
    return scale * first, scale**2 * np.maximum(second - first**2, 0.0)


@equation(slant_range=POSITIVE, height=POSITIVE, elevation=ELEVATIONS)
def rain_path(slant_range: Real, height: Real, elevation: Real) -> Array:
    """Length of the path inside a rain layer, min(R, h_r / sin φ).

    Parameters
    ----------
    slant_range : float or array
        The slant range R in m.
    height : float or array
        The height h_r of the rain layer in m.
    elevation : float or array
        The elevation φ of the target in rad.

    Returns
    -------
    float or array
        The length in m. A path that does not climb lies wholly in rain.

    References
    ----------
    Khalil, Wang and Choi, section II-C.

    Examples
    --------
    >>> from hpmuq import model
    >>> model.rain_path([300, 1000], 200, 0.5236).round(3).tolist()
    [300.0, 399.999]
    """
    return slant_range / np.maximum(slant_range * np.sin(elevation) / height, 1.0)


@equation(
    specific_mean=NON_NEGATIVE,
    specific_variance=NON_NEGATIVE,
    length_mean=NON_NEGATIVE,
    length_sd=NON_NEGATIVE,
)
def path_attenuation(
    specific_mean: Real, specific_variance: Real, length_mean: Real, length_sd: Real
) -> tuple[Real, Real]:
    """Mean and variance of the attenuation by gases or by rain over a path.

    The variance is first order: like the paper, it leaves out the product of the two variances. μ_A
    and σ_A² are the sums of these moments for gases and for rain.

    Parameters
    ----------
    specific_mean : float or array
        The mean specific attenuation in dB/km.
    specific_variance : float or array
        Its variance in (dB/km)².
    length_mean : float or array
        The mean length of the path in m.
    length_sd : float or array
        Its standard deviation in m.

    Returns
    -------
    mean : float or array
        In dB.
    variance : float or array
        In dB².

    References
    ----------
    Khalil, Wang and Choi, section II-C.

    Examples
    --------
    >>> from hpmuq import model
    >>> mean, variance = model.path_attenuation(1.5, 0.25, 2000, 100)
    >>> print(f"{mean:.4g}, {variance:.4g}")
    3, 1.022
    """
    length, spread = length_mean / M_PER_KM, length_sd / M_PER_KM
    return specific_mean * length, length**2 * specific_variance + (specific_mean * spread) ** 2
