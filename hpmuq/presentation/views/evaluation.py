"""What is shown of an evaluation."""

from collections.abc import Iterator
from functools import partial

from hpmuq.analysis.evaluation import Evaluation
from hpmuq.core.digits import probabilities
from hpmuq.presentation.outline import (
    FigureNamed,
    FigurePlan,
    Item,
    Outline,
    single,
)
from hpmuq.presentation.tables.evaluation import evaluation_tables, largest_elasticities
from hpmuq.presentation.tables.forms import form_tables
from hpmuq.presentation.tables.persistence import error_sentence, frozen_tables, times_sentence
from hpmuq.presentation.views.forms import forms_highlight, forms_plans

FIGURES = {"elasticities", "forms"}


def outline(result: Evaluation) -> Outline:
    """What is shown, in order."""
    body: list[Item] = [FigureNamed("elasticities"), *evaluation_tables(result)]
    body += form_tables(result.form, result.forms)
    body += frozen_tables(result.if_frozen)
    answer = (value_sentence(result),)
    brief = (largest_elasticities(result.elasticities),)
    assumptions = []
    if result.persistence:
        assumptions.append(
            times_sentence(result.persistence) + error_sentence(result.p_total_error)
        )
    return Outline({"Results": body}, answer, forms_highlight(result), brief, tuple(assumptions))


def value_sentence(result: Evaluation) -> str:
    """The model at the medians."""
    (total,), (pulse,) = probabilities([result.p_total]), probabilities([result.p_pulse])
    side = "below" if result.margin_db < 0 else "above"
    return (
        f"With the inputs at their medians, P_kill,tot is {total} over {result.pulses:,.6g} "
        f"pulses. P̄_kill is {pulse}, and the median pulse is {abs(result.margin_db):.1f} dB {side} "
        "the threshold."
    )


def figure_plans(result: Evaluation) -> Iterator[FigurePlan]:
    """The figures, the main one first."""
    from hpmuq.presentation.figures import evaluation

    caption = "Bars of the elasticities of P_kill,tot, the largest first."
    yield single("elasticities", caption, partial(evaluation.elasticities, result=result), 4.4)
    yield from forms_plans(result)
