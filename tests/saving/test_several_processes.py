"""Real processes write one folder, read it and are killed. It always holds one whole result."""

import errno
import os
import random
import subprocess
import sys
from dataclasses import replace

import pytest

import hpmuq
from tests.support import reference_path

pytestmark = pytest.mark.skipif(not hasattr(os, "fork"), reason="the processes are forked")

# Forks a writer or a reader for each line that it gets, so that the libraries load only once.
LAUNCHER = """
import os, signal, sys, time, traceback
from dataclasses import replace
import hpmuq, hpmuq.saving.folder

folder, result = sys.argv[1], hpmuq.load_result(sys.argv[1])
hpmuq.saving.folder.render_all = lambda result, _, publication: {
    name: ("", {"svg": f"hpmuq figure {name} {result.title}".encode()})
    for name in ("elasticities", f"of_{result.title}")
}

def write(title, last_move):
    moves = []
    def on_move(event, _):
        if event == "os.rename":
            moves.append(time.sleep(0.01))
            if len(moves) == int(last_move):
                os.kill(os.getpid(), signal.SIGKILL)
    sys.addaudithook(on_move)
    hpmuq.write_report(replace(result, title=title), folder)

def read():
    for _ in range(6):
        assert hpmuq.load_result(folder).p_total == result.p_total

for line in sys.stdin:
    children = []
    for job in line.split(","):
        if (child := os.fork()) == 0:
            try:
                write(*job.split()) if job.split() else read()
            except BaseException:
                traceback.print_exc()
                os._exit(1)
            os._exit(0)
        children.append(child)
    print(*(os.waitstatus_to_exitcode(os.waitpid(c, 0)[1]) for c in children), flush=True)
"""


@pytest.fixture(scope="module")
def result():
    return hpmuq.evaluate(hpmuq.load_study(reference_path("table2")))


def whole_result(folder):
    """The title of the one result whose files are in the folder."""
    title = hpmuq.load_result(folder).title
    assert hpmuq.load_result(folder / "results.json").title == title
    assert f"<title>{title}" in (folder / "report.html").read_text("utf-8")
    figures = {path.stem: path.read_text() for path in (folder / "figures").iterdir()}
    assert figures == {n: f"hpmuq figure {n} {title}" for n in ("elasticities", f"of_{title}")}
    assert (folder / "results.csv").stat().st_size
    return title


def test_writers_and_readers_at_once_some_of_them_killed(tmp_path, result):
    hpmuq.save_result(result, tmp_path / "results.nc")
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", LAUNCHER, tmp_path], **pipes) as launcher:

        def at_once(*jobs):
            print(",".join(jobs), file=launcher.stdin, flush=True)
            return list(map(int, launcher.stdout.readline().split()))

        assert at_once("a 0", "", "b 0", "c 0", "") == [0] * 5
        assert whole_result(tmp_path) in "abc"
        for move in range(1, 7):  # a writer dies at this move, beside a reader and another writer
            jobs = [f"killed{move} {move}", f"whole{move} 0", ""]
            random.Random(move).shuffle(jobs)
            assert sorted(at_once(*jobs)) == [-9, 0, 0]
            assert whole_result(tmp_path) in (f"killed{move}", f"whole{move}")
        assert at_once("alone 3") == [-9]
        assert whole_result(tmp_path) == "alone"
        assert at_once("last 0") == [0]
        launcher.stdin.close()
    assert [path.name for path in tmp_path.glob(".*")] == []


def test_a_reader_who_may_not_write_gets_a_whole_result(tmp_path, result, monkeypatch):
    hpmuq.save_result(result, tmp_path / "results.nc")
    cut_off = tmp_path / ".writing-0123456789ab"
    hpmuq.save_result(replace(result, title="Newer"), cut_off / "new" / "results.json")
    (cut_off / "ready").touch()
    before = sorted(tmp_path.rglob("*"))
    real = os.open

    def read_only(path, flags, *more, **options):  # as root, permissions would refuse nothing
        if flags & (os.O_WRONLY | os.O_RDWR):
            raise OSError(errno.EROFS, "Read-only file system")
        return real(path, flags, *more, **options)

    monkeypatch.setattr(os, "open", read_only)
    assert hpmuq.load_result(tmp_path) == result
    assert sorted(tmp_path.rglob("*")) == before
