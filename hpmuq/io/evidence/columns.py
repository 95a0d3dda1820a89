"""Settle what each column of a reports table holds."""

from collections.abc import Mapping

from hpmuq.core.errors import InputError, suggest
from hpmuq.core.text import listed
from hpmuq.io.evidence.headings import COUNTS, EVIDENCE, IGNORE, IN_JOULES, OWN, VALUES
from hpmuq.io.evidence.records import ENERGIES
from hpmuq.io.evidence.words import is_sign
from hpmuq.io.tables.body import Column
from hpmuq.io.tables.findings import Findings
from hpmuq.io.tables.header import Located
from hpmuq.io.tables.headings import Vocabulary
from hpmuq.io.tables.notation import is_blank, is_number
from hpmuq.io.tables.sheet import quoted

#: The fields of a report that hold a number.
NUMERIC = (*ENERGIES, "trials", "responses", "sd_ln")
_NO_UNIT = {"", "-", "1", "n", "#", "no.", "count", "number", "ln", "optional"}
_NO_UNIT |= {"y/n", "yes/no", "0/1", "1/0"}
_MOST_SEARCHED = 100  # unknown columns that are searched for the signs of bounds


def settle_columns(
    table: Located,
    vocabulary: Vocabulary,
    mapped: Mapping[str, tuple[str, str]],
    findings: Findings,
) -> tuple[dict[str, Column], set[int]]:
    """Return the columns that are used, by name, and the places of those that the user waived."""
    stated: dict[str, list[Column]] = {}
    own: dict[str, list[Column]] = {}
    usual: dict[str, list[Column]] = {}
    unmet = set(mapped)
    for index, heading in enumerate(table.header.cells):
        key, unit = vocabulary.split(heading)
        if key in mapped:
            unmet.discard(key)
            name, given = mapped[key]
            if unit and given and unit != given:
                raise InputError(f"{quoted(heading)} is not in {given}; keep one unit")
            stated.setdefault(name, []).append(Column(index, heading, unit or given))
        elif key:
            group = own if key in OWN else usual
            group.setdefault(vocabulary.names[key], []).append(Column(index, heading, unit))
    for key in sorted(unmet):
        hint = suggest(key, filter(None, table.header.cells[:_MOST_SEARCHED]))
        raise InputError(f"{table.header.place}: there is no heading '{key}' to map; {hint}")
    waived = {column.index for column in stated.pop(IGNORE, [])}
    columns = {name: _only(name, found, table) for name, found in (own | stated).items()}
    guessed = _guessed(table, columns, usual)
    columns |= guessed
    if not columns.keys() & set(EVIDENCE):
        found = listed(map(quoted, filter(None, table.header.cells)))
        raise InputError(f"the header in {table.header.place} has {found}. {vocabulary.needs}")
    if "source" not in columns and (first := _unnamed_names(table, columns, waived)):
        columns["source"] = guessed["source"] = first
    for name in ("source", "class"):
        if name in guessed and not table.header.turned:
            findings.add("column_guessed", f"{quoted(guessed[name].heading)} as {name}")
    if "qualifier" not in columns and (signs := _column_of_signs(table, columns, waived)):
        columns["qualifier"] = signs
    for name, column in columns.items():
        _check_unit(name, column, table)
    return dict(sorted(columns.items(), key=lambda item: item[1].index)), waived


def _only(name: str, found: list[Column], table: Located) -> Column:
    if len(found) > 1:
        raise InputError(
            f"{table.header.place}: '{found[0].heading}' and '{found[1].heading}' both name the "
            f"column {name}; keep one"
        )
    return found[0]


def _guessed(
    table: Located, columns: Mapping[str, Column], usual: Mapping[str, list[Column]]
) -> dict[str, Column]:
    """The usual headings that fill a gap. Beside thresholds, ``n`` means something else."""
    guessed = {n: found[0] for n, found in usual.items() if len(found) == 1 and n not in columns}
    if "trials" in guessed and _is_serial_number(table, guessed["trials"]):
        del guessed["trials"]
    every = {*columns, *guessed}
    if {"trials", "responses"} <= every:
        guessed.pop("survivors", None)
    if "energy" not in every or not every & {"responses", "survivors"}:
        guessed = {n: column for n, column in guessed.items() if n not in ("energy", *COUNTS)}
    if {"e10", "e90", "e50", "threshold"} & every:  # then these may be the ends of an interval
        guessed = {n: c for n, c in guessed.items() if n not in ("above", "below", "bounds")}
    return guessed


def _is_serial_number(table: Located, column: Column) -> bool:
    cells = [row.cell(column.index) for row in table.body]
    return len(cells) > 1 and cells == [str(number + 1) for number in range(len(cells))]


def _free(columns: Mapping[str, Column], waived: set[int], index: int) -> bool:
    return index not in waived and all(column.index != index for column in columns.values())


def _unnamed_names(
    table: Located, columns: Mapping[str, Column], waived: set[int]
) -> Column | None:
    """The column of names that a table has before its first heading, or along its top if turned."""
    first = min((column.index for column in columns.values()), default=0) - 1
    if first < 0 or not _free(columns, waived, first):
        return None
    if table.header.cell(first) and not table.header.turned:
        return None
    cells = [row.cell(first) for row in table.body]
    has_names = cells and all(cell and not is_number(cell) for cell in cells)
    return Column(first, table.header.cell(first) or "(no heading)") if has_names else None


def _column_of_signs(
    table: Located, columns: Mapping[str, Column], waived: set[int]
) -> Column | None:
    """A column of nothing but signs such as ``>`` and ``=``, whatever its heading."""
    for index, heading in enumerate(table.header.cells[:_MOST_SEARCHED]):
        cells = (row.cell(index) for row in table.body)
        filled = (cell for cell in cells if cell and not is_blank(cell))
        if (
            _free(columns, waived, index)
            and is_sign(next(filled, ""))
            and all(map(is_sign, filled))
        ):
            return Column(index, heading or "(no heading)")
    return None


def _check_unit(name: str, column: Column, table: Located) -> None:
    if name in VALUES and name not in IN_JOULES and column.unit.lower() not in _NO_UNIT:
        raise InputError(
            f"{table.header.place_under(column.heading)}: {name} is a plain number; convert the "
            f"values, and remove '{column.unit}' from the heading"
        )
