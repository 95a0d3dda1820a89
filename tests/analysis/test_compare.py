"""Paired differences against quadrature of a closed form that is written out here."""

import dataclasses
import json
import math

import numpy as np
import pytest
from scipy.special import ndtr, ndtri

import hpmuq
from hpmuq.analysis.pairing import common_draws, prepared_pair
from hpmuq.analysis.prepared.study import PreparedStudy
from hpmuq.analysis.prepared.susceptibility import calibrated
from hpmuq.presentation.tables.comparison import chance, comparison_tables, signed_interval
from hpmuq.presentation.views import outline_of
from tests.support import ROOT, codes, direct_study, lognormal, uniform

STORED = ROOT / "tests" / "stored" / "format1"
MU, SLOPE, SCATTER = math.log(0.005), 6, 0.3
THRESHOLD = "susceptibility.threshold"
BASE = {THRESHOLD: lognormal("10 mJ", 0.2), "susceptibility.curve": "probit"}
Z = ndtri((np.arange(1500) + 0.5) / 1500)
ONE, OTHER = Z[:, None], Z[None, :]


def total(threshold, mu=MU, pulses=10):
    """A probit curve under a log-normal energy."""
    steepness = SLOPE * ndtri(0.9) / math.log(9)
    pulse = ndtr(steepness * (mu - np.log(threshold)) / math.hypot(1, steepness * SCATTER))
    return 1 - (1 - pulse) ** pulses


FIRST = total(0.01 * np.exp(0.2 * ONE))


def numbers(found):
    return [found.median, *found.interval, found.probability_higher]


def expected(values):
    return pytest.approx([*np.quantile(values, [0.5, 0.025, 0.975]), np.mean(values > 0)], abs=3e-3)


def study(changes=None):
    return direct_study(BASE | (changes or {}))


def difference(first, later):
    both = hpmuq.compare({"first": first, "later": later})
    return both.paired_differences["later"], both


@pytest.fixture(scope="module")
def first():
    return hpmuq.propagate(study())


ADDED = {"exposure.mu_ln_energy": {"dist": "normal", "mean": -5.35, "sd": 0.05}}
WITH_ADDED = total(0.01 * np.exp(0.2 * ONE), -5.35 + 0.05 * OTHER)
TIED = {"correlation": [{"inputs": [*ADDED, THRESHOLD], "coefficient": 0.6}]}


@pytest.mark.parametrize(
    ("changes", "later", "separate"),
    [
        ({"dwell.time": "8 ms", "seed": 5}, total(0.01 * np.exp(0.2 * ONE), pulses=8), ()),
        (ADDED, WITH_ADDED, tuple(ADDED)),
        (
            ADDED | TIED,
            total(0.01 * np.exp(0.2 * ONE), -5.35 + 0.05 * (0.6 * ONE + 0.8 * OTHER)),
            tuple(ADDED),
        ),
    ],
)
def test_a_difference_agrees_with_quadrature(first, changes, later, separate):
    found, both = difference(first, study(changes))
    assert numbers(found) == expected(later - FIRST)
    assert found.paired and (found.inputs.shared, found.inputs.separate) == ((THRESHOLD,), separate)
    assert not codes(both) & {"not_paired", "paired_by_rank"}


def test_an_input_with_two_laws_is_paired_by_rank_and_that_is_said(first):
    found, both = difference(first, study({THRESHOLD: lognormal("10.5 mJ", 0.1)}))
    assert numbers(found) == expected(total(0.0105 * np.exp(0.1 * ONE)) - FIRST)
    assert found.inputs.by_rank == (THRESHOLD,) and "paired_by_rank" in codes(both)


def test_studies_with_no_common_unknown_are_not_paired(first):
    found, both = difference(first, study(ADDED | {THRESHOLD: "10 mJ"}))
    assert numbers(found) == expected(total(0.01, -5.35 + 0.05 * OTHER) - FIRST)
    assert not found.paired and "not_paired" in codes(both)


def test_a_study_differs_from_itself_by_exactly_nothing():
    own = hpmuq.load_study(
        STORED / "study.toml",
        {"susceptibility.reports": None, "susceptibility.posterior": "posterior.nc"},
    )
    found, both = difference(own, own.with_values({"seed": 8}))
    assert numbers(found) == [0, 0, 0, 0] and found.paired and len(found.inputs.shared) == 4
    assert outline_of(both).answer[1] == "In every draw, later minus first is exactly 0."
    assert list(both.differences) == ["seed"]
    typical = own.with_values({"susceptibility.predict": "typical"})
    *_, pairing = common_draws(*prepared_pair(calibrated(own), calibrated(typical)), 8)
    assert pairing.separate == (THRESHOLD, "susceptibility.slope")


