"""A cap on the runs, a log of them, and designs that are run elsewhere."""

import subprocess
import sys
from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from hpmuq import InputError, uq
from tests.support import codes

INPUTS = uq.Inputs({"a": stats.uniform(), "b": stats.norm(), "k": stats.randint(1, 9)})
ANALYSES = [
    (uq.propagate, {}),
    (uq.propagate, {"method": "qmc", "exceedance": {"y": [2]}}),
    (uq.fit_surrogate, {}),
    (uq.fit_surrogate, {"method": "quadrature"}),
    (uq.sobol_indices, {"groups": {"both": ["a", "b"]}}),
    (uq.shapley_effects, {}),
    (uq.morris_screening, {}),
    (uq.pawn_indices, {}),
    (uq.delta_indices, {}),
]


def smooth(x):
    return x["a"] * x["k"] + x["b"]


def step(x):
    return x["a"] * x["k"] + 3.0 * (x["b"] > x["a"])


class Counted:
    def __init__(self, model, stop_at=np.inf):
        self.model, self.runs, self.stop_at = model, 0, stop_at

    def __call__(self, x):
        if self.runs >= self.stop_at:
            raise KeyboardInterrupt
        self.runs += np.size(x["a"])
        return self.model(x)


def numbers(result):
    if hasattr(result, "expansions"):
        return result.shares(), result.validation
    return result.to_dict() | {"warnings": None}


@pytest.mark.parametrize(("analysis", "options"), ANALYSES)
@pytest.mark.parametrize("model", [smooth, step])
def test_the_cap_holds_and_an_exported_design_gives_the_same(analysis, options, model):
    options = options | {"max_total_runs": 300, "seed": 3}
    direct = analysis(counted := Counted(model), INPUTS, **options)
    design = uq.Design(analysis, INPUTS, **options)
    assert 0 < counted.runs <= 300 >= len(design.table)
    back = design.table.assign(y=model).sample(frac=1, random_state=0).reset_index()
    assert numbers(design.analyse(back)) == numbers(direct)
    assert "failed_runs" in codes(design.analyse(back[back.index % 150 > 0], failed=0))


@pytest.mark.parametrize("cap", [12, 27, 256, 70_000])
def test_a_step_under_any_cap_has_an_honest_error(cap):
    uniforms = uq.Inputs({name: stats.uniform() for name in "ab"})
    model = Counted(lambda x: 1.0 * (x["a"] > x["b"]))
    found = uq.propagate(model, uniforms, max_total_runs=cap)
    assert (found.method, model.runs <= cap) == ("qmc", True)
    assert abs(found.outputs["y"].mean - 0.5) < 2 * found.outputs["y"].errors.mean
    assert ("runs_capped" in codes(found)) == (cap < 65536)


def test_a_quadratic_from_27_runs_in_all():
    model = Counted(lambda x: x["a"] + x["b"] * x["c"])
    inputs = uq.Inputs({name: stats.uniform(-1, 2) for name in "abc"})
    surrogate = uq.fit_surrogate(model, inputs, max_total_runs=27)
    assert model.runs <= 27
    assert surrogate.shares()["y"]["a"].first == pytest.approx(0.75)
    assert codes(surrogate) == {"few_runs"}
    model.runs = 0
    found = uq.propagate(model, inputs, surrogate=surrogate, max_total_runs=12)
    assert (found.method, model.runs <= 12) == ("pce", True)


def test_a_cap_says_what_it_rules_out():
    found = uq.pawn_indices(smooth, INPUTS, max_total_runs=256)
    assert "No run was left to check the model for overflow" in found.warnings[-1].message
    for call in (uq.pawn_indices, uq.sobol_indices, partial(uq.propagate, verify=True)):
        with pytest.raises(InputError, match="max_total_runs = 20 is too few"):
            call(smooth, INPUTS, max_total_runs=20)


SOLVER = """
import csv
with open("design.csv") as given, open("outputs.csv", "w") as made:
    made.write("run,y\\n")
    for row in reversed(list(csv.DictReader(given))):
        made.write(f"{row['run']},{float(row['a']) * int(row['k']) + float(row['b'])!r}\\n")
"""


