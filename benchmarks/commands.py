"""Whole commands, each in a fresh process: ``python -m benchmarks.commands``."""

import tempfile
from pathlib import Path

from benchmarks.timing import ROOT, best, process, show

DEMO, REPORTS = ROOT / "studies" / "demo.toml", ROOT / "data" / "synthetic_ranges.csv"


def main(scratch: Path) -> None:
    """Measure with compiled code already cached, as on every use but the first."""

    def run(turn: int, *options: str) -> tuple[float, float]:
        command = ("-m", "hpmuq", "run", DEMO, "-o", scratch / f"out{turn}", *options)
        return process(*command, cache=scratch / str(turn))

    rounds = []
    for turn in range(2):
        alone = process("-m", "hpmuq", "calibrate", REPORTS, cache=scratch / "other")[0]
        first, memory = run(turn)
        rounds.append((alone, first))
    alone, first = map(min, zip(*rounds, strict=True))
    show("The demonstration over its calibration", first, alone, f"peak {memory:.0f} MB")
    pymc, usage, evaluate, second = best(
        lambda: process("-c", "import pymc"),
        lambda: process("-m", "hpmuq", "--help"),
        lambda: process("-m", "hpmuq", "evaluate", ROOT / "studies" / "paper_table.toml"),
        lambda: run(0, "--set", "dwell.time=0.2 s"),
    )
    show("--help over importing PyMC", usage, pymc)
    show("evaluate over importing PyMC", evaluate, pymc)
    show("A second run over importing PyMC", second, pymc)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
