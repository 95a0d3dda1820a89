import signal
from pathlib import Path

import pytest

from hpmuq.files.writing import updating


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
