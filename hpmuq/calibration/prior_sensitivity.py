"""How much the answer owes to the prior, by fitting again under other priors."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from hpmuq.arrays import Array
from hpmuq.calibration.evidence import QUANTITIES
from hpmuq.calibration.population import Draws
from hpmuq.calibration.records import PRIOR_MOVE_LIMIT, PriorSensitivity
from hpmuq.calibration.settings import Prior, Settings
from hpmuq.messages import progress


def _shifted(prior: Prior) -> Prior:
    return replace(prior, median=prior.median * math.exp(min(prior.sigma_ln, 100)))


def _doubled(prior: Prior) -> Prior:
    return replace(prior, spread_ln=2 * prior.spread_ln)


def prior_sensitivity(
    classes: list[str], settings: Settings, draws: Draws, refit: Callable[[Settings], Draws]
) -> dict[str, dict[str, PriorSensitivity]]:
    """Move the priors' centres up by one standard deviation, and double the priors' spreads."""
    others: list[Draws] = []
    for change in (_shifted, _doubled):
        progress.update("Trying other priors", len(others), 2)
        threshold, slope = change(settings.threshold), change(settings.slope)
        others.append(refit(replace(settings, threshold=threshold, slope=slope)))
    progress.update("Trying other priors", 2, 2)

    def points(of: Draws, name: str) -> Array:
        return np.quantile(of[f"{name}_new_unit"], [0.1, 0.5, 0.9], axis=(0, 1))

    found: dict[str, dict[str, PriorSensitivity]] = {label: {} for label in classes}
    for name in QUANTITIES:
        base = points(draws, name)
        moves = [np.abs(points(o, name) - base).max(axis=0) / (base[2] - base[0]) for o in others]
        for label, (centre, spread) in zip(classes, np.transpose(moves).tolist(), strict=True):
            driven = max(centre, spread) > PRIOR_MOVE_LIMIT
            found[label][name] = PriorSensitivity(centre, spread, driven)
    return found
