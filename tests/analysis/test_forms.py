import csv
import itertools
import math
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, signal, special, stats

import hpmuq
from hpmuq import InputError, model
from hpmuq.analysis.prepared.study_model import _Outline
from hpmuq.model import hazard
from hpmuq.model.chain import Susceptibility
from hpmuq.model.energy.sources import SOURCES
from hpmuq.study.binding import chain_of
from tests.random_studies import random_study
from tests.support import REFERENCE, ROOT, codes, direct_study, lognormal, reference_study

FOLDER = REFERENCE / "forms"
EXPECTED = list(csv.DictReader((FOLDER / "expected.csv").read_text().splitlines()))
KEYS = {"law": "exposure.law", "curve": "susceptibility.curve"}
KEYS["randomness"] = "susceptibility.randomness"
CURVES = ["logistic", "probit", "weibull"]
RAIN = ROOT / "tests" / "released" / "433dbc8" / "rain_35ghz.toml"


def form_study(name, changes=None):
    return hpmuq.load_study(FOLDER / f"{name}.toml").with_values(changes or {})


def settings_of(row):
    return {key: row[kind] for kind, key in KEYS.items()}


def message(result, code):
    (found,) = (each.message for each in result.warnings if each.code == code)
    return found


def standard_errors_apart(found):
    """The tables are good to 1e-3, which a simulation of a nearly fixed energy can beat."""
    return abs(found.difference) / math.hypot(found.standard_error, 2e-4 * found.simulated)


@pytest.mark.parametrize("name", sorted({row["study"] for row in EXPECTED}))
def test_every_form_meets_the_reference(name):
    rows = [row for row in EXPECTED if row["study"] == name]
    study = hpmuq.load_study(FOLDER / name)
    table = hpmuq.evaluate(study).to_dict()["forms"]
    assert len(rows) == len(table) == 12
    for row, listed in zip(rows, table, strict=True):
        own = hpmuq.evaluate(study.with_values(settings_of(row)))
        assert settings_of(listed) == settings_of(row)
        for key in ("p_pulse", "p_total"):
            assert listed[key] == getattr(own, key) == pytest.approx(float(row[key]), rel=1e-3)


@pytest.mark.parametrize("curve", CURVES)
@pytest.mark.parametrize(
    ("delta", "sigma", "slope"),
    [(-1, 0.35, 50), (-3, 0.1, 6), (0.5, 0.05, 20), (-6, 1.0, 300), (-0.2, 2, 0.5), (-4, 0.3, 12)],
)
def test_both_kinds_of_randomness_against_adaptive_quadrature(curve, delta, sigma, slope):
    changes = {"exposure.mu_ln_energy": math.log(0.01) + delta, "exposure.sigma_ln_energy": sigma}
    changes |= {"susceptibility.slope": slope, KEYS["curve"]: curve, KEYS["randomness"]: "per_unit"}
    found = hpmuq.evaluate(direct_study(changes))
    at_10, at_90 = math.log(-math.log(0.9)), math.log(-math.log(0.1))

    def response(z):
        t = slope * (delta + sigma * z) / math.log(9)
        if curve == "weibull":
            return -math.expm1(-math.exp(min((at_90 + at_10 + t * (at_90 - at_10)) / 2, 9)))
        return (
            special.expit(t * math.log(9)) if curve == "logistic" else special.ndtr(t * 1.2815516)
        )

    for pulses, value in ((1, found.p_pulse), (10, found.p_total)):

        def integrand(z, n=pulses):
            return n * math.exp(-z * z / 2) * special.ndtr(z) ** (n - 1) * response(z)

        ends = sorted(
            {*range(-10, 21), *np.clip(-delta / sigma + np.array([-0.1, 0, 0.1]), -10, 20)}
        )
        parts = (integrate.quad(integrand, *each, epsabs=0)[0] for each in itertools.pairwise(ends))
        assert value == pytest.approx(sum(parts) / math.sqrt(math.tau), rel=1e-5, abs=0)


