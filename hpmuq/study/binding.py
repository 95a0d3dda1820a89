"""Bind a study's named inputs to the model's equations."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hpmuq.arrays import Array, Real
from hpmuq.model import antenna, atmosphere, dwell, exposure, itu, kinematics, patterns
from hpmuq.model.correlated import correlated_log_hazard
from hpmuq.model.pulse import pulse_log_hazard
from hpmuq.model.response import curve_from_range
from hpmuq.study.schema import AXES
from hpmuq.study.study import Study

#: Every numeric input by dotted name, as numbers or arrays that broadcast together.
Values = Mapping[str, Any]

_AIR = ("atmosphere.pressure", "atmosphere.temperature", "atmosphere.water_vapour_density")


@dataclass(frozen=True)
class LinkBudget:
    """The link budget. ``air_sd`` is the scatter of gas and rain alone, without shadowing."""

    wavelength: Real
    beamwidth: Real
    boresight_gain: Real
    mean_gain: Real
    gain_sd: Real
    range_mean: Real
    range_sd: Real
    elevation: Real
    attenuation_mean: Real
    attenuation_sd: Real
    air_sd: Real


@dataclass(frozen=True)
class State:
    """All that the probabilities depend on. ``link`` is ``None`` if the study bypasses it."""

    link: LinkBudget | None
    mu: Real
    sigma: Real
    log_threshold: Real
    slope: Real
    pulses: Real
    rho: Real

    @property
    def delta(self) -> Real:
        """μ_lnE − ln E_th."""
        return self.mu - self.log_threshold

    @property
    def log_mean_energy(self) -> Real:
        """ln of the mean received energy (J)."""
        return exposure.log_mean_energy(self.mu, self.sigma)


def is_exactly_correlated(study: Study) -> bool:
    """Whether P_kill,tot takes the exact route for correlated pulses."""
    return "dwell.correlation_time" in study.typed and study.options["dwell.method"] == "exact"


def is_slow(study: Study) -> bool:
    """Whether each draw needs an eigenproblem or itur's line-by-line sum, not just formulas."""
    gas_varies = {"transmitter.frequency", *_AIR} & set(study.uncertain) and _AIR[0] in study.typed
    return is_exactly_correlated(study) or bool(gas_varies)


def pulse_train(study: Study, v: Values, whole: bool = True) -> tuple[Real, Real]:
    """N = prf × time and ρ. The exact correlated method rounds N to a whole pulse or more."""
    prf = v["transmitter.prf"]
    pulses = prf * v["dwell.time"]
    if whole and is_exactly_correlated(study):
        pulses = np.maximum(np.rint(pulses), 1.0)
    return pulses, dwell.pulse_correlation(prf, v.get("dwell.correlation_time", 0.0))


@np.errstate(all="ignore")  # callers refuse what is not finite
def state_of(study: Study, values: Values, whole_pulses: bool = True) -> State:
    """Evaluate the closed form up to, but not including, the probabilities."""
    v = {name: np.asarray(value, dtype=float) for name, value in {**study.values, **values}.items()}
    if "exposure.mu_ln_energy" in v:
        link, mu, sigma = None, v["exposure.mu_ln_energy"], v["exposure.sigma_ln_energy"]
    else:
        link = _link(study, v)
        mu, sigma = exposure.log_energy_moments(
            v["transmitter.power"] * v["transmitter.pulse_width"],
            link.mean_gain,
            link.wavelength,
            kinematics.log_range_moments(link.range_mean, link.range_sd),
            (link.attenuation_mean - v["exposure.offset"], link.attenuation_sd**2),
        )
    threshold, slope = response_curve(v)
    return State(link, mu, sigma, np.log(threshold), slope, *pulse_train(study, v, whole_pulses))


def response_curve(v: Values) -> tuple[Array, Array]:
    """The threshold (J) and the slope."""
    if "susceptibility.e10" not in v:
        return v["susceptibility.threshold"], v["susceptibility.slope"]
    threshold, slope = curve_from_range(v["susceptibility.e10"], v["susceptibility.e90"])
    return threshold, np.abs(slope)


def log_hazards(study: Study, state: State) -> tuple[Array, Array]:
    """The log-hazards of one pulse and of the dwell."""
    nodes = study.options.get("analysis.gauss_hermite_nodes")
    pulse = pulse_log_hazard(state.delta, state.sigma, state.slope, nodes)
    if is_exactly_correlated(study):
        return pulse, _correlated(state)
    with np.errstate(divide="ignore"):
        return pulse, pulse + np.log(effective_pulses(study, state.pulses, state.rho))


def effective_pulses(study: Study, pulses: Real, rho: Real) -> Real:
    """The paper's N_eff where the study asks for it, and otherwise N."""
    match study.options["dwell.method"]:
        case "n_eff":
            return dwell.effective_pulses(pulses, rho)
        case "n_eff_ar1":
            return dwell.effective_pulses_ar1(pulses, rho)
    return pulses


