"""Each source of scatter lasts for its own time."""

import json
import math
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import expit, roots_hermitenorm

import hpmuq
from benchmarks.persistence import against_simulation
from hpmuq.analysis.prepared.persistence import refined
from hpmuq.core import progress
from hpmuq.model import hazard
from hpmuq.study.binding import chain_of
from tests.random_studies import lasting_study, random_study
from tests.support import REFERENCE, codes, direct_study, lognormal, uniform

ROWS = json.loads((REFERENCE / "persistence.json").read_text())
SOURCES = ("jitter", "range", "rain", "shadowing", "blockage")
RANDOMNESS = "susceptibility.randomness"
HELD = {"range": "frozen", "rain": "frozen"}
thorough = pytest.mark.thorough


def form_study(name, changes=None):
    return hpmuq.load_study(REFERENCE / "forms" / f"{name}.toml", changes)


def rain_study(changes=None):
    """The study of the reference's second row, which gives 0.38879 with range and rain frozen."""
    own = {"exposure.offset": "59 dB", "exposure.law": "exact"}
    return form_study("heavy_rain", own | (changes or {}))


def total(study):
    return float(hazard.probability(chain_of(study, {}).total))


def message(result, code):
    (found,) = (warning for warning in result.warnings if warning.code == code)
    return found


@pytest.mark.parametrize("randomness", ["per_pulse", "per_unit"])
@pytest.mark.parametrize(
    "row", [pytest.param(row, marks=[thorough] * (i in (4, 5, 6, 8))) for i, row in enumerate(ROWS)]
)
def test_the_reference_of_whole_simulated_trains(row, randomness):
    study = form_study(row["study"].removesuffix(".toml"), row["set"] | {RANDOMNESS: randomness})
    chain, (value, error) = refined(chain_of(study, {})), row[randomness]
    gap = abs(hazard.probability(chain.total) - value)
    assert gap <= min(0.003, 0.03 * value) + 3 * error
    if chain.is_simulated:  # and the error that is reported covers it
        assert gap <= 4 * math.hypot(chain.error, error) + 1e-5


@pytest.mark.parametrize(
    "seed",
    [
        pytest.param(s, marks=[thorough] * (s > 11 or s == 7))
        for s in (3, 4, 7, 10, 11, 12, 32, 35, 36)
    ],
)
def test_evaluate_agrees_with_the_simulation(seed, tmp_path):
    value, gap, error = against_simulation(lasting_study(seed, tmp_path, seed >= 25), 1_000_000)
    assert abs(gap) <= min(0.001, 0.01 * value) + 3.5 * error


def test_frozen_shadowing_is_a_mean_over_dwells_of_equal_pulses():
    study = form_study("clear_air", {"geometry.range_sd": "0 m", "persistence.shadowing": "frozen"})
    found, (z, weights) = hpmuq.evaluate(study), roots_hermitenorm(200)
    pulse = expit(6 * (found.mu_ln_energy + found.sigma_ln_energy * z - math.log(0.01)))
    assert found.p_total == pytest.approx(np.average(1 - (1 - pulse) ** 100, weights=weights), 1e-4)
    assert found.p_total == found.p_total_frozen
    assert found.p_total_error < 1e-4


def test_one_time_for_all_normal_terms_is_the_correlation_time():
    both = {"persistence": {"range": "20 ms", "shadowing": "20 ms"}}
    found = hpmuq.evaluate(form_study("clear_air", both))
    solved = hpmuq.evaluate(form_study("clear_air", {"dwell.correlation_time": "20 ms"}))
    assert found.p_total == pytest.approx(solved.p_total, abs=4 * found.p_total_error)
    assert 0 < found.p_total_error < 0.01 * found.p_total
    for name in ("transmitter.power", "atmosphere.shadowing_sd", "dwell.time"):
        expected = solved.elasticities["p_total"][name]
        assert found.elasticities["p_total"][name] == pytest.approx(expected, rel=0.1)


@settings(max_examples=6)
@given(st.integers(0, 10**6), st.sampled_from(SOURCES), st.floats(-3.5, 1))
def test_a_time_lies_between_fresh_and_frozen(tmp_path_factory, seed, source, exponent):
    study = random_study(6 * seed, tmp_path_factory.getbasetemp())
    blockage = {"blockage": {"probability": 0.3, "loss": 6}, "persistence.range": "frozen"}

    def with_time(time):
        return study.with_values(blockage | {f"persistence.{source}": time})

    fresh, frozen = total(with_time(0)), total(with_time("frozen"))
    assert frozen <= fresh * (1 + 1e-3)
    assert total(with_time(1e-6)) == fresh
    assert total(with_time(1e9)) == frozen
    assert total(with_time(1e-4)) == pytest.approx(fresh, abs=0.02)  # by one batch of trains
    assert total(with_time(1e4)) == pytest.approx(frozen, abs=0.02)
    chain = chain_of(with_time(10**exponent), {}).with_batches(8)
    assert min(frozen, fresh) <= hazard.probability(chain.total) <= max(frozen, fresh)


