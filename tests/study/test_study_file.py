import json
import math
import re
import tomllib

import jsonschema
import pytest
from hypothesis import given
from hypothesis import settings as hypothesis_settings
from hypothesis import strategies as st
from scipy import stats

import hpmuq
from hpmuq import InputError
from hpmuq.study.json_schema import study_schema
from hpmuq.study.schema import KEYS
from tests.support import (
    ROOT,
    codes,
    direct_study,
    lognormal,
    reference_path,
    reference_study,
    uniform,
)

TEXT = reference_path("moving_in_rain").read_text()


def load(folder, content):
    path = folder / "study.toml"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return hpmuq.load_study(path)


TYPED = (
    TEXT.replace("200 kW", "200kW")
    .replace("0.5 us", "0.5 µs")
    .replace("288.15 K", "15 °C")
    .replace("45 deg", "45°")
)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_files_as_people_save_them(tmp_path, encoding, newline):
    found = load(tmp_path, TYPED.replace("\n", newline).encode(encoding))
    assert found.values == pytest.approx(reference_study("moving_in_rain").values, rel=1e-14)
    assert not found.warnings


def titled(title, encoding):
    return re.sub("title = .*", f'title = "{title}"', TEXT).encode(encoding)


def test_a_title_in_a_code_page_is_not_garbled_in_silence(tmp_path):
    study = load(tmp_path, titled("Дождь", "cp1251"))
    assert codes(study) == codes(study.with_values({"seed": 1})) == {"encoding_guessed"}
    assert not load(tmp_path, titled("Дождь", "utf-8")).warnings


@pytest.mark.parametrize(
    ("content", "cause"),
    [(titled("表示", "cp932"), "not UTF-8"), (f"```toml\n{TEXT}```\n", "lines of backticks")],
    ids=["code page", "fence"],
)
def test_a_file_that_is_no_toml_is_told_why(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        load(tmp_path, content)


def normal(mean, sd, **ends):
    return {"dist": "normal", "mean": mean, "sd": sd, **ends}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"antenna.jiter": "1 mrad"}, "antenna.jiter: unknown key; did you mean 'jitter'"),
        ({"antenna.power": "1 W"}, "did you mean 'transmitter.power'"),
        ({"antena.jitter": "1 mrad"}, r"\[antena\]: unknown section; did you mean 'antenna'"),
        ({"transmitter.power": 200}, "transmitter.power: '200' has no unit"),
        ({"transmitter.power": "200 m"}, "transmitter.power: 'm' cannot be converted to W"),
        ({"transmitter.power": "-1 W"}, "transmitter.power: .* must be above 0 W"),
        ({"transmitter.power": None}, "transmitter.power: missing"),
        ({"transmitter.pulse_width": "2 ms"}, "pulses overlap"),
        ({"antenna.efficiency": 1.2}, "at most 1"),
        ({"antenna.efficiency": True}, "not a number"),
        ({"antenna.efficiency": math.nan}, "not a finite number"),
        ({"antenna.pattern": "airy", "antenna.beamwidth": "1 deg"}, "its own beamwidth"),
        ({"antenna.pattern": "nowhere.csv"}, "nowhere.csv: cannot be read"),
        ({"geometry.range": "1 km"}, r"\[geometry\]: .* cannot be combined"),
        ({"geometry.position": ["1 m", "2 m"]}, "three values"),
        (
            {
                "geometry.acceleration_psd": [
                    [f"{v} m2/s3" for v in row] for row in ((1, 2, 0), (2, 1, 0), (0, 0, 1))
                ]
            },
            "semi-definite",
        ),
        ({"atmosphere.pressure": "101 Pa"}, "water vapour alone"),
        ({"rain.mean": "5 mm/h"}, "rain.rate, rain.mean cannot be combined"),
        ({"susceptibility": {"e10": "9 mJ", "e90": "9 mJ"}}, "e10 must be below e90"),
        ({"susceptibility": {"e10": lognormal("5 mJ", 1), "e90": "9 mJ"}}, "in 28 % of draws"),
        (
            {"susceptibility": {"reports": "nowhere.csv"}},
            "susceptibility.reports: there is no file",
        ),
        ({"susceptibility": {}}, "keys are missing"),
        (
            {"antenna.jitter": normal("1 mrad", "1 mrad")},
            "15.9 % of this distribution is impossible",
        ),
        ({"antenna.jitter": normal("1 mrad", "-1 mrad")}, "sd of a normal must be above 0"),
        ({"antenna.jitter": uniform(1, "2 mrad")}, "antenna.jitter: low: '1' has no unit"),
        (
            {"antenna.jitter": {"dist": "lognormal", "median": "1 mrad", "sigma": 1}},
            "did you mean 'sigma_ln'",
        ),
        ({"antenna.jitter": {"dist": "unifrom"}}, "did you mean 'uniform'"),
        (
            {"correlation": [{"inputs": ["rain.shape", "rain.rate"], "coefficient": 0.5}]},
            "has no distribution",
        ),
        ({"groups": {"wet": ["rain"]}}, "group 'wet'"),
        ({"dwell.method": "neff"}, "did you mean 'n_eff'"),
        ({"seed": -1}, "seed"),
        ({"format": 2}, "newer than format 1"),
        ({"format": None}, "format: missing"),
    ],
)
def test_bad_input_names_file_key_and_cause(changes, message):
    with pytest.raises(InputError, match=f"moving_in_rain.toml: .*{message}"):
        reference_study("moving_in_rain", changes)


