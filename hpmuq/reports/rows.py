"""Turn one row of a reports table into a report."""

import math
import re
import unicodedata
from dataclasses import dataclass, field
from typing import Any

from hpmuq.messages.errors import InputError, collecting, located
from hpmuq.reports.columns import NUMERIC, Column
from hpmuq.reports.records import ENERGIES, Kind
from hpmuq.tabular.cells import NumberReader
from hpmuq.tabular.sheet import Row
from hpmuq.units import convert

_BLANK = {"", "-", "--", "–", "—", "na", "n/a", "n.a.", "nan", "null", "none"}
_BOUND = re.compile(r"(?:(?P<above>[>≥＞]=?)|(?P<below>[<≤＜]=?)) ?")
_PREFIXES = {"": "", "milli": "m", "micro": "u", "nano": "n", "pico": "p", "kilo": "k"}
_POSSIBLE = (1e-30, 1e30)
_NEEDS: dict[Kind, tuple[str, ...]] = {
    "range": ("e10", "e90"),
    "threshold": ("threshold",),
    "bound": ("above", "below"),
    "counts": ("energy", "trials", "responses"),
}


def is_blank(text: str) -> bool:
    """Whether a cell is empty, or holds one of the usual marks for no value."""
    return text.lower() in _BLANK


def joules_per(unit: str) -> float:
    """The joules in one ``unit``, in any letter case that cannot turn milli into mega."""
    unit = unicodedata.normalize("NFKC", unit).strip("()[]. ")
    if unit in ("MJ", "Mj", "PJ", "Pj"):
        meant = f"{unit[0].lower()}J"
        raise InputError(
            f"'{unit}' is at least a billion times '{meant}'; write {meant} if that is meant, or "
            "else give the value in J"
        )
    word = re.fullmatch(r"(milli|micro|nano|pico|kilo|)[ -]?joules?", unit.lower())
    if word:
        unit = _PREFIXES[word[1]] + "J"
    elif re.fullmatch(r"[pnuµμmk]?j", unit.lower()):
        unit = unit.lower()[:-1] + "J"
    return convert(1.0, unit, "J")


@dataclass(frozen=True)
class RowReader:
    """Reads the rows under one header. ``overridden`` collects the rows with rival units."""

    columns: dict[str, Column]
    numbers: NumberReader
    default_unit: str | None
    overridden: list[str] = field(default_factory=list)

    def text(self, row: Row, name: str) -> str:
        """The text in a column, or ``""``."""
        return row.cell(self.columns[name].index) if name in self.columns else ""

    def read(self, row: Row) -> tuple[Kind, dict[str, Any]]:
        """Return the kind of a row's report and its numbers, or raise every problem of the row."""
        values: dict[str, Any] = {}
        problems: list[str] = []
        for name in NUMERIC:
            if not is_blank(text := self.text(row, name)):
                place = f"row {row.number}, column '{self.columns[name].heading}'"
                with collecting(problems), located(place):
                    key, value = self._cell(row, name, text)
                    if values.setdefault(key, value) != value:
                        raise InputError(f"contradicts another bound '{key}' in this row")
        if problems:
            raise InputError(*problems)
        with located(f"row {row.number}"):
            return _kind(values), values

    def _cell(self, row: Row, name: str, text: str) -> tuple[str, float]:
        column = self.columns[name]
        if bound := _BOUND.match(text):
            if name not in ("threshold", bound.lastgroup):
                raise InputError(f"'{text}' is a bound; put it under threshold, above or below")
            name, text = str(bound.lastgroup), text[bound.end() :]
        number, unit = self.numbers.number(text, column.index in row.exact)
        if re.match(r"[-+±/:]|to ", unit) or (unit and name not in ENERGIES):
            raise InputError(f"'{text}' is not a single number")
        if name == "energy" and number == 0:  # a control, which needs no unit
            return name, 0.0
        if name in ENERGIES:
            energy = number * self._unit(row, column, unit)
            if not _POSSIBLE[0] < energy < _POSSIBLE[1]:
                raise InputError(f"'{text}' is impossible; an energy is above 0 and finite")
            return name, float(f"{energy:.14g}")  # the same double whichever unit it came in
        if name == "sd_ln":
            if not 1e-6 <= number <= 10:
                raise InputError(
                    f"'{text}' must lie between 1e-6 and 10; leave it blank if unknown"
                )
            return name, number
        if number != round(number) or not (name == "trials") <= number <= 1e9:
            raise InputError(f"'{text}' is not a possible number of {name}")
        return name, round(number)

    def _unit(self, row: Row, column: Column, own: str) -> float:
        beside = self.text(row, "unit")
        stated = [unit for unit in (beside, column.unit) if not is_blank(unit)]
        factors = [joules_per(unit) for unit in stated]
        if own:
            if any(not math.isclose(factor, joules_per(own)) for factor in factors):
                self.overridden.append(f"row {row.number}: the cell's {own} overrides {stated[0]}")
            return joules_per(own)
        if len(factors) == 2 and not math.isclose(*factors):
            raise InputError(f"the header says {column.unit} but the row says {beside}; keep one")
        if factors or self.default_unit:
            return factors[0] if factors else joules_per(str(self.default_unit))
        raise InputError(
            "no unit; give it in a unit column, in the header, as in 'e10 (mJ)', or in the cell"
        )


def _kind(values: dict[str, Any]) -> Kind:
    kinds = [kind for kind, needs in _NEEDS.items() if set(needs) & set(values)]
    if len(kinds) > 1:
        raise InputError(f"holds {' and '.join(kinds)} at once; give each report a row of its own")
    kind = kinds[0]
    if kind != "bound" and (missing := [name for name in _NEEDS[kind] if name not in values]):
        raise InputError(f"column '{missing[0]}' is empty; give {', '.join(_NEEDS[kind])}")
    for lower, upper in (("e10", "e90"), ("above", "below")):
        if values.get(lower, 0) >= values.get(upper, math.inf):
            raise InputError(
                f"{lower} ({values[lower]:g} J) must be below {upper} ({values[upper]:g} J); "
                "check the order and the units"
            )
    if kind == "counts" and values["responses"] > values["trials"]:
        raise InputError(f"{values['responses']} responses are more than {values['trials']} trials")
    if kind == "counts" and "sd_ln" in values:
        raise InputError("sd_ln does not apply to counts; leave it blank")
    return kind
