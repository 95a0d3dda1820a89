"""Position and slant range of a target under white acceleration noise (paper, section II-A).

Vectors are (north, east, up) along the last axis, and matrices along the last two.
"""

import numpy as np

from hpmuq.core.arrays import Array, Real
from hpmuq.core.errors import InputError
from hpmuq.core.ranges import ANY, NON_NEGATIVE, POSITIVE
from hpmuq.model.arguments import MATRIX, VECTOR, equation


@equation(position=VECTOR, velocity=VECTOR, time=NON_NEGATIVE)
def mean_position(position: Array, velocity: Array, time: Real) -> Array:
    """Mean position of the target, r₀ + v₀ t.

    Parameters
    ----------
    position : array
        The initial position r₀ in m, as (north, east, up) along the last axis.
    velocity : array
        The initial velocity v₀ in m/s, likewise.
    time : float or array
        The time t since the initial state in s.

    Returns
    -------
    array
        The position in m, as (north, east, up) along the last axis.

    References
    ----------
    Khalil, Wang and Choi, section II-A.

    Examples
    --------
    >>> from hpmuq import model
    >>> model.mean_position([1100, 200, 300], [-20, 0, 0], 10).round(3).tolist()
    [900.0, 200.0, 300.0]
    """
    return position + velocity * np.asarray(time)[..., None]


@equation(acceleration_psd=MATRIX, time=NON_NEGATIVE)
def position_covariance(acceleration_psd: Array, time: Real) -> Array:
    """Covariance of the position under white acceleration noise, Σ_a t³ / 3.

    Parameters
    ----------
    acceleration_psd : array
        The 3×3 spectral density Σ_a of the acceleration noise in m²/s³.
    time : float or array
        The time t since the initial state in s.

    Returns
    -------
    array
        The 3×3 covariance in m², along the last two axes.

    References
    ----------
    Khalil, Wang and Choi, section II-A.

    Examples
    --------
    >>> from hpmuq import model
    >>> model.position_covariance([[3, 0, 0], [0, 3, 0], [0, 0, 6]], 2).round(3).tolist()
    [[8.0, 0.0, 0.0], [0.0, 8.0, 0.0], [0.0, 0.0, 16.0]]
    """
    if (np.diagonal(acceleration_psd, axis1=-2, axis2=-1) < 0).any():
        raise InputError("the diagonal of acceleration_psd must be at least 0")
    return acceleration_psd * (np.asarray(time) ** 3 / 3)[..., None, None]


@equation(mean=VECTOR, covariance=MATRIX)
def range_moments(mean: Array, covariance: Array) -> tuple[Array, Array]:
    """Mean and standard deviation of the slant range, by the delta method on R².

    Parameters
    ----------
    mean : array
        The mean position in m, as (north, east, up) along the last axis.
    covariance : array
        The 3×3 covariance of the position in m².

    Returns
    -------
    mean : float or array
        R̄ in m.
    sd : float or array
        σ_R in m.

    References
    ----------
    Khalil, Wang and Choi, section II-A.

    Examples
    --------
    >>> from hpmuq import model
    >>> mean, sd = model.range_moments([600, 0, 800], [[400, 0, 0], [0, 400, 0], [0, 0, 400]])
    >>> print(f"{mean:.4g}, {sd:.4g}")
    1000, 19.99
    """
    if (np.diagonal(covariance, axis1=-2, axis2=-1) < 0).any():
        raise InputError("the variances on the diagonal of covariance must be at least 0")
    m2 = np.trace(covariance, axis1=-2, axis2=-1) + np.sum(mean**2, axis=-1)
    v2 = 2 * np.sum(covariance**2, axis=(-2, -1)) + 4 * np.einsum(
        "...i,...ij,...j->...", mean, covariance, mean
    )
    return np.sqrt(m2) - v2 / (8 * m2**1.5), np.sqrt(v2 / (4 * m2))


@equation(altitude=ANY, range_mean=POSITIVE)
def mean_elevation(altitude: Real, range_mean: Real) -> Array:
    """Elevation of the mean position, arcsin(z̄ / R̄).

    Parameters
    ----------
    altitude : float or array
        The mean height of the target above the antenna in m.
    range_mean : float or array
        The mean slant range R̄ in m.

    Returns
    -------
    float or array
        The elevation in rad.

    References
    ----------
    Khalil, Wang and Choi, section II-C.

    Examples
    --------
    >>> from hpmuq import model
    >>> print(f"{model.mean_elevation(500, 1000):.4g}")
    0.5236
    """
    return np.arcsin(np.clip(np.divide(altitude, range_mean), -1, 1))


@equation(range_mean=POSITIVE, range_sd=NON_NEGATIVE)
def log_range_moments(range_mean: Real, range_sd: Real) -> tuple[Array, Array]:
    """Moments of ln R for the log-normal law with a given mean and spread of the range.

    Parameters
    ----------
    range_mean : float or array
        The mean slant range R̄ in m.
    range_sd : float or array
        The standard deviation σ_R of the range in m.

    Returns
    -------
    mean : float or array
        The mean of ln(R / m).
    variance : float or array
        Its variance, ln(1 + σ_R² / R̄²).

    References
    ----------
    Khalil, Wang and Choi, section II-A.

    Examples
    --------
    >>> from hpmuq import model
    >>> mean, variance = model.log_range_moments(1000, 80)
    >>> print(f"{mean:.4g}, {variance:.4g}")
    6.905, 0.00638
    """
    variance = np.log1p(np.divide(range_sd, range_mean) ** 2)
    return np.log(range_mean) - variance / 2, variance
