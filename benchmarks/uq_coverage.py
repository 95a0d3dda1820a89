"""How often the 95 % intervals of hpmuq.uq hold the truth, on problems whose answers are derived.

    python -m benchmarks.uq_coverage [SEEDS [PROBLEM ...]]

Only runs without a warning count. A cell gives the least coverage among a method's statistics, and
in brackets the number of runs that warned. With 100 seeds it takes about seven minutes.
"""

import math
import sys
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from scipy import integrate, stats

from hpmuq import uq
from tests.uq.analytic import ISHIGAMI_INDICES, ISHIGAMI_VARIANCE, ishigami

Z = stats.norm.ppf(0.975)
FAR = 0.999
SHAPLEY_SAMPLES, DELTA_SAMPLES = 2**13, 2**12
ROUNDING = 1e-12


@dataclass
class Problem:
    """A model of inputs a and b, with the law of its output and whatever else is known of it."""

    model: Callable[[Any], Any]
    laws: dict[str, Any]
    output: Any
    threshold: float
    #: The first-order and the total index of each input.
    sobol: Any = None
    shapley: Any = None
    delta: float | None = None
    correlations: dict[Any, float] = field(default_factory=dict)
    draws: int = 0

    def inputs(self, seed):
        if self.draws:
            rng = np.random.default_rng(seed)
            given = {name: np.sort(law.rvs(self.draws, rng)) for name, law in self.laws.items()}
            return uq.Inputs(draws={name: {name: values} for name, values in given.items()})
        return uq.Inputs(self.laws, correlations=self.correlations)


@dataclass
class Partly:
    """A law of which only some statistics are known."""

    known: dict[str, float]


def of_two(first_a, first_b):
    """The indices of two inputs: each total index is what the other leaves."""
    return np.array([[first_a, 1 - first_b], [first_b, 1 - first_a]])


def additive(variance_a, variance_b):
    return of_two(*np.divide([variance_a, variance_b], variance_a + variance_b))


def pieces(edges, masses):
    return stats.rv_histogram((np.array(masses), np.array(edges, dtype=float)), density=False)()


def lognormal(sigma):
    """exp(0.6 σ a + 0.8 σ b)."""
    firsts = np.expm1(sigma**2 * np.array([0.36, 0.64])) / math.expm1(sigma**2)
    law = stats.lognorm(sigma)
    return Problem(
        lambda x: np.exp(sigma * (0.6 * x["a"] + 0.8 * x["b"])), NORMALS, law, 2, of_two(*firsts)
    )


def jump(p):
    """a + 100 where b is in its top p."""
    law, sobol = pieces([0, 1, 100, 101], [1 - p, 0, p]), additive(1 / 12, 1e4 * p * (1 - p))
    return Problem(lambda x: x["a"] + 100 * (x["b"] > 1 - p), UNIFORMS, law, 50, sobol)


def delta_of_normal_sum(weight, rest):
    a, y = np.linspace(-7, 7, 1401)[:, None], np.linspace(-25, 25, 5001)
    gap = abs(stats.norm.pdf(y, weight * a, rest) - stats.norm.pdf(y, 0, math.hypot(weight, rest)))
    return integrate.trapezoid(integrate.trapezoid(gap, y) / 2 * stats.norm.pdf(a[:, 0]), a[:, 0])


def total(x):
    return x["a"] + x["b"]


