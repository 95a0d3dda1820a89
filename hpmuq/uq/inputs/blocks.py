"""Blocks of inputs. Inputs depend on each other inside a block, and blocks are independent.

Every block maps the unit cube to its inputs (`from_unit`), maps its inputs to standard variables
for the chaos expansion (`standardise`), and can draw some of its inputs afresh given the others
(`redraw`). Arrays have one row a sample and one column an input.
"""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Protocol

import numpy as np
from scipy.special import ndtr, ndtri

from hpmuq.core.arrays import Array, Mask
from hpmuq.core.errors import InputError
from hpmuq.uq.chaos.basis import Family
from hpmuq.uq.chaos.own_law import ContinuousLaw, DiscreteLaw, OwnLaw
from hpmuq.uq.inputs.distributions import TAIL, Marginal, inside
from hpmuq.uq.inputs.levels import Levels, is_whole, levels_of
from hpmuq.uq.records import Interval

_SINGULAR_BELOW = 1e-10  # the smallest eigenvalue of a usable correlation matrix
_END = 1e-6  # the probability next to each end of a law in which its shape is looked at
_STEEPEST_END = 10  # the slope of a gentle quantile function there, over its mean slope
_LONGEST_TAIL = 30  # in standard deviations; an exponential law reaches 22 at `TAIL`
_SCORES = np.linspace(-4, 4, 9)
_STRAIGHT_WITHIN = 1e-3
_NEAR_END = 0.05  # of the distance between the quartiles
_SWEEPS = (8, 400)  # the fewest and most passes of Gibbs sampling


class Block(Protocol):
    """Inputs that belong together, under one ``label``."""

    label: str
    names: tuple[str, ...]
    #: For each input, whether it takes only whole numbers, and its levels if it is discrete.
    whole: tuple[bool, ...]
    levels: tuple[Levels | None, ...]

    @property
    def ranges(self) -> tuple[Interval, ...]:
        """For each input, the lowest and the highest value that `standardise` holds for."""

    def families(self, own_laws: bool) -> tuple[Family, ...]:
        """The laws of its standard variables; ``own_laws`` prefers the inputs' own."""

    def from_unit(self, u: Array) -> Array:
        """Map points of the unit cube to the inputs."""

    def standardise(self, x: Array, own_laws: bool) -> Array:
        """Map the inputs to standard variables, which are independent unless `entangled`."""

    def redraw(self, x: Array, keep: Mask, fresh: Array, rng: np.random.Generator) -> Array:
        """Draw the inputs outside ``keep`` afresh, given the others."""


def entangled(block: Block) -> bool:
    """Whether a discrete input depends on others. No map then makes them independent."""
    return len(block.names) > 1 and any(block.levels)


class Single:
    """An input that depends on no other."""

    def __init__(self, name: str, law: Marginal) -> None:
        self.label, self.law = name, law
        self.names: tuple[str, ...] = (name,)
        self.whole: tuple[bool, ...] = (is_whole(law),)
        self.levels: tuple[Levels | None, ...] = (levels_of(law),)

    @cached_property
    def ranges(self) -> tuple[Interval, ...]:
        """The lowest and the highest value that `standardise` holds for."""
        return (_range(self.law, self.levels[0]),)

    def families(self, own_laws: bool) -> tuple[Family, ...]:
        """The law of its standard variable; ``own_laws`` prefers the input's own."""
        return ((own_laws and self._own_law) or self._usual_family,)

    @cached_property
    def _usual_family(self) -> Family:
        """Uniform where the quantile function is smooth up to both ends, else normal."""
        if levels := self.levels[0]:
            return DiscreteLaw(levels)
        low, near_low, near_high, high = self.law.ppf(np.array([0, _END, 1 - _END, 1]))
        if not math.isfinite(width := high - low):
            return "normal"
        gentle = max(near_low - low, high - near_high) < _STEEPEST_END * _END * width
        return "uniform" if gentle else "normal"

    @cached_property
    def _own_law(self) -> OwnLaw | None:
        """``None`` where the usual family is as good, or a tail is too heavy for polynomials."""
        if self.levels[0]:
            return None
        x = self.law.ppf(ndtr(_SCORES))
        log_normal = x[0] > 0 and _is_straight(_SCORES, np.log(x))
        if log_normal or _is_straight(_SCORES, x) or _is_straight(ndtr(_SCORES), x):
            return None
        with np.errstate(all="ignore"):
            own = ContinuousLaw(self.law)
        return own if np.abs(own.nodes).max() < _LONGEST_TAIL else None

    def from_unit(self, u: Array) -> Array:
        """Map points of the unit interval to the input."""
        return self.law.ppf(inside(u))

    def standardise(self, x: Array, own_laws: bool) -> Array:
        """Map the input to its standard variable."""
        (family,) = self.families(own_laws)
        if isinstance(family, OwnLaw):
            return family.of(x)
        u = self.law.cdf(x)
        return 2 * u - 1 if family == "uniform" else ndtri(inside(u))

    def redraw(self, x: Array, keep: Mask, fresh: Array, rng: np.random.Generator) -> Array:
        """Draw the input afresh unless it is kept."""
        return np.where(keep, x, fresh)


