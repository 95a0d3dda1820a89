"""Figures of what further evidence would give."""

import itertools
from collections.abc import Sequence

from matplotlib.axes import Axes

from hpmuq.analysis.planning.command import Plan, PlanOption
from hpmuq.core.bands import Band
from hpmuq.presentation.figures import style
from hpmuq.presentation.wording import capitalised, counted, in_words, percent

_WIDTH = "Width of the interval"
_COLOURS = {"test": style.BLUE, "sources": style.ORANGE, "input": style.GREEN}


def ranking(ax: Axes, result: Plan) -> None:
    """Every option with its spread over the outcomes, the narrowest at the top."""
    for row, option in enumerate(result.options):
        colour = _COLOURS[option.kind]
        ax.hlines(row, *option.width.interval, color=colour, alpha=0.35, lw=7)
        ax.plot(option.width.median, row, "o", color=colour)
    ax.plot([], "o", color=style.GREY, label="Median")
    ax.plot([], color=style.GREY, alpha=0.35, lw=7, label=f"{percent(result.level)} of outcomes")
    ax.axvline(result.width, color=style.GREY, ls="--", lw=1, label="Today")
    style.name_rows(
        ax,
        [
            f"{capitalised(in_words(each.input))} known" if each.input else each.name
            for each in result.options
        ],
    )
    ax.set_xlim(left=-0.02 * result.width)
    style.finish(ax, _WIDTH)


def against_size(ax: Axes, result: Plan, kind: str) -> None:
    """The width against the number of trials or of sources."""
    options = [each for each in result.options if each.kind == kind]
    options.sort(key=lambda each: (each.pulses or 0, _size(each)))
    colours = itertools.cycle([_COLOURS[kind], style.PURPLE, style.SKY, style.VERMILION])
    for pulses, group in itertools.groupby(options, key=lambda each: each.pulses):
        name = f"{counted(pulses, 'pulse')} a trial" if pulses else "Median"
        _line(ax, list(group), next(colours), name)
    style.name_bands(ax, f"{percent(result.level)} of outcomes")
    ax.axhline(result.width, color=style.GREY, ls="--", lw=1, label="Today")
    if result.split:
        least = (
            result.width - result.split.more_reports
            if kind == "sources"
            else result.split.other_inputs
        )
        label = "Sources without end" if kind == "sources" else "Device known"
        ax.axhline(least, color=style.GREY, ls=":", lw=1.2, label=label)
    style.log_scale(ax)
    sizes = sorted({_size(each) for each in options})
    ax.set_xticks(sizes)
    ax.set(xlim=(sizes[0] / 1.3, sizes[-1] * 1.3))
    ax.set_ylim(0, 1.05 * max(result.width, *(each.width.interval[1] for each in result.options)))
    label = "More sources" if kind == "sources" else "Trials on the device"
    style.finish(ax, label, _WIDTH, legend="above")


def _size(option: PlanOption) -> int:
    return option.sources or option.trials or 0


def _line(ax: Axes, options: Sequence[PlanOption], colour: str, name: str) -> None:
    sizes = tuple(map(_size, options))
    band = Band(*zip(*((each.width.median, *each.width.interval) for each in options), strict=True))
    style.draw_band(ax, sizes, band, colour, (name, ""))
    ax.lines[-1].set(marker="o", markersize=4)
    if len(options) == 1:
        ax.vlines(sizes, band.low, band.high, color=colour, alpha=0.2, lw=8)
