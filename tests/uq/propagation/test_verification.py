"""What a few runs never meet must not give a confident wrong number."""

import numpy as np
import pytest
from scipy import stats

from hpmuq import InputError, uq
from tests.support import codes

UNIFORMS = uq.Inputs({"a": stats.uniform(), "b": stats.uniform()})
NORMALS = uq.Inputs({"a": stats.norm(), "b": stats.norm()})


def corner(x):
    return 1.0 * (x["a"] > 0.97) * (x["b"] > 0.97)


def total(x):
    return x["a"] + x["b"]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("model", "mean"), [(corner, 9e-4), (lambda x: total(x) + 1000 * corner(x), 1.9)]
)
def test_a_rare_corner_is_found(model, mean, seed):
    surrogate = uq.fit_surrogate(model, UNIFORMS, max_runs=128, seed=seed)
    found = uq.propagate(model, UNIFORMS, surrogate=surrogate, seed=seed)
    y = found.outputs["y"]
    assert (found.method, found.validation.passed) == ("qmc", False)
    assert "expansion_rejected" in codes(found)
    assert abs(y.mean - mean) < 3 * y.errors.mean < mean / 2


def test_a_slow_model_is_not_run_again_and_the_result_says_what_that_leaves_open():
    runs = []

    def slow(x):
        runs.append(1)
        return total(x)

    found = uq.propagate(slow, UNIFORMS, exceedance={"y": [5]}, vectorized=False)
    assert (found.method, codes(found), sum(runs)) == ("pce", {"not_verified"}, 128 + 512)
    assert (1 - found.unseen_probability) ** 512 == pytest.approx(0.05)
    assert found.outputs["y"].exceedance[0].error > 1 / 512
    assert "not_verified" in codes(uq.sobol_indices(slow, UNIFORMS, width=0.5, vectorized=False))


def test_an_output_that_never_varied_is_not_called_certain():
    found = uq.propagate(lambda x: 1.0 * (total(x) > 9), NORMALS, exceedance={"y": [0.5]})
    assert codes(found) == {"constant_output"}
    assert found.outputs["y"].exceedance[0].error > 1 / found.samples


def test_a_threshold_at_the_edge_of_the_range():
    # The expansion is close in every run, but falls on either side of the value 0.
    found = uq.propagate(
        lambda x: np.maximum(x["a"] - 0.5, 0) ** 3, UNIFORMS, exceedance={"y": [0]}
    )
    assert found.outputs["y"].exceedance[0].probability == 1


@pytest.mark.parametrize("offset", [1e9, 1e12])
def test_an_offset_hides_no_misfit_and_no_variation(offset):
    def step(x):
        return offset + (x["a"] > x["b"])

    assert not uq.fit_surrogate(step, UNIFORMS, max_runs=128).validation.passed
    found = uq.propagate(lambda x: offset + x["a"], UNIFORMS)
    assert (found.method, found.outputs["y"].sd) == ("pce", pytest.approx(12**-0.5, abs=1e-3))


@pytest.mark.parametrize("verify", [True, False])
def test_a_surrogate_of_other_inputs_or_another_model_is_checked_again(verify):
    def square(x):
        return x["a"] ** 2

    surrogate = uq.fit_surrogate(square, UNIFORMS)
    wider = uq.Inputs({"a": stats.uniform(0, 3), "b": stats.uniform()})
    for model, inputs, mean in ((square, wider, 3), (total, UNIFORMS, 1)):
        found = uq.propagate(model, inputs, surrogate=surrogate, samples=4096, verify=verify)
        assert found.outputs["y"].mean == pytest.approx(mean, abs=0.01)
        assert "expansion_rejected" in codes(found)
    with pytest.raises(InputError, match="needs the input 'b'"):
        uq.propagate(square, uq.Inputs({"a": stats.uniform()}), surrogate=surrogate)


@pytest.mark.parametrize("seed", range(4))
def test_the_doubling_does_not_stop_before_a_rare_jump(seed):
    p = 1e-4
    found = uq.sobol_indices(
        lambda x: x["a"] + 100 * (x["b"] > 1 - p), UNIFORMS, second_order=False, seed=seed
    )
    low, high = found.indices["y"]["b"].total_interval
    assert low < 1e4 * p / (1e4 * p + 1 / 12) < high
    assert "sobol_not_converged" in codes(found)


def test_an_output_that_varies_only_rarely_is_not_called_constant():
    found = uq.sobol_indices(lambda x: 1.0 * (total(x) > 5.2), NORMALS, samples=16, verify=True)
    assert codes(found) == {"variance_from_few_samples"}


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("law", [stats.lognorm(2), stats.cauchy()])
def test_a_heavy_tail_is_flagged(law, seed):
    found = uq.propagate(lambda x: x["a"], uq.Inputs({"a": law}), method="qmc", seed=seed)
    assert codes(found) & {"heavy_tail", "variance_from_few_samples"}


def test_far_quantiles_have_honest_errors_or_a_warning():
    def run(q, seed):
        return uq.propagate(total, NORMALS, method="qmc", samples=4096, quantiles=[q], seed=seed)

    assert codes(run(0.999999, 0)) == {"quantile_beyond_samples"}
    found = [run(0.998, seed).outputs["y"].quantiles[0] for seed in range(40)]
    exact = stats.norm.ppf(0.998, scale=2**0.5)
    assert sum(abs(q.value - exact) < 1.96 * q.error for q in found) >= 36


def test_the_order_of_draws_changes_nothing():
    a, b = np.random.default_rng(0).standard_normal((2, 2000))
    given, ordered = (
        uq.propagate(total, uq.Inputs(draws={"d": {"a": a[rows], "b": b[rows]}}), samples=4096)
        for rows in (np.arange(2000), np.argsort(a))
    )
    assert given == ordered


@pytest.mark.parametrize(
    ("model", "exact"),
    [(lambda x: x["a"] > 0.5, 0.5), (lambda x: x["a"] > 0.9, 0.18), (lambda x: x["a"], 1.0)],
)
def test_delta_of_a_binary_and_of_a_determined_output(model, exact):
    found = uq.delta_indices(model, UNIFORMS).indices["y"]
    assert found["a"].delta == pytest.approx(exact, abs=0.01)
    assert found["a"].delta_interval[0] <= exact <= found["a"].delta_interval[1]
    assert found["b"].delta_interval[0] == 0


@pytest.mark.parametrize("periods", [1, 2, 4, 7, 8])
def test_no_period_hides_an_input_from_morris(periods):
    found = uq.morris_screening(lambda x: x["a"] + np.sin(2 * np.pi * periods * x["b"]), UNIFORMS)
    assert found.indices["y"]["b"].mu_star > found.indices["y"]["a"].mu_star
