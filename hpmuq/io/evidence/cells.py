"""Turn the cells of a reports table into numbers."""

import math
import re
from dataclasses import dataclass, field

from hpmuq.core.errors import InputError
from hpmuq.io.evidence.columns import Columns
from hpmuq.io.evidence.energies import energy_of, joules_per, width_of
from hpmuq.io.evidence.headings import COUNTS, IN_JOULES, PAIRS, POINTS
from hpmuq.io.evidence.words import outcome_count, split_bound
from hpmuq.io.tables.body import Column
from hpmuq.io.tables.findings import Findings
from hpmuq.io.tables.notation import bare_number, is_blank, split_range
from hpmuq.io.tables.numbers import NumberReader, check_short, check_single
from hpmuq.io.tables.sheet import Row, quoted

_SD_LN = (1e-6, 10)
_LEAST_COUNT = {"trials": 1, "specimens": 1}
_LARGEST_COUNT = 1e9
_INFINITY = r"(?:inf(?:inity|inite)?\.?|∞)"
#: What stands for the end that a bound does not have.
_OPEN = {"above": rf"[-−]{_INFINITY}|0(?:[.,]0*)?(?: ?\w?J)?", "below": rf"\+?{_INFINITY}"}


@dataclass
class Values:
    """What the cells of a row give, by the names of their columns."""

    numbers: dict[str, float] = field(default_factory=dict)
    #: ``above`` or ``below``, for each estimate that is a bound.
    sides: dict[str, str] = field(default_factory=dict)
    #: The joules in the unit in which each energy was typed.
    units: dict[str, float] = field(default_factory=dict)
    #: The responses or the survivors, as a share of the trials.
    shares: dict[str, float] = field(default_factory=dict)

    def put(self, name: str, number: float) -> None:
        """Take a number, which another cell may have given already."""
        if self.numbers.setdefault(name, number) != number:
            raise InputError(f"contradicts another '{name}' in this row; keep one")


