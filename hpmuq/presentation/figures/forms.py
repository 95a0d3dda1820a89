"""The figure of the forms."""

from collections.abc import Sequence

from matplotlib.axes import Axes

from hpmuq.analysis.prepared.form_costs import FormRow, Listed, is_listed
from hpmuq.analysis.prepared.persistence import FrozenRow
from hpmuq.presentation.figures import style
from hpmuq.presentation.form_words import form_words
from hpmuq.presentation.tables.persistence import frozen_label

Line = FormRow | FrozenRow | None

_SMALL = 0.01  # probabilities that are all under this get a logarithmic axis
_DECADES = 12  # the most that such an axis shows


def lines_of(rows: Sequence[FormRow], frozen: Sequence[FrozenRow]) -> list[tuple[str, Line]]:
    """The label of each line, with its row. A line without one is a heading."""
    lines: list[tuple[str, Line]] = []
    for kind in dict.fromkeys(row.randomness for row in rows):
        lines.append((form_words({"randomness": kind}) + ":", None))
        own = (row for row in rows if row.randomness == kind)
        lines += [(form_words({"law": row.law, "curve": row.curve}), row) for row in own]
    if frozen:
        lines += [("If the scatter lasted:", None), *((frozen_label(row), row) for row in frozen)]
    return lines


def forms(ax: Axes, listed: Listed, rows: Sequence[FormRow], frozen: Sequence[FrozenRow]) -> None:
    """P_kill,tot in each form, with any interval. The study's own forms stand out."""
    lines = lines_of(rows, frozen)
    largest = max(max(row.totals()) for _, row in lines if row)
    floor = largest * 10.0**-_DECADES if 0 < largest < _SMALL else 0.0
    for place, (_, row) in enumerate(lines):
        if row is None:
            continue
        own = isinstance(row, FormRow) and is_listed(listed, row)
        colour, (middle, *ends) = style.BLUE if own else style.GREY, row.totals()
        if own:
            ax.axhspan(
                place - 0.5, place + 0.5, color=style.SKY, alpha=0.18, lw=0, label="This study"
            )
        ends = [max(end, floor) for end in ends]
        ax.plot(ends, [place] * len(ends), color=colour, lw=2.5 if own else 1.2)
        ax.plot(max(middle, floor), place, "<" if middle < floor else "o", color=colour, ms=5)
    style.name_rows(ax, [label for label, _ in lines])
    ax.tick_params(axis="y", length=0)
    for label, (_, row) in zip(ax.get_yticklabels(), lines, strict=True):
        label.set_fontweight("normal" if row else "bold")
    if floor:
        style.log_scale(ax)
    else:
        ax.set(xlim=(-0.02, 1.02), xticks=[0, 0.5, 1])
    style.finish(ax, "P_kill,tot", legend="above")
