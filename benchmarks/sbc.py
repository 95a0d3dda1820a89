"""Simulation-based calibration: ``python -m benchmarks.sbc [--sets N] [--fits N]``.

A truth is drawn from the prior and reports from the truth. If the posterior is right, the truth's
rank among its draws is uniform, and 95 % intervals cover it 95 % of the time. Ranks need many
files but few draws, so convergence is counted apart, on fits as a calibration makes them.
"""

import argparse
import math
import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy import stats

from data.synthetic import KINDS, Truth, reports
from hpmuq.calibration.evidence.arrangement import Evidence
from hpmuq.calibration.sampling.fitting import fit
from hpmuq.calibration.sampling.nuts import Effort
from hpmuq.calibration.settings import Prior, Settings
from hpmuq.io.evidence.reader import read_reports
from hpmuq.io.evidence.reading import Reading

# The default priors on the spreads and the reporting errors, as the manual states them. The
# centres have narrower ones, so that the energies at which sources test are of some use.
THRESHOLD, SLOPE = Prior(0.01, 1.0, math.log(2.7)), Prior(6.0, 0.7, math.log(1.6))
NAMES = ("threshold_typical", "slope_typical", "threshold_new_unit", "slope_new_unit")


#: For each family of files: its kinds of source, the most sources, and the law of the scatter.
#: ``mixed`` draws the scatter from its prior. ``overdispersed`` has twenty times its median.
#: The correlation of threshold and slope comes from its prior, but is 0.8 in ``correlated``.
FAMILIES = {
    "mixed": ((*KINDS, "staircase"), 12, (0.1, 2.5)),
    "overdispersed": (("counts",), 6, (2.0, 0.7)),
    "staircase": (("staircase",), 6, (0.0, 0.0)),
    "correlated": (("range",), 40, (0.0, 0.0)),
}
DRAWS, SHORT = 1500, Effort(chains=1, tune=100, draws=300, target_accept=0.8)
FORM = ("logistic", "per_pulse")
ROTATION = ("mixed", "overdispersed", "mixed", "staircase", "correlated")


def problem(seed: int, family: str) -> tuple[Evidence, Settings, list[float]]:
    """A file of reports, the settings to fit it with, and the logarithms of the truths."""
    rng = np.random.default_rng([2, seed])
    kinds, most, scatter = FAMILIES[family]
    spreads = np.array([THRESHOLD.spread_ln, SLOPE.spread_ln]) * abs(rng.standard_t(4, 2))
    ratios = [0.15, 0.2, 0.25] * rng.lognormal(0, 0.6, 3)
    truth = Truth(
        1e3 * THRESHOLD.median * rng.lognormal(0, THRESHOLD.sigma_ln),
        SLOPE.median * rng.lognormal(0, SLOPE.sigma_ln),
        *spreads,
        *np.hypot([0.01, 0.02, 0.1], ratios * spreads[[0, 1, 0]]),
        "logistic",
        *scatter,
        0.8 if family == "correlated" else rng.uniform(-1, 1),
    )
    chosen = list(rng.choice(kinds, rng.integers(3, most + 1)))
    rows = read_reports(pd.DataFrame(reports(truth, chosen, rng)), Reading()).rows
    new_threshold, new_slope = truth.unit(rng)
    truths = np.log([truth.threshold / 1e3, truth.slope, new_threshold / 1e3, new_slope])
    settings = Settings(THRESHOLD, SLOPE, False, DRAWS, seed)
    return Evidence(rows, settings), settings, truths.tolist()


def ranks_of(seed: int, family: str) -> list[float]:
    """The ranks (0 to 1) of the truths among the draws of a short chain."""
    evidence, settings, truths = problem(seed, family)
    draws = fit(evidence, settings, [FORM], SHORT)[FORM].draws
    return [float(np.mean(draws[name] < t)) for name, t in zip(NAMES, truths, strict=True)]


def convergence_of(seed: int, family: str) -> tuple[bool, bool]:
    """Whether a calibration's own fit is retried, and whether it then keeps ``not_converged``."""
    found = fit(*problem(seed, family)[:2], [FORM])[FORM]
    return found.retried, not found.diagnostics.sound


def over_files(work: Callable[[int, str], object], count: int) -> tuple[np.ndarray, np.ndarray]:
    """The families of the first ``count`` files, and what ``work`` finds for each."""
    families, found = np.resize(ROTATION, count), []
    for seed, family in enumerate(families):
        found.append(work(seed, family))
        print(f"{seed + 1} of {count}: {family} {found[-1]}", file=sys.stderr, flush=True)
    return families, np.array(found)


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
    parser.add_argument("--sets", type=int, default=400, help="files for the coverage")
    parser.add_argument("--fits", type=int, default=25, help="files for the convergence")
    parser.add_argument("--figure", type=Path)
    arguments = parser.parse_args()
    if arguments.sets:
        families, ranks = over_files(ranks_of, arguments.sets)
        covered = np.abs(ranks - 0.5) <= 0.475
        for name, column, inside in zip(NAMES, ranks.T, covered.T, strict=True):
            uniform = stats.kstest(column, "uniform").pvalue
            print(f"{name:20} coverage {inside.mean():.1%}   Kolmogorov-Smirnov p = {uniform:.2f}")
        for family in FAMILIES:
            print(f"{family:20} coverage {covered[families == family].mean():.1%}", flush=True)
        if arguments.figure:
            draw(ranks, arguments.figure)
    if arguments.fits:
        retried, unsound = over_files(convergence_of, arguments.fits)[1].sum(axis=0)
        print(f"Of {arguments.fits} fits, {retried} were retried and {unsound} kept not_converged.")


if __name__ == "__main__":
    main()
