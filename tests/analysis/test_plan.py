"""What further evidence would give, against sums over grids that are written out here."""

import math

import numpy as np
import pytest
import xarray as xr
from scipy import stats
from scipy.special import expit, ndtr, ndtri

import hpmuq
from hpmuq.analysis.planning.population import CurveLaws
from hpmuq.analysis.planning.split import width_split
from hpmuq.analysis.planning.widths import Baseline
from hpmuq.analysis.prepared.study import PreparedStudy
from hpmuq.analysis.prepared.susceptibility import calibrated as calibrated_study
from hpmuq.analysis.propagation import propagation_of
from hpmuq.presentation.views import outline_of
from hpmuq.presentation.views.width_split import split_advice
from tests import test_docs
from tests.support import ROOT, codes, direct_study, lognormal

STORED = ROOT / "tests" / "stored" / "format1" / "posterior.nc"
THRESHOLD, MEAN = "susceptibility.threshold", "exposure.mu_ln_energy"
MU, PROBIT = math.log(0.005), ndtri(0.9) / math.log(9)
Z = ndtri((np.arange(4000) + 0.5) / 4000)
CURVES = {"logistic": expit, "probit": lambda score: ndtr(PROBIT * score)}


def total(log_threshold, slope=6, mu=MU, pulses=10):
    """A probit curve under a log-normal energy."""
    steepness = PROBIT * slope
    return 1 - ndtr(-steepness * (mu - log_threshold) / np.hypot(1, 0.3 * steepness)) ** pulses


def width(values, weights=None):
    ends = np.quantile(values, [0.025, 0.975], axis=-1, weights=weights, method="inverted_cdf")
    return ends[1] - ends[0]


def by_name(result):
    return {option.name: option for option in result.options}


def test_a_test_counts_the_curves_and_the_randomness_of_the_study():
    """The pulses hardly scatter, so that a trial of ten pulses is like the dwell."""
    study = direct_study(
        {
            THRESHOLD: lognormal("8 mJ", 0.25),
            "exposure.sigma_ln_energy": 1e-4,
            "susceptibility.curve": list(CURVES),
            "susceptibility.randomness": ["per_pulse", "per_unit"],
        }
    )
    result = hpmuq.plan(study, trials=[41], pulses="1, 10", energies="5 mJ, 9 mJ", sources=8)

    def share(energy, pulses):
        score = 6 * (math.log(energy / 8) - 0.25 * Z)
        return np.hstack([1 - (1 - f(score)) ** n for f in CURVES.values() for n in (pulses, 1)])

    order = np.argsort(dwell := share(5, 10))
    assert result.width == pytest.approx(width(dwell), abs=0.003)
    for pulses, name in ((1, "41 trials of 1 pulse"), (10, "41 trials of 10 pulses")):
        low, high = (
            stats.binom.pmf(np.arange(n + 1)[:, None], n, share(energy, pulses)[order])
            for energy, n in ((5, 21), (9, 20))
        )
        below = np.cumsum((low[:, None] * high).reshape(-1, len(dwell)), axis=1)
        ends = [dwell[order][np.argmax(below >= q * below[:, -1:], axis=1)] for q in (0.025, 0.975)]
        widths, chances = ends[1] - ends[0], below[:, -1] / len(dwell)
        option, mean = by_name(result)[name], chances @ widths
        error = math.sqrt(chances @ (widths - mean) ** 2 / option.outcomes)
        assert (option.batches, option.mean_width) == ((21, 20), pytest.approx(mean, abs=2 * error))
        assert chances @ (widths < option.width.median) == pytest.approx(0.5, abs=0.07)
    assert {option.kind for option in result.options} == {"test", "input"}
    assert "option_does_not_apply" in codes(result) and result.split is None


