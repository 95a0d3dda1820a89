import itertools
import math

import numpy as np
import pytest
from scipy import integrate, stats

from hpmuq import uq

CORRELATION = np.array([[1, 0.8, -0.3, 0], [0.8, 1, 0, 0], [-0.3, 0, 1, 0], [0, 0, 0, 1]])
WEIGHTS = np.array([1.0, 0.0, 2.0, 1.0])


def linear(x):
    return WEIGHTS @ np.array([x[name] for name in "abcd"])


def explained(subset):
    """Var E[Y | subset] / Var Y for the linear Gaussian model."""
    cov = (CORRELATION @ WEIGHTS)[list(subset)]
    within = CORRELATION[np.ix_(subset, subset)] if subset else np.eye(0)
    return cov @ np.linalg.solve(within, cov) / (WEIGHTS @ CORRELATION @ WEIGHTS)


def by_copula():
    return uq.Inputs(
        {name: stats.norm() for name in "abcd"}, correlations={tuple("abc"): CORRELATION[:3, :3]}
    )


def by_draws():
    rows = np.random.default_rng(0).multivariate_normal(np.zeros(3), CORRELATION[:3, :3], 20_000)
    return uq.Inputs({"d": stats.norm()}, draws={"joint": dict(zip("abc", rows.T, strict=True))})


@pytest.mark.parametrize("inputs", [by_copula, by_draws])
def test_shapley_effects_of_a_correlated_linear_model(inputs):
    exact = np.zeros(4)
    for order in itertools.permutations(range(4)):
        exact[list(order)] += np.diff([explained(order[:k]) for k in range(5)]) / 24
    found = uq.shapley_effects(linear, inputs()).indices["y"]
    assert [found[name].effect for name in "abcd"] == pytest.approx(exact, abs=0.02)
    assert [found[name].alone for name in "abcd"] == pytest.approx(
        [explained((i,)) for i in range(4)], abs=0.02
    )


def test_morris_effects_are_proportional_to_the_slopes():
    inputs = uq.Inputs({name: stats.uniform() for name in "abcd"})
    found = uq.morris_screening(linear, inputs).indices["y"]
    assert [found[name].mu / found["a"].mu_star for name in "abcd"] == pytest.approx(WEIGHTS)
    assert found["c"].sigma == pytest.approx(0, abs=1e-9)


def test_morris_intervals_allow_for_the_estimated_unit():
    # The grid's step of 4/7 stands for half the probability, and the sd of a + b is 1/√6.
    inputs, exact = uq.Inputs({name: stats.uniform() for name in "ab"}), 7 / 8 * math.sqrt(6)
    for seed in range(5):
        found = uq.morris_screening(lambda x: x["a"] + x["b"], inputs, samples=64, seed=seed)
        low, high = found.indices["y"]["a"].mu_star_interval
        assert 0.8 * exact < low < exact < high < 1.2 * exact


def test_morris_moves_dependent_inputs_together():
    found = uq.morris_screening(linear, by_copula()).indices["y"]
    assert list(found) == ["a + b + c", "d"]
    assert found["a + b + c"].mu is None


def test_pawn_of_an_input_that_is_the_output():
    # Given slice k of ten, the distribution function is max(k, 9 − k) / 10 from the uniform one.
    inputs = uq.Inputs({name: stats.uniform() for name in "ab"})
    found = uq.pawn_indices(lambda x: x["a"], inputs).indices["y"]
    assert (found["a"].median, found["a"].maximum, found["b"].median) == pytest.approx(
        (0.7, 0.9, 0), abs=0.01
    )


@pytest.mark.parametrize("transform", [lambda y: y, lambda y: stats.norm.cdf(2 * y)])
def test_delta_of_a_gaussian_sum_also_when_it_piles_up(transform):
    x, y = np.linspace(-6, 6, 601)[:, None], np.linspace(-12, 12, 2401)
    gap = integrate.trapezoid(abs(stats.norm.pdf(y, x) - stats.norm.pdf(y, 0, math.sqrt(2))), y)
    exact = integrate.trapezoid(gap / 2 * stats.norm.pdf(x[:, 0]), x[:, 0])
    inputs = uq.Inputs({name: stats.norm() for name in "abc"})
    found = uq.delta_indices(lambda x: transform(x["a"] + x["b"]), inputs).indices["y"]
    assert found["a"].delta == pytest.approx(exact, abs=0.02)
    assert found["a"].delta_interval[0] < exact < found["a"].delta_interval[1]
    assert found["c"].delta < 0.03
