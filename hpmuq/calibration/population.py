"""Draws of a class's curves on the log scale: its centre, and a further member of it."""

import math

import numpy as np
from scipy import stats

from hpmuq.arrays import Array
from hpmuq.calibration.evidence import QUANTITIES, Evidence
from hpmuq.calibration.settings import (
    CLASS_SPREAD,
    ERROR_RATIO_SIGMA_LN,
    ERRORS,
    TAIL_FREEDOM,
    Settings,
)

#: Draws by name, such as ``threshold_typical``. The last axis counts classes or sources.
Draws = dict[str, Array]


def member_law(settings: Settings) -> stats.rv_continuous:
    """The law of a source about its class, in units of the spread."""
    return stats.t(TAIL_FREEDOM) if settings.heavy_tails else stats.norm()


def with_new_units(draws: Draws, settings: Settings, rng: np.random.Generator) -> Draws:
    """Add a new unit of each class. Several classes are followed by the pool of them all."""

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
    """Draws from the prior, of the reporting errors and of one source that stands for all."""
    draws = {}
    for name in QUANTITIES:
        prior = getattr(settings, name)
        spread, between = prior.spread_ln * np.abs(rng.standard_t(TAIL_FREEDOM, (2, count)))
        value = rng.normal(math.log(prior.median), prior.sigma_ln, count)
        if len(evidence.classes) > 1:
            value += CLASS_SPREAD * between * rng.standard_normal(count)
        value += spread * member_law(settings).rvs(count, random_state=rng)
        draws[f"{name}_source"] = np.broadcast_to(value[:, None], (count, len(evidence.sources)))
        for key, error in ERRORS.items():
            if error.quantity == name:
                ratio = error.ratio * rng.lognormal(0, ERROR_RATIO_SIGMA_LN, count)
                draws[key] = np.hypot(error.floor, ratio * spread)
    return draws


def flattened(draws: Draws, most: int | None = None) -> Draws:
    """The chains end to end, thinned to about ``most`` draws."""
    flat = {name: values.reshape(-1, *values.shape[2:]) for name, values in draws.items()}
    return {name: v[:: max(len(v) // most, 1)] if most else v for name, v in flat.items()}
