"""How much the answer owes to the prior, by reweighting the draws to other priors.

Each other prior lies within one standard deviation of the chosen one, or has bounded weights, so
the reweighting is reliable whatever the reports are.
"""

import math

import numpy as np
from scipy import stats
from scipy.special import softmax

from hpmuq.calibration.evidence.arrangement import Evidence
from hpmuq.calibration.population import Draws, flattened, weighted_quantiles
from hpmuq.calibration.records import PRIOR_MOVE_LIMIT, PriorSensitivity
from hpmuq.calibration.settings import (
    CLASS_SPREAD,
    DEVICE_SPREAD,
    ERRORS,
    QUANTITIES,
    TAIL_FREEDOM,
    Settings,
)
from hpmuq.core.arrays import Array

#: The points of a distribution that are watched.
WATCHED = (0.1, 0.5, 0.9)
_SPREADS = {"spread": 1.0, "class_spread": CLASS_SPREAD, "device_spread": DEVICE_SPREAD}
#: The other priors, in words.
OTHER_PRIORS = {
    "shifted_centre": "priors centred one standard deviation higher",
    "doubled_spread": "priors with twice the spread between sources",
    "midpoint_error": "a larger reporting error of midpoints",
    "slope_error": "a larger reporting error of slopes",
    "threshold_error": "a larger reporting error of thresholds and bounds",
}


def other_prior_weights(evidence: Evidence, settings: Settings, draws: Draws) -> dict[str, Array]:
    """The weights, chains end to end, that turn the draws into those under each other prior."""
    flat, law = flattened(draws), stats.t(TAIL_FREEDOM)
    logs = dict.fromkeys(("shifted_centre", "doubled_spread"), np.zeros(len(flat["slope_error"])))
    # Moving a normal prior up by one standard deviation multiplies its density by e^(score − ½).
    for name in QUANTITIES:
        prior = getattr(settings, name)
        centre = flat.get(f"{name}_overall", flat[f"{name}_typical"][:, 0])
        score = (centre - math.log(prior.median)) / prior.sigma_ln
        logs["shifted_centre"] = logs["shifted_centre"] + score
        for level, scale in _SPREADS.items():
            if f"{name}_{level}" in flat:
                standard = flat[f"{name}_{level}"] / (scale * prior.spread_ln)
                change = law.logpdf(standard / 2) - law.logpdf(standard)
                logs["doubled_spread"] = logs["doubled_spread"] + change
    for name in _unknown_errors(evidence):
        error = getattr(settings, name)
        above_floor = np.maximum(flat[name] ** 2 - error.floor**2, np.finfo(float).tiny)
        ratio = np.sqrt(above_floor) / flat[f"{ERRORS[name]}_spread"]
        logs[name] = np.log(ratio / error.ratio) / error.sigma_ln
    return {name: softmax(values) for name, values in logs.items()}


def _unknown_errors(evidence: Evidence) -> list[str]:
    """The reporting errors that some report leaves to the prior."""
    used = {m.error for m, rows in evidence.rows.items() if m.error and not rows["sd"].all()}
    return [name for name in ERRORS if name in used]


def watched_points(values: Array, weights: dict[str, Array]) -> tuple[Array, dict[str, Array]]:
    """The `WATCHED` points of some draws, under the chosen prior and under each other one."""
    every = np.array([np.ones(len(values)), *weights.values()])
    chosen, *others = weighted_quantiles(values, every, WATCHED)
    return chosen, dict(zip(weights, others, strict=True))


def prior_sensitivity(
    classes: list[str], draws: Draws, weights: dict[str, Array]
) -> dict[str, dict[str, PriorSensitivity]]:
    """How far the other priors move a new device of each class."""

    def of(values: Array) -> PriorSensitivity:
        chosen, others = watched_points(values.ravel(), weights)
        moves = {n: float(np.abs(o - chosen).max() / np.ptp(chosen)) for n, o in others.items()}
        return PriorSensitivity(
            moves["shifted_centre"],
            moves["doubled_spread"],
            max(moves.values()) > PRIOR_MOVE_LIMIT,
            max((moves[name] for name in ERRORS if name in moves), default=None),
        )

    return {
        label: {name: of(draws[f"{name}_new_unit"][..., index]) for name in QUANTITIES}
        for index, label in enumerate(classes)
    }
