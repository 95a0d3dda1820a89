"""Error for a given number of runs: hpmuq's sparse fit against OpenTURNS at its best settings.

    python -m benchmarks.uq_accuracy [CACHE.json]

OpenTURNS' side takes several minutes, and is kept in the file if one is named.
"""

import json
import sys
import time
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import openturns as ot
import uqtestfuns
from scipy import stats

from hpmuq import uq
from hpmuq.compute.threads import serial_blas
from hpmuq.uq.inputs.sampling import draw_sample

FUNCTIONS = (
    "Ishigami",
    "Borehole",
    "WingWeight",
    "OTLCircuit",
    "Piston",
    "Friedman6D",
    "Franke1",
    "Sulfur",
    "Flood",
    "RobotArm",
    "DetteCurved",
)
#: These played no part in choosing the constants of the fit, except its limit for rounding errors.
HELD_OUT = (
    "Alemazkoor2D",
    "Cheng2D",
    "DampedOscillator",
    "Dette8D",
    "DetteExp",
    "LimNonPoly",
    "McLainS3",
    "UndampedOscillator",
    "Welch20D",
)
RUNS = (64, 128, 256)
SEEDS = (0, 1, 2)
DEGREES = (2, 3, 4, 5, 6, 8, 10, 12, 14)
NORMS = (1.0, 0.75, 0.5)
MOST_TERMS = 1100
TEST_POINTS = 4096


def laws_of(marginal):
    """One input of UQTestFuns as a law of SciPy and as one of OpenTURNS."""
    p = [float(value) for value in marginal.parameters]
    match marginal.distribution:
        case "uniform":
            return stats.uniform(p[0], p[1] - p[0]), ot.Uniform(*p)
        case "normal":
            return stats.norm(*p), ot.Normal(*p)
        case "lognormal":
            return stats.lognorm(p[1], scale=np.exp(p[0])), ot.LogNormal(*p)
        case "triangular":
            width = p[1] - p[0]
            return stats.triang((p[2] - p[0]) / width, p[0], width), ot.Triangular(p[0], p[2], p[1])
        case "trunc-normal":
            cut = stats.truncate(stats.Normal(mu=p[0], sigma=p[1]), *p[2:])
            return cut, ot.TruncatedNormal(*p[:3], min(p[3], p[0] + 10 * p[1]))
        case "trunc-gumbel":
            gumbel = stats.make_distribution(stats.gumbel_r)() * p[1] + p[0]
            theirs = ot.TruncatedDistribution(ot.Gumbel(p[1], p[0]), ot.Interval(*p[2:]))
            return stats.truncate(gumbel, *p[2:]), theirs
    raise ValueError(marginal.distribution)


