"""A smooth map from joint draws to independent standard normal variables, and its check.

Each input (its logarithm, if positive) is fitted with a Johnson S_U law, which follows skew and
heavy tails without the steps of an empirical distribution. The scores are then decorrelated.
"""

import itertools
import math

import numpy as np
from scipy.optimize import least_squares
from scipy.special import ndtr, ndtri

from hpmuq.core.arrays import Array

_FITTED_LEVELS = np.linspace(0.002, 0.998, 250)  # the quantiles that each law is fitted to
# The centre, log-scale, tail weight and skew of a Johnson law: where its fit starts, and may go.
_START = (0.0, 0.0, 0.3, 0.0)
_BOUNDS = ((-np.inf, -20, 1e-3, -5), (np.inf, 20, 3, 5))
_RIDGE = 1e-12  # keeps the correlation matrix of equal columns invertible
_KOLMOGOROV_99 = 1.6  # √n times the gap that sampling noise exceeds one time in a hundred
_HARMLESS_GAP = 0.01
_GRID = np.linspace(0.05, 1, 20)


def _johnson(x: Array, shape: Array) -> Array:
    centre, log_scale, tail, skew = shape
    return np.arcsinh(tail * (x - centre) / np.exp(log_scale)) / tail + skew


class Transport:
    """Fitted to ``rows``; ``distance`` says how far the mapped rows are from independent normal."""

    def __init__(self, rows: Array) -> None:
        self._logged = (rows > 0).all(axis=0)
        values = self._log(rows)
        self._centre, self._scale = np.median(values, axis=0), values.std(axis=0)
        quantiles = np.quantile((values - self._centre) / self._scale, _FITTED_LEVELS, axis=0)
        self._shapes = [
            least_squares(
                lambda shape, x: _johnson(x, shape) - ndtri(_FITTED_LEVELS),
                _START,
                bounds=_BOUNDS,
                args=(column,),
            ).x
            for column in quantiles.T
        ]
        correlation = np.atleast_2d(np.corrcoef(self.scores(rows).T))
        ridge = _RIDGE * np.eye(len(correlation))
        self._whiten = np.linalg.inv(np.linalg.cholesky(correlation + ridge)).T
        self.distance = _distance(ndtr(self(rows)))
        #: What sampling noise alone may leave, plus one percentage point.
        self.limit = _HARMLESS_GAP + _KOLMOGOROV_99 / math.sqrt(len(rows))

    def __call__(self, x: Array) -> Array:
        """The independent normal variables that some rows map to."""
        return self.scores(x) @ self._whiten

    def inverse(self, z: Array) -> Array:
        """The rows that map to some independent normal variables."""
        centre, log_scale, tail, skew = np.transpose(self._shapes)
        scores = z @ np.linalg.inv(self._whiten)
        scaled = centre + np.exp(log_scale) * np.sinh(tail * (scores - skew)) / tail
        values = self._centre + self._scale * scaled
        return np.exp(values, out=values, where=self._logged)

    def scores(self, x: Array) -> Array:
        """Each input on a standard normal scale, still correlated with the others."""
        scaled = (self._log(x) - self._centre) / self._scale
        return np.column_stack([*map(_johnson, scaled.T, self._shapes)])

    def _log(self, x: Array) -> Array:
        return np.log(x, out=x.copy(), where=self._logged)


def _distance(u: Array) -> float:
    """The largest gap between any pair's joint distribution function and the uniform one."""
    below = [(column[:, None] <= _GRID).astype(float) for column in u.T]
    gaps = [column.mean(axis=0) - _GRID for column in below]
    gaps += [a.T @ b / len(u) - np.outer(_GRID, _GRID) for a, b in itertools.combinations(below, 2)]
    return float(max(np.abs(gap).max() for gap in gaps))
