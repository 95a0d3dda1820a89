"""The distributions of other libraries, behind the four methods of a `Marginal`.

They are recognised by their methods, so neither chaospy nor ``scipy.stats`` is imported here.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from hpmuq.core.arrays import Array
from hpmuq.core.errors import InputError
from hpmuq.uq.inputs.distributions import Marginal

_QUARTILES = np.array([0.25, 0.5, 0.75])
_IMPOSSIBLE = "the distribution's parameters are impossible; check their signs"


@dataclass(frozen=True)
class RandomVariable:
    """A random variable of SciPy's newer kind, such as ``scipy.stats.Normal``."""

    law: Any

    def ppf(self, q: Any) -> Array:
        """Return the quantiles at probabilities ``q``."""
        return self.law.icdf(q)

    def cdf(self, x: Any) -> Array:
        """Return the probabilities of values up to ``x``."""
        return self.law.cdf(x)

    def median(self) -> Any:
        """Return the median."""
        return self.law.median()

    def support(self) -> Any:
        """Return the ends of the range of possible values."""
        return self.law.support()


@dataclass(frozen=True)
class ChaospyLaw:
    """A distribution of chaospy, of one variable."""

    law: Any

    def ppf(self, q: Any) -> Array:
        """Return the quantiles at probabilities ``q``."""
        values = self.law.inv(q)
        if not self.law.interpret_as_integer:
            return values
        # chaospy spreads each whole number over the half unit on either side of it.
        return np.clip(np.ceil(values - 0.5), *self.support()) + 0.0

    def cdf(self, x: Any) -> Array:
        """Return the probabilities of values up to ``x``."""
        return self.law.cdf(np.floor(x) if self.law.interpret_as_integer else x)

    def median(self) -> float:
        """Return the median."""
        return float(self.ppf(0.5))

    def support(self) -> tuple[float, float]:
        """Return the ends of the range, which chaospy cuts off far out in an endless tail."""
        low, high = self.law.lower.item(), self.law.upper.item()
        if self.law.interpret_as_integer:
            return float(math.floor(low + 0.5)), float(math.ceil(high - 0.5))
        return low, high


def _from_chaospy(value: object) -> bool:
    return all(hasattr(value, name) for name in ("inv", "fwd", "ttr"))


def is_distribution(value: object) -> bool:
    """Whether `as_marginal` is the way to read a value. It may still refuse it."""
    return isinstance(value, Marginal) or hasattr(value, "icdf") or _from_chaospy(value)


def as_marginal(law: Any) -> Marginal:
    """Check a distribution of hpmuq, SciPy or chaospy, and return it as a `Marginal`."""
    try:
        marginal = _adapted(law)
        median = marginal.median()
        usable = math.isfinite(median) and np.ndim(median) == 0
    except (TypeError, AttributeError):
        raise InputError(
            "not a distribution of one variable; freeze it, as in scipy.stats.norm(10, 1)"
        ) from None
    if not usable:
        raise InputError(_IMPOSSIBLE)
    return marginal


def _adapted(law: Any) -> Marginal:
    if isinstance(law, Marginal):
        return law
    if not _from_chaospy(law):
        return RandomVariable(law)
    if len(law) != 1 or law.stochastic_dependent:
        raise InputError(
            "this chaospy distribution has several variables, or depends on another; give each "
            "input its own, and state correlations beside them"
        )
    try:  # chaospy accepts Normal(0, -1), and fails or gives nonsense only when it is used
        with np.errstate(all="ignore"):
            usable = law.lower < law.upper and (np.diff(law.inv(_QUARTILES)) > 0).all()
    except (AssertionError, ValueError):
        usable = False
    except AttributeError:
        raise InputError(
            "chaospy cannot evaluate this distribution, as happens with 2 * law + 1; give the "
            "scale and shift as its own parameters"
        ) from None
    if not usable:
        raise InputError(_IMPOSSIBLE)
    return ChaospyLaw(law)
