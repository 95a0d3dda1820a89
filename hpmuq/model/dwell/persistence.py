"""P_kill,tot where each source of scatter lasts for its own time, by the route that suits."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from hpmuq.core.arrays import Array, Real
from hpmuq.model import hazard
from hpmuq.model.dwell.equations import pulse_correlation
from hpmuq.model.dwell.frozen import FrozenDwell
from hpmuq.model.dwell.scores import TrainDesign
from hpmuq.model.dwell.simulated import SimulatedDwell
from hpmuq.model.energy.path_terms import blockage_term
from hpmuq.model.energy.sources import BLOCKAGE, SOURCES
from hpmuq.model.energy.terms import BySource
from hpmuq.model.forms import Form
from hpmuq.model.link.budget import LinkBudget
from hpmuq.model.response.mean_response import PulseResponse

#: From so many batches of trains on, their scatter gives an error.
FEWEST_BATCHES = 8
#: A source is as good as fresh under this ρ, and as frozen if N (1 − ρ) is under it.
_NEGLIGIBLE = 1e-7
_FEWEST_CARRYING = 4  # batches that must share in a result, or else it is known only by its bounds


@dataclass(frozen=True)
class Persistence:
    """The correlation time (s) of each source that has one: 0 is fresh, and infinity frozen."""

    times: Mapping[str, Real] = field(default_factory=dict)
    design: TrainDesign = field(default_factory=TrainDesign)


def scattering(link: LinkBudget, form: Form) -> list[str]:
    """The sources that make pulses differ, if the form's law can tell."""
    if form.law.by_source is None:
        return []
    return form.law.by_source.scattering(link) + [BLOCKAGE.name] * BLOCKAGE.scatters(link)


@dataclass(frozen=True)
class LastingScatter:
    """A dwell of ``pulses`` in one form. ``response`` is that to one pulse."""

    link: LinkBudget
    form: Form
    by_source: BySource
    response: PulseResponse
    persistence: Persistence
    prf: Real
    pulses: Real

    @cached_property
    def rho(self) -> dict[str, Real]:
        """The correlation of neighbouring scores of every source."""
        times = self.persistence.times
        return {name: pulse_correlation(self.prf, times.get(name, 0.0)) for name in SOURCES}

    @cached_property
    def lasting(self) -> list[str]:
        """The sources that scatter and are not fresh."""
        names = scattering(self.link, self.form)
        return [name for name in names if np.any(self.rho[name] > _NEGLIGIBLE)]

    @cached_property
    def frozen(self) -> list[str]:
        """Those of them that are frozen."""
        change = {name: (1 - self.rho[name]) * self.pulses for name in self.lasting}
        return [name for name in self.lasting if np.all(change[name] < _NEGLIGIBLE)]

    @property
    def is_simulated(self) -> bool:
        """Whether any source has a finite time."""
        return self.frozen != self.lasting

    @cached_property
    def log_hazard(self) -> Array:
        """ln(−ln(1 − P_kill,tot))."""
        if not self.is_simulated:
            return self.with_frozen(self.frozen)
        return np.clip(self._from_batches(self._batches), *self._bounds)

    @property
    def standard_error(self) -> Array:
        """That of a simulated P_kill,tot, by the jackknife. It needs `FEWEST_BATCHES`."""
        count = len(self._batches)
        others = (np.delete(self._batches, left_out, axis=0) for left_out in range(count))
        values = np.array([hazard.probability(self._from_batches(each)) for each in others])
        low, high = map(hazard.probability, self._bounds)
        log_p = hazard.log_probability(self._batches[:, 0, 0])
        shares = np.exp(log_p - np.logaddexp.reduce(log_p))
        few = np.sum(shares**2, axis=0) > 1 / _FEWEST_CARRYING
        error = np.where(few, np.inf, np.sqrt(count - 1) * values.std(axis=0))
        return np.minimum(error, np.abs(high - low))

    def with_frozen(self, names: Collection[str]) -> Array:
        """The log-hazard with these sources frozen, and the others fresh."""
        if not names:
            return self.all_fresh
        found = self._by_tables(names)
        return np.where(np.greater(self.pulses, 1), np.minimum(found, self.all_fresh), found)

    @cached_property
    def all_fresh(self) -> Array:
        """The log-hazard with all scatter fresh."""
        randomness = self.form.randomness
        if self.link.blockage is None or randomness.fresh_tolerance:
            return randomness.log_hazard(self.response, self.pulses, 0.0)
        return self._by_tables(())  # the strongest pulse has a gap in its law

    def _by_tables(self, frozen: Collection[str]) -> Array:
        parts = self.by_source.split(self.link, frozen, self.form.law.table_length)
        fresh_tolerance, blockage = self.form.randomness.fresh_tolerance, self.link.blockage
        dwell = FrozenDwell(
            parts, self.response, fresh_tolerance, blockage, BLOCKAGE.name in frozen
        )
        return dwell.log_hazard(self.pulses)

    @cached_property
    def all_frozen(self) -> Array:
        """The log-hazard with all scatter frozen."""
        return self.with_frozen(scattering(self.link, self.form))

    @cached_property
    def _bounds(self) -> tuple[Array, Array]:
        """The log-hazards with the finite times made infinite and 0, or else looser ones.

        They cost as much as one batch of trains, so only several batches get the close ones.
        """
        if self.persistence.design.batches < FEWEST_BATCHES:
            ends = self.all_frozen, self.all_fresh
        else:
            ends = self.with_frozen(self.lasting), self.with_frozen(self.frozen)
        return np.minimum(*ends), np.maximum(*ends)

    @cached_property
    def _batches(self) -> Array:
        shape = np.broadcast_shapes(self.response.shape, *map(np.shape, self.rho.values()))
        level, terms = self.by_source.terms(self.link, shape)
        if self.link.blockage is not None:
            terms = [*terms, blockage_term(self.link.blockage, shape)]
        fresh_tolerance, design = self.form.randomness.fresh_tolerance, self.persistence.design
        dwell = SimulatedDwell(
            shape, level, terms, self.rho, self.response, fresh_tolerance, design
        )
        return dwell.log_hazards(self.pulses)

    def _from_batches(self, batches: Array) -> Array:
        dwell, if_frozen = hazard.mixed(list(batches), [1 / len(batches)] * len(batches))
        below, above = dwell - if_frozen
        return self.all_frozen + below + (above - below) * np.mod(self.pulses, 1)
