"""What an evaluation and a propagation both show of the forms of the model."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

from hpmuq.analysis.prepared.form_costs import FormRow, Listed, compared, departures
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
    sentence = forms_sentence(result.form, result.forms)
    return (Highlight(sentence, "forms"),) if sentence else ()


def forms_sentence(listed: Listed, rows: Sequence[FormRow]) -> str | None:
    """The choice of form that matters most, and its key."""
    worst = max(departures(listed, rows), key=lambda each: each.weight, default=None)
    if worst is None:
        return None
    choice = f"{FORM_CHOICES[worst.kind]} ({FORM_KEYS[worst.kind]})"
    if worst.matters:
        return f"Of the model's assumptions, {choice} matters most: {compared(worst)}."
    return f"No assumption of the model matters much. The largest is {choice}: {compared(worst)}."


def forms_plans(result: Any) -> Iterator[FigurePlan]:
    """The figure of the forms."""
    from hpmuq.presentation.figures import forms

    if result.forms:
        shown = "value" if result.kind == "evaluation" else "median and credible interval"
        caption = f"The {shown} of P_kill,tot in each form of the model. This study's is shaded."
        draw = partial(forms.forms, listed=result.form, rows=result.forms)
        height = 0.9 + 0.17 * len(result.forms)
        yield FigurePlan("forms", caption, {"forms": draw}, height, width=HALF_WIDTH)
