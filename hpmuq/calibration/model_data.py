"""The numbers that the hierarchical model takes. Arranging them needs no PyMC."""

import math

import numpy as np

from hpmuq.calibration.approximation import approximation
from hpmuq.calibration.evidence import Evidence
from hpmuq.calibration.settings import CLASS_SPREAD, ERRORS, QUANTITIES, SCATTER_BATCH, Settings
from hpmuq.core.arrays import Array
from hpmuq.model.response.curves import CURVES


def model_data(evidence: Evidence, settings: Settings, curve: str) -> dict[str, Array]:
    """The values of the model's data containers."""
    ranges, singles, bounds = evidence.ranges, evidence.thresholds, evidence.bounds
    counts, places = evidence.counts, range(len(evidence.sources))
    slot = count_slots(evidence)
    layouts = np.array([evidence.staircases.get(place, (0.0, 1.0)) for place in places])
    data = {
        "curve": list(CURVES).index(curve),
        "heavy_tails": float(settings.heavy_tails),
        "class_of": evidence.class_of,
        "no_classes": np.zeros(len(evidence.classes)),
        "range_source": ranges.source,
        "range_midpoint": ranges["threshold"],
        "range_steepness": ranges["slope"],
        "range_sd": ranges["sd"],
        # A single threshold is a pair of bounds that meet.
        "bound_source": np.append(singles.source, bounds.source),
        "bound_above": np.append(singles["threshold"], bounds["above"]),
        "bound_below": np.append(singles["threshold"], bounds["below"]),
        "bound_sd": np.append(singles["sd"], bounds["sd"]),
        "count_source": counts.source,
        "count_slot": slot[counts.source],
        "count_energy": counts["energy"],
        "count_trials": counts["trials"],
        "count_responses": counts["responses"],
        "count_background": 1.0 * np.isin(counts.source, evidence.with_background),
        "slot_of": slot,
        "log_batch": np.log(batches(evidence)),
        "is_staircase": [float(place in evidence.staircases) for place in places],
        "staircase_centre": layouts[:, 0],
        "staircase_span": np.log(layouts[:, 1]),
        **approximation(evidence, CURVES[curve]),
    }
    for name in QUANTITIES:
        prior = getattr(settings, name)
        data[f"{name}_prior_mean"] = math.log(prior.median)
        data[f"{name}_prior_sd"] = float(prior.sigma_ln)
    spreads = np.array([getattr(settings, name).spread_ln for name in QUANTITIES], float)
    # With no room between the classes, a single class is the same as all of them.
    between = CLASS_SPREAD if len(evidence.classes) > 1 else 0.0
    data["spread_scales"] = np.append(spreads, between * spreads)
    for part in ("ratio", "floor", "sigma_ln"):
        data[f"error_{part}"] = [float(getattr(getattr(settings, name), part)) for name in ERRORS]
    return {name: np.array(values, order="C") for name, values in data.items()}


def count_slots(evidence: Evidence) -> np.ndarray:
    """For each source, its place among those with counts; 0 for the others."""
    slot = np.zeros(len(evidence.sources), np.int64)
    slot[list(evidence.tallies)] = np.arange(len(evidence.tallies))
    return slot


def batches(evidence: Evidence) -> Array:
    """For each source with counts, the batch that its scatter refers to. There is at least one."""
    means = [tally.trials.mean() for tally in evidence.tallies.values()]
    return np.maximum(means or [0.0], SCATTER_BATCH)
