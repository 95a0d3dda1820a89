"""Time things side by side, and print ratios."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path

ROOT = Path(__file__).parents[1]
FIVE_INPUTS = ROOT / "tests" / "reference" / "studies" / "five_inputs.toml"


def best(*jobs: Callable[[], object], repeats: int = 5) -> list[float]:
    """The shortest time of each job, taking the jobs in turn so that all meet the same noise."""
    times = [[_seconds(job) for job in jobs] for _ in range(repeats)]
    return [min(column) for column in zip(*times, strict=True)]


def _seconds(job: Callable[[], object]) -> float:
    start = time.perf_counter()
    job()
    return time.perf_counter() - start


def process(*arguments: object, cache: Path | None = None) -> tuple[float, float]:
    """The seconds and the peak memory (MB) of Python with these arguments. Linux only."""
    environment = os.environ | ({"HPMUQ_CACHE": str(cache)} if cache else {})
    command: Sequence[str] = [sys.executable, *map(str, arguments)]
    start = time.perf_counter()
    child = subprocess.Popen(command, stdout=subprocess.DEVNULL, env=environment)
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise subprocess.CalledProcessError(status, command)
    return time.perf_counter() - start, usage.ru_maxrss / 1024


def show(what: str, first: float, second: float, remark: str = "") -> None:
    """Print the ratio of two times."""
    times = f"{first:.3g} s / {second:.3g} s"
    print(f"{what}: {first / second:.3g} ({times}) {remark}".strip(), flush=True)
