"""A table of finished runs."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import qmc

from hpmuq import InputError, uq
from tests.support import codes
from tests.uq.analytic import ISHIGAMI_INDICES, ishigami

X = pd.DataFrame(np.random.default_rng(0).uniform(-np.pi, np.pi, (600, 3)), columns=list("abc"))
Y = ishigami(X)


def test_ishigami_from_a_table_in_any_order():
    found = uq.analyse_runs(X, Y)
    ends = np.array([[i.first_interval, i.total_interval] for i in found.sobol["y"].values()])
    assert ((ends[..., 0] <= ISHIGAMI_INDICES) & (ends[..., 1] >= ISHIGAMI_INDICES)).all()
    assert np.ptp(ends, axis=2).max() < 0.2
    assert found.outputs["y"].mean == pytest.approx(Y.mean())
    assert found.outputs["y"].errors.mean == pytest.approx(Y.sem(), rel=0.5)
    assert not found.warnings
    rows = Y.sort_values().index
    assert uq.analyse_runs(X.loc[rows], Y[rows]) == found


def test_text_is_a_category_and_a_constant_is_left_out():
    soil = np.resize(["sand", "clay", "peat"], len(X))
    y = X["a"] + np.resize([0, 6, 3], len(X))
    found = uq.analyse_runs({"a": X["a"], "soil": soil, "fixed": np.ones(len(X))}, y)
    assert found.sobol["y"]["soil"].first == pytest.approx(6 / (6 + X["a"].var()), abs=0.005)
    assert codes(found) == {"constant_input"}


@pytest.mark.parametrize("factorial", [True, False])
def test_27_runs_give_a_quadratic_and_say_how_little_was_checked(factorial):
    grid = np.argwhere(np.ones((3, 3, 3))) - 1.0
    a, b, c = (grid if factorial else 2 * qmc.LatinHypercube(3, rng=0).random(27) - 1).T
    found = uq.analyse_runs({"a": a, "b": b, "c": c}, a + b * c)
    variance = 2 / 3 if factorial else 1 / 3  # of each input; that of the product is its square
    assert found.sobol["y"]["a"].first == pytest.approx(1 / (1 + variance), abs=0.02)
    assert "few_runs" in codes(found)
    assert (len(found.to_pandas()), found.pawn) == (3, {"y": None})
    noise = np.random.default_rng(0).normal(size=27)
    found = uq.analyse_runs({"a": a, "b": b, "c": c}, noise)
    assert found.sobol == {"y": None}
    assert found.to_pandas().loc["y", "mean"] == pytest.approx(noise.mean())


def test_failed_runs_need_a_stated_choice():
    y = Y.mask(X["b"] > 2)
    with pytest.raises(InputError, match=f"{y.isna().sum()} of 600 runs failed .* failed='drop'"):
        uq.analyse_runs(X, y)
    dropped, filled = uq.analyse_runs(X, y, failed="drop"), uq.analyse_runs(X, y, failed=0)
    assert (dropped.samples, dropped.failed_runs) == (y.count(), y.isna().sum())
    assert dropped.outputs["y"].mean == pytest.approx(y.mean())
    assert filled.outputs["y"].mean == pytest.approx(y.fillna(0).mean())
    assert "The failures depend on b" in dropped.warnings[0].message


@pytest.mark.parametrize(
    ("x", "y", "code"),
    [
        (X.assign(b=X["a"] + X["b"]), Y, "dependent_inputs"),
        (X.assign(b=X["a"] ** 2), Y, "dependent_inputs"),
        (X.to_numpy(), np.sign(np.sin(9 * X["a"] * X["b"])), "expansion_rejected"),
    ],
)
def test_sobol_indices_are_withheld_where_they_would_be_wrong(x, y, code):
    found = uq.analyse_runs(x, y)
    assert found.sobol == {"y": None}
    assert code in codes(found)
    assert len(found.to_pandas()) == 3


@pytest.mark.parametrize(
    ("x", "y", "cause"),
    [
        (X[:7], Y[:7], "too few"),
        ({"a": X["a"], "b": X["b"][::-1]}, Y.to_numpy(), "another index"),
        (X, Y[:50].to_numpy(), "for 600 samples"),
        (X, Y[::-1], "another index"),
        (X, 3.0, "one number"),
        (X.mask(X > 3), Y, "the input 'a'"),
        (X.astype(str), Y, "hardly repeats"),
    ],
)
def test_unusable_tables(x, y, cause):
    with pytest.raises(InputError, match=cause):
        uq.analyse_runs(x, y)
