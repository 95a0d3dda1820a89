"""Figures of a calibration."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from hpmuq.analysis.calibration import Calibration, Curve
from hpmuq.calibration.records import CENTRAL_SCORE
from hpmuq.messages.digits import prefix_of
from hpmuq.presentation.figures import style
from hpmuq.presentation.wording import percent

MOST_SOURCES = 40


def response(ax: Axes, result: Calibration) -> None:
    """The posterior response curve over the reports of its class."""
    factor, prefix = prefix_of(result.typical.threshold.median)
    energy, level = tuple(e / factor for e in result.response.energy), percent(result.level)
    style.draw_band(ax, energy, result.response.new_unit, style.ORANGE, ("", f"New unit, {level}"))
    labels = ("Typical unit", f"Typical unit, {level}")
    style.draw_band(ax, energy, result.response.typical, style.BLUE, labels)
    marks: dict[tuple[str, str], list[tuple[float, float]]] = {}
    for r in result.reports.of_class(result.class_name):
        for key, x, y in (
            (("Reported E10, E90", "o"), r.e10, 0.1),
            (("Reported E10, E90", "o"), r.e90, 0.9),
            (("Reported threshold", "D"), r.threshold, 0.5),
            (("Threshold above", ">"), r.above, 0.5),
            (("Threshold below", "<"), r.below, 0.5),
            (("Share of trials", "x"), r.energy, (r.responses or 0) / (r.trials or 1)),
        ):
            if x is not None:
                marks.setdefault(key, []).append((x / factor, y))
    for (label, marker), points in marks.items():
        ax.plot(*zip(*points, strict=True), marker, color="black", ms=4, mfc="none", label=label)
    style.log_scale(ax)
    style.finish(ax, f"Energy of one pulse ({prefix}J)", "Probability of a response")


def forest(ax: Axes, result: Calibration, quantity: str) -> None:
    """Each source's threshold or slope, above the typical and the new unit."""
    factor, prefix = (
        prefix_of(result.typical.threshold.median) if quantity == "threshold" else (1, "")
    )
    names = sorted(result.sources, key=lambda name: result.sources[name].threshold.median)
    if len(names) > MOST_SOURCES:  # evenly by rank, which keeps both extremes
        names = [names[round(i)] for i in np.linspace(0, len(names) - 1, MOST_SOURCES)]
    outliers = {name for name, found in result.checks.influence.items() if found.outlier}
    rows: list[tuple[str, Curve, str]] = [
        (
            name + " (outlier)" * (name in outliers),
            result.sources[name],
            style.VERMILION if name in outliers else style.GREY,
        )
        for name in names
    ]
    rows += [
        ("Typical unit", result.typical, style.BLUE),
        ("New unit", result.new_unit, style.ORANGE),
    ]
    for place, (_, curve, colour) in enumerate(rows):
        value = getattr(curve, quantity)
        ax.plot(np.divide(value.interval, factor), [place, place], color=colour)
        ax.plot(value.median / factor, place, "o", color=colour, ms=4)
    formulas = [*(result.sources[name].two_formula for name in names), result.two_formula]
    points = [(getattr(f, quantity) / factor, place) for place, f in enumerate(formulas) if f]
    if points:
        ax.plot(*zip(*points, strict=True), "|", color="black", ms=9)
    style.name_rows(ax, [label for label, *_ in rows])
    style.log_scale(ax)
    style.finish(ax, f"Threshold ({prefix}J)" if quantity == "threshold" else "Slope")


def predictive(ax: Axes, result: Calibration, which: str) -> None:
    """Where each report falls in the ``prior`` or the ``posterior`` predictive distribution."""
    checks = result.checks.predictive
    ax.axhspan(-CENTRAL_SCORE, CENTRAL_SCORE, color=style.SKY, alpha=0.2, lw=0)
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
    reach = max(4.2, *(abs(limit) for limit in ax.get_ylim()))
    ax.set_ylim(-reach, reach)
    ax.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
    style.finish(ax, "Row of the reports file", "Normal score of the report")
