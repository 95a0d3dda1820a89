"""The PyMC model, and that the fast way reaches its posterior."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import hpmuq
from hpmuq.calibration.evidence.arrangement import Evidence
from hpmuq.calibration.posterior import fingerprint
from hpmuq.calibration.sampling import fitting
from hpmuq.calibration.sampling.approximation import approximate
from hpmuq.calibration.sampling.marginal import MarginalPosterior
from hpmuq.model.response.curves import CURVES, LN_9, PROBIT
from hpmuq.study.calibration_options import inputs_from_options
from tests.support import lognormal

FORM = ("logistic", "per_pulse")
COUNTS = pd.DataFrame(
    {"source": "A", "energy (mJ)": [5, 9, 20], "trials": 30, "responses": [4, 14, 28]}
)
#: Synthetic. Every kind of report and every level, and so loose that prior draws can be weighed.
EVERYTHING = pd.DataFrame(
    [
        {"source": "A", "device": "1", "energy": 7, "trials": 4, "responses": 1},
        {"source": "A", "device": "1", "energy": 6, "trials": 3, "responses": 2, "pulses": 10},
        {"source": "A", "device": "2", "above": 9, "pulse_width (ns)": 900},
        {"source": "B", "e10": 6, "e90": 24},
        {"source": "B", "threshold": 9, "pulse_width (ns)": 200},
        {"source": "C", "minimum": 8, "maximum": 16, "specimens": 2},
        {"source": "D", "threshold": 9, "sd": 4, "specimens": 2, "class": "y"},
        {"source": "E", "e10": 4, "e90": 17, "sd_ln": 0.6, "class": "y"},
    ]
).fillna({"class": "x"})
LOOSE = {
    "unit": "mJ",
    "pulse_width": "500 ns",
    "threshold_prior": lognormal("9 mJ", 0.3),
    "slope_prior": lognormal(4, 0.3),
    "threshold_spread": 1.3,
    "slope_spread": 1.25,
    "heavy_tails": True,
    "background": True,
    "plateau": True,
} | {f"{name}_error_floor": 0.3 for name in ("midpoint", "slope")}


def evaluated(model, graph, values):
    """A graph of the model at stacks of values of its free variables, without any compiler."""
    import pytensor
    import pytensor.tensor as pt

    given = {}
    for name, stack in values.items():
        own, variable = pt.as_tensor(stack), model[name]
        transform = model.rvs_to_transforms[variable]
        free = transform.forward(own, *variable.owner.inputs) if transform else own
        given[model.rvs_to_values[variable]] = free
    mode = pytensor.compile.Mode("py", None)
    return pytensor.graph.vectorize_graph(graph, given).eval(mode=mode)


def prior_of_everything(count, rng):
    """Draws of the prior as the manual states it, and the laws that they were drawn from."""
    prior, laws = {}, {}

    def draw(name, law, size=1):
        laws[name], values = law, law.rvs((count, size), random_state=rng)
        values = abs(values) if name.endswith("spread_ln") else values
        prior[name] = (
            values[:, 0] if size == 1 and not name.endswith(("odds", "scatter")) else values
        )
        return values

    rho, weight = (
        draw("correlation", stats.uniform(-1, 2)),
        draw("tail_weight", stats.gamma(2, 0, 0.5), 5),
    )
    pull, left = 0.0, 1.0
    for name, median, factor in (("threshold", 0.009, 1.3), ("slope", 4, 1.25)):
        between, spread, within = (
            draw(f"{name}_{level}spread_ln", stats.t(4, 0, times * math.log(factor)))
            for level, times in (("class_", 2), ("", 1), ("device_", 0.5))
        )
        overall = draw(f"ln_overall_{name}", stats.norm(math.log(median), 0.3))
        centres = draw(f"ln_class_{name}", stats.norm(overall, between), 2)[:, [0, 0, 0, 1, 1]]
        sd = spread / np.sqrt(weight)
        sources = draw(f"ln_source_{name}", stats.norm(centres + pull * sd, left * sd), 5)
        draw(f"ln_device_{name}", stats.norm(sources[:, [0, 0, 1, 2, 3, 4]], within), 6)
        pull, left = rho * (sources - centres) / sd, np.sqrt(1 - rho**2)
    for name, ratio in (("midpoint", 0.15), ("slope", 0.2), ("threshold", 0.25)):
        draw(f"{name}_error_ratio", stats.lognorm(0.6, 0, ratio))
    draw("pulse_width_exponent", stats.norm(0.5, 0.3))
    draw("ln_scatter", stats.norm(math.log(0.1), 2.5))
    draw("ln_background_odds", stats.norm(-3.5, 2))
    draw("ln_plateau_odds", stats.norm(1.5, 1.5))
    return prior, laws


@pytest.fixture(scope="module")
def everything():
    return hpmuq.calibrate(EVERYTHING, draws=600, **LOOSE)


@pytest.mark.thorough
@pytest.mark.xdist_group("everything")
@pytest.mark.filterwarnings("ignore")
def test_the_fast_way_gives_the_posterior_of_the_pymc_model(everything):
    """Draws of the prior, weighed by the model's own likelihood, need no sampler to be trusted."""
    model = hpmuq.calibration_model(EVERYTHING, **LOOSE)
    prior, _ = prior_of_everything(150_000, np.random.default_rng(0))
    assert prior.keys() == {variable.name for variable in model.free_RVs}
    weights = special.softmax(np.fmax(evaluated(model, model.datalogp, prior), -1e9))
    assert 1 / np.sum(weights**2) > 1500
    for name, own in prior.items():
        fast = everything.posterior.tree["posterior"][name].to_numpy().reshape(2400, -1)
        for exact, drawn in zip(own.reshape(len(own), -1).T, fast.T, strict=True):
            shares = weights @ (exact[:, None] <= np.quantile(drawn, [0.1, 0.5, 0.9]))
            # Four standard errors of a median from 1,000 effective draws; more for a coarse sum.
            limit = 0.2 if name == "tail_weight" else 0.063
            assert shares == pytest.approx([0.1, 0.5, 0.9], abs=limit), name


