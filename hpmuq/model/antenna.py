"""Aperture gain and its Gaussian main lobe under pointing jitter (paper, section II-B)."""

import math

import numpy as np

from hpmuq.arrays import Array, Real

SPEED_OF_LIGHT = 299_792_458.0
_BEAMWIDTH_FACTOR = 1.03
_HALF_POWER = 4 * math.log(2)


def wavelength(frequency: Real) -> Real:
    """Wavelength (m) at a frequency (Hz)."""
    return SPEED_OF_LIGHT / frequency


def boresight_gain(diameter: Real, wavelength: Real, efficiency: Real = 1.0) -> Real:
    """G₀ = η (π D / λ)²."""
    return efficiency * (math.pi * diameter / wavelength) ** 2


def beamwidth(diameter: Real, wavelength: Real) -> Real:
    """Full 3 dB beamwidth (rad) of a uniformly lit circular aperture: 1.03 λ / D."""
    return _BEAMWIDTH_FACTOR * wavelength / diameter


def far_field_distance(diameter: Real, wavelength: Real) -> Real:
    """Range (m) from which the far-field gain holds: 2 D² / λ."""
    return 2 * diameter**2 / wavelength


def critical_diameter(wavelength: Real, jitter: Real) -> Real:
    """Diameter (m) at which 2 k σ_θ² = 1, about 0.437 λ / σ_θ."""
    return _BEAMWIDTH_FACTOR / math.sqrt(2 * _HALF_POWER) * wavelength / jitter


def jitter_load(beamwidth: Real, jitter: Real) -> Real:
    """2 k σ_θ² with k = 4 ln 2 / θ_3dB², both angles in rad."""
    return 2 * _HALF_POWER * (jitter / beamwidth) ** 2


def gaussian_moments(beamwidth: Real, jitter: Real) -> tuple[Array, Array]:
    """Mean and variance of G / G₀ for the Gaussian lobe."""
    load = jitter_load(beamwidth, jitter)
    # (1 + 2 load)^-1/2 - (1 + load)^-1, arranged so that small jitter does not cancel.
    root = np.sqrt(1 + 2 * load)
    return 1 / np.sqrt(1 + load), load**2 / (root * (1 + load) * (1 + load + root))


def jitter_elasticity(beamwidth: Real, jitter: Real) -> Real:
    """S_σθ of the mean energy. Where the beamwidth follows the diameter, S_D is 2 + S_σθ."""
    load = jitter_load(beamwidth, jitter)
    return -load / (1 + load)
