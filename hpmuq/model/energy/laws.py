"""Laws of ln E_r from pulse to pulse, each given by its quantiles at standard normal scores.

A law holds an array of laws. Scores and energies have one more axis than it, the last.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol, Self

import numpy as np

from hpmuq.core.arrays import Array, Real
from hpmuq.model.link.exposure import log_mean_energy
from hpmuq.model.response.curves import ResponseCurve

#: Stands for a spread of 0 in a denominator.
_NO_SPREAD = 1e-300


def along(values: Real) -> Array:
    """Values with a last axis of length 1, to broadcast against scores."""
    return np.asarray(values, dtype=float)[..., None]


class Quantiles(Protocol):
    """A law of ln(E / J), as far as a mean response needs to know it."""

    def quantile(self, z: Real) -> Array:
        """The log-energy that is exceeded as often as a standard normal variable exceeds ``z``."""

    def score(self, log_energy: Real) -> Array:
        """The inverse of `quantile`. Φ(score) and Φ(−score) are the two tails."""

    def arrays(self) -> tuple[Array, ...]:
        """What defines the law, each with a last axis of its own."""

    def rebuilt(self, arrays: Sequence[Array]) -> Self:
        """A law of the same kind from other `arrays`, such as some rows of its own."""

    def closed_mean(self, curve: ResponseCurve, log_threshold: Real, slope: Real) -> Array | None:
        """The log-hazard of the mean response, if it needs no quadrature."""


class EnergyLaw(Quantiles, Protocol):
    """The law of ln(E_r / J) of one pulse."""

    @property
    def mu(self) -> Real:
        """The mean of ln E_r."""

    @property
    def sigma(self) -> Real:
        """The standard deviation of ln E_r."""

    @property
    def log_mean(self) -> Real:
        """The logarithm of the mean of E_r."""


@dataclass(frozen=True)
class LogNormal(EnergyLaw):
    """The paper's closure: ln E_r is normal."""

    mu: Real = 0.0
    sigma: Real = 1.0

    @property
    def log_mean(self) -> Real:
        """μ + σ²/2."""
        return log_mean_energy(self.mu, self.sigma)

    def quantile(self, z: Real) -> Array:
        """μ + σ z."""
        return along(self.mu) + along(self.sigma) * z

    @np.errstate(over="ignore")
    def score(self, log_energy: Real) -> Array:
        """(ln E − μ) / σ."""
        return (log_energy - along(self.mu)) / np.maximum(along(self.sigma), _NO_SPREAD)

    def arrays(self) -> tuple[Array, ...]:
        """μ and σ."""
        return along(self.mu), along(self.sigma)

    def rebuilt(self, arrays: Sequence[Array]) -> Self:
        """The law with another μ and σ."""
        return type(self)(*(array[..., 0] for array in arrays))

    def closed_mean(self, curve: ResponseCurve, log_threshold: Real, slope: Real) -> Array | None:
        """The curve's own formula for a normal law, if it has one."""
        if curve.normal_mean is None:
            return None
        return curve.normal_mean(self.mu - log_threshold, self.sigma, slope)
