"""Figures of a sweep."""

import itertools
from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize

from hpmuq.analysis.prepared.outputs import LOGARITHM, OUTPUTS, P_TOTAL
from hpmuq.analysis.sweeps import Sweep
from hpmuq.core.arrays import Array
from hpmuq.core.bands import Band
from hpmuq.presentation.figures import style
from hpmuq.presentation.symbols import for_matplotlib
from hpmuq.presentation.wording import OUTPUT_NAMES, named, percent
from hpmuq.study.axes import SweepAxis

_MOST_MARKED = 30  # points of a line


def _label(axis: SweepAxis) -> str:
    return style.literal(named(axis.name) + (f", {axis.unit}" if axis.unit else ""), 80)


def _scale(ax: Axes, axis: SweepAxis, which: str = "x") -> None:
    if axis.labels:
        getattr(ax, f"set_{which}ticks")(axis.values, list(map(style.literal, axis.labels)))
    elif _is_geometric(axis):
        style.log_scale(ax, which)


def _is_geometric(axis: SweepAxis) -> bool:
    values = np.sort(axis.values)
    if len(values) < 3 or values[0] <= 0:
        return False
    return bool(np.ptp(np.diff(np.log(values))) < 1e-6 or values[-1] > 300 * values[0])


def _wants_log(band: Band, output: str) -> bool:
    spans = min(band.median) > 0 and max(band.median) > 30 * min(band.median)
    return spans and (OUTPUTS[output].scale is LOGARITHM or max(band.high) < 0.01)


def line(ax: Axes, result: Sweep, output: str) -> None:
    """An output along one input."""
    (axis,), band = result.axes, result.outputs[output]
    labels = ("Median" if result.samples > 1 else "", f"{percent(result.level)} credible band")
    _draw(ax, axis, band, style.BLUE, labels)
    _scale(ax, axis)
    if _wants_log(band, output):
        style.log_scale(ax, "y")
    style.finish(ax, _label(axis), OUTPUT_NAMES[output])


def _draw(ax: Axes, axis: SweepAxis, band: Band, colour: str, labels: tuple[str, str]) -> None:
    if axis.labels:  # choices have no order, so nothing joins them
        label = labels[1] if band.low != band.high else ""
        ax.vlines(axis.values, band.low, band.high, color=colour, alpha=0.4, lw=6, label=label)
        ax.plot(axis.values, band.median, "o", color=colour, label=labels[0])
        return
    order = np.argsort(axis.values)
    band = Band(*(tuple(np.take(part, order)) for part in vars(band).values()))
    style.draw_band(ax, tuple(np.take(axis.values, order)), band, colour, labels)
    if len(order) <= _MOST_MARKED:
        ax.lines[-1].set(marker="o", markersize=3)


def can_overlay(sweeps: Mapping[str, Sweep]) -> bool:
    """Whether some sweeps all run along one and the same key."""
    axes = {tuple((axis.name, axis.labels) for axis in each.axes) for each in sweeps.values()}
    return len(axes) == 1 and len(axes.pop()) == 1


def overlay(ax: Axes, sweeps: Mapping[str, Sweep]) -> None:
    """P_kill,tot of several sweeps along one key."""
    for (label, each), colour in zip(sweeps.items(), itertools.cycle(style.COLOURS)):
        _draw(ax, each.axes[0], each.outputs[P_TOTAL.name], colour, (style.literal(label), ""))
    if levels := sorted({sweep.level for sweep in sweeps.values() if sweep.samples > 1}):
        style.name_bands(ax, f"{' or '.join(map(percent, levels))} credible band")
    _scale(ax, each.axes[0])
    style.finish(ax, _label(each.axes[0]), P_TOTAL.label)


def surface(ax: Axes, result: Sweep, output: str, part: str) -> None:
    """The ``median``, ``low`` or ``high`` of an output over two inputs, on one colour scale."""
    (first, second), band = result.axes, result.outputs[output]
    values = np.reshape(getattr(band, part), (len(first.values), len(second.values)))
    values = values[np.ix_(np.argsort(first.values), np.argsort(second.values))]
    norm = Normalize(min(band.low), max(band.high))
    if _wants_log(band, output):
        norm = LogNorm(min(band.low) or min(band.median), max(band.high))
    edges = (_edges(axis) for axis in result.axes)
    mesh = ax.pcolormesh(*edges, values.T, cmap="viridis", norm=norm, rasterized=True)
    ends = {"median": "median", "low": "low end", "high": "high end"}
    ax.figure.colorbar(
        mesh,
        ax=ax,
        label=for_matplotlib(
            OUTPUT_NAMES[output] + (f", {ends[part]}" if result.samples > 1 else "")
        ),
    )
    for which, axis in zip("xy", result.axes, strict=True):
        _scale(ax, axis, which)
    ax.set(xlabel=_label(first), ylabel=_label(second))


def _edges(axis: SweepAxis) -> Array:
    values = np.sort(axis.values)
    if len(values) == 1:
        return values + np.array([-0.05, 0.05]) * (abs(values[0]) or 1)
    middles = (
        np.sqrt(values[1:] * values[:-1]) if _is_geometric(axis) else (values[1:] + values[:-1]) / 2
    )
    return np.concatenate([values[:1], middles, values[-1:]])
