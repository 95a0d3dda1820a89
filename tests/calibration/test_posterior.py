"""Everything that samples. `.ci/run` repeats this folder on the other PyMC generation."""

import math
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import hpmuq
from benchmarks import sbc
from data.synthetic import Truth, reports, write
from hpmuq.analysis.prepared.prior_influence import prior_influence_warnings
from hpmuq.analysis.prepared.study import PreparedStudy
from hpmuq.analysis.prepared.susceptibility import calibrated
from hpmuq.calibration import workflow
from hpmuq.calibration.evidence.arrangement import Evidence
from hpmuq.calibration.records import Diagnostics
from hpmuq.calibration.sampling import fitting
from hpmuq.study.calibration_options import parse_calibration_options
from tests.support import ROOT, codes, direct_study, lognormal


def calibrate(folder, text, **options):
    (folder / "reports.csv").write_text(text)
    return hpmuq.calibrate(folder / "reports.csv", **options)


def ranges(thresholds, slopes):
    rows = [
        f"S{i},{t / 9 ** (1 / s)},{t * 9 ** (1 / s)}\n"
        for i, (t, s) in enumerate(zip(thresholds, slopes, strict=True))
    ]
    return "source,e10 (J),e90 (J)\n" + "".join(rows)


def covers(value, truth):
    return value.interval[0] < truth < value.interval[1]


@pytest.fixture(scope="module")
def thirty(tmp_path_factory):
    path = tmp_path_factory.mktemp("thirty") / "reports.csv"
    return hpmuq.calibrate(write(path, reports(Truth(), ["range"] * 30, np.random.default_rng(0))))


@pytest.mark.xdist_group("thirty")
def test_thirty_ranges_recover_the_truth(thirty):
    assert covers(thirty.typical.threshold, 0.01)
    assert covers(thirty.typical.slope, 6)
    found = thirty.diagnostics
    assert (found.r_hat < 1.01, found.ess_bulk > 1000, found.divergences) == (True, True, 0)
    for name in ("threshold", "slope"):
        narrow, wide = (
            np.ptp(getattr(c, name).interval) for c in (thirty.typical, thirty.new_unit)
        )
        assert wide > 3 * narrow
    assert thirty.typical.threshold.median == pytest.approx(thirty.two_formula.threshold, rel=0.01)
    assert codes(thirty) == {"synthetic_data"}


@pytest.mark.xdist_group("thirty")
def test_arviz_opens_a_saved_posterior_that_holds_its_record(thirty, tmp_path):
    import arviz

    hpmuq.save_result(thirty, tmp_path / "saved.nc")
    opened = arviz.from_netcdf(tmp_path / "saved.nc")
    assert float(opened["posterior"]["typical_slope"].median()) == thirty.typical.slope.median
    assert opened["observed_data"]["e10"].size == 30
    assert float(arviz.rhat(opened, var_names=["typical_slope"])["typical_slope"].max()) < 1.01
    loaded = hpmuq.load_result(tmp_path / "saved.nc")
    assert loaded == thirty
    assert {"pymc", "arviz", "hpmuq"} <= set(loaded.posterior.record.versions)


