import math

import pytest

import hpmuq
from hpmuq import model
from hpmuq.analysis.prepared.outputs import carried_by, values_from
from hpmuq.study.binding import chain_of
from tests.support import codes, direct_study, expected, lognormal, reference_study, uniform


@pytest.mark.parametrize("name", ["table2", "moving_in_rain"])
def test_reference_studies(name):
    found, exact = hpmuq.evaluate(reference_study(name)).to_dict(), expected(name)
    for key, value in exact.pop("elasticities")["mean_energy"].items():
        assert found["elasticities"]["mean_energy"][key] == pytest.approx(value, abs=1e-5)
    assert {key: found[key] for key in exact} == pytest.approx(exact, rel=1e-6, abs=0)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"dwell.correlation_time": "20 ms", "dwell.method": "n_eff"},
        {"antenna.pattern": "airy", "susceptibility": {"e10": "9 mJ", "e90": "10 mJ"}},
        {"antenna.beamwidth": "1 deg", "rain.path_sd": "90 m"},
    ],
)
def test_every_elasticity_against_changing_the_study(changes):
    study = reference_study("moving_in_rain", changes)
    here = hpmuq.evaluate(study)
    found = here.elasticities
    for name, value in study.values.items():
        step = 1e-6
        changed = study.with_values({name: value * math.exp(-step)})
        below = values_from(carried_by(chain_of(changed, {})))
        for output in found:
            exact = math.log(getattr(here, output) / below[output]) / step
            assert found[output][name] == pytest.approx(exact, rel=1e-4, abs=1e-5), (name, output)


def test_elasticities_with_exactly_correlated_pulses():
    study = direct_study({"dwell.time": "1 s", "dwell.correlation_time": "0.2 s"})
    found = hpmuq.evaluate(study).elasticities["p_total"]
    for name, value in study.values.items():
        up, down = (
            hpmuq.evaluate(study.with_values({name: value * f})).p_total for f in (1.001, 0.999)
        )
        assert found[name] == pytest.approx(math.log(up / down) / 0.002, rel=1e-3)


def test_elasticities_survive_underflow():
    found = hpmuq.evaluate(reference_study("table2", {"susceptibility.threshold": "1 J"}))
    assert (found.p_total, found.ln_p_pulse) == (0, pytest.approx(50 * -18.12619842583624))
    assert found.elasticities["p_total"]["transmitter.power"] == pytest.approx(50)


@pytest.mark.parametrize(
    ("method", "exact"), [("exact", 0.155), ("n_eff", 0.012), ("n_eff_ar1", 0.011)]
)
def test_dwell_methods_and_bounds(method, exact):
    changes = {
        "exposure": {"mu_ln_energy": math.log(0.01) - 1, "sigma_ln_energy": 0.35},
        "susceptibility.slope": 50,
        "dwell": {"time": 1.0, "correlation_time": -1e-3 / math.log(0.99), "method": method},
    }
    found = hpmuq.evaluate(direct_study(changes))
    assert (found.p_total, found.p_total_independent) == pytest.approx((exact, 0.894), abs=6e-4)
    assert found.p_pulse < found.p_total_frozen < 0.012
    assert ("n_eff_approximation" in codes(found)) == (method != "exact")


def test_only_the_exact_method_rounds_the_pulses():
    assert hpmuq.evaluate(direct_study({"dwell.time": "10.4 ms"})).pulses == pytest.approx(10.4)
    assert (
        hpmuq.evaluate(
            direct_study({"dwell.time": "10.4 ms", "dwell.correlation_time": 1.0})
        ).pulses
        == 10
    )


def test_equivalent_ways_to_state_a_study():
    q, zero = "25 m2/s3", "0 m2/s3"
    forms = [
        {"geometry.acceleration_psd": [q, q, q]},
        {"geometry.acceleration_psd": [[q, zero, zero], [zero, q, zero], [zero, zero, q]]},
        {"rain.rate": None, "rain.mean": "20 mm/h"},
        {"susceptibility": {"e10": f"{10 / 9 ** (1 / 6)} mJ", "e90": f"{10 * 9 ** (1 / 6)} mJ"}},
        {"antenna.jitter": lognormal("4 mrad", 0.5), "rain.shape": uniform(1, 3)},
    ]
    found = [hpmuq.evaluate(reference_study("moving_in_rain", form)).p_total for form in forms]
    assert found == pytest.approx([expected("moving_in_rain")["p_total"]] * len(forms), rel=1e-9)


