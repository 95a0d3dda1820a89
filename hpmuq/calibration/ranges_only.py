"""Ranges without stated errors, with the sources and the centres integrated out.

Given its few scales this model is linear and normal. So the sampler moves the scales alone, at a
cost that does not grow with the reports, and the rest is drawn exactly afterwards. The first axis
of the data is (ln threshold, ln slope), the second the class, and the third groups the sources by
how many ranges each has.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from hpmuq.calibration.arithmetic import ARRAYS, Arithmetic
from hpmuq.calibration.evidence import Evidence
from hpmuq.calibration.population import Draws, error_draws
from hpmuq.calibration.settings import CLASS_SPREAD, QUANTITIES, Settings
from hpmuq.core.arrays import Array

#: The reporting error of each of `QUANTITIES` in a range.
RANGE_ERRORS = ("midpoint_error", "slope_error")
#: The axes of the groups and of the classes.
_GROUP, _CLASS = -1, -2


def _source_means(evidence: Evidence) -> tuple[Array, Array]:
    """How many ranges each source has, and the mean of each quantity over them."""
    ranges, count = evidence.ranges, len(evidence.sources)
    rows = np.bincount(ranges.source, minlength=count).astype(float)
    sums = np.array([np.bincount(ranges.source, ranges[name], count) for name in QUANTITIES])
    return rows, sums / np.maximum(rows, 1)


def summary_data(evidence: Evidence, settings: Settings) -> dict[str, Array]:
    """The priors, and all that the likelihood needs to know of the ranges."""
    rows, means = _source_means(evidence)
    used, ranges = rows > 0, evidence.ranges
    sizes, group = np.unique(rows[used], return_inverse=True)
    cell, shape = (evidence.class_of[used], group), (len(evidence.classes), len(sizes))

    def totals(values: Array) -> Array:
        found = np.zeros((len(QUANTITIES), *shape))
        for total, own in zip(found, values, strict=True):
            np.add.at(total, cell, own)
        return found

    def column(values: Any) -> Array:
        return np.array(list(values), float).reshape(-1, 1, 1)

    members = totals(np.ones_like(means[:, used]))
    centres = totals(means[:, used]) / np.maximum(members, 1)
    within = np.array([ranges[name] for name in QUANTITIES]) - means[:, ranges.source]
    priors = [getattr(settings, name) for name in QUANTITIES]
    errors = [getattr(settings, name) for name in RANGE_ERRORS]
    return {
        "members": members,
        "centres": centres,
        "squares": totals((means[:, used] - centres[:, cell[0], cell[1]]) ** 2),
        "rows": np.broadcast_to(sizes, members.shape).astype(float, order="C"),
        "within_squares": column(np.sum(within**2, axis=1)),
        "within_freedom": column([len(ranges) - used.sum()] * len(QUANTITIES)),
        "prior_mean": column(math.log(prior.median) for prior in priors),
        "prior_sd": column(prior.sigma_ln for prior in priors),
        "spread_scale": column(prior.spread_ln for prior in priors),
        "class_spread_scale": column(CLASS_SPREAD * prior.spread_ln for prior in priors),
        "error_ratio": column(error.ratio for error in errors),
        "error_floor": column(error.floor for error in errors),
        "error_sigma_ln": column(error.sigma_ln for error in errors),
    }


def _single(values: Any, axis: int) -> bool:
    """Whether an axis is known to have length 1. Skipping its sums spares the compiler."""
    return getattr(values, "type", values).shape[axis] == 1


def _total(values: Any, axis: int) -> Any:
    return values if _single(values, axis) else values.sum(axis=axis, keepdims=True)


def _merged(do: Arithmetic, precision: Any, estimate: Any, axis: int) -> tuple[Any, Any, Any]:
    """Normal estimates of one value as one: its precision, its estimate, and their χ²."""
    if _single(precision, axis):
        return precision, estimate, 0.0
    # A class can be empty while its only source is left out.
    total = do.maximum(_total(precision, axis), np.finfo(float).eps ** 2)
    mean = _total(precision * estimate, axis) / total
    return total, mean, _total(precision * (estimate - mean) ** 2, axis)


def upwards(
    do: Arithmetic, data: Mapping[str, Any], spread: Any, between: Any, error: Any
) -> tuple[Any, tuple[Any, Any], tuple[Any, Any]]:
    """The ln likelihood of the scales, and (precision, estimate) of each class and the whole.

    ``between`` is the spread between classes, or ``None`` for a single class.
    """
    variance = spread**2 + error**2 / data["rows"]
    misfit = _total(data["members"] * do.log(variance) + data["squares"] / variance, _GROUP)
    *of_classes, apart = _merged(do, data["members"] / variance, data["centres"], _GROUP)
    # A factor of exactly 0 would send PyTensor's rewriting into an endless loop.
    widening = 1.0 if between is None else 1 + of_classes[0] * between**2
    misfit = _total(misfit + apart + do.log(widening), _CLASS)
    precision, estimate, apart = _merged(do, of_classes[0] / widening, of_classes[1], _CLASS)
    widening = 1 + precision * data["prior_sd"] ** 2
    misfit += apart + do.log(widening) + precision / widening * (estimate - data["prior_mean"]) ** 2
    misfit += data["within_freedom"] * do.log(error**2) + data["within_squares"] / error**2
    return -misfit / 2, (of_classes[0], of_classes[1]), (precision, estimate)


def downwards(
    evidence: Evidence, settings: Settings, scales: Draws, rng: np.random.Generator
) -> Draws:
    """Complete draws of the scales with exact draws of everything that was integrated out."""
    data = summary_data(evidence, settings)
    spread, error = scales["spread"][..., None, None], scales["error"][..., None, None]
    between = scales.get("class_spread", 0 * scales["spread"])[..., None, None]
    _, of_classes, of_all = upwards(ARRAYS, data, spread, between, error)

    def around(mean: Array, sd: Array, precision: Array, estimate: Array) -> Array:
        kept = 1 / (1 + precision * sd**2)
        centre = estimate + kept * (mean - estimate)
        return centre + sd * np.sqrt(kept) * rng.standard_normal(centre.shape)

    overall = around(data["prior_mean"], data["prior_sd"], *of_all)
    typical = around(overall, between, *of_classes)
    rows, means = _source_means(evidence)
    draws = {}
    for index, name in enumerate(QUANTITIES):
        tau, sd, centres = (each[:, :, index, :, 0] for each in (spread, error, typical))
        draws[f"{name}_spread"], draws[RANGE_ERRORS[index]] = tau, sd[..., 0]
        draws[f"{name}_overall"] = overall[:, :, index, 0]
        draws[f"{name}_class_spread"] = between[:, :, index, 0]
        draws[f"{name}_typical"] = centres
        own = centres[..., evidence.class_of] if len(evidence.classes) > 1 else centres
        draws[f"{name}_source"] = around(own, tau, rows / sd**2, means[index])
    unused = error_draws(settings.threshold_error, draws["threshold_spread"][..., 0], rng)
    return draws | {"threshold_error": unused}
