"""Draws of a class's curves on the log scale: its centre, and a further member of it."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import stats

from hpmuq.calibration.evidence import Evidence
from hpmuq.calibration.model_data import batches
from hpmuq.calibration.settings import (
    BACKGROUND_LOG_ODDS,
    BACKGROUND_SD,
    CLASS_SPREAD,
    ERRORS,
    QUANTITIES,
    SCATTER_MEDIAN,
    SCATTER_SIGMA_LN,
    TAIL_FREEDOM,
    ErrorPrior,
    Settings,
)
from hpmuq.core.arrays import Array

#: Draws by name, such as ``threshold_typical``. The axes are chain, draw and, except for
#: the reporting errors, class or source. ``count_size`` is ln(α + β) of the beta law of each source
#: with counts, and ``count_odds`` the log-odds of its background response, if it has one.
Draws = dict[str, Array]


def member_law(settings: Settings) -> stats.rv_continuous:
    """The law of a source about its class, in units of the spread."""
    return stats.t(TAIL_FREEDOM) if settings.heavy_tails else stats.norm()


def with_new_units(draws: Draws, settings: Settings, rng: np.random.Generator) -> Draws:
    """Add a new device of each class. Several classes are followed by the pool of them all."""

    def stratified(law: stats.rv_continuous, shape: tuple[int, ...]) -> Array:
        count = math.prod(shape)
        return law.ppf((rng.permutation(count).reshape(shape) + 0.5) / count)

    result = dict(draws)
    for name in QUANTITIES:
        centres, spread = draws[f"{name}_typical"], draws[f"{name}_spread"]
        if (overall := result.pop(f"{name}_overall", None)) is not None:
            result[f"{name}_typical"] = np.concatenate([centres, overall], axis=-1)
            steps = draws[f"{name}_class_spread"] * stratified(stats.norm(), overall.shape)
            centres = np.concatenate([centres, overall + steps], axis=-1)
        scores = stratified(member_law(settings), spread.shape)
        result[f"{name}_new_unit"] = centres + spread * scores
    return result


def prior_draws(
    evidence: Evidence, settings: Settings, count: int, rng: np.random.Generator
) -> Draws:
    """One chain of draws from the prior, in which one source of a class stands for all of them."""
    draws, classes = {}, len(evidence.classes)
    for name in QUANTITIES:
        prior = getattr(settings, name)
        spread, between = prior.spread_ln * np.abs(rng.standard_t(TAIL_FREEDOM, (2, 1, count, 1)))
        typical = rng.normal(math.log(prior.median), prior.sigma_ln, (1, count, 1))
        if classes > 1:
            draws[f"{name}_overall"] = typical
            draws[f"{name}_class_spread"] = between = CLASS_SPREAD * between
            typical = typical + between * rng.standard_normal((1, count, classes))
        own = typical + spread * member_law(settings).rvs(typical.shape, random_state=rng)
        draws[f"{name}_typical"], draws[f"{name}_spread"] = typical, spread
        draws[f"{name}_source"] = own[..., evidence.class_of]
    for name, quantity in ERRORS.items():
        draws[name] = error_draws(getattr(settings, name), draws[f"{quantity}_spread"][..., 0], rng)
    if evidence.tallies:
        shape = (1, count, len(evidence.tallies))
        scatter = rng.normal(math.log(SCATTER_MEDIAN), SCATTER_SIGMA_LN, shape)
        draws["count_size"] = np.log(batches(evidence)) - scatter
        draws["count_odds"] = rng.normal(BACKGROUND_LOG_ODDS, BACKGROUND_SD, shape)
    return with_new_units(draws, settings, rng)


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
