"""A continuous law as a table of its distribution function, for laws that are slow to invert."""

from collections.abc import Callable
from typing import Any

import numpy as np

from hpmuq.core.arrays import Array
from hpmuq.core.errors import InputError

_FIRST_NODES, _MOST_NODES = 129, 2**15
# The error allowed in a probability: a share of the nearer tail, and a floor for rounding.
_RELATIVE_ERROR, _LEAST_ERROR = 1e-6, 1e-12
_TESTED_AT = 0.45  # of each interval; at its middle, a symmetric error would go unseen
_LINES_AN_INTERVAL = 64
_POINTS_AT_ONCE = 128  # a kernel estimate takes memory for each point times each datum


class InterpolatedLaw:
    """The law whose distribution function is a spline through ``values`` and ``probabilities``.

    The spline is laid out in short straight lines, so that `ppf` is the exact inverse of `cdf`.
    """

    def __init__(self, values: Array, probabilities: Array) -> None:
        from scipy.interpolate import CubicSpline

        self.values, self.probabilities = values, probabilities
        places = np.arange((len(values) - 1) * _LINES_AN_INTERVAL + 1) / _LINES_AN_INTERVAL
        self._x = np.interp(places, np.arange(len(values)), values)
        spline = CubicSpline(values, probabilities)
        self._q = np.maximum.accumulate(np.clip(spline(self._x), 0, 1))

    def ppf(self, q: Any) -> Array:
        """Return the quantiles at probabilities ``q``."""
        return np.interp(q, self._q, self._x)

    def cdf(self, x: Any) -> Array:
        """Return the probabilities of values up to ``x``."""
        return np.interp(x, self._x, self._q)

    def median(self) -> float:
        """Return the median."""
        return float(self.ppf(0.5))

    def support(self) -> tuple[float, float]:
        """Return the ends of the table."""
        return float(self.values[0]), float(self.values[-1])


def interpolated(cdf: Callable[[Array], Array], low: float, high: float) -> InterpolatedLaw:
    """Tabulate a distribution function, adding nodes wherever the spline misses it."""
    from scipy.interpolate import CubicSpline

    known: dict[float, float] = {}

    def exact(x: Array) -> Array:
        new = [value for value in x.tolist() if value not in known]
        for start in range(0, len(new), _POINTS_AT_ONCE):
            part = new[start : start + _POINTS_AT_ONCE]
            known.update(zip(part, cdf(np.array(part)), strict=True))
        return np.array([known[value] for value in x.tolist()])

    nodes = np.linspace(low, high, _FIRST_NODES)
    while len(nodes) <= _MOST_NODES:
        between = nodes[:-1] + _TESTED_AT * np.diff(nodes)
        q = exact(between)
        allowed = _RELATIVE_ERROR * np.minimum(q, 1 - q) + _LEAST_ERROR
        missed = np.abs(CubicSpline(nodes, exact(nodes))(between) - q) > allowed
        finer = np.union1d(nodes, between[missed])
        if len(finer) == len(nodes):
            return InterpolatedLaw(nodes, exact(nodes))
        nodes = finer
    raise InputError(
        "this kernel estimate is too spiky to tabulate; widen its kernels, or give draws"
    )
