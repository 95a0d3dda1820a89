"""What the form of the model costs: the other forms to compute, and the warnings they give."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from hpmuq.analysis.prepared.study_model import StudyModel
from hpmuq.core.catalogue import reach_of
from hpmuq.core.digits import probability
from hpmuq.core.warnings import ResultWarning
from hpmuq.model import hazard
from hpmuq.model.chain import Chain
from hpmuq.model.forms import CHOICES, Form
from hpmuq.study.schema import FORM_KEYS

#: For each kind of choice, the names that a study gives; the first is its own.
Listed = Mapping[str, Sequence[str]]

#: A choice matters if it moves P_kill,tot by more than this, or by more than this factor.
MOST_MOVE, MOST_FACTOR = 0.05, 2.0
#: The code of each kind's warning, what it is about, and what to do.
_WARNINGS = {
    "law": (
        "closure_error",
        "The paper's log-normal law for the energy is a poor fit here",
        "Set {key} = {other}",
    ),
    "curve": (
        "curve_matters",
        "The answer depends on the shape of the response curve, which E10 and E90 leave open",
        "To count that in the interval, set {key} = {all}",
    ),
    "randomness": (
        "randomness_matters",
        "The answer depends on whether each pulse is a fresh trial or each device has a fixed "
        "tolerance",
        "Set {key} to the one that you believe, or to {all}",
    ),
}


FORM_CODES = {kind: code for kind, (code, *_) in _WARNINGS.items()}
#: The other warnings that the measured cost of each kind of choice speaks for.
_MEASURED_BY = {
    "law": ("range_spread", "large_jitter", "negative_attenuation"),
    "curve": ("curve_extrapolated",),
    "randomness": (),
}


@dataclass(frozen=True)
class FormRow:
    """The names of one form."""

    law: str
    curve: str
    randomness: str

    def names(self) -> dict[str, str]:
        """The name of each choice, by its kind."""
        return {kind: getattr(self, kind) for kind in CHOICES}

    def totals(self) -> tuple[float, ...]:
        """P_kill,tot in this form: its value, and the ends of any interval."""
        raise NotImplementedError


@dataclass(frozen=True)
class FormValue(FormRow):
    """The probabilities in one form, at one point."""

    p_pulse: float
    p_total: float

    def totals(self) -> tuple[float, ...]:
        """Its one value."""
        return (self.p_total,)


@dataclass(frozen=True)
class FormSpread(FormRow):
    """The median of P_kill,tot in one form, and its equal-tailed interval."""

    median: float
    interval: tuple[float, float]

    def totals(self) -> tuple[float, ...]:
        """The median, and the ends."""
        return self.median, *self.interval


def is_listed(listed: Listed, row: FormRow) -> bool:
    """Whether a form is one of a study's own."""
    return all(name in listed[kind] for kind, name in row.names().items())


def other_forms(chain: Chain, every: bool) -> list[Form]:
    """``every`` form that applies to a chain, or only its own and each single departure from it."""
    options = {kind: list(declared.values()) for kind, declared in CHOICES.items()}
    if chain.link is None:  # the study states the law itself
        options["law"] = [chain.form.law]
    elif chain.lasts:
        options["law"] = [law for law in options["law"] if law.by_source]
    forms = [Form(*choices) for choices in itertools.product(*options.values())]
    own = chain.form.names().items()
    return [form for form in forms if every or len(form.names().items() - own) <= 1]


def form_values(model: StudyModel, chain: Chain, every: bool) -> list[tuple[FormValue, ...]]:
    """The table of `other_forms` at each of a chain's points."""
    columns = []
    for form in other_forms(chain, every):
        other = model.in_form(chain, form)
        pairs = np.broadcast(hazard.probability(other.pulse), hazard.probability(other.total))
        names = form.names()
        columns.append([FormValue(**names, p_pulse=float(p), p_total=float(t)) for p, t in pairs])
    return list(zip(*columns, strict=True))


