"""The response of a target to the energy of one pulse (paper, section II-D)."""

import numpy as np

from hpmuq.core.arrays import Array, Real
from hpmuq.core.errors import InputError
from hpmuq.core.ranges import NON_NEGATIVE, POSITIVE
from hpmuq.model.arguments import equation
from hpmuq.model.response.curves import LN_9, curve_named


@equation(energy=NON_NEGATIVE, threshold=POSITIVE, slope=POSITIVE)
def response_probability(
    energy: Real, threshold: Real, slope: Real, *, curve: str = "logistic"
) -> Array:
    """Probability of a response to one pulse of a known energy.

    The paper's curve is the logistic, 1 / (1 + (E_th / E)^β).

    Parameters
    ----------
    energy : float or array
        The energy of the pulse in J.
    threshold : float or array
        The threshold E_th in J.
    slope : float or array
        The slope β_κ of the response in ln E.
    curve : str, default "logistic"
        ``"logistic"``, ``"probit"`` or ``"weibull"``. All three pass through the same E10 and E90.

    Returns
    -------
    float or array
        P_kill(E).

    References
    ----------
    Khalil, Wang and Choi, section II-D.

    Examples
    --------
    >>> from hpmuq import model
    >>> model.response_probability([0.005, 0.01, 0.02], 0.01, 2).round(3).tolist()
    [0.2, 0.5, 0.8]
    """
    with np.errstate(divide="ignore"):
        return curve_named(curve).probability(slope * (np.log(energy) - np.log(threshold)))


@equation(e10=POSITIVE, e90=POSITIVE)
def curve_from_range(e10: Real, e90: Real) -> tuple[Array, Array]:
    """Threshold and slope of the curve that gives 10 % at ``e10`` and 90 % at ``e90``.

    Parameters
    ----------
    e10 : float or array
        The energy of a 10 % response in J.
    e90 : float or array
        The energy of a 90 % response in J, above ``e10``.

    Returns
    -------
    threshold : float or array
        E_th = √(E10 E90) in J.
    slope : float or array
        β_κ = 2 ln 9 / ln(E90 / E10).

    References
    ----------
    Khalil, Wang and Choi, section II-D.

    Examples
    --------
    >>> from hpmuq import model
    >>> threshold, slope = model.curve_from_range(0.001, 0.009)
    >>> print(f"{threshold:.4g}, {slope:.4g}")
    0.003, 2
    """
    if np.greater_equal(e10, e90).any():
        raise InputError("e10 must be below e90; they may have been swapped")
    return np.sqrt(e10) * np.sqrt(e90), 2 * LN_9 / np.log(np.divide(e90, e10))


@equation(threshold=POSITIVE, slope=POSITIVE)
def range_from_curve(threshold: Real, slope: Real) -> tuple[Array, Array]:
    """Energies at which the response is 10 % and 90 %; the inverse of `curve_from_range`.

    Parameters
    ----------
    threshold : float or array
        The threshold E_th in J.
    slope : float or array
        The slope β_κ of the response in ln E.

    Returns
    -------
    e10 : float or array
        In J.
    e90 : float or array
        In J.

    References
    ----------
    Khalil, Wang and Choi, section II-D.

    Examples
    --------
    >>> from hpmuq import model
    >>> e10, e90 = model.range_from_curve(0.003, 2)
    >>> print(f"{e10:.4g}, {e90:.4g}")
    0.001, 0.009
    """
    factor = np.exp(np.divide(LN_9, slope))
    return threshold / factor, threshold * factor
