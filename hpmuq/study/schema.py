"""The one declaration of every key of a study.

Validation, the JSON Schema, the manual's table, elasticities and labels all come from here.
"""

import math
from dataclasses import dataclass

from hpmuq.core.formats import FORMATS
from hpmuq.model.chain import DWELL_METHODS
from hpmuq.model.energy.sources import SOURCES
from hpmuq.model.forms import LAWS, RANDOMNESS
from hpmuq.model.response.curves import CURVES
from hpmuq.study.calibration_keys import CALIBRATION_KEYS, PREDICTION_KEYS
from hpmuq.study.key import ANY, FRACTION, NON_NEGATIVE, POSITIVE, Key, Range
from hpmuq.study.reading_keys import READING_KEYS

FORMAT = FORMATS["study"]
AXES = ("north", "east", "up")

#: In place of a time under ``[persistence]``: for the whole dwell.
FROZEN = "frozen"

_PREDICTION = tuple(key.name.partition(".")[2] for key in PREDICTION_KEYS)
_ENERGIES = Range(0, 1e3)
_RIGHT_ANGLE = math.pi / 2

# fmt: off
_DECLARED = (
    Key("format", "Version of the file format", range=Range(1, FORMAT), example=FORMAT,
        kind="integer"),
    Key("title", "Title of the study", example="My study", kind="text"),
    Key("seed", "Seed of all random numbers", range=Range(0, 2**63), default=0, kind="integer"),

    Key("transmitter.power", "Peak transmit power", "W", POSITIVE, "P_t", "200 kW",
        usual=Range(1), words="transmit power"),
    Key("transmitter.pulse_width", "Pulse width", "s", POSITIVE, "τ_p", "0.5 us",
        words="pulse width"),
    Key("transmitter.prf", "Pulse repetition frequency", "Hz", POSITIVE, "f_PRF", "1 kHz",
        usual=Range(0.1), words="pulse rate"),
    Key("transmitter.frequency", "Carrier frequency", "Hz", POSITIVE, "f", "2.45 GHz",
        usual=Range(1e6), words="frequency"),

    Key("antenna.diameter", "Aperture diameter", "m", POSITIVE, "D", "1.5 m",
        words="antenna diameter"),
    Key("antenna.jitter", "Standard deviation of the pointing error", "rad",
        Range(0, _RIGHT_ANGLE), "σ_θ", "1 mrad", words="pointing jitter"),
    Key("antenna.axes", "Independent pointing errors, each with that jitter; the paper has 1",
        range=Range(1, 2), example=2, kind="integer"),
    Key("antenna.efficiency", "Aperture efficiency", "", FRACTION, "η", default=1,
        words="antenna efficiency"),
    Key("antenna.beamwidth", "Full 3 dB beamwidth of the Gaussian lobe, if not 1.03 λ/D", "rad",
        POSITIVE, "θ_3dB", "84 mrad", words="beamwidth"),
    Key("antenna.pattern", "gaussian, airy, or a CSV file of angle and relative gain",
        default="gaussian", kind="text"),

    Key("geometry.range", "Mean slant range", "m", POSITIVE, "R̄", "1 km", words="range"),
    Key("geometry.range_sd", "Pulse-to-pulse standard deviation of the range", "m", NON_NEGATIVE,
        "σ_R", default="0 m", words="scatter of the range"),
    Key("geometry.elevation", "Elevation of the target", "rad", Range(-_RIGHT_ANGLE, _RIGHT_ANGLE),
        "φ", default="0 deg", words="elevation"),
    Key("geometry.position", "Initial position (north, east, up)", "m", ANY, "r_0",
        ["1100 m", "200 m", "300 m"], kind="vector", words="initial position"),
    Key("geometry.velocity", "Initial velocity (north, east, up)", "m/s", ANY, "v_0",
        ["-20 m/s", "0 m/s", "0 m/s"], kind="vector", words="velocity"),
    Key("geometry.acceleration_psd", "Density of the acceleration noise: 1 value, 3, or 3×3",
        "m2/s3", NON_NEGATIVE, "σ_a²", "25 m2/s3", kind="matrix", words="acceleration noise"),
    Key("geometry.time", "Time since the initial state", "s", NON_NEGATIVE, "t", "10 s",
        words="time of flight"),

    Key("atmosphere.attenuation", "Specific attenuation, without any [rain]", "dB/km",
        NON_NEGATIVE, "γ_atm", "0.2 dB/km", words="attenuation"),
    Key("atmosphere.attenuation_sd", "Pulse-to-pulse standard deviation of that loss", "dB",
        NON_NEGATIVE, "σ_A", default="0 dB", words="scatter of the attenuation"),
    Key("atmosphere.pressure", "Total air pressure", "Pa", POSITIVE, "p", "1013.25 hPa",
        usual=Range(1e4, 1.2e5), words="air pressure"),
    Key("atmosphere.temperature", "Air temperature", "K", POSITIVE, "T_air", "15 degC",
        usual=Range(170, 350), words="air temperature"),
    Key("atmosphere.water_vapour_density", "Water vapour density", "g/m3", NON_NEGATIVE, "ρ_w",
        "7.5 g/m3", words="water vapour"),
    Key("atmosphere.shadowing_sd", "Standard deviation of shadow fading", "dB", NON_NEGATIVE,
        "σ_SF", default="0 dB", words="shadowing"),

    Key("rain.shape", "Shape of the Gamma law of the rain rate", "", POSITIVE, "α_r", 2,
        words="steadiness of the rain"),
    Key("rain.rate", "Rate parameter of that Gamma law", "h/mm", POSITIVE, "β_r", "0.4 h/mm",
        words="rate parameter of the rain"),
    Key("rain.mean", "Mean rain rate", "mm/h", NON_NEGATIVE, "R̄_rain", "5 mm/h",
        words="mean rain rate"),
    Key("rain.height", "Height of the rain layer", "m", POSITIVE, "h_r", "3 km",
        words="height of the rain"),
    Key("rain.polarization_tilt", "Tilt of the polarization from the horizontal", "rad",
        Range(-math.pi, math.pi), "τ", default="45 deg", words="polarization tilt"),
    Key("rain.path_factor", "Reduction factor of the path in rain", "", FRACTION, "r_f", default=1,
        words="factor on the path in rain"),
    Key("rain.path_sd", "Standard deviation of that path, before the factor", "m", NON_NEGATIVE,
        "σ_L", default="0 m", words="scatter of the path in rain"),

    Key("blockage.probability", "Share of the time for which the path is blocked", "", Range(0, 1),
        example=0.1, words="share of time blocked"),
    Key("blockage.loss", "Extra loss while it is blocked", "dB", Range(0, 1000), example="10 dB",
        words="loss while blocked"),

    *(Key(f"persistence.{name}", f'Correlation time of the {source.words}, or "{FROZEN}"', "s",
          NON_NEGATIVE, example="20 ms", choices=(FROZEN,),
          words=f"persistence of the {source.words}") for name, source in SOURCES.items()),

    Key("exposure.offset", "Shift of the received energy: bookkeeping, not physics", "dB",
        Range(-1000, 1000), "ΔE", default="0 dB", words="exposure offset", is_level=True),
    Key("exposure.law", "Law of the energy from pulse to pulse, or a list", default="lognormal",
        kind="choices", choices=LAWS, words="law of the energy"),
    Key("exposure.mu_ln_energy", "Mean of ln(E_r / J), in place of the link budget", "",
        Range(-500, 500), "μ_lnE", -6.5, words="mean log-energy", is_level=True),
    Key("exposure.sigma_ln_energy", "Standard deviation of ln(E_r / J)", "", NON_NEGATIVE, "σ_lnE",
        0.35, words="scatter of the log-energy"),

    Key("susceptibility.threshold", "Energy of a 50 % response", "J", POSITIVE, "E_th", "10 mJ",
        usual=_ENERGIES, words="threshold"),
    Key("susceptibility.slope", "Slope of the response in ln E", "", POSITIVE, "β_κ", 6,
        words="slope"),
    Key("susceptibility.e10", "Energy of a 10 % response", "J", POSITIVE, "E_10", "7 mJ",
        usual=_ENERGIES, words="energy of a 10 % response"),
    Key("susceptibility.e90", "Energy of a 90 % response", "J", POSITIVE, "E_90", "14 mJ",
        usual=_ENERGIES, words="energy of a 90 % response"),
    Key("susceptibility.plateau", "Share of devices that can respond at all, if not all", "",
        FRACTION, example=0.8, words="share of devices that can respond"),
    Key("susceptibility.curve", "Shape of the response curve through E10 and E90, or a list",
        default="logistic", kind="choices", choices=CURVES, words="shape of the response curve"),
    Key("susceptibility.randomness", "A fresh trial for each pulse, a fixed tolerance for each "
        "device, or a list", default="per_pulse", kind="choices", choices=RANDOMNESS,
        words="source of the randomness"),
    Key("susceptibility.reports", "File of reports to calibrate from", example="reports.csv",
        kind="text"),
    Key("susceptibility.posterior", "A saved calibration", example="posterior.nc", kind="text"),
    *PREDICTION_KEYS,

    Key("dwell.time", "Dwell time", "s", POSITIVE, "T", "0.1 s", words="dwell time"),
    Key("dwell.correlation_time", "Correlation time of ln E_r; without it, pulses are independent",
        "s", NON_NEGATIVE, "T_c", "10 ms", words="correlation time"),
    Key("dwell.method", "How correlated pulses are combined", default="exact", kind="choice",
        choices=DWELL_METHODS),

    *CALIBRATION_KEYS,
    *READING_KEYS,

    Key("analysis.interval", "Kind of the propagated intervals", default="equal_tailed",
        kind="choice", choices=("equal_tailed", "highest_density")),
    Key("analysis.exceedance", "Values t for which Pr(P_kill,tot ≥ t) is given", range=Range(0, 1),
        default=[0.5, 0.9, 0.99], kind="numbers"),
    Key("analysis.quantiles", "Probabilities of the quantiles that are given",
        range=Range(1e-6, 1 - 1e-6), default=[0.05, 0.25, 0.75, 0.95], kind="numbers"),
    Key("analysis.tolerance", "Largest RMS error of the expansion, as a share of an output's range",
        range=FRACTION, default=0.003, kind="number"),
    Key("analysis.max_runs", "Largest design of the expansion", range=Range(16, 2**14),
        default=1024, kind="integer"),
    Key("analysis.sobol_width", "Target width of the intervals on Sobol indices", range=FRACTION,
        default=0.05, kind="number"),
    Key("analysis.trains", "Least pulse trains behind each value, for finite times of persistence",
        range=Range(1, 2**22), example=16384, kind="integer"),
    Key("analysis.gauss_hermite_nodes", "Use the paper's quadrature, with this many nodes",
        range=Range(1, 1000), example=10, kind="integer"),
)
# fmt: on

