"""Coverage for evidence as it is reported: ``python -m benchmarks.calibration_evidence``.

Each file comes from one class, with the logistic curve and each pulse a fresh trial, and is fitted
under that form with the default priors. The truth is the threshold for one pulse of 500 ns.
"""

import argparse
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import special

from data.synthetic import Row, Truth, reports
from hpmuq.calibration.evidence.arrangement import Evidence
from hpmuq.calibration.sampling.fitting import fit
from hpmuq.calibration.sampling.nuts import Effort
from hpmuq.study.calibration_options import inputs_from_options

TRUTH, FORM = Truth(), ("logistic", "per_pulse")
EFFORT = Effort(chains=1, tune=100, draws=300, target_accept=0.8)
WIDTH, PULSES, SPECIMENS, DEVICE_SPREAD = 500, 1000, 30, 0.1


def other_widths(rng: np.random.Generator) -> Iterator[Row]:
    """16 ranges for pulses of 20 to 200 ns, with an exponent between 0.25 and 0.75."""
    exponent = rng.uniform(0.25, 0.75)
    for row in reports(TRUTH, ["range"] * 16, rng):
        width = 20 * 10 ** rng.random()
        ends = {end: row[end] * (width / WIDTH) ** exponent for end in ("e10", "e90")}
        yield row | ends | {"pulse_width (ns)": width}


def trains(rng: np.random.Generator) -> Iterator[Row]:
    """16 ranges that were found with trains of 1,000 pulses."""
    scores = special.logit(1 - np.array([0.9, 0.1]) ** (1 / PULSES))
    for source in range(16):
        threshold, slope = TRUTH.unit(rng)
        middle = threshold * rng.lognormal(scores.mean() / slope, TRUTH.midpoint_error)
        factor = math.exp(np.ptp(scores) / 2 / slope * rng.lognormal(0, TRUTH.slope_error))
        yield {"source": source, "e10": middle / factor, "e90": middle * factor, "pulses": PULSES}


def extremes(rng: np.random.Generator) -> Iterator[Row]:
    """12 sources, each with the lowest and the highest of 30 specimens."""
    for source in range(12):
        threshold, slope = TRUTH.unit(rng)
        found = threshold * np.exp(rng.logistic(size=SPECIMENS) / slope)
        yield {
            "source": source,
            "minimum": min(found),
            "maximum": max(found),
            "specimens": SPECIMENS,
        }


def devices(rng: np.random.Generator) -> Iterator[Row]:
    """8 laboratories with the ranges of 5 devices each."""
    for source in range(8):
        threshold, slope = TRUTH.unit(rng)
        spreads = dict.fromkeys(("threshold_spread", "slope_spread"), DEVICE_SPREAD)
        own = replace(TRUTH, threshold=threshold, slope=slope, **spreads)
        for row in reports(own, ["range"] * 5, rng):
            yield row | {"source": source, "device": row["source"]}


KINDS = (other_widths, trains, extremes, devices)


def coverage(kind: int, seed: int) -> tuple[float, float]:
    """The share of new devices inside their interval, and whether the typical one is inside its."""
    table = pd.DataFrame(KINDS[kind](np.random.default_rng([4, kind, seed])))
    options = {"unit": "mJ", "pulse_width": f"{WIDTH} ns"}
    read, settings = inputs_from_options(table, options, seed)
    draws = fit(Evidence(read.rows, settings), settings, [FORM], EFFORT)[FORM].draws
    new, typical = (
        np.quantile(draws[f"threshold_{level}"], [0.025, 0.975]) - math.log(TRUTH.threshold / 1e3)
        for level in ("new_unit", "typical")
    )
    spread = math.hypot(TRUTH.threshold_spread, DEVICE_SPREAD * (KINDS[kind] is devices))
    return np.ptp(special.ndtr(new / spread)), float(typical[0] < 0 < typical[1])


def main() -> None:
    """Run the study and print its table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sets", type=int, default=500, help="files of each kind")
    sets = parser.parse_args().sets
    for index, kind in enumerate(KINDS):
        new, typical = np.mean([coverage(index, seed) for seed in range(sets)], axis=0)
        print(f"{kind.__name__:13} new {new:.1%}, typical {typical:.1%} ({sets} files)", flush=True)


if __name__ == "__main__":
    main()
