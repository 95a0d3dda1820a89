"""``plan`` against really calibrating, and its time: ``python -m benchmarks.plan [PART …]``.

The parts are ``sources``, ``test`` and ``time``. The first two draw a truth from a posterior, add
the evidence that it gives to the reports file, and calibrate that file. Neither their simulator nor
their interval shares code with ``plan``.
"""

import math
import os
import resource
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import special, stats

import hpmuq
from benchmarks.timing import ROOT, process, show
from hpmuq.calibration.evidence.arrangement import Evidence
from hpmuq.calibration.sampling.fitting import fit
from hpmuq.calibration.sampling.nuts import Effort
from hpmuq.study.calibration_options import inputs_from_options

EXTENSIONS, SOURCES, TRIALS, PULSES = 50, 24, 30, 100
MU, SIGMA = -6.0, 0.3
FORM, EFFORT = ("logistic", "per_pulse"), Effort(2, 200, 1000, 0.9)
#: So few sources that more of them have something to add.
KNOWN = pd.read_csv(ROOT / "data" / "synthetic_ranges.csv", comment="#").head(5)
_HALF_SPAN = math.log(9)


def known_study(path: Path) -> hpmuq.Study:
    """A dwell of `PULSES` pulses on a new device."""
    KNOWN.to_csv(path, index=False)
    return hpmuq.Study.from_dict(
        {
            "transmitter": {"prf": "1 kHz"},
            "exposure": {"mu_ln_energy": MU, "sigma_ln_energy": SIGMA},
            "susceptibility": {"reports": str(path)},
            "dwell": {"time": PULSES / 1000},
        }
    )


def calibrated_width(reports: pd.DataFrame, tested: bool, seed: int) -> float:
    """That of a new device or of the last one, from the calibration's fit in the study's form."""
    read, settings = inputs_from_options(reports, {}, seed)
    draws = fit(Evidence(read.rows, settings), settings, [FORM], EFFORT)[FORM].draws
    level = "device" if tested else "new_unit"
    threshold, slope = (draws[f"{q}_{level}"][..., -1].ravel() for q in ("threshold", "slope"))
    z, weights = special.roots_hermitenorm(101)
    missed = weights @ special.expit(-np.exp(slope) * (MU + SIGMA * z[:, None] - threshold))
    return float(np.ptp(np.quantile((missed / weights.sum()) ** PULSES, [0.025, 0.975])))


def devices(truth: pd.Series, count: int, rng: np.random.Generator) -> np.ndarray:
    """ln threshold (mJ) and ln slope of some devices, from one draw of the posterior."""
    sd = truth[["threshold_spread_ln", "slope_spread_ln"]].to_numpy(float)
    covariance = np.outer(sd, sd) * [[1, truth["correlation"]], [truth["correlation"], 1]]
    centre = np.log([1e3 * truth["typical_threshold"], truth["typical_slope"]])
    return rng.multivariate_normal(centre, covariance, count)


def more_ranges(truth: pd.Series, rng: np.random.Generator) -> pd.DataFrame:
    """What further sources report, with their errors."""
    errors = truth[["midpoint_error_ln", "slope_error_ln"]].to_numpy(float)
    middle, slope = rng.normal(devices(truth, SOURCES, rng), errors).T
    e10, e90 = (np.exp(middle + side * _HALF_SPAN / np.exp(slope)) for side in (-1, 1))
    return pd.DataFrame({"source": [f"new {n}" for n in range(SOURCES)], "e10": e10, "e90": e90})


def counts(truth: pd.Series, rng: np.random.Generator, test: object) -> pd.DataFrame:
    """What a test of one new device gives, with batch scatter from the calibration's prior."""
    (threshold, slope), energy = devices(truth, 1, rng)[0], 1e3 * np.array(test.energies)
    missed = special.expit(-np.exp(slope) * (np.log(energy) - threshold)) ** test.pulses
    size = 50 / rng.lognormal(math.log(0.1), 2.5)
    share = rng.beta(size * (1 - missed) + 1e-12, size * missed + 1e-12)
    rows = {
        "energy": energy,
        "trials": test.batches,
        "responses": rng.binomial(test.batches, share),
    }
    return pd.DataFrame({"source": "tested", "pulses": test.pulses} | rows)


def agreement(kind: str, scratch: Path) -> None:
    """Print the widths of both routes."""
    study, rng = known_study(scratch / "known.csv"), np.random.default_rng(0)
    planned = hpmuq.plan(study, sources=SOURCES, trials=TRIALS, pulses=PULSES)
    option = next(each for each in planned.options if each.kind == kind)
    posterior = hpmuq.calibrate(study).to_xarray().squeeze("class")
    names = [name for name, values in posterior.data_vars.items() if values.ndim == 2]
    truths, widths = posterior[names].to_dataframe().sample(EXTENSIONS, random_state=rng), []
    for _, truth in truths.iterrows():
        added = more_ranges(truth, rng) if kind == "sources" else counts(truth, rng, option)
        reports = pd.concat([KNOWN, added.assign(unit="mJ")], ignore_index=True)
        widths.append(calibrated_width(reports, kind == "test", len(widths)))
    ends = stats.quantile_test(widths, p=0.5).confidence_interval()
    (low, high), error = option.width.interval, stats.sem(widths)
    print(f"{option.name}, from a width of {planned.width:.3f}")
    print(f"  plan: mean {option.mean_width:.3f}, median {option.width.median:.3f}")
    print(f"    95 % of the outcomes from {low:.3f} to {high:.3f}")
    print(f"  calibrated: mean {np.mean(widths):.3f} ± {error:.3f}, median {np.median(widths):.3f}")
    print(f"    95 % limits of the median {ends.low:.3f} to {ends.high:.3f}")
    print(f"    outcomes from {min(widths):.3f} to {max(widths):.3f}", flush=True)


def times(scratch: Path) -> None:
    """CPU time on the demonstration, with its calibration in the cache."""

    def seconds(*command: object) -> float:
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        process("-m", "hpmuq", *command)
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before

    demo = ROOT / "studies" / "demo.toml"
    seconds("calibrate", demo)
    plan, run = (seconds(name, demo, "-o", scratch / name) for name in ("plan", "run"))
    show("plan over run", plan, run)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.environ["HPMUQ_CACHE"] = folder
        for part in sys.argv[1:] or ("sources", "test", "time"):
            times(Path(folder)) if part == "time" else agreement(part, Path(folder))
