"""What is read off counts before any sampling."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import hpmuq
from data.synthetic import Truth, reports
from hpmuq.calibration.count_fits import best_fit, pooled_fit
from hpmuq.calibration.evidence import Evidence
from hpmuq.calibration.evidence_warnings import evidence_warnings
from hpmuq.calibration.model_data import model_data
from hpmuq.model.response.curves import LOGISTIC, PROBIT
from hpmuq.study.calibration_options import parse_calibration_options

ROWS = [(4, 40, 3), (7, 40, 11), (10, 40, 22), (14, 40, 31), (25, 40, 38)]
FLOOR = [(1, 200, 19), (2, 200, 22), (4, 200, 20), (8, 200, 55), (12, 200, 150), (20, 200, 196)]


def evidence_of(background=None, **sources):
    rows = [(name, *row) for name, own in sources.items() for row in own]
    table = pd.DataFrame(rows, columns=["source", "energy (mJ)", "trials", "responses"])
    return Evidence(hpmuq.check_reports(table).rows, background)


def told(evidence):
    return {warning.code for warning in evidence_warnings(evidence)} - {"single_source"}


def published(outside, name):
    return Evidence(hpmuq.check_reports(outside / "dose_response" / f"{name}.csv").rows)


def test_grouping_order_and_quiet_controls_change_nothing():
    singly = [(energy, 1, int(i < hits)) for energy, n, hits in ROWS for i in range(n)]
    settings = parse_calibration_options({}, 0)[0]
    grouped = model_data(evidence_of(A=ROWS), settings, "logistic")
    for rows in (singly, singly[::-1], [*ROWS, (0, 50, 0)]):
        evidence = evidence_of(A=rows)
        np.testing.assert_equal(model_data(evidence, settings, "logistic"), grouped)
        assert not told(evidence)


@pytest.mark.parametrize(
    ("sources", "code"),
    [
        ({"A": ROWS, "B": ROWS[::-1]}, "identical_reports"),
        ({"A": ROWS, "B": [*ROWS[:4], (30, 10, 10)]}, "identical_reports"),
        ({"A": ROWS + ROWS}, "identical_reports"),
        ({"A": [(energy, n, n - hits) for energy, n, hits in ROWS]}, "falling_response"),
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
    assert (evidence.place, evidence.counts["trials"].sum()) == ({"A": 0, "B": 0, "C": 0}, 200)


def test_a_refused_background_is_pointed_out():
    evidence = evidence_of(background=False, A=FLOOR)
    assert (evidence.with_background, told(evidence)) == ([], {"background_ignored"})
    assert evidence_of(background=True, A=ROWS).with_background == [0]


def test_honest_counts_are_seldom_accused_and_the_test_of_fit_holds_its_level():
    rng, accused, p_values = np.random.default_rng(0), 0, []
    truth = Truth(slope=2.5, threshold_spread=0, slope_spread=0)
    for _ in range(40):
        table = pd.DataFrame(reports(truth, ["counts"] * 3, rng))
        evidence = Evidence(hpmuq.check_reports(table).rows)
        accused += bool(told(evidence))
        p_values.append(
            pooled_fit([(t, False) for t in evidence.tallies.values()], LOGISTIC).p_value
        )
    assert accused <= 3
    assert stats.kstest(p_values, "uniform").pvalue > 0.01


def test_staircases_are_told_from_batches():
    table = pd.DataFrame(reports(Truth(), ["staircase", "counts"] * 8, np.random.default_rng(0)))
    found = set(Evidence(hpmuq.check_reports(table).rows).staircases)
    assert found <= set(range(0, 16, 2))
    assert len(found) >= 7  # one that only swings between two levels is all-or-none


def test_the_plain_fits_give_the_published_values(outside):
    finney, trout, menarche, deguelin = (
        published(outside, name).tallies[0]
        for name in ("finney71", "trout_later", "menarche", "deguelin")
    )
    assert math.exp(best_fit(finney, LOGISTIC, False).slope) == pytest.approx(3.10, abs=0.01)
    fit = best_fit(trout, LOGISTIC, True)
    assert (math.exp(fit.slope), fit.background) == pytest.approx((2.25, 0.067), rel=0.01)
    assert best_fit(trout, LOGISTIC, False).deviance - fit.deviance == pytest.approx(85, abs=1)
    gain = best_fit(menarche, LOGISTIC, False).deviance - best_fit(menarche, PROBIT, False).deviance
    assert gain == pytest.approx(110.1 - 103.7, abs=0.1)
    assert pooled_fit([(deguelin, False)], LOGISTIC).p_value == pytest.approx(0.01, abs=0.005)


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
