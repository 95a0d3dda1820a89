"""What is shown of results side by side."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from hpmuq.analysis.compare import INDEX_OF, Comparison, Entry, shown_labels
from hpmuq.analysis.prepared.outputs import P_TOTAL
from hpmuq.core.digits import probability, with_prefix
from hpmuq.presentation.outline import (
    FigureNamed,
    FigurePlan,
    Item,
    Outline,
    single,
)
from hpmuq.presentation.tables.comparison import comparison_tables
from hpmuq.presentation.wording import (
    in_words,
)

FIGURES = {"sweeps"}


def outline(result: Comparison) -> Outline:
    """What is shown, in order."""
    tables = tuple(comparison_tables(result))
    body: list[Item] = [FigureNamed("sweeps"), *tables]
    return Outline({"Results": body}, (comparison_sentence(result),), brief=tables)


def comparison_sentence(result: Comparison) -> str:
    """The main quantity of each result: P_kill,tot, or else what they have in its place."""

    def each(entries: dict[str, Entry], write: Callable[[float], str] = probability) -> str:
        return ", and ".join(f"{write(e.value)} for {shown[label]}" for label, e in entries.items())

    def gap(name: str) -> float:
        return float(np.ptp([entry.value for entry in found[name].values()]))

    found, shown = result.quantities, shown_labels(result)
    if entries := found.get(P_TOTAL.name):
        return f"The median of P_kill,tot is {each(entries)}."
    if entries := found.get(f"{P_TOTAL.name} at the medians"):
        return f"With the inputs at their medians, P_kill,tot is {each(entries)}."
    shared = [name for name, entries in found.items() if len(entries) > 1]
    if points := [name for name in shared if name.startswith(P_TOTAL.name)]:
        if not gap(widest := max(points, key=gap)):
            return "The sweeps agree at every point that they share."
        where = widest.removeprefix(f"{P_TOTAL.name} ")
        return f"The sweeps differ most {where}, where P_kill,tot is {each(found[widest])}."
    if entries := found.get("new_unit.threshold"):
        return f"A new device's median threshold is {each(entries, lambda x: with_prefix(x, 'J'))}."
    if indices := [name for name in shared if name.startswith(INDEX_OF)]:
        first = max(indices, key=lambda name: max(entry.value for entry in found[name].values()))
        values = each(found[first], "{:.2f}".format)
        return f"The total Sobol index of the {in_words(first.removeprefix(INDEX_OF))} is {values}."
    return f"The table puts {', '.join(shown.values())} side by side."


def figure_plans(result: Comparison) -> Iterator[FigurePlan]:
    """The figures, the main one first."""
    from hpmuq.presentation.figures import sweep

    if sweep.can_overlay(result.sweeps):
        caption = "P_kill,tot of each sweep, with its credible band."
        shown = shown_labels(result)
        sweeps = {shown[label]: each for label, each in result.sweeps.items()}
        yield single("sweeps", caption, partial(sweep.overlay, sweeps=sweeps))
