"""Trains, widths, extremes, devices, batches and plateaus. Each file's first line is its truth."""

import math
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import hpmuq
from hpmuq.analysis.prepared.susceptibility import calibrated
from hpmuq.calibration.evidence.arrangement import Evidence
from hpmuq.calibration.sampling.fitting import Effort, fit
from hpmuq.study.calibration_options import inputs_from_options
from tests.support import codes, direct_study, reference_study

CASES, FORM = Path(__file__).with_name("cases"), ("logistic", "per_pulse")
THRESHOLD = "susceptibility.threshold"


def draws_of(name, **options):
    reports, settings = inputs_from_options(CASES / f"{name}.csv", options, 0)
    return fit(Evidence(reports.rows, settings), settings, [FORM], Effort(1, 80, 250, 0.8))[
        FORM
    ].draws


def interval(draws):
    return np.quantile(draws, [0.025, 0.975])


@cache
def whole(name, **options):
    return hpmuq.calibrate(CASES / f"{name}.csv", draws=300, **options)


def study_of(calibration, **keys):
    return direct_study({"susceptibility": {"posterior": calibration} | keys})


@pytest.mark.parametrize(
    ("name", "truths"),
    [
        ("bursts", {}),
        ("minimum_maximum", {}),
        ("correlated", {"correlation": 0.8}),
        ("devices", {"threshold_spread": 0.4, "threshold_device_spread": 0.1}),
        ("pulse_widths", {"exponent": 0.5}),
    ],
)
def test_the_truth_lies_inside_a_narrow_interval(name, truths):
    draws = draws_of(name, pulse_width="500 ns")
    for key, truth in (
        {"threshold_typical": math.log(0.01), "slope_typical": math.log(6)} | truths
    ).items():
        low, high = interval(draws[key])
        assert low < truth < high < low + (0.4 if key in ("correlation", "exponent") else 1.4), key


def test_replicate_batches_are_kept_apart():
    """A beta-binomial fit by batch gives 6.5 to 9.9 mJ, and their sums give 7.4 to 8.8."""
    found = 1e3 * np.exp(interval(draws_of("batches")["threshold_source"]))
    assert found == pytest.approx([6.5, 9.9], rel=0.05)


@pytest.mark.parametrize(
    "kind", ["per_pulse", pytest.param("per_unit", marks=pytest.mark.thorough)]
)
def test_counts_at_two_lengths_of_train_tell_the_randomness(kind):
    found = whole(f"trains_{kind}")
    assert (found.randomness, found.randomness_weights[kind] > 0.9) == (kind, True)
    for value, truth in ((found.sources["A"].threshold, 0.01), (found.sources["A"].slope, 6)):
        assert value.interval[0] < truth < value.interval[1]
    (other,) = found.randomness_weights.keys() - {kind}
    assert "randomness_contradicted" in codes(calibrated(study_of(found, randomness=other)))
    both, alone = (
        hpmuq.propagate(study_of(found, source="A", randomness=listed)).outputs["p_total"]
        for listed in ([other, kind], kind)
    )
    assert both.interval == pytest.approx(alone.interval, rel=0.1)


@pytest.mark.thorough
def test_trains_of_one_length_cannot_choose_and_a_study_gets_each_threshold():
    rows = {"source": list("ABC"), "threshold (mJ)": [3, 4, 3.5], "pulses": 1000}
    slope = {"dist": "lognormal", "median": 6, "sigma_ln": 0.01}
    found = hpmuq.calibrate(pd.DataFrame(rows), draws=300, slope_prior=slope, slope_spread=1.01)
    assert found.randomness_weights["per_unit"] == pytest.approx(0.5, abs=0.1)
    assert "randomness_undecided" in codes(found)
    source = calibrated(study_of(found, randomness=["per_pulse", "per_unit"], predict="typical"))
    fresh, fixed = (
        np.median(source.form_draws["logistic", k][THRESHOLD]) for k in found.randomness_weights
    )
    assert fresh / fixed == pytest.approx((2 ** (1 / 1000) - 1) ** (-1 / 6), rel=0.05)
    assert "randomness_undecided" not in codes(source)


