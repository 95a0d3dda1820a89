"""The numbers in the cells of a table."""

import re
from collections.abc import Iterable

from hpmuq.core.errors import InputError
from hpmuq.core.units import split_quantity
from hpmuq.io.tables.notation import LONGEST_VALUE
from hpmuq.io.tables.sheet import quoted

_DIGITS = re.compile(
    r"(?P<sign>[^\d.,]*)(?P<digits>[\d.,]+(?:[ '’]\d{3}(?!\d)[\d.,]*)*)(?P<rest>.*)"
)
#: Most cells: digits that no decimal mark can turn into another number.
_PLAIN = re.compile(r"\d{1,15}(?:\.(?:\d\d?|\d{4,20}))?", re.ASCII)
_GROUPED = r"[1-9]\d{{0,2}}(?:[{}' ’]\d{{3}})+"
_FULL_WIDTH = {ord("！") - ord("!") + code: code for code in range(ord("!"), ord("~") + 1)}
_MARKS = {"point": ".", "comma": ","}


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

    def __init__(
        self, cells: Iterable[str], delimiter: str, decimal: str | None = None, remedy: str = ""
    ) -> None:
        proven: set[str] = set()
        self._remedy = remedy or "write it so that it can be read in one way only, as in 1.2340"
        for cell in set(cells):
            match = _DIGITS.fullmatch(cell[:LONGEST_VALUE])
            marks = [mark for mark in ".," if match and _reading(match["digits"], mark)]
            proven.update(marks if len(marks) == 1 else ())
        self._stated = decimal is not None
        self.mark = _MARKS[decimal] if decimal else proven.pop() if len(proven) == 1 else None
        # Without proof a point is a decimal point, except where commas may be: in a file that
        # shows both marks, or that has the semicolons of the countries with decimal commas.
        self._point_by_default = not proven and delimiter != ";"

    def whole(self, text: str, exact: bool = False) -> tuple[float, str]:
        """As `number`, for a count. There ``1,000`` is a thousand among decimal points."""
        apart = {".": ",", ",": "."}.get(self.mark or "")
        if apart and not exact and re.fullmatch(_GROUPED.format(apart), text):
            return float(re.sub(r"\D", "", text)), ""
        return self.number(text, exact)

    def number(self, text: str, exact: bool = False) -> tuple[float, str]:
        """Return the number in a text and the unit after it, which may be empty."""
        if _PLAIN.fullmatch(text) and not (self._stated and self.mark == ","):
            return float(text), ""
        text = text.removeprefix("'").translate(_FULL_WIDTH)
        text = re.sub(r"^10(?=\^|[⁻⁺])", "1×10", text)
        match = None if exact else _DIGITS.fullmatch(text)
        if match is None:
            return split_quantity(text)
        readings = {mark: found for mark in ".," if (found := _reading(match["digits"], mark))}
        if self._stated:
            readings = {mark: found for mark, found in readings.items() if mark == self.mark}
        if not readings:
            mark = " with that decimal mark" if self._stated else ""
            raise InputError(f"'{text}' is not a number{mark}; correct it")
        if len(set(readings.values())) > 1:
            # One separator before three digits. It is never taken for a thousands separator
            # unless the user has stated the decimal mark.
            shown = "." if "." in match["digits"] else ","
            if shown != (self.mark or ("." if self._point_by_default else None)):
                first, second = (f"{float(found):g}" for found in readings.values())
                raise InputError(
                    f"'{text}' is ambiguous: it may be {first} or {second}; {self._remedy}"
                )
            readings = {shown: readings[shown]}
        try:
            return split_quantity(match["sign"] + readings.popitem()[1] + match["rest"])
        except InputError:
            raise InputError(f"'{text}' is not a number; correct it") from None


def check_single(text: str, unit: str) -> None:
    """Refuse a cell in which what follows the first number is more than a unit."""
    if re.fullmatch(r"\d{4}-\d\d-\d\d.*|\d+:\d\d:\d\d", text):
        raise InputError(
            f"'{text}' is a date or a time, which a spreadsheet may have made of a number or a "
            "range; format the cell as text, and type it again"
        )
    if re.match(r"[-+±/:]|to ", unit):
        raise InputError(f"'{text}' is not a single number; give one")


def check_short(text: str) -> None:
    """Refuse a cell that is too long to be a number."""
    if len(text) > LONGEST_VALUE:
        raise InputError(f"{quoted(text)} is not a number; move remarks to a column of notes")
