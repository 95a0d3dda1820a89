"""The numerical core against other ways to do the same work: ``python -m benchmarks.speed``."""

import math
import os
import warnings
from functools import partial

import chaospy
import numpy as np
import openturns as ot
from SALib.analyze import sobol as salib_analyse
from SALib.sample import sobol as salib_sample
from scipy.special import expit, roots_hermite

import hpmuq
from benchmarks.timing import FIVE_INPUTS, best, show
from hpmuq import model, uq
from hpmuq.compute.threads import serial_blas
from hpmuq.model import pulse
from hpmuq.problem.problem import Problem
from hpmuq.problem.susceptibility import calibrated
from hpmuq.uq import basis
from hpmuq.uq.expansion import Expansion
from hpmuq.uq.regression import widened
from hpmuq.uq.sampling import draw_sample, sequence
from hpmuq.uq.selection import select

PROBLEM = Problem(calibrated(hpmuq.load_study(FIVE_INPUTS)))
INPUTS = PROBLEM.inputs
FAMILIES = INPUTS.families()


def kernel() -> None:
    """P̄_kill on a million points drawn like the reference table's."""
    rng = np.random.default_rng(0)
    delta = rng.uniform(-6, 3, 10**6)
    sigma, slope = (np.exp(rng.uniform(*np.log(ends), 10**6)) for ends in ((1e-3, 3), (0.3, 300)))
    nodes, weights = roots_hermite(10)

    @np.errstate(over="ignore")
    def by_loop() -> object:
        a, b = -slope * delta, -math.sqrt(2) * slope * sigma
        return sum(w / (1 + np.exp(a + z * b)) for z, w in zip(nodes, weights, strict=True))

    def by_matrix() -> object:
        return (
            expit(slope[:, None] * (delta[:, None] + math.sqrt(2) * sigma[:, None] * nodes))
            @ weights
        )

    def ours(threads: int) -> None:
        os.environ["HPMUQ_THREADS"] = str(threads)
        model.log_pulse_probability(delta, sigma, slope)

    loop, matrix, two, one = best(
        by_loop, by_matrix, partial(ours, 2), partial(ours, 1), repeats=15
    )
    show("Kernel over ten nodes in NumPy, as a loop", one, loop, "≤ 1.5")
    show("Kernel over ten nodes in NumPy, as a matrix", one, matrix, "≤ 1.5")
    show("Kernel on one thread over two", one, two, "≥ 1.7")


def sparse_expansion() -> None:
    """Fit and indices of probit(P̄_kill) from 1,024 runs: on hpmuq's design, and on a plain one."""
    plain = sequence(5, 0, "design").random(1024)
    # On the wide design, OpenTURNS would by default leave the LARS path after a few terms.
    for name, (u, weights), patience in (
        ("plain", (plain, np.ones(1024)), 2.0),
        ("hpmuq's", widened(plain, FAMILIES), 1e9),
    ):
        ot.ResourceMap.SetAsScalar("LeastSquaresMetaModelSelection-MaximumErrorFactor", patience)
        _against_openturns(name, INPUTS.from_unit(u), weights)


def _against_openturns(name: str, x: dict[str, np.ndarray], weights: np.ndarray) -> None:
    germ, y = INPUTS.standardise(x), PROBLEM.smooth(x)["probit_p_pulse"]
    fresh = draw_sample(INPUTS, 2**15, 0, "benchmark")
    laws = [ot.Normal() if family == "normal" else ot.Uniform() for family in FAMILIES]
    fitted = {}

    def ours() -> None:
        fitted["ours"] = select(germ, y, FAMILIES, weights).expansion
        [fitted["ours"].shares([i]) for i in range(5)]

    def theirs(degree: int) -> None:
        selection = ot.LeastSquaresMetaModelSelectionFactory(ot.LARS(), ot.CorrectedLeaveOneOut())
        terms = ot.FixedStrategy(
            ot.OrthogonalProductPolynomialFactory(laws), math.comb(degree + 5, 5)
        )
        algorithm = ot.FunctionalChaosAlgorithm(
            germ, y[:, None], ot.JointDistribution(laws), terms, ot.LeastSquaresStrategy(selection)
        )
        algorithm.run()
        indices = ot.FunctionalChaosSobolIndices(algorithm.getResult())
        [(indices.getSobolIndex(i), indices.getSobolTotalIndex(i)) for i in range(5)]
        fitted["theirs"] = algorithm.getResult().getMetaModel()

    def error(whose: str) -> float:
        probit = np.ravel(fitted[whose](INPUTS.standardise(fresh)))
        predicted = PROBLEM.decode({"probit_p_pulse": probit, "ln_mean_energy": 0 * probit}, fresh)
        return math.sqrt(np.mean((predicted["p_total"] - PROBLEM.model(fresh)["p_total"]) ** 2))

    for degree in (4, 5, 6):
        (own,), (other,) = best(ours, repeats=2), best(partial(theirs, degree), repeats=1)
        remark = f"RMS error {error('theirs'):.2g} against {error('ours'):.2g}"
        show(f"OpenTURNS to degree {degree} over hpmuq, {name} design", other, own, "≥ 5", remark)


