"""A folder holds its inputs, and `verify` computes it again from those alone."""

import json
import pickle
import shutil
import sys
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
from scipy import stats

import hpmuq
from hpmuq.core.origin import origin_of, with_origin
from tests.saving.test_nothing_lost import STORED, TABLE, quick_figures, snapshot  # noqa: F401
from tests.support import direct_study, lognormal

pytestmark = pytest.mark.usefixtures("quick_figures")
MANIFEST = "hpmuq-manifest.json"
UNCERTAIN = {"susceptibility.threshold": lognormal("7 mJ", 0.1)}
RANGES = "source,e10 (mJ),e90 (mJ)\nA,6,14\nB,8,17\nC,5,12\nD,7,16\n"


@pytest.fixture
def files(tmp_path, monkeypatch):
    """A user's folder, with a study of each kind."""
    (home := tmp_path / "home" / "lobes").mkdir(parents=True)
    monkeypatch.chdir(home.parent)
    hpmuq.save_study(direct_study(UNCERTAIN), "study.toml")
    shutil.copy(TABLE, "link.toml")
    Path("ranges.csv").write_text(RANGES)
    for name, gain in (("a", 0.5), ("b", 0.8)):
        (home / f"{name}.csv").write_text(f"angle (mrad),gain\n0,1\n50,{gain}\n200,0.01\n")
    return home.parent


def moved(files, monkeypatch):
    """The results in another place, with all that they were made from gone."""
    target = Path(shutil.move(files / "out", files.parent / "elsewhere"))
    monkeypatch.chdir(files.parent)
    shutil.rmtree(files)
    return target


@pytest.mark.parametrize(
    "command",
    [
        "run study.toml --level 0.9",
        "evaluate link.toml --set antenna.pattern=lobes/a.csv --set geometry.range=900m",
        "calibrate ranges.csv --seed 3 --set calibration.draws=500",
        "propagate study.toml --method qmc --samples 512 --seed 4",
        "sensitivity study.toml --method morris",
        "simulate study.toml --pulses 1e4",
        "sweep link.toml --vary antenna.pattern=lobes/a.csv,lobes/b.csv,airy",
        f"compare {STORED / 'results.json'} first study.toml",
        pytest.param("reproduce --seed 2", marks=pytest.mark.thorough),
    ],
    ids=lambda command: command.split()[0],
)
def test_a_moved_folder_is_confirmed_and_left_as_it_is(files, monkeypatch, cli, command):
    if command.startswith("compare"):  # to be paired, a result must bring its own inputs
        first = direct_study(UNCERTAIN | {"susceptibility.slope": lognormal(5, 0.1)})
        hpmuq.write_report(hpmuq.propagate(first), "first")
    assert cli(*command.split(), "-o", "out")[0::2] == (0, "")
    folder = moved(files, monkeypatch)
    monkeypatch.setenv("HPMUQ_CACHE", str(cache := folder.parent / "cache"))
    before = snapshot(folder)
    assert cli("verify", folder) == (
        0,
        "The result is confirmed: every number came out the same.\n",
        "",
    )
    assert (snapshot(folder), cache.exists()) == (before, False)
    assert command.startswith("compare") or str(files).encode() not in b"".join(before.values())


def test_inputs_that_were_given_in_memory_become_files(tmp_path):
    frame = pd.DataFrame(
        {"e10 (mJ)": [6, 8], "e90 (mJ)": [14, 17]}, pd.Index(["A", "B"], name="source")
    )
    calibration = hpmuq.calibrate(frame, draws=500)
    changes = {
        "susceptibility": {"posterior": calibration},
        "dwell.time": stats.uniform(0.01, 0.01),
    }
    for name, result in (("a", calibration), ("b", hpmuq.evaluate(direct_study(changes)))):
        hpmuq.write_report(pickle.loads(pickle.dumps(result)), tmp_path / name)
        assert hpmuq.verify(tmp_path / name).repetitions == 1


@pytest.mark.parametrize(
    ("name", "old", "new", "field"),
    [
        ("inputs/study.toml", "10 ms", "11 ms", "edited_inputs"),
        ("results.json", '"pulses": 10', '"pulses": 11', "edited_results"),
        ("results.csv", "pulses,10", "pulses,11", "edited_results"),
        ("report.html", "10 pulses", "11 pulses", "edited_results"),
    ],
)
def test_an_edited_file_is_named(tmp_path, cli, name, old, new, field):
    hpmuq.write_report(hpmuq.evaluate(direct_study()), tmp_path)
    text = (tmp_path / name).read_text("utf-8")
    assert old in text
    (tmp_path / name).write_text(text.replace(old, new), "utf-8")
    code, out, _ = cli("verify", tmp_path, "--json")
    assert (code, json.loads(out)[field]) == (3, [name])


def stored_as(result, original, folder, **changes):
    """Write one result under the origin of another, with digests to match."""
    hpmuq.write_report(
        with_origin(replace(result), replace(origin_of(original), **changes)), folder
    )
    return hpmuq.verify(folder)


