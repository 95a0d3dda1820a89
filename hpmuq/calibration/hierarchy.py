"""The hierarchical PyMC model: all classes → a class → a source → its reports.

Every number enters as data, so one compiled model serves the fit, each refit and other files.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from hpmuq.calibration.evidence import ERRORS, LOGISTIC_SCALE, QUANTITIES, Evidence
from hpmuq.calibration.settings import CLASS_SPREAD, TAIL_FREEDOM, Settings
from hpmuq.model.response import LN_9


@dataclass(frozen=True)
class Shape:
    """What a compiled model cannot change. Spare places for sources have no reports."""

    sources: int
    classes: int
    heavy_tails: bool

    @staticmethod
    def of(evidence: Evidence, settings: Settings) -> "Shape":
        """The shape that holds this evidence."""
        places = 16 * math.ceil(len(evidence.sources) / 16)
        return Shape(places, len(evidence.classes), settings.heavy_tails)


def model_data(evidence: Evidence, settings: Settings) -> dict[str, Any]:
    """The values of the model's data containers."""
    shape = Shape.of(evidence, settings)
    spare = (0, shape.sources - len(evidence.sources))
    data = {"membership": np.eye(shape.classes)[np.pad(evidence.class_of, spare)]}
    for name, sums in evidence.approximation().items():
        prior = getattr(settings, name)
        data[f"{name}_prior"] = np.array([math.log(prior.median), prior.sigma_ln, prior.spread_ln])
        data[f"{name}_precision"], data[f"{name}_weighted"] = np.pad(sums, ((0, 0), (0, 0), spare))
    r, stated = evidence.ranges, evidence.ranges["sd"] > 0
    data |= {
        "midpoint_source": r.source,
        "midpoint_value": r["threshold"],
        "midpoint_sd": r["sd"] / math.sqrt(2),
        "steepness_source": r.source[~stated],
        "steepness_value": r["slope"][~stated],
        "width_source": r.source[stated],
        "width_value": 2 * LN_9 / np.exp(r["slope"][stated]),
        "width_sd": r["sd"][stated] * math.sqrt(2),
    }
    kinds = {"single": evidence.thresholds, "bound": evidence.bounds, "count": evidence.counts}
    for kind, rows in kinds.items():
        data[f"{kind}_source"] = rows.source
        data |= {f"{kind}_{name}": values for name, values in rows.values.items()}
    del data["count_sd"]
    return {name: np.ascontiguousarray(values) for name, values in data.items()}


def build_model(shape: Shape, values: dict[str, Any]) -> Any:
    """Return the PyMC model."""
    with pm.Model() as model:
        data = {name: pm.Data(name, value) for name, value in values.items()}
        medians, sigmas = np.array(list(ERRORS.values())).T
        errors = pm.Deterministic("errors", medians * pt.exp(sigmas * _standard("error", 3)))
        terms = pt.concatenate([pt.ones(1), errors**-2])
        curves = [_population(name, shape, data, terms) for name in QUANTITIES]
        _reports(data, *curves, errors)
    return model


def _standard(name: str, size: int) -> Any:
    return pm.Normal(f"{name}_z", 0.0, 1.0, shape=size)


def _population(name: str, shape: Shape, data: dict[str, Any], terms: Any) -> Any:
    """The levels of one quantity, from the top down. Returns its logarithm for each source."""
    prior, membership = data[f"{name}_prior"], data["membership"]
    spread = _spread(f"{name}_spread", prior[2])
    of_sources = [
        pt.specify_shape(pt.sum(terms[:, None] * data[f"{name}_{part}"], axis=0), shape.sources)
        for part in ("precision", "weighted")
    ]
    passed_up = (part / (1 + of_sources[0] * spread**2) for part in of_sources)
    of_classes = [pt.sum(part[:, None] * membership, axis=0) for part in passed_up]
    mean, sd = prior[0], prior[1]
    if shape.classes > 1:
        sd = _spread(f"{name}_class_spread", CLASS_SPREAD * prior[2])
        of_all = [pt.sum(part / (1 + of_classes[0] * sd**2)) for part in of_classes]
        mean = _level(f"{name}_overall", 1, prior[0], prior[1], of_all)
    centres = _level(f"{name}_typical", shape.classes, mean, sd, of_classes)
    mean = pt.sum(membership * centres, axis=1)
    return _level(f"{name}_source", shape.sources, mean, spread, of_sources, shape.heavy_tails)


