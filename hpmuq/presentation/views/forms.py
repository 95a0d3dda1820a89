"""What an evaluation and a propagation both show of the forms of the model."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

from hpmuq.analysis.prepared.form_costs import MOST_MOVE, FormRow, Listed, compared, departures
from hpmuq.analysis.prepared.persistence import FrozenRow
from hpmuq.core.digits import probability
from hpmuq.presentation.form_words import choice_words
from hpmuq.presentation.outline import (
    HALF_WIDTH,
    FigurePlan,
    Highlight,
)
from hpmuq.presentation.wording import (
    FORM_CHOICES,
)
from hpmuq.study.schema import FORM_KEYS


def forms_highlight(result: Any) -> tuple[Highlight, ...]:
    """The sentence and the figure on the forms, for the first screen."""
    sentence = forms_sentence(result.form, result.forms, result.if_frozen)
    return (Highlight(sentence, "forms"),) if sentence else ()


def forms_sentence(
    listed: Listed, rows: Sequence[FormRow], frozen: Sequence[FrozenRow] = ()
) -> str | None:
    """The choice of form that matters most, and its key."""
    worst = max(departures(listed, rows), key=lambda each: each.weight, default=None)
    if worst is None:
        return None
    own, middle = worst.own.totals()[0], worst.other.totals()[0]
    if frozen and abs(own - (lasting := frozen[-1].totals()[0])) > max(
        abs(own - middle), MOST_MOVE
    ):
        subject = "the median of P_kill,tot" if len(set(worst.own.totals())) > 1 else "P_kill,tot"
        return (
            f"Of the model's assumptions, how long the scatter lasts ([persistence]) matters most: "
            f"{subject} is {probability(own)}, but {probability(lasting)} with the "
            f"{frozen[-1].words()} frozen."
        )
    choice = f"{FORM_CHOICES[worst.kind]} ({FORM_KEYS[worst.kind]})"
    numbers = compared(worst)
    for name in (row.names()[worst.kind] for row in (worst.own, worst.other)):
        numbers = numbers.replace(f'"{name}"', choice_words(worst.kind, name, in_sentence=True))
    if worst.matters:
        return f"Of the model's assumptions, {choice} matters most: {numbers}."
    return f"No assumption of the model matters much. The largest is {choice}: {numbers}."


def forms_plans(result: Any) -> Iterator[FigurePlan]:
    """The figure of the forms."""
    from hpmuq.presentation.figures import forms

    if result.forms:
        shown = "value" if result.kind == "evaluation" else "median and credible interval"
        caption = f"The {shown} of P_kill,tot in each form."
        draw = partial(forms.forms, listed=result.form, rows=result.forms, frozen=result.if_frozen)
        height = 0.75 + 0.155 * len(forms.lines_of(result.forms, result.if_frozen))
        yield FigurePlan("forms", caption, {"forms": draw}, height, width=HALF_WIDTH)
