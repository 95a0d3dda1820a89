"""Turn one row of a reports table into a report."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from hpmuq.core.errors import InputError, collecting, located
from hpmuq.io.evidence.energies import energy_of, joules_per
from hpmuq.io.evidence.headings import COUNTS, HOW_TO_MAP, IN_JOULES, PAIRS, VALUES
from hpmuq.io.evidence.records import Kind, Report
from hpmuq.io.evidence.words import is_no_name, is_sign, outcome_count, split_bound
from hpmuq.io.tables.body import Column
from hpmuq.io.tables.findings import Findings
from hpmuq.io.tables.notation import bare_number, is_blank, split_range
from hpmuq.io.tables.numbers import NumberReader, check_short, check_single
from hpmuq.io.tables.sheet import Row, quoted

_NEEDS: dict[Kind, tuple[str, ...]] = {
    "range": ("e10", "e90"),
    "threshold": ("threshold",),
    "bound": ("above", "below"),
    "counts": ("energy", "trials", "responses"),
}
_SD_LN = (1e-6, 10)
_MOST_TRIALS = 1e9


@dataclass(frozen=True)
class RowReader:
    """Reads the rows under one header."""

    columns: Mapping[str, Column]
    numbers: NumberReader
    default_unit: str | None
    findings: Findings
    #: The joules in each unit that has been applied so far.
    units_used: set[float] = field(default_factory=set)

    def text(self, row: Row, name: str) -> str:
        """The text in a column, or ``""``."""
        return row.cell(self.columns[name].index) if name in self.columns else ""

    def report(self, row: Row) -> Report:
        """Return a row's report, still without its source, or raise every problem of the row."""
        values: dict[str, Any] = {}
        problems: list[str] = []
        for name, column in self.columns.items():
            if name in VALUES and (text := row.cell(column.index)) and not is_blank(text):
                with collecting(problems), located(row.place_under(column.heading)):
                    for key, value in self._cell(row, name, text).items():
                        if values.setdefault(key, value) != value:
                            raise InputError(f"contradicts another '{key}' in this row; keep one")
        if problems:
            raise InputError(*problems)
        with located(row.place):
            self._settle_midpoint(row, values)
            self._settle_sign(row, values)
            self._settle_counts(values)
            kind = _kind(values, self.columns)
        class_name = self.text(row, "class")
        return Report(row.number, "", "" if is_no_name(class_name) else class_name, kind, **values)

    def _cell(self, row: Row, name: str, typed: str) -> dict[str, float]:
        """The fields that a cell gives."""
        check_short(typed)
        if name in COUNTS and (count := outcome_count(typed, name)) is not None:
            return {name: count, "trials": 1}
        side, text = split_bound(typed)
        if side and name not in ("threshold", "e50", side):
            raise InputError(f"'{typed}' is a bound; put it under threshold, above or below")
        if (bare := bare_number(text)) != text:
            self.findings.add("cell_simplified", f"{row.place} ({quoted(typed)} as {bare})")
        if name in IN_JOULES:
            return self._energies(row, name, side, bare)
        if name == "responses" and (both := re.fullmatch(r"(\d+) ?(?:/|of|out of) ?(\d+)", bare)):
            return {name: int(both[1]), "trials": _count("trials", int(both[2]), typed)}
        if name == "responses" and not re.search(r"\d", bare):
            raise InputError(
                f"'{typed}' is no count and no clear outcome; write a number, yes or no"
            )
        number, unit = self._number(row, name, bare)
        if name == "sd_ln" and unit == "%":
            number /= 100
        elif unit == "%":
            raise InputError(f"'{typed}' is a percentage; give the number of {name}")
        elif unit:
            raise InputError(f"'{typed}' is not a single number; give {name} alone")
        return {name: _sd_ln(number, typed) if name == "sd_ln" else _count(name, number, typed)}

    def _number(self, row: Row, name: str, text: str) -> tuple[float, str]:
        number, unit = self.numbers.number(text, self.columns[name].index in row.exact)
        check_single(text, unit)
        return number, unit

    def _energies(self, row: Row, name: str, side: str, text: str) -> dict[str, float]:
        ends = None if re.match(r"\d{4}-\d\d-\d\d", text) else split_range(text)
        if name in PAIRS and not ends:
            raise InputError(f"'{text}' is no range; give both of its ends, as in 6.5–14")
        if ends and name not in PAIRS:
            raise InputError(
                f"'{text}' is not a single number. If these are the energies of a 10 % and a 90 % "
                "response, put them under the heading E10-E90; if the threshold lies between "
                "them, under the heading above-below"
            )
        if not ends:
            number, unit = self._number(row, name, text)
            if name == "energy" and number == 0:  # a control, which needs no unit
                return {name: 0.0}
            return {side or name: energy_of(number, self._unit(row, name, unit), text)}
        (low, low_unit), (high, unit) = (self._number(row, name, end) for end in ends)
        if re.search(r"[x×*] ?10", ends[1]) and not re.search(r"[x×*eE] ?[-\d]", ends[0]):
            raise InputError(f"in '{text}' the power of ten may belong to both ends; give it twice")
        first, second = PAIRS[name]
        return {
            first: energy_of(low, self._unit(row, name, low_unit or unit), text),
            second: energy_of(high, self._unit(row, name, unit or low_unit), text),
        }

    def _unit(self, row: Row, name: str, own: str) -> float:
        self.units_used.add(joules := self._stated_unit(row, name, own))
        return joules

    def _stated_unit(self, row: Row, name: str, own: str) -> float:
        """The joules in the unit of a cell: its own, that of its row or heading, or the default."""
        beside, heading = self.text(row, "unit"), self.columns[name].unit
        stated = [unit for unit in (beside, heading) if unit and not is_blank(unit)]
        factors = [joules_per(unit) for unit in stated]
        if own:
            if any(not math.isclose(factor, joules_per(own)) for factor in factors):
                self.findings.add("unit_overridden", f"{row.place} ({own}, not {stated[0]})")
            return joules_per(own)
        if len(factors) == 2 and not math.isclose(*factors):
            raise InputError(f"the header says {heading} but the row says {beside}; keep one")
        if factors or self.default_unit:
            return factors[0] if factors else joules_per(str(self.default_unit))
        raise InputError(
            "no unit; give it in a unit column, in the header, as in 'e10 (mJ)', or in the cell"
        )

    def _settle_midpoint(self, row: Row, values: dict[str, Any]) -> None:
        """An E50 is the threshold of a row that has nothing else."""
        if "e50" in values:
            midpoint = values.pop("e50")
            if set(values) <= {"sd_ln"}:
                values["threshold"] = midpoint
            elif values.get("threshold") != midpoint:
                self.findings.add("e50_unused", row.place)

    def _settle_sign(self, row: Row, values: dict[str, Any]) -> None:
        sign = self.text(row, "qualifier")
        if is_blank(sign):
            return
        if not is_sign(sign):
            self.findings.add("note_ignored", f"{row.place} ({quoted(sign)})")
        elif (side := split_bound(sign)[0]) and side not in values:
            if "threshold" not in values:
                raise InputError(f"'{sign}' makes a bound of a threshold, and there is none here")
            values[side] = values.pop("threshold")

    def _settle_counts(self, values: dict[str, Any]) -> None:
        """Work out the count that is missing. Without a column of trials, a row is one trial."""
        survivors = values.pop("survivors", None)
        if survivors is not None and "responses" in values:
            total = survivors + values["responses"]
            if values.setdefault("trials", total) != total or not total:
                raise InputError("the responses and the survivors do not add up to the trials")
        one = values.get("responses", survivors)
        if one in (0, 1) and "trials" not in self.columns and "trials" not in values:
            values["trials"] = 1
        if survivors is not None and "trials" in values:
            if survivors > values["trials"]:
                raise InputError(f"{survivors} survivors are more than {values['trials']} trials")
            values["responses"] = values["trials"] - survivors
        elif survivors is not None:
            raise InputError("there are survivors but no trials; give the number of trials")


