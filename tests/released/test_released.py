"""What release b189e5e offered and computed. The files beside this one came from it."""

import json
from pathlib import Path

import pytest

import hpmuq
from tests.released.surface import surface

FOLDER = Path(__file__).parent


def test_every_released_name_argument_field_flag_and_key_remains():
    released = json.loads((FOLDER / "interface.json").read_text("utf-8"))
    assert len(released) > 1000
    assert sorted(set(released) - set(surface())) == []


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
