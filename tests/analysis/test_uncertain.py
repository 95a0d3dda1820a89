import numpy as np
import pytest
from scipy import special, stats

import hpmuq
from hpmuq import model
from hpmuq.analysis.prepared.study import PreparedStudy
from hpmuq.analysis.prepared.susceptibility import calibrated
from hpmuq.uq.inputs.sampling import draw_sample
from tests.support import codes, direct_study, expected, lognormal, reference_study, uniform

FIVE = expected("five_inputs")


@pytest.mark.parametrize("method", ["pce", "qmc"])
def test_five_inputs_distribution(method):
    result = hpmuq.propagate(reference_study("five_inputs"), method=method)
    found, exact = result.outputs["p_total"], FIVE["p_total"]
    assert result.method == method
    assert (found.mean, found.sd) == pytest.approx((exact["mean"], exact["sd"]), abs=0.005)
    assert found.median == pytest.approx(exact["median"], abs=0.01)
    assert found.interval == pytest.approx(exact["interval"], rel=0.1)


@pytest.mark.parametrize("method", ["sobol", "pce"])
def test_five_inputs_indices(method):
    found = hpmuq.sensitivity(reference_study("five_inputs"), method=method)
    for name, exact in FIVE["sobol"].items():
        for index in (found.sobol["p_total"][name], found.expansion.sampled["p_total"][name]):
            assert (index.first, index.total) == pytest.approx(
                (exact["first"], exact["total"]), abs=0.015
            )
    assert next(iter(found.measure_next)) == "susceptibility.threshold"
    assert found.model == {"sobol": "exact", "pce": "expansion"}[method]


@pytest.mark.parametrize("seed", range(3))
def test_five_inputs_expansion_error(seed):
    problem = PreparedStudy(calibrated(reference_study("five_inputs", {"seed": seed})))
    x = draw_sample(problem.inputs, 2**15, seed, "test")
    predicted, exact = problem.surrogate(x)["p_total"], problem.model(x)["p_total"]
    assert problem.surrogate.validation.model_runs <= 1024
    assert np.sqrt(np.mean((predicted - exact) ** 2)) <= 0.003
    assert 0 <= predicted.min() <= predicted.max() <= 1


@pytest.mark.parametrize("dwell", [{}, {"dwell.correlation_time": "5 ms"}])
def test_one_monotone_input_maps_its_quantiles(dwell):
    study = direct_study({"susceptibility.threshold": lognormal("10 mJ", 0.2), **dwell})
    delta, rho = np.log(0.5) + 0.2 * stats.norm.ppf([0.5, 0.05, 0.95]), np.exp(-0.2) * bool(dwell)
    result = hpmuq.propagate(study, level=0.9)
    found = result.outputs["p_total"]
    assert result.method == "pce"
    assert [found.median, *found.interval] == pytest.approx(
        model.total_probability(delta, 0.3, 6, 10, rho), abs=1e-3
    )
    for name, limit in (("frozen", 1), ("independent", 0)):
        assert result.bounds[name].median == pytest.approx(
            model.total_probability(delta[0], 0.3, 6, 10, limit), abs=5e-3
        )
    curve = result.dwell_curve
    assert curve.p_total.high[-1] == pytest.approx(
        model.total_probability(delta[2], 0.3, 6, 100, rho), abs=5e-3
    )
    # The threshold has no bearing on the energy, so that curve has no band.
    assert result.energy_curve.exceeding.low == result.energy_curve.exceeding.high


def test_correlated_pulses_are_analysed_on_the_expansion():
    changes = {
        "dwell.correlation_time": "5 ms",
        "susceptibility.threshold": lognormal("10 mJ", 0.2),
        "dwell.time": uniform("0.1 s", "0.101 s"),
    }
    found = hpmuq.sensitivity(direct_study(changes))
    assert found.model == "expansion"
    assert found.sobol["p_total"]["susceptibility.threshold"].first > 0.98


def test_fifteen_uncertain_inputs():
    study = reference_study("moving_in_rain")
    fixed = (
        "geometry.velocity",
        "exposure",
        "atmosphere.pressure",
        "atmosphere.temp",
        "atmosphere.water",
        "rain.pol",
        "rain.path",
        "transmitter.freq",
    )
    names = [name for name in study.values if not name.startswith(fixed)][:15]
    study = study.with_values({name: lognormal(study.values[name], 0.03) for name in names})
    expanded, sampled = (hpmuq.propagate(study, method=method) for method in ("pce", "qmc"))
    assert (len(study.uncertain), expanded.method) == (15, "pce")
    assert expanded.outputs["p_total"].interval == pytest.approx(
        sampled.outputs["p_total"].interval, rel=0.02
    )


