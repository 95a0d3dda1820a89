"""Figures of a calibration."""

from collections import defaultdict
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from scipy.special import logit

from hpmuq.analysis.calibration import Calibration
from hpmuq.analysis.calibration_summary import Curve
from hpmuq.calibration.evidence.counts import pooled
from hpmuq.calibration.records import CENTRAL_SCORE
from hpmuq.core.digits import prefix_of
from hpmuq.io.evidence.records import Report
from hpmuq.presentation.figures import style
from hpmuq.presentation.wording import percent

MOST_SOURCES = 40
#: The scores of a predictive check are shown at least this far from 0.
_LEAST_REACH = 4.2

#: Points by their label and marker.
Marks = dict[tuple[str, str], list[tuple[float, float]]]


def response(ax: Axes, result: Calibration) -> None:
    """The posterior response curve over the reports of its class."""
    factor, prefix = prefix_of(result.typical.threshold.median)
    energy, level = tuple(e / factor for e in result.response.energy), percent(result.level)
    style.draw_band(
        ax, energy, result.response.new_unit, style.ORANGE, ("", f"New device, {level}")
    )
    labels = ("Typical device", f"Typical device, {level}")
    style.draw_band(ax, energy, result.response.typical, style.BLUE, labels)
    marks: Marks = {}
    for r in result.reports.of_class(result.class_name):
        rank = 1 / (1 + (r.specimens or 1))
        for key, x, y in (
            (("Reported E10, E90", "o"), r.e10, 0.1),
            (("Reported E10, E90", "o"), r.e90, 0.9),
            (("Reported threshold", "D"), r.threshold, 0.5),
            (("Threshold above", ">"), r.above, 0.5),
            (("Threshold below", "<"), r.below, 0.5),
            (("Lowest, highest specimen", "s"), r.minimum, rank),
            (("Lowest, highest specimen", "s"), r.maximum, 1 - rank),
            (("Mean of specimens", "p"), r.mean, 0.5),
            *((("Reported point", "h"), p.energy, p.percent / 100) for p in r.points),
            *((("Point above", ">"), p.above, p.percent / 100) for p in r.points),
            *((("Point below", "<"), p.below, p.percent / 100) for p in r.points),
        ):
            if x is not None:
                marks.setdefault(key, []).append((_carried(result, r, x, y) / factor, y))
    marks |= _shares(result, factor)
    for (label, marker), points in marks.items():
        ax.plot(*zip(*points, strict=True), marker, color="black", ms=4, mfc="none", label=label)
    style.log_scale(ax)
    style.finish(ax, f"Energy of one pulse ({prefix}J)", "Probability of a response")


def _carried(result: Calibration, report: Report, energy: Any, share: Any) -> Any:
    """The energy of one pulse of the curve's width that does what the report's pulses did."""
    if report.pulse_width and result.pulse_width and result.pulse_width_exponent:
        energy = (
            energy * (result.pulse_width / report.pulse_width) ** result.pulse_width_exponent.median
        )
    if report.pulses > 1 and result.randomness == "per_pulse":
        share = np.clip(share, 0.01, 0.99)
        gain = logit(share) - logit(1 - (1 - share) ** (1 / report.pulses))
        energy = energy * np.exp(gain / result.sources[report.source].slope.median)
    return energy


def _shares(result: Calibration, factor: float) -> Marks:
    """The pooled counts without any background or plateau, as the curve has neither."""
    counts = defaultdict(list)
    for r in result.reports.of_class(result.class_name):
        if r.energy:
            counts[r.source, r.device, r.pulses, r.pulse_width].append(r)
    marks: Marks = defaultdict(list)
    for own in counts.values():
        tally, source = pooled(own), result.sources[own[0].source]
        floor = source.background.median if source.background else 0.0
        ceiling = source.plateau.median if source.plateau else 1.0
        shares = np.clip((tally.responses / tally.trials - floor) / (1 - floor) / ceiling, 0, 1)
        key = ("Share above the background", "+") if floor else ("Share of trials", "x")
        key = ("Share of those that can respond", "1") if source.plateau else key
        energies = _carried(result, own[0], np.exp(tally.energy), shares)
        marks[key] += zip(energies / factor, shares, strict=True)
    return marks


def forest(ax: Axes, result: Calibration, quantity: str) -> None:
    """Each source's threshold or slope, above the typical and the new device."""
    factor, prefix = (
        prefix_of(result.typical.threshold.median) if quantity == "threshold" else (1, "")
    )
    names = sorted(result.sources, key=lambda name: result.sources[name].threshold.median)
    if len(names) > MOST_SOURCES:  # evenly by rank, which keeps both extremes
        names = [names[round(i)] for i in np.linspace(0, len(names) - 1, MOST_SOURCES)]
    outliers = {name for name, found in result.checks.influence.items() if found.outlier}
    rows: list[tuple[str, Curve, str]] = [
        (
            f"{name} (outlier)" if name in outliers else name,
            result.sources[name],
            style.VERMILION if name in outliers else style.GREY,
        )
        for name in names
    ]
    rows += [
        ("Typical device", result.typical, style.BLUE),
        ("New device", result.new_unit, style.ORANGE),
    ]
    for place, (_, curve, colour) in enumerate(rows):
        value = getattr(curve, quantity)
        ax.plot(np.divide(value.interval, factor), [place, place], color=colour)
        ax.plot(value.median / factor, place, "o", color=colour, ms=4)
    formulas = [*(result.sources[name].two_formula for name in names), result.two_formula]
    points = [(getattr(f, quantity) / factor, place) for place, f in enumerate(formulas) if f]
    if points:
        ax.plot(*zip(*points, strict=True), "|", color="black", ms=9, label="Two formulas")
    style.name_rows(ax, [label for label, *_ in rows])
    style.log_scale(ax)
    style.finish(
        ax, f"Threshold ({prefix}J)" if quantity == "threshold" else "Slope", legend="above"
    )


def predictive(ax: Axes, result: Calibration, which: str) -> None:
    """Where each report falls in the ``prior`` or the ``posterior`` predictive distribution."""
    checks = result.checks.predictive
    ax.axhspan(
        -CENTRAL_SCORE, CENTRAL_SCORE, color=style.SKY, alpha=0.2, lw=0, label="Central 95 %"
    )
    series = {
        "prior": [("prior", "Prior predictive", "s", style.GREY)],
        "posterior": [
            ("new_source", "As a new source", "o", style.ORANGE),
            ("own_source", "As its own source", "x", style.BLUE),
        ],
    }
    for name, label, marker, colour in series[which]:
        scores = [getattr(check, name) for check in checks]
        ax.plot([check.row for check in checks], scores, marker, color=colour, ms=4, label=label)
    reach = max(_LEAST_REACH, *(abs(limit) for limit in ax.get_ylim()))
    ax.set_ylim(-reach, reach)
    ax.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
    style.finish(ax, "Row of the reports file", "Normal score of the report")
