"""CSV files and xlsx workbooks as rows of text, however they were saved."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hpmuq.common.errors import InputError, located
from hpmuq.common.files import decode, read_bytes

LARGEST_FILE = 10_000_000
_LARGEST_UNPACKED = 30_000_000
_MOST_CELLS = 2_000_000
_DELIMITERS = ",;\t|"
_HEADER_WITHIN = 200  # lines


@dataclass(frozen=True)
class Row:
    """A row that is not blank, with the ``number`` that an editor or a spreadsheet shows.

    ``exact`` lists the cells that a workbook holds as numbers, whose decimal mark is beyond doubt.
    """

    number: int
    cells: list[str]
    exact: frozenset[int] = frozenset()

    def cell(self, index: int) -> str:
        """The text of a cell; a short row has blanks at its end."""
        return self.cells[index] if index < len(self.cells) else ""

    def check_width(self, width: int) -> None:
        """Refuse values beyond the header, which mean that the columns have slipped."""
        if any(self.cells[width:]):
            raise InputError(
                f"{len(self.cells)} values under {width} headings; if a comma inside a value split "
                "it, put that value in quotes or use a decimal point"
            )


@dataclass(frozen=True)
class Table:
    """A CSV file, or one ``sheet`` of a workbook."""

    rows: list[Row]
    delimiter: str = ""
    encoding: str = ""
    sheet: str = ""


def read_tables(
    path: Path, is_header: Callable[[list[str]], bool], encoding: str | None = None
) -> list[Table]:
    """Return the tables in a file. The delimiter is the one under which a header appears."""
    content = read_bytes(path, LARGEST_FILE)
    with located(path):
        if content.startswith(b"PK\x03\x04"):
            return _read_workbook(content)
        if content.startswith(b"\xd0\xcf\x11\xe0"):
            raise InputError("an old or password-protected workbook; save it as plain xlsx or CSV")
        return [_read_csv(*_decoded(content, encoding), is_header)]


def _decoded(content: bytes, encoding: str | None) -> tuple[str, str]:
    if encoding is None:
        return decode(content)
    try:
        return content.decode(encoding).lstrip("\ufeff"), encoding
    except (LookupError, ValueError) as error:
        raise InputError(f"cannot be read as {encoding}: {error}") from None


def _read_csv(text: str, encoding: str, is_header: Callable[[list[str]], bool]) -> Table:
    lines = io.StringIO(text.rstrip("\x1a\0"), newline=None).readlines()

    def heads(line: str, delimiter: str) -> bool:
        return delimiter in line and is_header([c.strip(' \n"') for c in line.split(delimiter)])

    top = lines[:_HEADER_WITHIN]
    # A file of one column has no delimiter, and its commas are decimal marks.
    one_column = any(is_header([line.strip(' \n"')]) for line in top)
    found = ((d, i) for i, line in enumerate(top) for d in _DELIMITERS if heads(line, d))
    delimiter, start = next(found, (";" if one_column else ",", 0))
    # What stands above the header is free text, whose quotation marks need not pair up.
    lines[:start] = [line.replace('"', "") for line in lines[:start]]
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    rows, number = [], 1
    try:
        for cells in reader:
            spanned = lines[number - 1 : reader.line_num]
            if len(spanned) > 1 and _swallows_rows(spanned, delimiter, len(cells)):
                raise InputError(f"row {number}: a quotation mark is not closed on this row")
            rows.append(Row(number, [_tidy(cell) for cell in cells]))
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"row {number}: not valid CSV ({error})") from None
    return Table([row for row in rows if any(row.cells)], delimiter, encoding)


def _swallows_rows(lines: list[str], delimiter: str, width: int) -> bool:
    """Whether a record of several lines comes from a stray quotation mark, not from a long note."""
    each_a_row = all(line.count(delimiter) >= max(width - 1, 1) for line in lines)
    return each_a_row or "".join(lines).count('"') % 2 == 1


def _tidy(cell: str) -> str:
    cell = " ".join(re.sub("[\u200b-\u200f\ufeff]", "", cell).split())
    formula = re.fullmatch(r'="(.*)"', cell)  # how some exports keep a value as text
    return formula[1] if formula else cell


def _read_workbook(content: bytes) -> list[Table]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
        if unpacked > _LARGEST_UNPACKED:
            raise InputError(f"unpacks to over the limit of {_LARGEST_UNPACKED / 1e6:g} MB")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(content), data_only=cached)
                for cached in (True, False)
            )
    except InputError:
        raise
    except Exception as error:  # openpyxl raises whatever its parsers meet in a damaged file
        raise InputError(
            f"not a readable xlsx workbook ({error}); save it as xlsx or CSV"
        ) from None
    return [
        Table(_sheet_rows(sheet, formulas[sheet.title]), sheet=sheet.title)
        for sheet in values.worksheets
    ]


def _sheet_rows(sheet: Any, formulas: Any) -> list[Row]:
    # Only the cells that exist: formatting alone can stretch a sheet over a million rows.
    filled = {place: cell.value for place, cell in sheet._cells.items() if cell.value is not None}
    for place, cell in formulas._cells.items():
        if cell.data_type == "f" and sheet.cell(*place).data_type == "n":
            filled.setdefault(place, "(a formula with no saved value)")
    for merged in sheet.merged_cells.ranges:  # a value merged downwards belongs to every row
        if (value := filled.get((merged.min_row, merged.min_col))) is not None:
            below = range(merged.min_row + 1, merged.max_row + 1)
            filled |= {(row, merged.min_col): value for row in below}
    by_row: dict[int, dict[int, Any]] = {}
    for (row, column), value in sorted(filled.items()):
        by_row.setdefault(row, {})[column - 1] = value
    if sum(map(max, by_row.values())) > _MOST_CELLS:
        raise InputError(f"sheet '{sheet.title}' is over the limit of {_MOST_CELLS:,} cells")
    rows = (
        Row(
            number,
            [_tidy(str(cells.get(index, ""))) for index in range(max(cells) + 1)],
            frozenset(index for index, value in cells.items() if isinstance(value, int | float)),
        )
        for number, cells in by_row.items()
    )
    return [row for row in rows if any(row.cells)]