def test_all_errors_come_at_once():
    with pytest.raises(InputError) as caught:
        reference_study("table2", {"antenna.jiter": 1, "transmitter.power": 3, "dwell.time": None})
    assert len(caught.value.problems) == 3


@pytest.mark.parametrize(
    ("typed", "remedy"), [("200 kW", "in quotes"), ("“200 kW”", "straight quotes")]
)
def test_syntax_errors_show_the_line(tmp_path, typed, remedy):
    with pytest.raises(InputError, match=f"(?s)line 5.*power = {typed}.*{remedy}"):
        load(tmp_path, TEXT.replace('"200 kW"', typed))


def test_a_thin_impossible_tail_is_cut_off_with_a_warning():
    study = direct_study({"susceptibility.slope": normal(4, 1)})
    assert codes(study) == {"distribution_truncated"}
    assert study.uncertain["susceptibility.slope"].ppf(1e-10) > 0
    assert not direct_study({"susceptibility.slope": normal(10, 0.1)}).warnings


@pytest.mark.parametrize(
    ("sigma", "rho", "told"), [(0.3, 0.9, "nothing"), (0.1, -0.9, "warning"), (0.3, 0.5, "error")]
)
def test_the_chance_that_e10_exceeds_e90_follows_their_correlation(sigma, rho, told):
    changes = {
        "susceptibility": {"e10": lognormal("7 mJ", sigma), "e90": lognormal("14 mJ", sigma)},
        "correlation": [
            {"inputs": ["susceptibility.e90", "susceptibility.e10"], "coefficient": rho}
        ],
    }
    # ln e90 − ln e10 is normal.
    share = f"in {100 * stats.norm.cdf(0, math.log(2), sigma * math.sqrt(2 - 2 * rho)):.2g} %"
    if told == "error":
        with pytest.raises(InputError, match=share):
            direct_study(changes)
    else:
        found = [share in warning.message for warning in direct_study(changes).warnings]
        assert found == [True] * (told == "warning")


def test_slips_of_the_prefix_and_unused_keys_are_remarked():
    assert codes(direct_study({"susceptibility.threshold": "10 MJ"})) == {"unusual_value"}
    assert codes(direct_study({"antenna.diameter": "1 m"})) == {"unused_keys"}


def test_the_json_schema_takes_good_studies_and_refuses_bad_ones():
    validator = jsonschema.Draft7Validator(study_schema())
    validator.check_schema(validator.schema)
    for path in [*ROOT.glob("studies/*.toml"), *ROOT.glob("tests/reference/studies/*.toml")]:
        validator.validate(tomllib.loads(path.read_text()))
    for old, new in (
        ("power =", "powr ="),
        ('"200 kW"', "200"),
        ("shape = 2", 'shape = {dist="uniform", low=1}'),
    ):
        assert not validator.is_valid(tomllib.loads(TEXT.replace(old, new)))


QUANTITIES = st.builds(
    "{} {}".format, st.floats(), st.sampled_from([*{k.unit for k in KEYS.values()}, "dBW", "°C"])
)
LEAVES = st.one_of(
    QUANTITIES,
    st.floats(),
    st.integers(),
    st.booleans(),
    st.text(max_size=6),
    st.dates(),
    st.none(),
)
LAWS = st.fixed_dictionaries(
    {"dist": st.sampled_from(["normal", "uniform", "gamma", "lognormal"])},
    optional=dict.fromkeys(("mean", "sd", "low", "high", "median", "sigma_ln"), LEAVES),
)
VALUES = st.one_of(LEAVES, LAWS, st.lists(LEAVES | st.lists(LEAVES, max_size=3), max_size=3))


@hypothesis_settings(max_examples=400)
@given(
    st.dictionaries(
        st.sampled_from([*KEYS, "correlation", "groups", "rain"]), VALUES, min_size=1, max_size=2
    )
)
def test_any_value_ends_in_a_finite_result_or_a_clear_error(changes):
    try:
        result = hpmuq.evaluate(reference_study("table2", changes))
    except InputError as error:
        assert all(error.problems)
    else:
        assert 0 <= result.p_total <= 1
        json.dumps(result.elasticities, allow_nan=False)


@hypothesis_settings(max_examples=300)
@given(st.integers(0, len(TEXT)), st.integers(0, 20), st.binary(max_size=4))
def test_any_damage_ends_in_a_study_or_a_clear_error(tmp_path_factory, start, length, inserted):
    content = TEXT.encode()[:start] + inserted + TEXT.encode()[start + length :]
    try:
        assert load(tmp_path_factory.getbasetemp(), content).values
    except InputError as error:
        assert all("study.toml: " in problem for problem in error.problems)
