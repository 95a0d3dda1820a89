"""Figures of the reproduction."""

from typing import Any

from matplotlib.axes import Axes

from hpmuq.analysis.reproduction.charts import Panel
from hpmuq.presentation.figures import style
from hpmuq.presentation.symbols import for_matplotlib

_LOOKS: dict[str, dict[str, Any]] = {
    "line": {},
    "dashed": {"linestyle": "--"},
    "points": {"linestyle": "none", "marker": "o", "markersize": 5, "markerfacecolor": "none"},
    "crosses": {"linestyle": "none", "marker": "x", "markersize": 7},
}


def panel(ax: Axes, data: Panel) -> None:
    """Draw the traces of one panel."""
    for trace in data.traces:
        common: dict[str, Any] = {"color": style.COLOURS[trace.colour], "label": trace.label}
        if trace.style == "bars":
            ax.bar(trace.x, trace.y, 0.6, **common)
        elif trace.style == "steps":
            ax.fill_between(trace.x, trace.y, step="mid", linewidth=0, alpha=0.6, **common)
        else:
            ax.plot(trace.x, trace.y, **common, **_LOOKS[trace.style])
    for which in data.log:
        style.log_scale(ax, which)
    if data.ticks:
        ax.set_xticks(range(len(data.ticks)), list(map(for_matplotlib, data.ticks)))
    if data.title:
        ax.set_title(for_matplotlib(data.title), size="medium")
        ax.set_ylim(0, 1.9 * ax.get_ylim()[1])  # room for the legend
    style.finish(ax, data.x_label, data.y_label)
