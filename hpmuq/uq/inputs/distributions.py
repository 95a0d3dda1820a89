"""Checked distributions of one variable, as thin descriptions of ``scipy.stats`` laws.

``scipy.stats`` is imported on first use, so that reading a study and taking medians stays quick.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol, runtime_checkable

import numpy as np
from scipy.special import ndtr

from hpmuq.core.arrays import Array
from hpmuq.core.errors import InputError, suggest

#: The sets of parameters that define each kind of distribution.
PARAMETERS: Mapping[str, tuple[tuple[str, ...], ...]] = {
    "normal": (
        ("mean", "sd"),
        ("mean", "sd", "low"),
        ("mean", "sd", "high"),
        ("mean", "sd", "low", "high"),
    ),
    "lognormal": (("median", "sigma_ln"), ("p10", "p90")),
    "uniform": (("low", "high"),),
    "loguniform": (("low", "high"),),
    "triangular": (("low", "mode", "high"),),
    "gamma": (("mean", "sd"),),
}
#: No distribution is sampled further into a tail than this probability.
TAIL = 1e-10
_POSITIVE_KINDS = ("lognormal", "loguniform", "gamma")
_Z90 = 1.2815515655446004  # the 90th percentile of the standard normal


@runtime_checkable
class Marginal(Protocol):
    """What hpmuq asks of a distribution. Frozen ``scipy.stats`` distributions qualify."""

    def ppf(self, q: Any) -> Any:
        """The quantiles at probabilities ``q``."""

    def cdf(self, x: Any) -> Any:
        """The probabilities of values up to ``x``."""

    def median(self) -> Any:
        """The median."""

    def support(self) -> Any:
        """The ends of the range of possible values."""


@dataclass(frozen=True)
class Distribution:
    """A distribution of one of the kinds in a study file. Make one with `distribution`."""

    kind: str
    parameters: Mapping[str, float]

    def ppf(self, q: Any) -> Array:
        """Return the quantiles at probabilities ``q``."""
        return self._frozen.ppf(q)

    def cdf(self, x: Any) -> Array:
        """Return the probabilities of values up to ``x``."""
        p = self.parameters
        if self.kind == "normal" and len(p) == 2:
            return ndtr((x - p["mean"]) / p["sd"])
        return self._frozen.cdf(x)

    def median(self) -> float:
        """Return the median."""
        p = self.parameters
        if self.kind == "lognormal":
            return self.log_normal()[0]
        if self.kind == "uniform":
            return (p["low"] + p["high"]) / 2
        if self.kind == "loguniform":
            return math.sqrt(p["low"]) * math.sqrt(p["high"])
        if self.kind == "normal" and len(p) == 2:
            return p["mean"]
        return float(self._frozen.median())

    def support(self) -> tuple[float, float]:
        """Return the ends of the range of possible values."""
        floor = 0.0 if self.kind in _POSITIVE_KINDS else -math.inf
        return self.parameters.get("low", floor), self.parameters.get("high", math.inf)

    def log_normal(self) -> tuple[float, float]:
        """Return the median and ``sigma_ln`` of a log-normal law, however it was stated."""
        p = self.parameters
        if "median" in p:
            return p["median"], p["sigma_ln"]
        return math.sqrt(p["p10"]) * math.sqrt(p["p90"]), math.log(p["p90"] / p["p10"]) / (2 * _Z90)

    @cached_property
    def _frozen(self) -> Any:
        from scipy import stats

        p = self.parameters
        low, high = self.support()
        match self.kind:
            case "normal" if len(p) == 2:
                return stats.norm(p["mean"], p["sd"])
            case "normal":
                ends = ((end - p["mean"]) / p["sd"] for end in (low, high))
                return stats.truncnorm(*ends, loc=p["mean"], scale=p["sd"])
            case "lognormal":
                median, sigma = self.log_normal()
                return stats.lognorm(sigma, scale=median)
            case "uniform":
                return stats.uniform(low, high - low)
            case "loguniform":
                return stats.loguniform(low, high)
            case "triangular":
                return stats.triang((p["mode"] - low) / (high - low), low, high - low)
        ratio = p["mean"] / p["sd"]
        return stats.gamma(ratio * ratio, scale=p["sd"] / ratio)


@dataclass(frozen=True)
class Restricted:
    """A distribution times a positive ``factor``, cut to the probabilities ``first`` … ``last``."""

    base: Marginal
    factor: float = 1.0
    first: float = 0.0
    last: float = 1.0

    def ppf(self, q: Any) -> Array:
        """Return the quantiles at probabilities ``q``."""
        return self.factor * self.base.ppf(self.first + np.asarray(q) * (self.last - self.first))

    def cdf(self, x: Any) -> Array:
        """Return the probabilities of values up to ``x``."""
        share = (self.base.cdf(np.asarray(x) / self.factor) - self.first) / (self.last - self.first)
        return np.clip(share, 0.0, 1.0)

    def median(self) -> float:
        """Return the median."""
        return float(self.ppf(0.5))

    def support(self) -> tuple[float, float]:
        """Return the ends of the range of possible values."""
        return float(self.ppf(0.0)), float(self.ppf(1.0))


@dataclass(frozen=True, init=False)
class Categorical:
    """A choice among labels that have no order. The model receives whole-number codes.

    Parameters
    ----------
    labels : sequence of str
        The names of the choices. The first has the code 0, the second 1, and so on.
    weights : sequence of float, optional
        How likely each is, on any scale. By default all are equally likely.

    Attributes
    ----------
    labels : tuple of str
        The names, by code.
    weights : tuple of float
        The probabilities, which sum to 1.

    Examples
    --------
    >>> import numpy as np
    >>> from hpmuq import uq
    >>> inputs = uq.Inputs({"soil": uq.Categorical(["sand", "clay"], [1, 3])})
    >>> found = uq.propagate(lambda x: np.array([2.0, 6.0])[x["soil"]], inputs)
    >>> round(found.outputs["y"].mean, 3)
    5.0
    """

    labels: tuple[str, ...]
    weights: tuple[float, ...]

    def __init__(self, labels: Sequence[str], weights: Sequence[float] | None = None) -> None:
        names = tuple(map(str, labels)) if np.iterable(labels) else ()
        if isinstance(labels, str) or not names or len(set(names)) < len(names):
            raise InputError("give the labels as a list of different names")
        try:
            given = np.ones(len(names)) if weights is None else np.array(weights, dtype=float)
        except (TypeError, ValueError):
            given = np.empty(0)
        if given.shape != (len(names),) or (given < 0).any() or not 0 < given.sum() < math.inf:
            raise InputError("give one weight for each label, none below 0 and not all 0")
        object.__setattr__(self, "labels", names)
        object.__setattr__(self, "weights", tuple((given / given.sum()).tolist()))

    @property
    def probabilities(self) -> Array:
        """The weights as an array."""
        return np.array(self.weights)

    def ppf(self, q: Any) -> Any:
        """Return the codes at some probabilities, as if the labels were in order.

        Parameters
        ----------
        q : float or array
            Probabilities from 0 to 1. Uniform random numbers give a random sample.

        Returns
        -------
        int or array
            The codes.

        Examples
        --------
        >>> from hpmuq import uq
        >>> soil = uq.Categorical(["sand", "clay"], [1, 3])
        >>> soil.ppf([0.2, 0.3]).tolist()
        [0, 1]
        """
        used = np.flatnonzero(self.weights)
        return used[np.searchsorted(np.cumsum(self.probabilities[used])[:-1], q)]

    def cdf(self, x: Any) -> Array:
        """Return the probability of a code up to ``x``.

        Parameters
        ----------
        x : float or array
            Codes.

        Returns
        -------
        float or array
            The probabilities.

        Examples
        --------
        >>> from hpmuq import uq
        >>> soil = uq.Categorical(["sand", "clay"], [1, 3])
        >>> soil.cdf([0, 1]).tolist()
        [0.25, 1.0]
        """
        codes_below = np.searchsorted(np.arange(len(self.labels)), x, side="right")
        return np.append(0.0, np.cumsum(self.weights))[codes_below]

    def median(self) -> int:
        """Return the typical code. Labels without an order have no middle, so it is the likeliest.

        Returns
        -------
        int
            The code of the likeliest label, the first among equals.

        Examples
        --------
        >>> from hpmuq import uq
        >>> soil = uq.Categorical(["sand", "clay"], [1, 3])
        >>> soil.median()
        1
        """
        return int(np.argmax(self.weights))

    def support(self) -> tuple[int, int]:
        """Return the range of the codes.

        Returns
        -------
        tuple of int
            The first code and the last.

        Examples
        --------
        >>> from hpmuq import uq
        >>> soil = uq.Categorical(["sand", "clay"], [1, 3])
        >>> soil.support()
        (0, 1)
        """
        return 0, len(self.labels) - 1


def check_parameter_names(kind: str, names: set[str]) -> None:
    """Refuse an unknown kind, or a set of parameters that does not define it."""
    if kind not in PARAMETERS:
        raise InputError(f"unknown distribution '{kind}'; {suggest(kind, PARAMETERS)}")
    forms = PARAMETERS[kind]
    known = list(dict.fromkeys(name for form in forms for name in form))
    if unknown := sorted(names - set(known)):
        raise InputError(*(f"{kind} has no parameter '{n}'; {suggest(n, known)}" for n in unknown))
    if names not in map(set, forms):
        needed = forms[:1] if kind == "normal" else forms
        raise InputError(f"{kind} needs " + ", or ".join(" and ".join(form) for form in needed))


def distribution(kind: str, **parameters: float) -> Distribution:
    """Return a checked distribution of one of the kinds that a study file knows.

    Parameters
    ----------
    kind : str
        ``"normal"`` takes ``mean`` and ``sd``, and is cut off at ``low`` or ``high`` if they are
        given. ``"lognormal"`` takes ``median`` and ``sigma_ln``, or ``p10`` and ``p90``.
        ``"uniform"`` and ``"loguniform"`` take ``low`` and ``high``, ``"triangular"`` takes
        ``low``, ``mode`` and ``high``, and ``"gamma"`` takes ``mean`` and ``sd``.
    **parameters : float
        Those parameters, in the unit of the input. ``sigma_ln`` has no unit.

    Returns
    -------
    Distribution
        It has ``ppf``, ``cdf``, ``median`` and ``support``, like a frozen ``scipy.stats`` law.

    Raises
    ------
    InputError
        If the kind is unknown, or the parameters are missing or impossible.

    Examples
    --------
    >>> from hpmuq import uq
    >>> uq.distribution("uniform", low=1, high=3).median()
    2.0
    """
    check_parameter_names(kind, set(parameters))
    try:
        p = {name: float(value) for name, value in parameters.items()}
    except (TypeError, ValueError):
        raise InputError(f"the parameters of a {kind} must be numbers") from None
    problems = []
    for name, value in p.items():
        if not math.isfinite(value):
            problems.append(f"{name} of a {kind} must be finite")
        elif value <= 0 and (name == "sd" or kind in _POSITIVE_KINDS):
            problems.append(f"{name} of a {kind} must be above 0, not {value:g}")
    for lower, upper in (("low", "high"), ("p10", "p90")):
        if p.get(lower, -math.inf) >= p.get(upper, math.inf):
            problems.append(f"{lower} of a {kind} must be below {upper}")
    if "mode" in p and not p["low"] <= p["mode"] <= p["high"]:
        problems.append("mode of a triangular must lie between low and high")
    if problems:
        raise InputError(*problems)
    return Distribution(kind, p)


def inside(probability: Array) -> Array:
    """Probabilities held within `TAIL` of 0 and 1, so that their quantiles are finite."""
    return np.clip(probability, TAIL, 1 - TAIL)
