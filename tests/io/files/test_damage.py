"""Stored draws and caches that have been damaged."""

import os
import re
import shutil
import subprocess
import sys
import tracemalloc

import h5py
import numpy as np
import pytest
import xarray as xr

import hpmuq
from hpmuq.calibration.posterior import load_posterior, save_posterior
from hpmuq.io.files.netcdf import read_stored, write_stored
from tests.support import ROOT

STORED = ROOT / "tests" / "stored" / "format1"


def zero(path, start):
    with path.open("r+b") as file:
        file.seek(start)
        file.write(bytes(4096))


def zero_draws(path, name):
    with h5py.File(path) as file:
        start = file[name].id.get_offset()
    zero(path, start)


def test_zeroed_draws_of_a_posterior_or_a_result_are_refused(tmp_path):
    save_posterior(load_posterior(STORED / "posterior.nc"), tmp_path / "posterior.nc")
    hpmuq.save_result(hpmuq.load_result(STORED / "results.nc"), tmp_path / "results.nc")
    for file, name in (("posterior.nc", "posterior/new_unit_threshold"), ("results.nc", "p_total")):
        hpmuq.load_result(tmp_path / file)
        zero_draws(tmp_path / file, name)
        with pytest.raises(hpmuq.InputError, match=f"{file}: damaged .* checksum"):
            hpmuq.load_result(tmp_path / file)


def test_zeros_among_the_stored_texts_do_not_hang_the_reader(tmp_path):
    for heap in re.finditer(b"GCOL", (STORED / "posterior.nc").read_bytes()):
        zero(shutil.copy(STORED / "posterior.nc", tmp_path / "damaged.nc"), heap.start() + 16)
        with pytest.raises(hpmuq.InputError, match="damaged"):
            hpmuq.load_result(tmp_path / "damaged.nc")


def test_storing_changes_no_checksum(tmp_path):
    arrays = {
        "flags": [True, False],
        "whole": np.array([1, 2], dtype="uint8"),
        "gaps": [-np.nan, 1.5],
        "none": np.array([None, 2.0], dtype=object),
        "text": ["µ", ""],
        "text_with_gaps": np.array(["a", np.nan], dtype=object),
    }
    group = xr.Dataset({name: ("row", v) for name, v in arrays.items()}, {"row": ["1", "2"]})
    write_stored(tmp_path / "a.nc", xr.DataTree.from_dict({"/": group, "b": group}), "result")
    assert set(read_stored(tmp_path / "a.nc")["b"].data_vars) == set(arrays)


def test_reading_takes_memory_for_the_file_not_for_the_limit():
    read_stored(STORED / "posterior.nc")
    tracemalloc.start()
    read_stored(STORED / "posterior.nc")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10 * (STORED / "posterior.nc").stat().st_size


def test_the_kernel_survives_a_damaged_cache_and_follows_constants_of_other_modules(tmp_path):
    script = """
import pathlib, sys, numpy as np
from hpmuq.model.response import kernel
def half():
    kernel._fill = kernel._compiled(kernel._fill.py_func)
    return np.exp(kernel.log_pulse_probability(np.zeros(1), np.ones(1), np.ones(1)))[0]
print(half())
kernel.WEIGHTS = tuple(weight / 2 for weight in kernel.WEIGHTS)
print(half())
for ending, damage in (("nbi", lambda _: b""), ("nbc", lambda b: b[:999] + bytes(4096) + b[5095:])):
    [path] = pathlib.Path(sys.argv[1]).rglob(f"*.{ending}")
    path.write_bytes(damaged := damage(path.read_bytes()))
    print(half(), int(path.read_bytes() != damaged))
half()
print(len(kernel._fill.stats.cache_hits))
"""
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    out = subprocess.check_output([sys.executable, "-c", script, tmp_path], env=environment)
    # By symmetry, P is ½ at the threshold. Each damaged file is written anew, and then used.
    assert list(map(float, out.split())) == pytest.approx([0.5, 0.25, 0.25, 1, 0.25, 1, 1])


def test_a_damaged_cache_entry_is_computed_again(tmp_path, monkeypatch):
    stored, computed = load_posterior(STORED / "posterior.nc"), []

    def calibrate(reports, settings):
        computed.append(reports)
        return stored

    monkeypatch.setattr(type(stored), "made_from", lambda *_: True)  # it is an earlier release's
    monkeypatch.setattr("hpmuq.calibration.workflow.calibrate_reports", calibrate)
    monkeypatch.setenv("HPMUQ_CACHE", str(tmp_path))
    study = hpmuq.load_study(STORED / "study.toml")
    first = hpmuq.evaluate(study)
    assert (hpmuq.evaluate(study), len(computed)) == (first, 1)
    zero_draws(next(tmp_path.glob("posteriors/*.nc")), "posterior/new_unit_threshold")
    assert (hpmuq.evaluate(study), len(computed)) == (first, 2)
