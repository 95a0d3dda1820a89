import errno
import itertools
import os
import shutil
import signal
from contextlib import suppress
from pathlib import Path

import pytest

from hpmuq.io.files.writing import UnfinishedUpdateError, finish_interrupted, updating


@pytest.fixture
def hearing_ctrl_c():
    """A process that was started in the background ignores Ctrl-C until it is told otherwise."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def test_ctrl_c_between_two_moves_waits_for_the_last(tmp_path, monkeypatch, hearing_ctrl_c):
    move = Path.replace

    def interrupted(self, target):
        signal.raise_signal(signal.SIGINT)
        return move(self, target)

    monkeypatch.setattr(Path, "replace", interrupted)
    with pytest.raises(KeyboardInterrupt), updating(tmp_path) as scratch:
        for name in "abc":
            (scratch / name).write_text("new")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a", "b", "c"]


OLD = {"a": "old a", "c": "old c", "figures/stale": "stale", "mine": "mine"}
NEW = {"a": "new a", "b": "new b", "c": "new c", "figures/fresh": "fresh", "deep/er/d": "d"}
UPDATED = NEW | {"mine": "mine"}
STEPS = ("replace", "link", "unlink", "mkdir", "fsync", "open", "utime")


def fill(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def content(folder):
    files = {p.relative_to(folder).as_posix(): p for p in folder.rglob("*") if p.is_file()}
    return {name: path.read_text() for name, path in files.items() if not name.startswith(".")}


def update(folder, before_step):
    """Update a folder, with a call before each thing that is asked of the file system."""
    with pytest.MonkeyPatch.context() as patch:
        for name in STEPS:
            real = getattr(os, name)
            patch.setattr(os, name, lambda *a, real=real, **k: before_step() or real(*a, **k))
        with updating(folder, [Path("figures/stale")]) as scratch:
            fill(scratch, NEW)


@pytest.mark.parametrize("lasting", [False, True], ids=["once", "from then on"])
def test_a_failure_at_any_step_leaves_the_old_files_or_the_new(tmp_path, lasting):
    outcomes = []
    for failing in itertools.count():
        folder, steps = tmp_path / str(failing), itertools.count()

        def fail(failing=failing, steps=steps):
            if (step := next(steps)) == failing or (lasting and step > failing):
                raise OSError(errno.EIO, "Input/output error")

        fill(folder, OLD)
        try:
            update(folder, fail)
            expected = UPDATED
        except UnfinishedUpdateError:
            assert lasting
            finish_interrupted(folder)
            expected = UPDATED
        except OSError:
            finish_interrupted(folder)
            expected = OLD
        assert content(folder) == expected, failing
        outcomes.append(expected)
        if next(steps) <= failing:
            break
    assert outcomes.count(OLD) > 20


def test_an_update_that_is_killed_at_any_step_is_finished_or_never_began(tmp_path):
    folder, moments = tmp_path / "live", []
    fill(folder, OLD)
    copying = False

    def freeze():
        nonlocal copying
        if not copying:
            copying = True
            moments.append(shutil.copytree(folder, tmp_path / str(len(moments))))
            copying = False

    update(folder, freeze)
    assert any(content(moment) not in (OLD, UPDATED) for moment in moments)
    for moment in moments:
        finish_interrupted(moment)
        assert content(moment) in (OLD, UPDATED)


def test_a_file_system_without_hard_links_is_restored_from_copies(tmp_path, monkeypatch):
    move = os.replace

    def refuse(*_, **__):
        raise PermissionError(errno.EPERM, "Operation not permitted")

    monkeypatch.setattr(os, "link", refuse)
    monkeypatch.setattr(os, "replace", lambda a, b: (refuse if Path(b).name == "c" else move)(a, b))
    fill(tmp_path, OLD)
    with suppress(PermissionError):
        update(tmp_path, lambda: None)
    assert content(tmp_path) == OLD
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a", "c", "figures", "mine"]
