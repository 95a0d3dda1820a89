"""How much the answer owes to the prior, by fitting again under other priors."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from hpmuq.calibration.evidence import QUANTITIES
from hpmuq.calibration.population import Draws
from hpmuq.calibration.records import PriorSensitivity
from hpmuq.calibration.settings import Prior, Settings
from hpmuq.common import progress
from hpmuq.common.arrays import Array

#: A move of this share of the 10–90 % width counts as the prior driving the answer.
LIMIT = 0.2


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
        progress.report("Trying other priors", len(others), 2)
        priors = {name: change(getattr(settings, name)) for name in QUANTITIES}
        others.append(refit(replace(settings, **priors)))  # type: ignore[arg-type]
    progress.report("Trying other priors", 2, 2)

    def points(of: Draws, name: str) -> Array:
        return np.quantile(of[f"{name}_new_unit"], [0.1, 0.5, 0.9], axis=(0, 1))

    found: dict[str, dict[str, PriorSensitivity]] = {label: {} for label in classes}
    for name in QUANTITIES:
        base = points(draws, name)
        moves = [np.abs(points(o, name) - base).max(axis=0) / (base[2] - base[0]) for o in others]
        for label, (centre, spread) in zip(classes, np.transpose(moves).tolist(), strict=True):
            found[label][name] = PriorSensitivity(centre, spread, max(centre, spread) > LIMIT)
    return found
