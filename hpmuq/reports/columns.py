"""Find the header of a reports table, and what each of its columns holds."""

import difflib
from dataclasses import dataclass

from hpmuq.messages.errors import InputError
from hpmuq.messages.warnings import ResultWarning
from hpmuq.reports.records import ENERGIES
from hpmuq.tabular.cells import split_header
from hpmuq.tabular.sheet import HEADER_WITHIN, Row

EVIDENCE = (*ENERGIES, "trials", "responses")
NUMERIC = (*EVIDENCE, "sd_ln")
_NAMES = {
    **{name.replace("_", ""): name for name in (*NUMERIC, "source", "class", "unit")},
    "units": "unit",
    "sources": "source",
    "eth": "threshold",
}
_NO_UNIT = ("", "-", "1", "n", "#", "no.", "count", "number", "ln", "optional")


@dataclass(frozen=True)
class Column:
    """A known column: its place, its heading as typed, and the unit that the heading names."""

    index: int
    heading: str
    unit: str


def _recognise(heading: str) -> tuple[str, str]:
    name, unit = split_header(heading, _NAMES)
    return _NAMES.get(name, ""), unit


def is_header(cells: list[str]) -> bool:
    """Whether a row names a column of evidence, and is not a title that merely uses such a word."""
    names = [_recognise(cell)[0] for cell in cells if cell]
    return bool(set(names) & set(EVIDENCE)) and (len(names) == 1 or sum(map(bool, names)) > 1)


def find_header(rows: list[Row]) -> int | None:
    """The place of the header: the fullest of the first rows that could be one."""
    places = [i for i, row in enumerate(rows[:HEADER_WITHIN]) if is_header(row.cells)]
    known = {i: sum(bool(_recognise(cell)[0]) for cell in rows[i].cells) for i in places}
    return max(places, key=lambda i: min(known[i], 2), default=None)


def read_header(header: Row, warnings: list[ResultWarning]) -> tuple[dict[str, Column], list[str]]:
    """Return the known columns by name, and the headings of those that are ignored."""
    columns: dict[str, Column] = {}
    ignored = []
    for index, heading in enumerate(header.cells):
        name, unit = _recognise(heading)
        if name in columns:
            raise InputError(
                f"row {header.number}: '{columns[name].heading}' and '{heading}' both name the "
                f"column {name}; keep one"
            )
        if name in NUMERIC and name not in ENERGIES and unit.lower() not in _NO_UNIT:
            raise InputError(
                f"row {header.number}, column '{heading}': {name} is a plain number; convert the "
                f"values, and remove '{unit}' from the heading"
            )
        if name:
            columns[name] = Column(index, heading, unit if name in ENERGIES else "")
        elif heading:
            ignored.append(heading)
    absent = [name for name in dict.fromkeys(_NAMES.values()) if name not in columns]
    for heading in ignored:
        word = heading.lower().partition("(")[0].strip()
        close = difflib.get_close_matches(word, absent, n=1, cutoff=0.75)
        close += [name for name in absent if len(word) > 1 and (name in word or word in name)]
        if close:
            message = f"The column '{heading}' was ignored; rename it if it means '{close[0]}'."
            warnings.append(ResultWarning("column_ignored", message))
    return columns, ignored
