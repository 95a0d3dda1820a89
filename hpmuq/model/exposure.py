"""The log-normal law of the energy received from one pulse (paper, sections II-D and III)."""

import math

import numpy as np

from hpmuq.arrays import Array, Real

#: The natural logarithm of the power ratio that one decibel stands for.
LN_PER_DB = math.log(10) / 10


def log_energy_moments(
    pulse_energy: Real,
    gain: Real,
    wavelength: Real,
    log_range: tuple[Real, Real],
    attenuation: tuple[Real, Real],
) -> tuple[Array, Array]:
    """Mean and standard deviation of ln(E_r / J).

    ``pulse_energy`` is P_t τ_p (J). ``log_range`` is the mean and variance of ln(R / m), and
    ``attenuation`` the mean (dB) and variance of the loss.
    """
    at_one_metre = pulse_energy * gain * (wavelength / (4 * math.pi)) ** 2
    mean = np.log(at_one_metre) - 2 * log_range[0] - LN_PER_DB * attenuation[0]
    return mean, np.sqrt(4 * log_range[1] + LN_PER_DB**2 * attenuation[1])


def log_mean_energy(mu: Real, sigma: Real) -> Real:
    """ln of the mean received energy (J): μ + σ²/2."""
    return mu + sigma**2 / 2
