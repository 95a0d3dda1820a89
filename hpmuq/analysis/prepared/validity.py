"""The limits within which the closed form can be trusted, and the warnings beyond them."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from hpmuq.analysis.prepared.outputs import LARGEST_LOG, P_TOTAL
from hpmuq.core.arrays import Mask, Real
from hpmuq.core.errors import InputError
from hpmuq.core.warnings import ResultWarning
from hpmuq.model import hazard
from hpmuq.model.chain import Chain
from hpmuq.model.forms import LOGNORMAL
from hpmuq.model.link import antenna, itu
from hpmuq.model.link.air import Gases
from hpmuq.model.link.exposure import LN_PER_DB
from hpmuq.model.link.geometry import FixedRange, Flight
from hpmuq.model.link.patterns import MeasuredPattern
from hpmuq.model.response.curves import LN_9
from hpmuq.study.binding import chain_of
from hpmuq.study.study import Study

#: The key or the output that a warning is about, where it is one.
_SUBJECTS = {
    "exposure_offset": "exposure.offset",
    "saturated": P_TOTAL.name,
    "curve_extrapolated": "susceptibility.curve",
    "large_jitter": "antenna.jitter",
    "n_eff_approximation": "dwell.method",
    "gauss_hermite_error": "analysis.gauss_hermite_nodes",
    "frequency_out_of_range": "transmitter.frequency",
    "few_pulses": "dwell.time",
    "pattern_too_narrow": "antenna.pattern",
}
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
    "mean_energy_unbounded": "The range scatters so much that the mean energy rests "
    "on rare pulses next to the antenna; the probabilities do not, so use those",
    "curve_extrapolated": "Most of P̄_kill comes from pulses weaker than any that the evidence "
    "covers, so it rests on the assumed tail of the response curve",
    "n_eff_approximation": "N_eff is the paper's approximation and can be many times too low; "
    'dwell.method = "exact" has no such error',
}
_SATURATION = 1e-6
#: A wide distribution always has some draws in a tail, so these need this share of them.
_OF_TAILS, _TAIL_SHARE = ("saturated", "curve_extrapolated"), 0.25
#: The C_R² from which the mean of 1 / R² is unsure. Under a Gamma law it is infinite from 0.5 on.
_MEAN_VARIATION = {FixedRange: 0.3, Flight: 0.04}
_TABLE_ERROR, _SMALLEST_CHECKED = 0.01, 1e-12
_RULE_ERROR = 1e-3
_RANGE_VARIATION = 0.2  # the paper's limit on C_R²
_JITTER_IN_BEAMWIDTHS = 0.2
_OUTSIDE_PATTERN = 1e-3
_DUTY_CYCLE = 0.1
_MASS_BELOW_ZERO = 0.01
_SLIGHT_SCATTER = 0.05  # dB; so little changes nothing, whatever its shape
_ROUNDING = 1e-9
_LOWEST_LOG, _STEEPEST_SCORE = -1e12, 1e50  # beyond these, inputs can only be slips


def limits_passed(chain: Chain) -> dict[str, Real | Mask | bool]:
    """For each code, where its limit is passed."""
    dwell, total = chain.dwell, hazard.probability(chain.total)
    found: dict[str, Real | Mask | bool] = {
        "saturated": np.minimum(total, 1 - total) < _SATURATION,
        "few_pulses": dwell.prf * dwell.time < 1 - _ROUNDING,
        "n_eff_approximation": (dwell.effective is not None) & (dwell.rho > 0),
    }
    if chain.nodes is not None:
        accurate = chain.response.accurate.log_hazard
        gap = hazard.log_probability(chain.response.log_hazard) - hazard.log_probability(accurate)
        found["gauss_hermite_error"] = np.abs(gap) > _RULE_ERROR
    if (link := chain.link) is None:
        return found
    geometry = link.geometry
    uses_itu = isinstance(link.air, Gases) or link.rain is not None
    below_zero = ndtr(-link.attenuation_mean / np.maximum(link.air_sd, np.finfo(float).eps))
    extrapolated = np.clip(link.frequency, *itu.FREQUENCY_RANGE) != link.frequency
    far_field = antenna.far_field_distance(link.diameter, link.wavelength)
    if isinstance(link.lobe, MeasuredPattern):
        outside = link.lobe.mass_outside(link.jitter, link.axes)
        found["pattern_too_narrow"] = outside > _OUTSIDE_PATTERN
    variation = (geometry.range_sd / geometry.range_mean) ** 2
    if chain.form.law == LOGNORMAL:
        found["range_spread"] = variation > _RANGE_VARIATION
        found["large_jitter"] = link.jitter > _JITTER_IN_BEAMWIDTHS * link.lobe.beamwidth
        scatters = link.air_sd > _SLIGHT_SCATTER
        found["negative_attenuation"] = (below_zero > _MASS_BELOW_ZERO) & scatters
    else:
        found["mean_energy_unbounded"] = variation > _MEAN_VARIATION[type(geometry)]
    return found | {
        "exposure_offset": link.offset != 0,
        "near_field": geometry.range_mean < far_field,
        "energy_exceeds_transmitted": chain.law.log_mean > np.log(link.pulse_energy),
        "frequency_out_of_range": uses_itu & extrapolated,
        "duty_cycle": link.pulse_width * dwell.prf > _DUTY_CYCLE,
        "below_horizon": geometry.elevation < 0,
    }


def beyond_evidence(chain: Chain, lowest: float | None) -> dict[str, Mask]:
    """Where most of P̄_kill comes from curve scores under the ``lowest`` of the evidence, or E10."""
    response = chain.response.accurate
    limit = response.normal_score(-LN_9 if lowest is None else lowest)[..., 0]
    log_share = response.log_moment(below=limit) - hazard.log_probability(response.log_hazard)
    return {"curve_extrapolated": log_share > -math.log(2)}


def table_warnings(chain: Chain) -> tuple[ResultWarning, ...]:
    """A warning if a law's table and one of half its length disagree, at one point."""
    fine = float(hazard.probability(chain.pulse))
    if chain.form.law.rough is None or fine < _SMALLEST_CHECKED:
        return ()
    rough = float(hazard.probability(replace(chain, form=chain.form.roughly()).pulse))
    if (error := abs(rough / fine - 1)) <= _TABLE_ERROR:
        return ()
    message = (
        "The law of the energy has a sharp corner near the threshold, so P̄_kill at the medians may "
        f"be off by up to about {100 * error:.0f} % of itself. Check it with hpmuq simulate."
    )
    return (ResultWarning("exact_law_rough", message, "exposure.law"),)