@pytest.mark.parametrize("time", ["frozen", "10 ms"])
def test_pulses_far_under_the_threshold_add_up_however_they_last(time):
    study = form_study("clear_air", {"exposure.offset": "0 dB", "persistence.range": time})
    chain = chain_of(study, {})
    assert chain.total - chain.pulse == pytest.approx(math.log(100), abs=0.01)


def test_a_billion_pulses_cost_no_more_than_a_hundred():
    values = [total(rain_study({"persistence": HELD, "dwell.time": t})) for t in ("0.1 s", "1e6 s")]
    assert values[0] < values[1] < 1


def test_blockage_mixes_a_clear_path_and_a_blocked_one():
    clear, lower = (
        hpmuq.evaluate(form_study("clear_air", {"exposure.offset": offset}))
        for offset in ("53 dB", "50 dB")
    )
    study = form_study("clear_air", {"blockage": {"probability": 0.3, "loss": "3 dB"}})
    fresh = hpmuq.evaluate(study)
    for name in ("p_pulse", "mean_energy", "mu_ln_energy"):
        mixed = 0.7 * getattr(clear, name) + 0.3 * getattr(lower, name)
        assert getattr(fresh, name) == pytest.approx(mixed, rel=1e-9)
    assert fresh.p_total == pytest.approx(1 - (1 - fresh.p_pulse) ** 100)
    frozen = total(study.with_values({"persistence.blockage": "frozen"}))
    assert frozen == pytest.approx(0.7 * clear.p_total + 0.3 * lower.p_total, rel=1e-3)
    for share, same in ((0, clear), (1, lower)):
        found = hpmuq.evaluate(study.with_values({"blockage.probability": share}))
        assert [f.p_total for f in found.forms] == pytest.approx(
            [f.p_total for f in same.forms], rel=2e-3
        )


@pytest.mark.parametrize("seed", [0, 4, 2])  # a Gaussian lobe, Airy's and a measured one
def test_two_axes_give_the_mean_gain_of_the_simulation(seed, tmp_path):
    study = random_study(seed, tmp_path, "lognormal").with_values({"antenna.axes": 2})
    study = study.with_values(
        {"antenna.jitter": 0.4 * float(chain_of(study, {}).link.lobe.beamwidth)}
    )
    found = hpmuq.simulate(study, pulses=200_000).quantities["mean_gain"]
    assert abs(found.difference) < 4 * found.standard_error < 0.01 * found.closed_form


def test_an_unstated_time_is_measured_and_told_with_the_line_to_add():
    result = hpmuq.evaluate(rain_study())
    values = {row.sources: row.p_total for row in result.if_frozen}
    assert list(values) == [("jitter",), ("range",), ("rain",), ("jitter", "range", "rain")]
    assert values["jitter", "range", "rain"] == pytest.approx(result.p_total_frozen, rel=1e-3)
    warning = message(result, "persistence_matters")
    assert warning.subject == "persistence.rain"
    assert 'rain = "frozen"' in warning.message
    assert f"{values['rain',]:.2f} with the rain frozen" in warning.message
    swept = hpmuq.sweep(rain_study(), {"geometry.range": [900, 1000, 3000]})
    assert "persistence_matters" in codes(swept)


@pytest.mark.parametrize(
    "changes",
    [{"persistence": HELD}, {"persistence.rain": "0 s"}, {"dwell.correlation_time": "0 s"}],
)
def test_a_stated_time_draws_no_warning(changes):
    assert "persistence_matters" not in codes(hpmuq.evaluate(rain_study(changes)))


def test_the_warning_also_covers_a_form_that_is_listed_second():
    study = form_study("heavy_rain", {"exposure.law": "exact", RANDOMNESS: "per_unit"})
    assert "persistence_matters" not in codes(hpmuq.propagate(study))  # 0.043 can fall by less
    both = hpmuq.propagate(study.with_values({RANDOMNESS: ["per_unit", "per_pulse"]}))
    assert '"per_pulse"' in message(both, "persistence_matters").message


def test_a_drifting_range_is_told_with_the_values_at_both_ends():
    study = hpmuq.load_study(REFERENCE / "cases" / "drifting_range.toml")
    start, end = total(study), total(study.with_values({"geometry.time": "8 s"}))
    assert start < 0.0007 < end  # what trains give that follow the flight
    text = message(hpmuq.evaluate(study), "range_drifts").message
    assert f"{start:.2g} at the 1,005 m" in text
    assert f"{end:.2g} at the 915 m" in text
    assert "range_drifts" not in codes(hpmuq.evaluate(study.with_values({"dwell.time": "0.1 s"})))
    past = {"geometry.position": [45, 0, 100], "geometry.time": 0, "exposure.offset": 28}
    assert "closest" in message(hpmuq.evaluate(study.with_values(past)), "range_drifts").message


