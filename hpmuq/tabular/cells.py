"""Headings and numbers in the cells of a table."""

import re
import unicodedata
from collections.abc import Collection, Iterable

from hpmuq.messages.errors import InputError
from hpmuq.tabular.sheet import Row
from hpmuq.units import split_quantity

_DIGITS = re.compile(
    r"(?P<sign>[^\d.,]*)(?P<digits>[\d.,]+(?:[ '’]\d{3}(?!\d)[\d.,]*)*)(?P<rest>.*)"
)
_GROUPED = r"[1-9]\d{{0,2}}(?:[{}' ’]\d{{3}})+"
_FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}
_MARKS = {"point": ".", "comma": ","}


def split_header(text: str, names: Collection[str]) -> tuple[str, str]:
    """Split ``E_10 (mJ)`` into ``e10`` and ``mJ``; both are empty if it is none of ``names``."""
    text = unicodedata.normalize("NFKC", text).strip("#*:' ")
    forms = (r"(.*)()", r"(.*?) ?[(\[](.*)[)\]]", r"(.*?)(?: in | ?[/,] ?|[_ ])([^\s_/,]+)")
    for form in forms:
        if match := re.fullmatch(form, text):
            name, unit = re.sub(r"[\s_\-.{}$]", "", match[1]).lower(), match[2].strip()
            if name in names and (form != forms[-1] or _could_be_unit(unit)):
                return name, unit
    return "", ""


def _could_be_unit(word: str) -> bool:
    return bool(re.fullmatch(r".?[Jj]|\w*joules?|m?rad|deg|°|d[Bb]", word))


def _reading(digits: str, mark: str) -> str | None:
    """The digits with a decimal point, if they are a number under this decimal mark."""
    whole, _, fraction = digits.partition(mark)
    grouped = re.fullmatch(_GROUPED.format("," if mark == "." else "."), whole)
    if (grouped or re.fullmatch(r"\d*", whole)) and re.fullmatch(r"\d*", fraction):
        return re.sub(r"\D", "", whole) + "." + fraction if whole or fraction else None
    return None


class NumberReader:
    """Reads numbers under the decimal mark that is stated, or that the table's cells prove.

    ``1,234`` and ``1.234`` are numbers under either mark, so only other cells can settle them.
    """

    def __init__(self, cells: Iterable[str], delimiter: str, decimal: str | None = None) -> None:
        proven: set[str] = set()
        for cell in cells:
            match = _DIGITS.fullmatch(cell)
            marks = [mark for mark in ".," if match and _reading(match["digits"], mark)]
            proven.update(marks if len(marks) == 1 else ())
        self._stated = decimal is not None
        self.mark = _MARKS[decimal] if decimal else proven.pop() if len(proven) == 1 else None
        # Without proof a point is a decimal point, except where commas may be: in a file that
        # shows both marks, or that has the semicolons of the countries with decimal commas.
        self._point_by_default = not proven and delimiter != ";"

    def number(self, text: str, exact: bool = False) -> tuple[float, str]:
        """Return the number in a text and the unit after it, which may be empty."""
        text = text.removeprefix("'").translate(_FULL_WIDTH)
        match = None if exact else _DIGITS.fullmatch(text)
        if match is None:
            return split_quantity(text)
        readings = {mark: found for mark in ".," if (found := _reading(match["digits"], mark))}
        if self._stated:
            readings = {mark: found for mark, found in readings.items() if mark == self.mark}
        if not readings:
            raise InputError(f"'{text}' is not a number" + self._stated * " with that decimal mark")
        if len(set(readings.values())) > 1:
            # One separator before three digits. It is never taken for a thousands separator
            # unless the user has stated the decimal mark.
            shown = "." if "." in match["digits"] else ","
            if shown != (self.mark or ("." if self._point_by_default else None)):
                first, second = (f"{float(found):g}" for found in readings.values())
                raise InputError(
                    f"'{text}' is ambiguous: it may be {first} or {second}; rewrite it, or state "
                    "the decimal mark (--decimal point or comma; calibration.decimal in a study)"
                )
            readings = {shown: readings[shown]}
        try:
            return split_quantity(match["sign"] + readings.popitem()[1] + match["rest"])
        except InputError:
            raise InputError(f"'{text}' is not a number") from None

    def quantity(self, row: Row, index: int, default_unit: str) -> tuple[float, str]:
        """Return the number in a cell, and its own unit or else the default."""
        number, unit = self.number(row.cell(index), index in row.exact)
        return number, unit or default_unit