class Case:
    """A test function with fresh points on which errors are measured."""

    def __init__(self, name):
        self.function = getattr(uqtestfuns, name)()
        self.marginals = self.function.prob_input.marginals
        self.ours, self.theirs = zip(*map(laws_of, self.marginals), strict=True)
        self.points = self.design(TEST_POINTS, seed=99)
        self.exact = self.function(self.points)

    def design(self, count, seed):
        unit = uq.Inputs({f"x{i}": stats.uniform() for i in range(len(self.marginals))})
        u = draw_sample(unit, count, seed, "design").values()
        return np.column_stack([m.icdf(c) for m, c in zip(self.marginals, u, strict=True)])

    def error(self, predicted):
        """The root-mean-square error over the output's standard deviation."""
        return float(np.sqrt(np.mean((np.ravel(predicted) - self.exact) ** 2)) / self.exact.std())

    def by_hpmuq(self, runs, seed):
        inputs = uq.Inputs({f"x{i}": law for i, law in enumerate(self.ours)})
        start = time.process_time()
        surrogate = uq.fit_surrogate(
            lambda x: self.function(np.column_stack(list(x.values()))),
            inputs,
            tolerance=1e-15,
            max_runs=runs,
            seed=seed,
        )
        seconds = time.process_time() - start
        x = {f"x{i}": column for i, column in enumerate(self.points.T)}
        return self.error(surrogate(x)["y"]), seconds

    def settings(self) -> Iterator[tuple[int, float]]:
        for norm in NORMS:
            for degree in DEGREES:
                rule = ot.HyperbolicAnisotropicEnumerateFunction(len(self.marginals), norm)
                if rule.getBasisSizeFromTotalDegree(degree) > MOST_TERMS:
                    break
                yield degree, norm

    def by_openturns(self, runs, seed, degree, norm):
        x = self.design(runs, seed)
        start = time.process_time()
        rule = ot.HyperbolicAnisotropicEnumerateFunction(len(self.marginals), norm)
        # Its polynomials for a log-normal law are poor, so it gets Hermite's for those.
        families = [
            ot.HermiteFactory()
            if isinstance(law, ot.LogNormal)
            else ot.StandardDistributionPolynomialFactory(law)
            for law in self.theirs
        ]
        terms = ot.FixedStrategy(
            ot.OrthogonalProductPolynomialFactory(families, rule),
            rule.getBasisSizeFromTotalDegree(degree),
        )
        selection = ot.LeastSquaresMetaModelSelectionFactory(ot.LARS(), ot.CorrectedLeaveOneOut())
        algorithm = ot.FunctionalChaosAlgorithm(
            x,
            self.function(x)[:, None],
            ot.JointDistribution(list(self.theirs)),
            terms,
            ot.LeastSquaresStrategy(selection),
        )
        algorithm.run()
        seconds = time.process_time() - start
        return self.error(algorithm.getResult().getMetaModel()(self.points)), seconds

    def best_of_openturns(self, runs):
        """The error and time of the setting with the least true error, and the time of all."""
        found = [
            np.median([self.by_openturns(runs, seed, *setting) for seed in SEEDS], axis=0).tolist()
            for setting in self.settings()
        ]
        return [*min(found), sum(seconds for _, seconds in found)]


def main(cache: Path | None) -> None:
    known = json.loads(cache.read_text()) if cache and cache.exists() else {}
    Case(FUNCTIONS[0]).by_hpmuq(RUNS[0], 0)  # imports are not timed
    print("| Function | Runs | hpmuq | OpenTURNS | Ratio | hpmuq, s | Best, s | Search, s |")
    print("|---|---|---|---|---|---|---|---|")
    rows = []
    for name in (*FUNCTIONS, *HELD_OUT):
        case = Case(name)
        for runs in RUNS:
            if (key := f"{name} {runs}") not in known:
                known[key] = case.best_of_openturns(runs)
                if cache:
                    cache.write_text(json.dumps(known))
            theirs, best, search = known[key]
            ours, seconds = np.median([case.by_hpmuq(runs, seed) for seed in SEEDS], axis=0)
            print(
                f"| {name} | {runs} | {ours:.1e} | {theirs:.1e} | {ours / theirs:.2g} "
                f"| {seconds:.3f} | {best:.3f} | {search:.2f} |",
                flush=True,
            )
            rows.append((ours, theirs, seconds, best, search))
    ours, theirs, seconds, best, search = np.transpose(rows)
    ratios = ours / theirs
    print(
        f"Of {len(rows)} cases, hpmuq's error is the lower in {np.sum(ratios < 1)}, and at most "
        f"{ratios.max():.2g} times as high. It is faster than the best setting in "
        f"{np.sum(seconds < best)}, and than the search in {np.sum(seconds < search)}. In all it "
        f"takes {seconds.sum():.1f} s, against {best.sum():.1f} s and {search.sum():.0f} s."
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    ot.TBB.SetThreadsNumber(1)
    ot.Log.Show(ot.Log.NONE)
    with serial_blas():
        main(Path(sys.argv[1]) if sys.argv[1:] else None)