def integrated_quantiles(values):
    """For threshold and slope: the 50, 2.5 and 97.5 % points of the centre and of a new unit.

    The five scales are integrated over their prior at Sobol points, and the rest in closed form.
    """
    u, n = stats.qmc.Sobol(5, rng=0).random(2**15), len(values)
    spread = np.log([2.7, 1.6]) * stats.t.isf(u[:, :2] / 2, 4)
    error = np.hypot([0.01, 0.02], spread * [0.15, 0.2] * np.exp(0.6 * stats.norm.ppf(u[:, 2:4])))
    correlation = np.where(np.eye(2), 1, 2 * u[:, 4, None, None] - 1)
    each = spread[:, None] * spread[..., None] * correlation + error[:, None] ** 2 * np.eye(2)
    prior_mean, prior = np.log([3e-4, 10]), np.diag([15.0, 2.5]) ** 2
    apart, off, total = (
        values - values.mean(axis=0),
        values.mean(axis=0) - prior_mean,
        prior + each / n,
    )
    misfit = (n - 1) * np.linalg.slogdet(each)[1] + np.sum(
        np.linalg.inv(each) * (apart.T @ apart), (1, 2)
    )
    misfit += np.linalg.slogdet(total)[1] + np.linalg.inv(total) @ off @ off
    weight, gain = np.exp((misfit.min() - misfit) / 2), prior @ np.linalg.inv(total)
    means, variances = prior_mean + gain @ off, np.diagonal(prior - gain @ prior, 0, 1, 2)
    for axis, name in enumerate(("threshold", "slope")):
        x = values[:, axis].mean() + np.linspace(-2, 2, 201)
        sds = np.sqrt([variances[:, axis], variances[:, axis] + spread[:, axis] ** 2])
        shares = (special.ndtr((x[:, None] - means[:, axis]) / sd) @ weight for sd in sds)
        yield name, [np.exp(np.interp([0.5, 0.025, 0.975], s / weight.sum(), x)) for s in shares]


def test_a_ranges_only_posterior_equals_one_integrated_on_a_grid(tmp_path):
    thresholds, slopes = np.array([6, 8, 9, 13, 15, 21]) * 1e-3, np.array([4, 9, 5, 7, 6.5, 3])
    found = calibrate(tmp_path, ranges(thresholds, slopes), draws=3000)
    for name, grid in integrated_quantiles(np.log([thresholds, slopes]).T):
        for curve, exact in zip((found.typical, found.new_unit), grid, strict=True):
            value = getattr(curve, name)
            assert (
                np.abs([value.median, *value.interval] - exact) < 4 * np.array(value.errors)
            ).all()
            assert (np.array(value.errors) < 0.04 * exact).all()
    # Leaving out the largest threshold moves the centre to the geometric mean of the rest.
    ratio = math.exp(np.log(thresholds[:-1]).mean() - np.log(thresholds).mean())
    assert found.checks.influence["S5"].threshold_ratio == pytest.approx(ratio, rel=0.03)


@pytest.mark.thorough
def test_a_small_simulation_based_calibration():
    ranks = np.array(
        [sbc.ranks_of(seed, family) for seed, family in enumerate(sbc.ROTATION * 3, 1000)]
    )
    assert stats.kstest(ranks.ravel(), "uniform").pvalue > 0.001
    assert np.mean(np.abs(ranks - 0.5) <= 0.475) >= 0.85


@pytest.mark.thorough
def test_bliss_beetles(outside):
    source = hpmuq.calibrate(outside / "bliss_1935_trials.csv", draws=500).sources["bliss"]
    assert source.threshold.median == pytest.approx(59.1e-3, rel=0.02)
    assert source.slope.median == pytest.approx(14.9, rel=0.1)


@pytest.mark.parametrize(("threshold", "slope"), [(1e-9, 200), (100, 0.5)])
def test_default_priors_do_not_distort_the_extremes(tmp_path, threshold, slope):
    factors = np.exp([-0.2, -0.1, 0, 0.1, 0.2])
    found = calibrate(tmp_path, ranges(threshold * factors, slope * factors), draws=500)
    assert found.typical.threshold.median == pytest.approx(threshold, rel=0.02)
    assert found.typical.slope.median == pytest.approx(slope, rel=0.02)
    assert "prior_conflict" not in codes(found)


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        ("source,e10 (mJ),e90 (mJ)\nA,5,20\n", {"single_source", "prior_driven"}),
        ("source,e10 (mJ),e90 (mJ)\nA,5,20\nB,5,20\nC,5,20\n", {"identical_reports"}),
        pytest.param(
            "source,threshold (mJ)\nA,>5\nB,<20\nC,>8\n",
            {"only_bounds", "prior_driven"},
            marks=pytest.mark.thorough,
        ),
        pytest.param(
            "source,energy (mJ),trials,responses\nA,5,10,0\nA,20,10,10\nB,8,10,0\nB,30,10,10\n",
            {"all_or_none"},
            marks=pytest.mark.thorough,
        ),
    ],
)
def test_thin_evidence_gives_a_finite_flagged_result(tmp_path, text, flags):
    found = calibrate(tmp_path, text, draws=200)
    assert flags <= codes(found)
    assert np.isfinite(found.to_pandas().to_numpy()).all()
    assert covers(found.new_unit.threshold, 0.012 if "A,5,20" not in text else 0.01)
    if "only_bounds" in flags:
        assert found.checks.prior_sensitivity["(all)"]["slope"].prior_driven


