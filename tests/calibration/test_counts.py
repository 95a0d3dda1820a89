"""What is read off counts before any sampling."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import hpmuq
from data.synthetic import Truth, reports
from hpmuq.calibration.evidence.arrangement import Evidence
from hpmuq.calibration.evidence.count_fits import best_fit, pooled_fit
from hpmuq.calibration.evidence.kinds import RESPONSES
from hpmuq.calibration.evidence.warnings import evidence_warnings
from hpmuq.model.response.curves import LOGISTIC, PROBIT
from hpmuq.study.calibration_options import inputs_from_options, parse_calibration_options

ROWS = [(4, 40, 3), (7, 40, 11), (10, 40, 22), (14, 40, 31), (25, 40, 38)]
FLOOR = [(1, 200, 19), (2, 200, 22), (4, 200, 20), (8, 200, 55), (12, 200, 150), (20, 200, 196)]
PLATEAU = [(2, 90, 0), (4, 90, 5), (8, 90, 31), (16, 90, 57), (32, 90, 64), (64, 90, 62)]
SETTINGS = parse_calibration_options({}, 0)[0]


def arranged(table, **options):
    reports, settings = inputs_from_options(table, options, 0)
    return Evidence(reports.rows, settings)


def evidence_of(effects=None, **sources):
    rows = [(name, *row) for name, own in sources.items() for row in own]
    table = pd.DataFrame(rows, columns=["source", "energy (mJ)", "trials", "responses"])
    return arranged(table, background=effects, plateau=effects)


def told(evidence):
    return {warning.code for warning in evidence_warnings(evidence, SETTINGS)} - {"single_source"}


def published(outside, name):
    return arranged(outside / "dose_response" / f"{name}.csv")


def test_grouping_order_and_quiet_controls_change_nothing():
    singly = [(energy, 1, int(i < hits)) for energy, n, hits in ROWS for i in range(n)]
    grouped = evidence_of(A=ROWS).rows[RESPONSES] | {"row": None}
    for rows in (singly, singly[::-1], [*ROWS, (0, 50, 0)]):
        evidence = evidence_of(A=rows)
        np.testing.assert_equal(evidence.rows[RESPONSES] | {"row": None}, grouped)
        assert not told(evidence)


@pytest.mark.parametrize(
    ("sources", "code"),
    [
        ({"A": ROWS, "B": ROWS[::-1]}, "identical_reports"),
        ({"A": ROWS, "B": [*ROWS[:4], (30, 10, 10)]}, "identical_reports"),
        ({"A": ROWS + ROWS}, "identical_reports"),
        ({"A": [(energy, n, n - hits) for energy, n, hits in ROWS]}, "falling_response"),
        ({"A": PLATEAU}, "plateau_fitted"),
        ({"A": FLOOR}, "background_response"),
        ({"A": [*ROWS, (0, 50, 2)]}, "background_response"),
        ({"A": ROWS, "B": [(0, 50, 0)]}, "only_controls"),
        ({"A": [(5, 10, 0), (20, 10, 10)], "B": [(5, 10, 0), (20, 10, 10)]}, "all_or_none"),
    ],
)
def test_each_fault_is_named_and_no_other(sources, code):
    assert told(evidence_of(**sources)) == {code}


def test_a_copied_source_counts_once():
    evidence = evidence_of(A=ROWS, B=ROWS, C=ROWS)
    assert evidence.place == {"A": 0, "B": 0, "C": 0}
    assert evidence.rows[RESPONSES]["trials"].sum() == 200


def test_a_refused_background_or_plateau_is_pointed_out():
    evidence = evidence_of(False, A=FLOOR, B=PLATEAU)
    assert [series.effects for series in evidence.series] == [("scatter",)] * 2
    assert told(evidence) == {"background_ignored", "plateau_ignored"}
    assert evidence_of(True, A=ROWS).series[0].effects == ("scatter", "background", "plateau")


def test_controls_join_the_trials_of_their_source_whatever_the_pulses():
    table = pd.DataFrame([*ROWS, (0, 50, 4)], columns=["energy (mJ)", "trials", "responses"])
    exposed = {"pulses": 10, "pulse_width (ns)": 50, "device": "x"}
    columns = {name: [value] * 5 + [None] for name, value in exposed.items()}
    (series,) = arranged(table.assign(source="A", **columns), pulse_width="1 us").series
    assert (series.effects, len(series.tallies[10].energy)) == (("scatter", "background"), 6)


def test_honest_counts_are_seldom_accused_and_the_test_of_fit_holds_its_level():
    rng, accused, p_values = np.random.default_rng(0), 0, []
    truth = Truth(slope=2.5, threshold_spread=0, slope_spread=0)
    for _ in range(40):
        table = pd.DataFrame(reports(truth, ["counts"] * 3, rng))
        evidence = arranged(table)
        accused += bool(told(evidence))
        p_values.append(pooled_fit((s.batches[1], LOGISTIC, ()) for s in evidence.series).p_value)
    assert accused <= 3
    assert stats.kstest(p_values, "uniform").pvalue > 0.01


def test_staircases_are_told_from_batches():
    table = pd.DataFrame(reports(Truth(), ["staircase", "counts"] * 8, np.random.default_rng(0)))
    found = set(arranged(table).staircases["series"])
    assert found <= set(range(0, 16, 2))
    assert len(found) >= 7  # one that only swings between two levels is all-or-none


def test_the_plain_fits_give_the_published_values(outside):
    finney, trout, menarche, deguelin = (
        published(outside, name).series[0].tallies[1]
        for name in ("finney71", "trout_later", "menarche", "deguelin")
    )
    assert math.exp(best_fit(finney, LOGISTIC, False).slope) == pytest.approx(3.10, abs=0.01)
    fit = best_fit(trout, LOGISTIC, True)
    assert (math.exp(fit.slope), fit.background) == pytest.approx((2.25, 0.067), rel=0.01)
    assert best_fit(trout, LOGISTIC, False).deviance - fit.deviance == pytest.approx(85, abs=1)
    gain = best_fit(menarche, LOGISTIC, False).deviance - best_fit(menarche, PROBIT, False).deviance
    assert gain == pytest.approx(110.1 - 103.7, abs=0.1)
    assert pooled_fit([(deguelin, LOGISTIC, ())]).p_value == pytest.approx(0.01, abs=0.005)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("finney71", set()),
        ("finney71_with_control", set()),
        ("finney71_per_specimen", set()),
        ("finney71_three_names", {"identical_reports"}),
        ("deguelin", set()),
        ("trout_later", {"background_response"}),
        ("gorla751", set()),
        ("earthworms_falling", {"falling_response"}),
        ("menarche", set()),
    ],
)
def test_published_counts_name_their_faults(outside, name, expected):
    assert told(published(outside, name)) == expected


def test_controls_alone_are_refused():
    table = pd.DataFrame({"source": ["A"], "energy (mJ)": 0, "trials": 20, "responses": 1})
    with pytest.raises(hpmuq.InputError, match="control"):
        hpmuq.calibrate(table)
