"""Draw a result onto an axis, or a whole figure into a file. A figure names its warnings."""

import io
import math
import textwrap
import warnings
from collections.abc import Sequence

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure
from matplotlib.layout_engine import TightLayoutEngine

from hpmuq.core import progress
from hpmuq.core.errors import InputError, suggest
from hpmuq.core.result import Result, shown_warnings
from hpmuq.core.warnings import codes
from hpmuq.presentation.figures.fonts import made_drawable
from hpmuq.presentation.figures.style import GREY
from hpmuq.presentation.outline import FigurePlan
from hpmuq.presentation.views import figure_plans

#: The caption of each figure by name, and its content as a file of each type.
Drawn = dict[str, tuple[str, dict[str, bytes]]]

_SVG_DPI = 72
_PAD = 0.4  # around a figure, in heights of a letter
_LETTERS_AN_INCH = 18.5  # in the line of warnings
_SETTINGS = {
    "svg.fonttype": "none",
    "svg.hashsalt": "hpmuq",
    "pdf.fonttype": 42,
    "text.usetex": False,
}
_UNDATED: dict[str, dict[str, str | None]] = {
    "svg": {"Date": None},
    "pdf": {"CreationDate": None},
    "png": {},
}


def _warning_line(doubts: Sequence[str], width: int) -> str:
    named = ", ".join(doubts)
    return textwrap.fill(f"Warnings: {named}", width) if named else ""


def plot(result: Result, name: str | None = None, *, ax: Axes | None = None) -> Axes:
    """Draw one plot of a result with Matplotlib. Its title names the result's warnings.

    Parameters
    ----------
    result : Result
        Any result that has a figure.
    name : str, optional
        The plot, such as ``"dwell"`` or ``"indices"``; by default the main one. A wrong name is
        refused with the list of names.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axis that was drawn on.

    Examples
    --------
    >>> import tempfile
    >>> import hpmuq
    >>> path = hpmuq.write_starter(tempfile.mkdtemp(), "uncertain")[0]
    >>> study = hpmuq.load_study(path)
    >>> hpmuq.plot(hpmuq.propagate(study), "dwell").get_xlabel()
    'Dwell time (s)'
    """
    plots = {key: draw for plan in figure_plans(result) for key, draw in plan.plots.items()}
    if not plots:
        raise InputError("this result has nothing to plot")
    if name is not None and name not in plots:
        raise InputError(f"this result has no plot '{name}'; {suggest(name, plots)}")
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(layout="constrained")[1]
    plots[name or next(iter(plots))](ax)
    line = _warning_line(codes([*shown_warnings(result), *made_drawable(ax)]), 70)
    ax.set_title(line, loc="right", size="x-small", color=GREY)
    return ax


def render(plan: FigurePlan, doubts: Sequence[str], formats: Sequence[str]) -> dict[str, bytes]:
    """Return a figure as a file of each format. It names the ``doubts``: the codes of warnings."""
    with mpl.rc_context(_SETTINGS), warnings.catch_warnings():  # type: ignore[arg-type]
        # In an SVG, a name in a script that the font lacks is still text, which a browser can show.
        warnings.simplefilter("ignore", UserWarning)
        figure = Figure((plan.width, plan.height), dpi=_SVG_DPI)
        FigureCanvasSVG(figure)
        rows = math.ceil(len(plan.plots) / plan.columns)
        axes = figure.subplots(rows, plan.columns, squeeze=False)
        for ax, draw in zip(axes.flat, plan.plots.values(), strict=True):
            draw(ax)
        for ax in axes[:, 1:].flat if plan.share_rows else ():
            ax.set(ylabel="", ylim=axes[0, 0].get_ylim())
            ax.tick_params(labelleft=False)
        files, letters = {}, int(_LETTERS_AN_INCH * plan.width)
        for kind in sorted(set(formats), key=lambda kind: kind != "svg"):
            lacking = [] if kind == "svg" else made_drawable(figure)
            if line := _warning_line([*doubts, *codes(lacking)], letters):
                figure.supxlabel(line, x=0.995, y=0.005, ha="right", size="x-small", color=GREY)
            # Laid out once, by hand: a figure's own layout engine would draw it three times over.
            TightLayoutEngine(pad=_PAD, h_pad=1, w_pad=1).execute(figure)
            signature = f"hpmuq figure {plan.name}"  # saving/authorship.py knows figures by this
            metadata = _UNDATED[kind] | {"Software" if kind == "png" else "Creator": signature}
            figure.savefig(buffer := io.BytesIO(), format=kind, dpi=150, metadata=metadata)
            files[kind] = buffer.getvalue()
        return files


def render_all(result: Result, formats: Sequence[str]) -> Drawn:
    """Return every figure of a result, as a file of each format."""
    plans, doubts, drawn = figure_plans(result), codes(shown_warnings(result)), {}
    for done, plan in enumerate(plans, 1):
        drawn[plan.name] = (plan.caption, render(plan, doubts, formats))
        progress.update("Drawing", done, len(plans))
    return drawn
