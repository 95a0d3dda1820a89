"""Statistics and sensitivity measures from runs that were made elsewhere."""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from scipy.stats import rankdata, skew

from hpmuq.compute.threads import serial_blas
from hpmuq.core.arrays import Array
from hpmuq.core.errors import check_level
from hpmuq.core.warnings import ResultWarning
from hpmuq.uq.chaos.expansion import Expansion
from hpmuq.uq.chaos.own_law import ContinuousLaw, DiscreteLaw, OwnLaw
from hpmuq.uq.chaos.selection import select
from hpmuq.uq.chaos.surrogate import unexplained_share
from hpmuq.uq.inputs.sampling import constant_warnings, stream, unseen_probability, varies
from hpmuq.uq.outputs import gathered
from hpmuq.uq.propagation.summary import Request
from hpmuq.uq.records import ByOutput, DeltaIndex, PawnIndex, SobolIndex
from hpmuq.uq.results import RunsResult
from hpmuq.uq.runs.table import FEW_ROWS, RunTable, read_runs
from hpmuq.uq.sensitivity.delta import delta
from hpmuq.uq.sensitivity.given_data import SampledInput, measures_of, sparse_warnings
from hpmuq.uq.sensitivity.intervals import around, ratio_error
from hpmuq.uq.sensitivity.pawn import pawn

_FITTED_SHARE, _MOST_FITTED = 0.75, 4096  # of the rows; the others check the fit
_MOST_UNEXPLAINED = 0.05  # of the variance
# Inputs count as dependent from a rank correlation of so many errors, held within these limits.
_CLEAR_FROM, _DEPENDENT_FROM = 4, (0.1, 0.9)
_SKEWED_FROM = 1.0


def analyse_runs(
    x: Any, y: Any, *, failed: str | float = "refuse", level: float = 0.95, seed: int = 0
) -> RunsResult:
    """Return statistics and sensitivity measures from a table of finished runs.

    The rows are taken as a random sample of the inputs' distribution, in any order. No model is
    run. Sobol indices come from an expansion that is fitted to three quarters of the rows, and
    are given only if it explains 95 % of the variance of the others. Under 32 rows, it is
    fitted to all and checked by leaving out each in turn, and there are no PAWN or delta indices.

    Parameters
    ----------
    x : DataFrame, mapping of str to array, or 2-D array
        The inputs, one row a run, at least 8. A column of text is a category. The columns of an
        array are named ``x0``, ``x1`` and so on.
    y : array, DataFrame, or mapping of str to array
        The outputs in the same order, with one value or one row a run. A bare array is named ``y``.
    failed : {"refuse", "drop"} or float, default "refuse"
        What to do with runs in which an output is NaN, infinite or masked: raise `InputError`,
        leave them out, or give the missing outputs this value. The last two come with a warning.
    level : float, default 0.95
        The probability that each interval holds.
    seed : int, default 0
        The same seed gives the same result.

    Returns
    -------
    Result
        ``outputs[name]`` is as in `propagate`. ``sobol``, ``pawn`` and ``delta`` hold the indices
        by output and input, as in `sobol_indices`, `pawn_indices` and `delta_indices`.
        ``unexplained[name]`` is the share of the variance that the expansion missed. ``samples``
        counts the rows that were used, and ``failed_runs`` those that failed.

    Examples
    --------
    >>> import numpy as np
    >>> from hpmuq import uq
    >>> a, b = np.random.default_rng(0).random((2, 2000))
    >>> found = uq.analyse_runs({"a": a, "b": b}, a + 3 * b)
    >>> round(found.sobol["y"]["b"].first, 1)
    0.9
    """
    check_level(level)
    rng, request = stream(seed, "runs"), Request(level)
    table = read_runs(x, y, failed, rng)
    count = len(next(iter(table.y.values())))
    outputs, doubts = {}, {}
    for name, values in table.y.items():
        outputs[name] = request.measured(values, count).summary()
        doubts[name] = request.warnings(name, values, count)
    deltas: ByOutput[DeltaIndex] = dict.fromkeys(table.y)
    pawns: ByOutput[PawnIndex] = dict.fromkeys(table.y)
    if count < FEW_ROWS:
        of_size: tuple[ResultWarning, ...] = (_few_runs_warning(count),)
    else:
        dummy, of_size = rng.random(count), sparse_warnings(table.x, table.y, table.axes)
        deltas = measures_of(table.x, dummy, table.y, partial(delta, level=level, rng=rng))
        pawns = measures_of(table.x, dummy, table.y, pawn)
    spreads = {name: varies(values) or None for name, values in table.y.items()}
    sobol, unexplained, of_sobol = _sobol(table, level)
    return RunsResult(
        title="Finished runs",
        level=level,
        samples=count,
        **table.failures.fields(),
        unseen_probability=unseen_probability(count),
        axes=table.axes,
        outputs=outputs,
        sobol=sobol,
        unexplained=unexplained,
        pawn=pawns,
        delta=deltas,
        warnings=(
            *table.warnings,
            *gathered(doubts, table.axes),
            *of_size,
            *of_sobol,
            *constant_warnings(spreads, count, table.axes),
        ),
    )


@dataclass(frozen=True)
class _Observed:
    """The law of some values, for `ContinuousLaw`, which asks only for its quantiles here."""

    values: Array

    def ppf(self, q: Array) -> Array:
        return np.quantile(self.values, q, method="inverted_cdf")


