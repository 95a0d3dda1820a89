"""Reports arranged for the model: class → source → device → series → rows."""

import math
import statistics
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from hpmuq.calibration.evidence import kinds
from hpmuq.calibration.evidence.copies import copied_sources
from hpmuq.calibration.evidence.count_fits import asks_for_background, asks_for_plateau
from hpmuq.calibration.evidence.counts import Tally, batches_of, pooled, staircase
from hpmuq.calibration.evidence.kinds import Measure, Tested
from hpmuq.calibration.records import device_label
from hpmuq.calibration.settings import COUNT_EFFECTS, ERRORS, SCATTER_BATCH, Settings
from hpmuq.core.arrays import Array
from hpmuq.io.evidence.records import Report
from hpmuq.model.response.curves import CURVES, NUMPY, Operations

#: Columns of equal length. Beside those of a measure: ``row``, ``series`` and ``pulses``.
Table = dict[str, Any]
#: The names of a response curve and of a kind of randomness.
CurveForm = tuple[str, str]


@dataclass(eq=False)
class Series:
    """The reports on one device with one pulse width."""

    source: int
    device: int
    #: ln(pulse width / reference width)
    width: float
    reports: list[Report] = field(default_factory=list)
    rows: dict[Measure, Table] = field(default_factory=dict)
    #: For each length of train: the counts by batch, and added up by energy.
    batches: dict[int, Tally] = field(default_factory=dict)
    tallies: dict[int, Tally] = field(default_factory=dict)
    staircases: Table = field(default_factory=dict)
    #: The effects of `COUNT_EFFECTS` that its counts show, and those that they are given.
    asks_for: tuple[str, ...] = ()
    effects: tuple[str, ...] = ()

    def log_likelihood(self, tested: Tested, measures: Iterable[Measure]) -> Array:
        """The ln likelihood of its rows of these measures. Any staircase goes with the counts."""
        total: Any = 0.0
        for measure in measures:
            rows = self.rows[measure]
            total = total + measure.law(rows, tested).log_density(rows["value"]).sum(axis=-1)
            if measure is kinds.RESPONSES and self.staircases:
                total = total + kinds.staircase_prior(self.staircases, tested).sum(axis=-1)
        return total

    @property
    def depends_on_curve(self) -> bool:
        """Whether the shape of the curve matters: it does not for one pulse's E10, E90 and E_th."""
        plain = ("range", "threshold", "bound")
        return any(report.kind not in plain or report.pulses > 1 for report in self.reports)


class Evidence:
    """The reports of a file, with the place of each in the hierarchy.

    A source that only copies another's counts has no place of its own: it shares that of the
    original.
    """

    def __init__(self, reports: Sequence[Report], settings: Settings) -> None:
        self.reports = reports
        class_of = {report.source: report.class_name for report in reports}
        self.count_reports: dict[str, list[Report]] = defaultdict(list)
        for report in reports:
            if report.kind == "counts":
                self.count_reports[report.source].append(report)
        mixed = {report.source for report in reports if report.kind != "counts"}
        tallies = {n: pooled(rows) for n, rows in self.count_reports.items() if n not in mixed}
        self.copies = copied_sources(tallies, class_of)

        self.sources = [name for name in class_of if name not in self.copies]
        self.classes = list(dict.fromkeys(class_of.values()))
        self.class_of = np.array([self.classes.index(class_of[name]) for name in self.sources])
        places = {name: index for index, name in enumerate(self.sources)}
        #: The place of every source's curve, in the order of the file.
        self.place = {name: places[self.copies.get(name, name)] for name in class_of}

        widths = [report.pulse_width for report in reports if report.pulse_width]
        #: The pulse width at which thresholds are given, if any is known.
        self.pulse_width = settings.pulse_width or (statistics.median_low(widths or [0.0]) or None)
        own = _with_controls_placed([r for r in reports if r.source not in self.copies])
        #: The source and the name of each device.
        self.devices = list(dict.fromkeys((report.source, report.device) for report in own))
        self.source_of = np.array([places[source] for source, _ in self.devices])
        self.series = self._series(own)
        for index, series in enumerate(self.series):
            _arrange(series, index, settings)
        measures = dict.fromkeys(measure for series in self.series for measure in series.rows)
        #: All the rows of each measure, and all the staircases.
        self.rows = {m: _joined(s.rows[m] for s in self.series if m in s.rows) for m in measures}
        self.staircases = _joined(s.staircases for s in self.series if s.staircases)

    def _series(self, reports: list[Report]) -> list[Series]:
        places = {device: index for index, device in enumerate(self.devices)}
        found: dict[tuple[int, float], Series] = {}
        for report in reports:
            device, reference = places[report.source, report.device], self.pulse_width or 1.0
            width = round(math.log((report.pulse_width or reference) / reference), 9)
            series = Series(self.place[report.source], device, width)
            found.setdefault((device, width), series).reports.append(report)
        return sorted(found.values(), key=lambda series: (series.source, series.device))

    @property
    def has_devices(self) -> bool:
        """Whether some source has several devices. Otherwise a source and its device are one."""
        return len(self.devices) > len(self.sources)

    def series_with(self, effect: str) -> list[int]:
        """The places of the series whose counts have one of the `COUNT_EFFECTS`."""
        return [index for index, series in enumerate(self.series) if effect in series.effects]

    def labels(self) -> dict[str, Any]:
        """The coordinates of the PyMC model, which a saved posterior shares."""
        found: dict[str, Any] = dict.fromkeys(("class", "reported_class"), self.classes)
        found["source"] = list(self.place)
        if self.has_devices:
            found["device"] = [device_label(*device) for device in self.devices]
        found |= {f"{n}_series": places for n in COUNT_EFFECTS if (places := self.series_with(n))}
        return found | {f"{measure.name}_row": rows["row"] for measure, rows in self.rows.items()}

    def forms(self) -> list[CurveForm]:
        """The curves and kinds of randomness under which the likelihood differs."""
        curves = list(CURVES)[: None if any(s.depends_on_curve for s in self.series) else 1]
        trains = any(report.pulses > 1 and report.energies() for report in self.reports)
        randomness = ["per_pulse", "per_unit"] if trains else ["per_pulse"]
        return [(curve, kind) for kind in randomness for curve in curves]

    def tested(
        self, rows: Table, form: CurveForm, values: Mapping[str, Any], do: Operations = NUMPY
    ) -> Tested:
        """What some rows depend on, from the model's variables or from `Draws` of them."""
        own = [self.series[index] for index in rows["series"]]
        device, width = np.array([s.device for s in own]), np.array([s.width for s in own])
        threshold = values["threshold_device"][..., device]
        if width.any():
            threshold = threshold + values["exponent"][..., None] * width
        errors = {name: values[name][..., None] for name in ERRORS}
        effects = {
            name: values[name][..., rows["series"]]
            for name in {name for series in own for name in series.effects}
        }
        return Tested(*form, threshold, values["slope_device"][..., device], errors, effects, do)


