"""Reports as arrays on the log scale, and what each source says on its own."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hpmuq.arrays import Array
from hpmuq.calibration.settings import ERRORS
from hpmuq.model.curves import LN_9
from hpmuq.model.response import curve_from_range
from hpmuq.reports.records import Report

#: The two quantities of a response curve; the model works with their logarithms.
QUANTITIES = ("threshold", "slope")
#: The scale of a logistic law with a standard deviation of 1.
LOGISTIC_SCALE = math.sqrt(3) / math.pi
#: Stands in for the missing end of a bound, in ln J.
FAR = 1e4


@dataclass(frozen=True)
class Rows:
    """The reports of one kind: their row numbers, their sources' places and their numbers."""

    row: NDArray[np.int64]
    source: NDArray[np.int64]
    values: dict[str, Array]

    def __getitem__(self, name: str) -> Array:
        return self.values[name]


class Evidence:
    """Reports arranged for the model. ``sd`` is 0 where a report states no error.

    ``without`` leaves one source's reports out, while the source keeps its place.
    """

    def __init__(self, reports: Sequence[Report], without: str | None = None) -> None:
        class_of = {report.source: report.class_name for report in reports}
        self.reports = reports
        self.sources = list(class_of)
        self.classes = list(dict.fromkeys(class_of.values()))
        self.class_of = np.array([self.classes.index(name) for name in class_of.values()])
        self._place = {name: index for index, name in enumerate(self.sources)}
        self._used = [report for report in reports if report.source != without]

        ranges = self._rows("range", "e10", "e90")
        threshold, slope = curve_from_range(ranges["e10"], ranges["e90"])
        ranges.values.update(threshold=np.log(threshold), slope=np.log(slope))
        self.ranges = ranges
        self.thresholds = self._rows("threshold", "threshold")
        self.bounds = self._rows("bound", "above", "below")
        self.counts = self._rows("counts", "energy", "trials", "responses")
        for rows, name, missing in (
            (self.thresholds, "threshold", 0.0),
            (self.bounds, "above", -FAR),
            (self.bounds, "below", FAR),
            (self.counts, "energy", 0.0),
        ):
            rows.values[name] = np.nan_to_num(np.log(rows[name]), nan=missing)

    def _rows(self, kind: str, *names: str) -> Rows:
        chosen = [report for report in self._used if report.kind == kind]
        values = {name: np.array([getattr(r, name) for r in chosen], float) for name in names}
        values["sd"] = np.array([report.sd_ln or 0.0 for report in chosen])
        return Rows(
            np.array([report.row for report in chosen], dtype=np.int64),
            np.array([self._place[report.source] for report in chosen], dtype=np.int64),
            values,
        )

    def approximation(self) -> dict[str, Array]:
        """A normal approximation to each source's likelihood, for each of `QUANTITIES`.

        An array has the axes (precision, precision × estimate), term and source. Term 0 stands
        as it is; the others are to be divided by the square of each of `ERRORS` in turn.
        """
        sums = {name: np.zeros((2, 1 + len(ERRORS), len(self.sources))) for name in QUANTITIES}

        def add(name: str, source: Any, term: Any, precision: Array, value: Array) -> None:
            np.add.at(sums[name][0], (term, source), precision)
            np.add.at(sums[name][1], (term, source), precision * value)

        r, t, b = self.ranges, self.thresholds, self.bounds
        stated = r["sd"] > 0
        variance = np.where(stated, r["sd"] ** 2 / 2, 1.0)
        add("threshold", r.source, np.where(stated, 0, 1), 1 / variance, r["threshold"])
        variance = np.where(stated, (r["sd"] * np.exp(r["slope"]) / LN_9) ** 2 / 2, 1.0)
        # A width that is mostly error only sets a floor on the slope, so it counts for little.
        precision = np.where(stated, np.exp(-6 * variance) / variance, 1.0)
        add("slope", r.source, np.where(stated, 0, 2), precision, r["slope"])
        stated = t["sd"] > 0
        precision = np.where(stated, t["sd"], 1.0) ** -2.0
        add("threshold", t.source, np.where(stated, 0, 3), precision, t["threshold"])
        error = np.where(b["sd"] > 0, b["sd"], ERRORS["threshold_error"].floor)
        width = b["below"] - b["above"]
        precision = (width < FAR / 2) / (width**2 / 12 + error**2)
        add("threshold", b.source, 0, precision, (b["above"] + b["below"]) / 2)
        for source in np.unique(self.counts.source):
            own = self.counts.source == source
            columns = (self.counts[name][own] for name in ("energy", "trials", "responses"))
            for name, (value, variance) in _counts_estimates(*columns).items():
                add(name, source, 0, 1 / variance, value)
        return sums


def _counts_estimates(x: Array, trials: Array, hits: Array) -> dict[str, tuple[Any, Any]]:
    """Rough estimates and variances from one source's counts, by a line through their logits."""
    if hits.sum() in (0, trials.sum()):
        return {}
    share = (hits + 0.5) / (trials + 1)
    weights, logits = trials * share * (1 - share), np.log(share / (1 - share))
    centre = np.average(x, weights=weights)
    spread = np.sum(weights * (x - centre) ** 2)
    if spread < 1e-12 or (slope := np.sum(weights * (x - centre) * logits) / spread) <= 0:
        return {"threshold": (centre, np.ptp(x) ** 2 + 1)}
    midpoint = centre - np.average(logits, weights=weights) / slope
    variance = (1 / weights.sum() + (midpoint - centre) ** 2 / spread) / slope**2
    estimates = {"threshold": (midpoint, variance)}
    if len(np.unique(x[(hits > 0) & (hits < trials)])) > 1:
        estimates["slope"] = (np.log(slope), 1 / (spread * slope**2))
    return estimates
