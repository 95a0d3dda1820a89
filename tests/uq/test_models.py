"""Models that break the contract, and input that must not be refused."""

import math

import numpy as np
import pytest
from scipy import stats

from hpmuq import InputError, uq
from tests.support import codes

UNIFORMS = uq.Inputs({"a": stats.uniform(), "b": stats.uniform()})
METHODS = [
    lambda *given, **options: uq.propagate(*given, method="qmc", **options),
    uq.sobol_indices,
    uq.shapley_effects,
    uq.morris_screening,
    uq.pawn_indices,
    uq.delta_indices,
]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("model", "cause"),
    [
        (lambda x: np.mean([x["a"], x["b"]]), "one number .* vectorized=False"),
        (lambda x: x["a"][0] + x["b"][0], "one number"),
        (lambda x: {"fine": x["a"], "top": x["b"].max() > 0.9}, "one number as 'top'"),
        (lambda x: math.sin(x["a"]), "vectorized=False"),
        (lambda x: x["a"] if x["b"] > 0.5 else 0, "vectorized=False"),
        (lambda x: np.ma.masked_greater(x["a"], 0.9), "masked"),
        (lambda x: x["a"] + 1j * x["b"], "complex"),
        (lambda x: ["high"] * len(x["a"]), "not an array of numbers"),
        (lambda x: np.array([x["a"], x["b"]]), "one row of values a sample"),
        (lambda x: {}, "no output"),
    ],
)
def test_a_broken_contract_is_refused(method, model, cause):
    with pytest.raises(InputError, match=cause):
        method(model, UNIFORMS, samples=256)


def test_a_models_own_error_is_left_as_it_is():
    with pytest.raises(ValueError, match="could not convert") as raised:
        uq.propagate(lambda x: float("many"), UNIFORMS)
    assert not isinstance(raised.value, InputError)


@pytest.mark.parametrize("method", METHODS)
def test_noise_and_mixing_of_samples_are_flagged(method):
    rng = np.random.default_rng(0)
    for model, code in (
        (lambda x: x["a"] + 0.1 * rng.normal(size=len(x["a"])), "noisy_model"),
        (lambda x: np.cumsum(x["a"]), "samples_interact"),
    ):
        assert code in codes(method(model, UNIFORMS, samples=256))


def test_a_surrogate_names_noise_as_the_reason_that_it_failed():
    rng = np.random.default_rng(0)
    found = uq.fit_surrogate(lambda x: rng.normal(x["a"]), UNIFORMS, max_runs=64)
    assert codes(found) == {"expansion_rejected", "noisy_model"}


@pytest.mark.parametrize("method", METHODS)
def test_a_model_for_one_sample_gives_the_same_result(method):
    def one(x):
        return {"s": math.sqrt(x["a"]), "v": [x["a"], max(x["a"], x["b"])]}

    def many(x):
        return {"s": np.sqrt(x["a"]), "v": np.c_[x["a"], np.maximum(x["a"], x["b"])]}

    assert method(one, UNIFORMS, samples=256, vectorized=False) == method(
        many, UNIFORMS, samples=256
    )


def test_an_output_named_like_an_input_loses_neither():
    found = uq.propagate(lambda x: 2 * x["y"], uq.Inputs({"y": stats.uniform()}), samples=256)
    assert codes(found) == {"output_named_like_input"}
    np.testing.assert_allclose(found.draws["y"], 2 * found.draws["input y"], atol=1e-12)


def test_computed_correlation_matrices_are_accepted():
    for seed in range(20):
        matrix = np.corrcoef(np.random.default_rng(seed).normal(size=(3, 100)))
        inputs = uq.Inputs(dict.fromkeys("abc", stats.norm()), correlations={tuple("abc"): matrix})
        assert inputs.factors() == {"a + b + c": ("a", "b", "c")}


def test_loosely_written_arguments():
    found = uq.propagate(lambda x: x["a"], UNIFORMS, exceedance={"y": 0.75}, quantiles=0.1)
    y = found.outputs["y"]
    assert (y.exceedance[0].probability, y.quantiles[0].value) == pytest.approx(
        (0.25, 0.1), abs=1e-3
    )
    assert uq.morris_screening(lambda x: x["a"], UNIFORMS, samples=1e2).samples == 100
    with pytest.raises(InputError, match=r"hpmuq\.uq\.Inputs"):
        uq.propagate(lambda x: x["a"], {"a": stats.norm()})


def test_130_inputs_at_the_defaults():
    def model(x):
        return x["x0"] + 3 * x["x129"]

    inputs = uq.Inputs({f"x{i}": stats.uniform() for i in range(130)})
    assert uq.fit_surrogate(model, inputs).shares()["y"]["x129"].first == pytest.approx(0.9)
    found = uq.sobol_indices(model, inputs, width=0.3).indices["y"]
    assert found["x129"].total == pytest.approx(0.9, abs=0.02)
