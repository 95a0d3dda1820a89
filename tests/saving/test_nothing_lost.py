"""What ``-o`` may replace, and what it must keep."""

import errno
import os
import shutil
import zipfile
from dataclasses import replace
from pathlib import Path

import h5py
import pytest
import xarray as xr

import hpmuq
from hpmuq.calibration.posterior import load_posterior, save_posterior
from hpmuq.presentation.views import figure_plans, view_of
from hpmuq.saving.authorship import written_by_hpmuq
from tests.support import ROOT, reference_path

STORED = ROOT / "tests" / "stored" / "format1"
TABLE = reference_path("table2")
NAMES = ["report.html", "results.json", "results.nc", "results.csv", "figures/elasticities.svg"]


def snapshot(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def files_of(result, *kinds):
    figures = {f"figures/{plan.name}.{kind}" for plan in figure_plans(result) for kind in kinds}
    return {*NAMES, *figures, "hpmuq-manifest.json", "inputs/study.toml"}


@pytest.fixture(scope="module")
def evaluation():
    return hpmuq.evaluate(hpmuq.load_study(TABLE))


@pytest.fixture
def quick_figures(monkeypatch):
    """Drawing takes most of the time of writing a folder."""

    def drawn(result, kinds, publication):
        return {
            plan.name: (
                "",
                dict.fromkeys(kinds, f"hpmuq figure {plan.name} {result.title}".encode()),
            )
            for plan in figure_plans(result)
        }

    monkeypatch.setattr("hpmuq.saving.folder.render_all", drawn)


@pytest.mark.usefixtures("quick_figures")
@pytest.mark.parametrize("name", NAMES)
def test_a_users_file_is_replaced_only_by_force(tmp_path, cli, monkeypatch, evaluation, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text('{"format": 1, "kind": "mine"},warnings\n')
    before = snapshot(tmp_path)
    with monkeypatch.context() as patch:
        patch.setattr(hpmuq, "evaluate", pytest.fail)
        for target in [tmp_path] if "/" in name else [tmp_path, tmp_path / name]:
            code, _, err = cli("evaluate", TABLE, "-o", target)
            assert (code, name in err, "--force" in err) == (2, True, True)
    with pytest.raises(hpmuq.InputError, match="force=True"):
        hpmuq.write_report(evaluation, tmp_path)
    assert snapshot(tmp_path) == before
    assert cli("evaluate", TABLE, "-o", tmp_path, "--force")[0] == 0
    assert written_by_hpmuq(tmp_path / name)


@pytest.mark.parametrize("kind", ["svg", "pdf", "png"])
def test_a_figure_is_ours_only_under_its_own_name(tmp_path, evaluation, kind):
    hpmuq.write_report(evaluation, tmp_path, figures=kind)
    figure = tmp_path / "figures" / f"elasticities.{kind}"
    assert all(written_by_hpmuq(path) for path in tmp_path.rglob("*.*") if path.stem != "study")
    assert not written_by_hpmuq(shutil.copy(figure, figure.with_stem("for_the_paper")))


def test_the_files_of_the_first_release_are_known():
    stored = ["posterior.nc", "posterior_pymc6.nc", "results.json", "results.nc"]
    assert sorted(path.name for path in STORED.iterdir() if written_by_hpmuq(path)) == stored
    assert {p.name for p in figure_plans(hpmuq.load_result(STORED))} <= view_of("run").FIGURES


def test_an_input_is_not_replaced_even_by_force(tmp_path, cli):
    shutil.copy(STORED / "study.toml", tmp_path)
    shutil.copy(STORED / "reports.csv", tmp_path / "results.csv")
    shutil.copy(STORED / "results.json", tmp_path)
    before = snapshot(tmp_path)
    for command in (
        ("evaluate", tmp_path / "study.toml", "--set", "susceptibility.reports=results.csv"),
        ("calibrate", tmp_path / "results.csv"),
        ("compare", tmp_path, STORED),
    ):
        code, _, err = cli(*command, "-o", tmp_path / ".." / tmp_path.name, "--force")
        assert (code, "is an input" in err) == (2, True)
    with pytest.raises(hpmuq.InputError, match="is an input"):
        hpmuq.save_result(hpmuq.load_result(STORED), tmp_path / "results.csv", force=True)
    assert snapshot(tmp_path) == before


@pytest.mark.usefixtures("quick_figures")
def test_a_posterior_that_the_study_reads_is_left_as_it_is(tmp_path, cli):
    for name in ("study.toml", "posterior.nc"):
        shutil.copy(STORED / name, tmp_path)
    reuse = ("--set", 'susceptibility={posterior="posterior.nc"}')
    assert cli("run", tmp_path / "study.toml", *reuse, "-o", tmp_path)[0] == 0
    assert snapshot(tmp_path)["posterior.nc"] == (STORED / "posterior.nc").read_bytes()


@pytest.mark.usefixtures("quick_figures")
def test_another_kind_of_analysis_removes_old_figures_but_keeps_the_calibration(tmp_path, cli):
    hpmuq.write_report(hpmuq.load_result(STORED), tmp_path, figures="pdf")
    posterior = (tmp_path / "posterior.nc").read_bytes()
    assert f"Kept {tmp_path / 'posterior.nc'}" in cli("evaluate", TABLE, "-o", tmp_path)[1]
    after = snapshot(tmp_path)
    wanted = files_of(hpmuq.load_result(tmp_path), "svg") | {"posterior.nc"}
    assert (set(after), after["posterior.nc"]) == (wanted, posterior)


def test_a_loaded_posterior_is_saved_as_it_was_unless_it_changed(tmp_path):
    first, second = tmp_path / "first.nc", tmp_path / "second.nc"
    save_posterior(load_posterior(STORED / "posterior.nc"), first)
    with h5py.File(first, "r+") as file:
        file.attrs["remark"] = "added by a user"
    added = xr.Dataset({"energy": ("draw", [1.0, 2.0])})
    added.to_netcdf(first, mode="a", group="predictions", engine="h5netcdf")
    posterior = load_posterior(first)
    save_posterior(posterior, second)
    assert load_posterior(second).tree.identical(posterior.tree)
    assert load_posterior(second).tree.attrs["remark"] == "added by a user"
    assert load_posterior(second).tree["predictions"].to_dataset().identical(added)

    slopes = posterior.tree["posterior"]["typical_slope"]
    slopes.values[...] = 7.0
    save_posterior(posterior, second)
    assert (load_posterior(second).tree["posterior"]["typical_slope"] == 7).all()


def test_a_posterior_loaded_from_a_result_is_saved_as_a_posterior(tmp_path):
    calibration = hpmuq.load_result(STORED / "posterior.nc")
    hpmuq.save_result(calibration, tmp_path / "result.nc")
    save_posterior(load_posterior(tmp_path / "result.nc"), tmp_path / "posterior.nc")
    with h5py.File(tmp_path / "posterior.nc") as file:
        assert file.attrs["hpmuq_kind"] == "posterior"


@pytest.mark.usefixtures("quick_figures")
def test_a_replaced_calibration_is_set_aside_once(tmp_path, evaluation):
    first = load_posterior(STORED / "posterior_pymc6.nc")
    save_posterior(first, tmp_path / "posterior.nc")
    run = hpmuq.load_result(STORED)
    for _ in range(2):
        hpmuq.write_report(run, tmp_path)
    [kept] = tmp_path.glob("earlier/*")
    assert load_posterior(kept).record == first.record

    hpmuq.save_result(run, tmp_path / "alone" / "a.nc")
    hpmuq.save_result(evaluation, tmp_path / "alone" / "a.nc")
    assert [hpmuq.load_result(path).kind for path in tmp_path.glob("alone/earlier/*")] == ["run"]


@pytest.mark.usefixtures("quick_figures")
def test_a_page_does_not_stand_beside_the_data_of_another_result(tmp_path, evaluation):
    hpmuq.write_report(evaluation, tmp_path)
    hpmuq.write_report(evaluation, tmp_path, figures="png", data=False)
    assert set(snapshot(tmp_path)) == files_of(evaluation, "svg", "png")
    hpmuq.write_report(replace(evaluation, title="Another"), tmp_path, data=False)
    assert not list(tmp_path.glob("results.*"))
    assert hpmuq.load_result(next(tmp_path.glob("earlier/*.json"))) == evaluation


@pytest.mark.usefixtures("quick_figures")
@pytest.mark.parametrize("held", [*NAMES, "figures/dwell.svg"])
def test_a_file_that_another_program_holds_leaves_the_folder_as_it_was(
    tmp_path, cli, monkeypatch, held
):
    hpmuq.write_report(hpmuq.load_result(STORED / "results.json"), tmp_path)
    before = snapshot(tmp_path)

    def denying(real):
        def call(*paths, **options):
            if tmp_path / held in map(Path, paths):
                raise PermissionError(errno.EACCES, "Access is denied")
            return real(*paths, **options)

        return call

    for name in ("replace", "unlink"):
        monkeypatch.setattr(os, name, denying(getattr(os, name)))
    code, _, err = cli("evaluate", TABLE, "-o", tmp_path)
    assert (code, snapshot(tmp_path)) == (1, before)
    assert f"{held}: cannot be replaced; close it" in err


@pytest.mark.parametrize("ending", ["docx", "xlsx", "tex", "md"])
def test_a_document_is_replaced_until_the_user_has_changed_it(tmp_path, cli, ending):
    path = tmp_path / f"for review.{ending}"
    command = ("report", STORED.with_name("format1_433dbc8") / "kinds/simulation.json", "-o", path)
    assert [cli(*command, *more)[0] for more in ([], ["--publication"])] == [0, 0]
    if ending in ("tex", "md"):
        path.write_bytes(b"Mine.\n" + path.read_bytes())
    else:
        with zipfile.ZipFile(path, "a") as archive:
            archive.writestr("comments.xml", "<mine/>")
    before = snapshot(tmp_path)
    assert (cli(*command)[0], snapshot(tmp_path)) == (2, before)
    assert "a document does not hold the whole result" in cli("report", path)[2]


@pytest.mark.usefixtures("quick_figures")
def test_a_folder_that_is_named_like_a_document_stays_a_folder(tmp_path, evaluation):
    (tmp_path / "x.docx").mkdir()
    assert hpmuq.write_report(evaluation, tmp_path / "x.docx") == tmp_path / "x.docx/report.html"
