"""The joint distribution of a model's uncertain inputs."""

import copy
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.csgraph import connected_components

from hpmuq.arrays import Array
from hpmuq.messages.errors import InputError, located, suggest
from hpmuq.uq.blocks import Block, Copula, JointDraws
from hpmuq.uq.correlations import Correlations, correlation_matrix
from hpmuq.uq.distributions import Marginal, check_marginal


class Inputs:
    """The joint distribution of a model's named inputs.

    Parameters
    ----------
    marginals : mapping of str to distribution, optional
        The distribution of each input, from `distribution` or frozen from ``scipy.stats``.
    correlations : mapping of tuple of str to float or matrix, optional
        Correlations of a Gaussian copula: ``{("a", "b"): 0.5}``, or a matrix for more names. Pairs
        that are not mentioned are uncorrelated.
    draws : mapping of str to mapping of str to array, optional
        Inputs known through at least 200 joint draws, such as a posterior, as
        ``{label: {name: array}}``. Every sample is one whole draw.

    Attributes
    ----------
    names : tuple of str
        The inputs, with those that depend on each other side by side.

    Examples
    --------
    >>> from scipy import stats
    >>> from hpmuq import uq
    >>> laws = {"a": stats.norm(), "b": stats.gamma(2), "c": stats.uniform()}
    >>> uq.Inputs(laws, correlations={("a", "b"): 0.5}).factors()
    {'a + b': ('a', 'b'), 'c': ('c',)}
    """

    def __init__(
        self,
        marginals: Mapping[str, Marginal] | None = None,
        *,
        correlations: Correlations | None = None,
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
            block.part(index, count) if isinstance(block, JointDraws) else block
            for block in self.blocks
        )
        return part


def columns_of(block: Block, x: Mapping[str, Array]) -> Array:
    """The values of a block's inputs, side by side."""
    return np.column_stack([x[name] for name in block.names]).astype(float, copy=False)


def _copulas(marginals: Mapping[str, Marginal], correlations: Correlations) -> Iterator[Copula]:
    names = list(marginals)
    full = correlation_matrix(names, correlations)
    count, component = connected_components(full != 0)
    for label in range(count):
        rows = np.flatnonzero(component == label)
        yield Copula({names[i]: marginals[names[i]] for i in rows}, full[np.ix_(rows, rows)])


def _draws(label: str, columns: Mapping[str, ArrayLike]) -> JointDraws:
    arrays = [np.ravel(np.asarray(column, dtype=float)) for column in columns.values()]
    if len({array.size for array in arrays}) != 1 or arrays[0].size < JointDraws.FEWEST:
        raise InputError(
            f"draws '{label}': give arrays of one length, at least {JointDraws.FEWEST}"
        )
    rows = np.column_stack(arrays)
    if not np.isfinite(rows).all() or (np.ptp(rows, axis=0) == 0).any():
        raise InputError(f"draws '{label}': every input must be finite and must vary")
    return JointDraws(label, tuple(columns), rows)
