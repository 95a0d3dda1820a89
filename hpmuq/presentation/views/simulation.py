"""What is shown of a simulation."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from hpmuq.analysis.prepared.outputs import P_TOTAL
from hpmuq.analysis.simulation.command import Simulation
from hpmuq.core.digits import probabilities
from hpmuq.presentation.outline import (
    FigureNamed,
    FigurePlan,
    Item,
    Outline,
    single,
)
from hpmuq.presentation.tables.simulation import simulation_table

FIGURES = {"simulation"}


def outline(result: Simulation) -> Outline:
    """What is shown, in order."""
    body: list[Item] = [FigureNamed("simulation"), simulation_table(result)]
    brief = (simulation_table(result, outputs_only=True),)
    return Outline({"Results": body}, (simulation_sentence(result),), brief=brief)


def simulation_sentence(result: Simulation) -> str:
    """P_kill,tot as computed and as simulated."""
    found = result.quantities[P_TOTAL.name]
    if found.simulated is None:
        computed, low, high = probabilities((found.closed_form, *found.interval))
        simulated = f"at most {high}" if found.interval[0] == 0 else f"at least {low}"
    else:
        middle, low, high, computed = probabilities(
            (found.simulated, *found.interval, found.closed_form), width=np.ptp(found.interval)
        )
        simulated = f"{middle} ({low} to {high})"
    dwells = f"{result.trains:,} simulated dwells"
    return f"P_kill,tot is {computed} as computed, and {simulated} in {dwells}."


def figure_plans(result: Simulation) -> Iterator[FigurePlan]:
    """The figures, the main one first."""
    from hpmuq.presentation.figures import simulation

    caption = "Each simulated quantity over its closed form, with its interval."
    yield single("simulation", caption, partial(simulation.ratios, result=result))
