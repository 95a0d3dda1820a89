"""The energy received from one pulse (paper, sections II-D and III)."""

import math

import numpy as np

from hpmuq.core.arrays import Array, Real
from hpmuq.core.ranges import ANY, NON_NEGATIVE, POSITIVE
from hpmuq.model.arguments import equation

#: The natural logarithm of the power ratio that one decibel stands for.
LN_PER_DB = math.log(10) / 10


@equation(slant_range=POSITIVE, wavelength=POSITIVE)
def free_space_loss(slant_range: Real, wavelength: Real) -> Real:
    """Spreading loss between the antenna and the target, (4 π R / λ)².

    Parameters
    ----------
    slant_range : float or array
        The slant range R in m.
    wavelength : float or array
        The wavelength λ in m.

    Returns
    -------
    float or array
        The loss as a ratio.

    References
    ----------
    Khalil, Wang and Choi, section II-C.

    Examples
    --------
    >>> from hpmuq import model
    >>> print(f"{model.free_space_loss(10, 0.1224):.4g}")
    1.054e+06
    """
    return (4 * math.pi * slant_range / wavelength) ** 2


@equation(
    pulse_energy=NON_NEGATIVE,
    gain=NON_NEGATIVE,
    wavelength=POSITIVE,
    slant_range=POSITIVE,
    attenuation=ANY,
)
def received_energy(
    pulse_energy: Real, gain: Real, wavelength: Real, slant_range: Real, attenuation: Real
) -> Array:
    """Energy received from one pulse, E_r = P_t τ_p G (λ / 4πR)² 10^(−A/10).

    Parameters
    ----------
    pulse_energy : float or array
        The energy P_t τ_p of the pulse that is sent, in J.
    gain : float or array
        The antenna gain as a ratio; the paper uses its mean Ḡ.
    wavelength : float or array
        The wavelength λ in m.
    slant_range : float or array
        The slant range R in m.
    attenuation : float or array
        The attenuation A in dB.

    Returns
    -------
    float or array
        E_r in J.

    References
    ----------
    Khalil, Wang and Choi, section II-D.

    Examples
    --------
    >>> from hpmuq import model
    >>> print(f"{model.received_energy(0.1, 1482, 0.1224, 1000, 0.2):.4g}")
    1.343e-08
    """
    in_vacuum = pulse_energy * gain / free_space_loss(slant_range, wavelength)
    return in_vacuum * np.exp(-LN_PER_DB * attenuation)


@equation(
    pulse_energy=NON_NEGATIVE,
    gain=NON_NEGATIVE,
    wavelength=POSITIVE,
    log_range_mean=ANY,
    log_range_variance=NON_NEGATIVE,
    attenuation_mean=ANY,
    attenuation_variance=NON_NEGATIVE,
)
def log_energy_moments(
    pulse_energy: Real,
    gain: Real,
    wavelength: Real,
    log_range_mean: Real,
    log_range_variance: Real,
    attenuation_mean: Real,
    attenuation_variance: Real,
) -> tuple[Array, Array]:
    """Moments of the normal law that the paper takes for the logarithm of the energy.

    Parameters
    ----------
    pulse_energy : float or array
        The energy P_t τ_p of the pulse that is sent, in J.
    gain : float or array
        The antenna gain as a ratio; the paper uses its mean Ḡ.
    wavelength : float or array
        The wavelength λ in m.
    log_range_mean : float or array
        The mean of ln(R / m).
    log_range_variance : float or array
        The variance of ln(R / m).
    attenuation_mean : float or array
        The mean attenuation μ_A in dB.
    attenuation_variance : float or array
        The variance σ_A² of the attenuation in dB², with that of any shadowing.

    Returns
    -------
    mu : float or array
        μ_lnE, the mean of ln(E_r / J).
    sigma : float or array
        σ_lnE, its standard deviation.

    References
    ----------
    Khalil, Wang and Choi, section II-D.

    Examples
    --------
    >>> from hpmuq import model
    >>> mu, sigma = model.log_energy_moments(0.1, 1482, 0.1224, 6.9078, 0, 0.2, 1)
    >>> print(f"{mu:.4g}, {sigma:.4g}")
    -18.13, 0.2303
    """
    at_one_metre = pulse_energy * gain * (wavelength / (4 * math.pi)) ** 2
    mean = np.log(at_one_metre) - 2 * log_range_mean - LN_PER_DB * attenuation_mean
    return mean, np.sqrt(4 * log_range_variance + LN_PER_DB**2 * attenuation_variance)


@equation(mu=ANY, sigma=NON_NEGATIVE)
def log_mean_energy(mu: Real, sigma: Real) -> Real:
    """Logarithm of the mean received energy under the log-normal law, μ + σ² / 2.

    Parameters
    ----------
    mu : float or array
        The mean μ_lnE of ln(E_r / J).
    sigma : float or array
        The standard deviation σ_lnE of ln(E_r / J).

    Returns
    -------
    float or array
        ln(Ē / J).

    References
    ----------
    Khalil, Wang and Choi, section III-A.

    Examples
    --------
    >>> from hpmuq import model
    >>> print(f"{model.log_mean_energy(-6.5, 0.4):.4g}")
    -6.42
    """
    return mu + sigma**2 / 2
