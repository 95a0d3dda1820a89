"""The law of ln E_r where the path is blocked for a share of the time."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from hpmuq.core.arrays import Array, Real
from hpmuq.model import hazard
from hpmuq.model.energy.laws import EnergyLaw, along
from hpmuq.model.response.curves import ResponseCurve
from hpmuq.model.response.mean_response import PulseResponse

_BISECTIONS = 32


@dataclass(frozen=True)
class Blocked(EnergyLaw):
    """The law of a ``clear`` path, from which a ``share`` of the pulses ``drop`` in ln E_r."""

    clear: EnergyLaw
    share: Real
    drop: Real

    @property
    def mu(self) -> Real:
        """The mean of ln E_r."""
        return self.clear.mu - self.share * self.drop

    @property
    def sigma(self) -> Real:
        """The standard deviation of ln E_r."""
        return np.sqrt(self.clear.sigma**2 + self.share * (1 - self.share) * self.drop**2)

    @property
    def log_mean(self) -> Real:
        """The logarithm of the mean of E_r."""
        return self.clear.log_mean + np.log(1 - self.share + self.share * np.exp(-self.drop))

    def quantile(self, z: Real) -> Array:
        """By bisection, between the quantiles of the blocked path and of the clear one."""
        high, step = self.clear.quantile(z), along(self.drop)
        for _ in range(_BISECTIONS):
            step = step / 2
            high = np.where(self.score(high - step) >= z, high - step, high)
        return high

    @np.errstate(divide="ignore", over="ignore")
    def score(self, log_energy: Real) -> Array:
        """From the smaller tail of the mixture."""
        clear, blocked = (self.clear.score(log_energy + drop) for drop in (0.0, along(self.drop)))
        weights = np.log1p(-along(self.share)), np.log(along(self.share))
        below, above = (
            np.logaddexp(weights[0] + log_ndtr(side * clear), weights[1] + log_ndtr(side * blocked))
            for side in (1, -1)
        )
        return np.where(below < above, 1, -1) * ndtri_exp(np.minimum(below, above))

    def arrays(self) -> tuple[Array, ...]:
        """The share, the drop, and what defines the clear law."""
        return along(self.share), along(self.drop), *self.clear.arrays()

    def rebuilt(self, arrays: Sequence[Array]) -> Self:
        """The law of other such arrays."""
        return type(self)(self.clear.rebuilt(arrays[2:]), arrays[0][..., 0], arrays[1][..., 0])

    def closed_mean(self, curve: ResponseCurve, log_threshold: Real, slope: Real) -> Array:
        """The mixture of the mean responses on a clear path and on a blocked one."""
        both = (PulseResponse(self.clear, curve, log_threshold + d, slope) for d in (0, self.drop))
        return hazard.mixed([each.log_hazard for each in both], [1 - self.share, self.share])
