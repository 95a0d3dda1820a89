"""What releases b189e5e and 433dbc8 offered and computed. The files here came from them."""

import json
from pathlib import Path

import pytest

import hpmuq
from tests.released.attributes import attributes
from tests.released.surface import surface

FOLDER = Path(__file__).parent


@pytest.mark.parametrize("release", ["b189e5e", "433dbc8"])
@pytest.mark.parametrize(("listing", "now"), [("interface", surface), ("attributes", attributes)])
def test_every_released_name_argument_attribute_flag_and_key_remains(release, listing, now):
    released = json.loads((FOLDER / f"{listing}_{release}.json").read_text("utf-8"))
    assert len(released) > 1000
    assert sorted(set(released) - set(now())) == []


def keys_of(record, path=""):
    if isinstance(record, dict):
        return {path}.union(*(keys_of(each, f"{path}.{key}") for key, each in record.items()))
    if isinstance(record, list):
        return {path}.union(*(keys_of(each, path) for each in record))
    return {path}


def as_in_433dbc8(cli_json, study, command, *options):
    """What a command printed then and prints now, with none of its keys or warnings gone."""
    then = json.loads((FOLDER / "433dbc8" / f"{study}.{command}.json").read_text("utf-8"))
    now = cli_json(command, FOLDER / "433dbc8" / f"{study}.toml", *options)
    assert keys_of(then) - keys_of(now) == set()
    assert {each["code"] for each in then["warnings"]} <= {each["code"] for each in now["warnings"]}
    return then, now


@pytest.mark.parametrize("study", ["paper_table", "rain_35ghz"])
def test_the_points_and_the_sweeps_of_the_second_release(cli_json, study):
    then, now = as_in_433dbc8(cli_json, study, "evaluate")
    numbers = {key: value for key, value in then.items() if isinstance(value, float)}
    assert {key: now[key] for key in numbers} == pytest.approx(numbers, rel=1e-9, abs=0)
    then, now = as_in_433dbc8(cli_json, study, "sweep", "--vary", "dwell.time=10 ms,100 ms,1 s")
    for part, values in then["outputs"]["p_total"].items():
        assert now["outputs"]["p_total"][part] == pytest.approx(values, rel=1e-7, abs=0)


# The demonstration is calibrated afresh, so its tolerance is the sampling error of a posterior.
@pytest.mark.parametrize(("study", "tolerance"), [("rain_35ghz", 0.003), ("demo", 0.03)])
def test_the_intervals_of_the_second_release(cli_json, study, tolerance):
    then, now = (each["outputs"]["p_total"] for each in as_in_433dbc8(cli_json, study, "propagate"))
    for key in ("mean", "median", "interval"):
        assert now[key] == pytest.approx(then[key], abs=tolerance)


@pytest.mark.parametrize(
    ("study", "changes", "result"),
    [
        ("paper_table", {}, "paper_table"),
        ("rain_35ghz", {}, "rain_35ghz"),
        ("rain_35ghz", {"dwell.correlation_time": "20 ms"}, "rain_35ghz_correlated"),
    ],
)
def test_a_released_study_gives_the_released_numbers(study, changes, result):
    then = json.loads((FOLDER / f"{result}.json").read_text("utf-8"))
    now = hpmuq.evaluate(hpmuq.load_study(FOLDER / f"{study}.toml", changes)).to_dict()
    assert {each["code"] for each in then.pop("warnings")} <= {w["code"] for w in now["warnings"]}
    for output, values in then.pop("elasticities").items():
        assert now["elasticities"][output] == pytest.approx(values, rel=1e-7, abs=1e-7)
    for key, value in then.items():
        expected = pytest.approx(value, rel=1e-9, abs=0) if isinstance(value, float) else value
        assert now[key] == expected, key
