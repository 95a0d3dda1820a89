"""Blocks of inputs. Inputs depend on each other inside a block, and blocks are independent.

Every block maps the unit cube to its inputs (`from_unit`), maps its inputs to independent standard
variables for the chaos expansion (`standardise`), and can draw some of its inputs afresh given the
others (`redraw`). Arrays have one row a sample and one column an input.
"""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Literal, Protocol

import numpy as np
from scipy.spatial import KDTree
from scipy.special import ndtr, ndtri

from hpmuq.arrays import Array, Mask
from hpmuq.messages.errors import InputError
from hpmuq.uq.distributions import Marginal, inside
from hpmuq.uq.transport import Transport

Family = Literal["normal", "uniform"]


class Block(Protocol):
    """Inputs that belong together, under one ``label``."""

    label: str
    names: tuple[str, ...]

    @property
    def family(self) -> Family:
        """The law of its standard variables."""

    def from_unit(self, u: Array) -> Array:
        """Map points of the unit cube to the inputs."""

    def standardise(self, x: Array) -> Array:
        """Map the inputs to independent standard variables."""

    def redraw(self, x: Array, keep: Mask, fresh: Array, rng: np.random.Generator) -> Array:
        """Draw the inputs outside ``keep`` afresh, given the others."""


class Copula:
    """Marginals joined by a Gaussian copula. A lone input is the case of size one."""

    def __init__(self, marginals: Mapping[str, Marginal], correlation: Array) -> None:
        self.names = tuple(marginals)
        self.label = " + ".join(marginals)
        self._marginals = tuple(marginals.values())
        self._correlation = correlation
        if (smallest := np.linalg.eigvalsh(correlation)[0]) <= 1e-10:
            raise InputError(
                f"the correlation matrix of {', '.join(marginals)} is not positive definite "
                f"(smallest eigenvalue {smallest:.2g}); weaken the correlations"
            )
        self._root = np.linalg.cholesky(correlation)

    @cached_property
    def family(self) -> Family:
        """Uniform where the quantile function is smooth up to both ends, else normal."""
        low, near_low, near_high, high = self._marginals[0].ppf(np.array([0, 1e-6, 1 - 1e-6, 1]))
        width = high - low
        gentle = math.isfinite(width) and max(near_low - low, high - near_high) < 1e-5 * width
        return "uniform" if gentle and len(self.names) == 1 else "normal"

    def from_unit(self, u: Array) -> Array:
        """Map points of the unit cube to the inputs."""
        if len(self.names) == 1:
            return self._marginals[0].ppf(inside(u))
        return self._from_scores(ndtri(inside(u)) @ self._root.T)

    def standardise(self, x: Array) -> Array:
        """Map the inputs to independent standard variables."""
        if self.family == "uniform":
            return 2 * self._marginals[0].cdf(x) - 1
        return self._scores(x) @ np.linalg.inv(self._root).T

    def redraw(self, x: Array, keep: Mask, fresh: Array, rng: np.random.Generator) -> Array:
        """Draw the inputs outside ``keep`` afresh, given the others."""
        # Moving an independent draw along the regression on the kept scores conditions it exactly.
        scores = self._scores(fresh)
        gain = np.linalg.solve(self._correlation[np.ix_(keep, keep)], self._correlation[keep])
        scores += (self._scores(x) - scores)[:, keep] @ gain
        return np.where(keep, x, self._from_scores(scores))

    def _scores(self, x: Array) -> Array:
        pairs = zip(self._marginals, x.T, strict=True)
        return ndtri(inside(np.column_stack([law.cdf(column) for law, column in pairs])))

    def _from_scores(self, scores: Array) -> Array:
        pairs = zip(self._marginals, inside(ndtr(scores)).T, strict=True)
        return np.column_stack([law.ppf(column) for law, column in pairs])


class JointDraws:
    """Inputs known through joint draws, such as a posterior. Samples are whole rows of them."""

    family: Family = "normal"
    FEWEST = 200
    _NEIGHBOURS = 24

    def __init__(self, label: str, names: Sequence[str], rows: Array) -> None:
        self.label, self.names, self.rows = label, tuple(names), rows
        # Strips of the first input, each sorted by the last: near points of the unit square then
        # pick near rows, which keeps most of the benefit of quasi-random sampling.
        count = len(rows)
        self._strip = np.arange(count) * math.isqrt(count) // count
        by_first = rows[np.argsort(rows[:, 0], kind="stable")]
        self._sorted = by_first[np.lexsort((by_first[:, -1], self._strip))]
        self._sizes = np.bincount(self._strip)
        self._starts = np.cumsum(self._sizes) - self._sizes

    @cached_property
    def transport(self) -> Transport:
        """The smooth map of the draws to independent normal variables."""
        return Transport(self.rows)

    def part(self, index: int, count: int) -> "JointDraws":
        """One of ``count`` consecutive batches of the draws."""
        return JointDraws(self.label, self.names, np.array_split(self.rows, count)[index])

    def from_unit(self, u: Array) -> Array:
        """Map points of the unit cube to the inputs."""
        u = inside(u)
        row = (u[:, 0] * len(self.rows)).astype(int)
        if len(self.names) > 1:
            strip = self._strip[row]
            row = self._starts[strip] + (u[:, -1] * self._sizes[strip]).astype(int)
        return self._sorted[row]

    def standardise(self, x: Array) -> Array:
        """Map the inputs to independent standard variables."""
        return self.transport(x)

    def redraw(self, x: Array, keep: Mask, fresh: Array, rng: np.random.Generator) -> Array:
        """Draw the inputs outside ``keep`` afresh, given the others."""
        # The rest comes from another draw that is close in the kept inputs.
        tree = KDTree(self.transport.scores(self.rows)[:, keep])
        _, near = tree.query(self.transport.scores(x)[:, keep], k=self._NEIGHBOURS + 1)
        chosen = near[np.arange(len(x)), rng.integers(1, self._NEIGHBOURS + 1, len(x))]
        return np.where(keep, x, self.rows[chosen])