def test_other_random_numbers_are_confirmed_and_another_study_is_not(tmp_path):
    def propagated(changes):
        return hpmuq.propagate(direct_study(UNCERTAIN | changes), method="qmc", samples=1024)

    original = propagated({})
    versions = origin_of(original).versions | {"pymc": "4.0"}
    found = stored_as(propagated({"seed": 100}), original, tmp_path, versions=versions)
    assert (found.confirmed, found.repetitions > 1, list(found.versions)) == (True, True, ["pymc"])
    assert "pymc was 4.0" in str(found)

    found = stored_as(propagated({"dwell.time": "10.5 ms"}), original, tmp_path)
    assert not found.confirmed
    assert {each.quantity.partition(":")[0] for each in found.discrepancies} == {
        "propagation, p_total"
    }


def test_a_removed_warning_is_noticed(tmp_path):
    original = hpmuq.evaluate(hpmuq.load_study(TABLE))
    found = stored_as(replace(original, warnings=original.warnings[1:]), original, tmp_path)
    assert (found.confirmed, found.missing_warnings) == (False, (original.warnings[0].code,))


def test_a_new_page_and_a_copy_of_the_result_stay_confirmed(tmp_path, cli):
    hpmuq.write_report(hpmuq.evaluate(direct_study()), tmp_path / "a")
    (tmp_path / "a" / "report.html").unlink()
    assert cli("report", tmp_path / "a", "--figures", "png")[0] == 0
    hpmuq.write_report(hpmuq.load_result(tmp_path / "a"), tmp_path / "b")
    assert hpmuq.verify(tmp_path / "a").confirmed and hpmuq.verify(tmp_path / "b").confirmed


def test_what_cannot_be_computed_again_says_why(tmp_path, cli):
    code, _, err = cli("verify", STORED)
    assert (code, "earlier releases" in err) == (2, True)
    unwritable = direct_study({"susceptibility.slope": stats.weibull_min(8, scale=6)})
    hpmuq.write_report(hpmuq.evaluate(unwritable), tmp_path)
    with pytest.raises(hpmuq.InputError, match="no distribution like this weibull_min"):
        hpmuq.verify(tmp_path)


@pytest.mark.parametrize("way", ["the study", "the manifest", "a link"])
def test_nothing_outside_the_folder_is_read(files, way):
    outside, opened = files / "lobes" / "a.csv", []
    result = hpmuq.evaluate(hpmuq.load_study("link.toml", {"antenna.pattern": "lobes/a.csv"}))
    origin = origin_of(result)
    if way == "the study":
        text = origin.files["study.toml"].replace(b'"a.csv"', f"'{outside}'".encode())
        with_origin(result, replace(origin, files={"study.toml": text}))
    hpmuq.write_report(result, "out")
    if way == "the manifest":
        text = Path("out", MANIFEST).read_text()
        Path("out", MANIFEST).write_text(text.replace('"a.csv"', '"../../lobes/a.csv"'))
    if way == "a link":
        Path("out/inputs/a.csv").unlink()
        Path("out/inputs/a.csv").symlink_to(outside)
    watching = [True]
    sys.addaudithook(lambda event, given: watching and event == "open" and opened.append(given[0]))
    try:
        if way == "a link":
            assert hpmuq.verify("out").edited_inputs == ("inputs/a.csv",)
        else:
            with pytest.raises(hpmuq.InputError, match="outside the folder"):
                hpmuq.verify("out")
    finally:
        watching.clear()
    assert opened and not [path for path in opened if str(path).endswith("a.csv")]


@pytest.mark.parametrize("owned", ["made", "edited", "run"])
def test_a_users_own_inputs_folder_is_left_alone(tmp_path, cli, owned):
    study = tmp_path / "inputs" / "study.toml"
    if owned == "made":
        hpmuq.save_study(direct_study(), study)
    else:
        hpmuq.write_report(hpmuq.evaluate(direct_study()), tmp_path)
    if owned == "edited":
        study.write_text(study.read_text() + "# mine\n")
    before = study.read_bytes()
    for _ in range(2):
        read = study if owned == "run" else TABLE
        assert cli("evaluate", read, "--set", "dwell.time=1 s", "-o", tmp_path)[0] == 0
    assert study.read_bytes() == before
    assert sorted(path.name for path in tmp_path.glob("inputs*")) == ["inputs", "inputs-2"]
    assert hpmuq.verify(tmp_path).confirmed


def test_the_copies_of_an_earlier_result_go_with_it(files, cli):
    assert cli("evaluate", "link.toml", "--set", "antenna.pattern=lobes/a.csv", "-o", "out")[0] == 0
    assert sorted(snapshot(files / "out/inputs")) == ["a.csv", "study.toml"]
    assert cli("evaluate", "link.toml", "-o", "out")[0] == 0
    assert sorted(snapshot(files / "out/inputs")) == ["study.toml"]


def test_a_page_is_not_called_damaged(tmp_path, cli):
    page = hpmuq.write_report(hpmuq.evaluate(direct_study()), tmp_path / "page.html")
    for path in (page, shutil.copy(page, tmp_path / "page.htm")):
        code, _, err = cli("report", path)
        assert (code, "a page does not hold the whole result" in err) == (2, True)