@pytest.mark.filterwarnings("ignore")
def test_the_pymc_model_has_the_prior_of_the_manual():
    model = hpmuq.calibration_model(EVERYTHING, **LOOSE)
    prior, laws = prior_of_everything(3, np.random.default_rng(1))
    exact = sum(law.logpdf(prior[name].reshape(3, -1)).sum(axis=1) for name, law in laws.items())
    exact += 6 * math.log(2)  # the six spreads are the positive halves of their laws
    assert evaluated(model, model.varlogp_nojac, prior) == pytest.approx(exact)


@pytest.mark.thorough
@pytest.mark.xdist_group("everything")
@pytest.mark.filterwarnings("ignore")
def test_pymc_and_arviz_work_on_a_saved_file(everything, tmp_path):
    import arviz
    import pymc as pm

    hpmuq.save_result(everything, tmp_path / "saved.nc")
    assert hpmuq.load_result(tmp_path / "saved.nc") == everything
    opened = arviz.from_netcdf(tmp_path / "saved.nc")
    model = hpmuq.calibration_model(EVERYTHING, **LOOSE)
    few = opened["posterior"].isel(draw=slice(0, 5))
    found = pm.sample_posterior_predictive(
        few,
        model,
        var_names=[variable.name for variable in (*model.observed_RVs, *model.deterministics)],
        progressbar=False,
        compile_kwargs={"mode": "FAST_COMPILE"},
    )["posterior_predictive"]
    # These follow from the free variables, so they would differ had those been drawn afresh.
    assert found["slope_error_ln"].to_numpy() == pytest.approx(few["slope_error_ln"].to_numpy())
    assert found["ln_typical_slope"].to_numpy() == pytest.approx(few["ln_class_slope"].to_numpy())
    assert (found["ln_minimum"] < math.log(0.016)).all()
    if arviz.__version__.startswith("0."):
        positions = arviz.loo_pit(opened, y="report")
    else:
        positions = arviz.loo_pit(opened, var_names="report")["report"].to_numpy()
    assert positions.shape == (8,)
    assert 0.1 < positions[3] < 0.9  # B's range lies amid the others