def _spread(name: str, scale: Any) -> Any:
    return pm.Deterministic(name, scale * pm.HalfStudentT(f"{name}_z", TAIL_FREEDOM, 1.0))


def _level(name: str, size: int, mean: Any, sd: Any, said: list[Any], heavy: bool = False) -> Any:
    """Values with the law N(mean, sd), or Student-t, in the form that is easiest to sample.

    They are standardised by what the prior and the approximate likelihood (``said``: precision,
    precision × estimate) predict together. That is centred for precise reports and non-centred
    for vague ones. The law is the same either way, however rough the approximation is.
    """
    precision, weighted = said
    scale = sd / pt.sqrt(1 + precision * sd**2)
    shift = scale * (weighted - precision * mean)
    common = {"mu": -shift, "sigma": sd / scale, "shape": size}
    law, extra = (pm.StudentT, {"nu": TAIL_FREEDOM}) if heavy else (pm.Normal, {})
    return pm.Deterministic(name, mean + scale * (shift + law(f"{name}_z", **common, **extra)))


def _reports(data: dict[str, Any], threshold: Any, slope: Any, errors: Any) -> None:
    """The likelihood, given the logarithms of each source's threshold and slope."""

    def error(kind: str, unknown: Any) -> Any:
        return pt.where(data[f"{kind}_sd"] > 0, data[f"{kind}_sd"], unknown)

    def of(kind: str, values: Any) -> Any:
        return values[data[f"{kind}_source"]]

    sd = error("midpoint", errors[0])
    pm.Normal("midpoint", of("midpoint", threshold), sd, observed=data["midpoint_value"])
    pm.Normal("steepness", of("steepness", slope), errors[1], observed=data["steepness_value"])
    width = 2 * LN_9 * pt.exp(-of("width", slope))
    pm.CustomDist("width", width, data["width_sd"], logp=_positive, observed=data["width_value"])

    scale = LOGISTIC_SCALE * error("single", errors[2])
    pm.CustomDist(
        "single", of("single", threshold), scale, logp=_logistic, observed=data["single_threshold"]
    )
    scale = LOGISTIC_SCALE * error("bound", errors[2])
    parameters = (data["bound_below"], of("bound", threshold), scale)
    pm.CustomDist("bound", *parameters, logp=_between, observed=data["bound_above"])

    logit = pt.exp(of("count", slope)) * (data["count_energy"] - of("count", threshold))
    pm.CustomDist(
        "count", data["count_trials"], logit, logp=_binomial, observed=data["count_responses"]
    )


# The densities below leave out constants, and stay finite, with their gradients, far in the tails.


def _positive(value: Any, mean: Any, sd: Any) -> Any:
    """A normal width, given that it came out above 0, as every filed range's does."""
    return -(((value - mean) / sd) ** 2) / 2 - pt.log1p(pt.erf(mean / sd / math.sqrt(2)))


def _logistic(value: Any, mean: Any, scale: Any) -> Any:
    z = (value - mean) / scale
    return -pt.softplus(z) - pt.softplus(-z) - pt.log(scale)


def _between(above: Any, below: Any, mean: Any, scale: Any) -> Any:
    """ln of the probability that a logistic value lies between the two bounds."""
    walls = pt.softplus((above - mean) / scale) + pt.softplus((mean - below) / scale)
    return pt.log(-pt.expm1(-pt.minimum((below - above) / scale, 50.0))) - walls


def _binomial(hits: Any, trials: Any, logit: Any) -> Any:
    return -hits * pt.softplus(-logit) - (trials - hits) * pt.softplus(logit)
