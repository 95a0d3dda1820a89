import re
import shutil

import pandas as pd
import pytest

import hpmuq
from hpmuq.cli import terminal
from hpmuq.presentation.tables.sensitivity import driver_tables
from hpmuq.presentation.views.comparison import comparison_sentence
from tests.support import REFERENCE, ROOT, reference_path

FIVE, STORED = reference_path("five_inputs"), ROOT / "tests" / "stored" / "format1"


@pytest.mark.parametrize(
    ("command", "answer"),
    [
        (("evaluate", FIVE), r"P_kill,tot is 0\.\d+ over 100 pulses"),
        (("propagate", FIVE), r"median of 0\.(49|50), with a 95 % credible interval from 0\.000"),
        (("sensitivity", FIVE, "--method", "morris"), "comes from the threshold"),
        (("simulate", FIVE, "--pulses", "1e5"), "as computed, and 0.* simulated dwells"),
        (
            ("sweep", FIVE, "--vary", "geometry.range=0.9 km:3 km:90", "--samples", "64"),
            "runs from .* at geometry.range = 3 km to .* at geometry.range = 900 m",
        ),
        (("compare", STORED / "results.json", STORED / "results.nc"), "The median of P_kill,tot"),
    ],
    ids=lambda value: value[0] if isinstance(value, tuple) else "",
)
def test_the_answer_comes_first_and_the_rest_on_request(cli, command, answer):
    code, brief, _ = cli(*command)
    assert code == 0
    assert re.search(answer, " ".join(brief.splitlines()[:5]))
    assert len(brief.splitlines()) <= 40
    details = cli(*command, "--details")[1]
    assert details.splitlines()[:2] == brief.splitlines()[:2]
    assert "--details" in brief and "--details" not in details
    assert len(details.splitlines()) >= len(brief.splitlines()) - 1


@pytest.mark.parametrize("width", [60, 80, 120])
def test_a_run_fits_a_narrow_window_and_names_every_warning(capsys, monkeypatch, width):
    run = hpmuq.load_result(STORED / "results.json")
    many = [type(run.warnings[0])(f"code_{n}", "Some words. " * 20) for n in range(9)]
    run = type(run)(**vars(run) | {"warnings": (*run.warnings, *many)})
    monkeypatch.setattr("sys.stdout.isatty", lambda: True)
    monkeypatch.setenv("COLUMNS", str(width))
    monkeypatch.setenv("TERM", "xterm")
    terminal.show_result(run)
    lines = re.sub(r"\x1b\[[\d;]*m", "", capsys.readouterr().out).splitlines()
    assert len(lines) <= 37 and max(map(len, lines)) <= width
    assert "credible interval from" in " ".join(" ".join(lines[:5]).split())
    assert all(each.code in " ".join(lines) for each in run.warnings)


def test_warnings_come_in_the_order_of_their_measured_moves(cli):
    def order(name):
        return re.findall(r"Warning \((\w+)\)", cli("evaluate", REFERENCE / "forms" / name)[1])

    # By the reference: the law moves heavy_rain by 0.70, and the randomness by 0.16.
    # Freezing its scatter moves it by 0.74.
    found = order("heavy_rain.toml")
    assert found[:3] == ["exposure_offset", "persistence_matters", "closure_error"]
    assert found.index("negative_attenuation") < found.index("randomness_matters")
    # The curve moves clear_air by 0.18, and the randomness by 0.11.
    assert order("clear_air.toml")[1:] == [
        "curve_matters",
        "curve_extrapolated",
        "randomness_matters",
    ]


