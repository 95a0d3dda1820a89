"""Runs that fail."""

import math

import numpy as np
import pytest
from scipy import stats

from hpmuq import InputError, uq
from tests.support import codes

INPUTS = uq.Inputs({name: stats.uniform() for name in "ab"})


def cut(x):
    """Where it runs, a is uniform up to 0.8: the variances are 0.64 and 1 twelfths."""
    return np.where(x["a"] > 0.8, np.nan, x["a"] + x["b"])


def flagged(result, share):
    assert {"failed_runs", "failures_matter"} <= codes(result)
    assert min(result.failed_at["a"]) > 1 - share
    assert [w.subject for w in result.warnings if w.code == "failures_matter"] == ["a"]


@pytest.mark.parametrize(
    "options", [{}, {"method": "qmc"}, {"verify": False}, {"vectorized": False, "samples": 2048}]
)
def test_dropping_describes_the_runs_that_succeed(options):
    found = uq.propagate(cut, INPUTS, failed="drop", **options)
    y = found.outputs["y"]
    assert (y.mean, y.sd) == pytest.approx((0.9, math.sqrt(1.64 / 12)), abs=0.002)
    assert found.draws["a"].max() <= 0.8
    flagged(found, 0.2)


def test_a_number_takes_the_place_of_a_failure():
    found = uq.propagate(cut, INPUTS, method="qmc", failed=10)
    assert found.outputs["y"].mean == pytest.approx(0.8 * 0.9 + 0.2 * 10, abs=1e-3)
    assert found.failed_runs == pytest.approx(0.2 * 65536, abs=16)


@pytest.mark.parametrize(
    ("method", "field", "samples"),
    [
        (uq.sobol_indices, "total", 4096),
        (uq.shapley_effects, "effect", 8192),
        (uq.pawn_indices, "median", 4096),
        (uq.delta_indices, "delta", 4096),
    ],
)
def test_indices_are_those_of_the_region_that_succeeds(method, field, samples):
    found = method(cut, INPUTS, failed="drop", samples=samples)
    narrower = uq.Inputs({"a": stats.uniform(0, 0.8), "b": stats.uniform()})
    right = method(cut, narrower, samples=samples)
    for name in "ab":
        value, expected = (getattr(each.indices["y"][name], field) for each in (found, right))
        assert value == pytest.approx(expected, abs=0.025)
    flagged(found, 0.2)


def test_morris_and_a_surrogate_go_on_without_the_failures():
    found = uq.morris_screening(cut, INPUTS, failed="drop")
    assert found.indices["y"]["a"].mu_star == pytest.approx(found.indices["y"]["b"].mu_star)
    flagged(found, 0.2)
    surrogate = uq.fit_surrogate(cut, INPUTS, failed="drop")
    assert surrogate({"a": np.r_[0.3], "b": np.r_[0.4]})["y"] == pytest.approx(0.7)
    flagged(surrogate, 0.2)
    assert "failures_matter" in codes(uq.sobol_indices(surrogate, INPUTS, samples=64))
    with pytest.raises(InputError, match="quadrature needs every one of its nodes"):
        uq.fit_surrogate(
            lambda x: cut(x | {"a": x["a"] + 0.2}), INPUTS, method="quadrature", failed="drop"
        )


@pytest.mark.parametrize("vectorized", [True, False])
def test_an_error_fails_only_its_own_run(vectorized):
    def solver(x):
        if np.any(x["a"] > 63 / 64):
            raise ValueError("no convergence")
        return x["b"]

    options = {"method": "qmc", "samples": 1024, "vectorized": vectorized}
    found = uq.propagate(solver, INPUTS, failed="drop", **options)
    assert found.failed_runs == 16
    assert "ValueError: no convergence" in found.warnings[0].message
    with pytest.raises(ValueError, match=r"^no convergence"):
        uq.propagate(solver, INPUTS, **options)
    with pytest.raises(InputError, match=r"every run of the model failed.*KeyError"):
        uq.propagate(lambda x: x["typo"], INPUTS, failed="drop", **options)


@pytest.mark.parametrize("blank", [None, math.nan, {"v": math.nan}, {"v": []}])
def test_a_failed_run_need_not_have_the_shape_of_the_others(blank):
    def model(x):
        return {"v": [x["a"], x["b"]]} if x["a"] < 0.25 else blank

    found = uq.propagate(model, INPUTS, method="qmc", samples=256, vectorized=False, failed="drop")
    assert (found.failed_runs, found.outputs["v[0]"].mean) == (192, pytest.approx(0.125, abs=0.01))


def test_a_rare_crash_matters_only_beside_a_rare_event():
    def crashing(x):
        return np.where(np.arange(len(x["a"])) % 1000 == 999, np.nan, x["a"])

    for thresholds, expected in (([0.5], set()), ([0.999], {"failures_matter"})):
        found = uq.propagate(
            crashing, INPUTS, method="qmc", failed="drop", exceedance={"y": thresholds}
        )
        assert codes(found) == {"failed_runs"} | expected


@pytest.mark.parametrize("failed", ["skip", math.nan, None, True])
def test_an_unknown_choice(failed):
    with pytest.raises(InputError, match="failed must be"):
        uq.pawn_indices(cut, INPUTS, failed=failed)
