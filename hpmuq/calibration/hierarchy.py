"""The hierarchical PyMC model: all classes → a class → a source → its reports.

Every number and every size enters as data, so one compiled model serves every file, every response
curve and every refit. Names that begin with ``ln_`` are the model's quantities; those that end in
``_z`` are what the sampler moves.
"""

import math
from functools import partial
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from hpmuq.calibration import approximation, likelihoods, replicates, walls
from hpmuq.calibration.evidence import Evidence
from hpmuq.calibration.model_data import model_data
from hpmuq.calibration.settings import (
    BACKGROUND_LOG_ODDS,
    BACKGROUND_SD,
    ERRORS,
    QUANTITIES,
    SCATTER_MEDIAN,
    SCATTER_SIGMA_LN,
    TAIL_FREEDOM,
    Settings,
)
from hpmuq.calibration.tensors import TENSORS
from hpmuq.core.arrays import Array
from hpmuq.model.response.curves import CURVES

Tensors = dict[str, Any]


def build_model(values: dict[str, Array]) -> Any:
    """Return the PyMC model, with the ``values`` of `model_data` in its data containers."""
    with pm.Model(check_bounds=False) as model:
        data = {name: pm.Data(name, value) for name, value in values.items()}
        spreads, errors = _scales(data)
        size, background = _count_effects(data)
        correlation = pt.sigmoid(-size)[data["slot_of"]]
        likely = approximation.of_slope(data, errors["slope_error"], correlation)
        slope = _population("slope", data, spreads, likely)
        likely = approximation.of_threshold(
            data, errors["midpoint_error"], errors["threshold_error"], correlation, pt.exp(slope)
        )
        limits = approximation.walls_of(data, errors["threshold_error"], pt.exp(slope))
        threshold = _population("threshold", data, spreads, likely, limits)
        _observe_estimates(data, threshold, slope, errors)
        _observe_counts(data, threshold, slope, size, background)
    return model


def labelled_model(evidence: Evidence, settings: Settings, curve: str) -> Any:
    """The model of some reports, with the names of their classes and sources."""
    model = build_model(model_data(evidence, settings, curve))
    model.add_coords({"class": evidence.classes, "source": evidence.sources})
    for name in QUANTITIES:
        model.named_vars_to_dims[f"ln_typical_{name}"] = ("class",)
        model.named_vars_to_dims[f"ln_source_{name}"] = ("source",)
    return model


def _scales(data: Tensors) -> tuple[Tensors, Tensors]:
    """The spreads between sources and between classes, and the unknown reporting errors."""
    names = [f"{name}_{level}" for level in ("spread", "class_spread") for name in QUANTITIES]
    scales = data["spread_scales"] * pm.HalfStudentT(
        "spread_z", TAIL_FREEDOM, 1.0, shape=len(names)
    )
    spreads = {name: pm.Deterministic(f"{name}_ln", scales[i]) for i, name in enumerate(names)}
    ratios = pt.exp(data["error_sigma_ln"] * pm.Normal("error_z", shape=len(ERRORS)))
    tied = scales[np.array([QUANTITIES.index(quantity) for quantity in ERRORS.values()])]
    sds = pt.sqrt(data["error_floor"] ** 2 + (data["error_ratio"] * ratios * tied) ** 2)
    return spreads, {name: pm.Deterministic(f"{name}_ln", sds[i]) for i, name in enumerate(ERRORS)}


def _count_effects(data: Tensors) -> tuple[Any, Any]:
    """For each source with counts: ln(α + β) of its beta law, and the log-odds of a background."""
    shape = data["log_batch"].shape
    scatter = math.log(SCATTER_MEDIAN) + SCATTER_SIGMA_LN * pm.Normal("scatter_z", shape=shape)
    background = BACKGROUND_LOG_ODDS + BACKGROUND_SD * pm.Normal("background_z", shape=shape)
    return (
        pm.Deterministic("ln_count_size", data["log_batch"] - scatter),
        pm.Deterministic("ln_background_odds", background),
    )


def _population(
    name: str, data: Tensors, spreads: Tensors, of_sources: tuple[Any, Any], limits: Any = None
) -> Any:
    """The levels of one quantity. Returns its logarithm for each source."""
    spread, between = spreads[f"{name}_spread"], spreads[f"{name}_class_spread"]
    # Upwards: what the reports say, roughly, of each class and of the whole.
    of_classes = [
        data["no_classes"][data["class_of"]].inc(part / (1 + of_sources[0] * spread**2))
        for part in of_sources
    ]
    of_all = [pt.sum(part / (1 + of_classes[0] * between**2)) for part in of_classes]
    # Downwards: each level around the one above.
    mean, sd = data[f"{name}_prior_mean"], data[f"{name}_prior_sd"]
    overall = _level(f"overall_{name}", (), mean, sd, of_all, 0.0)
    typical = _level(f"typical_{name}", data["no_classes"].shape, overall, between, of_classes, 0.0)
    centres, shape = typical[data["class_of"]], data["class_of"].shape
    return _level(f"source_{name}", shape, centres, spread, of_sources, data["heavy_tails"], limits)


