"""The hierarchical PyMC model: all classes → a class → a source → its reports.

The first axis of the model's quantities is (ln threshold, ln slope). Every number and every size
enters as data, so one compiled model serves every file and every refit.
"""

import math
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from hpmuq.calibration.evidence import QUANTITIES, Evidence
from hpmuq.calibration.likelihoods import of_bound, of_counts, of_range
from hpmuq.calibration.settings import (
    CLASS_SPREAD,
    ERROR_RATIO_SIGMA_LN,
    ERRORS,
    TAIL_FREEDOM,
    Settings,
)


def model_data(evidence: Evidence, settings: Settings) -> dict[str, Any]:
    """The values of the model's data containers."""
    priors = [getattr(settings, name) for name in QUANTITIES]
    spreads = np.array([[prior.spread_ln] for prior in priors])
    precision, weighted = np.stack(list(evidence.approximation().values()), axis=2)
    r, t, b, c = evidence.ranges, evidence.thresholds, evidence.bounds, evidence.counts
    data = {
        "prior_mean": [[math.log(prior.median)] for prior in priors],
        "prior_sd": [[prior.sigma_ln] for prior in priors],
        "spread_scale": spreads,
        # With no room between the classes, a single class is the same as all of them.
        "class_spread_scale": spreads * CLASS_SPREAD * (len(evidence.classes) > 1),
        "class_of": evidence.class_of,
        "no_classes": np.zeros((2, len(evidence.classes))),
        "precision": precision,
        "weighted": weighted,
        "range_source": r.source,
        "range_threshold": r["threshold"],
        "range_slope": r["slope"],
        "range_sd": r["sd"],
        # A single threshold is a pair of bounds that meet.
        "bound_source": np.append(t.source, b.source),
        "bound_above": np.append(t["threshold"], b["above"]),
        "bound_below": np.append(t["threshold"], b["below"]),
        "bound_sd": np.append(t["sd"], b["sd"]),
        "count_source": c.source,
        "count_energy": c["energy"],
        "count_trials": c["trials"],
        "count_responses": c["responses"],
    }
    return {name: np.array(values, order="C") for name, values in data.items()}


def free_shapes(classes: Any, sources: Any) -> list[tuple[int, Any]]:
    """The shapes of the free variables: errors, spreads, the whole, classes and sources."""
    return [(1, len(ERRORS)), (2, 2), (2, 1), (2, classes), (2, sources)]


def build_model(values: dict[str, Any], heavy_tails: bool) -> Any:
    """Return the PyMC model. ``values`` only give the data containers their types."""
    with pm.Model(check_bounds=False) as model:
        data = {name: pm.Data(name, value) for name, value in values.items()}
        spread, between, errors = _scales(data)
        threshold, slope = _population(data, spread, between, errors, heavy_tails)

        likelihoods = {
            "range": (of_range, ("threshold", "slope", "sd"), (errors[0], errors[1])),
            "bound": (of_bound, ("above", "below", "sd"), (errors[2],)),
            "count": (of_counts, ("responses", "energy", "trials"), ()),
        }
        for kind, (logp, columns, unknown) in likelihoods.items():
            own = (threshold[data[f"{kind}_source"]], slope[data[f"{kind}_source"]])
            observed, *given = (data[f"{kind}_{column}"] for column in columns)
            pm.CustomDist(kind, *own, *given, *unknown, logp=logp, observed=observed)
    return model


def _column(data: dict[str, Any], name: str) -> Any:
    return pt.specify_shape(data[name], (2, 1))


def _scales(data: dict[str, Any]) -> tuple[Any, Any, Any]:
    """The spreads between sources and between classes, and the unknown reporting errors."""
    ratios = pt.exp(ERROR_RATIO_SIGMA_LN * pm.Normal("error_z", shape=(1, len(ERRORS)))[0])
    scales = pm.HalfStudentT("spread_z", TAIL_FREEDOM, 1.0, shape=(2, 2))
    spread = pm.Deterministic("spread", scales[:, :1] * _column(data, "spread_scale"))
    between = pm.Deterministic("class_spread", scales[:, 1:] * _column(data, "class_spread_scale"))
    priors = ERRORS.values()
    tied = spread[:, 0][np.array([QUANTITIES.index(prior.quantity) for prior in priors])]
    floors, medians = np.array([p.floor for p in priors]), np.array([p.ratio for p in priors])
    errors = pm.Deterministic("errors", pt.sqrt(floors**2 + (medians * ratios * tied) ** 2))
    return spread, between, errors


def _population(
    data: dict[str, Any], spread: Any, between: Any, errors: Any, heavy_tails: bool
) -> tuple[Any, Any]:
    """The levels of the hierarchy. Returns each source's ln threshold and ln slope."""
    # Upwards: what the reports say, roughly, of each source, of each class and of the whole.
    terms = pt.concatenate([pt.ones(1), errors**-2])[:, None, None]
    # One source for each size, or PyTensor picks among equal ones at random and misses its cache.
    shapes = free_shapes(data["no_classes"].shape[1], data["class_of"].shape[0])[2:]
    approximation = (
        data[name].reshape((1 + len(ERRORS), *shapes[2])) for name in ("precision", "weighted")
    )
    of_sources = [pt.sum(terms * part, axis=0) for part in approximation]
    of_classes = [
        data["no_classes"][:, data["class_of"]].inc(part / (1 + of_sources[0] * spread**2))
        for part in of_sources
    ]
    of_all = [
        pt.sum(part / (1 + of_classes[0] * between**2), axis=1, keepdims=True)
        for part in of_classes
    ]
    # Downwards: each level around the one above.
    mean, sd = _column(data, "prior_mean"), _column(data, "prior_sd")
    overall = _level("overall", shapes[0], mean, sd, of_all)
    typical = _level("typical", shapes[1], overall, between, of_classes)
    centres = typical[:, data["class_of"]]
    sources = _level("source", shapes[2], centres, spread, of_sources, heavy_tails)
    return sources[0], sources[1]


def _level(
    name: str, shape: Any, mean: Any, sd: Any, approximation: Any, heavy: bool = False
) -> Any:
    """Values with the law N(mean, sd), or Student-t, in the form that is easiest to sample.

    They are standardised by what the prior and the likelihood's ``approximation`` (precision,
    precision × estimate) predict together. That is centred for precise reports and non-centred
    for vague ones. The law is the same either way, however rough the approximation is.
    """
    precision, weighted = approximation
    narrowing = pt.sqrt(1 + precision * sd**2)
    shift = sd / narrowing * (weighted - precision * mean)
    law, extra = (pm.StudentT, {"nu": TAIL_FREEDOM}) if heavy else (pm.Normal, {})
    standard = law(f"{name}_z", mu=-shift, sigma=narrowing, shape=shape, **extra)
    return pm.Deterministic(name, mean + sd / narrowing * (shift + standard))
