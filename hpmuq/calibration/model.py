"""The calibration model: all classes → a class → a source → its devices → their reports.

This is the one statement of the hierarchy; `hpmuq.calibration.evidence.kinds` has the law of each
kind of report. Thresholds (J) and slopes are logarithms throughout. `hpmuq.calibration.sampling`
reaches the posterior of this model faster than a general sampler does.
"""

import math
from typing import Any

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt

from hpmuq.calibration.evidence.arrangement import CurveForm, Evidence
from hpmuq.calibration.evidence.kinds import staircase_prior
from hpmuq.calibration.settings import (
    CLASS_SPREAD,
    COUNT_EFFECTS,
    DEVICE_SPREAD,
    ERRORS,
    EXPONENT_MEAN,
    EXPONENT_SD,
    QUANTITIES,
    TAIL_FREEDOM,
    Settings,
)
from hpmuq.model.response.curves import Operations

Variables = dict[str, Any]


def _log_ndtr(score: Any) -> Any:
    return pm.logcdf(pm.Normal.dist(), score)


TENSORS = Operations(pt.exp, pt.softplus, _log_ndtr, pt.log1mexp, pt.minimum, pt.maximum)


def pymc_model(evidence: Evidence, settings: Settings, form: CurveForm) -> pm.Model:
    """Return the model of some reports, under one response curve and kind of randomness."""
    with (
        pytensor.config.change_flags(floatX="float64"),
        pm.Model(coords=evidence.labels()) as model,
    ):
        typical = _classes(evidence, settings)
        spread = {name: _spread(f"{name}_spread_ln", settings, name) for name in QUANTITIES}
        source = _sources(evidence, settings, typical, spread)
        variables = _devices(evidence, settings, source) | _count_effects(evidence)
        # A threshold moves by the exponent times ln(pulse width / reference width).
        variables["exponent"] = pm.Normal("pulse_width_exponent", EXPONENT_MEAN, EXPONENT_SD)
        for name, quantity in ERRORS.items():
            prior = getattr(settings, name)
            ratio = pm.LogNormal(f"{name}_ratio", math.log(prior.ratio), prior.sigma_ln)
            error = pt.sqrt(prior.floor**2 + (ratio * spread[quantity]) ** 2)
            variables[name] = pm.Deterministic(f"{name}_ln", error)

        for measure, rows in evidence.rows.items():
            law = measure.law(rows, evidence.tested(rows, form, variables, TENSORS))
            law.in_pymc(pm, measure.name, observed=rows["value"], dims=f"{measure.name}_row")
        if rows := evidence.staircases:
            tested = evidence.tested(rows, form, variables, TENSORS)
            pm.Potential("staircase", staircase_prior(rows, tested))
    return model


def _spread(label: str, settings: Settings, quantity: str, times: float = 1.0) -> Any:
    scale = times * getattr(settings, quantity).spread_ln
    return pm.HalfStudentT(label, nu=TAIL_FREEDOM, sigma=scale)


def _classes(evidence: Evidence, settings: Settings) -> Variables:
    """The centre of each class. Several lie around a common centre."""
    typical = {}
    for name in QUANTITIES:
        prior = getattr(settings, name)
        mean, sd = math.log(prior.median), prior.sigma_ln
        if len(evidence.classes) > 1:
            mean = pm.Normal(f"ln_overall_{name}", mean, sd)
            sd = _spread(f"{name}_class_spread_ln", settings, name, CLASS_SPREAD)
        typical[name] = pm.Normal(f"ln_class_{name}", mean, sd, dims="reported_class")
        pm.Deterministic(f"ln_typical_{name}", typical[name], dims="class")
    return typical


def _sources(
    evidence: Evidence, settings: Settings, typical: Variables, spread: Variables
) -> Variables:
    """Each source's curve lies around that of its class, with correlated threshold and slope."""
    own_class = evidence.class_of[list(evidence.place.values())]
    threshold_mean, slope_mean = (typical[name][own_class] for name in QUANTITIES)
    threshold_sd, slope_sd = (spread[name] for name in QUANTITIES)
    if settings.heavy_tails:  # a normal law with a gamma precision is Student's t
        weight = pm.Gamma("tail_weight", TAIL_FREEDOM / 2, TAIL_FREEDOM / 2, dims="source")
        threshold_sd, slope_sd = threshold_sd / pt.sqrt(weight), slope_sd / pt.sqrt(weight)
    correlation = pm.Uniform("correlation", -1, 1)
    threshold = pm.Normal("ln_source_threshold", threshold_mean, threshold_sd, dims="source")
    slope = pm.Normal(
        "ln_source_slope",
        slope_mean + correlation * slope_sd * (threshold - threshold_mean) / threshold_sd,
        slope_sd * pt.sqrt(1 - correlation**2),
        dims="source",
    )
    return {"threshold": threshold, "slope": slope}


def _devices(evidence: Evidence, settings: Settings, source: Variables) -> Variables:
    """Each device's curve lies around that of its source, if some source has several."""
    names = list(evidence.place)
    own_source = np.array([names.index(name) for name, _ in evidence.devices])
    devices = {}
    for name in QUANTITIES:
        curve = source[name][own_source]
        if evidence.has_devices:
            sd = _spread(f"{name}_device_spread_ln", settings, name, DEVICE_SPREAD)
            curve = pm.Normal(f"ln_device_{name}", curve, sd, dims="device")
        devices[f"{name}_device"] = curve
    return devices


def _count_effects(evidence: Evidence) -> Variables:
    """The scatter between batches, the background and the plateau of each series that has them."""
    effects = {}
    for name, effect in COUNT_EFFECTS.items():
        if places := evidence.series_with(name):
            own = pm.Normal(effect.variable, effect.mean, effect.sd, dims=f"{name}_series")
            effects[name] = pt.as_tensor(np.full(len(evidence.series), effect.absent))[places].set(
                own
            )
    return effects
