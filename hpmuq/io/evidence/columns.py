"""Settle what each column of a reports table holds."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from hpmuq.core.errors import InputError, suggest
from hpmuq.core.text import listed
from hpmuq.io.evidence.headings import (
    CENTRES,
    COUNTS,
    ERRORS,
    ESTIMATES,
    EVIDENCE,
    IGNORE,
    MEASURED,
    OWN,
    VALUES,
    error_heading,
    share_unit,
)
from hpmuq.io.evidence.words import answer_in, is_sign
from hpmuq.io.tables.body import Column
from hpmuq.io.tables.findings import Findings
from hpmuq.io.tables.header import Located
from hpmuq.io.tables.headings import Vocabulary
from hpmuq.io.tables.notation import is_blank, is_number
from hpmuq.io.tables.sheet import Row, quoted

_NO_UNIT = {"", "-", "1", "n", "#", "no.", "count", "number", "ln", "optional"}
_NO_UNIT |= {"y/n", "yes/no", "0/1", "1/0"}
_MAY_BE_SHARES = ("responses", "survivors", "sd_ln", "se", "sd")
#: A table may have several columns of each of these.
_SEVERAL = ("source", "note", *ERRORS)
_MOST_SEARCHED = 100  # unknown columns that are searched for the signs of bounds

_Candidates = dict[str, list[Column]]


@dataclass(frozen=True)
class ErrorColumn:
    """A column of one of the `ERRORS`. ``of`` names its estimate, unless each row has to tell."""

    name: str
    column: Column
    of: str
    level: float | None


@dataclass(frozen=True)
class Columns:
    """The columns that are used, and the places of those that the user ``waived``."""

    named: dict[str, Column]
    #: These together name a source, as an author and a year do.
    sources: list[Column]
    errors: list[ErrorColumn]
    notes: list[Column]
    waived: set[int]

    def text(self, row: Row, name: str) -> str:
        """The text of a row in one of the ``named`` columns, or ``""``."""
        return row.cell(self.named[name].index) if name in self.named else ""

    def read(self) -> list[tuple[str, Column]]:
        """The name of each column that can change a number, from left to right."""
        every = [*self.named.items(), *(("source", column) for column in self.sources)]
        every += [(error.name, error.column) for error in self.errors]
        return sorted(every, key=lambda item: item[1].index)

    def numeric(self) -> list[int]:
        """The places of the columns of numbers."""
        return list(dict.fromkeys(column.index for name, column in self.read() if name in VALUES))

    def taken(self) -> set[int]:
        """The places of all the columns that are accounted for."""
        return {c.index for c in (*self.notes, *(c for _, c in self.read()))} | self.waived


def settle_columns(
    table: Located,
    vocabulary: Vocabulary,
    mapped: Mapping[str, tuple[str, str]],
    findings: Findings,
) -> Columns:
    """Return what the columns of a table hold."""
    stated, own, usual = _candidates(table, vocabulary, mapped)
    waived = {column.index for column in stated.pop(IGNORE, [])}
    sure = own | stated
    named = {n: _only(n, found, table) for n, found in sure.items() if n not in _SEVERAL}
    if "source" in own and "source" not in stated:
        _only("source", own["source"], table)
    errors = [(name, c) for name in ERRORS for c in stated.get(name) or usual.get(name, [])]
    errors += _shared_errors(own, usual)
    if {*named, *usual}.intersection(CENTRES) and not errors and {"above", "below"} <= usual.keys():
        errors = [("lower", usual.pop("above")[0]), ("upper", usual.pop("below")[0])]
        ends = " and ".join(quoted(column.heading) for _, column in errors)
        findings.add("column_guessed", f"{ends} as confidence limits")
    guessed = _guessed(table, named, usual, {name for name, _ in errors})
    named |= guessed
    if not named.keys() & EVIDENCE:
        found = listed(map(quoted, filter(None, table.header.cells)))
        raise InputError(f"the header in {table.header.place} has {found}. {vocabulary.needs}")
    if not named.keys() & {*ESTIMATES, "e10-e90"}:
        errors = []
    notes = sorted([*stated.get("note", []), *usual.get("note", [])], key=lambda c: c.index)
    columns = Columns(named, sure.get("source", []), _attached(errors, named, table), notes, waived)
    if not columns.sources:
        columns.sources.extend(_likely_sources(table, columns, usual))
        if columns.sources and not table.header.turned:
            headings = " with ".join(quoted(column.heading) for column in columns.sources)
            findings.add("column_guessed", f"{headings} as source")
    if "class" in guessed and not table.header.turned:
        findings.add("column_guessed", f"{quoted(guessed['class'].heading)} as class")
    if "qualifier" not in named and (signs := _column_of_signs(table, columns)):
        named["qualifier"] = signs
        notes[:] = [column for column in notes if column.index != signs.index]
    for name, column in named.items():
        _check_unit(name, column, table)
    return replace(columns, named=dict(sorted(named.items(), key=lambda item: item[1].index)))


def _candidates(
    table: Located, vocabulary: Vocabulary, mapped: Mapping[str, tuple[str, str]]
) -> tuple[_Candidates, _Candidates, _Candidates]:
    """The columns that the user mapped, those under their own names, and those under usual ones."""
    stated: _Candidates = {}
    own: _Candidates = {}
    usual: _Candidates = {}
    unmet = set(mapped)
    for index, heading in enumerate(table.header.cells):
        key, unit = vocabulary.split(heading)
        if not key:
            continue
        name, group = vocabulary.names[key], own if key in OWN else usual
        if key in mapped:
            unmet.discard(key)
            group, given = stated, mapped[key][1]
            if unit and given and unit != given:
                raise InputError(f"{quoted(heading)} is not in {given}; keep one unit")
            unit = unit or given
        elif (name in ERRORS and not error_heading(heading).name) or (name, unit) == (
            "pulses",
            "s",
        ):
            continue  # such as "SE (log)", or a rate
        if name in _MAY_BE_SHARES and not error_heading(heading).shared:
            unit = share_unit(heading) or share_unit(unit) or unit
        elif unit == "%" and error_heading(heading).shared:  # that is the unit of the error
            unit = ""
        group.setdefault(name, []).append(Column(index, heading, unit))
    for key in sorted(unmet):
        hint = suggest(key, filter(None, table.header.cells[:_MOST_SEARCHED]))
        raise InputError(f"{table.header.place}: there is no heading '{key}' to map; {hint}")
    return stated, own, usual


def _only(name: str, found: list[Column], table: Located) -> Column:
    if len(found) > 1:
        raise InputError(
            f"{table.header.place}: '{found[0].heading}' and '{found[1].heading}' both name the "
            f"column {name}; keep one"
        )
    return found[0]


def _guessed(
    table: Located, named: Mapping[str, Column], usual: _Candidates, errors: set[str]
) -> dict[str, Column]:
    """The usual headings that fill a gap. What ``n`` or ``mean`` holds depends on the others."""
    guessed = {}
    for name, found in usual.items():
        counts = [column for column in found if column.unit not in ("%", "fraction")] or found
        if len(counts) == 1 and name not in (*named, *_SEVERAL, "year"):
            guessed[name] = counts[0]
    unfit: set[str] = set()
    unfit.update(
        n for n in ("include", "exclude") if n in guessed and not _answers(table, guessed[n])
    )
    if "trials" in guessed and _is_serial_number(table, guessed["trials"]):
        del guessed["trials"]
    every = {*named, *guessed} - unfit
    if {"trials", "responses"} <= every or (
        "responses" in every and "survivors" in guessed and share_unit(guessed["survivors"].unit)
    ):
        unfit.add("survivors")
    if every & {*ESTIMATES} - {"mean"}:
        unfit |= {"above", "below", "bounds"}  # these may then be the ends of an interval
    if every & {"threshold", "e50"} or (every & {"e10", "e90", "energy"} and "sd" not in errors):
        unfit.add("mean")
    has_counts = "energy" in every and every & {"responses", "survivors"}
    if not has_counts:
        unfit |= {"energy", *COUNTS}
    extremes, counted = {"minimum", "maximum"}, every & {"specimens", "trials"}
    if not extremes <= every or (not counted and (every - unfit - extremes) & EVIDENCE):
        unfit |= extremes
    kept = {name: column for name, column in guessed.items() if name not in unfit}
    of_specimens = "sd" in errors or extremes <= every
    if of_specimens and not has_counts and "specimens" not in every and "trials" in guessed:
        kept["specimens"] = guessed["trials"]
    return kept


def _answers(table: Located, column: Column) -> bool:
    """Whether a column has no text but yes and no."""
    cells = (row.cell(column.index) for row in table.body)
    return all(is_blank(c) or c == column.heading or answer_in(c) is not None for c in cells)


def _is_serial_number(table: Located, column: Column) -> bool:
    cells = [row.cell(column.index) for row in table.body]
    return len(cells) > 1 and cells == [str(number + 1) for number in range(len(cells))]


def _shared_errors(*groups: _Candidates) -> list[tuple[str, Column]]:
    """The errors that stand in the cells of their estimates."""
    found = (c for group in groups for name in ESTIMATES for c in group.get(name, []))
    parts = ((column, error_heading(column.heading)) for column in found)
    return [(error.name, replace(c, unit=error.unit)) for c, error in parts if error.shared]


def _attached(
    errors: list[tuple[str, Column]], named: Mapping[str, Column], table: Located
) -> list[ErrorColumn]:
    """Where one kind of error has several columns, each goes with the estimate to its left."""
    estimates = sorted((named[name].index, name) for name in ESTIMATES if name in named)
    centre = next((name for name in CENTRES if name in named), "")
    found: dict[tuple[str, str], ErrorColumn] = {}
    for name, column in errors:
        heading = error_heading(column.heading)
        of = (
            heading.of if heading.of in named or heading.of not in ("threshold", "mean") else centre
        )
        if not of and sum(other == name for other, _ in errors) > 1:
            of = next((own for index, own in reversed(estimates) if index < column.index), "")
        if (name, of) in found:
            _only(name, [found[name, of].column, column], table)
        found[name, of] = ErrorColumn(name, column, of, heading.level)
    return list(found.values())


def _likely_sources(table: Located, columns: Columns, usual: _Candidates) -> list[Column]:
    """The columns that name the sources where none is headed so. Years tell papers apart."""
    found = usual.get("source", [])
    if not found:
        first = _unnamed_names(table, columns) or columns.named.pop("device", None)
        return [first] if first else []
    years = usual.get("year", [])[:1]
    if len(found) > 1 or not years:
        return [*found, *years]
    name, years_of = "", dict[str, set[str]]()
    for row in table.body:
        name = row.cell(found[0].index) or name
        years_of.setdefault(name.casefold(), set()).update(filter(None, [row.cell(years[0].index)]))
    is_lab = found[0].heading.lower().startswith("lab")
    return found if is_lab or all(len(own) <= 1 for own in years_of.values()) else [*found, *years]


def _unnamed_names(table: Located, columns: Columns) -> Column | None:
    """The column of names that a table has before its first heading, or along its top if turned."""
    first = columns.read()[0][1].index - 1
    if first < 0 or first in columns.taken():
        return None
    if table.header.cell(first) and not table.header.turned:
        return None
    cells = [row.cell(first) for row in table.body]
    has_names = cells and all(cell and not is_number(cell) for cell in cells)
    return Column(first, table.header.cell(first) or "(no heading)") if has_names else None


def _column_of_signs(table: Located, columns: Columns) -> Column | None:
    """A column of nothing but signs such as ``>`` and ``=``, whatever its heading."""
    taken = columns.taken() - {column.index for column in columns.notes}
    for index, heading in enumerate(table.header.cells[:_MOST_SEARCHED]):
        cells = (row.cell(index) for row in table.body)
        filled = (cell for cell in cells if cell and not is_blank(cell))
        if index not in taken and is_sign(next(filled, "")) and all(map(is_sign, filled)):
            return Column(index, heading or "(no heading)")
    return None


def _check_unit(name: str, column: Column, table: Located) -> None:
    is_share = name in _MAY_BE_SHARES and column.unit in ("%", "fraction")
    if name in VALUES - MEASURED and column.unit.lower() not in _NO_UNIT and not is_share:
        remedy = f"convert the values, and remove '{column.unit}' from the heading"
        if name == "sd_ln":
            remedy = "call the column se if it holds standard errors, or sd if it holds a spread"
        raise InputError(
            f"{table.header.place_under(column.heading)}: {name} is a plain number; {remedy}"
        )