NORMALS = {"a": stats.norm(), "b": stats.norm()}
UNIFORMS = {"a": stats.uniform(), "b": stats.uniform()}
CORNER = 0.03
PROBLEMS = {
    "Smooth: sum of normals": Problem(
        lambda x: x["a"] + 2 * x["b"],
        NORMALS,
        stats.norm(0, 5**0.5),
        5,
        additive(1, 4),
        delta=delta_of_normal_sum(1, 2),
    ),
    "Smooth: the same plus 10⁹": Problem(
        lambda x: 1e9 + x["a"] + 2 * x["b"],
        NORMALS,
        stats.norm(1e9, 5**0.5),
        1e9,
        additive(1, 4),
    ),
    "Smooth: log-normal, σ = 0.5": lognormal(0.5),
    "Smooth: sum of gammas": Problem(
        total, {"a": stats.gamma(2), "b": stats.gamma(3)}, stats.gamma(5), 12, additive(2, 3)
    ),
    "Smooth: Ishigami": Problem(
        ishigami,
        dict.fromkeys("abc", stats.uniform(-math.pi, math.tau)),
        Partly({"mean": 3.5, "sd": ISHIGAMI_VARIANCE**0.5, "median": 3.5, "exceedance": 0.5}),
        3.5,
        ISHIGAMI_INDICES,
    ),
    "Smooth: correlated normals": Problem(
        lambda x: x["a"],
        NORMALS,
        stats.norm(),
        2,
        shapley=[1 - 0.6**2 / 2, 0.6**2 / 2],
        correlations={("a", "b"): 0.6},
    ),
    "Given: 8,000 sorted draws": Problem(total, NORMALS, stats.norm(0, 2**0.5), 2, draws=8000),
    "Discrete: sum of binomials": Problem(
        total,
        {"a": stats.binom(4, 0.3), "b": stats.binom(6, 0.3)},
        stats.binom(10, 0.3),
        5.5,
        additive(4, 6),
    ),
    "Discrete: three categories": Problem(
        lambda x: np.array([2.0, 0, 1])[x["a"]] + x["b"],
        {"a": uq.Categorical(["p", "q", "r"], [0.1, 0.6, 0.3]), "b": stats.uniform()},
        pieces([0, 1, 2, 3], [0.6, 0.3, 0.1]),
        2.5,
        additive(0.45, 1 / 12),
        delta=1 - (0.1**2 + 0.6**2 + 0.3**2),
    ),
    "Discontinuous: a step": Problem(
        lambda x: 1.0 * (x["a"] > 0.3),
        UNIFORMS,
        stats.bernoulli(0.7),
        0.5,
        of_two(1, 0),
        delta=2 * 0.3 * 0.7,
    ),
    "Discontinuous: a slanted step": Problem(
        lambda x: 1.0 * (x["a"] + x["b"] > 1.2),
        UNIFORMS,
        stats.bernoulli(0.32),
        0.5,
        of_two(*2 * [(0.8**3 / 3 - 0.32**2) / (0.32 * 0.68)]),
    ),
    "Kink: the larger of two": Problem(
        lambda x: np.maximum(x["a"], x["b"]), UNIFORMS, stats.beta(2, 1), 0.99, of_two(0.4, 0.4)
    ),
    "Rare: a corner of 9e-4": Problem(
        lambda x: 1.0 * (np.minimum(x["a"], x["b"]) > 1 - CORNER),
        UNIFORMS,
        stats.bernoulli(CORNER**2),
        0.5,
        of_two(*2 * [CORNER / (1 + CORNER)]),
    ),
    "Rare: a jump of 2e-3": jump(2e-3),
    "Rare: a jump of 1e-4": jump(1e-4),
    "Heavy: log-normal, σ = 1": lognormal(1),
    "Heavy: log-normal, σ = 2": lognormal(2),
    "Heavy: Student's t, 5 degrees": Problem(
        lambda x: x["a"], {"a": stats.t(5), "b": stats.norm()}, stats.t(5), 4, of_two(1, 0)
    ),
    "Heavy: Pareto, index 3": Problem(
        lambda x: x["a"],
        {"a": stats.pareto(3), "b": stats.norm()},
        stats.pareto(3),
        5,
        of_two(1, 0),
    ),
}


def truths(problem):
    law = problem.output
    if isinstance(law, Partly):
        return law.known
    names, probabilities = ("median", "low", "high", "far"), (0.5, 0.025, 0.975, FAR)
    moments = {"mean": law.mean(), "sd": law.std(), "exceedance": law.sf(problem.threshold)}
    return moments | dict(zip(names, law.ppf(probabilities), strict=True))


def by_propagation(problem, inputs, seed, method):
    result = uq.propagate(
        problem.model,
        inputs,
        method=method,
        quantiles=[FAR],
        exceedance={"y": [problem.threshold]},
        seed=seed,
    )
    y, errors = result.outputs["y"], result.outputs["y"].errors
    found = {name: (getattr(y, name), getattr(errors, name)) for name in ("mean", "sd", "median")}
    found |= zip(("low", "high"), zip(y.interval, errors.interval, strict=True), strict=True)
    found["far"] = y.quantiles[0].value, y.quantiles[0].error
    found["exceedance"] = y.exceedance[0].probability, y.exceedance[0].error
    ends = {name: (value - Z * error, value + Z * error) for name, (value, error) in found.items()}
    return result, {name: (ends[name], truth) for name, truth in truths(problem).items()}


