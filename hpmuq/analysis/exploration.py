"""P_kill,tot for other dwell times, forms and levels, for a reader to choose among."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from hpmuq.analysis.prepared import profiles
from hpmuq.analysis.prepared.outputs import P_TOTAL
from hpmuq.analysis.prepared.study import PreparedStudy
from hpmuq.analysis.propagation import Propagation
from hpmuq.core.arrays import Array
from hpmuq.core.bands import band_quantiles

#: The multiples of the study's dwell time, and the levels beside the one that was asked for.
_MULTIPLES, _LEVELS = (0.1, 0.3, 3, 10), (0.5, 0.8, 0.9, 0.95, 0.99)
#: An interval with a larger numerical error is left out.
_ROUGHEST = 0.05


@dataclass(frozen=True)
class Explored:
    """P_kill,tot in one form over one ``dwell`` (s). An empty ``form`` is the study's own."""

    form: dict[str, str]
    dwell: float
    median: float
    #: The equal-tailed interval at each level, such as ``"0.95"``, but for any that is too rough.
    intervals: dict[str, tuple[float, float]]
    #: By level, the largest numerical error of the median and the two ends, if it is known.
    errors: dict[str, float]


def level_key(level: float) -> str:
    """A level as a key of the ``intervals``."""
    return f"{level:.10g}"


def explored(prepared: PreparedStudy, found: Propagation) -> tuple[Explored, ...]:
    """The study's own form, then every other. They agree with ``found`` where that has a number.

    Where each form is slow, the others have only the study's dwell time.
    """
    dwell, prf = found.dwell_curve.dwell, float(prepared.centre.dwell.prf)
    times = [float(f"{k * dwell:.12g}") for k in _MULTIPLES if k > 1 or k * dwell * prf >= 1]
    levels = sorted({*_LEVELS, found.level})
    records = list(_of_the_study(prepared, found, times, levels))
    for form, time, quantile in prepared.spreads.over([] if prepared.centre.is_slow else times):
        names = form.names()
        if all(found.form[kind] == (name,) for kind, name in names.items()):
            continue
        estimates = np.array([[quantile(q) for q in band_quantiles(x)] for x in levels])
        values, errors = estimates[..., 0], estimates[..., 1].max(axis=1).tolist()
        records.append(_record(names, time or dwell, levels, values.tolist(), errors))
    return tuple(each for each in records if each.intervals)


def _of_the_study(
    prepared: PreparedStudy, found: Propagation, times: list[float], levels: list[float]
) -> Iterator[Explored]:
    """At its own dwell time from all the draws, and at the others from evenly ranked ones."""
    total = found.outputs[P_TOTAL.name]
    quantiles = np.quantile(found.draws[P_TOTAL.name], list(map(band_quantiles, levels)))
    quantiles[:, 0] = total.median
    if found.interval_kind == "equal_tailed":
        quantiles[levels.index(found.level), 1:] = total.interval
    yield _record({}, found.dwell_curve.dwell, levels, quantiles.tolist())
    ranked = profiles.Ranked.among(prepared, found.draws, *levels)
    totals = ranked.over(np.array(times))
    for time, total_of in zip(times, totals.T, strict=True):
        values = np.array([ranked.quantiles(total_of, level) for level in levels])
        errors = [max(_error_of(total_of, each) for each in row) for row in values]
        yield _record({}, time, levels, values.tolist(), errors)


def _error_of(values: Array, quantile: float) -> float:
    """The error of a quantile of draws that are in the order of the study's own dwell time.

    Only those that have crossed it since then are a matter of chance.
    """
    place = int((values < quantile).sum())
    reach = math.ceil(math.sqrt(2 * (values[:place] > quantile).sum()))
    low, high = np.sort(values)[np.clip([place - reach, place + reach], 0, values.size - 1)]
    return float(high - low) / 2


def _record(
    form: dict[str, str],
    dwell: float,
    levels: Sequence[float],
    values: Sequence[Sequence[float]],
    errors: Sequence[float] = (),
) -> Explored:
    """``values`` has the median and the two ends at each of the rising ``levels``."""
    medians, lows, highs = np.transpose(values)
    median, keys = float(medians[0]), list(map(level_key, levels))
    ends = zip(np.minimum(lows, median).tolist(), np.maximum(highs, median).tolist(), strict=True)
    known = dict(zip(keys, errors, strict=False))
    kept = {
        key: each for key, each in zip(keys, ends, strict=True) if known.get(key, 0) <= _ROUGHEST
    }
    return Explored(form, dwell, median, kept, {key: known[key] for key in kept if key in known})