def test_a_result_that_rests_on_few_trains_says_so():
    changes = {"susceptibility.slope": 50, "exposure.offset": "49 dB", "dwell.time": "10 ms"}
    study = form_study(
        "clear_air", changes | {"persistence": {"range": "5 ms", "shadowing": "5 ms"}}
    )
    assert "persistence_rough" in codes(hpmuq.sweep(study, {"geometry.range": [1000]}))


@pytest.mark.parametrize(
    "changes",
    [
        {"persistence.range": "frozen"},
        pytest.param({"dwell.correlation_time": "5 ms"}, marks=thorough),
        {},
    ],
)
def test_the_dwell_band_meets_the_headline(changes):
    uncertain = {"susceptibility.threshold": lognormal("8 mJ", 0.3), "dwell.time": "12.4 ms"}
    result = hpmuq.propagate(form_study("clear_air", uncertain | changes))
    curve, headline = result.dwell_curve, result.outputs["p_total"]
    band = [values[curve.time.index(0.0124)] for values in vars(curve.p_total).values()]
    assert band == pytest.approx([headline.median, *headline.interval], abs=0.01)
    assert result.bounds["frozen"].median <= headline.median <= result.bounds["independent"].median
    assert bool(result.if_frozen) == ("dwell.correlation_time" not in changes)


@thorough
def test_the_dwell_band_of_listed_forms_also_holds_at_another_dwell():
    changes = {
        "susceptibility.threshold": lognormal("14 mJ", 0.2),
        RANDOMNESS: ["per_pulse", "per_unit"],
    }
    changes["susceptibility.curve"] = ["logistic", "probit", "weibull"]
    study = form_study(
        "clear_air", changes | {"persistence": {"range": "frozen", "shadowing": "0 s"}}
    )
    curve = hpmuq.propagate(study).dwell_curve.p_total
    later = hpmuq.sweep(study, {"dwell.time": [1.0]}, samples=2048).outputs["p_total"]
    assert curve.median[-1] == pytest.approx(later.median[0], rel=0.1)


@thorough
def test_an_uncertain_time_gets_a_sobol_index(tmp_path):
    changes = {"persistence": {"range": "frozen", "shadowing": lognormal("5 ms", 1.5)}}
    changes |= {"antenna.efficiency": uniform(0.99, 1), "exposure.offset": "56 dB"}
    result = hpmuq.run(form_study("clear_air", changes | {"dwell.time": "20 ms"}))
    assert result.sensitivity.sobol["p_total"]["persistence.shadowing"].first > 0.8
    assert result.propagate.persistence == {"range": "frozen", "shadowing": pytest.approx(0.005)}
    hpmuq.save_result(result, tmp_path / "run.json")
    assert hpmuq.load_result(tmp_path / "run.json").to_dict() == result.to_dict()


def test_a_sweep_takes_times_and_the_word():
    study = form_study("clear_air", {"persistence.range": "frozen"})
    by_word = hpmuq.sweep(study, {"persistence.shadowing": "0 s,20 ms,frozen"}).outputs["p_total"]
    by_time = hpmuq.sweep(study, {"persistence.shadowing": [0, 0.02]}).outputs["p_total"]
    assert by_word.median[0] > by_word.median[1] > by_word.median[2]
    assert by_time.median == pytest.approx(by_word.median[:2], abs=0.003)


def test_long_work_shows_its_progress(monkeypatch):
    monkeypatch.setattr("hpmuq.model.dwell.simulated._LONG_WORK", 1000)
    seen = []
    with progress.listening(lambda *update: seen.append(update[1:])):
        total(form_study("clear_air", {"persistence.range": "1 s", "analysis.trains": 4000}))
    assert seen == [(1, 2), (2, 2)]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"persistence.rain": "1 s", "dwell.correlation_time": "1 s"}, "cannot go with"),
        ({"persistence.rain": "frozn"}, 'like "20 ms" or "frozen"'),
        ({"persistence.rain": "-1 s"}, "at least 0"),
        ({"persistence.wind": "1 s"}, "unknown key"),
        ({"persistence.rain": "1 s", "dwell.time": "1 h"}, "at most 1,000,000 pulses"),
        ({"blockage.loss": "3 dB"}, "blockage.probability: missing"),
        ({"antenna.axes": 3}, "at most 2"),
    ],
)
def test_what_cannot_be_computed_is_refused(changes, words):
    with pytest.raises(hpmuq.InputError, match=words):
        rain_study(changes)


def test_a_form_is_the_same_after_it_was_sent_to_a_worker():
    for study in (rain_study(), form_study("clear_air")):
        assert pickle.loads(pickle.dumps(study)).choices == study.choices


def test_a_time_without_its_source_is_told():
    assert "unused_keys" in codes(form_study("clear_air", {"persistence.rain": "frozen"}))
    assert "unused_keys" in codes(direct_study({"persistence.range": "frozen"}))
