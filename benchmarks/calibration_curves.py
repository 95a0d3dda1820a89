"""Coverage when the curve is not known: ``python -m benchmarks.calibration_curves [--sets N]``.

Counts are drawn from each response curve in turn, and fitted under all of them. The question is
P_kill,tot for 1,000 equal pulses, at the energy where the truth is 0.5: far below the counts. The
file has one source and the priors leave almost no room between devices, so that the spread
between devices cannot hide a wrong curve.
"""

import argparse
import math

import numpy as np
import pandas as pd
from scipy import optimize

from data.synthetic import Truth
from hpmuq.calibration.checks.form_choice import curve_scores
from hpmuq.calibration.evidence.arrangement import Evidence
from hpmuq.calibration.population import weighted_quantiles
from hpmuq.calibration.sampling.fitting import fit
from hpmuq.calibration.sampling.nuts import Effort
from hpmuq.io.evidence.reader import read_reports
from hpmuq.model.response.curves import CURVES, NUMPY
from hpmuq.study.calibration_options import parse_calibration_options

PULSES, TRUE_TOTAL = 1000, 0.5
SCORES, TRIALS = np.linspace(-4, 4, 9), (20, 100, 500)
EFFORT = Effort(chains=1, tune=100, draws=100, target_accept=0.8)  # the spreads hardly matter


def one_set(seed: int, curve: str) -> tuple[bool, bool, float]:
    """Whether the averaged and the logistic interval cover the truth; the true curve's weight."""
    rng, truth = np.random.default_rng([3, seed]), Truth(curve=curve)
    trials = TRIALS[seed % len(TRIALS)]
    table = {
        "source": "A",
        "energy (mJ)": truth.threshold * np.exp(SCORES / truth.slope),
        "trials": trials,
        "responses": rng.binomial(trials, [truth.chance(score) for score in SCORES]),
    }
    spreads = {"threshold_spread": 1.001, "slope_spread": 1.001}
    settings, reading = parse_calibration_options(spreads, seed)
    evidence = Evidence(read_reports(pd.DataFrame(table), reading).rows, settings)
    per_pulse = 1 - (1 - TRUE_TOTAL) ** (1 / PULSES)
    score = optimize.brentq(lambda t: truth.chance(t) - per_pulse, -30, 0)
    energy = math.log(truth.threshold / 1e3) + score / truth.slope

    fits, totals = fit(evidence, settings, evidence.forms(), EFFORT), {}
    for (name, _), each in fits.items():
        scores = np.exp(each.draws["slope_typical"]) * (energy - each.draws["threshold_typical"])
        totals[name] = -np.expm1(PULSES * CURVES[name].log_survival(scores.ravel(), NUMPY))
    weights = {name: found.weight for name, found in curve_scores(evidence, fits, rng).items()}

    def covers(shares: dict[str, float]) -> bool:
        values = np.concatenate([totals[name] for name in shares])
        each = np.repeat(list(shares.values()), len(values) // len(shares))
        low, high = weighted_quantiles(values, each[None], [0.025, 0.975])[0]
        return low <= TRUE_TOTAL <= high

    return covers(weights), covers({"logistic": 1.0}), weights[curve]


def main() -> None:
    """Run the study and print its table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sets", type=int, default=60, help="for each true curve")
    sets = parser.parse_args().sets
    for index, curve in enumerate(CURVES):
        found = [one_set(index * sets + number, curve) for number in range(sets)]
        averaged, logistic, weight = np.mean(found, axis=0)
        print(
            f"{curve:9} averaged interval covers {averaged:.0%}, the logistic's {logistic:.0%}; "
            f"mean weight of the true curve {weight:.2f} ({sets} files)",
            flush=True,
        )


if __name__ == "__main__":
    main()
