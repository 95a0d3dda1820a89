"""Figures of the differences between results."""

from collections.abc import Mapping

from matplotlib.axes import Axes

from hpmuq.analysis.differences import PairedDifference
from hpmuq.analysis.prepared.outputs import P_TOTAL
from hpmuq.analysis.sweeps import Sweep
from hpmuq.core.bands import Band
from hpmuq.presentation.figures import style, sweep
from hpmuq.presentation.symbols import for_matplotlib
from hpmuq.presentation.wording import percent

_DIFFERENCE = f"Difference in {P_TOTAL.label}"


def _marked(label: str, difference: PairedDifference) -> str:
    return label if difference.paired else f"(not paired) {label}"


def intervals(ax: Axes, found: Mapping[str, PairedDifference]) -> None:
    """Each difference with its interval, about the line of no difference."""
    rows, medians = range(len(found)), [each.median for each in found.values()]
    low, high = zip(*(each.interval or (each.median,) * 2 for each in found.values()), strict=True)
    band = f"{percent(next(iter(found.values())).level)} interval"
    ax.axvline(0, color=style.GREY, lw=1)
    ax.plot(medians, rows, "o", color=style.BLUE, label="Median")
    ax.hlines(rows, low, high, color=style.BLUE, alpha=0.35, lw=8, label=band)
    style.name_rows(ax, [_marked(*item) for item in found.items()])
    style.finish(ax, _DIFFERENCE, legend="above")


def _as_sweeps(found: Mapping[str, PairedDifference]) -> dict[str, Sweep]:
    return {
        _marked(label, each): Sweep(
            title=label,
            warnings=(),
            axes=grid.axes,
            level=each.level,
            samples=2 if grid.low != grid.high else 1,
            outputs={
                P_TOTAL.name: Band(grid.median, grid.low or grid.median, grid.high or grid.median)
            },
        )
        for label, each in found.items()
        if (grid := each.grid)
    }


def share_one_axis(found: Mapping[str, PairedDifference]) -> bool:
    """Whether the differences are those of sweeps along one and the same key."""
    return sweep.can_overlay(_as_sweeps(found))


def along_axis(ax: Axes, found: Mapping[str, PairedDifference]) -> None:
    """The differences of sweeps along their key."""
    ax.axhline(0, color=style.GREY, lw=1)
    sweep.overlay(ax, _as_sweeps(found))
    ax.set_ylabel(for_matplotlib(_DIFFERENCE))
