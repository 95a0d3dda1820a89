"""The keys of ``[calibration]`` that decide the posterior, and those that choose from it."""

from hpmuq.calibration.settings import ERRORS, Settings
from hpmuq.study.key import POSITIVE, Key, Range

_ERROR_OF = {
    "midpoint_error": "a range's midpoint",
    "slope_error": "a range's slope",
    "threshold_error": "a single threshold or a bound",
}


def _error_keys(name: str) -> tuple[Key, Key]:
    default, of = getattr(Settings, name), _ERROR_OF[name]
    law = {"dist": "lognormal", "median": default.ratio, "sigma_ln": default.sigma_ln}
    about = f"Log-normal prior on the error of {of}, as a share of the spread between sources"
    least = f"Least error of {of}, on the log scale"
    return (
        Key(f"calibration.{name}_prior", about, "", POSITIVE, default=law, kind="prior"),
        Key(
            f"calibration.{name}_floor",
            least,
            "",
            Range(1e-4, 3),
            default=default.floor,
            kind="number",
        ),
    )


# fmt: off
#: Which device of a calibration a study predicts for.
PREDICTION_KEYS = (
    Key("susceptibility.class", "The class of the reports to use", example="light", kind="text"),
    Key("susceptibility.predict", "A further member of the class, or its centre",
        default="new_unit", kind="choice", choices=("new_unit", "typical")),
    Key("susceptibility.source", "Predict for this tested source, not for a new device",
        example="Lab A", kind="text"),
    Key("susceptibility.device", "Predict for this tested device", example="unit 2", kind="text"),
)

CALIBRATION_KEYS = (
    Key("calibration.threshold_prior", "Log-normal prior on the typical threshold", "J", POSITIVE,
        default={"dist": "lognormal", "median": "0.3 mJ", "sigma_ln": 15}, kind="prior"),
    Key("calibration.slope_prior", "Log-normal prior on the typical slope", "", POSITIVE,
        default={"dist": "lognormal", "median": 10, "sigma_ln": 2.5}, kind="prior"),
    Key("calibration.threshold_spread", "Prior scale of the factor between sources' thresholds",
        range=Range(1, 1000, False), default=2.7, kind="number"),
    Key("calibration.slope_spread", "Prior scale of the factor between sources' slopes",
        range=Range(1, 10, False), default=1.6, kind="number"),
    *(key for name in ERRORS for key in _error_keys(name)),
    Key("calibration.background", "Whether counts include responses that the exposure did not "
        "cause; if left out, where the counts ask for it", example=True, kind="flag"),
    Key("calibration.plateau", "Whether some specimens never respond; if left out, where the "
        "counts ask for it", example=True, kind="flag"),
    Key("calibration.pulse_width", "Pulse width at which thresholds are given; in a study, the "
        "transmitter's", "s", POSITIVE, example="500 ns", kind="number"),
    Key("calibration.exclude", "Sources to leave out", example=["Lab A"], kind="names"),
    Key("calibration.heavy_tails", "Student-t differences between sources, for outliers",
        default=False, kind="flag"),
    Key("calibration.draws", "Draws in each of the four chains", range=Range(100, 20_000),
        default=1500, kind="integer"),
    Key("calibration.target_accept", "The sampler's acceptance rate; higher is slower and safer",
        range=Range(0.6, 0.999), default=Settings.target_accept, kind="number"),
)
# fmt: on
