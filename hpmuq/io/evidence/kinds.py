"""Tell from the values of a row which kind of report it is, and refuse impossible ones."""

import math
from collections.abc import Collection
from itertools import combinations
from typing import Any

from hpmuq.core.errors import InputError
from hpmuq.io.evidence.cells import Values
from hpmuq.io.evidence.headings import CENTRES, HOW_TO_MAP, POINTS
from hpmuq.io.evidence.records import KINDS, CurvePoint, Kind
from hpmuq.io.evidence.uncertainty import StatedErrors

#: The kinds of which a row may hold only one. Beside one of them, other values are left unused.
_EXCLUSIVE: tuple[Kind, ...] = ("range", "threshold", "bound", "counts")
_FEWEST_SPECIMENS = 2

Fields = dict[str, Any]


def kind_of(values: Values, errors: StatedErrors, columns: Collection[str]) -> tuple[Kind, Fields]:
    """The kind of a row, and the fields of its report.

    What is used is taken out of ``values`` and ``errors``, so that the rest can be named.
    """
    numbers = values.numbers
    held = [kind for kind in _EXCLUSIVE if numbers.keys() & KINDS[kind]]
    if len(held) > 1:
        raise InputError(f"holds {' and '.join(held)} at once; give each report a row of its own")
    if "minimum" in numbers and "maximum" in numbers:
        _check_extremes(values)
    if held == ["counts"]:
        return "counts", _counts(numbers, columns)
    if held == ["bound"]:
        return _bound(numbers)
    if held != ["threshold"] and numbers.keys() & POINTS.keys() - {"e50"}:
        return _points(values, errors)
    centre = next((name for name in CENTRES if name in numbers), "")
    is_plain = centre not in values.sides and "specimens" in numbers
    if is_plain and centre in errors.sd:
        return "mean", _mean(numbers, centre, errors.sd.pop(centre))
    has_error = centre in errors.sd_ln or "sd_ln" in numbers
    if centre and not (is_plain and not has_error and {"minimum", "maximum"} <= numbers.keys()):
        side = values.sides.get(centre)
        if centre != "e50" and numbers.get("e50") == numbers[centre]:
            del numbers["e50"]
        fields = {side or "threshold": numbers.pop(centre)}
        return "bound" if side else "threshold", fields | _error(numbers, errors, centre)
    if not numbers.keys() & {"minimum", "maximum"}:
        raise InputError("a bound that is open at both ends is impossible; give an energy above 0")
    return "extremes", _of_specimens(_take("extremes", numbers, columns))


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


def _error(numbers: dict[str, float], errors: StatedErrors, name: str) -> Fields:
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


def _points(values: Values, errors: StatedErrors) -> tuple[Kind, Fields]:
    """Points of the curve. A plain E10 and E90 are a range, to which an E50 adds nothing."""
    numbers, sides = values.numbers, values.sides
    names = sorted(numbers.keys() & POINTS.keys(), key=POINTS.__getitem__)
    is_range = (
        [name for name in names if name != "e50"] == ["e10", "e90"]
        and not sides
        and errors.sd_ln.get("e10") == errors.sd_ln.get("e90")
        and errors.sd_ln.get("e50") in (None, errors.sd_ln.get("e10"))
    )
    for low, high in combinations(["e10", "e90"] if is_range else names, 2):
        if sides.get(low) != "below" and sides.get(high) != "above":
            _check_order(low, numbers[low], high, numbers[high])
    if is_range:
        errors.sd_ln.pop("e90", None)
        errors.sd_ln.pop("e50", None)
        return "range", _take("range", numbers, names) | _error(numbers, errors, "e10")
    stated = numbers.pop("sd_ln", None)
    points = (
        CurvePoint(
            POINTS[name],
            sd_ln=stated or errors.sd_ln.pop(name, None),
            **{sides.get(name, "energy"): numbers.pop(name)},
        )
        for name in names
    )
    return "points", {"points": tuple(points)}


def _check_extremes(values: Values) -> None:
    numbers = values.numbers
    low, high = numbers["minimum"], numbers["maximum"]
    if low > high or "specimens" in numbers:
        _check_order("minimum", low, "maximum", high)
    if not low <= numbers.get("mean", low) <= high:
        raise InputError("the mean must lie between minimum and maximum; check the units")


def _mean(numbers: dict[str, float], centre: str, sd: float) -> Fields:
    mean, specimens = numbers.pop(centre), numbers.pop("specimens")
    fields = _of_specimens({"mean": mean, "sd": sd, "specimens": specimens})
    if sd >= mean * math.sqrt(specimens):  # which one specimen gives if all the others are 0
        raise InputError(
            f"no {specimens} energies with the mean {mean:g} J have the sd {sd:g} J; check the "
            "units, and write % after a percentage"
        )
    return fields


def _of_specimens(fields: Fields) -> Fields:
    if fields["specimens"] < _FEWEST_SPECIMENS:
        raise InputError(
            "one specimen has no spread; give its energy as counts, with 1 trial and 1 response"
        )
    return fields
