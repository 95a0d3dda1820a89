"""The speed of calibrating: ``python -m benchmarks.calibration_speed ON_RANGES ON_COUNTS``.

The two arguments are the baselines: plain PyMC scripts without any checks. One samples the marginal
model of a file of ranges, and the other fits one logistic curve to a file of counts. Each figure is
for a whole process.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.timing import ROOT, show
from data.synthetic import Truth, reports, write

RANGES, MIXED = (ROOT / "data" / f"synthetic_{name}.csv" for name in ("ranges", "mixed"))
EVERY_COLUMN = ROOT / "data" / "synthetic_as_reported.csv"
#: Synthetic.
COUNTS = (
    "source,energy (mJ),trials,responses\nA,2,25,0\nA,5,25,3\nA,9,25,9\nA,14,25,19\nA,30,25,24\n"
)


def seconds(*arguments: object, **environment: object) -> np.ndarray:
    """The wall and the CPU seconds of Python with these arguments, its children included."""
    start, before = time.perf_counter(), os.times()
    subprocess.run(
        [sys.executable, *map(str, arguments)],
        env=os.environ | {name: str(value) for name, value in environment.items()},
        capture_output=True,
        check=True,
    )
    used = np.subtract(os.times()[2:4], before[2:4]).sum()
    return np.array([time.perf_counter() - start, used])


def main(on_ranges: Path, on_counts: Path, scratch: Path) -> None:
    """Print the ratios. Each program starts with empty caches, and keeps them."""
    (counts := scratch / "counts.csv").write_text(COUNTS)

    def plain(script: Path, path: Path) -> np.ndarray:
        caches = {
            "NUMBA_CACHE_DIR": scratch / "plain",
            "PYTENSOR_FLAGS": f"base_compiledir={scratch}",
        }
        return seconds(script, path, **caches)

    def ours(path: Path) -> np.ndarray:
        caches = {"NUMBA_CACHE_DIR": scratch / "numba", "HPMUQ_CACHE": scratch / "posteriors"}
        return seconds("-m", "hpmuq", "calibrate", path, **caches)

    def of_counts(sources: int) -> np.ndarray:
        rows = reports(Truth(), ["counts"] * sources, np.random.default_rng(0))
        return ours(write(scratch / "many.csv", rows))

    show("One source, first use, CPU", ours(counts)[1], plain(on_counts, counts)[1])
    baseline = plain(on_counts, counts)[1]
    show("One source again, CPU", ours(counts)[1], baseline)
    show("The mixed file, CPU", mixed := ours(MIXED)[1], baseline)
    show("Every column over the mixed file, CPU", ours(EVERY_COLUMN)[1], mixed)
    plain(on_ranges, RANGES)
    for kind, *pair in zip(("wall", "CPU"), ours(RANGES), plain(on_ranges, RANGES), strict=True):
        show(f"16 ranges, {kind}", *pair)
    show("30 sources of counts over 3, CPU", of_counts(30)[1], of_counts(3)[1])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scripts", type=Path, nargs=2, metavar="SCRIPT")
    with tempfile.TemporaryDirectory() as folder:
        main(*parser.parse_args().scripts, Path(folder))
