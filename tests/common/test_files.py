import signal
from pathlib import Path

import pytest

from hpmuq.common.files import updating


def test_ctrl_c_between_two_moves_waits_for_the_last(tmp_path, monkeypatch):
    move = Path.replace

    def interrupted(self, target):
        signal.raise_signal(signal.SIGINT)
        return move(self, target)

    monkeypatch.setattr(Path, "replace", interrupted)
    with pytest.raises(KeyboardInterrupt), updating(tmp_path) as scratch:
        for name in "abc":
            (scratch / name).write_text("new")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a", "b", "c"]