@dataclass(frozen=True)
class CellReader:
    """Reads the cells under one header."""

    columns: Columns
    numbers: NumberReader
    default_unit: str | None
    findings: Findings
    #: The joules in each unit that has been applied so far.
    units_used: set[float] = field(default_factory=set)

    def read(self, row: Row, name: str, typed: str, values: Values) -> None:
        """Add to ``values`` what a cell of a named column gives."""
        check_short(typed)
        column = self.columns.named[name]
        if name in COUNTS and (count := outcome_count(typed, name)) is not None:
            values.put(name, count)
            values.put("trials", 1)
            return
        if name in _OPEN and re.fullmatch(_OPEN[name], typed, re.IGNORECASE):
            return
        side, text = split_bound(typed)
        if side and name not in (*POINTS, "threshold", "mean", "e10-e90", side):
            raise InputError(f"'{typed}' is a bound, which {name} cannot be; give a plain number")
        if (bare := bare_number(text)) != text:
            self.findings.add("cell_simplified", f"{row.place} ({quoted(typed)} as {bare})")
        if name in PAIRS:
            self._pair(row, name, side, bare, values)
        elif name in IN_JOULES:
            self._energy(row, name, side, bare, values)
        elif name == "pulse_width":
            number, unit = self.number(row, column, bare)
            values.put(name, width_of(number, unit or column.unit, typed))
        elif name == "sd_ln":
            number, unit = self.number(row, column, bare)
            if unit not in ("", "%"):
                raise InputError(f"'{typed}' has a unit; put it under se, or sd for a spread")
            values.put(name, checked_sd_ln(number / 100 if "%" in (unit, column.unit) else number))
        else:
            self._count(row, name, bare, values)

    def number(self, row: Row, column: Column, text: str) -> tuple[float, str]:
        """The one number in a text from a cell, and the unit after it."""
        number, unit = self.numbers.number(text, column.index in row.exact)
        check_single(text, unit)
        return number, unit

    def ends(self, row: Row, column: Column, text: str) -> list[tuple[float, str]]:
        """The two numbers of a range, each with its unit or else that of the other."""
        if not (ends := _ends_of(text)):
            raise InputError(f"'{text}' is no range; give both of its ends, as in 6.5–14")
        if re.search(r"[x×*] ?10", ends[1]) and not re.search(r"[x×*eE] ?[-\d]", ends[0]):
            raise InputError(f"in '{text}' the power of ten may belong to both ends; give it twice")
        (low, low_unit), (high, unit) = (self.number(row, column, end) for end in ends)
        return [(low, low_unit or unit), (high, unit or low_unit)]

    def _count(self, row: Row, name: str, text: str, values: Values) -> None:
        column = self.columns.named[name]
        if name == "responses" and (both := re.fullmatch(r"(\d+) ?(?:/|of|out of) ?(\d+)", text)):
            values.put(name, int(both[1]))
            values.put("trials", _whole("trials", int(both[2]), text))
            return
        if name == "responses" and not re.search(r"\d", text):
            raise InputError(
                f"'{text}' is no count and no clear outcome; write a number, yes or no"
            )
        if name == "pulses" and re.fullmatch("(?:single|one)(?:[ -](?:pulse|shot))?", text.lower()):
            text = "1"
        read = self.numbers.number if column.unit in ("%", "fraction") else self.numbers.whole
        number, unit = read(text, column.index in row.exact)
        check_single(text, unit)
        whole = {"%": 100, "fraction": 1}.get(unit or column.unit)
        if whole and name in ("responses", "survivors"):
            if not 0 <= number <= whole:
                raise InputError(f"'{text}' is a share of the trials, so lies from 0 to {whole}")
            values.shares[name] = number / whole
        elif unit and unit != name:
            raise InputError(f"'{text}' is not a single number; give {name} alone")
        else:
            values.put(name, _whole(name, number, text))

    def _energy(self, row: Row, name: str, side: str, text: str, values: Values) -> None:
        if _ends_of(text):
            raise InputError(
                f"'{text}' is not a single number. If these are the energies of a 10 % and a 90 % "
                "response, put them under the heading E10-E90; if the threshold lies between "
                "them, under the heading above-below; if they are the extremes of some specimens, "
                "under minimum and maximum, with specimens"
            )
        column = self.columns.named[name]
        number, unit = self.number(row, column, text)
        if name == "energy" and number == 0:  # a control, which needs no unit
            values.put(name, 0.0)
            return
        values.units[name] = self._unit(row, column, unit)
        values.put(name, energy_of(number, values.units[name], text))
        if side and side != name:
            values.sides[name] = side

    def _pair(self, row: Row, name: str, side: str, text: str, values: Values) -> None:
        column, (first, second) = self.columns.named[name], PAIRS[name]
        open_end = rf"[(\[]?(.+?) ?(?:[-–—~;,]|to) ?{_OPEN['below']}[)\]]?(.*)"
        if name == "bounds" and (found := re.fullmatch(open_end, text, re.IGNORECASE)):
            number, unit = self.number(row, column, found[1] + found[2])
            values.put(first, energy_of(number, self._unit(row, column, unit), text))
            return
        values.sides |= {first: side} if side else {}
        if name != "bounds" and (sign := re.search(r"(?<=[-–—~ ])[<>≥≤]=? ?", text)):
            values.sides[second] = split_bound(sign[0])[0]
            text = text[: sign.start()] + text[sign.end() :]
        for end, (number, unit) in zip(PAIRS[name], self.ends(row, column, text), strict=True):
            if end != "above" or number != 0:
                values.units[end] = self._unit(row, column, unit)
                values.put(end, energy_of(number, values.units[end], text))

    def _unit(self, row: Row, column: Column, own: str) -> float:
        self.units_used.add(joules := self._stated_unit(row, column, own))
        return joules

    def _stated_unit(self, row: Row, column: Column, own: str) -> float:
        """The joules in the unit of a cell: its own, that of its row or heading, or the default."""
        beside, heading = self.columns.text(row, "unit"), column.unit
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


def checked_sd_ln(number: float) -> float:
    """An error on the log scale, as the same double whichever unit it came from."""
    low, high = _SD_LN
    if not low <= number <= high:
        raise InputError(
            f"an error of {number:g} in the logarithm is impossible; it must lie between 1e-6 and "
            f"{high}. Leave it blank if unknown, and write % after a percentage"
        )
    return float(f"{number:.12g}")


def _ends_of(text: str) -> tuple[str, str] | None:
    return None if re.match(r"\d{4}-\d\d-\d\d", text) else split_range(text)


def _whole(name: str, number: float, text: str) -> int:
    if number != round(number) or not _LEAST_COUNT.get(name, 0) <= number <= _LARGEST_COUNT:
        share = ", or put % in the heading" if name in ("responses", "survivors") else ""
        raise InputError(f"'{text}' is not a possible number of {name}; give a whole count{share}")
    return round(number)
