"""Aperture gain and its Gaussian main lobe under pointing jitter (paper, section II-B)."""

import math

import numpy as np

from hpmuq.core.arrays import Array, Real
from hpmuq.core.ranges import ANY, FRACTION, NON_NEGATIVE, POSITIVE
from hpmuq.model.arguments import equation

SPEED_OF_LIGHT = 299_792_458.0
_BEAMWIDTH_FACTOR = 1.03  # the Airy lobe's full width at half power, in λ / D
_HALF_POWER = 4 * math.log(2)  # k θ_3dB², which halves the gain at half the beamwidth


@equation(frequency=POSITIVE)
def wavelength(frequency: Real) -> Real:
    """Wavelength in free space, c / f.

    Parameters
    ----------
    frequency : float or array
        The carrier frequency in Hz.

    Returns
    -------
    float or array
        The wavelength in m.

    References
    ----------
    Khalil, Wang and Choi, section II-B.

    Examples
    --------
    >>> from hpmuq import model
    >>> print(f"{model.wavelength(2.45e9):.4g}")
    0.1224
    """
    return SPEED_OF_LIGHT / frequency


@equation(diameter=POSITIVE, wavelength=POSITIVE, efficiency=FRACTION)
def boresight_gain(diameter: Real, wavelength: Real, efficiency: Real = 1.0) -> Real:
    """Gain of a circular aperture on its axis, G₀ = η (π D / λ)².

    Parameters
    ----------
    diameter : float or array
        The diameter D of the aperture in m.
    wavelength : float or array
        The wavelength λ in m.
    efficiency : float or array, default 1.0
        The aperture efficiency η, above 0 and at most 1.

    Returns
    -------
    float or array
        The gain as a ratio.

    References
    ----------
    Khalil, Wang and Choi, section II-B.

    Examples
    --------
    >>> from hpmuq import model
    >>> print(f"{model.boresight_gain(1.5, 0.1224):.4g}")
    1482
    """
    return efficiency * (math.pi * diameter / wavelength) ** 2


@equation(diameter=POSITIVE, wavelength=POSITIVE)
def beamwidth(diameter: Real, wavelength: Real) -> Real:
    """Full 3 dB beamwidth of a uniformly lit circular aperture, 1.03 λ / D.

    Parameters
    ----------
    diameter : float or array
        The diameter D of the aperture in m.
    wavelength : float or array
        The wavelength λ in m.

    Returns
    -------
    float or array
        The beamwidth in rad.

    References
    ----------
    Khalil, Wang and Choi, section II-B.

    Examples
    --------
    >>> from hpmuq import model
    >>> print(f"{model.beamwidth(1.5, 0.1224):.4g}")
    0.08405
    """
    return _BEAMWIDTH_FACTOR * wavelength / diameter


def far_field_distance(diameter: Real, wavelength: Real) -> Real:
    """Range (m) from which the far-field gain holds: 2 D² / λ."""
    return 2 * diameter**2 / wavelength


@equation(wavelength=POSITIVE, jitter=NON_NEGATIVE)
def critical_diameter(wavelength: Real, jitter: Real) -> Real:
    """Diameter beyond which jitter takes most of a further gain, about 0.437 λ / σ_θ.

    Parameters
    ----------
    wavelength : float or array
        The wavelength λ in m.
    jitter : float or array
        The standard deviation σ_θ of the pointing error in rad.

    Returns
    -------
    float or array
        The diameter in m at which 2 k σ_θ² = 1; infinite without jitter.

    References
    ----------
    Khalil, Wang and Choi, section II-B.

    Examples
    --------
    >>> from hpmuq import model
    >>> print(f"{model.critical_diameter(0.1224, 0.01):.4g}")
    5.354
    """
    with np.errstate(divide="ignore", over="ignore"):
        return _BEAMWIDTH_FACTOR / math.sqrt(2 * _HALF_POWER) * wavelength / jitter