def test_integrating_the_sources_out_gives_the_joint_normal_law_of_the_ranges():
    rng, sources = np.random.default_rng(0), np.array([0, 0, 1, 2, 2, 2, 3, 4, 5, 5])
    devices, low = np.array([0, 1, 2, 3, 3, 4, 5, 6, 7, 7]), rng.uniform(3, 8, 10)
    high, widths = low * rng.uniform(1.5, 3, 10), rng.uniform(1, 9, 10)
    table = {"source": sources, "class": np.array(["x", "y"])[sources // 3], "device": devices}
    table |= {"e10 (J)": low, "e90 (J)": high, "pulse_width (us)": widths}
    reports, settings = inputs_from_options(pd.DataFrame(table), {"pulse_width": "1 us"}, 0)
    found = approximate(Evidence(reports.rows, settings), settings, FORM, {})
    marginal = MarginalPosterior(found, settings, classes=2, has_devices=True, alone=False)
    scores = rng.normal(size=(4, marginal.size))
    densities, values = marginal.evaluate(scores)
    at = marginal.named(values)
    for draw, density in enumerate(densities):
        own = {name: values[draw] for name, values in at.items()}
        levels = {"class_spread": sources // 3, "spread": sources, "device_spread": devices}
        covariance = np.kron(np.diag([15**2, 2.5**2]), np.ones((10, 10)))
        for level, groups in levels.items():
            sds = np.array([own[f"threshold_{level}"], own[f"slope_{level}"]])
            rho = own["correlation"] * (level == "spread")
            between = np.outer(sds, sds) * [[1, rho], [rho, 1]]
            covariance += np.kron(between, np.equal.outer(groups, groups))
        covariance += np.kron(np.diag([own["midpoint_error"], own["slope_error"]]) ** 2, np.eye(10))
        means = np.r_[math.log(3e-4) + own["exponent"] * np.log(widths), np.full(10, math.log(10))]
        reported = np.log(np.r_[np.sqrt(low * high), 2 * LN_9 / np.log(high / low)])
        exact = stats.multivariate_normal(means, covariance).logpdf(reported)
        # The scores of the spreads stand for spread and error together, which changes the density.
        for axis, (name, scale) in enumerate((("threshold", 2.7), ("slope", 1.6))):
            spread = own[f"{name}_spread"] / math.log(scale)
            joint = stats.t.isf(special.ndtr(-scores[draw, axis]) / 2, 4)
            exact += math.log(stats.t.pdf(spread, 4) / stats.t.pdf(joint, 4) * spread / joint)
        assert density == pytest.approx(exact, abs=1e-5)


def test_single_precision_in_pytensor_changes_nothing():
    import pytensor

    reports, settings = inputs_from_options(COUNTS, {"draws": 100}, 0)

    def slopes():
        effort = fitting.Effort(1, 20, 20, 0.8)
        found = fitting.fit(Evidence(reports.rows, settings), settings, [FORM], effort)
        return found[FORM].draws["slope_new_unit"]

    with pytensor.config.change_flags(floatX="float32"):
        single, model = slopes(), hpmuq.calibration_model(COUNTS)
    np.testing.assert_array_equal(single, slopes())
    assert {variable.dtype for variable in model.free_RVs} == {"float64"}


def test_a_curve_from_outside_enters_the_model_and_outdates_the_cache(monkeypatch):
    inputs = inputs_from_options(COUNTS, {}, 0)
    before = fingerprint(*inputs)
    monkeypatch.setitem(CURVES, "other", replace(PROBIT, name="other"))
    assert fingerprint(*inputs) != before
    model = hpmuq.calibration_model(COUNTS, curve="other")
    at = {"ln_source_threshold": 0.01, "ln_source_slope": 3.0, "ln_scatter": 0.1}
    found = evaluated(model, model.observedlogp, {k: np.log([[v]]) for k, v in at.items()})
    share = stats.norm.cdf(3 * np.log(COUNTS["energy (mJ)"] / 10) * stats.norm.ppf(0.9) / LN_9)
    exact = stats.betabinom.logpmf(COUNTS["responses"], 30, 500 * share, 500 * (1 - share))
    assert found.item() == pytest.approx(exact.sum())
