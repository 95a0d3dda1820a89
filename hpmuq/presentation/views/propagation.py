"""What is shown of a propagation."""

from collections.abc import Iterator
from functools import partial

from hpmuq.analysis.prepared.outputs import P_TOTAL
from hpmuq.analysis.propagation import Propagation
from hpmuq.core.digits import probabilities, probability, with_prefix
from hpmuq.presentation.outline import (
    CHECKS,
    FigureNamed,
    FigurePlan,
    Item,
    Outline,
    figures_named,
    folded,
    single,
)
from hpmuq.presentation.tables.calibration import source_effect_tables
from hpmuq.presentation.tables.forms import form_tables
from hpmuq.presentation.tables.persistence import error_sentence, frozen_tables, times_sentence
from hpmuq.presentation.tables.propagation import propagation_tables, validation_tables
from hpmuq.presentation.views.forms import forms_highlight, forms_plans
from hpmuq.presentation.wording import (
    percent,
)

FIGURES = {"dwell", "forms", "interval", "distribution", "energy"}


def outline(result: Propagation) -> Outline:
    """What is shown, in order."""
    outputs, more = propagation_tables(result)
    body: list[Item] = [FigureNamed("dwell"), outputs]
    body += folded(
        [more, *form_tables(result.form, result.forms), *frozen_tables(result.if_frozen)]
    )
    body += folded(source_effect_tables(result.source_effects))
    body += figures_named("distribution", "energy")
    return Outline(
        {"Propagation": body, CHECKS: [*validation_tables(result)]},
        (interval_sentence(result),),
        forms_highlight(result),
        (outputs, more),
        (bounds_sentence(result),),
    )


def interval_sentence(result: Propagation) -> str:
    """The credible interval on P_kill,tot."""
    total = result.outputs[P_TOTAL.name]
    errors = (total.errors.median, *total.errors.interval)
    median, low, high = probabilities((total.median, *total.interval), errors)
    opening = f"Over a dwell of {with_prefix(result.dwell_curve.dwell, 's')}, P_kill,tot"
    if low == high:
        return f"{opening} is {median}."
    kind = "" if result.interval_kind == "equal_tailed" else "highest-density "
    return (
        f"{opening} has a median of {median}, with a {percent(result.level)} {kind}credible "
        f"interval from {low} to {high}."
    )


def bounds_sentence(result: Propagation) -> str:
    """What the correlation of the pulses could change."""
    frozen, independent = (probability(result.bounds[n].median) for n in ("frozen", "independent"))
    if not (result.correlated or result.persistence):
        return (
            "The pulses are taken as independent. With all scatter frozen over the dwell, the "
            f"median would be {frozen}; [persistence] or dwell.correlation_time sets what lies "
            "between."
        )
    stated = "The study gives a correlation time."
    if result.persistence:
        stated = times_sentence(result.persistence) + error_sentence(result.p_total_error)
    return (
        f"{stated} The median would be {independent} for independent pulses, and {frozen} with "
        "all scatter frozen over the dwell."
    )


def figure_plans(result: Propagation) -> Iterator[FigurePlan]:
    """The figures, the main one first."""
    from hpmuq.presentation.figures import propagation

    caption = "P_kill,tot against dwell time: the median, and the band over what is not known."
    yield single("dwell", caption, partial(propagation.dwell, result=result))
    caption = "P_kill,tot: its median, credible interval and percentiles."
    yield single("interval", caption, partial(propagation.interval, result=result), 1.05)
    yield from forms_plans(result)
    if result.percentiles[0] < result.percentiles[-1]:
        caption = "The probability, over what is not known, that P_kill,tot exceeds each value."
        yield single("distribution", caption, partial(propagation.distribution, result=result), 3.0)
    caption = (
        "The energy received. The curve is the scatter between pulses, which the closed form "
        "integrates. The band is the lack of knowledge of that curve. The two are never pooled."
    )
    yield single("energy", caption, partial(propagation.energy, result=result))
