"""What the paper prints: its baseline, and the figures that are checked against it."""

import math

import numpy as np
from scipy.special import expit, roots_hermitenorm

from hpmuq.core.arrays import Array, Real
from hpmuq.study.study import Study

THRESHOLDS = (1e-3, 1e-2, 1e-1)
SLOPE = 50.0
#: The log-energy law in the caption of the paper's histograms.
MU, SIGMA = -6.5, 0.35
#: P̄_kill at `THRESHOLDS` in the text, at the baseline power and at "twice" that.
P_PULSE = (0.508, 0.397, 0.007)
P_PULSE_DOUBLED = (0.641, 0.534, 0.013)
#: The elasticities of the mean energy as printed: S_D in the text, and S_R̄, S_μA and S_σA².
S_DIAMETER, S_RANGE, S_ATTENUATION, S_VARIANCE = 1.0, -2.0, -0.23, 0.0265

QUADRATURE_DELTA, QUADRATURE_SLOPE, REFERENCE_NODES = -0.4, 6.0, 80
NODES = (6, 8, 10, 12)
#: ε_GH by σ_lnE, for each of `NODES`.
QUADRATURE_ERRORS = {
    0.1: (3.684e-08, 2.175e-10, 2.232e-11, 9.727e-13),
    0.3: (7.947e-04, 1.152e-04, 1.995e-05, 2.170e-05),
    0.6: (5.330e-03, 2.090e-03, 3.419e-03, 2.938e-03),
}


def baseline(seed: int) -> Study:
    """The paper's table of parameters, as printed."""
    return Study.from_dict(
        {
            "seed": seed,
            "transmitter": {
                "power": "200 kW",
                "pulse_width": "0.5 us",
                "prf": "1 kHz",
                "frequency": "2.45 GHz",
            },
            "antenna": {"diameter": "1.5 m", "jitter": "1 mrad"},
            "geometry": {"range": "1 km"},
            "atmosphere": {"attenuation": "0.2 dB/km"},
            "susceptibility": {"threshold": "10 mJ", "slope": SLOPE},
            "dwell": {"time": "1 s"},
        }
    )


def linear_curve(threshold: Real, power_ratio: float = 1.0) -> Array:
    """P̄_kill for a logistic in *linear* energy, which is not the paper's model."""
    z, weights = roots_hermitenorm(REFERENCE_NODES)
    energy = power_ratio * np.exp(MU + SIGMA * z)
    return (
        expit(SLOPE * (energy - np.asarray(threshold)[..., None])) @ weights / math.sqrt(math.tau)
    )