def _sd_ln(number: float, text: str) -> float:
    low, high = _SD_LN
    if not low <= number <= high:
        raise InputError(f"'{text}' must lie between 1e-6 and {high}; leave it blank if unknown")
    return number


def _count(name: str, number: float, text: str) -> int:
    least = 1 if name == "trials" else 0
    if number != round(number) or not least <= number <= _MOST_TRIALS:
        raise InputError(f"'{text}' is not a possible number of {name}; give a whole count")
    return round(number)


def _kind(values: dict[str, Any], columns: Mapping[str, Column]) -> Kind:
    kinds = [kind for kind, needs in _NEEDS.items() if set(needs) & set(values)]
    if len(kinds) > 1:
        raise InputError(f"holds {' and '.join(kinds)} at once; give each report a row of its own")
    kind = kinds[0]
    if kind != "bound" and (missing := [name for name in _NEEDS[kind] if name not in values]):
        if missing[0] not in columns:
            raise InputError(
                f"there is no column '{missing[0]}'; give {', '.join(_NEEDS[kind])}, or say which "
                f"heading means it ({HOW_TO_MAP})"
            )
        raise InputError(f"column '{missing[0]}' is empty; give {', '.join(_NEEDS[kind])}")
    for lower, upper in PAIRS.values():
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
