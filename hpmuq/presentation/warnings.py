"""A result's warnings as people see them: the gravest first, each with what to do."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from hpmuq.messages.catalogue import reach_of, remedy_for
from hpmuq.messages.warnings import ResultWarning
from hpmuq.problem.form_costs import FORM_CODES, departures
from hpmuq.results.base import Result

#: The warnings that the measured cost of each kind of choice also speaks for.
_MEASURED_BY = {
    "law": ("range_spread", "large_jitter", "negative_attenuation"),
    "curve": ("curve_extrapolated",),
    "randomness": (),
}


def with_remedies(warnings: Iterable[ResultWarning]) -> list[ResultWarning]:
    """The warnings, with what to do added to each that does not say so."""
    return [replace(w, message=f"{w.message} {remedy_for(w.code)}".strip()) for w in warnings]


def ordered(result: Result) -> Sequence[ResultWarning]:
    """By how far each moves P_kill,tot: as measured where the forms tell, else as it can."""
    stage = getattr(result, "propagate", result)
    moves: dict[str, float] = {}
    for each in departures(getattr(stage, "form", {}), getattr(stage, "forms", ())):
        if each.place == 0:
            for code in (FORM_CODES[each.kind], *_MEASURED_BY[each.kind]):
                moves[code] = max(moves.get(code, 0.0), each.move)

    def gravity(warning: ResultWarning) -> tuple[float, bool]:
        return moves.get(warning.code, reach_of(warning.code)), warning.code in FORM_CODES.values()

    return with_remedies(sorted(result.warnings, key=gravity, reverse=True))
