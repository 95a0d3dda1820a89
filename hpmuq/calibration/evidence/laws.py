"""The probability laws of reported values: in NumPy, and as observed variables of PyMC.

Each has its ln density, the ``position`` of a value (the chance that a replicate lies below it),
and random replicates. Its parameters are arrays, or tensors while a PyMC model is built.
"""
# ruff: noqa: D102 (`ReportLaw` says what each method does)

import math
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from scipy import special, stats

from hpmuq.core.arrays import Array
from hpmuq.model.response.curves import NUMPY, Operations

Generator = np.random.Generator
#: The scale of a logistic law with a standard deviation of 1.
LOGISTIC_SCALE = math.sqrt(3) / math.pi
_SMALLEST = 1e-300


class ReportLaw(Protocol):
    """What every law can do."""

    def log_density(self, value: Array) -> Array:
        """The ln density or ln probability."""

    def position(self, value: Array, rng: Generator) -> Array:
        """The probability that a replicate lies below the value; a tie counts half."""

    def draw(self, rng: Generator) -> Array:
        """A replicate for each element of the parameters."""

    def in_pymc(self, pm: Any, name: str, **observed: Any) -> Any:
        """The same law as a variable of the PyMC model that is being built."""


def log_between(do: Operations, low: tuple[Any, Any], high: tuple[Any, Any]) -> Any:
    """ln(F(high) − F(low)) from (ln F, ln(1 − F)) at each end, accurate in both tails."""
    log_odds_ratio = (low[0] - low[1]) - (high[0] - high[1])
    return high[0] + low[1] + do.log1mexp(do.maximum(do.minimum(log_odds_ratio, -_SMALLEST), -50))


@dataclass(frozen=True)
class NormalLaw:
    """A normal law."""

    mean: Any
    sd: Any

    def log_density(self, value: Array) -> Array:
        return -(((value - self.mean) / self.sd) ** 2 + math.log(2 * math.pi)) / 2 - np.log(self.sd)

    def position(self, value: Array, rng: Generator) -> Array:
        return special.ndtr((value - self.mean) / self.sd)

    def draw(self, rng: Generator) -> Array:
        return rng.normal(self.mean, self.sd)

    def in_pymc(self, pm: Any, name: str, **observed: Any) -> Any:
        return pm.Normal(name, self.mean, self.sd, **observed)


class PositiveNormalLaw(NormalLaw):
    """A normal law, given that its value came out above 0."""

    def log_density(self, value: Array) -> Array:
        return super().log_density(value) - special.log_ndtr(self.mean / self.sd)

    def position(self, value: Array, rng: Generator) -> Array:
        return 1 - special.ndtr((self.mean - value) / self.sd) / special.ndtr(self.mean / self.sd)

    def draw(self, rng: Generator) -> Array:
        kept = special.ndtr(self.mean / self.sd)
        return self.mean - self.sd * special.ndtri(kept * (1 - rng.random(kept.shape)))

    def in_pymc(self, pm: Any, name: str, **observed: Any) -> Any:
        return pm.TruncatedNormal(name, self.mean, self.sd, lower=0, **observed)


class LogisticLaw(NormalLaw):
    """A logistic law, given by its mean and its standard deviation."""

    def tails(self, value: Any, do: Operations = NUMPY) -> tuple[Any, Any]:
        """The ln probabilities below and above a value."""
        score = (value - self.mean) / (LOGISTIC_SCALE * self.sd)
        return -do.softplus(-score), -do.softplus(score)

    def log_density(self, value: Array) -> Array:
        return np.add(*self.tails(value)) - np.log(LOGISTIC_SCALE * self.sd)

    def position(self, value: Array, rng: Generator) -> Array:
        return np.exp(self.tails(value)[0])

    def draw(self, rng: Generator) -> Array:
        return rng.logistic(self.mean, LOGISTIC_SCALE * self.sd)

    def in_pymc(self, pm: Any, name: str, **observed: Any) -> Any:
        return pm.Logistic(name, self.mean, LOGISTIC_SCALE * self.sd, **observed)


@dataclass(frozen=True)
class BoundLaw:
    """Whether a value of a logistic law lies between two ends. What was seen is always 1."""

    law: LogisticLaw
    above: Array
    below: Array
    do: Operations

    def log_density(self, value: Any = 1) -> Any:
        ends = (self.law.tails(end, self.do) for end in (self.above, self.below))
        return log_between(self.do, *ends)

    def position(self, value: Array, rng: Generator) -> Array:
        """That of whichever point within the ends is nearest to the median of all the draws."""
        low, high = (self.law.position(end, rng).mean(0) for end in (self.above, self.below))
        return np.clip(0.5, low, high)[None]

    def draw(self, rng: Generator) -> Array:
        value = self.law.draw(rng)
        return ((self.above < value) & (value < self.below)).astype(float)

    def in_pymc(self, pm: Any, name: str, **observed: Any) -> Any:
        return pm.Bernoulli(name, self.do.exp(self.log_density()), **observed)


@dataclass(frozen=True)
class BetaBinomialLaw:
    """Responses in a batch whose own probability of a response has the law Beta(α, β)."""

    trials: Array
    alpha: Any
    beta: Any

    def log_density(self, value: Array) -> Array:
        misses, log_gamma = self.trials - value, special.gammaln
        orders = log_gamma(self.trials + 1) - log_gamma(value + 1) - log_gamma(misses + 1)
        return (
            orders
            + special.betaln(self.alpha + value, self.beta + misses)
            - special.betaln(self.alpha, self.beta)
        )

    def position(self, value: Array, rng: Generator) -> Array:
        share = rng.beta(self.alpha, self.beta)
        return np.mean([stats.binom.cdf(value - tie, self.trials, share) for tie in (0, 1)], 0)

    def draw(self, rng: Generator) -> Array:
        shares = rng.beta(self.alpha, self.beta)
        return np.asarray(rng.binomial(self.trials.astype(np.int64), shares), float)

    def in_pymc(self, pm: Any, name: str, **observed: Any) -> Any:
        trials = self.trials.astype(np.int64)
        return pm.BetaBinomial(name, n=trials, alpha=self.alpha, beta=self.beta, **observed)