def _variable(column: SampledInput) -> tuple[OwnLaw, Array]:
    """An input's standard variable and its values. A long right tail is drawn in by a logarithm."""
    values = column.values
    if column.levels:
        return DiscreteLaw(column.levels), column.levels.rank(values)
    if values.min() > 0 and skew(values) > max(_SKEWED_FROM, abs(skew(np.log(values)))):
        values = np.log(values)
    law = ContinuousLaw(_Observed(values))  # type: ignore[arg-type]
    return law, law.of(values)


def _sobol(
    table: RunTable, level: float
) -> tuple[ByOutput[SobolIndex], dict[str, float], tuple[ResultWarning, ...]]:
    indices: ByOutput[SobolIndex] = dict.fromkeys(table.y)
    if dependent := _dependence_warnings(table.x):
        return indices, {}, dependent
    families, columns = zip(*map(_variable, table.x.values()), strict=True)
    germ = np.column_stack(columns).astype(float)
    unexplained, rejected = {}, {}
    for name, y in table.y.items():
        if not varies(y):
            continue
        with serial_blas():
            expansion, missed = _checked_fit(germ, y, families)
            unexplained[name] = missed
            if missed <= _MOST_UNEXPLAINED:
                found = (_index(expansion, germ, i, missed, level) for i in range(len(families)))
                indices[name] = dict(zip(table.x, found, strict=True))
                continue
        message = (
            f"An expansion fitted to these runs misses {missed:.0%} of the variance of {name} on "
            "the runs held back, so it has no Sobol indices. "
            + ("Give more runs." if len(y) < FEW_ROWS else "Use delta or PAWN, or give more runs.")
        )
        rejected[name] = [ResultWarning("expansion_rejected", message, name)]
    return indices, unexplained, gathered(rejected, table.axes)


def _checked_fit(germ: Array, y: Array, families: tuple[OwnLaw, ...]) -> tuple[Expansion, float]:
    """An expansion, and the share of the variance that it misses on runs that it has not seen."""

    def fitted_to(rows: Any) -> Expansion:
        return select(germ[rows], y[rows], families, np.ones(len(y))[rows]).expansion

    if len(y) < FEW_ROWS:
        # The terms are chosen afresh each time, or the run that is left out would have had a say.
        others = ~np.eye(len(y), dtype=bool)
        predicted = np.concatenate([fitted_to(rows)(germ[~rows]) for rows in others])
        return fitted_to(slice(None)), unexplained_share(y, predicted)
    fitted = min(int(_FITTED_SHARE * len(y)), _MOST_FITTED)
    expansion = fitted_to(slice(fitted))
    # What the other rows show, or the fitted ones if those happen to be all alike.
    rows = slice(fitted if varies(y[fitted:]) else 0, None)
    return expansion, unexplained_share(y[rows], expansion(germ[rows]))


def _few_runs_warning(count: int) -> ResultWarning:
    return ResultWarning(
        "few_runs",
        f"There are only {count} runs. None could be held back, so an expansion is checked only by "
        "leaving out each in turn, and a region of the inputs with a probability of up to "
        f"{unseen_probability(count):.1g} may have been missed. The numbers describe the values in "
        "the table, not the ranges between them. There are no PAWN or delta indices.",
    )


def _index(
    expansion: Expansion, germ: Array, column: int, missed: float, level: float
) -> SobolIndex:
    """The intervals hold what the fit missed, and how roughly the rows give the inputs' law."""

    def squares(terms: Any) -> Array:
        return (
            replace(expansion, coefficients=terms * expansion.coefficients / expansion.sd)(germ)
            ** 2
        )

    own, degree = expansion.indices[:, column], expansion.indices.sum(axis=1)
    shares, whole = expansion.shares([column]), squares(degree > 0)
    first, total = (
        around(share, math.hypot(ratio_error(squares(terms), whole), missed), level)
        for share, terms in ((shares.first, (own > 0) & (own == degree)), (shares.total, own > 0))
    )
    return SobolIndex(first.value, total.value, first.interval, total.interval)


def _dependence_warnings(x: dict[str, SampledInput]) -> tuple[ResultWarning, ...]:
    """Correlate the inputs' ranks, their distances from the middle rank, and their categories."""
    features = []
    for name, column in x.items():
        if column.levels and not column.levels.ordered:
            features += [(name, column.values == value) for value in column.levels.values]
        else:
            ranks = rankdata(column.values)
            features += [(name, ranks), (name, np.abs(ranks - ranks.mean()))]
    names, rows = map(
        np.array, zip(*((n, v) for n, v in features if v.min() < v.max()), strict=True)
    )
    strength = np.abs(np.corrcoef(rows)) * (names[:, None] != names)
    if strength.max() < np.clip(_CLEAR_FROM / math.sqrt(rows.shape[1]), *_DEPENDENT_FROM):
        return ()
    first, second = names[list(np.unravel_index(strength.argmax(), strength.shape))]
    message = (
        f"{first} and {second} depend on each other in these runs, so there are no Sobol indices. "
        "Use delta or PAWN, in which an input's measure includes the effect of those it depends on."
    )
    return (ResultWarning("dependent_inputs", message),)
