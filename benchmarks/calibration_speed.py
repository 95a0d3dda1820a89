"""The speed of calibrating: ``python -m benchmarks.calibration_speed PLAIN_SCRIPT``.

``PLAIN_SCRIPT`` is the baseline: a PyMC script that takes a file of ranges and samples their
marginal model, with no checks. Each figure is for a whole process, in wall time and in CPU time.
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

RANGES = ROOT / "data" / "synthetic_ranges.csv"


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


def main(plain: Path, rounds: int, scratch: Path) -> None:
    """Print the ratios. The shortest time of each job counts, so the first round warms up."""
    many = write(scratch / "many.csv", reports(Truth(), ["range"] * 1000, np.random.default_rng(0)))
    command = ("-m", "hpmuq", "calibrate")
    jobs = [(plain, RANGES), (*command, RANGES), (*command, many)]
    times = [[seconds(*job, HPMUQ_CACHE=scratch) for job in jobs] for _ in range(rounds)]
    baseline, few, thousand = np.min(times, axis=0)
    first = seconds(
        *("-m", "hpmuq", "run", ROOT / "studies" / "demo.toml", "-o", scratch / "out"),
        HPMUQ_CACHE=scratch / "new",
        NUMBA_CACHE_DIR=scratch / "numba",
        PYTENSOR_FLAGS=f"base_compiledir={scratch / 'pytensor'}",
    )
    for index, kind in enumerate(("wall", "CPU")):
        show(f"16 ranges over the plain script, {kind}", few[index], baseline[index])
        show(f"A first demonstration over it, {kind}", first[index], baseline[index])
        show(f"1,000 ranges over 16, {kind}", thousand[index], few[index])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("plain", type=Path, metavar="PLAIN_SCRIPT")
    parser.add_argument("--rounds", type=int, default=3)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        main(given.plain, given.rounds, Path(folder))