@pytest.mark.xdist_group("calibration")
def test_a_starter_is_calibrated_once_and_says_so(cli, cli_json, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HPMUQ_CACHE", str(tmp_path / "cache"))
    cli("init")
    rows = ["A,light,6,14", "B,light,8,17", "C,light,5,12", "D,heavy,70,150", "E,heavy,90,210"]
    (tmp_path / "reports.csv").write_text("\n".join(["source,class,e10,e90", *rows]))
    options = ("--set", "calibration.unit=mJ", "--set", "susceptibility.class=light")

    assert len(cli_json("calibrate", "--check", "--unit", "mJ")["rows"]) == 5
    first, second = (cli("evaluate", *options)[1] for _ in range(2))
    assert first.startswith("This study must be calibrated first")
    assert first.split("\n", 1)[1] == second

    found = cli_json("calibrate", *options, "-o", "table.csv")
    assert found["class_name"] == "light"
    assert found["new_unit"]["threshold"]["median"] == pytest.approx(
        cli_json("evaluate", *options)["threshold"]
    )
    table = pd.read_csv("table.csv").set_index(["class", "name", "quantity"])
    for name, curves in found["classes"].items():
        row = table.loc[name, "typical", "threshold"]
        assert row["median"] == pytest.approx(curves["typical"]["threshold"]["median"])
        assert row["unit"] == "J"
    assert pd.isna(table.loc[("heavy", "D", "slope"), "unit"])


def test_calibrate_says_when_a_study_has_no_reports(cli, tmp_path):
    shutil.copy(FIVE, tmp_path / "study.toml")
    code, _, err = cli("calibrate", tmp_path / "study.toml")
    assert code == 2 and "reports" in err


def test_printing_and_reporting_a_result_give_the_terminal_s_order_and_remedies(cli, tmp_path):
    path = REFERENCE / "forms" / "clear_air.toml"
    shown = cli("evaluate", path, "-o", tmp_path / "point.json")[1]
    told = re.findall(r"Warning \(\w+\): (.*)", shown)
    assert "Remove exposure.offset" in told[0]
    result = hpmuq.load_result(tmp_path / "point.json")
    assert re.findall(r"Warning: (.*)", repr(result)) == told
    again = cli("report", tmp_path / "point.json", "-o", tmp_path / "page.html")[1]
    assert re.findall(r"Warning \(\w+\): (.*)", again) == told


@pytest.mark.parametrize("name", ["page.html", "table.csv"])
def test_a_good_file_that_cannot_be_read_back_is_not_called_damaged(cli, tmp_path, name):
    cli("evaluate", FIVE, "-o", tmp_path / name)
    code, _, err = cli("report", tmp_path / name, "-o", tmp_path / "again")
    assert code == 2 and "Name the .json or .nc file" in err and "damaged" not in err


def test_a_level_is_not_ranked_by_its_elasticity(cli):
    path = REFERENCE / "forms" / "clear_air.toml"
    local = hpmuq.evaluate(hpmuq.load_study(path)).elasticities["p_total"]
    assert max(local, key=lambda name: abs(local[name])) == "exposure.offset"
    assert "(exposure.offset)" not in cli("evaluate", path)[1]
    assert "offset is a logarithm with an arbitrary zero" in cli("evaluate", path, "--details")[1]


def test_a_study_with_nothing_uncertain_shows_its_elasticities(cli):
    for details in ((), ("--details",)):
        out = cli("sensitivity", reference_path("table2"), *details)[1]
        assert re.search(r"What moves P_kill,tot most\n.*Elasticity\n.*\n.*\d\.\d\d", out)


def test_the_short_output_has_what_was_asked_for(cli):
    out = cli("propagate", FIVE, "--set", "analysis.exceedance=[0.7]")[1]
    assert "Chance that P_kill,tot ≥ 0.7" in out
    out = cli("sensitivity", FIVE, "--method", "all", "--samples", "1024")[1]
    assert re.search("Total Sobol index +Shapley effect +Morris μ. +PAWN index +Delta index", out)
    assert len(out.splitlines()) <= 40
    # Dependent inputs get Shapley effects unasked, which must not displace the intervals.
    run = hpmuq.load_result(STORED / "results.json")
    (table,) = driver_tables(run.sensitivity)
    assert run.sensitivity.shapley and " to " in table.rows[0][-1]


def test_a_comparison_tells_a_shared_warning_once_and_the_main_driver_first(cli):
    first, second = STORED / "results.json", STORED / "results.nc"
    out, run = cli("compare", first, second, "--details")[1], hpmuq.load_result(first)
    assert out.count("Warning (") == len(run.warnings) > 0
    assert out.count("): results.json, results.nc: ") == len(run.warnings)
    totals = {name: index.total for name, index in run.sensitivity.sobol["p_total"].items()}
    rows = cli("compare", first, second)[1].partition("total Sobol indices\n")[2].splitlines()
    assert f"({max(totals, key=totals.get)})" in rows[2]
    assert "New device: threshold" in out and "new_unit" not in out.partition("Medians and")[2]


def test_a_comparison_reads_the_same_in_any_folder(cli, cli_json, tmp_path):
    shown = []
    for folder in (tmp_path / "a", tmp_path / ("a long name " * 10).strip() / "b"):
        paths = [shutil.copytree(STORED, folder / name) / "results.json" for name in ("x1", "x2")]
        shown.append(cli("compare", *paths)[1])
        assert list(cli_json("compare", *paths)["titles"]) == list(map(str, paths))
    assert shown[0] == shown[1] and " for x1/results.json, and " in shown[0]


@pytest.mark.parametrize(
    ("labels", "shown"),
    [
        (["/d/run", "/d/run/results.nc"], ["run", "run/results.nc"]),
        (["/d/run/", "/d/other/"], ["run/", "other/"]),
        (["/a/run", "/b/run"], ["/a/run", "/b/run"]),
        (["/d/run", "d/run"], ["/d/run", "d/run"]),
        (["10 mm/h", "10 mm/h, nearer"], ["10 mm/h", "10 mm/h, nearer"]),
    ],
)
def test_only_a_shared_folder_is_cut_from_the_labels(labels, shown):
    run = hpmuq.load_result(STORED / "results.json")
    sentence = comparison_sentence(hpmuq.compare(dict.fromkeys(labels, run)))
    assert sentence.endswith("for {}, and 0.41 for {}.".format(*shown))


def test_a_comparison_of_other_results_has_an_answer_too():
    run = hpmuq.load_result(STORED / "results.json")
    both = hpmuq.compare({"a": run.calibrate, "b": run.calibrate})
    threshold = f"{1e3 * run.calibrate.new_unit.threshold.median:.3g} mJ"
    assert comparison_sentence(both).endswith(f"is {threshold} for a, and {threshold} for b.")

    study = hpmuq.load_study(FIVE)
    axes = {"geometry.range": ["0.1 km", "1 km", "30 km"]}  # saturated at both ends
    studies = {"a": study, "b": study.with_values({"dwell.time": "10 ms"})}
    both = hpmuq.compare({k: hpmuq.sweep(s, axes, samples=64) for k, s in studies.items()})
    assert "differ most at geometry.range = 1000 m" in comparison_sentence(both)