@pytest.mark.parametrize("seed", range(50))
def test_the_exact_law_agrees_with_raw_simulation(seed, tmp_path):
    found = hpmuq.simulate(random_study(seed, tmp_path), pulses=300_000).quantities
    limit = stats.norm.isf(0.01 / (2 * 150))  # 1 % over all the comparisons of all the seeds
    for name in ("p_pulse", "p_total", "mean_energy"):
        assert standard_errors_apart(found[name]) < limit, name


HEAVY = {"exposure.law": "exact", "transmitter.frequency": 35e9, "antenna.jitter": 0.0}
HEAVY |= {"atmosphere.shadowing_sd": 0.0, "exposure.offset": 59}


@pytest.mark.parametrize(
    "changes",
    [
        {"geometry.acceleration_psd": [0, 0, 60], "rain.shape": 30, "rain.rate": 1.0},
        {"geometry.acceleration_psd": 100, "rain.polarization_tilt": 0.0},
        {"geometry.position": [200, 0, 700], "rain.height": 650},
    ],
    ids=["climbing raises the energy", "polarized", "overhead"],
)
def test_a_flight_through_the_top_of_the_rain(changes):
    found = hpmuq.simulate(
        reference_study("moving_in_rain", {}).with_values(HEAVY | changes), pulses=10**6
    )
    assert standard_errors_apart(found.quantities["p_pulse"]) < 4


def test_a_corner_of_the_law_that_a_table_blurs_is_warned_of():
    changes = {"rain.path_sd": 600, "geometry.time": 0.0, "susceptibility.slope": 40}
    study = reference_study("moving_in_rain").with_values(HEAVY | changes)
    top = hpmuq.evaluate(study.with_values({"rain": None})).mean_energy
    study = study.with_values({"susceptibility.threshold": 1.05 * top})
    assert "exact_law_rough" in codes(hpmuq.evaluate(study))
    assert "exact_law_rough" not in codes(hpmuq.evaluate(form_study("heavy_rain", HEAVY)))


@pytest.mark.parametrize(
    ("law", "curve", "randomness"),
    [
        ("exact", "logistic", "per_pulse"),
        ("exact", "weibull", "per_unit"),
        ("lognormal", "probit", "per_pulse"),
        ("lognormal", "weibull", "per_pulse"),
        ("lognormal", "logistic", "per_unit"),
    ],
)
@pytest.mark.parametrize("time", [0.003, 0.2])
def test_correlated_pulses_agree_with_a_simulation_of_that_process(law, curve, randomness, time):
    changes = settings_of({"law": law, "curve": curve, "randomness": randomness})
    changes |= {"dwell.correlation_time": time, "susceptibility.slope": 20, "exposure.offset": 51}
    found = hpmuq.simulate(form_study("wide_range", changes), mode="closure", pulses=10**6)
    assert standard_errors_apart(found.quantities["p_total"]) < 4


def test_the_strongest_of_two_correlated_pulses_is_bivariate_normal():
    changes = {"dwell.time": 0.002, "susceptibility.slope": 1e5, KEYS["randomness"]: "per_unit"}
    study = direct_study(changes | {"dwell.correlation_time": -1e-3 / math.log(0.8)})
    level = math.log(2) / 0.3
    below = stats.norm.cdf(level) - 2 * special.owens_t(level, math.sqrt(0.2 / 1.8))
    assert hpmuq.evaluate(study).p_total == pytest.approx(1 - below, rel=2e-4)


