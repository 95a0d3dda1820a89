"""Products of orthonormal polynomials, and sets of multi-indices to choose terms from."""

from collections.abc import Sequence
from functools import cache, lru_cache
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from hpmuq.core.arrays import Array, Mask
from hpmuq.uq.chaos.own_law import HIGHEST_DEGREE, OwnLaw, recurred

#: The law of a standard variable: the standard normal, uniform on [−1, 1], or an input's own.
Family = Literal["normal", "uniform"] | OwnLaw
#: One row a term, one column an input; an entry is the degree in that input.
Indices = NDArray[np.int64]

_ROUNDING = 1e-9


def chaospy_law(family: Family) -> Any:
    """The law of a standard variable as a distribution of chaospy."""
    import chaospy

    if isinstance(family, OwnLaw):
        return family.to_chaospy()
    return chaospy.Normal(0, 1) if family == "normal" else chaospy.Uniform(-1, 1)


@cache
def _classical_recurrence(family: Literal["normal", "uniform"]) -> tuple[Array, Array]:
    alpha, beta = chaospy_law(family).ttr(np.arange(HIGHEST_DEGREE + 1))
    return alpha, np.sqrt(beta)


def _recurrence(family: Family) -> tuple[Array, Array]:
    return family.recurrence if isinstance(family, OwnLaw) else _classical_recurrence(family)


def highest_degrees(families: Sequence[Family]) -> Indices:
    """The highest degree that each variable has a polynomial of."""
    return np.array([len(_recurrence(family)[0]) - 1 for family in families])


def unordered(families: Sequence[Family]) -> Mask:
    """Which variables are categories. All their polynomials count as being of degree one."""
    return np.array([isinstance(family, OwnLaw) and not family.ordered for family in families])


def univariate(points: Array, family: Family, degree: int) -> Array:
    """The orthonormal polynomials up to ``degree`` at the points, one row a degree."""
    return recurred(points, *_recurrence(family), degree)


def design(germ: Array, families: Sequence[Family], indices: Indices) -> Array:
    """The value of every term (a row) at every point of ``germ`` (a column)."""
    matrix = np.ones((len(indices), len(germ)))
    for points, family, degrees in zip(germ.T, families, indices.T, strict=True):
        if len(used := np.flatnonzero(degrees)):
            matrix[used] *= univariate(points, family, degrees.max())[degrees[used]]
    return matrix


def monomials(families: Sequence[Family], indices: Indices) -> tuple[Indices, Array]:
    """The powers that the terms are made of, and the coefficient of each (a row) in each term."""
    below = (
        np.argwhere(np.ones(row[row > 0] + 1)) @ np.eye(len(row), dtype=int)[row > 0]
        for row in indices
    )
    exponents = distinct(np.vstack(list(below)))
    matrix = np.ones((len(exponents), len(indices)))
    for family, powers, degrees in zip(families, exponents.T, indices.T, strict=True):
        alpha, root_beta = _recurrence(family)
        table = np.eye(degrees.max() + 1)  # one row a polynomial, one column a power
        for n in range(degrees.max()):
            before = root_beta[n] * table[n - 1] if n else 0.0
            table[n + 1] = (np.roll(table[n], 1) - alpha[n] * table[n] - before) / root_beta[n + 1]
        matrix *= table[degrees, powers[:, None]]
    used = matrix.any(axis=1)
    return exponents[used], matrix[used]


@lru_cache(maxsize=256)
def hyperbolic(dimensions: int, degree: int, norm: float, most: int) -> Indices | None:
    """The multi-indices with (Σ α^norm)^(1/norm) ≤ degree; ``None`` if there are over ``most``."""
    indices = np.zeros((1, 0), dtype=np.int64)
    costs = np.arange(degree + 1) ** norm
    for _ in range(dimensions):
        spent = costs[indices].sum(axis=1)
        rows, degrees = np.nonzero(spent[:, None] + costs <= costs[-1] + _ROUNDING)
        if len(rows) > most:
            return None
        indices = np.column_stack([indices[rows], degrees])
    return indices


def neighbours(indices: Indices, step: int = 1) -> Indices:
    """The multi-indices ``step`` degrees above the given ones, in the order of the given ones."""
    size = indices.shape[1]
    return (indices[:, None, :] + step * np.eye(size, dtype=np.int64)).reshape(-1, size)


def likeliest(
    indices: Indices, variances: Array, families: Sequence[Family], most: int
) -> tuple[Indices, Array]:
    """The constant and then the terms of most variance that exist, with repeats added up.

    The contrasts between an input's categories come together, and share their variance.
    """
    highest, categories = highest_degrees(families), unordered(families)
    if categories.any():
        indices = np.where(categories, np.minimum(indices, 1), indices)
    # As unsigned bytes, negative degrees are too high as well.
    exist = (indices.astype(np.uint8) <= highest.astype(np.uint8)).all(axis=1)
    indices = indices[exist]
    _, first, repeats = np.unique(_keys(indices), return_index=True, return_inverse=True)
    variances = np.bincount(repeats, variances[exist]).astype(float)
    order = np.append(0, 1 + np.argsort(-variances[1:], kind="stable"))[:most]
    indices, variances = indices[first[order]], variances[order]
    for column in np.flatnonzero(categories):
        copies = np.where(indices[:, column] > 0, highest[column], 1)
        indices = np.repeat(indices, copies, axis=0)
        indices[:, column] += np.arange(len(indices)) - np.repeat(copies.cumsum() - copies, copies)
        indices, variances = indices[:most], np.repeat(variances / copies, copies)[:most]
    return indices, variances


def distinct(indices: Indices) -> Indices:
    """The multi-indices in order and without repeats."""
    return indices[np.sort(np.unique(_keys(indices), return_index=True)[1])]


def _keys(indices: Indices) -> NDArray[Any]:
    """One sortable value for each multi-index. That of the constant is the lowest."""
    size, bits = indices.shape[1], HIGHEST_DEGREE.bit_length()
    if size * bits < np.iinfo(np.int64).bits:  # whole numbers sort much faster than bytes
        return indices @ (1 << bits * np.arange(size))
    return np.ascontiguousarray(indices, dtype=np.uint8).view(f"V{size}").ravel()