def coefficient_indices() -> None:
    """Moments and indices of one order-4 expansion in five inputs."""
    law = chaospy.J(
        *(chaospy.Normal() if f == "normal" else chaospy.Uniform(-1, 1) for f in FAMILIES)
    )
    x = draw_sample(INPUTS, 1024, 0, "benchmark")
    germ, y = INPUTS.standardise(x), PROBLEM.smooth(x)["probit_p_pulse"]
    polynomial = chaospy.fit_regression(chaospy.generate_expansion(4, law, normed=True), germ.T, y)
    indices = basis.hyperbolic(5, 4, 1.0, 1000)
    assert indices is not None
    expansion = Expansion(
        FAMILIES, indices, np.linalg.lstsq(basis.design(germ, FAMILIES, indices).T, y)[0]
    )
    values = {}

    def theirs() -> None:
        parts = (chaospy.E, chaospy.Std, chaospy.Sens_m, chaospy.Sens_t)
        values["theirs"] = np.hstack([part(polynomial, law) for part in parts])

    def ours() -> None:
        shares = [expansion.shares([i]) for i in range(5)]
        values["ours"] = [
            expansion.mean,
            expansion.sd,
            *(s.first for s in shares),
            *(s.total for s in shares),
        ]

    times = best(theirs, ours, repeats=1)
    gap = np.abs(values["theirs"] - values["ours"]).max()
    show("chaospy over reading the coefficients", *times, "≥ 1,000", f"largest gap {gap:.0e}")


def sobol_study() -> None:
    """First, second and total indices with intervals, for all three outputs, at N = 2¹⁴."""
    problem = {"num_vars": 5, "names": list(INPUTS.names), "bounds": [[0, 1]] * 5}

    def theirs() -> None:
        threshold, pulse.COMPILED_FROM = pulse.COMPILED_FROM, 10**18  # the plain NumPy series
        outputs = PROBLEM.model(INPUTS.from_unit(salib_sample.sample(problem, 2**14, seed=1)))
        pulse.COMPILED_FROM = threshold
        [salib_analyse.analyze(problem, y, seed=1) for y in outputs.values()]

    times = best(theirs, lambda: uq.sobol_indices(PROBLEM.model, INPUTS, samples=2**14), repeats=3)
    show("SALib around NumPy over the Sobol study", *times, "≥ 3")


def correlated_dwell() -> None:
    """1,000 pulses at ρ = 0.99, against a lean simulation sized for a standard error of 1e-3."""

    def simulated(trains: int) -> np.ndarray:
        rng = np.random.default_rng(0)
        z, log_survival = rng.standard_normal(trains), np.zeros(trains)
        for _ in range(1000):
            log_survival -= np.log1p(np.exp(50 * (0.35 * z - 1)))
            z = 0.99 * z + math.sqrt(1 - 0.99**2) * rng.standard_normal(trains)
        return -np.expm1(log_survival)

    trains = round(simulated(5000).var() / 1e-6)
    short, long = (partial(model.total_probability, -1, 0.35, 50, n, 0.99) for n in (1000, 10**6))
    show(
        "Simulation over the exact dwell",
        *best(partial(simulated, trains), short, repeats=3),
        "≥ 50",
    )
    show("Exact dwell of 10⁶ pulses over 10³", *best(long, short, repeats=20), "about 1")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    ot.TBB.SetThreadsNumber(1)
    os.environ["HPMUQ_THREADS"] = "1"
    with serial_blas():
        for measure in (
            kernel,
            sparse_expansion,
            coefficient_indices,
            sobol_study,
            correlated_dwell,
        ):
            measure()
