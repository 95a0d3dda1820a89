"""The sentences that give each result's answer."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from hpmuq.analysis.prepared.form_costs import FormRow, Listed, compared, departures
from hpmuq.analysis.prepared.outputs import P_TOTAL
from hpmuq.core.digits import probabilities, probability, with_prefix
from hpmuq.presentation.wording import (
    FORM_CHOICES,
    counted,
    in_words,
    percent,
    quantity,
    quantity_interval,
)
from hpmuq.study.schema import FORM_KEYS

if TYPE_CHECKING:  # a quick command must not load these
    from hpmuq.analysis.calibration import Calibration
    from hpmuq.analysis.compare import Comparison, Entry
    from hpmuq.analysis.evaluation import Evaluation
    from hpmuq.analysis.propagation import Propagation
    from hpmuq.analysis.reproduction.command import Reproduction
    from hpmuq.analysis.sensitivities import Sensitivity
    from hpmuq.analysis.simulation.command import Simulation
    from hpmuq.analysis.sweeps import Sweep

_MOST_NAMED = 3
_WORTH_NAMING = 0.1  # of the largest index


def interval_sentence(result: "Propagation") -> str:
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


def bounds_sentence(result: "Propagation") -> str:
    """What the correlation of the pulses could change."""
    frozen, independent = (probability(result.bounds[n].median) for n in ("frozen", "independent"))
    if result.correlated:
        return (
            f"The study gives a correlation time. The median would be {independent} for "
            f"independent pulses, and {frozen} with all scatter frozen over the dwell."
        )
    return (
        f"The pulses are taken as independent. With all scatter frozen over the dwell, the median "
        f"would be {frozen}; dwell.correlation_time sets what lies between."
    )


def forms_sentence(listed: Listed, rows: Sequence[FormRow]) -> str | None:
    """The choice of form that matters most, and its key."""
    worst = max(departures(listed, rows), key=lambda each: each.weight, default=None)
    if worst is None:
        return None
    choice = f"{FORM_CHOICES[worst.kind]} ({FORM_KEYS[worst.kind]})"
    if worst.matters:
        return f"Of the model's assumptions, {choice} matters most: {compared(worst)}."
    return f"No assumption of the model matters much. The largest is {choice}: {compared(worst)}."


def drivers_sentence(result: "Sensitivity") -> str:
    """The inputs that cause most of the uncertainty of P_kill,tot."""
    from hpmuq.presentation.drivers import drivers_of, rests_on_few_draws

    if (found := drivers_of(result)) is None:
        if rests_on_few_draws(result):
            return "A few draws carry the whole variance of P_kill,tot, so no driver can be named."
        return "Nothing that is uncertain moves P_kill,tot, so it has only elasticities."
    top = list(found.values.items())[:_MOST_NAMED]
    named = (
        f"the {in_words(label)} ({value:.2f})"
        for place, (label, (value, _)) in enumerate(top)
        if not place or value >= _WORTH_NAMING * top[0][1][0]
    )
    return f"The uncertainty in P_kill,tot comes from {', then '.join(named)}, by {found.measure}."


def value_sentence(result: "Evaluation") -> str:
    """The model at the medians."""
    (total,), (pulse,) = probabilities([result.p_total]), probabilities([result.p_pulse])
    side = "below" if result.margin_db < 0 else "above"
    return (
        f"With the inputs at their medians, P_kill,tot is {total} over {result.pulses:,.6g} "
        f"pulses. P̄_kill is {pulse}, and the median pulse is {abs(result.margin_db):.1f} dB {side} "
        "the threshold."
    )


def calibration_sentence(result: "Calibration") -> str:
    """The curve of a new device, which is what a study uses by default."""
    of = f" of the class {result.class_name}" if len(result.classes) > 1 else ""
    curve = result.new_unit
    own = sum(source.class_name == result.class_name for source in result.sources.values())
    sources = counted(own or len(result.sources), "source")
    threshold = quantity_interval(curve.threshold.median, curve.threshold.interval, "J")
    slope = quantity_interval(curve.slope.median, curve.slope.interval, "")
    return (
        f"A new device{of} has a threshold of {threshold} and a slope of {slope}, with "
        f"{percent(result.level)} credible intervals from {sources}."
    )


def simulation_sentence(result: "Simulation") -> str:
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


def sweep_sentence(result: "Sweep") -> str:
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


def comparison_sentence(result: "Comparison") -> str:
    """The main quantity of each result: P_kill,tot, or else what they have in its place."""
    from hpmuq.analysis.compare import INDEX_OF, shown_labels

    def each(entries: "dict[str, Entry]", write: Callable[[float], str] = probability) -> str:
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


def reproduction_sentence(result: "Reproduction") -> str:
    """How many of the paper's claims have each verdict."""
    verdicts = [claim.verdict for claim in result.claims]
    counts = ", ".join(f'{verdicts.count(name)} "{name}"' for name in dict.fromkeys(verdicts))
    return (
        f"Against its own equations, the paper's {len(verdicts)} claims get the verdicts: {counts}."
    )
