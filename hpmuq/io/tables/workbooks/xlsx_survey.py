"""A quick pass over the XML of an xlsx sheet, before openpyxl builds an object for every cell.

It enforces the limits, and finds which cells hold anything and which of those are formulas.
"""

import posixpath
import re
from dataclasses import dataclass, field

from openpyxl.utils import column_index_from_string, range_boundaries

from hpmuq.core.errors import InputError
from hpmuq.io.tables.limits import (
    HEADER_WITHIN,
    LAST_COLUMN,
    LAST_ROW,
    MOST_TAGS,
    check_cells,
    check_limit,
    check_merged,
    check_size,
)
from hpmuq.io.tables.workbooks.archive import xml_parser
from hpmuq.io.tables.workbooks.grid import Area

_MOST_HEAD_TAGS = 20_000
_EMPTY_SHEET = b'<worksheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"/>'


def elements(part: bytes, wanted: str) -> list[dict[str, str]]:
    """The attributes of each element of one name in a small part, without prefixes."""
    found = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        if tag.rpartition(":")[2] == wanted:
            found.append({name.rpartition(":")[2]: value for name, value in attributes.items()})

    xml_parser(start).Parse(part, True)
    return found


def sheet_parts(parts: dict[str, bytes], workbook: str) -> dict[str, str]:
    """The name of the part that holds each sheet."""
    folder, name = posixpath.split(workbook)
    links = elements(parts[posixpath.join(folder, "_rels", f"{name}.rels")], "Relationship")
    targets = {link["Id"]: posixpath.join(folder, link["Target"]) for link in links}
    sheets = (sheet for sheet in elements(parts[workbook], "sheet") if sheet.get("id"))
    return {sheet["name"]: posixpath.normpath(targets[sheet["id"]]).lstrip("/") for sheet in sheets}


def area_of(reference: str) -> Area:
    """The cells that a reference such as ``B2:D9`` or ``A:C`` covers."""
    left, top, right, bottom = range_boundaries(reference)
    return Area(top or 1, (left or 1) - 1, bottom or LAST_ROW, (right or LAST_COLUMN) - 1)


@dataclass
class XlsxSurvey:
    """What a sheet holds. ``filled`` says of each cell that holds anything whether it is a formula.

    After a ``refusal`` it has the first rows alone, which tell whether the sheet is wanted.
    """

    most_rows: int
    merged_cells: int = 0
    filled: dict[tuple[int, int], bool] = field(default_factory=dict)
    refusal: str = ""
    _row: int = 0
    _column: int = 0
    _rows: set[int] = field(default_factory=set)
    _rows_of_numbers: set[int] = field(default_factory=set)
    _is_number: bool = False
    _cells: int = 0
    _tags: int = 0
    _head: int = 0  # the length in bytes of the first rows

    def read(self, part: bytes) -> bytes:
        """XlsxSurvey a part, and return as much of it as is safe to load."""
        self._parser = xml_parser(self._start)
        try:
            self._parser.Parse(part, True)
        except InputError as error:
            self.refusal, self.merged_cells = str(error), 0
            opening = re.search(rb"<(\w+:|)sheetData", part)
            if not opening or not self._head:
                self.filled = {}
                return _EMPTY_SHEET
            first = set(sorted(self._rows)[:HEADER_WITHIN])
            self.filled = {place: f for place, f in self.filled.items() if place[0] in first}
            return part[: self._head] + b"</%bsheetData></%bworksheet>" % (opening[1], opening[1])
        return part

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self._tags += 1
        if self._tags > MOST_TAGS:
            check_cells(self._tags)
        match tag.rpartition(":")[2]:
            case "c":
                self._cell(attributes.get("r", ""))
                self._is_number = attributes.get("t", "n") == "n"
            case "v" | "is":
                self.filled.setdefault((self._row, self._column), False)
                self._rows.add(self._row)
                if self._is_number and self._row not in self._rows_of_numbers:
                    self._rows_of_numbers.add(self._row)  # these are no titles or headings
                    check_limit(len(self._rows_of_numbers), self.most_rows, "rows")
            case "f" if tag != "xm:f":  # that one belongs to an extension, not to a cell
                self.filled[self._row, self._column] = True
                self._rows.add(self._row)
            case "row":
                self._new_row(attributes.get("r"))
            case "mergeCell" | "hyperlink":
                self.merged_cells += area_of(attributes["ref"]).size
                check_merged(self.merged_cells)

    def _new_row(self, number: str | None) -> None:
        self._cells += 1  # an empty row with a format costs as much as a cell
        self._row, self._column = int(float(number)) if number else self._row + 1, -1
        if len(self._rows) <= HEADER_WITHIN and self._tags < _MOST_HEAD_TAGS:
            self._head = self._parser.CurrentByteIndex
        check_size(len(self._rows), self._cells, self.most_rows)

    def _cell(self, reference: str) -> None:
        self._cells += 1
        letters = reference.rstrip("0123456789")
        self._row = int(reference.removeprefix(letters) or self._row)
        self._column = column_index_from_string(letters) - 1 if letters else self._column + 1
