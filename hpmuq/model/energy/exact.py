"""The law of ln E_r from those of the range, the rain, the pointing error and the normal losses."""

from collections.abc import Sequence
from dataclasses import InitVar, dataclass
from functools import cached_property
from typing import Self

import numpy as np

from hpmuq.core.arrays import Array, Real
from hpmuq.model.energy import quantiles
from hpmuq.model.energy.laws import EnergyLaw, along
from hpmuq.model.energy.path import log_transmissions
from hpmuq.model.energy.pointing import log_gains
from hpmuq.model.link import exposure
from hpmuq.model.link.budget import LinkBudget
from hpmuq.model.link.exposure import LN_PER_DB
from hpmuq.model.link.lobes import GaussianLobe
from hpmuq.model.response.curves import ResponseCurve

#: The lengths of the tables. The fine one gives P̄_kill to 1e-3, relative, and the rough one serves
#: where 0.01 in P_kill,tot is enough. One less than each is a multiple of 12.
FINE, ROUGH = 73, 37
_WIDE_JITTER = 0.5  # in beamwidths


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
    """The law of ln(E_r / J), as a table of ``count`` quantiles."""
    sent = link.pulse_energy * link.boresight_gain / exposure.free_space_loss(1.0, link.wavelength)
    normal = LN_PER_DB * along(np.hypot(link.air.sd, link.shadowing_sd)) * quantiles.scores(count)
    # The smooth terms go in first: they round off any kink that the pattern has.
    path = log_transmissions(link.geometry, link.air.specific, link.rain, count)
    table = quantiles.summed(path, normal)
    if not isinstance(link.lobe, GaussianLobe):  # side lobes and ripples need a finer table
        on_side_lobes = np.any(link.jitter > _WIDE_JITTER * link.lobe.beamwidth)
        count = (4 if on_side_lobes else 2) * (count - 1) + 1
        table = quantiles.quantile(table, quantiles.scores(count))
    table = quantiles.summed(table, log_gains(link.lobe, link.jitter, count))
    return Tabulated(table + along(np.log(sent) + LN_PER_DB * link.offset), quantiles.scores(count))
