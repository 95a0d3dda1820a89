"""The law of ln E_r from those of the range, the rain, the pointing error and the normal losses."""

from collections.abc import Collection, Sequence
from dataclasses import InitVar, dataclass
from functools import cached_property
from typing import Self

import numpy as np

from hpmuq.core.arrays import Array, Real
from hpmuq.model.energy import quantiles
from hpmuq.model.energy.laws import EnergyLaw, along
from hpmuq.model.energy.path import by_range_and_rain, log_transmissions
from hpmuq.model.energy.path_terms import path_term
from hpmuq.model.energy.sources import BLOCKAGE, RAIN, RANGE, SOURCES
from hpmuq.model.energy.terms import GRID, FreshAndFrozen, PulseTerm, Shape, looked_up
from hpmuq.model.link.budget import LinkBudget
from hpmuq.model.response.curves import ResponseCurve

#: The lengths of the tables. The fine one gives P̄_kill to 1e-3, relative, and the rough one serves
#: where 0.01 in P_kill,tot is enough. One less than each is a multiple of 36.
FINE, ROUGH = 73, 37
_PATH = "path"


@dataclass(frozen=True)
class Tabulated(EnergyLaw):
    """A law of ln(E_r / J) as a table of its quantiles at some rising normal ``scores``.

    It is kept at `quantiles.scores`, and goes on as a straight line beyond the scores given.
    """

    table: Array
    scores: InitVar[Array]

    def __post_init__(self, scores: Array) -> None:
        table, z = np.asarray(self.table, dtype=float), np.asarray(scores, dtype=float)
        if z.shape != table.shape[-1:] or z.size < 2 or not (np.diff(z) > 0).all():
            raise ValueError("give one normal score for each quantile, in rising order")
        if z.size < ROUGH or not np.array_equal(z, quantiles.scores(z.size)):
            if (np.diff(table) < 0).any():
                raise ValueError("the quantiles must rise with their scores")
            table = quantiles.tabulated(z, table, FINE)
        object.__setattr__(self, "table", table)

    @property
    def mu(self) -> Real:
        """The mean of ln E_r."""
        return self.table @ self._weights

    @property
    def sigma(self) -> Real:
        """The standard deviation of ln E_r."""
        return np.sqrt((self.table - along(self.mu)) ** 2 @ self._weights)

    @property
    def log_mean(self) -> Real:
        """The logarithm of the mean of E_r."""
        return np.logaddexp.reduce(self.table + np.log(self._weights), axis=-1)

    def quantile(self, z: Real) -> Array:
        """The table between its entries."""
        return quantiles.quantile(self.table, z)

    def score(self, log_energy: Real) -> Array:
        """The inverse of `quantile`."""
        return quantiles.score(self.table, log_energy)

    def arrays(self) -> tuple[Array, ...]:
        """The table."""
        return (self.table,)

    def rebuilt(self, arrays: Sequence[Array]) -> Self:
        """The law of another table."""
        return type(self)(arrays[0], quantiles.scores(arrays[0].shape[-1]))

    def closed_mean(self, curve: ResponseCurve, log_threshold: Real, slope: Real) -> None:
        """No curve has a formula for it."""

    @cached_property
    def _weights(self) -> Array:
        density = np.exp(-(quantiles.scores(self.table.shape[-1]) ** 2) / 2)
        return density / density.sum()


def exact_law(link: LinkBudget, count: int = FINE) -> Tabulated:
    """The law of ln(E_r / J), as a table of at least ``count`` quantiles."""
    table = link.once(_sum_of, _tabled(), count)
    return Tabulated(table + along(link.level), quantiles.scores(table.shape[-1]))


def _tabled() -> tuple[str, ...]:
    """The parts of the law. The smooth ones come first, to round off any kink of the pattern."""
    return _PATH, *(name for name, source in reversed(SOURCES.items()) if source.table)


def _sum_of(link: LinkBudget, parts: tuple[str, ...], count: int) -> Array:
    """The table of the sum of some of the `_tabled` parts."""
    if not parts:
        return np.zeros(count)
    table = log_transmissions if parts[-1] == _PATH else SOURCES[parts[-1]].table
    assert table is not None
    return quantiles.summed(link.once(_sum_of, parts[:-1], count), link.once(table, count))


@dataclass(frozen=True)
class ExactBySource:
    """The exact law as a `BySource`."""

    def scattering(self, link: LinkBudget) -> list[str]:
        """All that scatter on a clear path."""
        return [
            name for name, each in SOURCES.items() if each is not BLOCKAGE and each.scatters(link)
        ]

    def split(self, link: LinkBudget, frozen: Collection[str], count: int) -> FreshAndFrozen:
        """Range and rain go with either part, unless one of them is frozen and the other fresh."""
        held = {each.name in frozen for each in (RANGE, RAIN) if each.scatters(link)}
        parts, coupled = _tabled(), None
        if len(held) == 2:
            joint = link.once(by_range_and_rain, count)
            parts, coupled = parts[1:], joint if RANGE.name in frozen else joint.swapaxes(-1, -2)
        lasting = tuple(name for name in parts if (any(held) if name == _PATH else name in frozen))
        fresh = tuple(name for name in parts if name not in lasting)
        tables = (link.once(_sum_of, each, count) for each in (fresh, lasting))
        return FreshAndFrozen(link.level, next(tables), next(tables), coupled)

    def terms(self, link: LinkBudget, shape: Shape) -> tuple[Real, list[PulseTerm]]:
        """The path's term, and that of each source that adds to it."""
        added = [
            looked_up(name, each.dimensions(link), each.term(link, GRID), shape)
            for name, each in SOURCES.items()
            if each.term
        ]
        return link.level, [path_term(link, shape), *added]
