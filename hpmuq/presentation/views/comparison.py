"""What is shown of results side by side."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from hpmuq.analysis.compare import INDEX_OF, Comparison, Entry, point_names, shown_labels
from hpmuq.analysis.prepared.outputs import P_TOTAL
from hpmuq.core.digits import probability, with_prefix
from hpmuq.presentation.outline import (
    FigureNamed,
    FigurePlan,
    Item,
    Outline,
    single,
)
from hpmuq.presentation.tables.comparison import (
    chance,
    comparison_tables,
    difference_tables,
    signed_interval,
)
from hpmuq.presentation.wording import (
    in_words,
    percent,
)

FIGURES = {"sweeps", "differences"}
_ROLES = {
    "shared": "both share",
    "by_rank": "both take one quantile of",
    "separate": "they do not share",
}


def outline(result: Comparison) -> Outline:
    """What is shown, in order."""
    tables = tuple(comparison_tables(result))
    body: list[Item] = [FigureNamed("differences"), FigureNamed("sweeps"), *tables]
    answer = (comparison_sentence(result), *difference_sentences(result))
    # Where there is no grid, the sentences say all that the table of differences does.
    told = () if result.sweeps else tuple(difference_tables(result))
    brief = tuple(table for table in tables if table not in told)
    pairings, methods = tuple(_pairings(result)), tuple(_methods(result))
    return Outline({"Results": body}, answer, brief=brief, assumptions=pairings, methods=methods)


def _methods(result: Comparison) -> Iterator[str]:
    found = result.paired_differences.values()
    if any(each.paired for each in found):
        yield (
            "Differences in P_kill,tot were taken draw by draw, with common random numbers for "
            "the inputs that two cases share."
        )
    if any(not each.paired and each.interval for each in found):
        yield "Results whose draws could not be paired were taken as independent."


def _pairings(result: Comparison) -> Iterator[str]:
    """Which inputs each later result shares with the first. Results that are alike go together."""
    shown, labels = shown_labels(result), defaultdict(list)
    for label, each in result.paired_differences.items():
        labels[each.inputs].append(shown[label])
    for inputs, alike in labels.items():
        roles = [
            f"{_ROLES[role]} {', '.join(names)}" for role, names in vars(inputs).items() if names
        ]
        if roles:
            yield f"For {' and '.join(alike)} against the first, {'; '.join(roles)}."


def difference_sentences(result: Comparison) -> Iterator[str]:
    """How far each later result lies from the first, and how sure the direction is."""
    shown = shown_labels(result)
    first = next(iter(shown.values()))
    for label, each in result.paired_differences.items():
        pair = f"{shown[label]} minus {first}"
        if each.interval is None or each.probability_higher is None:
            yield f"The draws cannot be paired, so {pair} has no interval."
        elif each.median == each.probability_higher == each.probability_lower == 0:
            if each.grid is None:
                yield f"In every draw, {pair} is exactly 0."
        else:
            how = "Draw by draw" if each.paired else "Not paired, but taken as independent"
            where = f" at {point_names(each.grid.axes)[each.grid.largest()]}" if each.grid else ""
            size = signed_interval(each.median, each.interval)
            if each.interval[0] == each.interval[1] and not any(vars(each.inputs).values()):
                yield f"Nothing is uncertain, and {pair}{where} is {size}."
                continue
            size = size.replace("(", f"({percent(each.level)} interval ")
            share, sign = max(
                (each.probability_higher, "positive"), (each.probability_lower or 0.0, "negative")
            )
            sure = f"{sign} with a probability of {chance(share)}"
            yield f"{how}, {pair}{where} is {size}, and {sure}."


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
    from hpmuq.presentation.figures import comparison, sweep

    shown = shown_labels(result)
    found = {shown[label]: each for label, each in result.paired_differences.items()}
    caption = f"P_kill,tot minus that of {next(iter(shown.values()))}: the median and its interval."
    if comparison.share_one_axis(found):
        yield single("differences", caption, partial(comparison.along_axis, found=found))
    elif found:
        caption += " Sweeps are shown where they differ most." if result.sweeps else ""
        draw = partial(comparison.intervals, found=found)
        yield single("differences", caption, draw, 1.1 + 0.4 * len(found))
    if sweep.can_overlay(result.sweeps):
        caption = "P_kill,tot of each sweep, with its credible band."
        sweeps = {shown[label]: each for label, each in result.sweeps.items()}
        yield single("sweeps", caption, partial(sweep.overlay, sweeps=sweeps))