def _with_controls_placed(reports: list[Report]) -> list[Report]:
    """A control has no pulses, so it joins exposed counts of its device, or else of its source."""
    exposed: dict[object, Report] = {}
    for report in reports:
        if report.energy:
            exposed.setdefault(report.source, report)
            exposed.setdefault((report.source, report.device), report)

    def placed(row: Report) -> Report:
        like = exposed.get((row.source, row.device), exposed.get(row.source, row))
        return replace(row, device=like.device, pulses=like.pulses, pulse_width=like.pulse_width)

    return [placed(report) if report.energy == 0 else report for report in reports]


def _arrange(series: Series, index: int, settings: Settings) -> None:
    """Fill in a series from its reports."""
    counts = [report for report in series.reports if report.kind == "counts"]
    trains = {n: [r for r in counts if r.pulses == n] for n in sorted({r.pulses for r in counts})}
    series.tallies = {pulses: pooled(own) for pulses, own in trains.items()}
    floor = any(asks_for_background(tally) for tally in series.tallies.values())
    ceiling = any(asks_for_plateau(tally, floor) for tally in series.tallies.values())
    asks = {"background": floor, "plateau": ceiling}
    series.asks_for = tuple(name for name in asks if asks[name])
    wanted = {name: getattr(settings, name) for name in asks}
    effects = [name for name in asks if (asks[name] if wanted[name] is None else wanted[name])]
    # Without a background, controls say nothing of the curve.
    kept = {n: [r for r in own if r.energy or "background" in effects] for n, own in trains.items()}
    batches = {pulses: batches_of(own) for pulses, own in kept.items() if own}
    series.batches = {pulses: pooled(own, by_batch=True) for pulses, own in batches.items()}
    series.effects = ("scatter", *effects) if batches else ()

    counts = [report for own in batches.values() for report in own]
    size = max(statistics.fmean([report.trials or 0 for report in counts] or [0]), SCATTER_BATCH)
    found = defaultdict(list)
    for report in (*(report for report in series.reports if report.kind != "counts"), *counts):
        shared = {"row": report.row, "series": index, "pulses": report.pulses, "batch": size}
        for measure, values in kinds.MEASURED[report.kind](report):
            found[measure].append(shared | values)
    series.rows = {measure: _joined(rows) for measure, rows in found.items()}
    series.staircases = _joined(
        {"series": index, "pulses": pulses, "centre": layout[0], "span": layout[1]}
        for pulses, tally in series.tallies.items()
        if (layout := staircase(tally.exposed()))
    )


def _joined(tables: Iterable[Mapping[str, Any]]) -> Table:
    """Tables, or single rows, end to end."""
    tables = list(tables)
    return {name: np.hstack([t[name] for t in tables]) for name in (tables[0] if tables else ())}
