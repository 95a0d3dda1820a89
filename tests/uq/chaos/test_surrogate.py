"""A surrogate keeps to the range of its inputs, and comes back from a file the same."""

import json

import chaospy
import numpy as np
import pytest
from scipy import stats

from hpmuq import InputError, uq
from hpmuq.uq.chaos.storage import surrogate_from_record, surrogate_to_json
from tests.support import codes

RNG = np.random.default_rng(0)


def fitted(inputs, **options):
    return uq.fit_surrogate(lambda x: sum(x.values()) ** 2, inputs, max_runs=32, **options)


@pytest.mark.parametrize(
    ("law", "inside", "outside"),
    [
        (stats.uniform(2, 1), [2, 3], [1.999, 3.001, np.nan]),
        (stats.triang(0.5), [0, 1], [-0.001]),
        (stats.norm(), [-6, 6], [7]),
        (chaospy.Normal(), [-6, 6], [7]),
        (stats.expon(), [0, 20], [-0.001, 30]),
        (stats.lognorm(4), [1e-10], [1e-13, 0]),
        (stats.binom(4, 0.5), [0, 4], [5, 1.5]),
        (uq.Categorical(["p", "q", "r"], [1, 0, 1]), [0, 2], [1, 3]),
    ],
)
def test_values_outside_the_range_are_refused(law, inside, outside):
    surrogate = fitted(uq.Inputs({"a": law}))
    assert np.isfinite(surrogate({"a": np.array(inside)})["y"]).all()
    for value in outside:
        with pytest.raises(InputError, match=r"a = .* is outside the range of the surrogate"):
            surrogate({"a": np.array([inside[0], value])})


def test_as_a_model_it_brings_its_doubts_along():
    inputs = uq.Inputs({"a": stats.norm(), "b": stats.uniform()})
    surrogate = fitted(inputs)

    def under(model=surrogate, **laws):
        return codes(uq.propagate(model, uq.Inputs(laws), method="qmc", samples=4096))

    assert under(b=chaospy.Uniform(), a=stats.norm()) == set()
    assert under(a=stats.norm(0, 1.3), b=stats.uniform()) == {"surrogate_of_other_inputs"}
    with pytest.raises(InputError, match=r"b = 1\..* is outside"):
        under(a=stats.norm(), b=stats.uniform(0, 1.1))
    poor = uq.fit_surrogate(lambda x: np.sign(x["a"]), inputs, max_runs=32)
    assert "expansion_rejected" in under(poor, a=stats.norm(), b=stats.uniform())


@pytest.mark.parametrize(
    "inputs",
    [
        uq.Inputs(
            {"a": uq.distribution("gamma", mean=2, sd=1), "m/s": stats.weibull_min(2, scale=3)}
        ),
        uq.Inputs({"a": chaospy.Trunc(chaospy.Gamma(2), 1, 3), "b": chaospy.Normal(1, 0.1)}),
        uq.Inputs(
            {"a": stats.Normal(mu=1, sigma=2), "b": stats.Normal(), "c": stats.Uniform(a=1, b=2)}
        ),
        uq.Inputs({"a": chaospy.GaussianKDE(RNG.normal(size=20)), "b": uq.Categorical(["p", "q"])}),
        uq.Inputs({"a": stats.rv_discrete(values=([0.5, 2, 3], [0.2, 0.3, 0.5]))()}),
        uq.Inputs(
            {"a": stats.norm(), "b": stats.uniform(), "k": stats.poisson(2)},
            correlations={("k", "a"): 0.5},
        ),
        uq.Inputs(draws={"d": {"a": RNG.lognormal(size=300), "k": RNG.integers(0, 3, 300)}}),
    ],
)
def test_a_stored_surrogate_gives_the_very_same_values(inputs):
    surrogate = fitted(inputs, seed=2)
    loaded = surrogate_from_record(json.loads(surrogate_to_json(surrogate)))
    u = np.random.default_rng(1).random((100, len(inputs.names)))
    x = inputs.from_unit(u)
    np.testing.assert_equal(loaded.inputs.from_unit(u), x)
    np.testing.assert_equal(loaded(x), surrogate(x))
    assert loaded.shares() == surrogate.shares()
    assert (loaded.validation, loaded.warnings) == (surrogate.validation, surrogate.warnings)


def test_code_is_neither_stored_nor_run():
    normal = uq.Inputs({"a": chaospy.Normal()})
    with pytest.raises(InputError, match="has a decode function"):
        surrogate_to_json(fitted(normal, decode=lambda y, x: y))
    own = uq.Inputs({"a": stats.rv_histogram(([1, 2], [0, 1, 2]), density=False)()})
    with pytest.raises(InputError, match="a: this distribution is an object"):
        surrogate_to_json(fitted(own))
    text = surrogate_to_json(fitted(normal))
    for old, new, cause in (
        ("Normal(mu=0, sigma=1)", "load('file')", "damaged"),
        ("sigma=1", "sigma=abs(1)", "damaged"),
        ("sigma=1", "sigma=2", "does not give the values that were stored"),
        ('"format": 1', '"format": 2', "upgrade hpmuq"),
    ):
        with pytest.raises(InputError, match=cause):
            surrogate_from_record(json.loads(text.replace(old, new)))