@dataclass(frozen=True)
class Departure:
    """How P_kill,tot changes when one choice of a study's form does."""

    kind: str
    own: FormRow
    other: FormRow
    #: What is compared: 0 for the value or the median, and 1 or 2 for an end of the interval.
    place: int = 0

    @property
    def values(self) -> tuple[float, float]:
        """P_kill,tot in the study's form and in the other."""
        return self.own.totals()[self.place], self.other.totals()[self.place]

    @property
    def move(self) -> float:
        """The size of the change."""
        return abs(self.values[0] - self.values[1])

    @property
    def factor(self) -> float:
        """The larger value over the smaller."""
        low, high = sorted(self.values)
        return high / low if low else math.inf if high else 1.0

    @property
    def matters(self) -> bool:
        """Whether it deserves a warning. The low end of an interval is too small for a factor."""
        return self.move > MOST_MOVE or (self.place == 0 and self.factor > MOST_FACTOR)

    @property
    def weight(self) -> tuple[bool, bool, float]:
        """A key that puts the departure that matters most last."""
        return self.matters, self.place == 0, self.move


def departures(listed: Listed, rows: Sequence[FormRow]) -> Iterator[Departure]:
    """Each single departure from a study's own form, in each of its numbers."""
    names = {kind: choices[0] for kind, choices in listed.items()}
    for own, other in itertools.product((row for row in rows if row.names() == names), rows):
        if (
            len(changed := [kind for kind, name in other.names().items() if name != names[kind]])
            == 1
        ):
            first = Departure(changed[0], own, other)
            yield from (replace(first, place=place) for place in range(len(own.totals())))


def form_warnings(
    listed: Listed, *tables: Sequence[FormRow], where: str = ""
) -> tuple[ResultWarning, ...]:
    """A warning for each kind of choice that matters, in any of the ``tables`` of forms.

    What a study lists is in its interval already. The exact law leaves no closure to be in error.
    """
    found = [
        each
        for rows in tables
        for each in departures(listed, rows)
        if each.matters and each.other.names()[each.kind] not in listed[each.kind]
    ]
    warnings = []
    for kind, (code, cause, remedy) in _WARNINGS.items():
        of_kind = [each for each in found if each.kind == kind]
        if of_kind and not (kind == "law" and "exact" in listed[kind]):
            worst = max(of_kind, key=lambda each: each.weight)
            advice = remedy.format(
                key=FORM_KEYS[kind],
                other=f'"{worst.other.names()[kind]}"',
                all="[" + ", ".join(f'"{name}"' for name in CHOICES[kind]) + "]",
            )
            warnings.append(
                ResultWarning(
                    code, f"{cause}: {compared(worst)}{where}. {advice}.", FORM_KEYS[kind]
                )
            )
    return tuple(warnings)


def by_measured_move(
    warnings: Sequence[ResultWarning],
    listed: Listed,
    rows: Sequence[FormRow],
    others: Mapping[str, float],
) -> list[ResultWarning]:
    """By how far each moves P_kill,tot: as measured where the forms tell, else as it can.

    ``others`` are the moves that were measured for further codes.
    """
    moves = dict(others)
    for each in departures(listed, rows):
        if each.place == 0:
            for code in (FORM_CODES[each.kind], *_MEASURED_BY[each.kind]):
                moves[code] = max(moves.get(code, 0.0), each.move)

    def gravity(warning: ResultWarning) -> tuple[float, bool]:
        return moves.get(warning.code, reach_of(warning.code)), warning.code in FORM_CODES.values()

    return sorted(warnings, key=gravity, reverse=True)


def compared(departure: Departure) -> str:
    """Both numbers of a departure, as part of a sentence."""
    own, other = (row.names()[departure.kind] for row in (departure.own, departure.other))
    subject = "P_kill,tot"
    if len(set(departure.own.totals())) > 1:
        subject = f"the {('median', 'low end', 'high end')[departure.place]} of P_kill,tot"
    here, there = map(probability, departure.values)
    return f'{subject} is {here} with "{own}", and {there} with "{other}"'
