"""The mean response to one pulse, P̄_kill (paper, section II-D).

``delta`` is μ_lnE − ln E_th, ``sigma`` is σ_lnE and ``slope`` is β_κ.
"""

import math

import numpy as np
from scipy.special import expit, roots_hermite

from hpmuq.core.arrays import Array, Real
from hpmuq.core.errors import InputError
from hpmuq.core.ranges import ANY, NON_NEGATIVE, POSITIVE
from hpmuq.model import hazard
from hpmuq.model.arguments import equation
from hpmuq.model.response import series

#: From this many points on, the compiled kernel is used. Fewer never wait for a compiler.
COMPILED_FROM = 4096


@equation(delta=ANY, sigma=NON_NEGATIVE, slope=POSITIVE)
def log_pulse_probability(delta: Real, sigma: Real, slope: Real) -> Array:
    """Logarithm of P̄_kill, the mean logistic response to one pulse of log-normal energy.

    Both P̄_kill and 1 − P̄_kill are accurate to 1e-9, relative, however small they are.

    Parameters
    ----------
    delta : float or array
        δ = μ_lnE − ln E_th, the logarithm of the median energy over the threshold.
    sigma : float or array
        The standard deviation σ_lnE of ln(E_r / J).
    slope : float or array
        The slope β_κ of the response in ln E.

    Returns
    -------
    float or array
        ln P̄_kill.

    References
    ----------
    Khalil, Wang and Choi, section II-D. The series is summed by the method of Cohen, Rodriguez
    Villegas and Zagier, Convergence acceleration of alternating series, Experimental Mathematics 9
    (2000), 3–12.

    Examples
    --------
    >>> from hpmuq import model
    >>> print(f"{model.log_pulse_probability(0, 0.35, 6):.4g}")
    -0.6931
    """
    delta, sigma, slope = np.broadcast_arrays(delta, sigma, slope)
    if delta.size < COMPILED_FROM:
        return series.log_mean_logistic(slope * delta, slope * sigma)[()]
    from hpmuq.model.response import kernel

    return kernel.log_pulse_probability(delta, sigma, slope)


@equation(delta=ANY, sigma=NON_NEGATIVE, slope=POSITIVE)
def gauss_hermite_probability(delta: Real, sigma: Real, slope: Real, nodes: int = 10) -> Array:
    """P̄_kill by the paper's Gauss–Hermite rule, which is poor for steep curves.

    Parameters
    ----------
    delta : float or array
        δ = μ_lnE − ln E_th, the logarithm of the median energy over the threshold.
    sigma : float or array
        The standard deviation σ_lnE of ln(E_r / J).
    slope : float or array
        The slope β_κ of the response in ln E.
    nodes : int, default 10
        The number of nodes.

    Returns
    -------
    float or array
        The rule's value for P̄_kill. `log_pulse_probability` gives the accurate one.

    References
    ----------
    Khalil, Wang and Choi, section II-D.

    Examples
    --------
    >>> from hpmuq import model
    >>> print(f"{model.gauss_hermite_probability(-0.4, 0.3, 6):.4g}")
    0.1685
    """
    delta, sigma, slope = np.broadcast_arrays(delta, sigma, slope)
    if not isinstance(nodes, int | np.integer) or nodes < 1:
        raise InputError(f"nodes must be a whole number from 1 up, not {nodes!r}")
    total = np.zeros(delta.shape)
    for z, weight in zip(*roots_hermite(nodes), strict=True):
        total += weight * expit(slope * (delta + math.sqrt(2) * sigma * z))
    return total / math.sqrt(math.pi)


def logistic_log_hazard(delta: Real, sigma: Real, slope: Real) -> Array:
    """ln(−ln(1 − P̄_kill)), from the smaller tail: the logistic and the normal law are symmetric."""
    log_tail = log_pulse_probability(-np.abs(delta), sigma, slope)
    return hazard.from_tail(log_tail, np.greater(delta, 0))
