"""Colours and labels shared by every figure. Nothing here touches Matplotlib's settings."""

from typing import Any, Literal

from matplotlib.axes import Axes
from matplotlib.ticker import AutoLocator, FuncFormatter, LogLocator, NullFormatter

from hpmuq.core.bands import Band, Series
from hpmuq.core.text import printable
from hpmuq.presentation.symbols import for_matplotlib
from hpmuq.presentation.wording import named

# The Okabe-Ito colours, which stay apart under the common kinds of colour blindness.
BLUE = "#0072B2"
ORANGE = "#E69F00"
GREEN = "#009E73"
VERMILION = "#D55E00"
SKY = "#56B4E9"
PURPLE = "#CC79A7"
GREY = "#595959"
COLOURS = (BLUE, ORANGE, GREEN, VERMILION, SKY, PURPLE, GREY)


def literal(text: str, width: int = 40) -> str:
    """Return a user's text as a label that Matplotlib shows as typed, cut to ``width``."""
    text = " ".join(printable(text).split())
    if len(text) > width:
        text = text[: width - 1] + "…"
    # A legend drops labels that start with an underscore.
    return (" " if text.startswith("_") else "") + text.replace("$", r"\$")


def finish(
    ax: Axes,
    x_label: str,
    y_label: str = "",
    legend: Literal["best", "lower right", "above"] = "best",
) -> None:
    """Label the axes, and give them the common look. A label stands in the legend once."""
    ax.set(xlabel=for_matplotlib(x_label), ylabel=for_matplotlib(y_label), axisbelow=True)
    ax.grid(color="#E4E4E4", linewidth=0.6)
    ax.spines[["top", "right"]].set_visible(False)
    handles, labels = ax.get_legend_handles_labels()
    entries = {
        label if "$" in label else for_matplotlib(label): handle
        for label, handle in zip(labels, handles, strict=True)
    }
    if not entries:
        return
    look: dict[str, Any] = {"fontsize": "small", "framealpha": 0.85, "edgecolor": "none"}
    if legend == "above":
        look |= {"loc": "lower left", "bbox_to_anchor": (0, 1), "ncols": 3, "borderaxespad": 0}
        ax.legend(entries.values(), entries, borderpad=0.2, columnspacing=1, **look)
    else:
        ax.legend(entries.values(), entries, loc=legend, **look).set_in_layout(False)


def name_bands(ax: Axes, label: str) -> None:
    """Give bands of several colours one entry in the legend."""
    ax.fill_between([], [], color=GREY, alpha=0.25, lw=0, label=label)


def log_scale(ax: Axes, which: str = "x") -> None:
    """Make an axis logarithmic, with plain numbers as labels. Call it after drawing."""
    ax.set(**{f"{which}scale": "log"})
    axis = getattr(ax, f"{which}axis")
    low, high = axis.get_view_interval()
    if high / low < 3:
        axis.set_major_locator(AutoLocator())
    elif high / low < 150:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


def draw_band(ax: Axes, x: Series, band: Band, colour: str, labels: tuple[str, str]) -> None:
    """Draw a median and its interval; ``labels`` are theirs."""
    ax.plot(x, band.median, color=colour, label=labels[0])
    if band.low != band.high:
        ax.fill_between(x, band.low, band.high, color=colour, alpha=0.2, lw=0, label=labels[1])


def name_rows(ax: Axes, labels: list[str]) -> None:
    """Name the rows y = 0, 1, … from the top down."""
    ax.set_yticks(range(len(labels)), [literal(label) for label in labels], size="small")
    ax.set_ylim(len(labels) - 0.5, -0.5)


def name_inputs(ax: Axes, labels: list[str]) -> None:
    """Name the rows by inputs, in words above their keys."""
    name_rows(ax, labels)
    lines = (named(label, "\n").split("\n") for label in labels)
    ax.set_yticklabels(["\n".join(map(literal, each)) for each in lines], size="small")
