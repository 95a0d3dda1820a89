"""Make synthetic reports. ``python data/synthetic.py`` writes the files beside it.

The generator follows the description of the model in docs/calibration.md and shares no code with
the package, so the tests and benchmarks can use it to check the calibration.
"""

import csv
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import NormalDist

import numpy as np

Row = dict[str, object]

KINDS = ("range", "stated range", "threshold", "bound", "counts")
COLUMNS = "source class unit e10 e90 sd_ln threshold above below energy trials responses"


@dataclass(frozen=True)
class Truth:
    """A class: its typical curve (mJ), and the spreads and reporting errors on the log scale."""

    threshold: float = 10.0
    slope: float = 6.0
    threshold_spread: float = 0.25
    slope_spread: float = 0.2
    midpoint_error: float = 0.025
    slope_error: float = 0.05
    threshold_error: float = 0.15
    curve: str = "logistic"
    #: The median of the sources' extra scatter, 50 ρ / (1 − ρ) for a correlation ρ within a batch.
    scatter: float = 0.0
    scatter_sigma_ln: float = 0.0

    def chance(self, score: float) -> float:
        """The probability of a response at a score β ln(E / E_th)."""
        position = score / math.log(9)  # −1 at E10 and 1 at E90
        if self.curve == "probit":
            return math.erfc(-position * NormalDist().inv_cdf(0.9) / math.sqrt(2)) / 2
        if self.curve == "weibull":
            low, high = math.log(-math.log(0.9)), math.log(-math.log(0.1))
            return -math.expm1(-math.exp(min(low + (high - low) * (position + 1) / 2, 50)))
        return math.exp(-np.logaddexp(0, -score))

    def unit(self, rng: np.random.Generator) -> tuple[float, float]:
        """The threshold and slope of one member."""
        return (
            self.threshold * rng.lognormal(0, self.threshold_spread),
            self.slope * rng.lognormal(0, self.slope_spread),
        )


def reports(
    truth: Truth, kinds: Sequence[str], rng: np.random.Generator, tested_at: float = 10.0
) -> Iterator[Row]:
    """One source of each kind in turn: one of `KINDS`, or ``"staircase"``.

    Bounds and counts are laid out around ``tested_at`` mJ.
    """
    for number, kind in enumerate(kinds, 1):
        for values in _source(truth, kind, *truth.unit(rng), tested_at, rng):
            yield {"source": f"S{number:02d}", "unit": "mJ", **values}


def _source(
    truth: Truth,
    kind: str,
    threshold: float,
    slope: float,
    tested_at: float,
    rng: np.random.Generator,
) -> Iterator[Row]:
    half_width = math.log(9) / slope
    reported = threshold * math.exp(rng.logistic(0, truth.threshold_error * math.sqrt(3) / math.pi))
    if kind == "range":
        middle = threshold * rng.lognormal(0, truth.midpoint_error)
        factor = math.exp(half_width * rng.lognormal(0, truth.slope_error))
        yield {"e10": middle / factor, "e90": middle * factor}
    elif kind == "stated range":
        ends = np.zeros(2)
        while ends[0] >= ends[1]:  # nobody files a range with its ends reversed
            ends = threshold * np.exp(rng.normal([-half_width, half_width], 0.05))
        yield {"e10": ends[0], "e90": ends[1], "sd_ln": 0.05}
    elif kind == "threshold":
        yield {"threshold": reported}
    elif kind == "bound":
        levels = tested_at * np.array([0.5, 1.0, 2.0])
        above, below = levels[levels < reported], levels[levels >= reported]
        yield ({"above": above[-1]} if len(above) else {}) | (
            {"below": below[0]} if len(below) else {}
        )
    elif kind == "staircase":
        # The tester starts near the midpoint, with steps of roughly one standard deviation.
        start, step, level = rng.normal(0, 2.5), rng.lognormal(math.log(1.5), 0.5), 0
        for _ in range(rng.integers(12, 41)):
            score = start + step * level
            if abs(math.log(threshold) + score / slope) > 55:  # no file takes such an energy
                break
            hit = int(rng.random() < truth.chance(score))
            yield {"energy": threshold * math.exp(score / slope), "trials": 1, "responses": hit}
            level += -1 if hit else 1
    else:
        size = truth.scatter and 50 / (truth.scatter * rng.lognormal(0, truth.scatter_sigma_ln))
        for energy in tested_at * np.geomspace(0.25, 4, 9):
            chance = truth.chance(slope * math.log(energy / threshold))
            if size and 0 < chance < 1:
                chance = rng.beta(size * chance, size * (1 - chance))
            yield {"energy": energy, "trials": 20, "responses": int(rng.binomial(20, chance))}


def write(path: Path, rows: Iterable[Row], remark: str = "", digits: int = 12) -> Path:
    """Write reports under a line that says that they are synthetic."""
    rows = list(rows)
    with path.open("w", newline="", encoding="utf-8") as file:
        file.write(f"# Synthetic data: no real source or product. {remark}".strip() + "\n")
        used = [name for name in COLUMNS.split() if any(name in row for row in rows)]
        writer = csv.DictWriter(file, used, lineterminator="\n")
        writer.writeheader()
        for row in rows:
            writer.writerow(
                {k: f"{v:.{digits}g}" if isinstance(v, float) else v for k, v in row.items()}
            )
    return path


def main() -> None:
    """Write the shipped files."""
    folder, rng = Path(__file__).parent, np.random.default_rng(0)
    ranges = reports(Truth(), ["range"] * 16, rng)
    write(folder / "synthetic_ranges.csv", ranges, "Drawn around 10 mJ and slope 6.", 3)
    mixed = [
        row | {"class": name, "source": f"{name} {row['source']}"}
        for name, threshold in (("light", 5.0), ("shielded", 40.0))
        for row in reports(Truth(threshold), KINDS, rng, threshold)
    ]
    write(folder / "synthetic_mixed.csv", mixed, "Drawn around 5 mJ and 40 mJ with slope 6.", 3)


if __name__ == "__main__":
    main()
