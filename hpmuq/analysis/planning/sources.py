"""More sources, each of which reports the range of a further device of the study's class.

They reweight the draws of the population. Each of those has its own law of P_kill,tot for a new
device, so the estimate holds however few of them keep a weight: at worst, the true one alone does.
"""

from functools import cached_property

import numpy as np

from hpmuq.analysis.planning.draws import PlanDraws
from hpmuq.analysis.planning.population import NEW, predicted_device
from hpmuq.analysis.planning.widths import (
    OUTCOMES,
    Baseline,
    Outcomes,
    effective_number,
    evenly,
    weights_from,
)
from hpmuq.compute.threads import serial_blas
from hpmuq.core.arrays import Array
from hpmuq.uq.inputs.sampling import stream

#: The equally likely slices of P_kill,tot among which each law shares out its probability.
_SLICES = 512


class MoreSources:
    """The widths that further sources would leave."""

    def __init__(self, baseline: Baseline, draws: PlanDraws) -> None:
        assert draws.population is not None
        self.baseline, self._draws, self._population = baseline, draws, draws.population

    def outcomes(self, count: int) -> Outcomes:
        """Draw a true population, simulate so many reports from it, and reweight."""
        laws, rng = self._population.reported, stream(self.baseline.prepared.study.seed, "sources")
        truths = evenly(len(laws), OUTCOMES)
        with serial_blas():
            reports = (laws[row].from_unit(rng.random((count, 3))) for row in truths[:, None])
            return self._after(weights_from(np.array(list(map(laws.log_likelihood, reports)))))

    def without_end(self) -> Outcomes:
        """The limit, in which the population is known."""
        with serial_blas():
            return self._after(np.eye(len(self._population.typical)))

    def _after(self, weights: Array) -> Outcomes:
        """From the weights of the population's draws, with one row an outcome."""
        baseline, draws = self.baseline, self._draws
        if predicted_device(baseline.prepared.source) == NEW:
            shares, effective = self._shares
            totals = np.median(draws.totals.reshape(_SLICES, -1), axis=1)
            widths = baseline.widths(totals, weights @ shares)
            effective = (weights @ effective**-0.5) ** -2  # a lower bound, by Minkowski
        else:
            widths = baseline.widths(draws.totals, weights[:, draws.row])
            effective = effective_number(weights)
        return Outcomes(baseline.corrected(widths, draws.totals), effective)

    @cached_property
    def _shares(self) -> tuple[Array, Array]:
        """Each law's probability of each slice, and the effective number of draws behind that.

        The devices were drawn from the mixture of the laws, so each law's own density over that of
        the mixture is an importance weight.
        """
        laws, curves = self._population.devices, self._draws.curves
        assert curves is not None
        sums, squares = np.empty((len(laws), _SLICES)), np.zeros(len(laws))
        for place, part in enumerate(np.split(curves, _SLICES)):
            weights = weights_from(laws.log_density(part))
            sums[:, place] = weights.sum(axis=0)
            squares += np.sum(weights**2, axis=0)
        mass = sums.sum(axis=1)
        return sums / mass[:, None], mass**2 / squares
