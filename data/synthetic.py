"""Make synthetic reports. ``python data/synthetic.py`` writes the files beside it.

The generator follows docs/calibration-model.md and shares no code with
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
COLUMNS = (
    *("source", "device", "class", "unit", "e10", "e90", "sd_ln", "threshold", "above", "below"),
    *("energy", "trials", "responses", "e1", "se", "sd", "minimum", "maximum", "specimens"),
    *("pulses", "pulse_width (ns)", "include"),
)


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
    #: That of ln threshold and ln slope among the sources.
    correlation: float = 0.0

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
        first, second = rng.standard_normal(2)
        second = self.correlation * first + math.sqrt(1 - self.correlation**2) * second
        return (
            self.threshold * math.exp(self.threshold_spread * first),
            self.slope * math.exp(self.slope_spread * second),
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


def as_reported(truth: Truth, rng: np.random.Generator) -> Iterator[Row]:
    """One source for each further way to report, with the logistic curve and fresh trials."""

    def rows(threshold: float, slope: float) -> list[list[Row]]:
        def at(share: float, pulses: int = 1) -> float:
            each = 1 - (1 - share) ** (1 / pulses)
            return threshold * (each / (1 - each)) ** (1 / slope) * rng.lognormal(0, 0.03)

        def ends(pulses: int = 1, width: int = 500, factor: float = 1.0) -> Row:
            factor *= math.sqrt(width / 500)
            found = {"e10": factor * at(0.1, pulses), "e90": factor * at(0.9, pulses)}
            return found | {"pulses": pulses, "pulse_width (ns)": width}

        sample = threshold * np.exp(rng.logistic(size=12) / slope)
        counts = [
            {
                "energy": at(share, n),
                "trials": 30,
                "responses": rng.binomial(30, share),
                "pulses": n,
            }
            for n in (1, 100)
            for share in (0.1, 0.4, 0.7, 0.95)
        ]
        return [
            [ends(width=width) for width in (50, 200, 1000)],
            [ends(factor=rng.lognormal(0, 0.1)) | {"device": name} for name in "abc"],
            [ends(pulses=1000)],
            [{"minimum": min(sample), "maximum": max(sample), "specimens": 12}],
            [{"threshold": sample.mean(), "sd": sample.std(ddof=1), "specimens": 12}],
            [{"threshold": at(0.5), "se": threshold / 20}],
            [{"e1": at(0.01), "e90": at(0.9)}],
            counts,
            [ends() | {"include": "no"}],
        ]

    usual = {"unit": "mJ", "pulses": 1, "pulse_width (ns)": 500, "include": "yes"}
    for number in range(9):
        for row in rows(*truth.unit(rng))[number]:
            yield {"source": f"S{number + 1:02d}"} | usual | row


def write(path: Path, rows: Iterable[Row], remark: str = "", digits: int = 12) -> Path:
    """Write reports under a line that says that they are synthetic."""
    rows = list(rows)
    with path.open("w", newline="", encoding="utf-8") as file:
        file.write(f"# Synthetic data: no real source or product. {remark}".strip() + "\n")
        used = [name for name in COLUMNS if any(name in row for row in rows)]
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
    remark = "Drawn around 10 mJ and slope 6, for one pulse of 500 ns."
    write(folder / "synthetic_as_reported.csv", as_reported(Truth(), rng), remark, 3)


if __name__ == "__main__":
    main()