def _range(law: Marginal, levels: Levels | None) -> Interval:
    """As far as a law is sampled, or to its very ends if both are close to that."""
    if levels:
        return levels.values[0], levels.values[-1]
    low, lower, upper, high = law.ppf(np.array([TAIL, 0.25, 0.75, 1 - TAIL]))
    first, last = law.support()
    near = _NEAR_END * (upper - lower)
    if max(low - first, last - high) <= near:
        return first, last
    # An exponential law reaches its end at 0. A log-normal one does not, however close it comes.
    reached = law.ppf(10 * TAIL) - first > _STEEPEST_END / 2 * (low - first)
    return first if reached else low, high


def _is_straight(x: Array, y: Array) -> bool:
    line = np.interp(x, x[[0, -1]], y[[0, -1]])
    return bool(np.abs(y - line).max() <= _STRAIGHT_WITHIN * np.ptp(y))


class Copula:
    """Marginals joined by a Gaussian copula: each is a rising function of a normal score."""

    def __init__(self, marginals: Mapping[str, Marginal], correlation: Array) -> None:
        self.names = tuple(marginals)
        self.label = " + ".join(marginals)
        self.marginals = tuple(marginals.values())
        self.whole = tuple(map(is_whole, self.marginals))
        self.levels = tuple(map(levels_of, self.marginals))
        for name, levels in zip(self.names, self.levels, strict=True):
            if levels and not levels.ordered and len(levels.values) > 2:
                raise InputError(
                    f"correlation: the categories of '{name}' have no order, so it cannot be "
                    "correlated; give joint draws of it and the inputs that it depends on"
                )
        if (smallest := np.linalg.eigvalsh(correlation)[0]) <= _SINGULAR_BELOW:
            raise InputError(
                f"the correlation matrix of {', '.join(marginals)} is not positive definite "
                f"(smallest eigenvalue {smallest:.2g}); weaken the correlations"
            )
        self.correlation, self._root = correlation, np.linalg.cholesky(correlation)
        self._families = discrete_or_normal(self.levels)

    @cached_property
    def ranges(self) -> tuple[Interval, ...]:
        """For each input, the lowest and the highest value that `standardise` holds for."""
        return tuple(map(_range, self.marginals, self.levels))

    def families(self, own_laws: bool) -> tuple[Family, ...]:
        """The laws of its standard variables."""
        return self._families

    def from_unit(self, u: Array) -> Array:
        """Map points of the unit cube to the inputs."""
        return self._from_scores(ndtri(inside(u)) @ self._root.T)

    def standardise(self, x: Array, own_laws: bool) -> Array:
        """Map the inputs to standard variables, which are independent unless `entangled`."""
        if entangled(self):
            return with_ranks(self._scores(x), x, self.levels)
        return self._scores(x) @ np.linalg.inv(self._root).T

    def redraw(self, x: Array, keep: Mask, fresh: Array, rng: np.random.Generator) -> Array:
        """Draw the inputs outside ``keep`` afresh, given the others."""
        if entangled(self):
            known = self._scores_behind(x, keep, rng)
            scores = rng.standard_normal(x.shape) @ self._root.T
        else:
            known, scores = self._scores(x)[:, keep], self._scores(fresh)
        # Moving an independent draw along the regression on the kept scores conditions it exactly.
        gain = np.linalg.solve(self.correlation[np.ix_(keep, keep)], self.correlation[keep])
        scores += (known - scores[:, keep]) @ gain
        return np.where(keep, x, self._from_scores(scores))

    def _scores_behind(self, x: Array, keep: Mask, rng: np.random.Generator) -> Array:
        """A draw of the kept scores. A discrete value says only in which interval its score is."""
        scores, intervals = self._scores(x)[:, keep], {}
        for place, column in enumerate(np.flatnonzero(keep)):
            if levels := self.levels[column]:
                edges, rank = ndtri(inside(levels.edges())), levels.rank(x[:, column])
                intervals[place] = edges[rank], edges[rank + 1]
                scores[:, place] = ndtri(
                    inside(levels.edges()[rank] + levels.probabilities[rank] / 2)
                )
        precision = np.linalg.inv(self.correlation[np.ix_(keep, keep)])
        # One interval is drawn exactly. Several need Gibbs sampling, for longer the tighter it is.
        sweeps = int(np.clip(_SWEEPS[0] * precision.max() / 2, *_SWEEPS))
        for _ in range(sweeps if len(intervals) > 1 else 1):
            for place, (low, high) in intervals.items():
                sd = precision[place, place] ** -0.5
                mean = scores[:, place] - sd**2 * (scores @ precision[place])
                u = rng.uniform(ndtr((low - mean) / sd), ndtr((high - mean) / sd))
                scores[:, place] = np.clip(mean + sd * ndtri(u), low, high)
        return scores

    def _scores(self, x: Array) -> Array:
        pairs = zip(self.marginals, x.T, strict=True)
        return ndtri(inside(np.column_stack([law.cdf(column) for law, column in pairs])))

    def _from_scores(self, scores: Array) -> Array:
        pairs = zip(self.marginals, inside(ndtr(scores)).T, strict=True)
        return np.column_stack([law.ppf(column) for law, column in pairs])


def discrete_or_normal(levels: tuple[Levels | None, ...]) -> tuple[Family, ...]:
    """The families of dependent inputs."""
    return tuple(DiscreteLaw(each) if each else "normal" for each in levels)


def with_ranks(scores: Array, x: Array, levels: tuple[Levels | None, ...]) -> Array:
    """Normal scores, with the place among its levels for each discrete input."""
    columns = zip(scores.T, x.T, levels, strict=True)
    return np.column_stack([each.rank(own) if each else score for score, own, each in columns])