@pytest.mark.thorough
def test_an_outlier_is_flagged_and_heavy_tails_resist_it(tmp_path):
    text = ranges([*(0.01 * np.exp(np.linspace(-0.2, 0.2, 9))), 1.0], [6] * 10)
    plain, robust = (
        calibrate(tmp_path, text, heavy_tails=heavy, draws=500) for heavy in (False, True)
    )
    assert [name for name, found in plain.checks.influence.items() if found.outlier] == ["S9"]
    assert "outlier" in codes(plain)
    assert plain.typical.threshold.median == pytest.approx(0.01 * 100**0.1, rel=0.1)
    assert robust.typical.threshold.median == pytest.approx(0.01, rel=0.1)


@pytest.mark.thorough
def test_rows_of_one_source_share_its_effect_and_misfits_are_found(tmp_path):
    header = "source,threshold (mJ),sd_ln\n"
    rows = "".join(f"A,{value},0.1\n" for value in (9.5, 10, 10.5, 9.8, 10.2, 9.7, 10.3, 10.1, 30))
    found = calibrate(tmp_path, header + rows + "B,20,0.1\nC,5,0.1\n", draws=500)
    widths = {
        name: np.ptp(np.log(source.threshold.interval)) for name, source in found.sources.items()
    }
    assert widths["A"] < widths["B"] / 2
    assert "row 10" in next(
        warning.message for warning in found.warnings if warning.code == "poor_fit"
    )


@pytest.mark.thorough
def test_priors_in_the_users_units_act_and_conflicts_are_flagged(tmp_path):
    prior = {"dist": "lognormal", "p10": "900 mJ", "p90": "1.1 J"}
    options = {"threshold_prior": prior, "slope_prior": lognormal(20, 0.1), "threshold_spread": 1.1}
    found = calibrate(tmp_path, "source,threshold (mJ)\nA,10\nB,12\n", draws=500, **options)
    assert found.typical.slope.median == pytest.approx(20, rel=0.03)
    assert found.typical.threshold.median > 0.9
    assert "prior_conflict" in codes(found)


@pytest.mark.thorough
def test_classes_are_told_apart_and_pooled_only_with_a_warning():
    found = hpmuq.calibrate(ROOT / "data" / "synthetic_mixed.csv", draws=500)
    assert covers(found.classes["light"]["typical"].threshold, 0.005)
    assert covers(found.classes["shielded"]["typical"].threshold, 0.04)
    assert found.classes["light"]["typical"].threshold.interval[1] < 0.02
    assert "classes_pooled" in codes(found)
    assert covers(found.contrasts["shielded / light"], 8)
    assert found.contrasts["shielded / light"].interval[0] > 2
    with pytest.raises(hpmuq.InputError, match="did you mean 'light'"):
        hpmuq.calibrate(ROOT / "data" / "synthetic_mixed.csv", class_name="ligt")


def test_poor_chains_are_retried_once_and_the_warning_follows_the_posterior(tmp_path, monkeypatch):
    efforts, sample = [], fitting.sample_shared

    def recorded(marginal, effort, rng):
        efforts.append(effort)
        return sample(marginal, replace(effort, tune=30, draws=100), rng)

    monkeypatch.setattr(fitting, "sample_shared", recorded)
    monkeypatch.setattr(fitting, "diagnose", lambda *_: Diagnostics(1.0, 5000, 3))
    found = calibrate(tmp_path, "source,e10 (mJ),e90 (mJ)\nA,5,20\n", draws=100, target_accept=0.8)
    assert [effort.target_accept for effort in efforts] == pytest.approx([0.8, 0.96])
    hpmuq.save_result(found, tmp_path / "saved.nc")
    study = direct_study({"susceptibility": {"posterior": tmp_path / "saved.nc"}})
    later = (
        hpmuq.evaluate(study),
        hpmuq.simulate(study, pulses=1000),
        hpmuq.sweep(study, {"dwell.time": [1]}),
        hpmuq.run(study),
    )
    assert all("not_converged" in codes(result) for result in (found, *later))


