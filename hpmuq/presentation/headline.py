"""The sentences that open a report."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from hpmuq.messages.digits import supported, with_prefix
from hpmuq.presentation.wording import FORM_CHOICES, percent
from hpmuq.problem.form_costs import FormRow, Listed, compared, departures
from hpmuq.problem.outputs import P_TOTAL
from hpmuq.problem.ranking import by_total
from hpmuq.study.schema import FORM_KEYS

if TYPE_CHECKING:  # a quick command must not load these
    from hpmuq.analysis.propagation import Propagation
    from hpmuq.analysis.sensitivities import Sensitivity


def interval_sentence(result: "Propagation") -> str:
    """The credible interval on P_kill,tot."""
    total = result.outputs[P_TOTAL.name]
    errors = (total.errors.median, *total.errors.interval)
    median, low, high = (
        _probability(value, error)
        for value, error in zip((total.median, *total.interval), errors, strict=True)
    )
    opening = f"Over a dwell of {with_prefix(result.dwell_curve.dwell, 's')}, P_kill,tot"
    if low == high:
        return f"{opening} is {median}."
    kind = result.interval_kind.replace("_", "-")
    return (
        f"{opening} has a median of {median}, with a {percent(result.level)} {kind} credible "
        f"interval from {low} to {high}."
    )


def _probability(value: float, error: float) -> str:
    if value > 0.9999 and error < 1e-4:
        return "over 0.9999"
    coarsest = min(1e-3 * value, (1 - value) / 10)  # three digits, unless they would round to 1
    return supported(value, max(error, coarsest)) if value > 0 else "under 1e-300"


def bounds_sentence(result: "Propagation") -> str:
    """What the correlation of the pulses could change."""
    frozen, independent = (f"{result.bounds[k].median:.2g}" for k in ("frozen", "independent"))
    if result.correlated:
        return (
            f"The pulses are correlated. The median would be {independent} for independent pulses "
            f"and {frozen} for a channel frozen over the dwell."
        )
    return (
        "The pulses are taken as independent, which gives the highest value that this form can. "
        f"With the channel frozen over the dwell, the median would be {frozen}."
    )


def forms_sentence(listed: Listed, rows: Sequence[FormRow]) -> str | None:
    """The choice of form that matters most, and its key."""
    worst = max(departures(listed, rows), key=lambda each: each.weight, default=None)
    if worst is None:
        return None
    choice = f"{FORM_CHOICES[worst.kind]} ({FORM_KEYS[worst.kind]})"
    if worst.matters:
        return f"Of the model's assumptions, {choice} matters most: {compared(worst)}."
    return (
        f"No one assumption of the model matters much. The largest is {choice}: {compared(worst)}."
    )


def drivers_sentence(result: "Sensitivity") -> str | None:
    """The inputs that cause most of the variance of P_kill,tot."""
    ranked = list(by_total(result.sobol.get(P_TOTAL.name)).items())
    if not ranked:
        return None
    top = [item for place, item in enumerate(ranked[:3]) if not place or item[1].total >= 0.05]
    names = ", then ".join(f"{name} ({index.total:.2f})" for name, index in top)
    return f"By total Sobol index, the uncertainty in P_kill,tot comes from {names}."