def bounding_log_hazards(state: State) -> tuple[Array, Array]:
    """The log-hazards of the dwell for a frozen channel and for independent pulses."""
    independent = pulse_log_hazard(state.delta, state.sigma, state.slope) + np.log(state.pulses)
    return _correlated(replace(state, rho=1.0)), independent


def _correlated(state: State) -> Array:
    return correlated_log_hazard(state.delta, state.sigma, state.slope, state.pulses, state.rho)


def _link(study: Study, v: Values) -> LinkBudget:
    wavelength = antenna.wavelength(v["transmitter.frequency"])
    diameter, jitter = v["antenna.diameter"], v["antenna.jitter"]
    beamwidth = v.get("antenna.beamwidth", antenna.beamwidth(diameter, wavelength))
    if isinstance(study.pattern, patterns.MeasuredPattern):
        beamwidth, (mean, variance) = study.pattern.beamwidth, study.pattern.moments(jitter)
    elif study.pattern == "airy":
        mean, variance = patterns.airy_moments(diameter, wavelength, jitter)
    else:
        mean, variance = antenna.gaussian_moments(beamwidth, jitter)
    boresight = antenna.boresight_gain(diameter, wavelength, v["antenna.efficiency"])
    range_mean, range_sd, elevation = _geometry(v)
    loss, air_variance = _attenuation(v, range_mean, range_sd, elevation)
    return LinkBudget(
        wavelength=wavelength,
        beamwidth=beamwidth,
        boresight_gain=boresight,
        mean_gain=boresight * mean,
        gain_sd=boresight * np.sqrt(variance),
        range_mean=range_mean,
        range_sd=range_sd,
        elevation=elevation,
        attenuation_mean=loss,
        attenuation_sd=np.sqrt(air_variance + v["atmosphere.shadowing_sd"] ** 2),
        air_sd=np.sqrt(air_variance),
    )


def vector(v: Values, name: str) -> Array:
    """A vector input, with north, east and up along the last axis."""
    return np.stack(np.broadcast_arrays(*(v[f"{name}.{axis}"] for axis in AXES)), axis=-1)


def acceleration_matrix(v: Values) -> Array:
    """The 3×3 density of the acceleration noise, from one value, three or six."""
    name = "geometry.acceleration_psd"
    entries = [
        v.get(f"{name}.{AXES[i]}", v.get(name))
        if i == j
        else v.get(f"{name}.{AXES[min(i, j)]}_{AXES[max(i, j)]}", 0.0)
        for i, j in itertools.product(range(3), repeat=2)
    ]
    flat = np.stack(np.broadcast_arrays(*entries), axis=-1)
    return flat.reshape(*flat.shape[:-1], 3, 3)


def _geometry(v: Values) -> tuple[Real, Real, Real]:
    if "geometry.range" in v:
        return v["geometry.range"], v["geometry.range_sd"], v["geometry.elevation"]
    time = v["geometry.time"]
    start, velocity = vector(v, "geometry.position"), vector(v, "geometry.velocity")
    position = kinematics.mean_position(start, velocity, time)
    covariance = kinematics.position_covariance(acceleration_matrix(v), time)
    mean, sd = kinematics.range_moments(position, covariance)
    return mean, sd, kinematics.mean_elevation(position[..., 2], mean)


def clear_air_attenuation(v: Values) -> Real:
    """The specific attenuation (dB/km) without rain: as given, or by ITU-R P.676."""
    if "atmosphere.attenuation" in v:
        return v["atmosphere.attenuation"]
    return itu.gas_attenuation(v["transmitter.frequency"], *(v[name] for name in _AIR))


@np.errstate(divide="ignore")
def rain_rate_parameter(v: Values) -> Real:
    """β_r (h/mm): as given, or from the mean rain rate."""
    return v["rain.rate"] if "rain.rate" in v else np.divide(v["rain.shape"], v["rain.mean"])


def _attenuation(v: Values, range_mean: Real, range_sd: Real, elevation: Real) -> tuple[Real, Real]:
    mean, variance = atmosphere.path_attenuation(clear_air_attenuation(v), 0, range_mean, range_sd)
    if "atmosphere.attenuation" in v:  # as in the paper, a given σ_A stands for all the scatter
        variance = v["atmosphere.attenuation_sd"] ** 2
    if "rain.shape" not in v:
        return mean, variance
    k, alpha = itu.rain_coefficients(
        v["transmitter.frequency"], elevation, v["rain.polarization_tilt"]
    )
    specific = atmosphere.rain_moments(k, alpha, v["rain.shape"], rain_rate_parameter(v))
    path = atmosphere.rain_path(range_mean, v["rain.height"], elevation)
    factor = v["rain.path_factor"]
    rain = atmosphere.path_attenuation(*specific, factor * path, factor * v["rain.path_sd"])
    return mean + rain[0], variance + rain[1]
