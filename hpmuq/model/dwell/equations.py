"""From one pulse to a dwell, P_kill,tot (paper, section II-D)."""

import numpy as np

from hpmuq.core.arrays import Array, Real
from hpmuq.core.ranges import ANY, NON_NEGATIVE, POSITIVE, Range
from hpmuq.model import hazard
from hpmuq.model.arguments import equation
from hpmuq.model.dwell.correlated import lag_sum, per_pulse_log_hazard
from hpmuq.model.energy.laws import LogNormal
from hpmuq.model.response.curves import LOGISTIC
from hpmuq.model.response.mean_response import PulseResponse


@equation(prf=POSITIVE, dwell_time=NON_NEGATIVE)
def pulse_count(prf: Real, dwell_time: Real) -> Real:
    """Number of pulses in a dwell, N = f_PRF T.

    Parameters
    ----------
    prf : float or array
        The pulse repetition frequency in Hz.
    dwell_time : float or array
        The dwell time T in s.

    Returns
    -------
    float or array
        N, which is not rounded.

    References
    ----------
    Khalil, Wang and Choi, section II-D.

    Examples
    --------
    >>> from hpmuq import model
    >>> print(f"{model.pulse_count(1000, 0.1):.4g}")
    100
    """
    return prf * dwell_time


@equation(prf=POSITIVE, correlation_time=NON_NEGATIVE)
def pulse_correlation(prf: Real, correlation_time: Real) -> Array:
    """Correlation of ln E_r between neighbouring pulses, ρ = exp(−1 / (f_PRF T_c)).

    Parameters
    ----------
    prf : float or array
        The pulse repetition frequency in Hz.
    correlation_time : float or array
        The correlation time T_c of ln E_r in s; 0 makes the pulses independent.

    Returns
    -------
    float or array
        ρ, from 0 to 1.

    References
    ----------
    Khalil, Wang and Choi, section II-D.

    Examples
    --------
    >>> from hpmuq import model
    >>> print(f"{model.pulse_correlation(1000, 0.1):.4g}")
    0.99
    """
    with np.errstate(divide="ignore"):
        return np.exp(-np.divide(1.0, prf * correlation_time))


@equation(pulses=NON_NEGATIVE, rho=Range(0, 1))
def effective_pulses(pulses: Real, rho: Real) -> Array:
    """The paper's effective number of pulses, N / (1 + 2 Σ (1 − k/N) ρ^k).

    It describes the variance of a mean. For P_kill,tot it can be many times too low, where
    `total_probability` is exact.

    Parameters
    ----------
    pulses : float or array
        The number N of pulses.
    rho : float or array
        The correlation ρ of ln E_r between neighbouring pulses, from 0 to 1.

    Returns
    -------
    float or array
        N_eff.

    References
    ----------
    Khalil, Wang and Choi, section II-D.

    Examples
    --------
    >>> from hpmuq import model
    >>> model.effective_pulses(100, [0, 0.5, 1]).round(3).tolist()
    [100.0, 33.784, 1.0]
    """
    lags = np.maximum(lag_sum(1 - rho, pulses), 0.0)
    return pulses / (1 + 2 * rho * lags / np.where(pulses > 0, pulses, 1.0))


@equation(pulses=NON_NEGATIVE, rho=Range(0, 1))
def effective_pulses_ar1(pulses: Real, rho: Real) -> Array:
    """The paper's effective number of pulses for long dwells, N (1 − ρ) / (1 + ρ).

    Parameters
    ----------
    pulses : float or array
        The number N of pulses.
    rho : float or array
        The correlation ρ of ln E_r between neighbouring pulses, from 0 to 1.

    Returns
    -------
    float or array
        N_eff.

    References
    ----------
    Khalil, Wang and Choi, section II-D.

    Examples
    --------
    >>> from hpmuq import model
    >>> model.effective_pulses_ar1(100, [0, 0.5]).round(3).tolist()
    [100.0, 33.333]
    """
    return np.multiply(pulses, (1 - rho) / (1 + rho))


@equation(delta=ANY, sigma=NON_NEGATIVE, slope=POSITIVE, pulses=NON_NEGATIVE, rho=Range(0, 1))
def total_probability(
    delta: Real, sigma: Real, slope: Real, pulses: Real, rho: Real = 0.0
) -> Array:
    """P_kill,tot of the paper's form, for pulses whose log-energy is an AR(1) process.

    ``rho=0`` gives independent pulses, 1 − (1 − P̄_kill)^N, and ``rho=1`` scatter that is frozen
    over the dwell. In between, the result is exact to 1e-4.

    Parameters
    ----------
    delta : float or array
        δ = μ_lnE − ln E_th, the logarithm of the median energy over the threshold.
    sigma : float or array
        The standard deviation σ_lnE of ln(E_r / J).
    slope : float or array
        The slope β_κ of the response in ln E.
    pulses : float or array
        The number N of pulses.
    rho : float or array, default 0.0
        The correlation ρ of ln E_r between neighbouring pulses, from 0 to 1.

    Returns
    -------
    float or array
        P_kill,tot.

    References
    ----------
    Khalil, Wang and Choi, section II-D.

    Examples
    --------
    >>> from hpmuq import model
    >>> model.total_probability(-1, 0.35, 50, 1000, [0, 0.99]).round(3).tolist()
    [0.894, 0.155]
    """
    response = PulseResponse(LogNormal(delta, sigma), LOGISTIC, 0.0, slope)
    return hazard.probability(per_pulse_log_hazard(response, pulses, rho))
