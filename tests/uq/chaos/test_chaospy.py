"""chaospy's distributions as inputs, its quadrature, and expansions handed back to it."""

import chaospy
import numpy as np
import pytest
from scipy import stats

from hpmuq import InputError, uq
from hpmuq.uq.chaos import basis
from tests.support import codes
from tests.uq.analytic import ISHIGAMI, ISHIGAMI_VARIANCE, ishigami


@pytest.mark.parametrize(
    ("foreign", "same"),
    [
        (chaospy.Normal(3, 2), stats.norm(3, 2)),
        (chaospy.LogNormal(1, 0.3), stats.lognorm(0.3, scale=np.e)),
        (chaospy.Triangle(0, 1, 4), stats.triang(0.25, 0, 4)),
        (chaospy.DiscreteUniform(-1, 3), stats.randint(-1, 4)),
        (chaospy.Binomial(5, 0.3), stats.binom(5, 0.3)),
        (stats.Normal(mu=1, sigma=2), stats.norm(1, 2)),
    ],
)
def test_foreign_distributions_give_the_same_samples(foreign, same):
    u = np.random.default_rng(0).random((200, 1))
    found, exact = (uq.Inputs({"a": law}).from_unit(u)["a"] for law in (foreign, same))
    assert found.dtype == exact.dtype
    np.testing.assert_allclose(found, exact, rtol=1e-6, atol=1e-8)


@pytest.mark.parametrize(
    ("law", "cause"),
    [
        (chaospy.Normal(0, -1), "impossible"),
        (chaospy.Iid(chaospy.Normal(), 2), "several variables"),
        (chaospy.Normal(chaospy.Uniform(), 1), "depends on another"),
        (stats.Normal(mu=0, sigma=-1), "impossible"),
        (stats.Normal, "freeze it"),
    ],
)
def test_unusable_foreign_distributions(law, cause):
    with pytest.raises(InputError, match=cause):
        uq.Inputs({"a": law})


def test_the_polynomials_of_a_gamma_law_are_laguerres():
    inputs, x = uq.Inputs({"a": stats.gamma(3)}), np.linspace(0.1, 9, 7)
    germ, (family,) = inputs.standardise({"a": x}, own_laws=True), inputs.families(own_laws=True)
    exact = chaospy.generate_expansion(2, chaospy.Gamma(3), normed=True)(x)
    np.testing.assert_allclose(basis.univariate(germ[:, 0], family, 2), exact, atol=1e-4)


MIXED = uq.Inputs(
    {
        "g": chaospy.Gamma(2),
        "k": stats.binom(3, 0.4),
        "n": stats.norm(10, 0.1),
        "u": stats.uniform(),
    }
)


def mixed(x):
    return x["g"] * x["k"] + 10 * x["u"] * (x["n"] - 10)


@pytest.mark.parametrize("method", ["pce", "quadrature"])
def test_chaospy_reads_the_same_numbers_off_an_exported_expansion(method):
    surrogate = uq.fit_surrogate(mixed, MIXED, method=method)
    polynomial, joint = surrogate.to_chaospy("y")
    expansion, shares = surrogate.expansions["y"], surrogate.shares()["y"]
    assert (expansion.mean, expansion.sd**2) == pytest.approx((2.4, 6 * 2.16 - 2.4**2 + 1 / 3))
    assert chaospy.E(polynomial, joint) == pytest.approx(expansion.mean, rel=1e-9)
    assert chaospy.Var(polynomial, joint) == pytest.approx(expansion.sd**2, rel=1e-9)
    x = MIXED.from_unit(np.random.default_rng(0).random((5, 4)))
    np.testing.assert_allclose(polynomial(*surrogate.standardise(x).T), mixed(x), atol=1e-6)
    if method == "pce":  # it takes seconds on the many terms of a quadrature
        totals = [each.total for each in shares.values()]
        np.testing.assert_allclose(chaospy.Sens_t(polynomial, joint), totals, atol=1e-9)


def test_an_exported_expansion_of_high_degree():
    polynomial, joint = uq.fit_surrogate(ishigami, ISHIGAMI).to_chaospy()
    assert chaospy.Var(polynomial, joint) == pytest.approx(ISHIGAMI_VARIANCE, rel=1e-6)
    assert chaospy.E(polynomial, joint) == pytest.approx(3.5, rel=1e-6)


def test_quadrature_gives_the_moments_of_a_log_normal_output_and_counts_its_runs():
    runs = []

    def model(x):
        runs.append(len(x["a"]))
        return np.exp(x["a"] + x["b"])

    laws = {"a": stats.norm(0, 0.3), "b": stats.norm(0, 0.4)}
    inputs, exact = uq.Inputs(laws, correlations={("a", "b"): 0.5}), stats.lognorm(0.37**0.5)
    found = uq.fit_surrogate(model, inputs, method="quadrature", tolerance=1e-6)
    assert sum(runs) == found.validation.model_runs + 512
    assert (found.expansions["y"].mean, found.expansions["y"].sd) == pytest.approx(
        (exact.mean(), exact.std()), rel=1e-6
    )
    assert uq.propagate(model, inputs, method="quadrature").method == "quadrature"


def test_quadrature_over_joint_draws():
    a, noise = np.random.default_rng(0).standard_normal((2, 2000))
    draws = {"a": np.exp(a / 4), "b": a + noise}
    found = uq.propagate(
        lambda x: x["a"] * x["b"], uq.Inputs(draws={"d": draws}), method="quadrature"
    )
    assert found.method == "quadrature"
    assert found.outputs["y"].mean == pytest.approx(np.mean(draws["a"] * draws["b"]), abs=0.01)


def test_quadrature_says_when_it_misses_or_cannot_start():
    surrogate = uq.fit_surrogate(ishigami, ISHIGAMI, method="quadrature", max_runs=100)
    found = uq.propagate(ishigami, ISHIGAMI, surrogate=surrogate, samples=4096)
    assert (found.method, codes(found)) == ("qmc", {"expansion_rejected"})
    assert "quadrature missed" in found.warnings[0].message
    with pytest.raises(InputError, match="takes 28 runs"):
        uq.fit_surrogate(mixed, MIXED, method="quadrature", max_runs=16)