def test_run_reuses_a_calibration_until_its_inputs_change(tmp_path, monkeypatch, cli_json):
    fits, fit = [], workflow.calibrate_reports
    monkeypatch.setattr(workflow, "calibrate_reports", lambda *a: fits.append(a) or fit(*a))
    cli_json("init", "-o", tmp_path)
    write(tmp_path / "reports.csv", reports(Truth(), ["range"] * 14, np.random.default_rng(1)))
    plain = ("persistence", "exposure.law", "susceptibility.curve", "susceptibility.randomness")
    command = ("run", tmp_path / "study.toml", "-o", tmp_path / "out")
    command += ("--set=calibration.draws=500", "--set=exposure.offset=57 dB")
    command += tuple(f"--set={key}=" for key in plain)
    first = cli_json(*command)
    assert 0.01 < first["propagate"]["outputs"]["p_total"]["median"] < 0.99
    assert "susceptibility" in first["sensitivity"]["sobol"]["p_total"]
    assert "susceptibility.slope" in set(first["sensitivity"]["shapley"]["p_total"]) - set(
        first["sensitivity"]["sobol"]["p_total"]
    )
    monkeypatch.setenv("HPMUQ_CACHE", str(tmp_path / "empty cache"))
    assert cli_json(*command, "--set", "dwell.time=0.2 s")["calibrate"] == first["calibrate"]
    assert len(fits) == 1
    with (tmp_path / "reports.csv").open("a") as file:
        file.write("S99,mJ,7,14\n")
    assert "S99" in cli_json(*command)["calibrate"]["sources"]
    assert len(fits) == 2


def test_a_script_without_a_main_guard_gives_the_same_draws_for_seed_zero(tmp_path):
    found = calibrate(tmp_path, "source,e10 (mJ),e90 (mJ)\nA,5,20\n", draws=500, seed=0)
    script = tmp_path / "script.py"
    script.write_text(
        "import hpmuq\nprint(hpmuq.calibrate('reports.csv', draws=500).typical.slope.median)\n"
    )
    done = subprocess.run([sys.executable, script], cwd=tmp_path, capture_output=True, text=True)
    assert (float(done.stdout), done.stderr) == (found.typical.slope.median, "")


@pytest.mark.xdist_group("thirty")
def test_ranges_cannot_choose_a_curve_and_the_result_says_so(thirty):
    assert [fit.weight for fit in thirty.curves.values()] == pytest.approx([1 / 3] * 3)
    assert "cannot choose" in thirty.curve_choice


def test_reweighting_to_other_priors_agrees_with_fitting_under_them(tmp_path):
    text = ranges([0.007, 0.01, 0.013], [4, 6, 7])
    found = calibrate(tmp_path, text, threshold_spread=1.2, slope_spread=1.2, draws=3000)
    wider = calibrate(tmp_path, text, threshold_spread=1.44, slope_spread=1.44, draws=3000)
    before, after = (
        np.quantile(np.log(each.posterior.curves("new_unit", "(all)")[0]), [0.1, 0.5, 0.9])
        for each in (found, wider)
    )
    moved = found.checks.prior_sensitivity["(all)"]["threshold"]
    assert moved.doubled_spread == pytest.approx(
        max(abs(after - before)) / np.ptp(before), abs=0.05
    )


def test_the_prior_on_a_reporting_error_can_be_set(tmp_path):
    text = ranges([0.007, 0.01, 0.013, 0.011], [4, 6, 7, 5])
    found = calibrate(
        tmp_path, text, midpoint_error_floor=0.3, midpoint_error_prior=lognormal(0.01, 0.1)
    )
    assert float(found.to_xarray()["midpoint_error_ln"].median()) == pytest.approx(0.3, rel=0.01)
    assert found.checks.prior_sensitivity["(all)"]["threshold"].larger_errors is not None