def _level(
    name: str, shape: Any, mean: Any, sd: Any, likely: Any, heavy: Any, limits: Any = None
) -> Any:
    """Values with the law N(mean, sd), or Student-t, in the form that is easiest to sample.

    They are standardised by what the prior and the approximate likelihood (precision, precision ×
    estimate) predict together. That is centred for precise reports and non-centred for vague
    ones. The law is the same either way, however rough the approximation is. ``limits`` are the
    walls, below and above, and their sharpness.
    """
    precision, weighted = likely
    narrowing = pt.sqrt(1 + precision * sd**2)
    shift = sd / narrowing * (weighted - precision * mean)
    room, law = sd / narrowing, (-shift, narrowing, heavy)
    centre = mean + room * shift
    if limits is None:
        value = pm.CustomDist(
            f"{name}_z", *law, logp=_member, random=replicates.member, shape=shape
        )
    else:
        low, high, sharpness = limits
        given = (
            (low - centre) / room,
            (high - centre) / room,
            (1 + (sharpness * room) ** 2) ** -0.5,
        )
        step = pm.CustomDist(
            f"{name}_z", *given, *law, logp=_step, random=_random_step, shape=shape
        )
        value = walls.walled(TENSORS, step, *given)[0]
    return pm.Deterministic(f"ln_{name}", centre + room * value)


def _step(step: Any, low: Any, high: Any, squeeze: Any, *law: Any) -> Any:
    value, stretch = walls.walled(TENSORS, step, low, high, squeeze)
    return _member(value, *law) + stretch


def _random_step(low: Array, high: Array, squeeze: Array, *law: Any, **drawing: Any) -> Array:
    return walls.step_of(replicates.member(*law, **drawing), low, high, squeeze)


def _member(value: Any, centre: Any, scale: Any, heavy: Any) -> Any:
    """A normal log-density, or a Student-t one where ``heavy`` is 1, without its constant."""
    square = ((value - centre) / scale) ** 2
    kernel = pt.where(heavy, (TAIL_FREEDOM + 1) * pt.log1p(square / TAIL_FREEDOM), square)
    return -kernel / 2 - pt.log(scale)


def _observe_estimates(data: Tensors, threshold: Any, slope: Any, errors: Tensors) -> None:
    own = (threshold[data["range_source"]], slope[data["range_source"]])
    given = (data["range_steepness"], data["range_sd"], *own)
    pm.CustomDist(
        "range",
        *(*given, errors["midpoint_error"], errors["slope_error"]),
        logp=partial(likelihoods.of_range, TENSORS),
        random=_range_midpoint,
        observed=data["range_midpoint"],
    )
    ends = (data["bound_below"], data["bound_sd"], threshold[data["bound_source"]])
    pm.CustomDist(
        "bound",
        *(*ends, errors["threshold_error"]),
        logp=partial(likelihoods.of_bound, TENSORS),
        random=_bounded_threshold,
        observed=data["bound_above"],
    )


def _range_midpoint(
    _: Array, sd: Array, threshold: Array, __: Array, error: Array, ___: Array, **drawing: Any
) -> Array:
    return replicates.midpoint(sd, threshold, error, **drawing)


def _bounded_threshold(_: Array, *given: Array, **drawing: Any) -> Array:
    return replicates.single_threshold(*given, **drawing)


def _observe_counts(data: Tensors, threshold: Any, slope: Any, size: Any, background: Any) -> None:
    source, slot = data["count_source"], data["count_slot"]
    score = pt.exp(slope[source]) * (data["count_energy"] - threshold[source])
    chosen, *others = (likelihoods.outcomes(TENSORS, curve, score) for curve in CURVES.values())
    for index, other in enumerate(others, 1):
        chosen = _either(pt.eq(data["curve"], index), other, chosen)
    raised = likelihoods.with_background(TENSORS, *chosen, background[slot])
    pm.CustomDist(
        "count",
        *(data["count_trials"], *_either(data["count_background"], raised, chosen), size[slot]),
        logp=partial(likelihoods.of_counts, TENSORS),
        random=replicates.responses,
        observed=data["count_responses"],
    )
    layout = (data["staircase_centre"], data["staircase_span"])
    of_layout = likelihoods.of_staircase(TENSORS, *layout, threshold, slope)
    pm.Potential("staircase", pt.where(data["is_staircase"], of_layout, 0.0))


def _either(condition: Any, one: tuple[Any, Any], other: tuple[Any, Any]) -> tuple[Any, Any]:
    return pt.where(condition, one[0], other[0]), pt.where(condition, one[1], other[1])