def test_a_known_input_takes_a_correlated_one_along_and_the_plan_is_saved(tmp_path, cli_json):
    changes = {
        THRESHOLD: lognormal("10 mJ", 0.2),
        MEAN: {"dist": "normal", "mean": MU, "sd": 0.1},
        "susceptibility.curve": "probit",
        "correlation": [{"inputs": [MEAN, THRESHOLD], "coefficient": 0.6}],
    }
    hpmuq.save_study(direct_study(changes), tmp_path / "study.toml")
    asked = ("--trials", "20,1e6", "--pulses", "1", "-o", tmp_path / "out")
    found = cli_json("plan", tmp_path / "study.toml", *asked)
    known, rest = Z[4::8, None], 0.6 * Z[4::8, None] + 0.8 * Z
    options = {each["input"]: each["width"] for each in found["options"]}
    for name, (a, b) in {THRESHOLD: (known, rest), MEAN: (rest, known)}.items():
        widths = width(total(math.log(0.01) + 0.2 * a, mu=MU + 0.1 * b))
        expected = np.quantile(widths, [0.5, 0.025, 0.975])
        assert [options[name]["median"], *options[name]["interval"]] == pytest.approx(
            expected, abs=0.02
        )
    medians = [each["width"]["median"] for each in found["options"]]
    assert medians == sorted(medians) and medians[-1] < found["width"]
    (warning,) = (each for each in found["warnings"] if each["code"] == "few_effective_draws")
    assert "1,000,000 trials" in warning["message"] and "20 trials" not in warning["message"]
    assert hpmuq.load_result(tmp_path / "out").to_dict() == found
    assert {path.stem for path in (tmp_path / "out" / "figures").iterdir()} == {"widths", "options"}


@pytest.fixture(scope="module")
def calibrated():
    """A posterior of the first release, and its draws of the population."""
    changes = {THRESHOLD: None, "susceptibility.slope": None, "susceptibility.curve": "probit"}
    with xr.open_datatree(STORED) as tree:
        draws = {name: x.to_numpy().ravel() for name, x in tree["posterior"].data_vars.items()}
    centre = np.log([draws["typical_threshold"], draws["typical_slope"]])
    spread = np.array([draws["threshold_spread_ln"], draws["slope_spread_ln"]])
    error = np.array([draws["midpoint_error_ln"], draws["slope_error_ln"]])
    study = direct_study(changes | {"susceptibility.posterior": str(STORED)})
    return study, centre, spread, np.hypot(spread, error)


def weights_after(count, centre, sd, rng):
    """Those of the posterior's draws after so many ranges, for each of 200 truths."""
    for truth in rng.choice(centre.shape[1], 200):
        reports = rng.normal(centre[:, truth], sd[:, truth], (count, 2))[..., None]
        log_likelihood = stats.norm.logpdf(reports, centre, sd).sum(axis=(0, 1))
        yield np.exp(log_likelihood - log_likelihood.max())


def test_more_sources_narrow_a_new_device_only_to_the_spread_between_devices(calibrated):
    study, centre, spread, sd = calibrated
    result = hpmuq.plan(study, sources=[6, 5000], trials=30)
    rng = np.random.default_rng(0)
    curves = centre[..., None] + spread[..., None] * rng.standard_normal((*centre.shape, 500))
    totals = total(curves[0], np.exp(curves[1]))
    limit = np.median(width(totals))
    options, split = by_name(result), result.split
    assert options["5,000 more sources"].width.median == pytest.approx(limit, abs=0.025)
    assert (split.between_devices, split.other_inputs) == (pytest.approx(limit, abs=0.025), 0)
    assert split.more_reports + split.between_devices == pytest.approx(result.width)
    few = totals[:, :8].ravel()
    widths = [width(few, np.repeat(w, 8)) for w in weights_after(6, centre, sd, rng)]
    assert options["6 more sources"].mean_width == pytest.approx(
        np.mean(widths), abs=4 * stats.sem(widths)
    )
    assert options["6 more sources"].width.interval[0] < limit
    # The chosen energies do better than those around the threshold.
    plain = hpmuq.plan(study, sources=1, trials=30, pulses=10, energies=[0.01]).options
    assert options["30 trials of 10 pulses"].mean_width < plain[1].mean_width
    assert "30 trials of 10 pulses at" in outline_of(result).answer[1]


def test_more_sources_pin_down_the_typical_device(calibrated):
    study, centre, _, sd = calibrated
    typical = study.with_values({"susceptibility.predict": "typical"})
    result = hpmuq.plan(typical, sources="6,5000", trials=30)
    totals, rng = total(centre[0], np.exp(centre[1])), np.random.default_rng(0)
    widths = [width(totals, w) for w in weights_after(6, centre, sd, rng)]
    assert by_name(result)["6 more sources"].mean_width == pytest.approx(
        np.mean(widths), abs=4 * stats.sem(widths)
    )
    assert {"few_effective_draws", "option_does_not_apply"} <= codes(result)
    assert (result.split.more_reports, result.split.between_devices) == (result.width, 0)


