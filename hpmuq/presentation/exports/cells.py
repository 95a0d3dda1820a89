"""The numbers and units in the cells of a table, for a spreadsheet."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from hpmuq.presentation.tables.table import Table
from hpmuq.study.schema import KEYS

_NUMBER = (
    r"(?:over |under )?[-+−]?(?:\d{1,3}(?:,\d{3}){1,4}|\d{1,15})(?:\.\d+)?(?:e-\d{1,3}|e\+?\d\d?)?"
)
_UNIT = r"%|°|[^\W\d][\w/²³°^]{0,7}"
#: Such as ``1.2``, ``1.2 mJ``, ``1.2 mJ (0.9 to 1.5)`` or ``1.2 ± 0.3``.
_QUANTITY = re.compile(
    rf"(?P<value>{_NUMBER})(?: (?P<unit>{_UNIT}))?"
    rf"(?: \((?P<low>{_NUMBER}) to (?P<high>{_NUMBER})\)| ± (?P<error>{_NUMBER}))?"
)
_ABSENT = ("", "–")


@dataclass(frozen=True)
class Number:
    """A number, and the format with which a spreadsheet shows it as the table does."""

    value: float
    format: str


#: A heading, and the cells below it.
Column = tuple[str, list[Number | str | None]]


def number_in(text: str) -> Number:
    """Read a number as a table writes it."""
    bound, _, digits = text.replace("−", "-").rpartition(" ")
    mantissa, power, _ = digits.partition("e")
    decimals = len(mantissa.partition(".")[2])
    shown = ("#,##0" if "," in digits else "0") + (f".{'0' * decimals}" if decimals else "")
    shown = (bound and f'"{bound} "') + shown + (power and "E+00")
    return Number(float(digits.replace(",", "")), shown)


def columns_of(table: Table) -> Iterator[Column]:
    """A table's columns. The ends of intervals, errors and mixed units get columns of their own."""
    keys = [dict(zip(table.columns, row, strict=True)).get("Key") for row in table.rows]
    named = [key in KEYS and KEYS[key].kind == "text" for key in keys]
    for place, heading in enumerate(table.columns):
        cells = [row[place] for row in table.rows]
        if table.holds_names(place) or heading in ("Input", "Output"):
            yield heading, list(cells)
        else:
            yield from _split(heading, cells, named)


def _split(heading: str, cells: Sequence[str], named: Sequence[bool]) -> Iterator[Column]:
    """Cells that are ``named`` hold a name, whatever it looks like."""
    found = [None if name else _QUANTITY.fullmatch(c) for c, name in zip(cells, named, strict=True)]
    units = {each["unit"] for each in found if each}
    has_text = any(
        not each and cell not in _ABSENT for each, cell in zip(found, cells, strict=True)
    )
    shared = len(units) == 1 and not has_text
    unit = f" ({name})" if shared and (name := min(units)) else ""

    def numbers(part: str) -> list[Number | str | None]:
        return [number_in(each[part]) if each and each[part] else None for each in found]

    pairs = zip(numbers("value"), cells, strict=True)
    yield heading + unit, [number or (None if cell in _ABSENT else cell) for number, cell in pairs]
    for part in ("low", "high", "error"):
        if any(values := numbers(part)):
            yield f"{heading}{unit}, {part}".removeprefix(", "), values
    if any(units) and not shared:
        yield f"{heading}, unit".removeprefix(", "), [each and each["unit"] for each in found]
