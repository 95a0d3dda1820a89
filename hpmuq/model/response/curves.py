"""The response curves: each is declared here once, and the rest iterates over `CURVES`.

A curve is a distribution function of the score t = β ln(E / E_th). Every curve gives 10 % at
t = −ln 9 and 90 % at t = ln 9, so all pass through the same E10 and E90.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from hpmuq.core.arrays import Array, Real
from hpmuq.core.errors import InputError, suggest
from hpmuq.model import hazard
from hpmuq.model.response.pulse import logistic_log_hazard

LN_9 = math.log(9)


@dataclass(frozen=True)
class Operations:
    """The elementwise functions that a curve is written in, so that PyMC can use it too."""

    exp: Callable[[Any], Any]
    #: ln(1 + e^x)
    softplus: Callable[[Any], Any]
    #: ln Φ(x)
    log_ndtr: Callable[[Any], Any]
    #: ln(1 − e^x), for x < 0
    log1mexp: Callable[[Any], Any]
    minimum: Callable[[Any, Any], Any]
    maximum: Callable[[Any, Any], Any]


@np.errstate(divide="ignore")
def _log1mexp(x: Array) -> Array:
    return np.where(x < -math.log(2), np.log1p(-np.exp(x)), np.log(-np.expm1(x)))


NUMPY = Operations(
    np.exp, lambda x: np.logaddexp(0.0, x), special.log_ndtr, _log1mexp, np.minimum, np.maximum
)


@dataclass(frozen=True)
class ResponseCurve:
    """The probability F(t) of a response to one pulse of score t."""

    name: str
    #: ln F(t) and ln(1 − F(t)), each accurate far into its tail.
    log_response: Callable[[Any, Operations], Any]
    log_survival: Callable[[Any, Operations], Any]
    #: The score at which F is a given probability.
    inverse: Callable[[Real], Real]
    #: The log-hazard of E[F(βδ + βσZ)] from δ, σ and β. Without it, quadrature is used.
    normal_mean: Callable[[Real, Real, Real], Array] | None = None

    def probability(self, score: Real) -> Array:
        """F(t)."""
        return np.exp(self.log_response(score, NUMPY))


def _logistic_log_response(t: Any, do: Operations) -> Any:
    return -do.softplus(-t)


def _logistic_log_survival(t: Any, do: Operations) -> Any:
    return -do.softplus(t)


LOGISTIC = ResponseCurve(
    "logistic", _logistic_log_response, _logistic_log_survival, special.logit, logistic_log_hazard
)

_PROBIT_SCALE = float(special.ndtri(0.9)) / LN_9


def _probit_mean(delta: Real, sigma: Real, slope: Real) -> Array:
    steepness = _PROBIT_SCALE * slope
    return hazard.from_probit(steepness * delta / np.hypot(1, steepness * sigma))


def _probit_log_response(t: Any, do: Operations) -> Any:
    return do.log_ndtr(_PROBIT_SCALE * t)


def _probit_log_survival(t: Any, do: Operations) -> Any:
    return do.log_ndtr(-_PROBIT_SCALE * t)


def _probit_inverse(p: Real) -> Real:
    return special.ndtri(p) / _PROBIT_SCALE


PROBIT = ResponseCurve(
    "probit", _probit_log_response, _probit_log_survival, _probit_inverse, _probit_mean
)

# The Weibull curve's log-hazard is a straight line in t, through its values at 10 % and 90 %.
_AT_10, _AT_90 = math.log(-math.log(0.9)), math.log(-math.log(0.1))
_WEIBULL_CENTRE, _WEIBULL_SCALE = (_AT_90 + _AT_10) / 2, (_AT_90 - _AT_10) / (2 * LN_9)
_LARGEST_LOG_HAZARD = 300.0  # keeps its exponential, and sums of it, finite


def _weibull_log_survival(t: Any, do: Operations) -> Any:
    return -do.exp(do.minimum(_WEIBULL_CENTRE + _WEIBULL_SCALE * t, _LARGEST_LOG_HAZARD))


def _weibull_log_response(t: Any, do: Operations) -> Any:
    line = _WEIBULL_CENTRE + _WEIBULL_SCALE * t
    bent = do.minimum(do.maximum(line, hazard.TINY), _LARGEST_LOG_HAZARD)
    return do.log1mexp(-do.exp(bent)) + do.minimum(line - hazard.TINY, 0.0)


@np.errstate(divide="ignore")
def _weibull_inverse(p: Real) -> Real:
    return (np.log(-np.log1p(-p)) - _WEIBULL_CENTRE) / _WEIBULL_SCALE


WEIBULL = ResponseCurve("weibull", _weibull_log_response, _weibull_log_survival, _weibull_inverse)

#: Every curve by name. The first is the paper's.
CURVES = {curve.name: curve for curve in (LOGISTIC, PROBIT, WEIBULL)}


def curve_named(name: str) -> ResponseCurve:
    """The curve of a name that a user gave."""
    if name not in CURVES:
        raise InputError(f"'{name}' is no response curve; {suggest(str(name), CURVES)}")
    return CURVES[name]
