import errno
import json
import os
import pty
import re
import shlex
import subprocess
from contextlib import suppress
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr

import hpmuq
from hpmuq.analysis import main_job
from hpmuq.cli.main import main
from hpmuq.presentation.views import view_of
from hpmuq.saving.authorship import written_by_hpmuq
from tests.support import COMMAND, ROOT, expected, reference_path

FIVE, TABLE = reference_path("five_inputs"), reference_path("table2")
#: The files that hpmuq knows by the folder's manifest, and not by their content.
RECORDED = {"inputs/study.toml"}
pytestmark = pytest.mark.xdist_group("commands")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("run")
    assert main(["run", str(FIVE), "-o", str(path)]) == 0
    return path


def snapshot(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def not_known_as_ours(folder):
    files = (path for path in folder.rglob("*.*") if not written_by_hpmuq(path))
    return {path.relative_to(folder).as_posix() for path in files}


def test_run_writes_the_fixed_names(folder):
    results = json.loads((folder / "results.json").read_text(), parse_constant=pytest.fail)
    assert {"evaluate", "calibrate", "propagate", "sensitivity", "provenance", "warnings"} <= set(
        results
    )
    assert {"mean", "sd", "median", "interval"} <= set(results["propagate"]["outputs"]["p_total"])
    assert {"method", "validation", "warnings"} <= set(results["propagate"])
    index = results["sensitivity"]["sobol"]["p_total"]["antenna.jitter"]
    assert set(index) == {"first", "total", "first_interval", "total_interval"}
    with xr.open_dataset(folder / "results.nc") as stored:
        assert float(stored["p_total"].mean()) == pytest.approx(
            expected("five_inputs")["p_total"]["mean"], abs=0.005
        )
    assert (
        str(ROOT)
        not in (folder / "results.json").read_text() + (folder / "report.html").read_text()
    )


def test_every_output_carries_the_warnings(folder, cli):
    for name in ("report.html", "results.json", "results.csv", "results.nc", "figures/dwell.svg"):
        assert b"exposure_offset" in (folder / name).read_bytes()
    assert "Warning (exposure_offset)" in cli("evaluate", FIVE)[1]


def test_report_rebuilds_the_same_page_without_computing(folder, tmp_path, cli, monkeypatch):
    monkeypatch.setattr("hpmuq.model.chain.Chain.__init__", pytest.fail)
    assert cli("report", folder / "results.json", "-o", tmp_path, "--figures", "pdf")[0] == 0
    assert (tmp_path / "report.html").read_text() == (folder / "report.html").read_text()
    assert (tmp_path / "figures" / "dwell.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize(
    ("name", "twin"),
    [("page.html", "report.html"), ("table.csv", "results.csv"), ("SAVED.JSON", "results.json")],
)
def test_an_output_named_like_a_file_is_that_one_file(folder, tmp_path, cli, name, twin):
    for place, command in enumerate([("run", FIVE), ("report", folder)]):
        path = tmp_path / str(place) / name
        assert cli(*command, "-o", path)[0] == 0
        assert snapshot(path.parent) == {path: (folder / twin).read_bytes()}


def test_a_table_replaces_an_earlier_table_but_not_the_users_reports(tmp_path, cli):
    hpmuq.write_starter(tmp_path)
    before = snapshot(tmp_path)
    code, _, err = cli("calibrate", tmp_path / "reports.csv", "-o", tmp_path / "reports.csv")
    assert (code, "is no table that hpmuq wrote" in err, snapshot(tmp_path)) == (2, True, before)
    assert [cli("evaluate", TABLE, "-o", tmp_path / "table.csv")[0] for _ in range(2)] == [0, 0]


def test_compare(folder, tmp_path, cli, cli_json):
    cli_json("run", FIVE, "-o", tmp_path, "--set", "dwell.time=0.2 s", "--level", "0.9")
    found = cli_json("compare", folder, tmp_path / "results.json")
    short, long = (entry["value"] for entry in found["quantities"]["p_total"].values())
    assert 1 - long == pytest.approx((1 - short) ** 2, abs=1e-3)
    assert list(found["differences"]) == ["dwell.time"]
    assert found["warnings"][0]["code"] == "intervals_differ"
    assert "Where the studies differ" in cli("compare", folder, tmp_path)[1]


@pytest.mark.parametrize(
    ("target", "failure", "code"),
    [
        ((main_job, "sensitivity_of"), KeyboardInterrupt(), 130),
        ((Path, "write_text"), KeyboardInterrupt(), 130),
        ((main_job, "propagation_of"), MemoryError(), 1),
        ((os, "fsync"), OSError(errno.ENOSPC, "No space left on device"), 1),
    ],
)
def test_a_failed_run_leaves_earlier_results_whole(folder, cli, monkeypatch, target, failure, code):
    def fail(*_, **__):
        raise failure

    before = snapshot(folder)
    monkeypatch.setattr(*target, fail)
    found, _, err = cli("run", TABLE, "-o", folder)
    assert (found, snapshot(folder)) == (code, before)
    assert re.fullmatch(r"hpmuq: \S[^;]+; earlier results are unchanged\n", err)


def test_a_new_run_removes_outdated_figures_but_not_the_users_files(folder, tmp_path, cli):
    hpmuq.write_report(hpmuq.load_result(folder), tmp_path)
    (tmp_path / "figures" / "mine.svg").write_text("mine")
    cli("run", TABLE, "-o", tmp_path)
    assert {path.stem for path in tmp_path.glob("figures/*")} == {
        "dwell",
        "energy",
        "forms",
        "interval",
        "mine",
    }


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("evaluate", "nowhere.toml"), "nowhere.toml: cannot be read"),
        (("evaluate", TABLE, "--set", "antenna.jiter=1 mrad"), "did you mean 'jitter'"),
        (("evaluate", TABLE, "--set", "transmitter.power=5"), "has no unit"),
        (("evaluate", TABLE, "--set", "power"), "key=value"),
        (("evaluate", TABLE, "-o", TABLE / "under a file"), "cannot be written"),
        (("evaluate", TABLE, "-o", "figure.pdf"), "name a folder, or a file ending in"),
        (("propagate", FIVE, "--level", "95"), "between 0 and 1"),
        (("propagate", FIVE, "--method", "qmc", "--samples", "1e9"), "limit"),
        (("sensitivity", FIVE, "--method", "moris"), "did you mean 'morris'"),
        (("calibrate", "nowhere.csv"), "nowhere.csv: cannot be read"),
        (("calibrate", "nowhere.csv", "--set", "calibration.drawz=5"), "calibration.draws"),
        (("report", TABLE), "not a netCDF file"),
        (("init", "calibrate"), "did you mean 'calibrated'"),
    ],
)
def test_bad_input_exits_with_2(cli, arguments, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    code, out, err = cli(*arguments, "--json")
    assert (code, out) == (2, "")
    assert message in err
    assert not any(tmp_path.iterdir())


def test_overrides(cli_json):
    found = cli_json(
        "evaluate",
        FIVE,
        "--set",
        "exposure.offset=",
        "--set",
        "susceptibility.threshold.median=20 mJ",
        "--set",
        'susceptibility.slope={dist="uniform", low=2, high=4}',
    )
    assert (found["threshold"], found["slope"]) == (0.02, 3)
    assert "exposure_offset" not in str(found["warnings"])


@pytest.mark.parametrize(
    ("words", "seed"),
    [((), 0), (("--set", "seed=3"), 3), (("--set", "seed=3", "--seed", "0"), 0)],
)
def test_the_seed_of_a_calibration_is_given_as_that_of_a_study(cli, monkeypatch, words, seed):
    def stop(reports, settings):
        raise hpmuq.InputError(f"seed {settings.seed}")

    monkeypatch.setattr("hpmuq.analysis.calibration.calibrated_afresh", stop)
    command = ("calibrate", ROOT / "data" / "synthetic_ranges.csv", *words)
    assert cli(*command)[2] == f"hpmuq: seed {seed}\n"
    assert cli(*command, "--check")[0] == 0


def test_the_command_that_init_suggests_can_be_pasted(tmp_path, cli):
    suggested = cli("init", "-o", tmp_path / "two words")[1].rpartition("type: ")[2]
    assert shlex.split(suggested) == ["hpmuq", "run", str(tmp_path / "two words" / "study.toml")]


def test_init_never_overwrites_and_its_study_gives_an_answer(tmp_path, cli, cli_json, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert cli("init", "uncertain")[0] == 0
    assert 0.05 < cli_json("evaluate")["p_total"] < 0.95
    assert {row["kind"] for row in cli_json("calibrate", "reports.csv", "--check")["rows"]} == {
        "range",
        "threshold",
        "bound",
        "counts",
    }
    assert "e10 = 6.5 mJ" in cli("calibrate", "reports.csv", "--check")[1]
    assert cli("init")[::2] == (
        2,
        "hpmuq: study.toml exists already; choose another folder with -o\n",
    )


@pytest.mark.parametrize(
    "axes", [["dwell.time=0.01 s:1 s:5:log"], ["dwell.time=1 s,2 s", "rain.shape=1:3:3"]]
)
def test_sweep_writes_a_table_and_figures(tmp_path, cli, axes):
    assert (
        cli("sweep", FIVE, *(word for axis in axes for word in ("--vary", axis)), "-o", tmp_path)[0]
        == 0
    )
    table = pd.read_csv(tmp_path / "results.csv")
    assert len(table) == 4 + len(axes)
    assert (table["p_total_low"] < table["p_total"]).all()
    assert "dwell.time (s)" in set(table) and (tmp_path / "figures" / "p_total.svg").exists()
    assert not_known_as_ours(tmp_path) == RECORDED


@pytest.mark.parametrize(
    "arguments",
    [
        ("evaluate",),
        ("propagate",),
        pytest.param(
            ("sensitivity", "--method", "all", "--samples", "256"), marks=pytest.mark.thorough
        ),
        ("simulate", "--pulses", "1e4"),
    ],
)
def test_each_result_is_shown_drawn_and_loads_again(tmp_path, cli, cli_json, arguments):
    code, out, _ = cli(*arguments, FIVE, "-o", tmp_path)
    assert (code, "P_kill,tot" in out) == (0, True)
    assert hpmuq.load_result(tmp_path).to_dict() == cli_json(*arguments, FIVE)
    figures = {path.stem for path in tmp_path.glob("figures/*")}
    assert figures <= view_of(hpmuq.load_result(tmp_path).kind).FIGURES
    assert not_known_as_ours(tmp_path) == RECORDED


def test_progress_shows_on_a_terminal_only():
    command = [*COMMAND, "simulate", TABLE, "--json"]
    reader, terminal = pty.openpty()
    child = subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=terminal, env=os.environ | {"TERM": "xterm"}
    )
    os.close(terminal)
    shown = b""
    with (
        os.fdopen(reader, "rb", buffering=0) as screen,
        suppress(OSError),
    ):  # EIO is its end on Linux
        while part := screen.read(4096):
            shown += part
    piped = subprocess.run(command, capture_output=True)
    assert b"Simulating" in shown
    assert (child.communicate()[0], piped.stderr) == (piped.stdout, b"")


def test_exclude_adds_to_the_sources_that_are_left_out(tmp_path, cli, cli_json):
    (tmp_path / "r.csv").write_text("source,threshold (mJ)\nA,5\nB,6\nC,7\n")
    changes = {"susceptibility": {"reports": str(tmp_path / "r.csv")}}
    hpmuq.save_study(hpmuq.load_study(TABLE, changes), tmp_path / "s.toml")
    for name in ("r.csv", "s.toml"):
        options = ("--check", "--set", 'calibration.exclude=["A"]', "--exclude", "C")
        rows = cli_json("calibrate", tmp_path / name, *options)["rows"]
        assert [row["source"] for row in rows] == ["B"]
    assert "names no reports file" in cli("evaluate", TABLE, "--exclude", "A")[2]
