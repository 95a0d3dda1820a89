"""How quantities are named and written for people."""

import re
from collections.abc import Sequence

from hpmuq.analysis.prepared.outputs import MEAN_ENERGY, OUTPUTS, P_PULSE, P_TOTAL
from hpmuq.core.digits import alike, prefix_of, probabilities, with_prefix
from hpmuq.study.schema import FORM_KEYS, KEYS
from hpmuq.study.study import CURVE_LABEL

#: The label of each output, with its unit, and of what is expanded in its place.
OUTPUT_NAMES = {name: output.heading for name, output in OUTPUTS.items()} | {
    output.expanded: output.expanded_label for output in OUTPUTS.values()
}
#: What each kind of choice in the model's form is about.
FORM_CHOICES = {kind: f"the {KEYS[key].words}" for kind, key in FORM_KEYS.items()}
_PREFIXED = ("J", "W", "s", "Hz", "m", "rad")
#: What each number of an evaluation or a simulation is, in the order in which they are shown.
QUANTITY_NAMES = {
    P_TOTAL.name: P_TOTAL.heading,
    "p_total_error": "Its numerical error",
    "p_total_frozen": "This form with all scatter frozen",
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


def unit_of(name: str) -> str:
    """The unit of a quantity in a result's main table, such as ``typical.threshold``."""
    label = QUANTITY_NAMES.get(name.partition(" ")[0].rpartition(".")[2], "")
    found = re.search(r" \((\w+)\)$", label)
    return found[1] if found else ""


def in_words(label: str) -> str:
    """An input, or a factor of several, in words. A user's own label stays as it is."""
    if label == CURVE_LABEL:
        return "calibrated threshold and slope"
    if " + " in label:
        return " and ".join(map(in_words, label.split(" + ")))
    key, _, part = label.rpartition(".")
    if label in KEYS:
        return KEYS[label].words or label
    words = in_words(key) if key else key
    return label if words == key or key == CURVE_LABEL else f"{words}, {part}"


def capitalised(words: str) -> str:
    """With a capital first letter, and the others as they are."""
    return words[:1].upper() + words[1:]


def named(label: str, between: str = " ") -> str:
    """An input in words, beside its key."""
    words = in_words(label)
    return label if words == label else f"{capitalised(words)}{between}({label})"


def axis_label(name: str, unit: str) -> str:
    """A swept key with its unit, for a column."""
    return f"{name} ({unit})" if unit else name


def counted(count: int, noun: str) -> str:
    """Such as ``1 row`` or ``12 rows``."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def percent(share: float) -> str:
    """Such as ``95 %``."""
    return f"{100 * share:.10g} %"


def quantity(value: float, unit: str) -> str:
    """A value that a user chose, with a prefix on its unit where that is usual."""
    return with_prefix(value, unit, 4) if unit in _PREFIXED else f"{value:.4g} {unit}".strip()


def with_interval(value: float, interval: Sequence[float], errors: Sequence[float] = ()) -> str:
    """``value (low to high)``, to the digits that the interval deserves."""
    middle, low, high = alike((value, *interval), errors)
    return middle if low == high else f"{middle} ({low} to {high})"


def quantity_interval(value: float, interval: Sequence[float], unit: str) -> str:
    """The same with a unit, such as ``10.3 mJ (9.6 to 10.9)``."""
    factor, prefix = prefix_of(value) if unit else (1.0, "")
    middle, space, ends = with_interval(value / factor, [x / factor for x in interval]).partition(
        " "
    )
    return f"{middle} {prefix}{unit}".strip() + space + ends


def probability_interval(value: float, interval: Sequence[float]) -> str:
    """The same for a probability."""
    middle, low, high = probabilities((value, *interval))
    return middle if low == high else f"{middle} ({low} to {high})"


def output_interval(name: str, value: float, interval: Sequence[float]) -> str:
    """The same for any output."""
    if unit := OUTPUTS[name].unit:
        return quantity_interval(value, interval, unit)
    return probability_interval(value, interval)


def share(value: float, interval: Sequence[float]) -> str:
    """A share of variance with its interval."""
    return f"{value:.2f} ({interval[0]:.2f} to {interval[1]:.2f})"


def elasticity(value: float) -> str:
    """An elasticity. All have two decimals, so that a column lines up."""
    return f"{round(value, 2) + 0:.2f}"
