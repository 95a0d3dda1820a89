"""Correlations as users state them, for some inputs at a time, joined into one matrix."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from hpmuq.arrays import Array
from hpmuq.messages.errors import InputError, suggest

Correlations = Mapping[tuple[str, ...], ArrayLike]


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
        if (np.abs(stated[cells] - matrix) > 0).any():
            raise InputError(f"correlation of {', '.join(members)}: stated twice, differently")
        stated[cells] = matrix
    full = np.nan_to_num(stated)
    np.fill_diagonal(full, 1.0)
    return full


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
    if not (np.abs(matrix) <= 1).all():
        raise InputError(f"{place}: a correlation lies between -1 and 1")
    if not np.allclose(matrix, matrix.T, rtol=0, atol=1e-12) or (np.diag(matrix) != 1).any():
        raise InputError(f"{place}: the matrix must be symmetric, with ones on its diagonal")
    return matrix
