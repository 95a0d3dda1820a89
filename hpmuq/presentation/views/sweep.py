"""What is shown of a sweep."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from hpmuq.analysis.prepared.outputs import OUTPUTS, P_TOTAL
from hpmuq.analysis.sweeps import Sweep
from hpmuq.core.digits import probabilities
from hpmuq.presentation.outline import (
    FigurePlan,
    Outline,
    Plots,
    figures_named,
    single,
)
from hpmuq.presentation.tables.sweep import FEW_POINTS, sweep_table
from hpmuq.presentation.wording import (
    OUTPUT_NAMES,
    percent,
    quantity,
)

FIGURES = set(OUTPUTS)


def outline(result: Sweep) -> Outline:
    """What is shown, in order."""
    body = [*figures_named(*reversed(result.outputs)), sweep_table(result)]
    brief = (sweep_table(result, FEW_POINTS),)
    return Outline({"Results": body}, (sweep_sentence(result),), brief=brief)


def sweep_sentence(result: Sweep) -> str:
    """Where P_kill,tot is lowest and highest."""
    medians = result.outputs[P_TOTAL.name].median
    shape = [len(axis.values) for axis in result.axes]

    def where(index: np.intp) -> str:
        places = zip(result.axes, np.unravel_index(index, shape), strict=True)
        return " and ".join(
            f"{axis.name} = "
            + (axis.labels[at] if axis.labels else quantity(axis.values[at], axis.unit))
            for axis, at in places
        )

    low, high = probabilities((min(medians), max(medians)))
    subject = "The median of P_kill,tot" if result.samples > 1 else "P_kill,tot"
    if low == high:
        return f"{subject} is {low} at every point of the sweep."
    lowest, highest = where(np.argmin(medians)), where(np.argmax(medians))
    return f"{subject} runs from {low} at {lowest} to {high} at {highest}."


def figure_plans(result: Sweep) -> Iterator[FigurePlan]:
    """The figures, the main one first."""
    from hpmuq.presentation.figures import sweep

    over = " and ".join(axis.name for axis in result.axes)
    parts = ("median", "low", "high") if result.samples > 1 else ("median",)
    for output in reversed(result.outputs):
        caption = f"{OUTPUT_NAMES[output]} against {over}."
        if len(result.axes) == 1:
            yield single(output, caption, partial(sweep.line, result=result, output=output))
            continue
        plots: Plots = {
            output if part == "median" else f"{output}_{part}": partial(
                sweep.surface, result=result, output=output, part=part
            )
            for part in parts
        }
        if len(parts) > 1:
            caption += f" The median, then the ends of the {percent(result.level)} interval."
        yield FigurePlan(output, caption, plots, height=1 + 2.4 * len(parts))
