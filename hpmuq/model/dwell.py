"""From one pulse to a dwell, P_kill,tot (paper, section II-D)."""

import numpy as np
from numpy.typing import ArrayLike

from hpmuq.arrays import Array, Real
from hpmuq.messages.errors import InputError
from hpmuq.model import hazard
from hpmuq.model.correlated import correlated_log_hazard, lag_sum
from hpmuq.model.pulse import pulse_log_hazard


def pulse_correlation(prf: Real, correlation_time: Real) -> Array:
    """ρ = exp(−1 / (f_PRF T_c)), the correlation of ln E_r between neighbouring pulses."""
    with np.errstate(divide="ignore"):
        return np.exp(-np.divide(1.0, prf * correlation_time))


def effective_pulses(pulses: Real, rho: Real) -> Array:
    """The paper's N_eff = N / (1 + 2 Σ (1 − k/N) ρ^k), summed in closed form."""
    lags = np.maximum(lag_sum(1 - rho, pulses), 0.0)
    return pulses / (1 + 2 * rho * lags / pulses)


def effective_pulses_ar1(pulses: Real, rho: Real) -> Array:
    """The paper's N_eff for long dwells, N (1 − ρ) / (1 + ρ)."""
    return np.multiply(pulses, (1 - rho) / (1 + rho))


def total_probability(
    delta: ArrayLike, sigma: ArrayLike, slope: ArrayLike, pulses: ArrayLike, rho: ArrayLike = 0.0
) -> Array:
    """Return P_kill,tot over ``pulses`` pulses whose log-energy is AR(1) with correlation ``rho``.

    ``rho=0`` gives independent pulses, 1 − (1 − P̄_kill)^N, and ``rho=1`` a frozen channel.
    """
    delta, sigma, slope, pulses, rho = (
        np.asarray(x, dtype=float) for x in (delta, sigma, slope, pulses, rho)
    )
    if (pulses < 0).any() or ((rho < 0) | (rho > 1)).any():
        raise InputError("pulses must be at least 0 and rho between 0 and 1")
    if rho.any():
        return hazard.probability(correlated_log_hazard(delta, sigma, slope, pulses, rho))
    with np.errstate(divide="ignore"):
        log_pulses = np.log(np.broadcast_arrays(pulses, rho)[0])
    return hazard.probability(pulse_log_hazard(delta, sigma, slope) + log_pulses)
