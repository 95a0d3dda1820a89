"""Tell from the values of a row which kind of report it is, and refuse impossible ones."""

import math
from collections.abc import Collection
from typing import Any

from hpmuq.core.errors import InputError
from hpmuq.io.evidence.cells import Values
from hpmuq.io.evidence.headings import CENTRES, HOW_TO_MAP
from hpmuq.io.evidence.records import KINDS, Kind
from hpmuq.io.evidence.uncertainty import Errors

#: The kinds of which a row may hold only one. Beside one of them, other values are left unused.
_EXCLUSIVE: tuple[Kind, ...] = ("range", "threshold", "bound", "counts")

Fields = dict[str, Any]


def kind_of(values: Values, errors: Errors, columns: Collection[str]) -> tuple[Kind, Fields]:
    """The kind of a row, and the fields of its report.

    What is used is taken out of ``values`` and ``errors``, so that the rest can be named.
    """
    numbers = values.numbers
    held = [kind for kind in _EXCLUSIVE if numbers.keys() & KINDS[kind]]
    if len(held) > 1:
        raise InputError(f"holds {' and '.join(held)} at once; give each report a row of its own")
    if held == ["counts"]:
        return "counts", _counts(numbers, columns)
    if held == ["bound"]:
        return _bound(numbers)
    if held == ["range"]:
        return "range", _range(values, errors, columns)
    centre = next((name for name in CENTRES if name in numbers), "")
    if not centre:
        raise InputError("a bound that is open at both ends is impossible; give an energy above 0")
    side = values.sides.get(centre)
    if centre != "e50" and numbers.get("e50") == numbers[centre]:
        del numbers["e50"]
    fields = {side or "threshold": numbers.pop(centre)}
    return "bound" if side else "threshold", fields | _error(numbers, errors, centre)


def _take(kind: Kind, numbers: dict[str, float], columns: Collection[str]) -> Fields:
    needs = ", ".join(KINDS[kind])
    for name in (name for name in KINDS[kind] if name not in numbers):
        if name not in columns:
            raise InputError(
                f"there is no column '{name}'; give {needs}, or say which heading means it "
                f"({HOW_TO_MAP})"
            )
        raise InputError(f"column '{name}' is empty; give {needs}")
    return {name: numbers.pop(name) for name in KINDS[kind]}


def _error(numbers: dict[str, float], errors: Errors, name: str) -> Fields:
    """The ``sd_ln`` of the row comes before what other columns say."""
    return {"sd_ln": numbers.pop("sd_ln", None) or errors.sd_ln.pop(name, None)}


def _check_order(lower: str, low: float, upper: str, high: float) -> None:
    if low >= high:
        raise InputError(
            f"{lower} ({low:g} J) must be below {upper} ({high:g} J); check the order and the units"
        )


def _counts(numbers: dict[str, float], columns: Collection[str]) -> Fields:
    fields = _take("counts", numbers, columns)
    if fields["responses"] > fields["trials"]:
        raise InputError(f"{fields['responses']} responses are more than {fields['trials']} trials")
    if "sd_ln" in numbers:
        raise InputError("sd_ln does not apply to counts; leave it blank")
    return fields


def _bound(numbers: dict[str, float]) -> tuple[Kind, Fields]:
    above, below, sd_ln = (numbers.pop(name, None) for name in (*KINDS["bound"], "sd_ln"))
    if above == below:
        return "threshold", {"threshold": above, "sd_ln": sd_ln}
    _check_order("above", above or 0, "below", below or math.inf)
    return "bound", {"above": above, "below": below, "sd_ln": sd_ln}


def _range(values: Values, errors: Errors, columns: Collection[str]) -> Fields:
    if values.sides:
        raise InputError("a point of the range is a bound; put it under threshold, above or below")
    fields = _take("range", values.numbers, columns)
    _check_order("e10", fields["e10"], "e90", fields["e90"])
    if errors.sd_ln.get("e10") != errors.sd_ln.get("e90"):
        return fields | _error(values.numbers, errors, "")
    errors.sd_ln.pop("e90", None)
    return fields | _error(values.numbers, errors, "e10")
