"""Posteriors from counts: the published files, the curves' weights, and ArviZ on a saved file."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import hpmuq
from data.synthetic import Truth
from hpmuq.analysis.prepared.susceptibility import calibrated
from hpmuq.calibration.checks.form_choice import leave_one_out
from hpmuq.calibration.evidence.arrangement import Evidence
from hpmuq.calibration.sampling.fitting import Effort, fit
from hpmuq.model.response.curves import LN_9
from hpmuq.study.calibration_options import inputs_from_options
from tests.support import ROOT, codes, direct_study, lognormal

RELEASED = ROOT / "tests" / "stored" / "format1" / "posterior.nc"
HEADINGS = ["source", "energy (mJ)", "trials", "responses"]
FORM = ("logistic", "per_pulse")
#: Synthetic counts.
ROWS = [(2, 25, 0), (5, 25, 3), (9, 25, 9), (14, 25, 19), (30, 25, 24)]


def short_fit(table, **options):
    """With one source the shared parameters keep their prior, so a short chain will do."""
    reports, settings = inputs_from_options(table, options | {"draws": 6000}, 0)
    evidence = Evidence(reports.rows, settings)
    return evidence, fit(evidence, settings, [FORM], Effort(1, 50, 150, 0.8))[FORM]


def source_draws(table, **options):
    """The first source's thresholds (mJ) and slopes."""
    draws = short_fit(table, **options)[1].draws
    threshold, slope = (draws[f"{q}_source"][..., 0].ravel() for q in ("threshold", "slope"))
    return 1e3 * np.exp(threshold), np.exp(slope)


def summary(outside, name):
    threshold, slope = source_draws(outside / "dose_response" / f"{name}.csv")
    return (*np.quantile(threshold, [0.5, 0.025, 0.975]), np.median(slope))


def test_a_staircase_finds_its_midpoint(outside):
    median, low, high, _ = summary(outside, "gorla751")
    assert median == pytest.approx(40.8, rel=0.03)
    assert high / low < 4


def test_a_poor_fit_widens_the_interval_and_a_good_one_hardly(outside):
    _, low, high, _ = summary(outside, "deguelin")
    assert high - low > 1.7 * (11.8 - 8.0)  # the binomial interval
    median, low, high, slope = summary(outside, "finney71")
    assert high - low < 1.35 * (5.34 - 4.36)
    assert (median, slope) == pytest.approx((4.83, 3.10), rel=0.04)


def test_a_background_frees_the_slope(outside):
    assert summary(outside, "trout_later")[3] > 1.9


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


def test_a_tested_source_has_the_published_energies(outside):
    """The references are the log-logistic fit of the US EPA's pybmds, with its limits."""
    threshold, slope = source_draws(outside / "dose_response" / "bmds_example.csv")
    for share, (best, low, high) in {
        0.5: (86, 67, 105),
        0.1: (41, 23, 58),
        0.01: (18, 6.3, 33),
    }.items():
        found = np.quantile(threshold * np.exp(special.logit(share) / slope), [0.5, 0.025, 0.975])
        assert abs(found - [best, low, high]).max() < (high - low) / 6


def test_leaving_out_a_count_agrees_with_sums_over_a_plain_grid():
    table = pd.DataFrame([("A", *row) for row in ROWS], columns=HEADINGS)
    evidence, fitted = short_fit(table)
    found, sizes = leave_one_out(evidence, FORM, fitted, np.random.default_rng(0))
    energy, trials, hits = np.transpose(ROWS)
    m, s, z = np.ix_(np.linspace(1, 4, 90), np.linspace(-1, 3.5, 50), np.linspace(-4, 4, 17))
    share = special.expit(np.exp(s[..., None]) * (np.log(energy) - m[..., None])).clip(
        1e-13, 1 - 1e-13
    )
    size = 50 / (0.1 * np.exp(2.5 * z[..., None]))
    each = stats.betabinom.logpmf(hits, trials, size * share, size * (1 - share))
    joint = each.sum(axis=-1) + stats.norm.logpdf(z) + stats.norm.logpdf(s, math.log(10), 2.6)
    exact = special.logsumexp(joint) - special.logsumexp(joint[..., None] - each, axis=(0, 1, 2))
    assert found == pytest.approx(exact, abs=0.06)
    assert sizes.min() > 100  # the count of 0 in 25 too


@pytest.mark.xdist_group("one_source")
def test_a_study_of_the_tested_source_agrees_with_a_binomial_glm(one_source):
    """The GLM is fitted by Newton's method, and its interval is Wald's on the log-odds."""
    energy, trials, hits = np.transpose(ROWS)
    design, best = np.column_stack([np.ones(5), np.log(energy / 10)]), np.zeros(2)
    for _ in range(20):
        share = special.expit(design @ best)
        information = design.T * (trials * share * (1 - share)) @ design
        best += np.linalg.solve(information, design.T @ (hits - trials * share))
    sd = math.sqrt(np.linalg.inv(information)[0, 0])
    one_pulse = {"exposure.mu_ln_energy": math.log(0.01), "exposure.sigma_ln_energy": 1e-6}
    study = direct_study(
        {"susceptibility": {"posterior": one_source}, "dwell.time": "1 ms"} | one_pulse
    )
    tested = hpmuq.propagate(study.with_values({"susceptibility.source": "a"}))
    glm = special.expit(best[0] + np.array([-1.96, 1.96]) * sd)
    assert tested.outputs["p_total"].interval == pytest.approx(glm, abs=0.03)
    assert not {"single_source", "prior_driven"} & codes(tested)
    told = next(w for w in calibrated(study).warnings if w.code == "single_source")
    assert 'susceptibility.source = "A"' in told.message


@pytest.fixture(scope="module")
def one_source():
    return hpmuq.calibrate(pd.DataFrame([("A", *row) for row in ROWS], columns=HEADINGS), draws=600)


@pytest.mark.xdist_group("one_source")
def test_the_energies_are_averaged_over_the_curves(one_source):
    found = one_source.sources["A"].energies["1"]
    below = np.zeros(3)
    for name, fit_of_curve in one_source.curves.items():
        threshold, slope = one_source.posterior.curves("source", "A", name)
        for index, energy in enumerate((found.median, *found.interval)):
            chances = [
                Truth(curve=name).chance(score) for score in slope * np.log(energy / threshold)
            ]
            below[index] += fit_of_curve.weight * np.mean(np.array(chances) > 0.01)
    assert below == pytest.approx([0.5, 0.025, 0.975], abs=0.02)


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


def test_a_posterior_of_the_first_model_is_not_taken_for_a_new_one():
    from hpmuq.calibration.posterior import load_posterior

    old = load_posterior(RELEASED)
    assert not old.made_from(old.record.reports, old.record.settings)
    source = calibrated(
        direct_study({"susceptibility": {"posterior": RELEASED, "curve": "probit"}})
    )
    assert list(source.curve_weights.values()) == pytest.approx([1 / 3] * 3)
    assert "curve_not_fitted" in codes(source)
