"""Draws of all that is not known, which simulated evidence then reweights."""

from dataclasses import dataclass

import numpy as np

from hpmuq.analysis.planning.population import NEW, TYPICAL, DevicePopulation, predicted_device
from hpmuq.analysis.planning.widths import Baseline, evenly
from hpmuq.analysis.prepared.budget import SLOW
from hpmuq.core.arrays import Array
from hpmuq.study.study import CURVE
from hpmuq.uq.inputs.sampling import Sample, draw_sample, rows_of, sequence


@dataclass(frozen=True, eq=False)
class PlanDraws:
    """The inputs and P_kill,tot of some draws, in rising order of the latter."""

    x: Sample
    totals: Array
    #: The share of the draws that have a curve of their own. A posterior's draws repeat.
    distinct: float = 1.0
    #: Where more sources can be had: the population, and each draw's row and ln curve in it.
    population: DevicePopulation | None = None
    row: np.ndarray | None = None
    curves: Array | None = None


def plan_draws(baseline: Baseline, count: int, laws: int) -> PlanDraws:
    """Up to ``count`` draws, and for a new device a population of up to so many ``laws``.

    A posterior holds too few new devices for a test to choose among, so more are drawn from its
    population. They take on the quantiles of those that it holds, which today's interval rests on.
    """
    prepared = baseline.prepared
    source, seed = prepared.source, prepared.study.seed
    if prepared.budget is SLOW and not baseline.quick:
        count = min(count, SLOW.samples) // 2
    x, device = draw_sample(prepared.inputs, count, seed, "plan"), predicted_device(source)
    distinct = min(prepared.inputs.fewest_draws() / count, 1.0)
    if device not in (NEW, TYPICAL):
        totals = baseline.total(x)
        return PlanDraws(rows_of(x, np.argsort(totals)), np.sort(totals), distinct)
    population = DevicePopulation.of(source)
    if device == NEW:
        population, distinct = population[evenly(len(population.typical), laws)], 1.0
    row = np.arange(count) * len(population.typical) // count
    curves = population.typical[row]
    if device == NEW:
        # A shuffle parts these points from those of the other inputs.
        curves = population.devices[row].from_unit(sequence(3, seed, "devices").random(count))
        x = rows_of(x, np.random.default_rng(seed).permutation(count))
    for name, values in zip(CURVE, curves.T, strict=True):
        x[name] = np.quantile(source.curve[name], (np.argsort(np.argsort(values)) + 0.5) / count)
    totals = baseline.total(x)
    order = np.argsort(totals)
    drawn = (rows_of(x, order), totals[order], distinct)
    return PlanDraws(*drawn, population, row[order], curves[order])
