import numpy as np
import pytest
import uqtestfuns
from SALib.analyze import sobol as salib
from scipy import stats

from hpmuq import InputError, uq
from hpmuq.uq.inputs.sampling import sequence
from tests.support import codes
from tests.uq import analytic
from tests.uq.analytic import ISHIGAMI, ISHIGAMI_INDICES, ishigami, table


def both_routes(model, inputs):
    sampled = uq.sobol_indices(model, inputs, samples=2**15, second_order=False).indices["y"]
    return table(sampled), table(uq.fit_surrogate(model, inputs, max_runs=2048).shares()["y"])


@pytest.mark.parametrize(
    ("model", "inputs", "exact"),
    [
        (ishigami, ISHIGAMI, ISHIGAMI_INDICES),
        (analytic.sobol_g, analytic.SOBOL_G, analytic.SOBOL_G_INDICES),
    ],
)
def test_analytic_indices_by_both_routes(model, inputs, exact):
    for found in both_routes(model, inputs):
        np.testing.assert_allclose(found, exact, atol=0.01)


def from_parts(mean, variance):
    """The indices of a product of independent factors with these means and variances."""
    ratio = variance / mean**2
    whole = np.prod(1 + ratio)
    return np.column_stack([ratio, ratio * whole / (1 + ratio)]) / (whole - 1)


def additive(variances):
    return np.column_stack([variances, variances]) / np.sum(variances)


_B = np.array([1.5, 0.9, 0.9, 0.9, 0.9, 0.9])
_MEANS = np.expm1(_B) / _B
#: UQTestFuns functions and their dimensions, with the indices that follow from their formulas.
PUBLISHED = {
    "Ishigami": ((), ISHIGAMI_INDICES),
    "SobolG": ((4,), from_parts(1, 1 / (3 * (1 + np.arange(4) / 2) ** 2))),
    "SobolLevitan": ((6,), from_parts(_MEANS, np.expm1(2 * _B) / (2 * _B) - _MEANS**2)),
    "Moon3D": ((), np.array([[6.25, 7], [1, 1], [2.25, 3]]) / 10.25),  # x1 + x2 + 3 x1 x3
    "SaltelliLinear": ((5,), additive(9.0 ** np.arange(5))),
    "Portfolio3D": ((), additive(np.array([400.0, 1000, 1000]) ** 2)),
}


@pytest.mark.parametrize("name", PUBLISHED)
def test_uqtestfuns(name):
    dimensions, exact = PUBLISHED[name]
    function = getattr(uqtestfuns, name)(*dimensions)
    laws = {"uniform": lambda low, high: stats.uniform(low, high - low), "normal": stats.norm}
    marginals = enumerate(function.prob_input.marginals)
    inputs = uq.Inputs({f"x{i}": laws[m.distribution](*m.parameters) for i, m in marginals})
    for found in both_routes(lambda x: function(np.column_stack(list(x.values()))), inputs):
        np.testing.assert_allclose(found, exact, atol=0.01)


def test_equal_to_salibs_analysis_of_the_same_design():
    u = sequence(6, 0, "sobol").random(1024)
    a, b = u[:, :3], u[:, 3:]
    swaps = [np.zeros(3, bool), *np.eye(3, dtype=bool), *~np.eye(3, dtype=bool), np.ones(3, bool)]
    design = np.stack([np.where(swap, b, a) for swap in swaps], axis=1).reshape(-1, 3)
    y = ishigami(ISHIGAMI.from_unit(design))
    exact = salib.analyze({"num_vars": 3, "names": list("abc")}, y, num_resamples=2000, seed=1)
    found = uq.sobol_indices(ishigami, ISHIGAMI, samples=1024)
    indices, pair = found.indices["y"], found.second_order["y"]["a"]["c"]
    np.testing.assert_allclose(
        table(indices).T, np.clip([exact["S1"], exact["ST"]], 0, 1), atol=1e-3
    )
    assert pair.value == pytest.approx(exact["S2"][0, 2], abs=1e-3)
    halves = [
        np.ptp(i) / 2
        for i in (indices["a"].first_interval, indices["a"].total_interval, pair.interval)
    ]
    assert halves == pytest.approx(
        [exact["S1_conf"][0], exact["ST_conf"][0], exact["S2_conf"][0, 2]], rel=0.05
    )


