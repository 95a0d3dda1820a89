"""Gain under jitter for the Airy pattern and for a measured one (paper, section II-B)."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import j1, ndtr, roots_legendre

from hpmuq.core.arrays import Array, Real
from hpmuq.core.ranges import ANY, NON_NEGATIVE, POSITIVE
from hpmuq.model.arguments import equation

#: A gain of 0 is raised to this, so that every pulse has a log-energy.
LEAST_GAIN = 1e-200
_SQRT_2PI = math.sqrt(2 * math.pi)
_REACH = 8.0  # standard deviations of jitter
_MOST_NODES = 4000  # side lobes further out hold under 1e-7 of the mean


@equation(angle=ANY, diameter=POSITIVE, wavelength=POSITIVE)
def airy_gain(angle: Real, diameter: Real, wavelength: Real) -> Array:
    """Airy pattern, G / G₀ = (2 J₁(u) / u)² with u = (π D / λ) sin θ.

    Parameters
    ----------
    angle : float or array
        The pointing error θ in rad.
    diameter : float or array
        The diameter D of the aperture in m.
    wavelength : float or array
        The wavelength λ in m.

    Returns
    -------
    float or array
        The gain relative to that on the axis; 0 behind the aperture.

    References
    ----------
    Khalil, Wang and Choi, section II-B.

    Examples
    --------
    >>> from hpmuq import model
    >>> model.airy_gain([0, 0.042], 1.5, 0.1224).round(3).tolist()
    [1.0, 0.5]
    """
    u = np.maximum(np.abs(math.pi * diameter / wavelength * np.sin(angle)), 1e-30)
    return np.where(np.abs(angle) <= math.pi / 2, (2 * j1(u) / u) ** 2, 0.0)


@equation(diameter=POSITIVE, wavelength=POSITIVE, jitter=NON_NEGATIVE)
def airy_moments(diameter: Real, wavelength: Real, jitter: Real) -> tuple[Array, Array]:
    """Mean and variance of the Airy pattern's gain under a normal pointing error.

    The pattern and its square are band-limited, so the trapezoidal rule is exact to rounding once
    its step is below the Nyquist step of the product with the normal density.

    Parameters
    ----------
    diameter : float or array
        The diameter D of the aperture in m.
    wavelength : float or array
        The wavelength λ in m.
    jitter : float or array
        The standard deviation σ_θ of the pointing error in rad.

    Returns
    -------
    mean : float or array
        The mean of G / G₀.
    variance : float or array
        The variance of G / G₀.

    References
    ----------
    Khalil, Wang and Choi, section II-B.

    Examples
    --------
    >>> from hpmuq import model
    >>> mean, variance = model.airy_moments(1.5, 0.1224, 0.042)
    >>> print(f"{mean:.4g}, {variance:.4g}")
    0.6435, 0.1028
    """
    width = math.pi * np.divide(diameter, wavelength) * jitter
    step = 2 * math.pi / (4 * width + _REACH)
    mean, square = step / _SQRT_2PI, step / _SQRT_2PI
    for node in range(1, min(int(_REACH / np.min(step)), _MOST_NODES) + 1):
        z = node * step
        gain = airy_gain(z * jitter, diameter, wavelength)
        weight = np.where(z <= _REACH, 2 * step / _SQRT_2PI * np.exp(-z * z / 2), 0.0)
        mean, square = mean + weight * gain, square + weight * gain**2
    return mean, np.maximum(square - mean**2, 0.0)


def airy_moments_on_two_axes(diameter: Real, wavelength: Real, jitter: Real) -> tuple[Array, Array]:
    """The same for two independent pointing errors, whose length has Rayleigh's law."""
    width = math.pi * np.max(np.divide(diameter, wavelength) * jitter)
    nodes, weights = roots_legendre(min(32 + int(10 * width), _MOST_NODES))
    mean, square = np.array(0.0), np.array(0.0)
    for length, weight in zip(_REACH / 2 * (nodes + 1), _REACH / 2 * weights, strict=True):
        gain = airy_gain(length * jitter, diameter, wavelength)
        mass = weight * length * math.exp(-length * length / 2)
        mean, square = mean + mass * gain, square + mass * gain**2
    return mean, np.maximum(square - mean**2, 0.0)


