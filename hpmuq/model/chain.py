"""The model as one chain: link budget → energy law → response curve → dwell."""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from hpmuq.core.arrays import Array, Real
from hpmuq.model import hazard
from hpmuq.model.dwell import equations as dwell
from hpmuq.model.dwell.persistence import FEWEST_BATCHES, LastingScatter, Persistence, scattering
from hpmuq.model.energy.blocked import Blocked
from hpmuq.model.energy.laws import EnergyLaw, LogNormal
from hpmuq.model.forms import Form
from hpmuq.model.link.budget import LinkBudget
from hpmuq.model.response.mean_response import PulseResponse

#: How correlated pulses are combined: exactly, or as a smaller number of independent ones.
DWELL_METHODS: dict[str, Callable[[Real, Real], Array] | None] = {
    "exact": None,
    "n_eff": dwell.effective_pulses,
    "n_eff_ar1": dwell.effective_pulses_ar1,
}


@dataclass(frozen=True)
class Susceptibility:
    """Where the response curve stands: its threshold (J) and its slope."""

    threshold: Real
    slope: Real
    #: The share of devices that can respond at all, if it is not all of them.
    plateau: Real | None = None

    def of_all(self, log_hazard: Array) -> Array:
        """The log-hazard among all devices, from that among the ones that can respond."""
        return log_hazard if self.plateau is None else hazard.scaled(log_hazard, self.plateau)


@dataclass(frozen=True)
class Dwell:
    """A train of pulses. A ``correlation_time`` (s), or else the ``persistence``, ties them."""

    prf: Real
    time: Real
    correlation_time: Real | None = None
    #: One of `DWELL_METHODS`.
    effective: Callable[[Real, Real], Array] | None = None
    #: Whether the exact method rounds N to one whole pulse or more. Derivatives need it smooth.
    rounded: bool = True
    persistence: Persistence = field(default_factory=Persistence)

    @property
    def exactly_correlated(self) -> bool:
        """Whether P_kill,tot takes the exact route for correlated pulses."""
        return self.correlation_time is not None and self.effective is None

    @property
    def pulses(self) -> Real:
        """N."""
        pulses = dwell.pulse_count(self.prf, self.time)
        if self.rounded and self.exactly_correlated:
            return np.maximum(np.rint(pulses), 1.0)
        return pulses

    @property
    def rho(self) -> Real:
        """ρ."""
        time = 0.0 if self.correlation_time is None else self.correlation_time
        return dwell.pulse_correlation(self.prf, time)

    def counted(self, pulses: Real, rho: Real) -> tuple[Real, Real]:
        """The N and ρ that enter P_kill,tot: these, or N_eff independent pulses."""
        return (pulses, rho) if self.effective is None else (self.effective(pulses, rho), 0.0)


