"""The installed command as a process of its own, which is how a user meets it."""

import json
import shutil
import subprocess
import sysconfig

import pytest

pytestmark = pytest.mark.xdist_group("process")


def hpmuq(folder, *arguments):
    command = shutil.which("hpmuq", path=sysconfig.get_path("scripts"))
    done = subprocess.run([command, *arguments], cwd=folder, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    made = tmp_path_factory.mktemp("user")
    hpmuq(made, "init")
    hpmuq(made, "run")
    return made


def test_init_and_run_write_the_report(folder):
    assert "credible interval" in (folder / "results/report.html").read_text("utf-8")
    assert json.loads((folder / "results/results.json").read_text("utf-8"))["kind"] == "run"


@pytest.mark.parametrize(
    ("arguments", "kind"),
    [
        (["evaluate"], "evaluation"),
        (["calibrate"], "calibration"),
        (["report", "results", "-o", "again.html"], "files"),
    ],
)
def test_the_commands_that_read_what_a_run_stored(folder, arguments, kind):
    assert json.loads(hpmuq(folder, *arguments, "--json"))["kind"] == kind
