"""Outputs are read by their labels, and keep their shape."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib.figure import Figure
from scipy import stats

import hpmuq
from hpmuq import InputError, uq

INPUTS = uq.Inputs({"a": stats.uniform(), "b": stats.uniform(0.25, 1)})
DEPTHS, SITES = [0.5, 1.0, 2.0], ["north", "south"]


def sampled(model, inputs=INPUTS, **options):
    return uq.propagate(model, inputs, method="qmc", samples=256, **options)


@pytest.mark.parametrize("labels", [["p", "q"], [7, 3]])
def test_a_series_is_read_by_label(labels):
    found = sampled(lambda x: pd.Series([x["a"], x["b"]], labels).sort_values(), vectorized=False)
    means = found.along("y")["mean"].sel(y_entry=labels)
    np.testing.assert_allclose(means, [0.5, 0.75], atol=0.005)


def test_columns_that_change_places_between_batches():
    def model(x):
        table = pd.DataFrame({1.0: x["a"], 2.0: x["b"]})
        return table[table.iloc[0].sort_values().index]

    found = sampled(model)
    np.testing.assert_allclose(found.along("y")["mean"].sortby("y_entry"), [0.5, 0.75], atol=0.005)
    assert not found.warnings


def test_sorted_rows_are_put_back_and_those_of_a_look_up_are_left():
    found = sampled(lambda x: pd.DataFrame(x).sort_values("b")["a"])
    np.testing.assert_array_equal(found.draws["y"], found.draws["a"])
    squares = pd.Series(np.arange(16.0) ** 2)  # each batch of 16 meets every row once
    found = sampled(lambda x: squares[x["k"]], uq.Inputs({"k": stats.randint(0, 16)}))
    np.testing.assert_array_equal(found.draws["y"], found.draws["k"] ** 2)


@pytest.mark.parametrize(
    ("model", "vectorized", "cause"),
    [
        (lambda x: pd.Series([1, 2], [0, x["a"]]), False, "labels of the output 'y' change"),
        (lambda x: pd.Series([1, 2], ["p", "qr"[x["a"] > 0.5]]), False, "labels"),
        (lambda x: pd.DataFrame(np.c_[x["a"], x["b"]], columns=[0, x["a"][0]]), True, "labels"),
        (lambda x: pd.DataFrame(np.c_[x["a"], x["b"]], columns=["p", "p"]), True, "one heading"),
        (lambda x: [1] * (2 + (x["a"] > 0.5)), False, "changes in length"),
    ],
)
def test_entries_that_cannot_be_compared_are_refused(model, vectorized, cause):
    with pytest.raises(InputError, match=cause):
        sampled(model, vectorized=vectorized)


def field(x):
    """a × depth in the north, b × depth in the south."""
    values = np.stack([np.multiply.outer(x[name], DEPTHS) for name in "ab"], axis=-1)
    dims = ("sample", "depth", "site")[-values.ndim :]
    return xr.DataArray(values, {"depth": DEPTHS, "site": SITES}, dims)


@pytest.mark.parametrize(
    ("model", "vectorized"),
    [
        (lambda x: field(x).transpose("depth", "site", "sample"), True),
        (lambda x: field(x) if x["a"] < 0.9 else field(x).T[::-1], False),
        (lambda x: {"y": field(x).to_pandas()}, False),
    ],
)
def test_an_output_with_two_axes(model, vectorized):
    found = sampled(model, vectorized=vectorized)
    means = found.along("y")["mean"].sel(depth=DEPTHS, site=SITES).transpose("depth", "site")
    np.testing.assert_allclose(means, np.outer(DEPTHS, [0.5, 0.75]), atol=0.01)


def test_two_axes_in_a_surrogate_a_file_and_a_figure(tmp_path):
    surrogate, x = uq.fit_surrogate(field, INPUTS), {"a": np.r_[0.1], "b": np.r_[0.7]}
    np.testing.assert_allclose(surrogate(x)["y"], field(x), atol=1e-9)
    totals = uq.sobol_indices(surrogate, INPUTS, samples=256).along("y")["total"]
    np.testing.assert_allclose(totals.sel(input="a"), [[1, 0]] * 3, atol=0.03)
    found = sampled(field)
    hpmuq.save_result(found, tmp_path / "field.nc")
    loaded = hpmuq.load_result(tmp_path / "field.nc")
    assert loaded == found
    draws = loaded.to_xarray()
    np.testing.assert_array_equal(draws["y"].sel(depth=2, site="south"), 2 * draws["b"])
    (median,) = hpmuq.plot(found, "y at site = south", ax=Figure().subplots()).lines
    np.testing.assert_allclose(median.get_ydata(), np.multiply(DEPTHS, 0.75), atol=0.02)
    assert sampled(lambda x: field(x).to_numpy()).draws["y"].shape == (256, 3, 2)
