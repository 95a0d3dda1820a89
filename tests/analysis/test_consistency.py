"""The parts of a result agree with each other, and a doubt reaches the headline."""

import pytest

import hpmuq
from hpmuq.presentation.views import outline_of


@pytest.fixture
def study(tmp_path):
    return hpmuq.load_study(hpmuq.write_starter(tmp_path, "uncertain")[0])


def test_a_short_correlation_stays_within_its_bounds(study):
    result = hpmuq.propagate(study.with_values({"dwell.correlation_time": "1 ms"}))
    independent = hpmuq.propagate(study).outputs["p_total"].median
    median = result.outputs["p_total"].median
    assert result.bounds["frozen"].median <= median <= result.bounds["independent"].median
    assert result.bounds["independent"].median == pytest.approx(independent, abs=0.01)


def test_a_run_names_no_driver_from_a_few_draws(study):
    result = hpmuq.run(study.with_values({"exposure.offset": None}))
    told = {(warning.code, warning.subject) for warning in result.warnings}
    assert ("variance_from_few_samples", "p_total") in told
    outline = outline_of(result)
    assert "no driver can be named" in outline.panels[-1].sentence
    assert outline.brief == ()


@pytest.mark.parametrize("kind", ["equal_tailed", "highest_density"])
def test_a_sweep_says_when_its_bands_are_of_another_kind(study, kind):
    study = study.with_values({"analysis.interval": kind})
    codes = [each.code for each in hpmuq.sweep(study, {"dwell.time": [0.1]}, samples=64).warnings]
    assert ("bands_equal_tailed" in codes) == (kind == "highest_density")


def test_the_offset_is_not_ranked_as_a_driver(study):
    (table,) = outline_of(hpmuq.evaluate(study)).brief
    assert table.rows and not any("offset" in row[0] for row in table.rows)


def test_an_input_with_a_unit_takes_lists(study):
    for law in study.uncertain.values():
        assert law.cdf(list(law.ppf([0.1, 0.9]))) == pytest.approx([0.1, 0.9])