def trials(problem, seed):
    """Each method's result, with the interval and the truth of each of its statistics."""
    inputs = problem.inputs(seed)
    for method in ("pce", "qmc"):
        yield method, *by_propagation(problem, inputs, seed, method)
    shapley = problem.shapley
    if problem.sobol is not None:
        result, found = uq.sobol_indices(problem.model, inputs, second_order=False, seed=seed), {}
        for name, (first, whole) in zip(inputs.names, problem.sobol, strict=True):
            if indices := result.indices["y"]:
                found[f"first {name}"] = indices[name].first_interval, first
                found[f"total {name}"] = indices[name].total_interval, whole
        yield "Sobol", result, found
        shapley = problem.sobol.mean(axis=1)  # no interaction here has more than two inputs
    if shapley is not None:
        result = uq.shapley_effects(problem.model, inputs, samples=SHAPLEY_SAMPLES, seed=seed)
        pairs = zip((result.indices["y"] or {}).items(), shapley, strict=False)
        yield "Shapley", result, {name: (i.effect_interval, truth) for (name, i), truth in pairs}
    if problem.delta is not None:
        result = uq.delta_indices(problem.model, inputs, samples=DELTA_SAMPLES, seed=seed)
        yield "Delta", result, {"a": (result.indices["y"]["a"].delta_interval, problem.delta)}


def further_trials(seed):
    """Morris screening and a table of runs, whose intervals need problems of their own."""
    # A step in a has the mean effect E[a + a′] E[b] = 1/2, in SALib's unit of 7/8 of the range.
    result = uq.morris_screening(lambda x: x["a"] ** 2 * x["b"], uq.Inputs(UNIFORMS), seed=seed)
    truth = 7 / 8 / 2 / math.sqrt(1 / 15 - 1 / 36)
    yield "Morris, a²b", result, {"a": (result.indices["y"]["a"].mu_star_interval, truth)}
    x = dict(zip("abc", np.random.default_rng(seed).uniform(-np.pi, np.pi, (3, 256)), strict=True))
    result = uq.analyse_runs(x, ishigami(x), seed=seed)
    y, found = result.outputs["y"], {}
    for name, truth in (("mean", 3.5), ("sd", ISHIGAMI_VARIANCE**0.5), ("median", 3.5)):
        value, half = getattr(y, name), Z * getattr(y.errors, name)
        found[name] = (value - half, value + half), truth
    for (name, i), truth in zip((result.sobol["y"] or {}).items(), ISHIGAMI_INDICES, strict=False):
        found[f"first {name}"] = i.first_interval, truth[0]
        found[f"total {name}"] = i.total_interval, truth[1]
    yield "256 finished runs of Ishigami", result, found


def coverage(trials_of, seeds):
    """The cell of each method."""
    warned, covered = defaultdict(int), defaultdict(lambda: defaultdict(list))
    for seed in range(seeds):
        for method, result, found in trials_of(seed):
            warned[method] += bool(result.warnings)
            for name, ((low, high), truth) in () if result.warnings else found.items():
                covered[method][name].append(low - ROUNDING <= truth <= high + ROUNDING)
    cells = {}
    for method, count in warned.items():
        shares = [np.mean(hits) for hits in covered[method].values()]
        least = f"{100 * min(shares):.0f} %" if shares else "–"
        cells[method] = least + (f" ({count})" if count else "")
    return cells


def main(seeds: int, wanted: list[str]) -> None:
    methods = ("pce", "qmc", "Sobol", "Shapley", "Delta")
    print("| Problem |", " | ".join(methods), "|\n|" + "---|" * (len(methods) + 1))
    for title, problem in PROBLEMS.items():
        if wanted and not any(word in title for word in wanted):
            continue
        cells = coverage(partial(trials, problem), seeds)
        print(f"| {title} |", " | ".join(cells.get(each, "") for each in methods), "|", flush=True)
    if not wanted or "further" in wanted:
        for method, cell in coverage(further_trials, seeds).items():
            print(f"{method}: {cell}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 100, sys.argv[2:])
