"""Say in words what a report is taken to mean."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING

from hpmuq.core.digits import with_prefix

if TYPE_CHECKING:
    from hpmuq.io.evidence.records import CurvePoint, Kind, Report

_DIGITS = 6
_USUAL_WIDTH = "the study's width"
_SCORE_95 = 1.959964
_SMALL_ERROR = 0.25  # up to which the sd of a logarithm reads as a share


def meaning_of(report: "Report") -> str:
    """One sentence, which ends with the pulses that the row is taken to be about."""
    text = _WORDS[report.kind](report) + _error(report.sd_ln)
    if report.energy != 0:
        pulses = "one pulse" if report.pulses == 1 else f"a train of {report.pulses:,} pulses"
        width = with_prefix(report.pulse_width, "s", _DIGITS) if report.pulse_width else ""
        text += f", for {pulses} of {width or _USUAL_WIDTH}"
    return f"{text[0].upper()}{text[1:]}."


def assumptions_of(reports: Sequence["Report"]) -> Iterator[str]:
    """What is taken for granted where the rows are silent, and how to say otherwise."""
    exposed = [report for report in reports if report.energy != 0]
    if any(report.pulses == 1 for report in exposed):
        yield "A row is about one pulse, unless the column pulses gives a train."
    if any(report.pulse_width is None for report in exposed):
        yield f"Its pulses have {_USUAL_WIDTH}, unless the column pulse_width gives another."
    if any(report.pulses > 1 for report in exposed):
        yield "The energy of a train is that of each of its pulses, not their sum."
    if any(report.kind == "range" for report in reports):
        yield (
            "A range runs from a 10 % to a 90 % response; the lowest and highest of some specimens "
            "go under minimum and maximum."
        )
    if len({(report.source, report.device) for report in reports}) < len(reports):
        yield "Rows of one source are about one device, unless the column device tells them apart."


def _joules(energy: float | None) -> str:
    return with_prefix(energy or 0.0, "J", _DIGITS)


def _error(sd_ln: float | None) -> str:
    if sd_ln is None:
        return ""
    if sd_ln <= _SMALL_ERROR:
        return f" (standard error {100 * sd_ln:.2g} %)"
    return f" (within a factor of {math.exp(_SCORE_95 * sd_ln):.3g}, at 95 %)"


def _bound(report: "Report") -> str:
    sides = {"above": report.above, "below": report.below}
    ends = (f"{side} {_joules(energy)}" for side, energy in sides.items() if energy)
    return f"the threshold, at which half respond, lies {' and '.join(ends)}"


def _counts(report: "Report") -> str:
    where = f"at {_joules(report.energy)}" if report.energy else "with no exposure (a control)"
    return f"{report.responses:,} of {report.trials:,} responded {where}"


def _point(point: "CurvePoint") -> str:
    sign = ">" if point.above else "<" if point.below else "="
    energy = f"e{point.percent:g} {sign} {_joules(point.value)}"
    return f"{point.percent:g} % respond at {energy}{_error(point.sd_ln)}"


_WORDS: dict["Kind", Callable[["Report"], str]] = {
    "range": lambda r: f"10 % respond at e10 = {_joules(r.e10)} and 90 % at e90 = {_joules(r.e90)}",
    "threshold": lambda r: f"half respond at an estimated threshold = {_joules(r.threshold)}",
    "bound": _bound,
    "counts": _counts,
    "points": lambda r: " and ".join(map(_point, r.points)),
    "extremes": lambda r: (
        f"of {r.specimens:,} specimens, the first responded at {_joules(r.minimum)} and the last "
        f"at {_joules(r.maximum)}"
    ),
    "mean": lambda r: (
        f"{r.specimens:,} specimens responded at a mean of {_joules(r.mean)}, with an sd of "
        f"{_joules(r.sd)} among them"
    ),
}
