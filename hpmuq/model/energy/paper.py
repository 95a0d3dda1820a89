"""The paper's law of ln E_r: a sum of independent normal terms, one for each source."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from hpmuq.core.arrays import Array, Real
from hpmuq.model.energy import quantiles
from hpmuq.model.energy.laws import LogNormal, along
from hpmuq.model.energy.sources import SOURCES
from hpmuq.model.energy.terms import GRID, FreshAndFrozen, PulseTerm, Shape, looked_up
from hpmuq.model.link.budget import LinkBudget


@np.errstate(all="ignore")  # callers refuse what is not finite
def paper_law(link: LinkBudget) -> LogNormal:
    """The law of ln(E_r / J)."""
    means, variances = zip(*link.once(_moments).values(), strict=True)
    return LogNormal(link.level + sum(means), np.sqrt(sum(variances)))


@np.errstate(all="ignore")
def _moments(link: LinkBudget) -> dict[str, tuple[Real, Real]]:
    return {name: source.moments(link) for name, source in SOURCES.items()}


def _normal(link: LinkBudget, names: Collection[str], z: Array) -> Array:
    """The sum of the terms of some sources, less its mean, at the scores ``z``."""
    return np.sqrt(along(sum(link.once(_moments)[name][1] for name in names))) * z


@dataclass(frozen=True)
class PaperBySource:
    """The paper's law as a `BySource`. Jitter is a fixed mean gain in it."""

    def scattering(self, link: LinkBudget) -> list[str]:
        """The sources whose term has a variance."""
        return [name for name, (_, variance) in link.once(_moments).items() if np.any(variance)]

    def split(self, link: LinkBudget, frozen: Collection[str], count: int) -> FreshAndFrozen:
        """Two normal laws."""
        z, fresh = quantiles.scores(count), [name for name in SOURCES if name not in frozen]
        level = link.once(paper_law).mu
        return FreshAndFrozen(level, _normal(link, fresh, z), _normal(link, frozen, z))

    def terms(self, link: LinkBudget, shape: Shape) -> tuple[Real, list[PulseTerm]]:
        """The mean, and one normal term for each source."""
        return link.once(paper_law).mu, [
            looked_up(name, 1, _normal(link, [name], GRID), shape) for name in self.scattering(link)
        ]