def test_the_round_trip_through_another_program(tmp_path):
    make = partial(uq.Design, uq.sobol_indices, INPUTS, samples=512)
    make().table.to_csv(tmp_path / "design.csv")
    subprocess.run([sys.executable, "-I", "-c", SOLVER], cwd=tmp_path, check=True)
    outputs = pd.read_csv(tmp_path / "outputs.csv", converters={"y": float})
    design, direct = make(), uq.sobol_indices(smooth, INPUTS, samples=512)
    assert design.analyse(outputs) == direct
    untidy = outputs.reindex(range(-2, len(outputs)), columns=["Unnamed: 0", "run", "y"])
    assert design.analyse(untidy) == direct
    with pytest.raises(InputError, match="no run of this design"):
        make(seed=1).analyse(outputs)

    some = outputs.sample(frac=0.98, random_state=0)
    with pytest.raises(InputError, match=f"{len(outputs) - len(some)} of .* runs are missing"):
        design.analyse(some)
    for name, index in design.analyse(some, failed="drop").indices["y"].items():
        assert index.total == pytest.approx(direct.indices["y"][name].total, abs=0.03)
    again = outputs[outputs["run"].isin(design.missing(some).index)]
    assert design.analyse(pd.concat([some, again, again.assign(y=np.nan)])) == direct


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda t: t.assign(a=t["a"].to_numpy()[::-1]), "but in the design it has"),
        (lambda t: pd.concat([t, t[:1].assign(y=7)]), "there twice"),
        (lambda t: t.reset_index(drop=True), "no column 'run'"),
        (lambda t: t.assign(y="crashed"), "'crashed', which is no number"),
        (lambda t: t.drop(columns="y"), "no outputs"),
        (lambda t: "outputs.csv", "as a table"),
    ],
)
def test_outputs_that_do_not_fit_their_design(change, cause):
    design = uq.Design(uq.morris_screening, INPUTS, samples=4)
    with pytest.raises(InputError, match=cause):
        design.analyse(change(design.table.assign(y=smooth)))


def test_array_outputs_come_back_from_elsewhere():
    design = uq.Design(uq.propagate, INPUTS, method="qmc", samples=256)
    x = design.table[::-1]
    found = design.analyse({"run": x.index, "v": np.einsum("i,j,k", x["a"], [1, 2], [1, 3, 5])})
    np.testing.assert_allclose(found.along("v")["mean"], np.outer([1, 2], [1, 3, 5]) / 2, 0.01)


def curve(x):
    values = np.multiply.outer(smooth(x), [1, 2])
    return pd.Series(values, [0.5, 2]) if values.ndim == 1 else pd.DataFrame(values, None, [0.5, 2])


@pytest.mark.parametrize("vectorized", [True, False])
def test_an_interrupted_call_keeps_its_runs(vectorized, tmp_path):
    log = tmp_path / "new" / "runs.csv"
    call = partial(uq.pawn_indices, inputs=INPUTS, samples=256, vectorized=vectorized)
    with pytest.raises(KeyboardInterrupt):
        call(Counted(curve, stop_at=192), run_log=log, failed="drop")
    table = pd.read_csv(log, skiprows=1)
    assert len(table) == 192
    np.testing.assert_allclose(table["y[1]"], 2 * smooth(table))
    log.write_bytes(log.read_bytes()[:-5])  # killed in the middle of a line
    assert call(resumed := Counted(curve), run_log=log) == call(curve)
    assert 65 <= resumed.runs < 75
    assert len(pd.read_csv(log, skiprows=1).dropna()) == 256
    with pytest.raises(InputError, match="of another model"):
        call(lambda x: curve(x) + 1, run_log=log)


def test_no_other_file_is_taken_for_a_log(tmp_path):
    log = tmp_path / "runs.csv"
    uq.morris_screening(smooth, INPUTS, samples=4, run_log=log)
    ours = log.read_text()
    for text, cause in (
        ("a,b\n1,2", "not a log of runs"),
        (ours.replace('"format":1', '"format":9'), "upgrade hpmuq"),
        (ours.replace('"k"', '"n"'), "have the inputs a, b, n"),
        (ours.replace("\n", "\r"), "damaged"),
        (ours + "1,2,x,4\n", "line 19 is damaged"),
    ):
        log.write_bytes(text.encode())
        with pytest.raises(InputError, match=cause):
            uq.morris_screening(smooth, INPUTS, samples=4, run_log=log)
        assert log.read_bytes() == text.encode()
