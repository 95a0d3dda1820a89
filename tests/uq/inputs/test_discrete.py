"""Discrete and categorical inputs in every method."""

import numpy as np
import pytest
from scipy import integrate, stats

from hpmuq import InputError, uq
from tests.support import codes

METHODS = [
    uq.propagate,
    uq.sobol_indices,
    uq.shapley_effects,
    uq.morris_screening,
    uq.pawn_indices,
    uq.delta_indices,
]


def with_uniform(law):
    return uq.Inputs({"k": law, "u": stats.uniform()})


@pytest.mark.parametrize("method", ["pce", "quadrature"])
@pytest.mark.parametrize(
    "law",
    [
        stats.bernoulli(0.5),
        stats.bernoulli(1e-3),
        stats.randint(1, 4),
        stats.poisson(3),
        stats.rv_discrete(values=([0.1, 0.5, 7], [0.2, 0.3, 0.5]))(),
    ],
)
def test_moments_and_shares_from_the_coefficients(law, method):
    found = uq.fit_surrogate(lambda x: x["k"] + x["u"], with_uniform(law), method=method)
    variance, expansion = law.var() + 1 / 12, found.expansions["y"]
    assert (expansion.mean, expansion.sd**2, found.shares()["y"]["k"].first) == pytest.approx(
        (law.mean() + 0.5, variance, law.var() / variance), rel=1e-6
    )


@pytest.mark.parametrize("count", [3, 8, 20])
def test_an_expansion_tells_every_category_apart(count):
    effects = np.random.default_rng(0).standard_normal(count)
    inputs = with_uniform(uq.Categorical([f"c{i}" for i in range(count)]))
    found = uq.fit_surrogate(lambda x: effects[x["k"]] * x["u"], inputs, tolerance=1e-6)
    assert found.validation.passed
    assert found.expansions["y"].sd ** 2 == pytest.approx(
        np.mean(effects**2) / 3 - effects.mean() ** 2 / 4
    )


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "inputs",
    [
        with_uniform(uq.Categorical(["p", "q", "r"])),
        uq.Inputs({"k": stats.randint(0, 3), "u": stats.norm()}, correlations={("k", "u"): 0.5}),
        uq.Inputs(draws={"d": {"k": np.arange(300) % 3, "u": np.linspace(0, 1, 300)}}),
    ],
)
def test_integers_arrive_as_integers(method, inputs):
    kinds = set()

    def model(x):
        kinds.add((x["k"].dtype.kind, x["u"].dtype.kind))
        return np.array([1.0, 5, 2])[x["k"]] + x["u"]

    method(model, inputs, samples=256)
    assert kinds == {("i", "f")}


@pytest.mark.parametrize(("p", "rare"), [(0.05, 1), (0.95, 0)])
def test_the_coding_of_levels_does_not_matter(p, rare):
    def model(x):
        return 10 * (x["k"] == rare) + x["u"]

    inputs = with_uniform(stats.bernoulli(p))
    pawn = uq.pawn_indices(model, inputs).indices["y"]["k"]
    assert (pawn.median, pawn.maximum) == pytest.approx((0.05, 0.95), abs=1e-3)
    delta = uq.delta_indices(model, inputs).indices["y"]["k"]
    assert delta.delta_interval[0] < 2 * 0.05 * 0.95 < delta.delta_interval[1]
    morris = uq.morris_screening(model, inputs).indices["y"]
    assert morris["k"].mu_star > morris["u"].mu_star


def test_morris_gives_categories_no_direction_and_no_order():
    inputs = with_uniform(uq.Categorical(list("pqrs")))
    first, second = (
        uq.morris_screening(lambda x, v=values: v[x["k"]], inputs, samples=2048).indices["y"]["k"]
        for values in (np.array([0, 0, 1, 1]), np.array([0, 1, 0, 1]))
    )
    assert first.mu is None
    assert first.mu_star == pytest.approx(second.mu_star, rel=0.05)


@pytest.mark.parametrize("method", [uq.morris_screening, uq.pawn_indices, uq.delta_indices])
def test_a_level_that_is_hardly_met_is_flagged(method):
    inputs = with_uniform(stats.bernoulli(1e-4))
    assert "rare_level" in codes(method(lambda x: 1e3 * x["k"] + x["u"], inputs, samples=256))


def test_shapley_effects_of_a_discrete_input_in_a_copula():
    # Knowing only the sign of a score that has correlation ρ with z explains 2ρ²/π of z.
    laws = {"k": stats.bernoulli(0.5), "z": stats.norm()}
    inputs, alone = uq.Inputs(laws, correlations={("k", "z"): 0.6}), 0.36 * 2 / np.pi
    found = uq.shapley_effects(lambda x: x["z"], inputs).indices["y"]["k"]
    assert (found.effect, found.alone) == pytest.approx((alone / 2, alone), abs=0.015)


def test_shapley_effects_given_two_discrete_inputs_at_once():
    rho, laws = 0.7, {"j": stats.bernoulli(0.5), "k": stats.bernoulli(0.5), "z": stats.norm()}
    inputs = uq.Inputs(laws, correlations={("j", "k", "z"): rho})
    # The scores share one factor f. Given equal signs the mean of z is ±m, and otherwise 0.
    scale = (rho / (1 - rho)) ** 0.5
    moment = integrate.quad(lambda f: f * stats.norm.cdf(scale * f) ** 2 * stats.norm.pdf(f), -9, 9)
    same = 0.25 + np.arcsin(rho) / (2 * np.pi)
    one, both = 2 * rho**2 / np.pi, 2 * rho * moment[0] ** 2 / same
    found = uq.shapley_effects(lambda x: x["z"], inputs).indices["y"]["k"]
    assert found.effect == pytest.approx(one / 3 + (both - one) / 6, abs=0.015)


def test_coefficients_where_a_discrete_input_depends_on_another():
    laws = {"k": stats.bernoulli(0.5), "z": stats.norm(), "w": stats.norm()}
    inputs = uq.Inputs(laws, correlations={("k", "z"): 0.6})
    found = uq.fit_surrogate(lambda x: x["k"] + x["z"] + x["w"], inputs)
    variance = 0.25 + 1 + 2 * 0.6 * stats.norm.pdf(0) + 1
    assert found.expansions["y"].mean == pytest.approx(0.5, abs=1e-3)
    assert found.expansions["y"].sd ** 2 == pytest.approx(variance, rel=1e-3)
    assert found.shares()["y"]["w"].total == pytest.approx(1 / variance, rel=1e-3)


def test_categorical():
    law = uq.Categorical(["p", "q", "r", "s"], [0, 2, 2, 1])
    assert (law.median(), law.weights) == (1, (0, 0.4, 0.4, 0.2))
    assert law.ppf(np.array([0, 0.39, 0.41, 1])).tolist() == [1, 1, 2, 3]


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: uq.Categorical("pq"), "list of different names"),
        (lambda: uq.Categorical(["p", "p"]), "list of different names"),
        (lambda: uq.Categorical(["p", "q"], [1]), "one weight for each"),
        (lambda: uq.Categorical(["p", "q"], [2, -1]), "none below 0"),
        (lambda: uq.Inputs(draws={"d": {"k": ["p", "q"] * 200}}), "as whole numbers"),
        (
            lambda: uq.Inputs(
                {"k": uq.Categorical(list("pqr")), "z": stats.norm()},
                correlations={("k", "z"): 0.5},
            ),
            "have no order",
        ),
    ],
)
def test_impossible_categories(make, cause):
    with pytest.raises(InputError, match=cause):
        make()