def test_an_uncertain_correlation_time_with_fixed_tolerances():
    study = direct_study({"dwell.time": 0.05, KEYS["randomness"]: "per_unit"})
    times = np.geomspace(2e-3, 0.1, 12)
    found = hpmuq.sweep(study, {"dwell.correlation_time": times}).outputs["p_total"].median
    noise = np.random.default_rng(0).standard_normal((50_000, 50))
    for time, value in zip(times[::4], found[::4], strict=True):
        rho = math.exp(-1e-3 / time)
        z = signal.lfilter([1], [1, -rho], noise * np.append(1, [math.sqrt(1 - rho**2)] * 49))
        each = special.expit(6 * (math.log(0.5) + 0.3 * z.max(axis=1)))
        assert value == pytest.approx(each.mean(), abs=4 * stats.sem(each))


@pytest.mark.parametrize("randomness", ["per_pulse", "per_unit"])
def test_correlation_meets_both_limits_of_its_form(randomness):
    changes = {"exposure.law": "exact", KEYS["curve"]: "probit", KEYS["randomness"]: randomness}
    study = form_study("heavy_rain", changes)
    limits = hpmuq.evaluate(study)
    quick, slow = (
        hpmuq.sweep(study, {"dwell.correlation_time": [1e-4, 1e6]}).outputs["p_total"].median
    )
    assert quick == pytest.approx(limits.p_total_independent, rel=1e-3)
    assert slow == pytest.approx(limits.p_total_frozen, rel=2e-3)


@pytest.mark.parametrize("correlation", [None, 0.02])
def test_elasticities_of_the_exact_law_are_its_derivatives(correlation):
    changes = {"exposure.law": "exact", KEYS["curve"]: "weibull", KEYS["randomness"]: "per_unit"}
    study = form_study("unwarned", changes | {"dwell.correlation_time": correlation})
    found = hpmuq.evaluate(study).elasticities
    for name in ("antenna.jitter", "rain.mean", "susceptibility.threshold", "susceptibility.slope"):
        ends = study.values[name] * np.exp([-2e-3, 2e-3])
        for output, band in hpmuq.sweep(study, {name: ends}).outputs.items():
            slope = np.diff(np.log(band.median))[0] / 4e-3
            assert found[output][name] == pytest.approx(slope, rel=2e-3, abs=2e-3), (output, name)
    # The energy enters only over the threshold.
    total = found["p_total"]
    assert total["transmitter.power"] == pytest.approx(-total["susceptibility.threshold"], rel=1e-4)


@pytest.mark.thorough
def test_no_closure_error_goes_without_a_warning(tmp_path):
    errors = []
    for seed in range(1000, 1200):
        study = random_study(seed, tmp_path, "lognormal", total=0.5)
        result = hpmuq.evaluate(study)
        exact = hazard.probability(chain_of(study.with_values({"exposure.law": "exact"}), {}).total)
        errors.append(abs(exact - result.p_total))
        assert ("closure_error" in codes(result)) == (errors[-1] > 0.05), seed
    assert 20 < np.sum(np.array(errors) > 0.05) < 180


def test_warnings_give_both_numbers_and_the_key():
    clear, unwarned = (hpmuq.evaluate(form_study(name)) for name in ("clear_air", "unwarned"))
    assert "closure_error" not in codes(clear)
    assert 'is 0.14 with "logistic", and 0.32 with "weibull"' in message(clear, "curve_matters")
    assert '0.14 with "per_pulse", and 0.032 with "per_unit"' in message(
        clear, "randomness_matters"
    )
    assert '0.49 with "lognormal", and 0.037 with "exact"' in message(unwarned, "closure_error")
    assert 'exposure.law = "exact"' in message(unwarned, "closure_error")
    assert not {"curve_matters", "randomness_matters"} & codes(unwarned)


def test_a_small_value_is_judged_by_its_factor():
    assert '0.0039 with "logistic"' in message(
        hpmuq.evaluate(form_study("large_jitter")), "curve_matters"
    )


def test_the_exact_law_draws_no_warning_about_the_closure():
    for name in ("heavy_rain", "large_jitter"):
        closed, exact = (
            codes(hpmuq.evaluate(form_study(name, {KEYS["law"]: law})))
            for law in ("lognormal", "exact")
        )
        assert closed - exact >= {"closure_error"}
        assert not exact & {"negative_attenuation", "large_jitter", "range_spread"}


