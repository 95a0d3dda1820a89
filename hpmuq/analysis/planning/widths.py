"""The width of the credible interval on P_kill,tot, today and once its draws are reweighted."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hpmuq.analysis.prepared.budget import FORMULAS, SLOW
from hpmuq.analysis.prepared.outputs import P_TOTAL
from hpmuq.analysis.prepared.study import PreparedStudy
from hpmuq.analysis.propagation import Propagation
from hpmuq.core.arrays import Array
from hpmuq.uq.chaos.surrogate import Surrogate
from hpmuq.uq.inputs.sampling import Sample

#: The outcomes that are simulated for each option.
OUTCOMES = 256
#: The lower tails among which the shortest interval is sought.
_TAILS = 41
#: A width needs less accuracy than a quantile: an expansion this close may stand for a slow model.
_CLOSE_ENOUGH = 0.01
#: The lowest ln weight. Weights that underflow take many times as long.
_NEGLIGIBLE = -200.0


@dataclass(frozen=True)
class Outcomes:
    """The width after each simulated outcome, and the effective number of draws behind it."""

    widths: Array
    effective: Array


@dataclass(frozen=True, eq=False)
class Baseline:
    """A study as it stands today, with its interval."""

    prepared: PreparedStudy
    propagation: Propagation

    @property
    def width(self) -> float:
        """The width of today's interval."""
        low, high = self.propagation.outputs[P_TOTAL.name].interval
        return high - low

    @cached_property
    def expansion(self) -> Surrogate | None:
        """The chaos expansion, if it is to stand for the model."""
        if self.prepared.budget is FORMULAS:
            return None
        check = self.prepared.surrogate.validation
        close = check.outputs[P_TOTAL.name].relative_error <= _CLOSE_ENOUGH
        usable = check.passed or (close and self.prepared.budget is SLOW)
        return self.prepared.surrogate if usable else None

    @property
    def quick(self) -> bool:
        """Whether a run takes no more than microseconds."""
        return self.prepared.budget is FORMULAS or self.expansion is not None

    def total(self, x: Sample) -> Array:
        """P_kill,tot at some values of the inputs."""
        return (self.expansion or self.prepared.model)(x)[P_TOTAL.name]

    def widths(self, totals: Array, weights: Array | None = None) -> Array:
        """The width under each row of ``weights`` on rising totals; else of each row of totals."""
        level = self.propagation.level
        shortest = self.propagation.interval_kind == "highest_density"
        tails = np.linspace(0, 1 - level, _TAILS) if shortest else np.array([(1 - level) / 2])
        ends = np.array([tails, np.minimum(tails + level, 1)])
        if weights is None:
            found = np.moveaxis(np.quantile(totals, ends, axis=1, method="hazen"), -1, 0)
        else:
            below = ((np.cumsum(row) - row / 2) / row.sum() for row in weights)
            found = np.array([np.interp(ends, shares, totals) for shares in below])
        return (found[:, 1] - found[:, 0]).min(axis=1)

    def corrected(self, widths: Array, totals: Array) -> Array:
        """Widths rid of the error of their sample, so that useless evidence changes nothing.

        The ``totals`` are those of that sample before any evidence.
        """
        before = self.widths(totals[None])[0]
        return np.minimum(widths * (self.width / before if before else 1.0), 1.0)


def weights_from(log_likelihood: Array) -> Array:
    """Rows of weights that add up to 1."""
    weights = log_likelihood - log_likelihood.max(axis=1, keepdims=True)
    np.exp(np.maximum(weights, _NEGLIGIBLE, out=weights), out=weights)
    weights /= weights.sum(axis=1, keepdims=True)
    return weights


def effective_number(weights: Array) -> Array:
    """Kish's effective number of draws, for each row of weights that add up to 1."""
    return 1 / np.einsum("ij,ij->i", weights, weights)


def evenly(count: int, most: int) -> np.ndarray:
    """Up to ``most`` evenly spaced places among ``count``."""
    most = min(most, count)
    return ((np.arange(most) + 0.5) * count / most).astype(int)
