"""The keys of ``[calibration]`` that decide the posterior."""

from hpmuq.study.key import POSITIVE, Key, Range

# fmt: off
CALIBRATION_KEYS = (
    Key("calibration.threshold_prior", "Log-normal prior on the typical threshold", "J", POSITIVE,
        default={"dist": "lognormal", "median": "0.3 mJ", "sigma_ln": 15}, kind="prior"),
    Key("calibration.slope_prior", "Log-normal prior on the typical slope", "", POSITIVE,
        default={"dist": "lognormal", "median": 10, "sigma_ln": 2.5}, kind="prior"),
    Key("calibration.threshold_spread", "Prior scale of the factor between sources' thresholds",
        range=Range(1, 1000, False), default=2.7, kind="number"),
    Key("calibration.slope_spread", "Prior scale of the factor between sources' slopes",
        range=Range(1, 10, False), default=1.6, kind="number"),
    Key("calibration.heavy_tails", "Student-t differences between sources, for outliers",
        default=False, kind="flag"),
    Key("calibration.draws", "Draws in each of the four chains", range=Range(100, 20_000),
        default=1500, kind="integer"),
)
# fmt: on
