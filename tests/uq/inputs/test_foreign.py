"""Laws of other libraries that are wrong, dependent or slow as they come."""

import chaospy
import numpy as np
import pytest
from scipy import stats

from hpmuq import InputError, uq
from tests.support import codes

Q = np.r_[1e-8, 1e-4, np.linspace(0.01, 0.99, 50), 1 - 1e-4]


def quantiles(law):
    return uq.Inputs({"a": law}).from_unit(Q[:, None])["a"]


@pytest.mark.parametrize(
    ("theirs", "same", "ends"),
    [
        (chaospy.Gamma(3), stats.gamma(3), (2, 4)),
        (chaospy.Normal(1, 2), stats.norm(1, 2), (-5, 7)),
        (chaospy.Trunc(chaospy.Normal(), -1, 2), stats.norm(), (0, 1)),
        (chaospy.GaussianKDE([-1.0, 1.0], h_mat=1), None, (0.5, 2)),
    ],
)
def test_a_law_that_is_cut_off_on_both_sides(theirs, same, ends):
    cdf = (
        same.cdf if same else lambda x: stats.norm.cdf(np.add(x, 1)) + stats.norm.cdf(np.add(x, -1))
    )
    low, high = cdf(ends)
    found = (cdf(quantiles(chaospy.Trunc(theirs, *ends))) - low) / (high - low)
    np.testing.assert_allclose(found, Q, atol=2e-6)


class WrongInverse(stats.rv_continuous):
    def _cdf(self, x):
        return x**2

    def _ppf(self, q):
        return q**0.49


@pytest.mark.parametrize(
    ("law", "cause"),
    [
        (WrongInverse(a=0, b=1)(), "inverse disagrees with its distribution function"),
        (chaospy.Trunc(chaospy.Normal(), -1, 1) + 0.1, "apply Trunc last"),
        (-chaospy.Trunc(chaospy.Normal(), -2, 2), "apply Trunc last"),
        (stats.gaussian_kde(np.random.default_rng(0).random((2, 9))), "several variables"),
    ],
)
def test_a_wrong_inverse_is_refused(law, cause):
    with pytest.raises(InputError, match=f"a: .*{cause}"):
        uq.Inputs({"a": law})


@pytest.mark.parametrize(
    ("law", "median"),
    [
        (stats.beta(0.02, 0.02), 0.5),
        (chaospy.Beta(0.1, 0.1), 0.5),
        (chaospy.LogNormal(0, 6), 1),
        (chaospy.Uniform(1e9, 1e9 + 1), 1e9 + 0.5),
        (stats.norm(1e12, 1), 1e12),
        (stats.rv_discrete(values=([0.5, 1.5], [0.3, 0.7]))(), 1.5),
        (stats.rv_histogram(([1, 0, 3], [0, 1, 2, 5]), density=False)(), 3),
    ],
)
def test_awkward_laws_that_are_right_are_accepted(law, median):
    assert uq.Inputs({"a": law}).from_unit(np.array([[0.5]]))["a"] == pytest.approx(median)


def test_laws_made_from_each_other_are_refused_and_one_given_twice_is_flagged():
    base = chaospy.Uniform(1, 2)
    for first, second in ((base, base**2), (base + 1, 3 * base)):
        with pytest.raises(InputError, match="a and c depend on each other inside chaospy"):
            uq.Inputs({"a": first, "b": chaospy.Normal(), "c": second})
    for other, expected in ((base, {"shared_distribution"}), (chaospy.Uniform(1, 2), set())):
        inputs = uq.Inputs({"a": base, "b": other})
        found = uq.propagate(lambda x: x["a"] - x["b"], inputs, method="qmc", samples=256)
        assert codes(found) == expected


@pytest.mark.parametrize("library", ["chaospy", "scipy"])
def test_a_kernel_estimate_is_inverted_from_a_table(library, monkeypatch):
    data = np.r_[np.random.default_rng(0).lognormal(size=60), 300]
    if library == "chaospy":
        law, width = chaospy.GaussianKDE(data, h_mat=0.04), 0.2
        monkeypatch.setattr(law, "inv", None)  # its search is what takes the time
    else:
        law, width = stats.gaussian_kde(data, 0.01), 0.01 * data.std(ddof=1)
    found = stats.norm.cdf(quantiles(law)[:, None], data, width).mean(axis=1)
    np.testing.assert_allclose(found, Q, rtol=1e-5, atol=1e-11)
