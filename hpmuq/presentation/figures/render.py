"""Draw a result onto an axis, or a whole figure into a file. A figure names its warnings."""

import io
import math
import textwrap
import warnings
from collections.abc import Sequence
from dataclasses import replace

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
from hpmuq.presentation.outline import NARROW, FigurePlan
from hpmuq.presentation.views import figure_plans

#: The caption of each figure by name, and its content as a file of each type.
Drawn = dict[str, tuple[str, dict[str, bytes]]]

#: Among the files of a figure, an SVG with its plots below each other, for a narrow screen.
STACKED = "stacked"

_SVG_DPI, _PNG_DPI = 72, 200
_PAD = 0.4  # around a figure, in heights of a letter
_LETTERS_AN_INCH, _LINE_HEIGHT = 18, 0.13  # of the warnings, which add their height to a figure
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
        figure = _drawn(plan)
        files, letters = {}, int(_LETTERS_AN_INCH * plan.size[0])
        for kind in sorted(set(formats), key=lambda kind: kind != "svg"):
            lacking = [] if kind == "svg" else made_drawable(figure)
            if line := _warning_line([*doubts, *codes(lacking)], letters):
                figure.set_figheight(plan.height + _LINE_HEIGHT * len(line.splitlines()))
                figure.supxlabel(line, x=0.995, y=0.005, ha="right", size="x-small", color=GREY)
            # Laid out once, by hand: a figure's own layout engine would draw it three times over.
            TightLayoutEngine(pad=_PAD, h_pad=1, w_pad=1).execute(figure)
            signature = f"hpmuq figure {plan.name}"  # saving/authorship.py knows figures by this
            metadata = _UNDATED[kind] | {"Software" if kind == "png" else "Creator": signature}
            figure.savefig(buffer := io.BytesIO(), format=kind, dpi=_PNG_DPI, metadata=metadata)
            files[kind] = buffer.getvalue()
        return files


def _drawn(plan: FigurePlan) -> Figure:
    figure = Figure(plan.size, dpi=_SVG_DPI)
    FigureCanvasSVG(figure)
    for place, draw in enumerate(plan.plots.values()):
        draw(ax := figure.add_subplot(_rows(plan), plan.columns, place + 1))
        if not place:
            first = ax
        elif plan.share_rows and place % plan.columns:
            ax.set(ylabel="", ylim=first.get_ylim())
            ax.tick_params(labelleft=False)
    return figure


def _rows(plan: FigurePlan) -> int:
    return math.ceil(len(plan.plots) / plan.columns)


def _stacked(plan: FigurePlan) -> FigurePlan:
    height = plan.height * len(plan.plots) / _rows(plan)
    return replace(plan, columns=1, width=NARROW, height=height)


def render_all(result: Result, formats: Sequence[str], *, publication: bool = False) -> Drawn:
    """Return every figure of a result, as a file of each format.

    For ``publication`` the warnings are named in the captions, and not in the figures.
    """
    plans, doubts, drawn = figure_plans(result), codes(shown_warnings(result)), {}
    stamped = [] if publication else doubts
    added = f" Warnings: {', '.join(doubts)}." if publication and doubts else ""
    for done, plan in enumerate(plans, 1):
        files = render(plan, stamped, formats)
        if "svg" in formats and plan.columns > 1:
            files[STACKED] = render(_stacked(plan), stamped, ["svg"])["svg"]
        drawn[plan.name] = (plan.caption + added, files)
        progress.update("Drawing", done, len(plans))
    return drawn
