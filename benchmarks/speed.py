"""The numerical core against other ways to do the same work: ``python -m benchmarks.speed``."""

import math
import os
import warnings
from functools import partial

import chaospy
import numpy as np
from SALib.analyze import sobol as salib_analyse
from SALib.sample import sobol as salib_sample
from scipy.special import expit, roots_hermite

import hpmuq
from benchmarks.timing import FIVE_INPUTS, best, show
from hpmuq import model, uq
from hpmuq.analysis.prepared.study import PreparedStudy
from hpmuq.analysis.prepared.susceptibility import calibrated
from hpmuq.compute.threads import serial_blas
from hpmuq.model.response import pulse
from hpmuq.uq.chaos import basis
from hpmuq.uq.chaos.expansion import Expansion
from hpmuq.uq.inputs.sampling import draw_sample

PREPARED = PreparedStudy(calibrated(hpmuq.load_study(FIVE_INPUTS)))
INPUTS = PREPARED.inputs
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
    show("Kernel over ten nodes in NumPy, as a loop", one, loop)
    show("Kernel over ten nodes in NumPy, as a matrix", one, matrix)
    show("Kernel on one thread over two", one, two)


def coefficient_indices() -> None:
    """Moments and indices of one order-4 expansion in five inputs."""
    law = chaospy.J(
        *(chaospy.Normal() if f == "normal" else chaospy.Uniform(-1, 1) for f in FAMILIES)
    )
    x = draw_sample(INPUTS, 1024, 0, "benchmark")
    germ, y = INPUTS.standardise(x), PREPARED.smooth(x)["probit_p_pulse"]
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
    show("chaospy over reading the coefficients", *times, f"largest gap {gap:.0e}")


def sobol_study() -> None:
    """First, second and total indices with intervals, for all three outputs, at N = 2¹⁴."""
    problem = {"num_vars": 5, "names": list(INPUTS.names), "bounds": [[0, 1]] * 5}

    def theirs() -> None:
        threshold, pulse.COMPILED_FROM = pulse.COMPILED_FROM, 10**18  # the plain NumPy series
        outputs = PREPARED.model(INPUTS.from_unit(salib_sample.sample(problem, 2**14, seed=1)))
        pulse.COMPILED_FROM = threshold
        [salib_analyse.analyze(problem, y, seed=1) for y in outputs.values()]

    times = best(theirs, lambda: uq.sobol_indices(PREPARED.model, INPUTS, samples=2**14), repeats=3)
    show("SALib around NumPy over the Sobol study", *times)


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
    show("Simulation over the exact dwell", *best(partial(simulated, trains), short, repeats=3))
    show("Exact dwell of 10⁶ pulses over 10³", *best(long, short, repeats=20))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    os.environ["HPMUQ_THREADS"] = "1"
    with serial_blas():
        for measure in (kernel, coefficient_indices, sobol_study, correlated_dwell):
            measure()
