"""The closed form at one point."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from hpmuq.messages.warnings import merged
from hpmuq.model import antenna, hazard, patterns
from hpmuq.model.exposure import LN_PER_DB
from hpmuq.problem import validity
from hpmuq.problem.elasticity import elasticities
from hpmuq.problem.susceptibility import Calibrated, calibrated
from hpmuq.problem.validity import checked_state
from hpmuq.results.base import Result, Rows
from hpmuq.study import binding
from hpmuq.study.binding import LinkBudget
from hpmuq.study.study import Study


@dataclass(frozen=True, kw_only=True, repr=False)
class Evaluation(Result):
    """The model with every uncertain input at its median.

    The link budget's quantities are ``None`` where the study gives the log-energy directly.
    """

    mean_gain: float | None = None
    gain_sd: float | None = None
    beamwidth: float | None = None
    critical_diameter: float | None = None
    #: ε_G: the Gaussian lobe's mean gain against the measured pattern's, or else against Airy's.
    gain_mismatch: float | None = None
    range_mean: float | None = None
    range_sd: float | None = None
    attenuation_mean: float | None = None
    attenuation_sd: float | None = None
    mu_ln_energy: float
    sigma_ln_energy: float
    mean_energy: float
    threshold: float
    slope: float
    margin_db: float
    pulses: float
    rho: float
    p_pulse: float
    p_total: float
    #: The logarithms stay exact where the probabilities underflow.
    ln_p_pulse: float
    ln_p_total: float
    p_total_frozen: float
    p_total_independent: float
    elasticities: dict[str, dict[str, float]]
    #: The paper's table for the mean energy: S_R̄ at fixed μ_A, S_μA per dB, S_σA² per dB².
    paper_sensitivities: dict[str, float]

    def _rows(self) -> Rows:
        numbers = {name: value for name, value in vars(self).items() if isinstance(value, float)}
        return ["quantity"], [{"quantity": name, "value": v} for name, v in numbers.items()]


def evaluate(study: Study) -> Evaluation:
    """Evaluate the closed form and its elasticities, with uncertain inputs at their medians."""
    return evaluation_of(calibrated(study))


def evaluation_of(source: Calibrated, point: dict[str, float] | None = None) -> Evaluation:
    """Evaluate a study whose posterior is at hand, by default at the medians."""
    study, point = source.study, point or source.medians()
    state = checked_state(study, point)
    pulse, total = binding.log_hazards(study, state)
    frozen, independent = map(hazard.probability, binding.bounding_log_hazards(state))
    flags = validity.affected(study, point, state, pulse, total)
    limits = validity.validity_warnings(flags, point.get("exposure.offset"), state=state)
    numbers = {
        **({} if state.link is None else _link_numbers(study, point, state.link)),
        "mu_ln_energy": state.mu,
        "sigma_ln_energy": state.sigma,
        "mean_energy": np.exp(state.log_mean_energy),
        "threshold": binding.response_curve(point)[0],
        "slope": state.slope,
        "margin_db": state.delta / LN_PER_DB,
        "pulses": state.pulses,
        "rho": state.rho,
        "p_pulse": hazard.probability(pulse),
        "p_total": hazard.probability(total),
        "ln_p_pulse": hazard.log_probability(pulse),
        "ln_p_total": hazard.log_probability(total),
        "p_total_frozen": frozen,
        "p_total_independent": independent,
    }
    printed = {
        "range": -2.0,
        "attenuation_mean": -LN_PER_DB,
        "attenuation_variance": LN_PER_DB**2 / 2,
    }
    return Evaluation(
        title=study.title,
        warnings=merged(source.warnings, limits),
        elasticities=elasticities(study, point),
        paper_sensitivities={} if state.link is None else printed,
        **{name: float(value) for name, value in numbers.items()},
    )


def _link_numbers(study: Study, point: dict[str, float], link: LinkBudget) -> dict[str, Any]:
    jitter = point["antenna.jitter"]
    other = link.mean_gain / link.boresight_gain
    if study.pattern == "gaussian":
        other = patterns.airy_moments(point["antenna.diameter"], link.wavelength, jitter)[0]
    gaussian = antenna.gaussian_moments(link.beamwidth, jitter)[0]
    names = ("mean_gain", "gain_sd", "beamwidth", "range_mean", "range_sd", "attenuation_mean")
    found = {name: getattr(link, name) for name in (*names, "attenuation_sd")}
    found["gain_mismatch"] = patterns.pattern_mismatch(gaussian, other)
    if jitter > 1e-100:
        found["critical_diameter"] = antenna.critical_diameter(link.wavelength, jitter)
    return found
