"""What is shown of a sensitivity analysis."""

import math
from collections.abc import Iterator
from functools import partial

from hpmuq.analysis.prepared.methods import METHODS, SOBOL, other_methods
from hpmuq.analysis.prepared.outputs import P_TOTAL
from hpmuq.analysis.sensitivities import Sensitivity, indices_of
from hpmuq.presentation.drivers import Drivers, drivers_of, rests_on_few_draws
from hpmuq.presentation.outline import (
    APPENDIX,
    CHECKS,
    HALF_WIDTH,
    FigureNamed,
    FigurePlan,
    Highlight,
    Item,
    Outline,
    Plots,
    figures_named,
    folded,
    single,
)
from hpmuq.presentation.tables.sensitivity import driver_tables, further_tables, main_tables
from hpmuq.presentation.wording import (
    in_words,
)

FIGURES = {"against", "drivers", "dwell_indices", "indices", "convergence", *METHODS} - {SOBOL.name}
_MOST_NAMED, _MOST_PLOTTED = 3, 6
_WORTH_NAMING = 0.1  # of the largest index


def outline(result: Sensitivity) -> Outline:
    """What is shown, in order."""
    body: list[Item] = [FigureNamed("indices"), *filter(None, [result.ranking])]
    body.append(FigureNamed("against"))
    body += main_tables(result)
    body += figures_named("dwell_indices", *(method.name for method in other_methods()))
    sections = {
        "Sensitivity": body,
        CHECKS: figures_named("convergence"),
        APPENDIX: folded(further_tables(result)),
    }
    panel = Highlight(drivers_sentence(result), "drivers")
    return Outline(sections, panels=(panel,), brief=tuple(driver_tables(result)))


def drivers_sentence(result: Sensitivity) -> str:
    """The inputs that cause most of the uncertainty of P_kill,tot."""
    if (found := drivers_of(result)) is None:
        if rests_on_few_draws(result):
            return "A few draws carry the whole variance of P_kill,tot, so no driver can be named."
        return "Nothing that is uncertain moves P_kill,tot, so it has only elasticities."
    named = (f"the {in_words(label)} ({found.values[label][0]:.2f})" for label in _main(found))
    return f"The uncertainty in P_kill,tot comes from {', then '.join(named)}, by {found.measure}."


def _main(found: Drivers) -> list[str]:
    """The first driver, and the next ones if they matter."""
    top = [(label, value) for label, (value, _) in found.values.items()][:_MOST_NAMED]
    return [top[0][0], *(label for label, value in top[1:] if value >= _WORTH_NAMING * top[0][1])]


def figure_plans(result: Sensitivity) -> Iterator[FigurePlan]:
    """The figures, the main one first."""
    from hpmuq.presentation.figures import sensitivity

    if found := result.sobol.get(P_TOTAL.name):
        yield FigurePlan(
            "indices",
            "Global Sobol indices of P_kill,tot with their intervals, and its local elasticities.",
            {
                "indices": partial(sensitivity.indices, result=result),
                "elasticities": partial(sensitivity.elasticities, result=result),
            },
            height=1.5 + 0.45 * len(found),
            columns=2,
            share_rows=True,
        )
        caption = "The largest total indices and their intervals, as the samples double."
        yield single("convergence", caption, partial(sensitivity.convergence, result=result))
        if result.over_dwell:
            caption = "The largest total indices and their intervals, against the dwell time."
            draw = partial(sensitivity.over_dwell, result=result, found=result.over_dwell)
            yield single("dwell_indices", caption, draw)
    for method in other_methods():
        if other := indices_of(result, method.name, P_TOTAL.name):
            draw = partial(sensitivity.measure, result=result, method=method)
            yield single(method.name, f"{method.bars} of each input.", draw, 1.3 + 0.4 * len(other))
    if drivers := drivers_of(result):
        caption = f"The inputs that drive P_kill,tot, by {drivers.measure}."
        height = 0.85 + 0.38 * min(len(drivers.values), sensitivity.MOST_DRIVERS)
        plots: Plots = {"drivers": partial(sensitivity.drivers, found=drivers, level=result.level)}
        yield FigurePlan("drivers", caption, plots, height, width=HALF_WIDTH)
        inputs = (name for label in _main(drivers) for name in result.factors.get(label, [label]))
        if names := [name for name in inputs if name in result.against][:_MOST_PLOTTED]:
            plots = {
                f"against_{name}": partial(sensitivity.against, result=result, name=name)
                for name in names
            }
            caption = (
                "P_kill,tot in equally likely slices of each main driver, while all else varies."
            )
            height = 2.5 * math.ceil(len(names) / 2)
            yield FigurePlan("against", caption, plots, height, min(len(names), 2), True)
