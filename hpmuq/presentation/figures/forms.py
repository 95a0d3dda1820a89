"""The figure of the forms."""

from collections.abc import Sequence

from matplotlib.axes import Axes

from hpmuq.analysis.prepared.form_costs import FormRow, Listed, is_listed
from hpmuq.presentation.figures import style

_SMALL = 0.01  # probabilities that are all under this get a logarithmic axis
_DECADES = 12  # the most that such an axis shows


def forms(ax: Axes, listed: Listed, rows: Sequence[FormRow]) -> None:
    """P_kill,tot in each form, with any interval. The study's own forms stand out."""
    largest = max(max(row.totals()) for row in rows)
    floor = largest * 10.0**-_DECADES if 0 < largest < _SMALL else 0.0
    for place, row in enumerate(rows):
        own = is_listed(listed, row)
        colour, (middle, *ends) = style.BLUE if own else style.GREY, row.totals()
        if own:
            ax.axhspan(place - 0.5, place + 0.5, color=style.SKY, alpha=0.18, lw=0)
        ends = [max(end, floor) for end in ends]
        ax.plot(ends, [place] * len(ends), color=colour, lw=2.5 if own else 1.2)
        ax.plot(max(middle, floor), place, "<" if middle < floor else "o", color=colour, ms=5)
    style.name_rows(ax, [", ".join(row.names().values()) for row in rows])
    for label, row in zip(ax.get_yticklabels(), rows, strict=True):
        label.set_fontweight("bold" if is_listed(listed, row) else "normal")
    if floor:
        style.log_scale(ax)
    else:
        ax.set_xlim(-0.02, 1.02)
    style.finish(ax, "P_kill,tot")
