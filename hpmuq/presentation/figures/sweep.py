"""Figures of a sweep."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize

from hpmuq.analysis.sweeps import Sweep, SweepAxis
from hpmuq.arrays import Array
from hpmuq.presentation.figures import style
from hpmuq.presentation.wording import OUTPUT_NAMES, input_label, percent
from hpmuq.problem.outputs import LOGARITHM, OUTPUTS
from hpmuq.results.bands import Band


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
    order = np.argsort(axis.values)
    band = Band(*(tuple(np.take(part, order)) for part in vars(band).values()))
    labels = ("Median" if result.samples > 1 else "", f"{percent(result.level)} credible band")
    style.draw_band(ax, tuple(np.take(axis.values, order)), band, style.BLUE, labels)
    if len(order) <= 30:
        ax.lines[-1].set(marker="o", markersize=3)
    if _is_geometric(axis):
        style.log_scale(ax)
    if _wants_log(band, output):
        style.log_scale(ax, "y")
    style.finish(ax, input_label(axis.name), OUTPUT_NAMES[output])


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
        mesh, ax=ax, label=OUTPUT_NAMES[output] + (f", {ends[part]}" if result.samples > 1 else "")
    )
    for which, axis in zip("xy", result.axes, strict=True):
        if _is_geometric(axis):
            style.log_scale(ax, which)
    ax.set(xlabel=input_label(first.name), ylabel=input_label(second.name))


def _edges(axis: SweepAxis) -> Array:
    values = np.sort(axis.values)
    if len(values) == 1:
        return values + np.array([-0.05, 0.05]) * (abs(values[0]) or 1)
    middles = (
        np.sqrt(values[1:] * values[:-1]) if _is_geometric(axis) else (values[1:] + values[:-1]) / 2
    )
    return np.concatenate([values[:1], middles, values[-1:]])
