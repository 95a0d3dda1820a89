"""Correlations as users state them, for some inputs at a time, joined into one matrix."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from hpmuq.core.arrays import Array
from hpmuq.core.errors import InputError, suggest

Correlations = Mapping[tuple[str, ...], ArrayLike]

# A computed matrix is symmetric, with ones on its diagonal, only to single precision at worst.
_ROUNDING = 1e-6


def correlation_matrix(names: Sequence[str], correlations: Correlations) -> Array:
    """The matrix of all the ``names``, in which pairs that are not mentioned are uncorrelated."""
    stated = np.full((len(names), len(names)), np.nan)
    for members, value in correlations.items():
        for name in members:
            if name not in names:
                hint = suggest(name, names) if names else "no input has one"
                raise InputError(f"correlation: '{name}' has no distribution of its own; {hint}")
        cells = np.ix_(*2 * [[names.index(name) for name in members]])
        matrix = _stated_matrix(members, value)
        if (np.abs(stated[cells] - matrix) > _ROUNDING).any():
            raise InputError(f"correlation of {', '.join(members)}: stated twice, differently")
        stated[cells] = matrix
    full = np.nan_to_num(stated)
    np.fill_diagonal(full, 1.0)
    return full


def without_inputs(correlations: Correlations, fixed: Collection[str]) -> Correlations:
    """The correlations that are left among the other inputs when some are set to a value."""
    left = {}
    for members, value in correlations.items():
        rows = [row for row, name in enumerate(members) if name not in fixed]
        if len(rows) > 1:
            matrix = _stated_matrix(members, value)[np.ix_(rows, rows)]
            left[tuple(members[row] for row in rows)] = matrix
    return left


def _stated_matrix(members: tuple[str, ...], value: ArrayLike) -> Array:
    size, place = len(members), f"correlation of {', '.join(members)}"
    if size < 2 or len(set(members)) < size:
        raise InputError(f"{place}: name two or more different inputs")
    try:
        matrix = np.array(value, dtype=float)
    except (TypeError, ValueError):
        matrix = np.empty(0)
    if matrix.ndim == 0:
        matrix = np.where(np.eye(size, dtype=bool), 1.0, matrix)
    if matrix.shape != (size, size):
        raise InputError(f"{place}: give one number or a {size}×{size} matrix of numbers")
    if not (np.abs(matrix) <= 1 + _ROUNDING).all():
        raise InputError(f"{place}: a correlation lies between -1 and 1")
    if max(np.abs(matrix - matrix.T).max(), np.abs(np.diag(matrix) - 1).max()) > _ROUNDING:
        raise InputError(f"{place}: the matrix must be symmetric, with ones on its diagonal")
    return (matrix + matrix.T) / 2