@pytest.mark.xdist_group("thirty")
def test_the_priors_hold_on_the_total_is_measured(thirty, tmp_path):
    def told(calibration):
        hpmuq.save_result(calibration, tmp_path / "saved.nc")
        problem = PreparedStudy(
            calibrated(direct_study({"susceptibility": {"posterior": tmp_path / "saved.nc"}}))
        )
        return list(prior_influence_warnings(problem.source, problem.model, problem.survey))

    assert not told(thirty)
    one = calibrate(tmp_path, ranges([0.02], [6]), threshold_spread=1.1, slope_spread=1.1)
    assert "twice the spread" in told(one)[0].message


@pytest.mark.thorough
def test_a_bound_far_beyond_many_sources_is_sampled_well_and_has_influence():
    rows = list(reports(Truth(), ["range"] * 13, np.random.default_rng(0)))
    table = pd.DataFrame([*rows, {"source": "far", "unit": "mJ", "above": 20.0}])
    with_it, without = map(hpmuq.calibrate, (table, table[:-1]))
    ratio = without.typical.threshold.median / with_it.typical.threshold.median
    assert ratio < 0.97 and with_it.diagnostics.ess_bulk > 400
    assert with_it.diagnostics.whole_model and not without.diagnostics.whole_model
    assert with_it.checks.influence["far"].threshold_ratio == pytest.approx(ratio, abs=0.015)


def test_a_damaged_cached_posterior_is_made_again(tmp_path, monkeypatch):
    monkeypatch.setenv("HPMUQ_CACHE", str(tmp_path))
    first = calibrate(tmp_path, ranges([0.007, 0.01, 0.013], [4, 6, 7]))
    (cached,) = (tmp_path / "posteriors").iterdir()
    cached.write_bytes(cached.read_bytes()[:5000])
    source = calibrated(direct_study({"susceptibility": {"reports": tmp_path / "reports.csv"}}))
    assert np.median(source.curve["susceptibility.slope"]) == pytest.approx(
        first.new_unit.slope.median, rel=0.03
    )
    assert hpmuq.load_result(cached).sources.keys() == first.sources.keys()


def test_a_study_is_calibrated_with_its_own_keys_and_a_reused_posterior_loads_no_sampler(tmp_path):
    (tmp_path / "reports.csv").write_text(ranges([0.007, 0.01, 0.013], [4, 6, 7]))
    changes = {"susceptibility": {"reports": tmp_path / "reports.csv"}, "calibration.draws": 700}
    study = direct_study(changes | {"seed": 5})
    found = hpmuq.calibrate(study, slope_spread=1.2)
    assert (found.settings.draws, found.settings.seed) == (700, 5)
    assert found.settings.slope.spread_ln == pytest.approx(math.log(1.2))
    assert hpmuq.check_reports(study) == found.reports
    assert hpmuq.calibrate(direct_study({"susceptibility": {"posterior": found}})) == found
    with pytest.raises(hpmuq.InputError, match="nothing to calibrate"):
        hpmuq.calibrate(direct_study())
    script = f"""
import sys, hpmuq
from hpmuq.study.calibration_options import parse_calibration_options
from tests.support import direct_study
changes = {{"susceptibility": {{"reports": {str(tmp_path / "reports.csv")!r}}}, "seed": 5}}
hpmuq.calibrate(direct_study(changes), draws=700, slope_spread=1.2)
print({{"pymc", "pytensor", "arviz"}} & set(sys.modules))
"""
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("set()\n", "")


@pytest.mark.thorough
def test_a_thousand_ranges_converge_at_the_first_attempt():
    table = pd.DataFrame(reports(Truth(), ["range"] * 1000, np.random.default_rng(0)))
    settings = parse_calibration_options({"draws": 700}, 0)[0]
    evidence = Evidence(hpmuq.check_reports(table).rows, settings)
    (found,) = fitting.fit(evidence, settings, evidence.forms()).values()
    assert (found.retried, found.diagnostics.sound) == (False, True)
    assert np.median(found.draws["threshold_spread"]) == pytest.approx(0.25, rel=0.07)
