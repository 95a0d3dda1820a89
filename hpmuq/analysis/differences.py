"""The later P_kill,tot minus the first, draw by draw wherever the draws can be paired."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from hpmuq.analysis.pairing import Pairing, common_draws, prepared_pair, stored_pairing
from hpmuq.analysis.prepared.budget import FORMULAS, SLOW, budget_of
from hpmuq.analysis.prepared.grid import SweepGrid
from hpmuq.analysis.prepared.outputs import P_TOTAL
from hpmuq.analysis.prepared.study import PreparedStudy
from hpmuq.analysis.prepared.susceptibility import calibrated
from hpmuq.analysis.propagation import Propagation
from hpmuq.analysis.sweeps import Sweep
from hpmuq.core import progress
from hpmuq.core.arrays import Array
from hpmuq.core.bands import Series, band_quantiles
from hpmuq.model import hazard
from hpmuq.model.chain import Chain
from hpmuq.study.axes import SweepAxis, is_input, setting
from hpmuq.study.study import Study
from hpmuq.uq.inputs.sampling import Sample, power_of_two_within
from hpmuq.uq.records import Validation

#: The pairs of draws behind a difference, unless the model is slow and must itself be run.
_PAIRS = 2**15
#: The runs that a sweep of formulas may spend to have more draws than its bands had.
_SWEEP_RUNS = 2**19
_SLICES = (np.arange(1000) + 0.5) / 1000
_NO_STUDY = "their draws do not line up, and one of them does not hold its study"
_NOTHING_COMMON = "they have no uncertain input in common"


@dataclass(frozen=True)
class DifferenceGrid:
    """A difference at the points that two sweeps share, the last axis changing fastest.

    Sweeps that cannot be paired have only the difference of their medians.
    """

    axes: tuple[SweepAxis, ...]
    median: Series
    low: Series = ()
    high: Series = ()
    probability_higher: Series = ()
    probability_lower: Series = ()

    def largest(self) -> int:
        """The place of the point with the largest difference."""
        return int(np.argmax(np.abs(self.median)))


@dataclass(frozen=True)
class PairedDifference:
    """A later result's P_kill,tot minus the first's; for sweeps, where that is largest."""

    median: float
    interval: tuple[float, float] | None
    probability_higher: float | None
    probability_lower: float | None
    paired: bool
    level: float
    inputs: Pairing = field(default_factory=Pairing)
    #: Why the draws are not paired, if they are not.
    obstacle: str = ""
    #: The RMS error that chaos expansions bring to one draw; 0 from the exact model.
    model_error: float = 0.0
    grid: DifferenceGrid | None = None


def difference_of(
    first: Propagation, later: Propagation, studies: tuple[Study, Study] | None, level: float
) -> PairedDifference:
    """From the exact model where that is quick, and else from the stored draws if they pair."""
    stored = stored_pairing(first, later)
    if studies and (stored is None or SLOW not in map(budget_of, studies)):
        return _computed(*prepared_pair(*map(calibrated, studies)), level)
    error = _model_error(first.validation, later.validation)
    if stored is not None:
        values = later.draws[P_TOTAL.name] - first.draws[P_TOTAL.name]
        return _summary(values, level, inputs=stored, model_error=error)
    if (first.outputs, first.percentiles) == (later.outputs, later.percentiles):
        return _summary(np.zeros(1), level)  # one result twice
    one, other = _slices(first), _slices(later)
    certain = not (np.ptp(one) and np.ptp(other))
    values = np.subtract.outer(other, one).ravel()
    return _summary(values, level, "" if certain else _NO_STUDY, model_error=error)


def _computed(first: PreparedStudy, later: PreparedStudy, level: float) -> PairedDifference:
    slow = [each for each in (first, later) if each.budget is SLOW and each.inputs.names]
    expanded = [each for each in slow if each.surrogate.validation.passed]
    *draws, pairing = common_draws(first, later, _PAIRS if expanded == slow else SLOW.samples)
    one, other = (
        (each.surrogate if each in expanded else each.model)(x)[P_TOTAL.name]
        for each, x in zip((first, later), draws, strict=True)
    )
    error = _model_error(*(each.surrogate.validation for each in expanded))
    return _summary(
        other - one, level, _obstacle(pairing, draws), inputs=pairing, model_error=error
    )


def _obstacle(pairing: Pairing, draws: Sequence[Sample]) -> str:
    """A study in which nothing is uncertain pairs with any other."""
    return "" if pairing.shared or pairing.by_rank or not all(draws) else _NOTHING_COMMON


def _model_error(*checks: Validation | None) -> float:
    used = (each for each in checks if each and each.passed and P_TOTAL.name in each.outputs)
    return math.hypot(*(each.outputs[P_TOTAL.name].rms_error for each in used))


def _slices(result: Propagation) -> Array:
    """P_kill,tot at the middles of equally likely slices."""
    if result.draws is None:
        return np.array(result.percentiles)
    return np.quantile(result.draws[P_TOTAL.name], _SLICES)


def _statistics(values: Array, level: float) -> Array:
    """The fields of a `DifferenceGrid`, from an array with one row a draw."""
    signs = (np.mean(values > 0, axis=0), np.mean(values < 0, axis=0))
    return np.array([*np.quantile(values, band_quantiles(level), axis=0), *signs])


def _summary(
    values: Array,
    level: float,
    obstacle: str = "",
    inputs: Pairing | None = None,
    model_error: float = 0.0,
) -> PairedDifference:
    median, low, high, higher, lower = _statistics(np.atleast_1d(values), level).tolist()
    how = (not obstacle, level, inputs or Pairing(), obstacle, model_error)
    return PairedDifference(median, (low, high), higher, lower, *how)


def sweep_difference(
    first: Sweep, later: Sweep, studies: tuple[Study, Study] | None, level: float
) -> PairedDifference | None:
    """The difference at each point that two sweeps share, if they share any."""
    if (axes := _common_axes(first, later)) is None:
        return None
    medians = _medians_at(later, axes) - _medians_at(first, axes)
    pairing, obstacle = Pairing(), ""
    if first.samples == later.samples == 1 or (not studies and first.outputs == later.outputs):
        found = _statistics(medians[None], level)
    elif studies:
        found, pairing, obstacle = _swept(studies, axes, max(first.samples, later.samples), level)
    else:
        grid = DifferenceGrid(axes, tuple(medians.tolist()))
        obstacle = "a sweep keeps no draws, and one of them does not hold its study"
        median = grid.median[grid.largest()]
        return PairedDifference(
            median, None, None, None, False, level, pairing, obstacle, 0.0, grid
        )
    grid = DifferenceGrid(axes, *map(tuple, found.tolist()))
    median, low, high, higher, lower = found[:, grid.largest()].tolist()
    how = (not obstacle, level, pairing, obstacle, 0.0, grid)
    return PairedDifference(median, (low, high), higher, lower, *how)


def _places(axis: SweepAxis, among: SweepAxis) -> list[int | None]:
    """The place of each value of an axis on another."""

    def keys(each: SweepAxis) -> Sequence[str]:
        return each.labels or [f"{value:.11e}" for value in each.values]

    known = {key: place for place, key in enumerate(keys(among))}
    return [known.get(key) for key in keys(axis)]


def _common_axes(first: Sweep, later: Sweep) -> tuple[SweepAxis, ...] | None:
    others, axes = {axis.name: axis for axis in later.axes}, []
    if others.keys() != {axis.name for axis in first.axes}:
        return None
    for axis in first.axes:
        kept = [place is not None for place in _places(axis, others[axis.name])]
        labels = tuple(itertools.compress(axis.labels, kept))
        values = tuple(map(float, range(len(labels)) or itertools.compress(axis.values, kept)))
        axes.append(replace(axis, values=values, labels=labels))
    return tuple(axes) if all(axis.values for axis in axes) else None


def _medians_at(sweep: Sweep, axes: Sequence[SweepAxis]) -> Array:
    own = {axis.name: axis for axis in sweep.axes}
    medians = np.reshape(sweep.outputs[P_TOTAL.name].median, [len(a.values) for a in sweep.axes])
    medians = medians.transpose([list(own).index(axis.name) for axis in axes])
    return medians[np.ix_(*(np.array(_places(axis, own[axis.name])) for axis in axes))].ravel()


def _swept(
    studies: tuple[Study, Study], axes: Sequence[SweepAxis], samples: int, level: float
) -> tuple[Array, Pairing, str]:
    """Run both studies over a grid. A key that is no plain input needs studies for each value."""
    inner = [axis for axis in axes if is_input(axis.name) and not axis.labels]
    outer = [axis for axis in axes if axis not in inner]
    mesh = np.meshgrid(*(axis.values for axis in inner), indexing="ij")
    points = {axis.name: values.ravel() for axis, values in zip(inner, mesh, strict=True)}
    shape, parts = [len(axis.values) for axis in outer + inner], []
    for places in itertools.product(*(range(len(axis.values)) for axis in outer)):
        changes = {axis.name: setting(axis, at) for axis, at in zip(outer, places, strict=True)}
        grids = [SweepGrid(study.with_values(changes), inner, None) for study in studies]
        if all(grid.budget is FORMULAS for grid in grids):
            samples = max(samples, power_of_two_within(min(_SWEEP_RUNS / math.prod(shape), _PAIRS)))
        pair = prepared_pair(*(calibrated(grid.study) for grid in grids))
        *draws, pairing = common_draws(*pair, samples)
        size = max(min(grid.budget.sweep_chunk for grid in grids) // samples, 1)
        for chunk in _chunks(points, size):
            one, other = (_totals(each, x, chunk) for each, x in zip(pair, draws, strict=True))
            parts.append(_statistics(other - one, level))
            progress.update("Pairing", sum(part.shape[1] for part in parts), math.prod(shape))
    order = [(outer + inner).index(axis) + 1 for axis in axes]
    found = np.hstack(parts).reshape(-1, *shape).transpose(0, *order)
    return found.reshape(len(found), -1), pairing, _obstacle(pairing, draws)


def _chunks(points: Sample, size: int) -> Iterator[Sample]:
    for start in range(0, _count(points), size):
        yield {name: values[start : start + size] for name, values in points.items()}


def _count(points: Sample) -> int:
    return len(next(iter(points.values()), [0]))


def _totals(prepared: PreparedStudy, draws: Sample, points: Sample) -> Array:
    """P_kill,tot with one row a draw and one column a point."""

    def total(chain: Chain) -> Sample:
        return {P_TOTAL.name: hazard.probability(chain.total)}

    return prepared.forms.by_form(draws, total, _count(points), points)[P_TOTAL.name]
