"""Test functions with analytic indices."""

import math

import numpy as np
from scipy import stats

from hpmuq import uq


def ishigami(x):
    return np.sin(x["a"]) * (1 + 0.1 * x["c"] ** 4) + 7 * np.sin(x["b"]) ** 2


ISHIGAMI = uq.Inputs({name: stats.uniform(-math.pi, math.tau) for name in "abc"})
_PARTS = np.array([(1 + 0.1 * math.pi**4 / 5) ** 2 / 2, 49 / 8, 0.08 * math.pi**8 / 225])
ISHIGAMI_VARIANCE = _PARTS.sum()
_A, _B, ISHIGAMI_AC = _PARTS / ISHIGAMI_VARIANCE
ISHIGAMI_INDICES = np.array([[_A, _A + ISHIGAMI_AC], [_B, _B], [0, ISHIGAMI_AC]])

G_WEIGHTS = np.array([0, 1, 4.5, 9, 99, 99])


def sobol_g(x):
    return np.prod(
        [(abs(4 * u - 2) + a) / (1 + a) for u, a in zip(x.values(), G_WEIGHTS, strict=True)], axis=0
    )


SOBOL_G = uq.Inputs({f"x{i}": stats.uniform() for i in range(6)})
_V = 1 / (3 * (1 + G_WEIGHTS) ** 2)
SOBOL_G_INDICES = np.column_stack([_V, _V * np.prod(1 + _V) / (1 + _V)]) / (np.prod(1 + _V) - 1)


def table(indices):
    """First-order and total indices, one row an input."""
    return np.array([[index.first, index.total] for index in indices.values()])
