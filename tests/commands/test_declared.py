import json
import pickle

import hpmuq
from hpmuq.commands import COMMANDS, Command, analyses
from hpmuq.commands.options import FILES, STUDY, option
from tests.support import reference_path

STUDY_FILE = reference_path("table2")
DOUBLE = Command(
    "double",
    "double the pulses",
    [*STUDY, option("--times", type=int, default=1), *FILES],
    result="tests.commands.doubling:Doubling",
    view="tests.commands.doubling",
    table="counted,number",
)


def test_one_declaration_reaches_the_command_line_python_the_page_and_the_files(
    monkeypatch, tmp_path, cli
):
    monkeypatch.setitem(COMMANDS, DOUBLE.name, DOUBLE)
    changes = {"dwell.time": "10 ms", "transmitter.prf": "1 kHz"}
    result = hpmuq.double(hpmuq.load_study(STUDY_FILE, changes), times=3)
    assert (type(result), result.pulses) == (hpmuq.Doubling, 80)

    sets = [word for key, value in changes.items() for word in ("--set", f"{key}={value}")]
    for place in (tmp_path, tmp_path, tmp_path / "a.csv", tmp_path / "a.csv"):  # it knows its files
        code, out, _ = cli("double", STUDY_FILE, *sets, "--times", "3", "-o", place)
        assert (code, "That makes 80 pulses." in out) == (0, True)
    assert "That makes 80 pulses." in (tmp_path / "report.html").read_text("utf-8")
    assert (tmp_path / "figures" / "doubled.svg").exists()
    assert json.loads((tmp_path / "results.json").read_text("utf-8"))["kind"] == "doubling"
    assert hpmuq.load_result(tmp_path) == hpmuq.load_result(tmp_path / "results.json") == result


def test_type_checkers_and_the_manual_know_every_analysis():
    for command in analyses():
        assert {command.name, command.result_type.__name__} <= set(hpmuq.__all__)
        assert pickle.loads(pickle.dumps(function := getattr(hpmuq, command.name))) is function
        assert command.result_type.kind == command.kind
