import math

import chaospy
import numpy as np
import pytest
from scipy import optimize, stats

from hpmuq import uq
from hpmuq.uq.chaos import basis
from hpmuq.uq.chaos.selection import select
from hpmuq.uq.inputs.sampling import draw_sample
from tests.support import codes
from tests.uq.analytic import ISHIGAMI, ISHIGAMI_VARIANCE, ishigami

NORMALS = uq.Inputs({"a": stats.norm(0, 0.3), "b": stats.norm(0, 0.4)})
LAW = stats.lognorm(0.5)


def lognormal(x):
    return np.exp(x["a"] + x["b"])


@pytest.mark.parametrize("method", ["pce", "qmc"])
def test_statistics_are_within_their_stated_errors(method):
    found = uq.propagate(
        lognormal, NORMALS, method=method, level=0.9, quantiles=[0.25], exceedance={"y": [2]}
    )
    y, e = found.outputs["y"], found.outputs["y"].errors
    values = [
        y.mean,
        y.sd,
        y.median,
        *y.interval,
        y.quantiles[0].value,
        y.exceedance[0].probability,
    ]
    errors = np.array(
        [e.mean, e.sd, e.median, *e.interval, y.quantiles[0].error, y.exceedance[0].error]
    )
    exact = [LAW.mean(), LAW.std(), 1, *LAW.interval(0.9), LAW.ppf(0.25), LAW.sf(2)]
    assert found.method == method
    assert (np.abs(np.subtract(values, exact)) < 4 * errors).all()
    assert errors.max() < 0.01


def test_highest_density_interval():
    best = optimize.minimize_scalar(lambda p: LAW.ppf(p + 0.95) - LAW.ppf(p), bounds=(0, 0.05))
    found = uq.propagate(lognormal, NORMALS, method="qmc", interval="highest_density").outputs["y"]
    assert found.interval == pytest.approx(LAW.ppf([best.x, best.x + 0.95]), abs=0.02)


def test_a_poor_expansion_is_rejected_for_the_exact_model():
    found = uq.propagate(lambda x: 1.0 * (x["a"] + x["b"] > 0.5), NORMALS)
    assert (found.method, found.validation.passed) == ("qmc", False)
    assert "expansion_rejected" in codes(found)
    assert found.outputs["y"].mean == pytest.approx(stats.norm.sf(1), abs=1e-3)


@pytest.mark.parametrize(
    ("family", "law"), [("normal", chaospy.Normal()), ("uniform", chaospy.Uniform(-1, 1))]
)
def test_the_basis_is_chaospys(family, law):
    points = np.linspace(-1, 1, 9)
    exact = chaospy.generate_expansion(7, law, normed=True)(points)
    np.testing.assert_allclose(basis.univariate(points, family, 7), exact, atol=1e-10)


def test_leave_one_out_error_against_refitting():
    rng = np.random.default_rng(0)
    germ = rng.uniform(-1, 1, (60, 2))
    y = np.exp(germ[:, 0]) * germ[:, 1] + 0.05 * rng.standard_normal(60)
    found = select(germ, y, ("uniform", "uniform"), np.ones(60))
    terms = basis.design(germ, found.expansion.families, found.expansion.indices).T
    misses = [
        y[i] - terms[i] @ np.linalg.lstsq(np.delete(terms, i, 0), np.delete(y, i))[0]
        for i in range(60)
    ]
    correction = 60 / (60 - terms.shape[1]) * (1 + np.trace(np.linalg.inv(terms.T @ terms)))
    assert found.loo_error == pytest.approx(np.mean(np.square(misses)) / y.var() * correction)


def test_the_design_grows_only_as_far_as_needed():
    def ridge(x):
        return np.exp((x["a"] + x["b"] + x["c"]) / 2)

    loose, tight = (uq.fit_surrogate(ridge, ISHIGAMI, tolerance=t) for t in (0.05, 1e-5))
    assert loose.validation.model_runs < tight.validation.model_runs