def validity_warnings(
    shares: Mapping[str, Real | Mask | bool],
    offset: float | None,
    of: str = "",
    chain: Chain | None = None,
) -> tuple[ResultWarning, ...]:
    """The warnings for one ``chain``, or for these shares ``of`` some draws or points."""
    size, warnings = f" of {offset:.4g} dB" if offset else "", []
    for code, text in MESSAGES.items():
        share = float(np.mean(shares.get(code, 0.0)))
        if share > (_TAIL_SHARE if code in _OF_TAILS and of else 0):
            extent = f" ({100 * share:.3g} % of {of})" if of else ""
            margin = _margin(chain, at_medians=bool(of)) if chain and code == "saturated" else ""
            warnings.append(
                ResultWarning(
                    code, f"{text.format(offset=size)}{extent}{margin}.", _SUBJECTS.get(code)
                )
            )
    return tuple(warnings)


def _margin(chain: Chain, at_medians: bool) -> str:
    margin = float(chain.margin) / LN_PER_DB
    opening = ". With the inputs at their medians," if at_medians else ":"
    side = "below" if margin < 0 else "above"
    return f"{opening} the median pulse is {abs(margin):.1f} dB {side} the threshold"


def checked_chain(study: Study, point: dict[str, float]) -> Chain:
    """The chain at a point, which must be one that the model can compute."""
    chain = chain_of(study, point)
    law = chain.law if chain.link is None else chain.link.once(LOGNORMAL.build)
    if not _LOWEST_LOG < float(law.log_mean) < LARGEST_LOG:
        raise InputError(
            "the received energy is not a finite number for this study; check that the target is "
            "not at the antenna, and the units of the link budget and of its scatter"
        )
    with np.errstate(over="ignore"):
        reach = chain.susceptibility.slope * (np.abs(chain.margin) + law.sigma)
        computable = 0 < chain.dwell.pulses < math.inf and reach < _STEEPEST_SCORE
    if not computable:
        raise InputError("the slope or the number of pulses is beyond any meaning; check them")
    return chain