KEYS = {key.name: key for key in _DECLARED}
SECTIONS = tuple(dict.fromkeys(key.section for key in _DECLARED if key.section))
#: The key that sets each kind of choice in the form of the model.
FORM_KEYS = {
    "law": "exposure.law",
    "curve": "susceptibility.curve",
    "randomness": "susceptibility.randomness",
}
#: The key of each source's time.
PERSISTENCE_KEYS = {name: f"persistence.{name}" for name in SOURCES}
#: The input that a calibration supplies only if it fitted one.
PLATEAU = "susceptibility.plateau"
LINK_SECTIONS = ("transmitter", "antenna", "geometry", "atmosphere", "rain", "blockage")


@dataclass(frozen=True)
class Layout:
    """One way to fill a section: the keys it needs, and those that only make sense with them."""

    needs: tuple[str, ...]
    allows: tuple[str, ...] = ()


#: The ways to fill each section. Keys that no layout of their section names are always allowed.
LAYOUTS: dict[str, tuple[Layout, ...]] = {
    "transmitter": (Layout(("power", "pulse_width", "prf", "frequency")),),
    "antenna": (Layout(("diameter", "jitter")),),
    "geometry": (
        Layout(("range",), ("range_sd", "elevation")),
        Layout(("position", "velocity", "acceleration_psd", "time")),
    ),
    "atmosphere": (
        Layout(("attenuation",), ("attenuation_sd",)),
        Layout(("pressure", "temperature", "water_vapour_density")),
    ),
    "rain": (Layout(("shape", "rate", "height")), Layout(("shape", "mean", "height"))),
    "blockage": (Layout(("probability", "loss")),),
    "exposure": (Layout((), ("offset",)), Layout(("mu_ln_energy", "sigma_ln_energy"))),
    "susceptibility": (
        Layout(("threshold", "slope"), ("plateau",)),
        Layout(("e10", "e90"), ("plateau",)),
        Layout(("reports",), _PREDICTION),
        Layout(("posterior",), _PREDICTION),
    ),
    "dwell": (Layout(("time",)),),
}


def key_of(name: str) -> Key:
    """The declaration behind an input's name, which may end in a component such as ``.up``."""
    return KEYS.get(name) or KEYS[name.rpartition(".")[0]]