def test_a_plateau_is_fitted_and_caps_the_total():
    found = whole("plateau")
    source = found.sources["A"]
    for value, truth in ((source.plateau, 0.7), (source.threshold, 0.008), (source.slope, 4)):
        assert value.interval[0] < truth < value.interval[1]
    long_dwell = study_of(found, source="A").with_values({"dwell.time": "10 s"})
    total = hpmuq.propagate(long_dwell)
    assert total.outputs["p_total"].interval == pytest.approx(source.plateau.interval, abs=0.03)
    assert "plateau_fitted" in codes(total)


def test_a_study_carries_the_threshold_to_its_own_pulse_width():
    found = whole("pulse_widths", pulse_width="50 ns")
    assert not {"pulse_width_extrapolated", "exponent_from_prior"} & codes(found)
    keys = {"susceptibility": {"posterior": found, "predict": "typical"}}
    source = calibrated(reference_study("table2", keys | {"transmitter.pulse_width": "5 us"}))
    ratio = np.median(source.curve[THRESHOLD]) / found.typical.threshold.median
    assert ratio == pytest.approx(100**found.pulse_width_exponent.median, rel=0.05)
    assert "pulse_width_extrapolated" in codes(source)


def test_an_exponent_that_rests_on_its_prior_is_pointed_out():
    rows = {"source": list("ABC"), "e10": [5, 6, 7], "e90": [11, 14, 13], "pulse_width (ns)": 250}
    found = hpmuq.calibrate(pd.DataFrame(rows), unit="mJ", pulse_width="500 ns", draws=200)
    assert found.pulse_width_exponent.interval == pytest.approx([-0.09, 1.09], abs=0.12)
    assert "exponent_from_prior" in codes(found)


@pytest.mark.xdist_group("devices")
def test_a_study_predicts_for_a_device_a_source_or_neither():
    found = whole("devices")
    device, source, new = (
        np.log(calibrated(study_of(found, **keys)).curve[THRESHOLD])
        for keys in ({"source": "S01", "device": "b"}, {"source": "S01"}, {})
    )
    assert np.exp(np.median(device)) == pytest.approx(
        found.sources["S01"].devices["b"].threshold.median
    )
    assert np.exp(np.median(device)) == pytest.approx(math.sqrt(9.647 * 21.79) / 1e3, rel=0.03)
    assert device.std() < 0.6 * source.std() < 0.2 * new.std()
    for keys, message in (
        ({"device": "b"}, "set susceptibility.source"),
        ({"source": "S01", "device": "z"}, "no tested device 'z'"),
        ({"source": "S1"}, "did you mean 'S01'"),
    ):
        with pytest.raises(hpmuq.InputError, match=message):
            calibrated(study_of(found, **keys))


@pytest.mark.thorough
def test_the_effect_of_a_source_on_the_total_is_that_of_excluding_it():
    middles = np.append(7 * np.exp(np.linspace(-0.15, 0.15, 7)), 12)
    rows = {"source": list("ABCDEFGH"), "e10": middles / 1.44, "e90": middles * 1.44}
    every, rest = (
        hpmuq.propagate(
            study_of(hpmuq.calibrate(pd.DataFrame(rows), unit="mJ", draws=4000, exclude=names))
        )
        for names in (None, "H")
    )
    name, effect = next(iter(every.source_effects.items()))
    before, after = (each.outputs["p_total"] for each in (every, rest))
    assert name == "H"
    assert effect.median == pytest.approx(after.median - before.median, abs=0.025)
    assert effect.interval == pytest.approx(np.subtract(after.interval, before.interval), abs=0.06)
    assert effect.largest > 0.15


def test_sources_can_be_excluded():
    kept = hpmuq.check_reports(CASES / "devices.csv", exclude=["s01", "S03"])
    assert {row.source for row in kept.rows} == {"S02", "S04"}
    assert "sources_excluded" in codes(kept)
    for names, message in (
        (["S9"], "no source 'S9'"),
        (["S01", "S02", "S03", "S04"], "every source"),
    ):
        with pytest.raises(hpmuq.InputError, match=message):
            hpmuq.check_reports(CASES / "devices.csv", exclude=names)
