"""P_kill,tot for other dwell times, forms and levels, for a reader to choose among."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit, ndtr

from hpmuq.analysis.prepared.form_spreads import Quantile
from hpmuq.analysis.prepared.outputs import P_TOTAL
from hpmuq.analysis.prepared.study import PreparedStudy
from hpmuq.analysis.propagation import Propagation
from hpmuq.core.bands import band_quantiles
from hpmuq.study.schema import FORM_KEYS

#: The multiples of the study's dwell time, and the levels beside the one that was asked for.
_MULTIPLES, _LEVELS = (0.1, 0.3, 3, 10), (0.5, 0.8, 0.9, 0.95, 0.99)
#: An interval with a larger numerical error is left out.
_ROUGHEST = 0.05
#: A mixture has each form's quantiles at these normal scores, and so many steps between two.
_SCORES, _STEPS = np.linspace(-3.6, 3.6, 19), 8
_NEARLY_ALL = (1e-300, 1 - 1e-15)  # the probabilities that have a logit
_CURVE_STEP = 10  # one point in so many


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

    Where the pulses are correlated, each run is slow, and none is added: other dwell times then
    have only the study's form and level.
    """
    dwell, prf = found.dwell_curve.dwell, float(prepared.centre.dwell.prf)
    times = [float(f"{k * dwell:.12g}") for k in _MULTIPLES if k > 1 or k * dwell * prf >= 1]
    levels = sorted({*_LEVELS, found.level})
    records = [_at_its_dwell(found, levels)]
    if prepared.centre.is_slow:
        records += (each for each in along_the_curve(found) if each.dwell != dwell)
        times = []
    parts: dict[float, list[tuple[float, Quantile]]] = {time: [] for time in times}
    others = []
    for form, time, quantile in prepared.spreads.over(times):
        weight = _weight(found, form.names())
        if time and weight:
            parts[time].append((weight, quantile))
        if weight < 1:
            others.append(_record(form.names(), time or dwell, levels, quantile))
    records += (_record({}, time, levels, _mixed(each)) for time, each in parts.items())
    return tuple(each for each in (*records, *others) if each.intervals)


def along_the_curve(found: Propagation) -> Iterator[Explored]:
    """A few points of a propagation's curve over dwell time."""
    curve, key = found.dwell_curve, level_key(found.level)
    band = getattr(curve, P_TOTAL.name)
    points = list(zip(curve.time, band.median, band.low, band.high, strict=True))
    for time, median, low, high in points[::_CURVE_STEP]:
        dwell = curve.dwell if math.isclose(time, curve.dwell) else time
        yield Explored({}, dwell, median, {key: (low, high)}, {})


def _at_its_dwell(found: Propagation, levels: list[float]) -> Explored:
    total, draws = found.outputs[P_TOTAL.name], found.draws[P_TOTAL.name]
    ends = np.quantile(draws, list(map(band_quantiles, levels))).tolist()
    intervals = {level_key(x): (low, high) for x, (_, low, high) in zip(levels, ends, strict=True)}
    if found.interval_kind == "equal_tailed":
        intervals[level_key(found.level)] = total.interval
    return Explored({}, found.dwell_curve.dwell, total.median, intervals, {})


def _weight(found: Propagation, names: dict[str, str]) -> float:
    """The share of a study's draws that are in one form."""
    if any(name not in found.form[kind] for kind, name in names.items()):
        return 0.0
    listed = (kind for kind in names if len(found.form[kind]) > 1)
    same = [found.draws[FORM_KEYS[k]] == found.form[k].index(names[k]) for k in listed]
    return float(np.mean(np.all(same, axis=0)))


def _mixed(parts: Sequence[tuple[float, Quantile]]) -> Quantile:
    """The quantiles of a weighted mixture of forms, from a table of each one's quantiles."""
    if len(parts) == 1:
        return parts[0][1]
    tables = np.array([[quantile(q) for q in ndtr(_SCORES)] for _, quantile in parts])
    curves = []
    for shift in (0, -1, 1):  # by so many errors
        values = np.clip(tables[..., 0] + shift * tables[..., 1], *_NEARLY_ALL)
        logits = np.maximum.accumulate(logit(values), axis=1)
        grid = np.unique(np.linspace(logits[:, :-1], logits[:, 1:], _STEPS))
        below = [ndtr(np.interp(grid, each, _SCORES, -np.inf, np.inf)) for each in logits]
        curves.append((np.dot([weight for weight, _ in parts], below), grid))

    def quantile(probability: float) -> tuple[float, float]:
        middle, low, high = (float(expit(np.interp(probability, *each))) for each in curves)
        return middle, abs(high - low) / 2

    return quantile


def _record(
    form: dict[str, str], dwell: float, levels: Sequence[float], quantile: Quantile
) -> Explored:
    (median, of_median), intervals, errors = quantile(0.5), {}, {}
    for level in levels:
        (low, of_low), (high, of_high) = map(quantile, band_quantiles(level)[1:])
        if (error := max(of_median, of_low, of_high)) <= _ROUGHEST:
            intervals[level_key(level)] = min(low, median), max(high, median)
            errors[level_key(level)] = error
    return Explored(form, dwell, median, intervals, errors)