def test_run_says_where_the_width_lies_and_what_to_do(calibrated):
    study = calibrated[0]
    uncertain = {MEAN: {"dist": "normal", "mean": MU, "sd": 0.2}}
    typical = {"susceptibility.predict": "typical"}
    for changes, advice in (
        ({}, "test the device itself"),
        (
            typical | {"susceptibility.randomness": ["per_pulse", "per_unit"], "dwell.time": 1},
            "trains",
        ),
        (typical, "get more reports"),
        (typical | {MEAN: -9}, "narrow already"),
        (typical | uncertain, "pin down"),
    ):
        prepared = PreparedStudy(calibrated_study(study.with_values(changes)))
        split = width_split(Baseline(prepared, propagation_of(prepared, "qmc", 2048, 0.95)))
        assert advice in split_advice(split)
    run = hpmuq.run(study)
    assert split_advice(run.width_split) in outline_of(run).answer[1]
    assert "% lies between devices" in outline_of(run).answer[1]


@pytest.mark.thorough
def test_the_walk_through_narrows_the_interval_as_planned(tmp_path, monkeypatch, cli):
    test_docs.test_examples_run(ROOT / "docs" / "decisions.md", tmp_path, monkeypatch, cli)
    before, planned, after = (hpmuq.load_result(tmp_path / n) for n in ("before", "plan", "after"))
    assert before.propagate.outputs["p_total"].interval == planned.interval
    assert before.width_split.between_devices > 0.7 * planned.width > 0.65
    test = next(option for option in planned.options if option.kind == "test")
    row = after.calibrate.reports.rows[-1]
    assert (test.trials, test.pulses) == (row.trials, row.pulses)
    assert test.energies == pytest.approx([row.energy] * len(test.energies), rel=0.2)
    assert test.width.median < 0.2 and by_name(planned)["32 more sources"].width.median > 0.75
    left = np.ptp(after.propagate.outputs["p_total"].interval)
    assert test.width.interval[0] < left < test.width.interval[1] < 0.6


@pytest.mark.parametrize("heavy_tails", [False, True])
def test_the_laws_of_a_population_are_scipys(heavy_tails):
    centre, rng = np.array([[-4.6, 1.8], [-4.0, 1.5]]), np.random.default_rng(0)
    covariance = np.array([[[0.04, 0.03], [0.03, 0.09]], [[0.2, -0.01], [-0.01, 0.01]]])
    laws = CurveLaws(centre, covariance, heavy_tails)
    curves = laws[np.array([0])].from_unit(rng.random((4000, 3)))
    freedom = 4 if heavy_tails else np.inf
    theirs = [stats.multivariate_t(*law, freedom) for law in zip(centre, covariance, strict=True)]
    offsets = laws.log_density(curves) - np.transpose([law.logpdf(curves) for law in theirs])
    assert np.ptp(offsets) < 1e-8
    assert laws.log_likelihood(curves) == pytest.approx(laws.log_density(curves).sum(axis=0))
    sums = (curves - centre[0]).sum(axis=1) / math.sqrt(covariance[0].sum())
    assert stats.kstest(sums, stats.t(freedom).cdf).pvalue > 0.01


def test_a_certain_study_has_no_options(tmp_path):
    result = hpmuq.plan(direct_study())
    assert (result.width, result.options) == (0, ()) and result.to_pandas().empty
    hpmuq.write_report(result, tmp_path)
    assert hpmuq.load_result(tmp_path) == result


@pytest.mark.parametrize(
    ("asked", "told"),
    [
        ({"sources": "8,0"}, "sources: '0' is not a whole number from 1"),
        ({"trials": 2.5}, "trials: '2.5' is not"),
        ({"trials": "nan"}, "trials: 'nan' is not"),
        ({"pulses": True}, "pulses: 'True' is not"),
        ({"trials": []}, "trials: give from 1 value"),
        ({"energies": "2"}, "energies: .*unit"),
        ({"energies": "2 m"}, "energies: "),
        ({"energies": [-1.0]}, "energies: "),
        ({"trials": 1, "energies": "2 mJ,4 mJ"}, "cannot be shared among 2 energies"),
    ],
)
def test_a_bad_size_is_refused(asked, told):
    with pytest.raises(hpmuq.InputError, match=told):
        hpmuq.plan(direct_study(), **asked)