@dataclass(frozen=True)
class Chain:
    """The model in one form, at one point or at arrays of points. Each step is computed once.

    ``exposure`` is a link budget, or the law of the energy where a study states it. With ``nodes``,
    P̄_kill comes from the paper's Gauss–Hermite rule.
    """

    form: Form
    exposure: LinkBudget | LogNormal
    susceptibility: Susceptibility
    dwell: Dwell
    nodes: int | None = None

    @property
    def link(self) -> LinkBudget | None:
        """The link budget, unless the study bypasses it."""
        return self.exposure if isinstance(self.exposure, LinkBudget) else None

    @cached_property
    def law(self) -> EnergyLaw:
        """The law of the energy of one pulse."""
        if isinstance(self.exposure, LogNormal):
            return self.exposure
        clear, blockage = self.exposure.once(self.form.law.build), self.exposure.blockage
        return clear if blockage is None else Blocked(clear, blockage.probability, blockage.drop)

    @cached_property
    def response(self) -> PulseResponse:
        """The curve under that law, for a device that can respond."""
        threshold, slope = self.susceptibility.threshold, self.susceptibility.slope
        return PulseResponse(self.law, self.form.curve, np.log(threshold), slope, self.nodes)

    @property
    def margin(self) -> Real:
        """ln of the median energy over the threshold: δ, for the paper's law."""
        return self.law.quantile(0.0)[..., 0] - self.response.log_threshold

    @property
    def pulse(self) -> Array:
        """The log-hazard of P̄_kill."""
        return self.susceptibility.of_all(self.response.log_hazard)

    @cached_property
    def total(self) -> Array:
        """The log-hazard of P_kill,tot."""
        if self.by_source is None:
            return self.total_of(self.response, self.dwell.pulses, self.dwell.rho)
        return self.susceptibility.of_all(self.by_source.log_hazard)

    @cached_property
    def by_source(self) -> LastingScatter | None:
        """The dwell with its scatter taken apart, where a source lasts or the path is blocked."""
        dwell, link, parts = self.dwell, self.link, self.form.law.by_source
        if link is None or parts is None or dwell.correlation_time is not None:
            return None
        if not (dwell.persistence.times or link.blockage):
            return None
        response, persistence = self.response.accurate, dwell.persistence
        found = LastingScatter(
            link, self.form, parts, response, persistence, dwell.prf, dwell.pulses
        )
        return found if found.lasting or link.blockage else None

    @property
    def is_simulated(self) -> bool:
        """Whether P_kill,tot comes from pulse trains, as a source has a finite time."""
        return self.by_source is not None and self.by_source.is_simulated

    @property
    def lasts(self) -> bool:
        """Whether a source of scatter has a time of its own that is not 0."""
        return self.by_source is not None and bool(self.by_source.lasting)

    @property
    def is_slow(self) -> bool:
        """Whether P_kill,tot needs correlated pulses to be solved for, or simulated."""
        return self.dwell.exactly_correlated or self.is_simulated

    @property
    def unstated(self) -> list[str]:
        """The sources that scatter, and are fresh only because nothing says how long they last."""
        if self.link is None or self.dwell.correlation_time is not None:
            return []
        stated = self.dwell.persistence.times
        return [name for name in scattering(self.link, self.form) if name not in stated]

    @cached_property
    def error(self) -> Array | None:
        """The numerical error of P_kill,tot where a source lasts.

        It is the standard error of trains, or the change when tables are half as long.
        """
        if self.by_source is None or not self.lasts:
            return None
        if not self.is_simulated:
            rough = replace(self, form=self.form.roughly())
            return np.abs(hazard.probability(self.total) - hazard.probability(rough.total))
        if (batches := self.dwell.persistence.design.batches) < FEWEST_BATCHES:
            error = self.with_batches(FEWEST_BATCHES).error
            return None if error is None else error * math.sqrt(FEWEST_BATCHES / batches)
        plateau = self.susceptibility.plateau
        return self.by_source.standard_error * (1.0 if plateau is None else plateau)

    def total_of(self, response: PulseResponse, pulses: Real, rho: Real) -> Array:
        """The log-hazard of P_kill,tot for other values, with one ρ for all the scatter."""
        found = self.form.randomness.log_hazard(response, *self.dwell.counted(pulses, rho))
        return self.susceptibility.of_all(found)

    def limits(self) -> tuple[Array, Array]:
        """The log-hazards of P_kill,tot with all scatter frozen, and with all of it fresh."""
        if (parts := self.by_source) is not None:
            frozen, fresh = parts.all_frozen, parts.all_fresh
        else:
            add_up, response = self.form.randomness.log_hazard, self.response.accurate
            frozen, fresh = (add_up(response, self.dwell.pulses, rho) for rho in (1.0, 0.0))
        return self.susceptibility.of_all(frozen), self.susceptibility.of_all(fresh)

    def without_plateau(self) -> "Chain":
        """The same chain for the devices that can respond."""
        return replace(self, susceptibility=replace(self.susceptibility, plateau=None))

    def freezing(self, sources: Collection[str]) -> "Chain":
        """The same chain with these sources frozen over the dwell."""
        own = self.dwell.persistence
        return self._with(replace(own, times={**own.times, **dict.fromkeys(sources, math.inf)}))

    def with_batches(self, batches: int) -> "Chain":
        """The same chain with at least so many batches of trains."""
        own = self.dwell.persistence
        if batches <= own.design.batches:
            return self
        return self._with(replace(own, design=replace(own.design, batches=batches)))

    def _with(self, persistence: Persistence) -> "Chain":
        return replace(self, dwell=replace(self.dwell, persistence=persistence))

    def over(self, time: Real) -> "Chain":
        """The same chain for other dwell times (s), with N not rounded."""
        return replace(self, dwell=replace(self.dwell, time=time, rounded=False))