def test_a_missed_tolerance_gives_the_sampled_result():
    study = reference_study("five_inputs", {"analysis.max_runs": 32})
    found = hpmuq.propagate(study)
    assert (found.method, found.validation.passed) == ("qmc", False)
    assert "expansion_rejected" in codes(found)
    assert found.outputs == hpmuq.propagate(study, method="qmc").outputs


def test_a_copula_in_the_study():
    changes = {
        "transmitter.power": lognormal("200 kW", 0.3),
        "transmitter.pulse_width": lognormal("0.5 us", 0.3),
        "correlation": [
            {"inputs": ["transmitter.power", "transmitter.pulse_width"], "coefficient": -0.5}
        ],
    }
    study = reference_study("table2", changes)
    energy = hpmuq.propagate(study).outputs["mean_energy"]
    assert energy.interval[1] / energy.median == pytest.approx(np.exp(1.96 * 0.3), rel=2e-3)
    found = hpmuq.sensitivity(study)
    assert list(found.sobol["mean_energy"]) == ["transmitter.power + transmitter.pulse_width"]
    assert found.shapley["mean_energy"]["transmitter.power"].effect == pytest.approx(0.5, abs=0.02)


def test_the_remark_where_rankings_differ():
    def remark(threshold_sigma):
        changes = {
            "susceptibility.threshold": lognormal(0.01, threshold_sigma),
            "dwell.time": lognormal(0.01, 0.3),
        }
        return hpmuq.sensitivity(direct_study(changes)).ranking

    assert "susceptibility.threshold has the larger elasticity" in remark(0.01)
    assert remark(0.3) is None


def test_saturated_tiny_and_certain_studies():
    wide = {
        "susceptibility.threshold": lognormal("10 mJ", 0.01),
        "dwell.time": uniform("1 s", "2 s"),
    }
    saturated = hpmuq.run(reference_study("table2", wide | {"exposure.offset": "65 dB"}))
    assert saturated.sensitivity.sobol["p_total"] is None
    assert {"saturated", "constant_output"} <= codes(saturated)
    tiny = hpmuq.run(reference_study("table2", wide))
    # The product of a log-normal factor (sigma 0.5) and a uniform one (variance over mean² 1/27).
    exact = np.expm1(0.25) / (np.exp(0.25) * 28 / 27 - 1)
    assert tiny.sensitivity.sobol["p_total"]["susceptibility.threshold"].first == pytest.approx(
        exact, abs=0.015
    )
    assert tiny.propagate.outputs["p_pulse"].median == pytest.approx(2.48e-294, rel=0.01, abs=0)
    certain = hpmuq.run(reference_study("moving_in_rain"))
    assert certain.propagate.outputs["p_total"].interval == pytest.approx(
        (certain.evaluate.p_total,) * 2
    )
    assert "nothing_uncertain" in codes(certain)


def test_a_heavy_tail_of_a_probability_is_warned_of_unless_its_errors_hold_it():
    # With no scatter, P̄_kill is expit(β (μ − ln E_th)), so its tail is that of a log-normal law.
    # P_kill,tot is ten times as large, and its samples reach the 1 at which that tail ends.
    exposure = {"mu_ln_energy": -7, "sigma_ln_energy": 0}
    curve = {"threshold": lognormal("10 mJ", 0.6), "slope": 3}
    study = direct_study({"exposure": exposure, "susceptibility": curve})
    found = hpmuq.propagate(study, method="qmc", samples=4096)
    (told,) = (each.message for each in found.warnings if each.code == "heavy_tail")
    assert "the sd of P̄_kill" in told
    score, total = stats.norm(3 * (-7 - np.log(0.01)), 3 * 0.6), found.outputs["p_total"]
    mean, square = (score.expect(lambda t, k=k: (1 - special.expit(-t) ** 10) ** k) for k in (1, 2))
    assert total.mean == pytest.approx(mean, abs=1.96 * total.errors.mean)
    assert total.sd == pytest.approx(np.sqrt(square - mean**2), abs=1.96 * total.errors.sd)
