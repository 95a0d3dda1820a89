"""The joint distribution of a model's uncertain inputs."""

import copy
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.csgraph import connected_components

from hpmuq.core.arrays import Array
from hpmuq.core.errors import InputError, located, suggest
from hpmuq.uq.chaos.basis import Family
from hpmuq.uq.inputs.blocks import Block, Copula, Single
from hpmuq.uq.inputs.correlations import Correlations, correlation_matrix
from hpmuq.uq.inputs.distributions import Marginal
from hpmuq.uq.inputs.foreign import as_marginal, independence_warnings
from hpmuq.uq.inputs.joint_draws import JointDraws
from hpmuq.uq.inputs.levels import Levels

_ROUNDING = 1e-14  # of the range of an input


class Inputs:
    """The joint distribution of a model's named inputs.

    Parameters
    ----------
    marginals : mapping of str to distribution, optional
        The distribution of each input, from `distribution`, `Categorical`, ``scipy.stats`` (frozen,
        a random variable such as ``Normal``, or a ``gaussian_kde``) or chaospy. It may be discrete.
        A model receives an input that takes only whole numbers as an array of integers.
    correlations : mapping of tuple of str to float or matrix, optional
        Correlations of a Gaussian copula: ``{("a", "b"): 0.5}``, or a matrix for more names. Pairs
        that are not mentioned are uncorrelated.
    draws : mapping of str to mapping of str to array, optional
        Inputs known through at least 200 joint draws, such as a posterior, as
        ``{label: {name: array}}``. Every sample is one whole draw. The draws count as independent
        of each other, so thin a chain that moves slowly.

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
        marginals: Mapping[str, Any] | None = None,
        *,
        correlations: Correlations | None = None,
        draws: Mapping[str, Mapping[str, ArrayLike]] | None = None,
    ) -> None:
        try:
            marginals = dict(marginals or {})
        except (TypeError, ValueError):
            raise InputError("give each input its name, as in {'a': distribution}") from None
        for name, marginal in marginals.items():
            with located(name):
                marginals[name] = as_marginal(marginal)
        self.warnings = independence_warnings(marginals)
        self.blocks: tuple[Block, ...] = (
            *_blocks(marginals, correlations or {}),
            *(JointDraws(label, columns) for label, columns in (draws or {}).items()),
        )
        self.names = tuple(name for block in self.blocks for name in block.names)
        if len(set(self.names)) < len(self.names) or len(self.factors()) < len(self.blocks):
            raise InputError("an input's name or a label of draws is used twice")
        self._whole = {
            name
            for block in self.blocks
            for name, whole in zip(block.names, block.whole, strict=True)
            if whole
        }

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
        return self.typed(x)

    def typed(self, x: Mapping[str, Array]) -> dict[str, Array]:
        """The same values, as integers for the inputs that take only whole numbers."""
        return {
            name: np.asarray(values, dtype=np.int64 if name in self._whole else float)
            for name, values in x.items()
        }

    def levels(self) -> list[Levels | None]:
        """The levels of each input that is discrete, in the order of ``names``."""
        return [levels for block in self.blocks for levels in block.levels]

    def families(self, own_laws: bool = False) -> tuple[Family, ...]:
        """The law of each standard variable; ``own_laws`` prefers those of the inputs."""
        return tuple(family for block in self.blocks for family in block.families(own_laws))

    def fewest_draws(self) -> float:
        """The size of the smallest set of joint draws; infinite if there is none."""
        sizes = (len(block.rows) for block in self.blocks if isinstance(block, JointDraws))
        return min(sizes, default=np.inf)

    def standardise(self, x: Mapping[str, Array], own_laws: bool = False) -> Array:
        """Map values of the inputs to the standard variables of `families`, one column each."""
        parts = [block.standardise(columns_of(block, x), own_laws) for block in self.blocks]
        return np.hstack(parts, dtype=float)

    def check_inside(self, x: Mapping[str, Array]) -> None:
        """Refuse values that `standardise` would move to the nearest one that an input takes."""
        for block in self.blocks:
            for name, levels, (low, high) in zip(
                block.names, block.levels, block.ranges, strict=True
            ):
                values = np.asarray(x[name], dtype=float)
                slack = _ROUNDING * (high - low) + 4 * np.spacing(max(abs(low), abs(high)))
                # Beside a wide positive law, that much would pass for values far below its lowest.
                lowest = max(low - slack, low / 2) if low > 0 else low - slack
                outside = ~((values >= lowest) & (values <= high + slack))
                if levels and not outside.any():
                    outside = np.abs(levels.values[levels.rank(values)] - values) > slack
                if outside.any():
                    known = f"{len(levels.values)} separate values" if levels else "values"
                    raise InputError(
                        f"{name} = {values[outside][0]:.6g} is outside the range of the surrogate, "
                        f"which knows {known} from {low:.6g} to {high:.6g}; fit it to inputs that "
                        "cover this value"
                    )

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


def _blocks(marginals: Mapping[str, Marginal], correlations: Correlations) -> Iterator[Block]:
    names = list(marginals)
    full = correlation_matrix(names, correlations)
    count, component = connected_components(full != 0)
    for label in range(count):
        rows = np.flatnonzero(component == label)
        members = {names[i]: marginals[names[i]] for i in rows}
        yield (
            Copula(members, full[np.ix_(rows, rows)])
            if rows[1:].size
            else Single(*members.popitem())
        )
