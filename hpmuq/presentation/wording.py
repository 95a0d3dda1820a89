"""How quantities are named and written for people."""

from hpmuq.messages.digits import supported
from hpmuq.problem.outputs import MEAN_ENERGY, OUTPUTS, P_PULSE, P_TOTAL
from hpmuq.study.schema import KEYS, key_of

#: The label of each output, with its unit, and of what is expanded in its place.
OUTPUT_NAMES = {name: output.heading for name, output in OUTPUTS.items()} | {
    output.expanded: output.expanded_label for output in OUTPUTS.values()
}
#: What each kind of choice in the model's form is about.
FORM_CHOICES = {
    "law": "the law of the energy",
    "curve": "the shape of the response curve",
    "randomness": "the source of the randomness",
}
#: What each number of an evaluation or a simulation is, in the order in which they are shown.
QUANTITY_NAMES = {
    P_TOTAL.name: P_TOTAL.heading,
    "p_total_frozen": "This form with a frozen channel",
    "p_total_independent": "This form with independent pulses",
    P_PULSE.name: "P̄_kill, one pulse",
    "pulses": "Pulses",
    "rho": "Correlation of pulses, ρ",
    "n_eff": "Effective pulses, N_eff",
    MEAN_ENERGY.name: MEAN_ENERGY.heading,
    "threshold": "Threshold (J)",
    "slope": "Slope",
    "margin_db": "Median pulse over threshold (dB)",
    "mu_ln_energy": "Mean of ln(E_r / J)",
    "sigma_ln_energy": "SD of ln(E_r / J)",
    "mean_gain": "Mean gain",
    "gain_sd": "SD of the gain",
    "gain_mismatch": "Error of the Gaussian lobe, ε_G",
    "beamwidth": "Beamwidth (rad)",
    "critical_diameter": "Critical diameter (m)",
    "range_mean": "Mean range (m)",
    "range_sd": "SD of the range (m)",
    "attenuation_mean": "Mean attenuation (dB)",
    "attenuation_sd": "SD of the attenuation (dB)",
}


def input_label(name: str) -> str:
    """An input with its unit, for an axis."""
    unit = key_of(name).unit
    return f"{name} ({unit})" if unit else name


def described(name: str) -> str:
    """The meaning and symbol of a key."""
    key = KEYS[name]
    return f"{key.description}, {key.symbol}" if key.symbol else key.description


def percent(share: float) -> str:
    """Such as ``95 %``."""
    return f"{100 * share:.10g} %"


def with_interval(value: float, interval: tuple[float, ...], errors: tuple[float, ...]) -> str:
    """``value (low to high)``, each to the digits that its error supports."""
    middle, low, high = map(supported, (value, *interval), errors)
    return f"{middle} ({low} to {high})"


def roughly(value: float, interval: tuple[float, float]) -> str:
    """``value (low to high)`` to two digits, for what a modest sample gave."""
    return f"{value:.2g} ({interval[0]:.2g} to {interval[1]:.2g})"


def share(value: float, interval: tuple[float, float]) -> str:
    """A share of variance with its interval, to two decimals unless it is known better."""
    digits = 3 if interval[1] - interval[0] < 0.02 else 2
    return f"{value:.{digits}f} ({interval[0]:.{digits}f} to {interval[1]:.{digits}f})"
