"""Draws of a class's curves on the log scale: its centre, and a further member of it."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import special, stats

from hpmuq.calibration.evidence.arrangement import Evidence
from hpmuq.calibration.settings import (
    CLASS_SPREAD,
    COUNT_EFFECTS,
    DEVICE_SPREAD,
    ERRORS,
    EXPONENT_MEAN,
    EXPONENT_SD,
    QUANTITIES,
    TAIL_FREEDOM,
    ErrorPrior,
    Settings,
)
from hpmuq.core.arrays import Array

#: Draws by name, such as ``threshold_typical`` or ``slope_spread``. After chain and draw, a curve
#: has an axis for its class, source or device, and each of `COUNT_EFFECTS` one for the series.
Draws = dict[str, Array]
#: The quantiles whose moves describe what leaving out a source does.
SHIFTED_SHARES = (0.025, 0.1, 0.3, 0.5, 0.7, 0.9, 0.975)


def member_law(settings: Settings) -> stats.rv_continuous:
    """The law of a source about its class, in units of the spread."""
    return stats.t(TAIL_FREEDOM) if settings.heavy_tails else stats.norm()


def _stratified(shape: tuple[int, ...], rng: np.random.Generator) -> Array:
    """Evenly spaced probabilities in random order."""
    count = math.prod(shape)
    return (rng.permutation(count).reshape(shape) + 0.5) / count


def further_source(draws: Draws, heavy_tails: bool, rng: np.random.Generator) -> Draws:
    """For each draw, how far a further source's device lies from the centre of its class."""
    correlation = draws["correlation"]
    first, second, *within = (special.ndtri(_stratified(correlation.shape, rng)) for _ in range(4))
    second = correlation * first + np.sqrt(1 - correlation**2) * second
    weight = 1.0
    if heavy_tails:
        weight = stats.chi2.ppf(_stratified(first.shape, rng), TAIL_FREEDOM) / TAIL_FREEDOM
    return {
        name: draws[f"{name}_spread"] * score / np.sqrt(weight)
        + draws.get(f"{name}_device_spread", 0.0) * own
        for name, score, own in zip(QUANTITIES, (first, second), within, strict=True)
    }


def with_new_units(draws: Draws, settings: Settings, rng: np.random.Generator) -> Draws:
    """Add a new device of each class. Several classes are followed by the pool of them all."""
    result = dict(draws)
    for name, steps in further_source(draws, settings.heavy_tails, rng).items():
        centres = draws[f"{name}_typical"]
        if (overall := draws.get(f"{name}_overall")) is not None:
            result[f"{name}_typical"] = np.concatenate([centres, overall[..., None]], axis=-1)
            apart = draws[f"{name}_class_spread"] * special.ndtri(_stratified(overall.shape, rng))
            centres = np.concatenate([centres, (overall + apart)[..., None]], axis=-1)
        result[f"{name}_new_unit"] = centres + steps[..., None]
        if f"{name}_source" in draws:
            result.setdefault(f"{name}_device", draws[f"{name}_source"])
    return result


def as_new_devices(draws: Draws, evidence: Evidence) -> Draws:
    """The draws with a new device of its class in the place of each tested one."""
    classes = evidence.class_of[evidence.source_of]
    return draws | {
        f"{name}_device": draws[f"{name}_new_unit"][..., classes] for name in QUANTITIES
    }


def prior_draws(
    evidence: Evidence, settings: Settings, count: int, rng: np.random.Generator
) -> Draws:
    """One chain of draws from the prior, in which one device of a class stands for all of them."""
    shape, classes = (1, count), len(evidence.classes)
    draws = {
        "correlation": rng.uniform(-1, 1, shape),
        "exponent": rng.normal(EXPONENT_MEAN, EXPONENT_SD, shape),
    }
    for name in QUANTITIES:
        prior = getattr(settings, name)
        spread, between, within = prior.spread_ln * abs(rng.standard_t(TAIL_FREEDOM, (3, *shape)))
        typical = rng.normal(math.log(prior.median), prior.sigma_ln, (*shape, 1))
        if classes > 1:
            draws[f"{name}_overall"] = typical[..., 0]
            draws[f"{name}_class_spread"] = between = CLASS_SPREAD * between
            typical = typical + between[..., None] * rng.standard_normal((*shape, classes))
        if evidence.has_devices:
            draws[f"{name}_device_spread"] = DEVICE_SPREAD * within
        draws[f"{name}_typical"], draws[f"{name}_spread"] = typical, spread
    for name, quantity in ERRORS.items():
        draws[name] = error_draws(getattr(settings, name), draws[f"{quantity}_spread"], rng)
    for name, effect in COUNT_EFFECTS.items():
        if places := evidence.series_with(name):
            draws[name] = np.full((*shape, len(evidence.series)), effect.absent)
            draws[name][..., places] = rng.normal(effect.mean, effect.sd, (*shape, len(places)))
    return as_new_devices(with_new_units(draws, settings, rng), evidence)


def error_draws(prior: ErrorPrior, spread: Array, rng: np.random.Generator) -> Array:
    """Draws of a reporting error from its prior, given draws of the spread between sources."""
    ratio = prior.ratio * rng.lognormal(0, prior.sigma_ln, spread.shape)
    return np.hypot(prior.floor, ratio * spread)


def thinned(draws: Draws, most: int) -> Draws:
    """Every so many draws of each chain, which leaves about ``most`` in all."""
    return {name: v[:, :: max(len(v) * v.shape[1] // most, 1)] for name, v in draws.items()}


def flattened(draws: Draws) -> Draws:
    """The chains end to end."""
    return {name: values.reshape(-1, *values.shape[2:]) for name, values in draws.items()}


def weighted_quantiles(values: Array, weights: Array, probabilities: Sequence[float]) -> Array:
    """Quantiles of draws, for each row of ``weights``."""
    order = np.argsort(values)
    shares = np.cumsum(weights[:, order], axis=1) - weights[:, order] / 2
    shares /= weights.sum(axis=1, keepdims=True)
    return np.array([np.interp(probabilities, row, values[order]) for row in shares])
