"""Paths and small studies that many tests share."""

import json
import sys
from pathlib import Path

import hpmuq

ROOT = Path(__file__).parents[1]
#: Values from a separate implementation of the model.
REFERENCE = ROOT / "tests" / "reference"
COMMAND = [sys.executable, "-m", "hpmuq"]


def reference_path(name):
    return REFERENCE / "studies" / f"{name}.toml"


def reference_study(name, changes=None):
    return hpmuq.load_study(reference_path(name), changes)


def expected(name):
    return json.loads((REFERENCE / "studies" / f"{name}.expected.json").read_text())


def direct_study(changes=None):
    """A study without a link budget: δ = ln 0.5, σ = 0.3, β = 6 and 10 pulses."""
    tables = {
        "transmitter": {"prf": "1 kHz"},
        "exposure": {"mu_ln_energy": -5.298317366548036, "sigma_ln_energy": 0.3},
        "susceptibility": {"threshold": "10 mJ", "slope": 6},
        "dwell": {"time": "10 ms"},
    }
    return hpmuq.Study.from_dict(tables).with_values(changes or {})


def lognormal(median, sigma_ln):
    return {"dist": "lognormal", "median": median, "sigma_ln": sigma_ln}


def uniform(low, high):
    return {"dist": "uniform", "low": low, "high": high}


def codes(result):
    return {warning.code for warning in result.warnings}
