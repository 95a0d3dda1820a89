"""What Windows does differently, imitated with mocks. Windows itself is not tested."""

import errno
import io
import json
import os
import sys
from pathlib import Path

import pytest

import hpmuq
from hpmuq.cli.main import main
from tests.support import reference_path

TABLE = str(reference_path("table2"))


def deny(*_, **__):
    raise PermissionError(errno.EACCES, "Access is denied")


@pytest.fixture
def no_computing(monkeypatch):
    monkeypatch.setattr(hpmuq, "evaluate", pytest.fail)


@pytest.mark.usefixtures("no_computing")
def test_a_missing_drive(cli, monkeypatch):
    monkeypatch.setattr(os.path, "lexists", lambda _: False)  # not even the root is there
    code, _, err = cli("evaluate", TABLE, "-o", "Q:/results")
    assert (code, "no such drive" in err) == (2, True)


@pytest.mark.usefixtures("no_computing")
def test_a_denied_folder(cli, monkeypatch, tmp_path):
    monkeypatch.setattr(os, "mkdir", deny)
    code, _, err = cli("evaluate", TABLE, "-o", tmp_path / "results")
    assert (code, "cannot be written (Access is denied)" in err) == (2, True)


@pytest.mark.usefixtures("no_computing")
def test_a_table_that_is_open_in_excel(cli, monkeypatch, tmp_path):
    (tmp_path / "results.csv").write_text("quantity,value,warnings\n")
    real = Path.open
    monkeypatch.setattr(
        Path, "open", lambda p, mode="r", *a, **k: (deny if "+" in mode else real)(p, mode, *a, **k)
    )
    code, _, err = cli("evaluate", TABLE, "-o", tmp_path)
    assert (code, "results.csv: cannot be replaced; close it" in err) == (2, True)


@pytest.mark.parametrize("code_page", ["cp1252", "cp437"])
def test_a_console_without_greek_letters(monkeypatch, code_page):
    def shown(*arguments):
        console = io.TextIOWrapper(io.BytesIO(), code_page)
        monkeypatch.setattr(sys, "stdout", console)
        assert main(["evaluate", TABLE, "--set", "title=β ≥ −3", *arguments]) == 0
        return console.buffer.getvalue().decode(code_page)

    text = shown()
    assert "?" not in text
    assert ("beta >= -3" if code_page == "cp1252" else "beta ≥ -3") in text
    assert json.loads(shown("--json"))["title"] == "β ≥ −3"


def test_the_command_that_init_suggests_has_the_quotes_of_windows(tmp_path, cli, monkeypatch):
    cli("init", "-o", tmp_path)  # so that everything is imported
    monkeypatch.setattr(sys, "platform", "win32")
    out = cli("init", "-o", tmp_path / "two words")[1]
    assert out.endswith(f'hpmuq run "{tmp_path / "two words" / "study.toml"}"\n')


@pytest.mark.parametrize("path", [r"data\new.csv", r"C:\Users\me\lobe.csv", r"\tests\a.csv"])
def test_a_backslash_in_a_path_gets_a_hint(tmp_path, cli, path):
    study = Path(TABLE).read_text().replace("[antenna]", f'[antenna]\npattern = "{path}"')
    (tmp_path / "study.toml").write_text(study)
    code, _, err = cli("evaluate", tmp_path / "study.toml")
    assert (code, "backslash" in err, "with / or in single quotes" in err) == (2, True, True)
