"""Figures of the results of `hpmuq.uq`: one for each output, or each array output as a whole."""

import itertools
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import fields
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from hpmuq.core.bands import Band
from hpmuq.presentation.figures import style
from hpmuq.presentation.tables.uq import HEADINGS, measures_in
from hpmuq.presentation.wording import percent
from hpmuq.uq.outputs import owners
from hpmuq.uq.records import OutputAxis
from hpmuq.uq.results import ModelResult, Propagated, RunsResult

_MOST_BARS, _MOST_CUTS, _MOST_TICKS = 20, 6, 12
_BINS = 60
_SHOWN = (0.001, 0.999)  # the quantiles between which a histogram is drawn
_NOT_BARS = ("dummy", "mu", "sigma")
_HEIGHT = 3.6  # inches

#: A figure's name, caption, plots by name, and height in inches.
Plan = tuple[str, str, dict[str, Callable[[Axes], None]], float]


def uq_figures(result: ModelResult) -> Iterator[Plan]:
    """The figures of a result. A plot is named after its output, and its measure if need be."""
    for place, (name, caption, draw, height) in enumerate(_plots(result), 1):
        # The figure's name becomes that of a file, whatever the user called the output.
        stem = re.sub(r"[^A-Za-z0-9]+", "_", name)[:40]
        yield f"{place}_{stem}", caption, {name: draw}, height


def _plots(result: ModelResult) -> Iterator[tuple[str, str, Callable[[Axes], None], float]]:
    entries, measures = owners(result.axes), measures_in(result)
    lines = [line for name, axis in result.axes.items() for line in _lines(name, axis)]
    for measure, (title, by_output) in measures.items():
        suffix = f"_{measure}" if len(measures) > 1 else ""
        for name, found in by_output.items():
            if found and name not in entries:
                count = min(len(found), _MOST_BARS)
                which = "" if count == len(found) else f", for the {count} inputs that matter most"
                draw = partial(bars, indices=found, output=name)
                yield name + suffix, f"{title} of {name}{which}.", draw, 1.6 + 0.35 * count
        for name, axis in lines:
            if any(by_output[entry] for entry in axis.entries):
                draw = partial(indices_along, by_output=by_output, axis=axis, output=name)
                yield name + suffix, f"{title} of {name} along {axis.name}.", draw, _HEIGHT
    if isinstance(result, Propagated):
        for name in (name for name in result.outputs if name not in entries):
            draw = partial(distribution, result=result, output=name)
            yield name, f"The distribution of {name}.", draw, _HEIGHT
    if isinstance(result, Propagated | RunsResult):
        for name, axis in lines:
            caption = f"The median and the interval of {name} along {axis.name}."
            yield name, caption, partial(band_along, result=result, axis=axis, output=name), _HEIGHT


def _lines(output: str, axis: OutputAxis) -> Iterator[tuple[str, OutputAxis]]:
    """An output with one axis, or some cuts along the longest axis of one with more."""
    along = int(np.argmax(axis.shape))
    drawn, entries = axis.dimensions[along], np.reshape(axis.entries, axis.shape)
    others = [each for place, each in enumerate(axis.dimensions) if place != along]
    cuts = np.moveaxis(entries, along, -1).reshape(-1, len(drawn.labels)).tolist()
    places = list(itertools.product(*(each.labels for each in others)))
    in_words = isinstance(drawn.labels[0], str)
    values = tuple(map(float, range(len(drawn.labels)) if in_words else drawn.labels))
    for cut in np.linspace(0, len(cuts) - 1, min(len(cuts), _MOST_CUTS)).round().astype(int):
        where = ", ".join(
            f"{each.name} = {label if isinstance(label, str) else format(label, 'g')}"
            for each, label in zip(others, places[cut], strict=True)
        )
        line = OutputAxis(drawn.name, values, tuple(cuts[cut]), (drawn,) if in_words else ())
        yield f"{output} at {where}" if where else output, line


