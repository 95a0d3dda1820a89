"""Time and memory at ten times the usual size: ``python -m benchmarks.growth``.

Each size runs in a fresh process, after a small run that loads the libraries and is not timed.
"""

import os
import resource
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

import hpmuq
from benchmarks.timing import FIVE_INPUTS, best, show
from data.synthetic import Truth, reports, write

STUDY = hpmuq.load_study(FIVE_INPUTS)


def _calibrate(count: int) -> None:
    rows = reports(Truth(), ["range"] * count, np.random.default_rng(0))
    hpmuq.calibrate(write(Path(os.environ["HPMUQ_CACHE"], "reports.csv"), rows))


#: For each job: the function, the warm-up size, the usual size and the large size.
JOBS: dict[str, tuple[Callable[[int], object], int, int, int]] = {
    "samples": (
        lambda n: hpmuq.propagate(STUDY, method="qmc", samples=n),
        2**16,
        2**16,
        10 * 2**16,
    ),
    "Sobol samples": (lambda n: hpmuq.sensitivity(STUDY, samples=n), 2**12, 2**14, 10 * 2**14),
    "sweep points": (
        lambda n: hpmuq.sweep(STUDY, {"geometry.range": f"0.5 km:2 km:{n}"}),
        10,
        1000,
        10_000,
    ),
    "pulses": (lambda n: hpmuq.simulate(STUDY, pulses=n), 10**4, 10**7, 10**8),
    "reports": (_calibrate, 20, 100, 1000),
}


def _measure(name: str, size: int) -> list[float]:
    with tempfile.TemporaryDirectory() as cache:
        command = [sys.executable, "-m", "benchmarks.growth", name, str(size)]
        printed = subprocess.check_output(command, env=os.environ | {"HPMUQ_CACHE": cache})
    return [float(word) for word in printed.split()]


if __name__ == "__main__":
    if len(sys.argv) == 3:
        job, warm_up = JOBS[sys.argv[1]][:2]
        job(warm_up)
        (seconds,) = best(lambda: job(int(sys.argv[2])), repeats=1)
        print(seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)
    else:
        for name, (*_, usual, large) in JOBS.items():
            (short, less), (long, more) = _measure(name, usual), _measure(name, large)
            remark = f"peak {more:.0f} MB against {less:.0f} MB"
            show(f"{large:,} {name} over {usual:,}", long, short, remark)
