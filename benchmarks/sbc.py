"""Simulation-based calibration: ``python -m benchmarks.sbc [--sets N] [--figure FILE]``.

A truth is drawn from the prior and reports from the truth. If the posterior is right, the truth's
rank among its draws is uniform, and 95 % intervals cover it 95 % of the time.
"""

import argparse
import math
import tempfile
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy import stats

from data.synthetic import KINDS, Truth, reports, write
from hpmuq.calibration.evidence import Evidence
from hpmuq.calibration.settings import Prior, Settings
from hpmuq.calibration.workflow import fit
from hpmuq.reports.reader import read_reports
from hpmuq.reports.reading import Reading

# The default priors on the spreads and the reporting errors, as the manual states them. The
# centres have narrower ones, so that the energies at which sources test are of some use.
THRESHOLD, SLOPE = Prior(0.01, 1.0, math.log(2.7)), Prior(6.0, 0.7, math.log(1.6))
NAMES = ("threshold_typical", "slope_typical", "threshold_new_unit", "slope_new_unit")


def one_set(seed: int, draws: int) -> tuple[list[float], bool, bool]:
    """The ranks (0 to 1) of the truths, whether the fit was retried, and whether it is sound."""
    rng = np.random.default_rng([2, seed])
    spreads = np.array([THRESHOLD.spread_ln, SLOPE.spread_ln]) * abs(rng.standard_t(4, 2))
    ratios = [0.15, 0.2, 0.25] * rng.lognormal(0, 0.6, 3)
    truth = Truth(
        1e3 * THRESHOLD.median * rng.lognormal(0, THRESHOLD.sigma_ln),
        SLOPE.median * rng.lognormal(0, SLOPE.sigma_ln),
        *spreads,
        *np.hypot([0.01, 0.02, 0.1], ratios * spreads[[0, 1, 0]]),
    )
    kinds = list(rng.choice(KINDS, rng.integers(3, 13)))
    with tempfile.TemporaryDirectory() as folder:
        path = write(Path(folder, "reports.csv"), reports(truth, kinds, rng))
        rows = read_reports(path, Reading()).rows
    settings = Settings(THRESHOLD, SLOPE, heavy_tails=False, draws=draws, seed=seed)
    trace, diagnostics, retried = fit(Evidence(rows), settings)
    new_threshold, new_slope = truth.unit(rng)
    truths = (truth.threshold / 1e3, truth.slope, new_threshold / 1e3, new_slope)
    ranks = [
        float(np.mean(trace.draws[n] < math.log(t))) for n, t in zip(NAMES, truths, strict=True)
    ]
    return ranks, retried, diagnostics.sound


def draw(ranks: np.ndarray, path: Path) -> None:
    """Histograms of the ranks, with the band that 99 % of uniform bins stay in."""
    figure = Figure((7, 4.6), layout="constrained")
    band = stats.binom.interval(0.99, len(ranks), 0.1)
    for ax, name, column in zip(
        figure.subplots(2, 2, sharey=True).flat, NAMES, ranks.T, strict=True
    ):
        ax.axhspan(*band, color="#DDDDDD")
        ax.hist(column, np.linspace(0, 1, 11), color="#0072B2", edgecolor="white", alpha=0.8)
        quantity, _, level = name.partition("_")
        ax.set(title=f"{level}: {quantity}", xlabel="Rank of the truth", ylabel="Data sets")
    figure.savefig(path, dpi=110)


def main() -> None:
    """Run the study and print its table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sets", type=int, default=300)
    parser.add_argument("--figure", type=Path)
    arguments = parser.parse_args()
    found = []
    for seed in range(arguments.sets):
        found.append(one_set(seed, draws=600))
        print(f"\r{seed + 1} of {arguments.sets} sets", end="", flush=True)
    ranks, retried, sound = map(np.array, zip(*found, strict=True))
    print(
        f"\n{retried.sum()} fits were retried; {(~sound).sum()} kept a warning. None is left out."
    )
    for name, column in zip(NAMES, ranks.T, strict=True):
        coverage = np.mean(np.abs(column - 0.5) <= 0.475)
        uniform = stats.kstest(column, "uniform").pvalue
        print(f"{name:20} coverage {100 * coverage:.1f} %   Kolmogorov-Smirnov p = {uniform:.2f}")
    if arguments.figure:
        draw(ranks, arguments.figure)


if __name__ == "__main__":
    main()