@pytest.mark.parametrize(("share", "warned"), [(0.09, True), (0.11, False)])
def test_extrapolation_starts_below_e10(share, warned):
    mu = math.log(0.01) + special.logit(share) / 6
    study = direct_study({"exposure.mu_ln_energy": mu, "exposure.sigma_ln_energy": 0.001})
    assert ("curve_extrapolated" in codes(hpmuq.evaluate(study))) == warned


def test_every_analysis_carries_the_warnings_of_the_form():
    study = form_study("unwarned", {"susceptibility.threshold": lognormal("9 mJ", 0.05)})
    results = (
        hpmuq.propagate(study),
        hpmuq.sensitivity(study, method="morris"),
        hpmuq.simulate(study, pulses=10**5),
        hpmuq.sweep(study, {"geometry.range": "100 m:10 km:200:log"}, samples=8),
    )
    assert ["closure_error" in codes(result) for result in results] == [True] * 4


@pytest.mark.thorough
def test_the_medians_of_the_forms_are_those_of_their_own_propagations():
    study = hpmuq.load_study(RAIN, {"exposure.law": "lognormal"})
    result = hpmuq.propagate(study)
    rows = result.to_dict()["forms"]
    assert len(rows) == 12
    assert rows[0]["median"] == result.outputs["p_total"].median
    assert result.envelope == (
        min(r["interval"][0] for r in rows),
        max(r["interval"][1] for r in rows),
    )
    for row in (rows[3], rows[4], rows[10]):  # benchmarks/forms.py tries them all
        full = hpmuq.propagate(study.with_values(settings_of(row))).outputs["p_total"]
        assert row["median"] == pytest.approx(full.median, abs=0.01)
        assert row["interval"] == pytest.approx(full.interval, abs=0.04)


def test_correlated_pulses_give_each_single_departure():
    result = hpmuq.evaluate(form_study("heavy_rain", {"dwell.correlation_time": 0.01}))
    assert [tuple(row.names().values()) for row in result.forms] == [
        ("lognormal", "logistic", "per_pulse"),
        ("lognormal", "logistic", "per_unit"),
        ("lognormal", "probit", "per_pulse"),
        ("lognormal", "weibull", "per_pulse"),
        ("exact", "logistic", "per_pulse"),
    ]


def test_lists_of_choices_are_uncertain_inputs_of_equal_weight(tmp_path):
    lists = {KEYS["curve"]: CURVES, KEYS["randomness"]: ["per_pulse", "per_unit"]}
    study = form_study("clear_air", lists)
    result = hpmuq.run(study)
    rows = [
        row for row in EXPECTED if (row["study"], row["law"]) == ("clear_air.toml", "lognormal")
    ]
    table = np.array([float(row["p_total"]) for row in rows]).reshape(3, 2)

    total = result.propagate.outputs["p_total"]
    assert set(study.uncertain) == set(lists)
    assert total.mean == pytest.approx(table.mean(), rel=2e-3)
    assert total.interval == pytest.approx((table.min(), table.max()), rel=2e-3)
    for axis, key in ((1, KEYS["curve"]), (0, KEYS["randomness"])):
        index = result.sensitivity.sobol["p_total"][key]
        assert index.first == pytest.approx(table.mean(axis).var() / table.var(), abs=0.02)
    assert not {"curve_matters", "randomness_matters"} & codes(result)
    assert hpmuq.load_result(hpmuq.write_report(result, tmp_path).parent) == result
    band = hpmuq.sweep(study, {"dwell.time": [0.1]}).outputs["p_total"]
    assert (*band.low, *band.high) == pytest.approx((table.min(), table.max()), rel=1e-3)
    assert hpmuq.evaluate(pickle.loads(pickle.dumps(study))) == result.evaluate


