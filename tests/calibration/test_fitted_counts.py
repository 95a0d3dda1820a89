"""Posteriors from counts: the published files, the curves' weights, and ArviZ on a saved file."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import hpmuq
from data.synthetic import Truth
from hpmuq.analysis.calibration import calibration_model
from hpmuq.analysis.prepared.susceptibility import calibrated
from hpmuq.calibration.evidence import Evidence
from hpmuq.calibration.sampler import Effort, run_chains
from hpmuq.model.response.curves import CURVES, LN_9, PROBIT
from hpmuq.study.calibration_options import parse_calibration_options
from tests.support import ROOT, codes, direct_study, lognormal

RELEASED = ROOT / "tests" / "stored" / "format1" / "posterior.nc"
HEADINGS = ["source", "energy (mJ)", "trials", "responses"]


def source_draws(table, draws=600, curve="logistic", **options):
    """The first source's thresholds (mJ) and slopes, from one short fit."""
    evidence, effort = Evidence(hpmuq.check_reports(table).rows), Effort(2, 200, draws, 0.85)
    trace = run_chains(evidence, parse_calibration_options(options, 0)[0], curve, effort, 1)
    threshold, slope = (trace.draws[f"{q}_source"][..., 0].ravel() for q in ("threshold", "slope"))
    return 1e3 * np.exp(threshold), np.exp(slope)


def summary(outside, name):
    threshold, slope = source_draws(outside / "dose_response" / f"{name}.csv")
    return (*np.quantile(threshold, [0.5, 0.025, 0.975]), np.median(slope))


@pytest.mark.thorough
def test_a_staircase_finds_its_midpoint(outside):
    median, low, high, _ = summary(outside, "gorla751")
    assert median == pytest.approx(40.8, rel=0.03)
    assert high / low < 4


@pytest.mark.thorough
def test_a_poor_fit_widens_the_interval_and_a_good_one_hardly(outside):
    _, low, high, _ = summary(outside, "deguelin")
    assert high - low > 1.7 * (11.8 - 8.0)  # the binomial interval
    median, low, high, slope = summary(outside, "finney71")
    assert high - low < 1.35 * (5.34 - 4.36)
    assert (median, slope) == pytest.approx((4.83, 3.10), rel=0.04)


@pytest.mark.thorough
def test_a_background_frees_the_slope(outside):
    assert summary(outside, "trout_later")[3] > 1.9


@pytest.mark.thorough
def test_all_or_none_counts_give_the_posterior_of_a_grid():
    """With the slope held at 20, the threshold is flat between soft walls at 5 and 20 mJ."""
    table = pd.DataFrame([("A", 5, 10, 0), ("A", 20, 10, 10)], columns=HEADINGS)
    found, _ = source_draws(table, slope_prior=lognormal(20, 0.001), slope_spread=1.001)
    m = np.linspace(1, 3.6, 1000)[:, None]
    size = 50 / stats.lognorm(2.5, scale=0.1).ppf(np.linspace(0.01, 0.99, 50))
    wrong = special.expit(20 * np.array([math.log(5) - m, m - math.log(20)]))
    fit = stats.betabinom.pmf(0, 10, size * wrong, size * (1 - wrong)).prod(axis=0).mean(axis=1)
    shares = np.interp(np.log(found), m[:, 0], np.cumsum(fit) / fit.sum())
    assert stats.kstest(shares[::4], "uniform").pvalue > 0.001


@pytest.fixture(scope="module")
def weibull():
    """Counts drawn from the Weibull curve, beside a range, a threshold and a bound."""
    scores, truth = np.linspace(-6, 3, 10), Truth(curve="weibull")
    hits = np.random.default_rng(0).binomial(400, [truth.chance(score) for score in scores])
    counts = {"source": "A", "energy": 10 * np.exp(scores / 6), "trials": 400, "responses": hits}
    others = [{"e10": 7, "e90": 14}, {"threshold": 11}, {"above": 6, "below": 13}]
    rest = pd.DataFrame(others).assign(source=["B", "C", "D"])
    return hpmuq.calibrate(pd.concat([pd.DataFrame(counts), rest]), unit="mJ", draws=700)