@equation(gaussian_mean=NON_NEGATIVE, pattern_mean=POSITIVE)
def pattern_mismatch(gaussian_mean: Real, pattern_mean: Real) -> Array:
    """Relative error ε_G of the Gaussian lobe's mean gain against another pattern's.

    Parameters
    ----------
    gaussian_mean : float or array
        The mean of G / G₀ for the Gaussian lobe.
    pattern_mean : float or array
        The mean of G / G₀ for the Airy pattern or a measured one.

    Returns
    -------
    float or array
        The size of the difference, over the other pattern's mean.

    References
    ----------
    Khalil, Wang and Choi, section II-B.

    Examples
    --------
    >>> from hpmuq import model
    >>> print(f"{model.pattern_mismatch(0.51, 0.5):.4g}")
    0.02
    """
    return np.abs(gaussian_mean - pattern_mean) / pattern_mean


@dataclass(frozen=True)
class MeasuredPattern:
    """G / G₀ at rising angles (rad) on both sides of boresight; linear between, zero beyond.

    With two axes it is read at the length of the pointing error, on the side of the first axis.
    """

    angles: tuple[float, ...]
    gains: tuple[float, ...]

    def gain(self, angle: Real) -> Array:
        """G / G₀ at an angle (rad)."""
        return np.asarray(np.interp(angle, self.angles, self.gains, left=0.0, right=0.0))

    @cached_property
    def beamwidth(self) -> float:
        """Width (rad) of the angles at which the gain is at least half its peak."""
        fine = np.linspace(self.angles[0], self.angles[-1], 100_001)
        return float(np.ptp(fine[self.gain(fine) >= max(self.gains) / 2]))

    def mass_outside(self, jitter: Real, axes: int = 1) -> Array:
        """Probability that the pointing error falls beyond the measured angles."""
        sd = np.maximum(jitter, 1e-100)
        first, last = (_partial_moments(self.angles[end], sd, axes)[0] for end in (0, -1))
        return 1 - (last - first)

    def moments(self, jitter: Real, axes: int = 1) -> tuple[Array, Array]:
        """Mean and variance of G / G₀, integrating each straight piece exactly."""
        sd, where = np.unique(np.maximum(jitter, 1e-100), return_inverse=True)
        mean, square = np.zeros_like(sd), np.zeros_like(sd)
        below = _partial_moments(self.angles[0], sd, axes)
        slopes = np.diff(self.gains) / np.diff(self.angles)
        for angle, gain, slope in zip(self.angles[1:], self.gains[1:], slopes, strict=True):
            above = _partial_moments(angle, sd, axes)
            m0, m1, m2 = above - below
            intercept = gain - slope * angle
            mean += intercept * m0 + slope * m1
            square += intercept**2 * m0 + 2 * intercept * slope * m1 + slope**2 * m2
            below = above
        return mean[where], np.maximum(square - mean**2, 0.0)[where]


def _partial_moments(angle: float, sd: Array, axes: int) -> Array:
    """The integrals of 1, θ and θ² against the density of θ up to ``angle``, but for constants."""
    if axes == 2:  # the density is |θ| exp(−θ² / 2σ²) / 2σ²
        size, side = abs(angle), math.copysign(0.5, angle)
        beyond, within = np.exp(-((size / sd) ** 2) / 2), -np.expm1(-((size / sd) ** 2) / 2)
        first = (_SQRT_2PI * sd * (ndtr(size / sd) - 0.5) - size * beyond) / 2
        return np.stack([side * within, first, side * (2 * sd**2 * within - size**2 * beyond)])
    mass = ndtr(angle / sd)
    first = -sd * np.exp(-((angle / sd) ** 2) / 2) / _SQRT_2PI
    return np.stack([mass, first, sd**2 * mass + angle * first])