@pytest.mark.parametrize(
    ("changes", "key"),
    [({}, "[persistence]"), ({"persistence": dict.fromkeys(SOURCES, "0 s")}, "exposure.law")],
)
def test_the_page_opens_with_the_assumption_that_matters_most(tmp_path, changes, key):
    result = hpmuq.propagate(form_study("unwarned").with_values(changes))
    opening = hpmuq.write_report(result, tmp_path).read_text("utf-8").split("</header>")[0]
    assert f"({key}) matters most" in opening
    assert "in each form." in opening


def test_draws_are_carried_to_the_posterior_of_another_curve():
    rng = np.random.default_rng(1)

    def posterior(mean, covariance):
        logs = rng.multivariate_normal(mean, covariance, 6000).T
        return dict(
            zip(("susceptibility.threshold", "susceptibility.slope"), np.exp(logs), strict=True)
        )

    mean, covariance = [-4.0, 1.5], [[0.09, -0.03], [-0.03, 0.04]]
    first, second = (
        posterior([-4.6, 2], [[0.04, 0.005], [0.005, 0.01]]),
        posterior(mean, covariance),
    )
    found = _Outline.of(first).carried(Susceptibility(*first.values()), _Outline.of(second))
    logs = np.log([found.threshold, found.slope])
    assert logs.mean(axis=1) == pytest.approx(mean, abs=0.015)
    assert np.cov(logs) == pytest.approx(np.array(covariance), rel=0.08)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"exposure.law": "exact"}, "mu_ln_energy replaces"),
        ({"exposure.law": ["lognormal", "exact"]}, "mu_ln_energy replaces"),
        ({"susceptibility.curve": "probbit"}, "did you mean 'probit'"),
        ({"susceptibility.curve": []}, "at least one"),
        ({"susceptibility.curve": ["probit", "Probit"]}, "each choice once"),
        ({"susceptibility.randomness": [["per_unit"]]}, "not text"),
    ],
)
def test_a_form_that_cannot_apply_is_refused(changes, cause):
    with pytest.raises(InputError, match=cause):
        direct_study(changes)


def test_a_stated_law_has_six_forms():
    found = hpmuq.evaluate(direct_study())
    assert [row.law for row in found.forms] == ["lognormal"] * 6
    assert found.forms[0].p_total == pytest.approx(
        model.total_probability(-math.log(2), 0.3, 6, 10)
    )


def power_of_ten(low, high):
    return st.floats(low, high).map(lambda exponent: 10**exponent)


@settings(max_examples=40)
@given(
    st.fixed_dictionaries(
        {
            "geometry.range_sd": st.just(0.0) | power_of_ten(-6, 4),
            "antenna.jitter": st.just(0.0) | power_of_ten(-9, 0.19),
            "antenna.pattern": st.sampled_from(["gaussian", "airy"]),
            "atmosphere.shadowing_sd": st.just(0.0) | power_of_ten(-6, 1.5),
            "rain.shape": power_of_ten(-2, 7),
            "rain.mean": st.just(0.0) | power_of_ten(-3, 2.5),
            "rain.path_sd": st.just(0.0) | power_of_ten(-3, 4),
            "exposure.offset": st.floats(-100, 150),
            "susceptibility.slope": power_of_ten(-2, 4),
            "dwell.time": power_of_ten(-4, 5),
        }
    )
)
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_extreme_studies_give_ordered_probabilities(changes):
    found = hpmuq.evaluate(form_study("heavy_rain", changes))
    for fresh, fixed in zip(found.forms[::2], found.forms[1::2], strict=True):
        assert 0 <= fresh.p_pulse <= 1
        if found.pulses >= 1:  # the strongest pulse does no less than one, and no more than all
            assert fresh.p_pulse * 0.999 <= fixed.p_total <= fresh.p_total * 1.001 + 1e-300
