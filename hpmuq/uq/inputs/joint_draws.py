"""A block of inputs that are known through joint draws, such as a posterior."""

import copy
import math
from collections.abc import Mapping
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.spatial import KDTree

from hpmuq.core.arrays import Array, Mask
from hpmuq.core.errors import InputError
from hpmuq.uq.chaos.basis import Family
from hpmuq.uq.chaos.own_law import HIGHEST_DEGREE
from hpmuq.uq.inputs.blocks import discrete_or_normal, with_ranks
from hpmuq.uq.inputs.distributions import inside
from hpmuq.uq.inputs.levels import levels_in
from hpmuq.uq.inputs.transport import Transport
from hpmuq.uq.records import Interval

FEWEST_DRAWS = 200
_NEIGHBOURS = 24
_TIE_BREAK = 1e-9  # of a normal score


class JointDraws:
    """Every sample is one whole draw. The order in which the draws were given plays no part."""

    def __init__(self, label: str, columns: Mapping[str, ArrayLike]) -> None:
        arrays = _checked(label, columns)
        self.label, self.names = label, tuple(columns)
        self.whole = tuple(array.dtype.kind in "biu" for array in arrays)
        self.levels = tuple(levels_in(array, HIGHEST_DEGREE + 1) for array in arrays)
        self._families = discrete_or_normal(self.levels)
        rows = np.column_stack(arrays).astype(float)
        # Sorting forgets the given order, and a fixed shuffle makes each batch a fair sample.
        self._arrange(np.random.default_rng(0).permutation(rows[np.lexsort(rows.T)]))

    def _arrange(self, rows: Array) -> None:
        # Strips of the first input, each sorted by the last: near points of the unit square then
        # pick near rows, which keeps most of the benefit of quasi-random sampling.
        self.rows, count = rows, len(rows)
        self._strip = np.arange(count) * math.isqrt(count) // count
        by_first = rows[np.argsort(rows[:, 0], kind="stable")]
        self._sorted = by_first[np.lexsort((by_first[:, -1], self._strip))]
        self._sizes = np.bincount(self._strip)
        self._starts = np.cumsum(self._sizes) - self._sizes

    @cached_property
    def transport(self) -> Transport:
        """The smooth map of the draws to independent normal variables."""
        return Transport(self.rows)

    @cached_property
    def ranges(self) -> tuple[Interval, ...]:
        """The range of each input's draws, and half as much again on either side."""
        ranges = []
        for low, high, levels in zip(self.rows.min(0), self.rows.max(0), self.levels, strict=True):
            if levels:
                ranges.append((low, high))
            elif low > 0:  # the transport takes its logarithm
                ranges.append((low * math.sqrt(low / high), high * math.sqrt(high / low)))
            else:
                ranges.append((low - (high - low) / 2, high + (high - low) / 2))
        return tuple(ranges)

    def part(self, index: int, count: int) -> "JointDraws":
        """One of ``count`` disjoint batches of the draws, to sample from."""
        part = copy.copy(self)
        part._arrange(np.array_split(self.rows, count)[index])
        return part

    def families(self, own_laws: bool) -> tuple[Family, ...]:
        """The laws of its standard variables."""
        return self._families

    def from_unit(self, u: Array) -> Array:
        """Map points of the unit cube to the inputs."""
        u = inside(u)
        row = (u[:, 0] * len(self.rows)).astype(int)
        if len(self.names) > 1:
            strip = self._strip[row]
            row = self._starts[strip] + (u[:, -1] * self._sizes[strip]).astype(int)
        return self._sorted[row]

    def standardise(self, x: Array, own_laws: bool) -> Array:
        """Map the inputs to standard variables, which are independent unless one is discrete."""
        if any(self.levels):
            return with_ranks(self.transport.scores(x), x, self.levels)
        return self.transport(x)

    def redraw(self, x: Array, keep: Mask, fresh: Array, rng: np.random.Generator) -> Array:
        """Draw the inputs outside ``keep`` afresh, given the others."""

        def position(rows: Array) -> Array:
            # Levels lie a whole unit apart, and among equal values any may be the nearest.
            scores = with_ranks(self.transport.scores(rows), rows, self.levels)[:, keep]
            return scores + _TIE_BREAK * rng.random(scores.shape)

        # The rest comes from another draw that is close in the kept inputs.
        return np.where(keep, x, self.rows[_neighbours(position(self.rows), position(x), rng)])


def _neighbours(draws: Array, points: Array, rng: np.random.Generator) -> NDArray[np.intp]:
    """For each point, one of the draws around it, but not the very nearest: that is its own."""
    which = rng.integers(1, _NEIGHBOURS + 1, len(points))
    if draws.shape[1] > 1:
        return KDTree(draws).query(points, k=_NEIGHBOURS + 1)[1][np.arange(len(points)), which]
    order = np.argsort(draws[:, 0])  # along one input, they are the next in rank
    line = draws[order, 0]
    own = np.searchsorted((line[1:] + line[:-1]) / 2, points[:, 0])
    place = np.clip(own - _NEIGHBOURS // 2, 0, len(line) - _NEIGHBOURS - 1) + which - 1
    return order[place + (place >= own)]


def _checked(label: str, columns: Mapping[str, ArrayLike]) -> list[Array]:
    if not hasattr(columns, "items"):
        raise InputError(f"draws '{label}': give them by name, as {{label: {{name: array}}}}")
    arrays = []
    for name, column in columns.items():
        array = np.ravel(np.asarray(column))
        try:
            if array.dtype.kind == "c" or np.ma.is_masked(column):
                raise TypeError
            arrays.append(array if array.dtype.kind in "biu" else array.astype(float))
        except (TypeError, ValueError):
            raise InputError(
                f"draws '{label}': '{name}' must hold real numbers, none of them masked; give "
                "categories as whole numbers 0, 1 and so on"
            ) from None
    if len({array.size for array in arrays}) != 1 or arrays[0].size < FEWEST_DRAWS:
        raise InputError(f"draws '{label}': give arrays of one length, at least {FEWEST_DRAWS}")
    if not all(np.isfinite(array).all() and array.min() < array.max() for array in arrays):
        raise InputError(f"draws '{label}': every input must be finite and must vary")
    return arrays
