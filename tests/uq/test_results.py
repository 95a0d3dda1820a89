"""Array outputs, and results that convert, plot, save and load."""

from functools import cache, partial

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats

import hpmuq
from hpmuq import uq

INPUTS = uq.Inputs({"a": stats.norm(), "m/s": stats.norm()})
TIMES = pd.Index([0.5, 1, 2], name="time")
SHARES = 1 / (1 + TIMES.to_numpy() ** 2)


def path(x):
    return x["a"][:, None] + np.outer(x["m/s"], TIMES)


def model(x):
    return {"start": x["a"], "path": pd.DataFrame(path(x), columns=TIMES), "fixed": 1.0}


def of_runs(model, inputs, samples):
    x = inputs.from_unit(np.random.default_rng(0).random((samples, 2)))
    return uq.analyse_runs(x, model(x) | {"fixed": np.ones(samples)})


METHODS = [
    partial(uq.propagate, quantiles=[0.1], exceedance={"path": [1]}),
    uq.sobol_indices,
    uq.shapley_effects,
    uq.morris_screening,
    uq.pawn_indices,
    uq.delta_indices,
    of_runs,
]


@cache
def result_of(method):
    return method(model, INPUTS, samples=512)


def test_indices_and_statistics_along_an_axis():
    found = uq.sobol_indices(model, INPUTS).along("path")
    assert found["time"].values.tolist() == TIMES.tolist()
    np.testing.assert_allclose(found["first"].sel(input="a"), SHARES, atol=0.01)
    found = uq.propagate(model, INPUTS, exceedance={"path": [1]})
    np.testing.assert_allclose(found.along("path")["sd"], SHARES**-0.5, rtol=0.002)
    np.testing.assert_allclose(
        found.along("path")["at_least_1.0"], stats.norm.sf(SHARES**0.5), atol=0.002
    )
    assert found.to_xarray()["path"].dims == ("sample", "time")


def test_a_surrogate_returns_arrays_and_decodes_them():
    surrogate = uq.fit_surrogate(path, INPUTS, decode=lambda y, x: {"size": np.exp(y["y"])})
    x = {"a": np.array([0.1, 1]), "m/s": np.array([-1, 0.3])}
    np.testing.assert_allclose(surrogate(x)["size"], np.exp(path(x)))
    assert [each["a"].first for each in surrogate.shares().values()] == pytest.approx(SHARES)


def test_the_entries_of_an_array_share_a_warning():
    found = uq.pawn_indices(lambda x: np.outer(x["a"], [0, 0, 0, 1]), INPUTS, samples=256)
    (warning,) = found.warnings
    assert "2 more" in warning.message
    assert np.isnan(found.along("y")["median"].sel(input="a")).values.tolist() == [1, 1, 1, 0]


@pytest.mark.parametrize("ending", ["json", "nc"])
@pytest.mark.parametrize("method", METHODS)
def test_a_result_comes_back_whole(method, ending, tmp_path):
    result = result_of(method)
    hpmuq.save_result(result, tmp_path / f"result.{ending}")
    loaded = hpmuq.load_result(tmp_path / f"result.{ending}")
    assert loaded == result
    if ending == "nc":
        assert loaded.to_xarray().identical(result.to_xarray())


@pytest.mark.parametrize("method", METHODS)
def test_every_form_of_a_result_has_its_warnings(method):
    result = result_of(method)
    assert "constant_output" in [each["code"] for each in result.to_pandas().attrs["warnings"]]
    assert "constant_output" in result.along("path").attrs["warnings"]
    assert "fixed does not vary" in repr(result)
    ax = hpmuq.plot(result, ax=Figure().subplots())
    assert ax.patches
    assert "constant_output" in ax.get_title("right")


def test_a_page_with_a_figure_along_the_axis(tmp_path):
    result = result_of(uq.sobol_indices)
    ax = hpmuq.plot(result, "path", ax=Figure().subplots())
    drawn = {line.get_label(): line.get_ydata() for line in ax.lines}
    np.testing.assert_allclose(drawn["a"], SHARES, atol=0.05)
    page = hpmuq.write_report(result, tmp_path / "page.html").read_text("utf-8")
    assert "Total index" in page
    assert "Sobol indices of path along time" in page