@pytest.mark.xdist_group("weibull")
@pytest.mark.thorough
def test_counts_choose_their_curve_and_a_study_gets_its_draws(weibull):
    assert weibull.curves["weibull"].weight > 0.9
    assert sum(fit.weight for fit in weibull.curves.values()) == pytest.approx(1)
    message = next(w.message for w in weibull.warnings if w.code == "overdispersed")
    assert "fit the weibull curve" in message
    study = direct_study({"susceptibility": {"posterior": weibull, "curve": "weibull"}})
    source = calibrated(study)
    assert np.median(source.curve["susceptibility.slope"]) == pytest.approx(
        weibull.curves["weibull"].new_unit.slope.median
    )
    assert {len(v) for own in source.curve_draws.values() for v in own.values()} == {2800}
    assert -6.5 < source.lowest_evidence < -2 * LN_9


@pytest.mark.xdist_group("weibull")
@pytest.mark.filterwarnings("ignore")
@pytest.mark.thorough
def test_arviz_works_on_the_saved_file(weibull, tmp_path):
    import arviz
    import matplotlib.pyplot as plt

    plt.switch_backend("agg")
    hpmuq.save_result(weibull, tmp_path / "saved.nc")
    assert hpmuq.load_result(tmp_path / "saved.nc") == weibull
    opened = arviz.from_netcdf(tmp_path / "saved.nc")
    row = arviz.summary(opened).loc["source_threshold_mJ[A]"]
    assert float(row["mean"]) == pytest.approx(10, rel=0.1)
    assert float(row["sd"]) > 0.01
    assert arviz.loo(opened, pointwise=True).pareto_k.size == 13
    arviz.plot_trace(opened, var_names=["typical_threshold_mJ"])
    if hasattr(arviz, "plot_ppc_dist"):
        arviz.plot_ppc_dist(opened, num_samples=5)
    else:
        arviz.plot_ppc(opened, num_pp_samples=5)
    plt.close("all")
    assert float(np.log(opened["prior"]["typical_slope"]).std()) == pytest.approx(2.5, rel=0.1)
    shares = (opened[group]["count_share"] for group in ("observed_data", "posterior_predictive"))
    assert abs(np.subtract(*shares).mean(("chain", "draw"))).max() < 0.15


def test_a_curve_from_outside_enters_the_model_and_outdates_the_cache(monkeypatch):
    import pytensor

    from hpmuq.calibration.posterior import fingerprint

    table = pd.DataFrame([("A", 5, 30, 4), ("A", 9, 30, 14), ("A", 20, 30, 28)], columns=HEADINGS)
    inputs = hpmuq.check_reports(table), parse_calibration_options({}, 0)[0]
    before = fingerprint(*inputs)
    monkeypatch.setitem(CURVES, "other", replace(PROBIT, name="other"))
    assert fingerprint(*inputs) != before
    model = calibration_model(table, curve="other")
    point = {value.name: np.zeros([1] * value.ndim) for value in model.value_vars}
    point |= {"spread_z_log__": np.zeros(4), "error_z": np.zeros(3)}
    wanted = [model.logp(model["count"]), *model.replace_rvs_by_values(model.deterministics)]
    function = pytensor.function(model.value_vars, wanted, mode="FAST_COMPILE")
    logp, *values = function(**point)
    at = dict(zip((each.name for each in model.deterministics), values, strict=True))
    score = np.exp(at["ln_source_slope"]) * (
        np.log([5e-3, 9e-3, 20e-3]) - at["ln_source_threshold"]
    )
    share, hits = stats.norm.cdf(score * stats.norm.ppf(0.9) / LN_9), table["responses"]
    exact = stats.betabinom.logpmf(hits, 30, 500 * share, 500 * (1 - share))
    assert logp == pytest.approx(np.sum(exact - np.log(special.comb(30, hits))))


def test_a_posterior_of_the_first_model_is_not_taken_for_a_new_one():
    from hpmuq.calibration.posterior import load_posterior

    old = load_posterior(RELEASED)
    assert not old.made_from(old.record.reports, old.record.settings)
    source = calibrated(
        direct_study({"susceptibility": {"posterior": RELEASED, "curve": "probit"}})
    )
    assert list(source.curve_weights.values()) == pytest.approx([1 / 3] * 3)
    assert "curve_not_fitted" in codes(source)