def test_intervals_cover_over_200_seeds():
    covered = np.zeros((3, 2))
    for seed in range(200):
        found = uq.sobol_indices(ishigami, ISHIGAMI, samples=512, second_order=False, seed=seed)
        ends = np.array([[i.first_interval, i.total_interval] for i in found.indices["y"].values()])
        covered += (ends[..., 0] <= ISHIGAMI_INDICES) & (ends[..., 1] >= ISHIGAMI_INDICES)
    assert covered.min() >= 0.92 * 200


def test_doubles_until_the_target_and_reuses_runs():
    runs = []

    def counted(x):
        runs.append(len(x["a"]))
        return ishigami(x)

    found = uq.sobol_indices(counted, ISHIGAMI, width=0.04, groups={"ac": ["a", "c"]})
    widest = [
        max(
            np.ptp(i)
            for index in step.indices["y"].values()
            for i in (index.first_interval, index.total_interval)
        )
        for step in found.convergence
    ]
    assert widest[-1] <= 0.04 < widest[-2]
    survey, repeated = 2**17, 32
    assert sum(runs) <= 8 * found.samples + survey + repeated
    assert found.groups["y"]["ac"].first == pytest.approx(1 - ISHIGAMI_INDICES[1, 0], abs=0.01)
    assert found.second_order["y"]["a"]["c"].value == pytest.approx(analytic.ISHIGAMI_AC, abs=0.01)


def test_only_the_watched_outputs_drive_the_doubling():
    def model(x):
        return {"easy": x["a"] + x["b"], "hard": np.exp(ishigami(x) / 2)}

    alone = uq.sobol_indices(lambda x: x["a"] + x["b"], ISHIGAMI)
    found = uq.sobol_indices(model, ISHIGAMI, watched=["easy"])
    assert (found.samples, found.warnings) == (alone.samples, ())
    assert np.ptp(found.indices["hard"]["a"].total_interval) > 0.05
    with pytest.raises(InputError, match="did you mean 'easy'"):
        uq.sobol_indices(model, ISHIGAMI, watched=["eazy"])


def test_dependent_inputs_are_one_factor():
    inputs = uq.Inputs({name: stats.norm() for name in "abc"}, correlations={("a", "b"): 0.5})
    found = uq.sobol_indices(lambda x: x["a"] + x["b"] + x["c"], inputs).indices["y"]
    assert {name: index.first for name, index in found.items()} == pytest.approx(
        {"a + b": 0.75, "c": 0.25}, abs=0.01
    )
    with pytest.raises(InputError, match="splits the dependent inputs"):
        uq.sobol_indices(ishigami, inputs, groups={"g": ["a", "c"]})


def test_a_thousand_samples_are_rounded_up():
    found = uq.sobol_indices(ishigami, ISHIGAMI, samples=1000)
    assert found.samples == 1024
    assert "samples_rounded" in codes(found)


@pytest.mark.parametrize("seed", range(5))
def test_tiny_designs_stay_in_range_and_are_flagged(seed):
    found = uq.sobol_indices(ishigami, ISHIGAMI, samples=8, seed=seed)
    assert 0 <= table(found.indices["y"]).min() <= table(found.indices["y"]).max() <= 1
    assert "sobol_not_converged" in codes(found)


def test_a_variance_that_rests_on_few_samples_is_flagged():
    found = uq.sobol_indices(lambda x: np.exp(20 * ishigami(x)), ISHIGAMI, samples=1024)
    assert "variance_from_few_samples" in codes(found)


def test_a_request_beyond_the_limit_runs_nothing():
    with pytest.raises(InputError, match="limit"):
        uq.sobol_indices(pytest.fail, analytic.SOBOL_G, samples=2**22)