def test_ishigami_from_128_runs():
    tight = uq.fit_surrogate(ishigami, ISHIGAMI, tolerance=1e-6, max_runs=128)
    assert tight.validation.passed
    assert (tight.expansions["y"].mean, tight.expansions["y"].sd ** 2) == pytest.approx(
        (3.5, ISHIGAMI_VARIANCE), rel=1e-5
    )


@pytest.mark.parametrize("seed", range(3))
def test_small_terms_are_found_beside_large_ones(seed):
    inputs = uq.Inputs({name: stats.uniform() for name in "abc"})
    fresh = dict(zip("abc", np.random.default_rng(seed).random((3, 1000)), strict=True))

    def model(x):
        return np.exp(x["a"]) + x["b"] ** 2 * np.cos(x["c"]) + 1e-9 * (x["a"] * x["b"]) ** 3

    found = uq.fit_surrogate(model, inputs, tolerance=1e-11, max_runs=128, seed=seed)
    assert found.validation.passed
    assert found(fresh)["y"] == pytest.approx(model(fresh), abs=1e-11, rel=0)
    mean = math.e - 1 + math.sin(1) / 3 + 1e-9 / 16
    assert found.expansions["y"].mean == pytest.approx(mean, abs=1e-12, rel=0)


def test_fifteen_inputs():
    weights = 0.25 / np.arange(1, 16)
    inputs = uq.Inputs({f"x{i}": stats.norm() for i in range(15)})
    found = uq.fit_surrogate(lambda x: np.exp(weights @ np.array(list(x.values()))), inputs)
    assert found.validation.passed
    assert found.shares()["y"]["x0"].first == pytest.approx(
        math.expm1(0.0625) / math.expm1(weights @ weights), abs=0.005
    )


def test_a_narrow_normal_far_from_zero_at_order_six():
    inputs = uq.Inputs({"x": uq.distribution("normal", mean=10, sd=0.1)})
    found = uq.fit_surrogate(lambda x: (10 * (x["x"] - 10)) ** 6, inputs).expansions["y"]
    assert (found.mean, found.sd**2) == pytest.approx((15, 10395 - 15**2), rel=1e-8)


def test_gaussian_copula_gives_its_rank_correlation_and_keeps_the_marginals():
    inputs = uq.Inputs({"a": stats.gamma(2), "b": stats.uniform()}, correlations={("a", "b"): 0.7})
    x = draw_sample(inputs, 2**14, 0, "test")
    assert stats.spearmanr(x["a"], x["b"])[0] == pytest.approx(
        6 / math.pi * math.asin(0.35), abs=2e-3
    )
    assert stats.kstest(x["b"], "uniform").statistic < 2e-3


def test_joint_draws_stay_paired_and_count_in_the_error():
    rng = np.random.default_rng(0)
    a = rng.standard_normal(4000)
    inputs = uq.Inputs(draws={"pair": {"a": a, "b": a + 0.1 * rng.standard_normal(4000)}})
    found = uq.propagate(lambda x: {"gap": x["b"] - x["a"], "first": x["a"]}, inputs)
    assert found.validation.transport["pair"].passed
    assert set(found.draws["a"]) <= set(a)
    assert found.outputs["gap"].sd == pytest.approx(0.1, rel=0.05)
    assert found.outputs["first"].errors.mean == pytest.approx(1 / math.sqrt(4000), rel=0.5)


def test_the_transport_check_fails_on_a_banana():
    a, noise = np.random.default_rng(0).standard_normal((2, 4000))
    inputs = uq.Inputs(draws={"pair": {"a": a, "b": a**2 + 0.1 * noise}})
    surrogate = uq.fit_surrogate(lambda x: x["a"], inputs, max_runs=128)
    assert [warning.code for warning in surrogate.transport_warnings()] == ["transport_misfit"]
