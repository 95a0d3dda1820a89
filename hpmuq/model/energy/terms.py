"""A law of the energy taken apart by its sources, so that each can last for its own time."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from hpmuq.core.arrays import Array, Real
from hpmuq.model.link.budget import LinkBudget

#: The normal scores at which a term is worked out for simulated pulses. They take the nearest.
GRID = np.linspace(-6, 6, 1025)

Shape = tuple[int, ...]


@dataclass(frozen=True)
class FreshAndFrozen:
    """ln E_r on a clear path, as a ``level`` plus independent parts in tables of quantiles."""

    level: Real
    fresh: Array
    frozen: Array
    #: Where one of range and rain is frozen and the other is fresh: their joint term, by the score
    #: of the frozen one and then by that of the fresh one.
    coupled: Array | None = None


class PulseScores(NamedTuple):
    """Normal scores by dimension, train and pulse, and their signed length's place in `GRID`."""

    z: Array
    cell: NDArray[np.intp]

    @staticmethod
    def of(z: Array) -> "PulseScores":
        """The scores with their places."""
        length = z[0] if len(z) == 1 else np.copysign(np.sqrt(np.square(z).sum(axis=0)), z[0])
        return PulseScores(z, nearest(length, GRID[0], GRID[1] - GRID[0], GRID.size))


@dataclass(frozen=True)
class PulseTerm:
    """A term of ln E_r for simulated pulses."""

    #: For each set of scores that it needs: the source whose time they have, and their dimensions.
    driven_by: tuple[tuple[str, int], ...]
    #: The term from the number of a case, and one `PulseScores` for each of those sets.
    value: Callable[..., Array]


class BySource(Protocol):
    """What a law must tell for a study to give its sources times of their own."""

    def scattering(self, link: LinkBudget) -> list[str]:
        """The sources that make the pulses differ under this law."""

    def split(self, link: LinkBudget, frozen: Collection[str], count: int) -> FreshAndFrozen:
        """The law with some sources frozen and the others fresh, in tables of this length."""

    def terms(self, link: LinkBudget, shape: Shape) -> tuple[Real, list[PulseTerm]]:
        """A level and the terms that add up to ln E_r, for cases of this shape."""


def nearest(values: Array, first: float, step: float, count: int) -> NDArray[np.intp]:
    """The place of the nearest of ``count`` evenly spaced points."""
    places = values * (1 / step) + (0.5 - first / step)
    return np.clip(places, 0, count - 1, out=places).astype(np.intp)


def by_case(values: Real, shape: Shape, own_axes: int = 0) -> Callable[[int], Array]:
    """A look-up of values by the flat number of a case. The last ``own_axes`` are no cases."""
    own = np.shape(values)[np.ndim(values) - own_axes :]
    wide = np.broadcast_to(values, (*shape, *own))
    places = list(np.ndindex(shape))
    return lambda case: wide[places[case]]


def looked_up(source: str, dimensions: int, on_grid: Array, shape: Shape) -> PulseTerm:
    """The term of one source, from its values on the `GRID`."""
    table = by_case(on_grid, shape, 1)
    return PulseTerm(((source, dimensions),), lambda case, scores: table(case).take(scores.cell))