def jitter_load(beamwidth: Real, jitter: Real) -> Real:
    """2 k σ_θ² with k = 4 ln 2 / θ_3dB², both angles in rad."""
    return 2 * _HALF_POWER * (jitter / beamwidth) ** 2


@equation(angle=ANY, beamwidth=POSITIVE)
def gaussian_gain(angle: Real, beamwidth: Real) -> Array:
    """Gaussian main lobe, G / G₀ = exp(−k θ²) with k = 4 ln 2 / θ_3dB².

    Parameters
    ----------
    angle : float or array
        The pointing error θ in rad.
    beamwidth : float or array
        The full 3 dB beamwidth θ_3dB in rad.

    Returns
    -------
    float or array
        The gain relative to that on the axis.

    References
    ----------
    Khalil, Wang and Choi, section II-B.

    Examples
    --------
    >>> from hpmuq import model
    >>> model.gaussian_gain([0, 0.042], 0.084).round(3).tolist()
    [1.0, 0.5]
    """
    return np.exp(-_HALF_POWER * (angle / beamwidth) ** 2)


@equation(beamwidth=POSITIVE, jitter=NON_NEGATIVE)
def gaussian_moments(beamwidth: Real, jitter: Real) -> tuple[Array, Array]:
    """Mean and variance of the Gaussian lobe's gain under a normal pointing error.

    Parameters
    ----------
    beamwidth : float or array
        The full 3 dB beamwidth θ_3dB in rad.
    jitter : float or array
        The standard deviation σ_θ of the pointing error in rad.

    Returns
    -------
    mean : float or array
        The mean of G / G₀, (1 + 2 k σ_θ²)^−½.
    variance : float or array
        The variance of G / G₀.

    References
    ----------
    Khalil, Wang and Choi, section II-B.

    Examples
    --------
    >>> from hpmuq import model
    >>> mean, variance = model.gaussian_moments(0.084, 0.042)
    >>> print(f"{mean:.4g}, {variance:.4g}")
    0.6473, 0.09579
    """
    load = jitter_load(beamwidth, jitter)
    # (1 + 2 load)^-1/2 - (1 + load)^-1, arranged so that small jitter does not cancel.
    root = np.sqrt(1 + 2 * load)
    return 1 / np.sqrt(1 + load), load**2 / (root * (1 + load) * (1 + load + root))


@equation(beamwidth=POSITIVE, jitter=NON_NEGATIVE)
def jitter_elasticity(beamwidth: Real, jitter: Real) -> Real:
    """Elasticity of the mean energy in the jitter, S_σθ = −2kσ_θ² / (1 + 2kσ_θ²).

    Parameters
    ----------
    beamwidth : float or array
        The full 3 dB beamwidth θ_3dB in rad.
    jitter : float or array
        The standard deviation σ_θ of the pointing error in rad.

    Returns
    -------
    float or array
        The per cent change of the mean energy for one per cent of the jitter.

    References
    ----------
    Khalil, Wang and Choi, section III.

    Examples
    --------
    >>> from hpmuq import model
    >>> print(f"{model.jitter_elasticity(0.084, 0.042):.4g}")
    -0.5809
    """
    load = jitter_load(beamwidth, jitter)
    return -load / (1 + load)


@equation(beamwidth=POSITIVE, jitter=NON_NEGATIVE)
def diameter_elasticity(beamwidth: Real, jitter: Real) -> Real:
    """Elasticity of the mean energy in the diameter, S_D = 2 + S_σθ.

    Parameters
    ----------
    beamwidth : float or array
        The full 3 dB beamwidth θ_3dB in rad.
    jitter : float or array
        The standard deviation σ_θ of the pointing error in rad.

    Returns
    -------
    float or array
        The per cent change of the mean energy for one per cent of the diameter, where the beamwidth
        follows the diameter.

    References
    ----------
    Khalil, Wang and Choi, section III.

    Examples
    --------
    >>> from hpmuq import model
    >>> print(f"{model.diameter_elasticity(0.084, 0.001):.4g}")
    1.999
    """
    return 2 + jitter_elasticity(beamwidth, jitter)
