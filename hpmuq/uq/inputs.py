"""The joint distribution of a model's uncertain inputs."""

import copy
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.csgraph import connected_components

from hpmuq.common.arrays import Array
from hpmuq.common.errors import InputError, located, suggest
from hpmuq.uq.blocks import Block, Copula, Draws
from hpmuq.uq.distributions import Marginal, check_marginal


class Inputs:
    """Named uncertain inputs.

    Args:
        marginals: A distribution for each name, from `distribution` or frozen from ``scipy.stats``.
        correlations: Gaussian-copula correlations: ``{("a", "b"): 0.5}``, or a matrix for more
            names. Pairs that are not mentioned are uncorrelated.
        draws: Inputs known through joint draws, as ``{label: {name: array}}``.
    """

    def __init__(
        self,
        marginals: Mapping[str, Marginal] | None = None,
        *,
        correlations: Mapping[tuple[str, ...], ArrayLike] | None = None,
        draws: Mapping[str, Mapping[str, ArrayLike]] | None = None,
    ) -> None:
        marginals = dict(marginals or {})
        for name, marginal in marginals.items():
            with located(name):
                check_marginal(marginal)
        self.blocks: tuple[Block, ...] = (
            *_copulas(marginals, correlations or {}),
            *(_draws(label, columns) for label, columns in (draws or {}).items()),
        )
        self.names = tuple(name for block in self.blocks for name in block.names)
        if len(set(self.names)) < len(self.names) or len(self.factors()) < len(self.blocks):
            raise InputError("an input's name or a label of draws is used twice")

    @property
    def dependent(self) -> bool:
        """Whether any inputs depend on each other."""
        return len(self.blocks) < len(self.names)

    def factors(self) -> dict[str, tuple[str, ...]]:
        """The independent factors: single inputs, and blocks of dependent ones under one label."""
        return {block.label: block.names for block in self.blocks}

    def check_group(self, label: str, members: Sequence[str]) -> tuple[str, ...]:
        """Return the inputs of a group, whose members are inputs, factors or dotted prefixes."""
        names: list[str] = []
        for member in members:
            found = self.factors().get(member) or [
                name for name in self.names if name == member or name.startswith(member + ".")
            ]
            if not found:
                hint = suggest(member, self.names) if self.names else "nothing is uncertain"
                raise InputError(f"group '{label}': '{member}' is no uncertain input; {hint}")
            names += found
        for block in self.blocks:
            if 0 < len(set(block.names) & set(names)) < len(block.names):
                raise InputError(
                    f"group '{label}' splits the dependent inputs {', '.join(block.names)}; "
                    "put all or none of them in it"
                )
        return tuple(dict.fromkeys(names))

    def from_unit(self, u: Array) -> dict[str, Array]:
        """Map points of the unit cube, one row each, to values of the inputs."""
        x, start = dict[str, Array](), 0
        for block in self.blocks:
            values = block.from_unit(u[:, start : start + len(block.names)])
            x.update(zip(block.names, np.ascontiguousarray(values.T), strict=True))
            start += len(block.names)
        return x

    def standardise(self, x: Mapping[str, Array]) -> Array:
        """Map values of the inputs to independent standard variables, one column each."""
        return np.hstack([block.standardise(columns_of(block, x)) for block in self.blocks])

    def part(self, index: int, count: int) -> "Inputs":
        """The same inputs with joint draws cut to one of ``count`` disjoint batches."""
        part = copy.copy(self)
        part.blocks = tuple(
            block.part(index, count) if isinstance(block, Draws) else block for block in self.blocks
        )
        return part


def columns_of(block: Block, x: Mapping[str, Array]) -> Array:
    """The values of a block's inputs, side by side."""
    return np.column_stack([x[name] for name in block.names]).astype(float, copy=False)


def _copulas(
    marginals: Mapping[str, Marginal], correlations: Mapping[tuple[str, ...], ArrayLike]
) -> Iterator[Copula]:
    names = list(marginals)
    stated = np.full((len(names), len(names)), np.nan)
    for members, value in correlations.items():
        for name in members:
            if name not in names:
                hint = suggest(name, names) if names else "no input has one"
                raise InputError(f"correlation: '{name}' has no distribution of its own; {hint}")
        cells = np.ix_(*2 * [[names.index(name) for name in members]])
        matrix = _correlation_matrix(members, value)
        if (np.abs(stated[cells] - matrix) > 0).any():
            raise InputError(f"correlation of {', '.join(members)}: stated twice, differently")
        stated[cells] = matrix
    full = np.nan_to_num(stated)
    np.fill_diagonal(full, 1.0)
    count, component = connected_components(full != 0)
    for label in range(count):
        rows = np.flatnonzero(component == label)
        yield Copula({names[i]: marginals[names[i]] for i in rows}, full[np.ix_(rows, rows)])


def _correlation_matrix(members: tuple[str, ...], value: ArrayLike) -> Array:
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


def _draws(label: str, columns: Mapping[str, ArrayLike]) -> Draws:
    arrays = [np.ravel(np.asarray(column, dtype=float)) for column in columns.values()]
    if len({array.size for array in arrays}) != 1 or arrays[0].size < Draws.FEWEST:
        raise InputError(f"draws '{label}': give arrays of one length, at least {Draws.FEWEST}")
    rows = np.column_stack(arrays)
    if not np.isfinite(rows).all() or (np.ptp(rows, axis=0) == 0).any():
        raise InputError(f"draws '{label}': every input must be finite and must vary")
    return Draws(label, tuple(columns), rows)
