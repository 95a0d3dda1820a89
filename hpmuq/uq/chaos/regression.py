"""Expansions by sparse regression, on a design that doubles."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from operator import attrgetter

import numpy as np
from scipy.special import ndtr, ndtri

from hpmuq.compute.threads import serial_blas
from hpmuq.core import progress
from hpmuq.core.arrays import Array
from hpmuq.uq.chaos.basis import Family
from hpmuq.uq.chaos.expansion import Expansion
from hpmuq.uq.chaos.own_law import DiscreteLaw
from hpmuq.uq.chaos.selection import Selection, select
from hpmuq.uq.inputs.distributions import inside
from hpmuq.uq.inputs.joint import Inputs
from hpmuq.uq.inputs.sampling import Sample, joined, power_of_two_within, rows_of, sequence
from hpmuq.uq.models import CheckedModel
from hpmuq.uq.runs.failures import enough, succeeded

FEWEST_FITTED = 7
_FIRST_RUNS, _LONG_SEARCH = 128, 256
# The variance of the design in each normal variable is 1 plus this over their number, up to a cap.
_ADDED_VARIANCE, _WIDEST_VARIANCE = 4, 2.5
# Each uniform variable is moved this far over their number, up to a cap, towards the arcsine law.
_TOWARDS_ENDS, _FURTHEST_TOWARDS_ENDS = 2, 0.8
_RARE_LEVEL = 0.1  # of the probability that each level would have if all were alike
_NEGLIGIBLE = 1e-4  # of the tolerance; an error below it is worth no further term
_SMALLEST_ERROR = 1e-20


@dataclass(frozen=True)
class Fitted:
    """An expansion of each quantity from so many ``runs``, with its leave-one-out error if any."""

    expansions: dict[str, Expansion]
    own_laws: bool
    runs: int
    loo_errors: dict[str, float]


def regressions(
    model: CheckedModel,
    inputs: Inputs,
    tolerance: float,
    budget: int,
    seed: int,
    promising: Callable[[Sample, Sample, Sample, Array], bool],
) -> Iterator[Fitted]:
    """Fits to ever more runs: the last, and those for which ``promising`` holds.

    That is called with the design, its values, their leave-one-out predictions and their weights.
    """
    families = inputs.families()
    points, source = sequence(len(families), seed, "design"), inputs.part(0, 2)
    # Only a lone input's levels are intervals of its own coordinate of the unit cube.
    alone = [len(block.names) == 1 for block in inputs.blocks for _ in block.names]
    bases = [False, True] if inputs.families(own_laws=True) != families else [False]
    negligible = (_NEGLIGIBLE * tolerance) ** 2
    batches: list[tuple[Sample, Sample]] = []
    runs, all_weights, best = 0, np.empty(0), dict[str, Selection]()
    while runs < budget:
        progress.update("Fitting the expansion", runs, budget)
        # A budget that is no power of two cuts the last batch short.
        drawn = runs or min(_FIRST_RUNS, power_of_two_within(2 * budget - 1))
        added = min(drawn, budget - runs)
        u, batch_weights = widened(points.random(drawn)[:added], families)
        for column, family in enumerate(families):
            if alone[column] and isinstance(family, DiscreteLaw):
                u[:, column], level_weights = _with_rare_levels(u[:, column], family)
                batch_weights *= level_weights
        batch, all_weights = source.from_unit(u), np.append(all_weights, batch_weights)
        batches.append((batch, model(batch, added, repeat=False)))
        runs += added
        x, y = map(joined, zip(*batches, strict=True))
        rows = enough(succeeded(y), FEWEST_FITTED)
        x, y, weights = rows_of(x, rows), rows_of(y, rows), all_weights[rows]
        # The first design decides between the classical polynomials and those of the own laws.
        fits = {
            own_laws: _selections(inputs, own_laws, x, y, weights, best, negligible)
            for own_laws in bases
        }
        bases = [min(fits, key=lambda own_laws: _log_error(fits[own_laws]))]
        best = fits[bases[0]]
        hopeful = promising(x, y, {name: fit.loo_values for name, fit in best.items()}, weights)
        if runs == budget and not hopeful and runs > _LONG_SEARCH:
            # Each batch raises the degree, so a long search can end among terms that no design
            # determines. Before giving up, search all the runs from the lowest degree.
            afresh = _selections(inputs, bases[0], x, y, weights, {}, negligible)
            best = {n: min(best[n], afresh[n], key=attrgetter("loo_error")) for n in best}
        if runs == budget or hopeful:
            expansions = {name: fit.expansion for name, fit in best.items()}
            yield Fitted(expansions, bases[0], runs, {n: fit.loo_error for n, fit in best.items()})


def _selections(
    inputs: Inputs,
    own_laws: bool,
    x: Sample,
    y: Sample,
    weights: Array,
    earlier: dict[str, Selection],
    negligible: float,
) -> dict[str, Selection]:
    with serial_blas():
        germ, families = inputs.standardise(x, own_laws), inputs.families(own_laws)
        return {
            name: select(germ, values, families, weights, earlier.get(name), negligible)
            for name, values in y.items()
        }


def _log_error(fits: dict[str, Selection]) -> float:
    return sum(math.log(fit.loo_error + _SMALLEST_ERROR) for fit in fits.values())


def widened(u: Array, families: Sequence[Family]) -> tuple[Array, Array]:
    """Spread points of the unit cube outwards, and return them with importance weights.

    Polynomials go wrong first where a plain design has too few points: in the tails of a normal
    variable, and at the ends of a uniform one.
    """
    normal = np.array([family == "normal" for family in families])
    variance = min(1 + _ADDED_VARIANCE / max(normal.sum(), 1), _WIDEST_VARIANCE)
    z = ndtri(inside(u))
    weights = np.exp((1 - variance) / 2 * np.sum(z[:, normal] ** 2, axis=1))
    uniform = np.array([family == "uniform" for family in families])
    share = uniform * min(_TOWARDS_ENDS / len(families), _FURTHEST_TOWARDS_ENDS)
    weights *= np.prod(1 - share + share * np.pi / 2 * np.sin(np.pi * u), axis=1)
    spread = u + share * ((1 - np.cos(np.pi * u)) / 2 - u)
    return np.where(normal, ndtr(math.sqrt(variance) * z), spread), weights


def _with_rare_levels(u: Array, family: DiscreteLaw) -> tuple[Array, Array]:
    """Visit the rare levels of a discrete input more often, and weight them back."""
    true = family.levels.probabilities
    used = np.maximum(true, _RARE_LEVEL / len(true))
    used /= used.sum()
    rank = np.searchsorted(np.cumsum(used)[:-1], u)
    return (family.levels.edges()[:-1] + true / 2)[rank], (true / used)[rank]