def test_another_pulse_width_keeps_each_draw_of_the_posterior():
    """The ratio of the thresholds is then as uncertain as the exponent of the width."""
    own = hpmuq.load_study(
        STORED / "study.toml",
        {"susceptibility.reports": None, "susceptibility.posterior": "posterior.nc"},
    )
    first = calibrated(own)
    factor = np.random.default_rng(0).lognormal(0.3, 0.2, len(first.curve[THRESHOLD]))
    later = dataclasses.replace(
        first, curve=first.curve | {THRESHOLD: first.curve[THRESHOLD] * factor}
    )
    one, other, pairing = common_draws(PreparedStudy(first), PreparedStudy(later), 4096)
    assert np.std(np.log(other[THRESHOLD] / one[THRESHOLD])) == pytest.approx(0.2, abs=0.01)
    assert THRESHOLD in pairing.shared


def test_files_pair_as_far_as_they_allow(tmp_path, cli, cli_json):
    cases = {"a": study(), "b": study({"dwell.time": "8 ms"}), "c": study(ADDED)}
    for name, each in cases.items():
        result = hpmuq.propagate(each, method="qmc")
        hpmuq.save_result(result, tmp_path / f"{name}.json")
        hpmuq.save_result(dataclasses.replace(result), tmp_path / f"{name}.nc")  # as released
        if name != "b":
            hpmuq.write_report(result, tmp_path / name)
    hpmuq.save_study(cases["a"], tmp_path / "a.toml")

    def compared(*names):
        found = cli_json("compare", *(tmp_path / name for name in names))
        (each,) = found["paired_differences"].values()
        return each["paired"], [each["median"], *each["interval"], each["probability_higher"]]

    assert compared("a", "c") == compared("a.toml", "c") == (True, expected(WITH_ADDED - FIRST))
    shorter = total(0.01 * np.exp(0.2 * ONE), pulses=8)
    assert compared("a.nc", "b.nc") == (True, expected(shorter - FIRST))
    assert compared("a.json", "a.nc") == compared("a.nc", "a.nc") == (True, [0, 0, 0, 0])
    paired, found = compared("a.json", "b.json")
    assert not paired and found == pytest.approx(expected(shorter.T - FIRST).expected, abs=0.01)
    assert not compared("a.nc", "c.nc")[0]
    assert "cannot be paired" in cli("compare", tmp_path / "a.nc", tmp_path / "c.nc")[1]


def test_sweeps_differ_along_the_points_that_they_share(tmp_path):
    curves = {"susceptibility.curve": "logistic, probit"}
    first = hpmuq.sweep(study(), {"dwell.time": "5 ms, 10 ms, 20 ms"} | curves)
    later = hpmuq.sweep(study(ADDED), curves | {"dwell.time": "20 ms, 10 ms, 1 s"})
    grid = difference(first, later)[0].grid
    assert grid.axes[0].values == (0.01, 0.02)
    at_probit = [part[1] for part in (grid.median, grid.low, grid.high, grid.probability_higher)]
    assert at_probit == expected(WITH_ADDED - FIRST)

    lines = [hpmuq.sweep(each, {"dwell.time": "5 ms, 10 ms"}) for each in (study(), study(ADDED))]
    both = hpmuq.compare(lines)
    hpmuq.write_report(both, tmp_path)
    assert (tmp_path / "figures" / "differences.svg").exists()
    assert hpmuq.load_result(tmp_path) == both
    found, both = difference(*map(dataclasses.replace, lines))
    assert (found.paired, found.interval) == (False, None) and "not_paired" in codes(both)
    medians = [each.outputs["p_total"].median for each in lines]
    assert found.grid.median == pytest.approx(np.diff(medians, axis=0)[0])
    assert "no interval" in outline_of(both).answer[1]
    assert "not_paired" in codes(hpmuq.compare([first, lines[0]]))


def test_a_difference_within_the_error_of_the_expansions_is_doubted():
    wide = {"susceptibility.slope": uniform(3, 9), "susceptibility.curve": "logistic"}
    first, later = (
        dataclasses.replace(hpmuq.propagate(study(wide | {"dwell.time": time}), samples=1024))
        for time in ("10 ms", "10.00000001 ms")
    )
    assert "difference_unresolved" in codes(hpmuq.compare([first, later]))


def test_numbers_are_rounded_once(tmp_path):
    record = json.loads((STORED / "results.json").read_text())
    next(iter(record["sensitivity"]["sobol"]["p_total"].values()))["total"] = 0.13496
    (tmp_path / "a.json").write_text(json.dumps(record))
    tables = comparison_tables(hpmuq.compare([hpmuq.load_result(tmp_path / "a.json")]))
    cells = [cell for table in tables for row in table.rows for cell in row]
    assert "0.13" in cells and "0.14" not in cells
    assert signed_interval(-0.0641, (-0.1249, 0.0012)) == "−0.064 (−0.12 to +0.0012)"
    assert [chance(p) for p in (0.9984, 0.9996, 0.5, 0)] == [
        *("99.8 %", "over 99.9 %", "50 %", "under 0.1 %")
    ]
