"""The limits within which the closed form can be trusted, and the warnings beyond them."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.special import ndtr

from hpmuq.arrays import Real
from hpmuq.messages.errors import InputError
from hpmuq.messages.warnings import ResultWarning
from hpmuq.model import antenna, hazard, itu
from hpmuq.model.exposure import LN_PER_DB
from hpmuq.model.patterns import MeasuredPattern
from hpmuq.model.pulse import pulse_log_hazard
from hpmuq.study import binding
from hpmuq.study.binding import State, Values
from hpmuq.study.study import Study

MESSAGES = {
    "exposure_offset": "An exposure offset{offset} shifts the received energy. It is bookkeeping, "
    "not physics: the link budget alone does not deliver this energy",
    "saturated": "P_kill,tot is within 1e-6 of 0 or 1, where it rests on the far tail of the "
    "assumed curves",
    "range_spread": "The range scatters too much for the log-normal closure (C_R² > 0.2)",
    "large_jitter": "The jitter is over 0.2 beamwidths, where a fixed mean gain hides how the gain "
    "varies from pulse to pulse",
    "near_field": "The range is inside 2D²/λ, where the far-field gain overstates the energy",
    "energy_exceeds_transmitted": "The mean received energy exceeds the energy of the pulse sent",
    "negative_attenuation": "The normal law for the attenuation puts over 1 % of its mass below "
    "0 dB, which overstates the strongest pulses",
    "frequency_out_of_range": "The frequency is outside the 1–1000 GHz of the ITU-R models, which "
    "are extrapolated",
    "duty_cycle": "The duty cycle is over 10 %, where the model assumes that it is small",
    "below_horizon": "The target is below the horizon, and the model knows no ground",
    "pattern_too_narrow": "Over 0.1 % of pointing errors fall beyond the measured pattern, where "
    "the gain is taken as 0",
    "few_pulses": "The dwell holds less than one pulse",
    "gauss_hermite_error": "The Gauss–Hermite rule is over 0.1 % off the accurate P̄_kill",
    "n_eff_approximation": "N_eff is the paper's approximation and can be many times too low; "
    'dwell.method = "exact" has no such error',
}
_SATURATION = 1e-6
_SATURATED_SHARE = 0.25  # a wide distribution always has some draws at its ends


def affected(
    study: Study, values: Values, state: State, pulse: Real, total: Real
) -> dict[str, Any]:
    """For each code, where its limit is passed. ``pulse`` and ``total`` are log-hazards."""
    v, link, p_total = {**study.values, **values}, state.link, hazard.probability(total)
    found: dict[str, Any] = {
        "saturated": np.minimum(p_total, 1 - p_total) < _SATURATION,
        "few_pulses": v["transmitter.prf"] * v["dwell.time"] < 1 - 1e-9,
        "n_eff_approximation": (study.options["dwell.method"] != "exact") & (state.rho > 0),
    }
    if "analysis.gauss_hermite_nodes" in study.options:
        accurate = pulse_log_hazard(state.delta, state.sigma, state.slope)
        gap = hazard.log_probability(pulse) - hazard.log_probability(accurate)
        found["gauss_hermite_error"] = np.abs(gap) > 1e-3
    if link is None:
        return found
    frequency, width = v["transmitter.frequency"], v["transmitter.pulse_width"]
    uses_itu = "atmosphere.pressure" in v or "rain.shape" in v
    below_zero = ndtr(-link.attenuation_mean / np.maximum(link.air_sd, 1e-100))
    far_field = antenna.far_field_distance(v["antenna.diameter"], link.wavelength)
    extrapolated = np.clip(frequency, *itu.FREQUENCY_RANGE) != frequency
    log_sent = np.log(v["transmitter.power"] * width)
    if isinstance(study.pattern, MeasuredPattern):
        found["pattern_too_narrow"] = study.pattern.mass_outside(v["antenna.jitter"]) > 1e-3
    return found | {
        "exposure_offset": v["exposure.offset"] != 0,
        "range_spread": (link.range_sd / link.range_mean) ** 2 > 0.2,
        "large_jitter": v["antenna.jitter"] > 0.2 * link.beamwidth,
        "near_field": link.range_mean < far_field,
        "energy_exceeds_transmitted": state.log_mean_energy > log_sent,
        # A scatter of a few hundredths of a decibel changes nothing, whatever its shape.
        "negative_attenuation": (below_zero > 0.01) & (link.air_sd > 0.05),
        "frequency_out_of_range": uses_itu & extrapolated,
        "duty_cycle": width * v["transmitter.prf"] > 0.1,
        "below_horizon": link.elevation < 0,
    }


def validity_warnings(
    shares: Mapping[str, Real], offset: float | None, of: str = "", state: State | None = None
) -> tuple[ResultWarning, ...]:
    """The warnings for one ``state``, or for these shares ``of`` some draws or points."""
    size, warnings = f" of {offset:.4g} dB" if offset else "", []
    for code, text in MESSAGES.items():
        share = float(np.mean(shares.get(code, 0.0)))
        if share > (_SATURATED_SHARE if code == "saturated" and of else 0):
            extent = f" ({100 * share:.3g} % of {of})" if of else ""
            margin = _margin(state, at_medians=bool(of)) if state and code == "saturated" else ""
            warnings.append(ResultWarning(code, f"{text.format(offset=size)}{extent}{margin}."))
    return tuple(warnings)


def _margin(state: State, at_medians: bool) -> str:
    margin = float(state.delta) / LN_PER_DB
    opening = ". With the inputs at their medians," if at_medians else ":"
    side = "below" if margin < 0 else "above"
    return f"{opening} the median pulse is {abs(margin):.1f} dB {side} the threshold"


def checked_state(study: Study, point: dict[str, float]) -> State:
    """The state at a point, which must be one that the model can compute."""
    state = binding.state_of(study, point)
    if not -1e12 < float(state.log_mean_energy) < 700:
        raise InputError(
            "the received energy is not a finite number for this study; check that the target is "
            "not at the antenna, and the units of the link budget and of its scatter"
        )
    reach = state.slope * (np.abs(state.delta) + state.sigma)
    if not (0 < state.pulses < math.inf and reach < 1e50):
        raise InputError("the slope or the number of pulses is beyond any meaning; check them")
    return state
