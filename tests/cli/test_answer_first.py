import re
import shutil

import pandas as pd
import pytest

import hpmuq
from hpmuq.cli import terminal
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
    found = order("heavy_rain.toml")
    assert found[:2] == ["exposure_offset", "closure_error"]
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
