"""Reports as arrays on the log scale."""

import copy
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hpmuq.calibration.copies import copied_sources
from hpmuq.calibration.count_fits import asks_for_background
from hpmuq.calibration.counts import FAR, Tally, pooled, staircase
from hpmuq.core.arrays import Array
from hpmuq.io.evidence.records import Report
from hpmuq.model.response.equations import curve_from_range


@dataclass(frozen=True)
class Rows:
    """The reports of one kind: their row numbers, their sources' places and their numbers."""

    row: NDArray[np.int64]
    source: NDArray[np.int64]
    values: dict[str, Array]

    def __getitem__(self, name: str) -> Array:
        return self.values[name]

    def __len__(self) -> int:
        return len(self.row)

    def without(self, source: int) -> "Rows":
        """The rows of the other sources."""
        kept = self.source != source
        return Rows(self.row[kept], self.source[kept], {k: v[kept] for k, v in self.values.items()})


class Evidence:
    """Reports arranged for the model. ``sd`` is 0 where a report states no error.

    Counts are pooled by source and energy. A source that only copies another's counts has no place
    of its own: it shares that of the original. ``background`` is as in `Settings`.
    """

    def __init__(self, reports: Sequence[Report], background: bool | None = None) -> None:
        self.reports = reports
        class_of = {report.source: report.class_name for report in reports}
        self.count_reports: dict[str, list[Report]] = defaultdict(list)
        for report in reports:
            if report.kind == "counts":
                self.count_reports[report.source].append(report)
        tallies = {name: pooled(rows) for name, rows in self.count_reports.items()}
        mixed = {report.source for report in reports if report.kind != "counts"}
        self.copies = copied_sources({n: t for n, t in tallies.items() if n not in mixed}, class_of)

        self.sources = [name for name in class_of if name not in self.copies]
        self.classes = list(dict.fromkeys(class_of.values()))
        self.class_of = np.array([self.classes.index(class_of[name]) for name in self.sources])
        places = {name: index for index, name in enumerate(self.sources)}
        #: The place of every source's curve, in the order of the file.
        self.place = {name: places[self.copies.get(name, name)] for name in class_of}

        self.ranges = self._rows("range", "e10", "e90")
        threshold, slope = curve_from_range(self.ranges["e10"], self.ranges["e90"])
        self.ranges.values.update(threshold=np.log(threshold), slope=np.log(slope))
        self.thresholds = self._rows("threshold", "threshold")
        self.bounds = self._rows("bound", "above", "below")
        for rows, name, missing in (
            (self.thresholds, "threshold", 0.0),
            (self.bounds, "above", -FAR),
            (self.bounds, "below", FAR),
        ):
            rows.values[name] = np.nan_to_num(np.log(rows[name]), nan=missing)
        own = {places[name]: tally for name, tally in tallies.items() if name in places}
        self._arrange_counts(own, background)

    def _rows(self, kind: str, *names: str) -> Rows:
        chosen = [report for report in self.reports if report.kind == kind]
        values = {name: np.array([getattr(r, name) for r in chosen], float) for name in names}
        values["sd"] = np.array([report.sd_ln or 0.0 for report in chosen])
        return Rows(
            np.array([report.row for report in chosen], dtype=np.int64),
            np.array([self.place[report.source] for report in chosen], dtype=np.int64),
            values,
        )

    def _arrange_counts(self, tallies: dict[int, Tally], background: bool | None) -> None:
        #: The sources whose counts show a background response, and those that are given one.
        self.asking = [place for place, tally in tallies.items() if asks_for_background(tally)]
        self.with_background = {None: self.asking, True: list(tallies), False: []}[background]
        # Without a background, controls say nothing of the curve.
        kept = {p: t if p in self.with_background else t.exposed() for p, t in tallies.items()}
        self.tallies = {place: tally for place, tally in kept.items() if len(tally.energy)}
        found = {place: staircase(tally.exposed()) for place, tally in self.tallies.items()}
        #: The centre and the sd of the ln energies of each staircase.
        self.staircases = {place: layout for place, layout in found.items() if layout}

        def joined(name: str) -> Array:
            return np.concatenate([[], *(getattr(t, name) for t in self.tallies.values())])

        sizes = [len(tally.energy) for tally in self.tallies.values()]
        self.counts = Rows(
            joined("row").astype(np.int64),
            np.repeat(np.array(list(self.tallies), np.int64), sizes),
            {name: joined(name) for name in ("energy", "trials", "responses")},
        )

    @property
    def only_plain_ranges(self) -> bool:
        """Whether every report is a range without a stated error."""
        return len(self.ranges) == len(self.reports) and not self.ranges["sd"].any()

    def without(self, source: int) -> "Evidence":
        """The evidence without one source's reports. The source keeps its place."""
        rest = copy.copy(self)
        rest.reports = [r for r in self.reports if self.place[r.source] != source]
        for kind in ("ranges", "thresholds", "bounds", "counts"):
            setattr(rest, kind, getattr(self, kind).without(source))
        rest.tallies = {p: tally for p, tally in self.tallies.items() if p != source}
        rest.staircases = {p: layout for p, layout in self.staircases.items() if p != source}
        return rest
