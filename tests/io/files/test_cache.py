import sys

import pytest

from hpmuq.io.files.cache import cache_folder


def test_clearing_removes_the_entries_and_nothing_else(tmp_path, monkeypatch, cli, cli_json):
    monkeypatch.setenv("HPMUQ_CACHE", str(tmp_path))
    digest = "0123456789abcdef" * 2
    ours = [f"posteriors/{digest}.nc", f"chunks/job/{digest}.npz"]
    others = ["notes.txt", "posteriors/mine.nc"]
    for name in (*ours, *others, "posteriors/.writing-1/new/half.nc"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text("12345")
    found = cli_json("cache")
    assert [found[key] for key in ("posteriors", "chunks", "size")] == [1, 1, 10]
    assert str(tmp_path) in cli("cache")[1]
    assert "Removed 1 calibration" in cli("cache", "--clear")[1]
    left = [path.relative_to(tmp_path).as_posix() for path in tmp_path.rglob("*.*")]
    assert sorted(left) == others


@pytest.mark.skipif(sys.platform != "linux", reason="the place differs between systems")
def test_the_cache_is_in_the_usual_place(tmp_path, monkeypatch):
    monkeypatch.delenv("HPMUQ_CACHE")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    assert cache_folder() == tmp_path / "hpmuq"