def _label_ticks(ax: Axes, axis: OutputAxis) -> None:
    """Put an axis's labels of text, if it has any, in the place of its numbers."""
    if axis.labelled:
        step = -(-len(axis.values) // _MOST_TICKS)
        labels = [style.literal(str(label)) for label in axis.labelled[0].labels[::step]]
        ax.set_xticks(axis.values[::step], labels, rotation=30, ha="right")


def _drawn_fields(index: Any) -> list[str]:
    names = (each.name for each in fields(index))
    return [name for name in names if name in HEADINGS and name not in _NOT_BARS]


def _main_field(index: Any) -> str:
    return "total" if hasattr(index, "total") else _drawn_fields(index)[0]


def bars(ax: Axes, indices: Mapping[str, Any], output: str) -> None:
    """The indices of one output with their intervals, the largest first."""
    first = next(iter(indices.values()))
    keys, main = _drawn_fields(first), _main_field(first)
    names = sorted(indices, key=lambda name: -getattr(indices[name], main))[:_MOST_BARS]
    height = 0.76 / len(keys)
    for step, (key, colour) in enumerate(zip(keys, (style.SKY, style.ORANGE), strict=False)):
        places = np.arange(len(names)) + height * (step + 0.5 - len(keys) / 2)
        values = [getattr(indices[name], key) for name in names]
        ax.barh(places, values, 0.95 * height, color=colour, label=HEADINGS[key])
        if hasattr(first, f"{key}_interval"):
            ends = np.array([getattr(indices[name], f"{key}_interval") for name in names])
            ax.hlines(places, *ends.T, color="black", linewidth=1)
    if hasattr(first, "dummy"):
        ax.axvline(first.dummy, color=style.GREY, linestyle=":", label=HEADINGS["dummy"])
    style.name_rows(ax, names)
    ax.set_xlim(left=0)
    style.finish(ax, f"Sensitivity of {style.literal(output)}", legend="lower right")


def indices_along(ax: Axes, by_output: Mapping[str, Any], axis: OutputAxis, output: str) -> None:
    """The main index of the inputs that matter most, along the axis of an array output."""
    order = np.argsort(axis.values)
    x, rows = np.take(axis.values, order), [by_output[axis.entries[place]] for place in order]
    some = next(row for row in rows if row)
    key = _main_field(next(iter(some.values())))

    def series(name: str, field: str, missing: Any) -> Any:
        return np.array([getattr(row[name], field, missing) if row else missing for row in rows])

    names = sorted(some, key=lambda name: -np.nanmax(series(name, key, np.nan)))
    for name, colour in zip(names, style.COLOURS, strict=False):
        ax.plot(x, series(name, key, np.nan), ".-", color=colour, label=style.literal(name))
        ends = series(name, f"{key}_interval", (np.nan, np.nan))
        ax.fill_between(x, *ends.T, color=colour, alpha=0.2, lw=0)
    ax.set_ylim(bottom=0)
    _label_ticks(ax, axis)
    style.finish(ax, style.literal(axis.name), f"{HEADINGS[key]} of {style.literal(output)}")


def distribution(ax: Axes, result: Propagated, output: str) -> None:
    """The median and the interval of an output, over a histogram if the draws are at hand."""
    summary = result.outputs[output]
    if result.draws is not None:
        values = result.draws[output]
        low, high = np.quantile(values, _SHOWN)
        if low == high:
            low, high = values.min(), values.max()
        edges = np.unique(np.linspace(low, high, _BINS + 1))
        if len(edges) > 1:
            ax.stairs(
                np.histogram(values, edges)[0] / len(values), edges, fill=True, color=style.SKY
            )
    else:
        ax.set_yticks([])
    label = f"{percent(result.level)} interval"
    ax.axvspan(*summary.interval, color=style.BLUE, alpha=0.1, lw=0, label=label)
    ax.axvline(summary.median, color=style.BLUE, label="Median")
    style.finish(ax, style.literal(output), "" if result.draws is None else "Share of the samples")


def band_along(ax: Axes, result: Propagated | RunsResult, axis: OutputAxis, output: str) -> None:
    """The median and the interval of an array output along its axis."""
    points = sorted(zip(axis.values, axis.entries, strict=True))
    found = [result.outputs[entry] for _, entry in points]
    band = Band(*zip(*((each.median, *each.interval) for each in found), strict=True))
    labels = ("Median", f"{percent(result.level)} interval")
    style.draw_band(ax, tuple(value for value, _ in points), band, style.BLUE, labels)
    _label_ticks(ax, axis)
    style.finish(ax, style.literal(axis.name), style.literal(output))
