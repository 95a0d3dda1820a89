"""chaospy's orthonormal polynomials, and sets of multi-indices to choose terms from."""

from collections.abc import Sequence
from functools import cache, lru_cache

import numpy as np
from numpy.typing import NDArray

from hpmuq.arrays import Array
from hpmuq.uq.blocks import Family

#: One row a term, one column an input; an entry is the degree in that input.
Indices = NDArray[np.int64]

HIGHEST_DEGREE = 24


@cache
def _recurrence(family: Family) -> tuple[Array, Array]:
    import chaospy

    law = chaospy.Normal(0, 1) if family == "normal" else chaospy.Uniform(-1, 1)
    alpha, beta = law.ttr(np.arange(HIGHEST_DEGREE + 1))
    return alpha, np.sqrt(beta)


def univariate(points: Array, family: Family, degree: int) -> Array:
    """The orthonormal polynomials up to ``degree`` at the points, one row a degree.

    chaospy's recurrence is run on the numbers. Its symbolic polynomials give the same values, but
    slowly, and they lose digits at high degree.
    """
    alpha, root_beta = _recurrence(family)
    values = np.ones((degree + 1, len(points)))
    for n in range(degree):
        before = root_beta[n] * values[n - 1] if n else 0.0
        values[n + 1] = ((points - alpha[n]) * values[n] - before) / root_beta[n + 1]
    return values


def design(germ: Array, families: Sequence[Family], indices: Indices) -> Array:
    """The value of every term (a row) at every point of ``germ`` (a column)."""
    matrix = np.ones((len(indices), len(germ)))
    for points, family, degrees in zip(germ.T, families, indices.T, strict=True):
        used = np.flatnonzero(degrees)
        matrix[used] *= univariate(points, family, degrees.max())[degrees[used]]
    return matrix


@lru_cache(maxsize=256)
def hyperbolic(dimensions: int, degree: int, norm: float, most: int) -> Indices | None:
    """The multi-indices with (Σ α^norm)^(1/norm) ≤ degree; ``None`` if there are over ``most``."""
    indices = np.zeros((1, 0), dtype=np.int64)
    costs = np.arange(degree + 1) ** norm
    for _ in range(dimensions):
        spent = costs[indices].sum(axis=1)
        rows, degrees = np.nonzero(spent[:, None] + costs <= costs[-1] + 1e-9)
        if len(rows) > most:
            return None
        indices = np.column_stack([indices[rows], degrees])
    return indices


def neighbours(indices: Indices) -> Indices:
    """The multi-indices one degree above the given ones, in the order of the given ones."""
    size = indices.shape[1]
    raised = (indices[:, None, :] + np.eye(size, dtype=np.int64)).reshape(-1, size)
    return raised[raised.max(axis=1) <= HIGHEST_DEGREE]


def union(*sets: Indices) -> Indices:
    """The multi-indices of all the sets, in order and without repeats."""
    rows = np.vstack(sets)
    keys = np.ascontiguousarray(rows, dtype=np.uint8).view(f"V{rows.shape[1]}").ravel()
    return rows[np.sort(np.unique(keys, return_index=True)[1])]