def test_the_papers_quadrature_on_request():
    found = hpmuq.evaluate(direct_study({"analysis.gauss_hermite_nodes": 3}))
    assert found.p_pulse == pytest.approx(model.gauss_hermite_probability(math.log(0.5), 0.3, 6, 3))


GAS = {"pressure": "1000 hPa", "temperature": "288 K", "water_vapour_density": "7 g/m3"}


@pytest.mark.parametrize(
    ("code", "name", "inside", "outside", "setting"),
    [
        ("range_spread", "geometry.range_sd", "447 m", "448 m", {}),
        ("large_jitter", "antenna.jitter", "16.7 mrad", "16.9 mrad", {}),
        ("near_field", "geometry.range", "36.9 m", "36.7 m", {}),
        ("energy_exceeds_transmitted", "exposure.offset", "68.7 dB", "68.8 dB", {}),
        ("negative_attenuation", "atmosphere.attenuation_sd", "0.085 dB", "0.087 dB", {}),
        (
            "frequency_out_of_range",
            "transmitter.frequency",
            "1 GHz",
            "0.99 GHz",
            {"atmosphere": GAS},
        ),
        (
            "frequency_out_of_range",
            "transmitter.frequency",
            "1000 GHz",
            "1001 GHz",
            {"atmosphere": GAS},
        ),
        ("duty_cycle", "transmitter.pulse_width", "99 us", "101 us", {}),
        ("below_horizon", "geometry.elevation", "0 deg", "-0.1 deg", {}),
        ("exposure_offset", "exposure.offset", "0 dB", "-0.1 dB", {}),
        ("saturated", "exposure.offset", "57.0 dB", "56.9 dB", {}),
        ("saturated", "exposure.offset", "58.3 dB", "58.4 dB", {}),
        ("few_pulses", "dwell.time", "1 ms", "0.9 ms", {}),
        (
            "gauss_hermite_error",
            "atmosphere.shadowing_sd",
            "0.01 dB",
            "1.5 dB",
            {"analysis.gauss_hermite_nodes": 10},
        ),
    ],
)
def test_each_warning_on_both_sides_of_its_limit(code, name, inside, outside, setting):
    found = [
        code in codes(hpmuq.evaluate(reference_study("table2", setting | {name: v})))
        for v in (inside, outside)
    ]
    assert found == [False, True]


def test_a_measured_pattern_that_is_too_narrow(tmp_path):
    (tmp_path / "lobe.csv").write_text("angle (mrad),gain\n0,1\n5,0.9\n10,0.4\n")
    study = reference_study("table2", {"antenna.pattern": str(tmp_path / "lobe.csv")})
    found = [
        codes(hpmuq.evaluate(study.with_values({"antenna.jitter": s}))) for s in (3e-3, 3.1e-3)
    ]
    assert ["pattern_too_narrow" in each for each in found] == [False, True]


def test_the_baseline_states_its_margin():
    warning = hpmuq.evaluate(reference_study("table2")).warnings[0]
    assert "58.7 dB below the threshold" in warning.message


def test_an_uncertain_study_says_what_share_is_affected():
    found = hpmuq.propagate(
        reference_study("table2", {"geometry.elevation": uniform("-1 deg", "3 deg")})
    )
    assert "(25 % of draws)" in next(n.message for n in found.warnings if n.code == "below_horizon")


def test_a_margin_at_the_medians_is_not_given_as_that_of_the_saturated_draws():
    study = reference_study("table2", {"susceptibility.threshold": lognormal("10 mJ", 0.1)})
    message = next(n.message for n in hpmuq.propagate(study).warnings if n.code == "saturated")
    assert message.endswith(
        "(100 % of draws). With the inputs at their medians, the median pulse is 58.7 dB below the "
        "threshold."
    )
