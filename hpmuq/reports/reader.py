"""Read a reports file. No row is dropped, and no unit is chosen, without the user being told."""

import os
import re
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from hpmuq.messages.errors import InputError, collecting, located, suggest
from hpmuq.messages.text import listed
from hpmuq.messages.warnings import ResultWarning
from hpmuq.reports.columns import EVIDENCE, NUMERIC, Column, find_header, is_header, read_header
from hpmuq.reports.naming import with_names_settled
from hpmuq.reports.reading import Reading
from hpmuq.reports.records import ENERGIES, Report, Reports
from hpmuq.reports.rows import RowReader, is_blank
from hpmuq.reports.warnings import content_warnings, row_warnings
from hpmuq.tabular.cells import NumberReader
from hpmuq.tabular.reader import read_sheets
from hpmuq.tabular.sheet import Row, Sheet

if TYPE_CHECKING:
    import pandas as pd

MOST_REPORTS = 10_000
MOST_SOURCES = 2_500
MOST_CLASSES = 100
_MOST_PROBLEMS = 20
_SUMMARY_ROW = re.compile(r"(grand |sub)?(totals?|sum|mean|average|avg|median):?", re.IGNORECASE)
_EXAMPLE_HEADER = "source,e10,e90,unit"


def read_reports(source: "str | os.PathLike[str] | pd.DataFrame", reading: Reading) -> Reports:
    """Return the reports in a CSV file, a workbook or a DataFrame."""
    if isinstance(source, str | os.PathLike):
        source = Path(source)
    elif not hasattr(source, "columns") or not hasattr(source, "notna"):
        raise InputError("give the reports as the path of a file, or as a pandas DataFrame")
    path = source if isinstance(source, Path) else Path("DataFrame")
    tables, sha256 = read_sheets(source, is_header, reading.encoding)
    with located(path):
        table, start = _choose(tables, reading.sheet)
        layout, rows, warnings = _read(table, start, reading)
    return Reports(path.name, sha256, layout, rows, warnings)


def _choose(tables: list[Sheet], sheet: str | None) -> tuple[Sheet, int]:
    names = [table.sheet for table in tables if table.sheet]
    if sheet is not None and names:
        tables = [table for table in tables if table.sheet.casefold() == sheet.casefold()]
        if not tables:
            raise InputError(f"no sheet '{sheet}'; {suggest(sheet, names)}")
    found = [(table, start) for table in tables if (start := find_header(table.rows)) is not None]
    found = [(table, start) for table, start in found if table.rows[start + 1 :]] or found
    if not found:
        raise InputError(
            "no header was found. It must name e10 and e90; threshold; above or below; or energy, "
            f"trials and responses. For instance: {_EXAMPLE_HEADER}"
        )
    if len(found) > 1:
        raise InputError(
            f"the sheets {listed(table.sheet for table, _ in found)} all hold reports; choose one "
            "(--sheet; calibration.sheet in a study)"
        )
    return found[0]


def _read(
    table: Sheet, start: int, reading: Reading
) -> tuple[dict[str, str], tuple[Report, ...], tuple[ResultWarning, ...]]:
    header, body = table.rows[start], table.rows[start + 1 :]
    _check_limit(len(body), MOST_REPORTS, "rows")
    warnings: list[ResultWarning] = []
    columns, ignored = read_header(header, warnings)
    if body and (units := _unit_row(body[0], columns)):
        columns, body = columns | units, body[1:]
    places = [columns[name].index for name in NUMERIC if name in columns]
    cells = (row.cell(i) for row in body for i in places if i not in row.exact)
    numbers = NumberReader(cells, table.delimiter, reading.decimal)
    reader = RowReader(columns, numbers, reading.unit)
    reports, skipped = _read_rows(reader, header, body, spreadsheet=bool(table.sheet))
    reports = with_names_settled(reports, warnings)
    _check_limit(len({report.source for report in reports}), MOST_SOURCES, "sources")
    _check_limit(len({report.class_name for report in reports}), MOST_CLASSES, "classes")

    warnings += row_warnings(table.rows[:start], skipped, reader.overridden)
    warnings += content_warnings(table, reports, encoding_stated=reading.encoding is not None)
    if "source" not in columns:
        warnings.append(
            ResultWarning("no_source_column", "With no source column, each row is a source.")
        )
    layout = {
        "sheet": table.sheet,
        "encoding": table.encoding,
        "delimiter": table.delimiter.replace("\t", "tab"),
        "decimal mark": numbers.mark or ".",
        "header row": str(header.number),
        "columns": ", ".join(f"{column.heading} → {name}" for name, column in columns.items()),
        "ignored columns": ", ".join(ignored),
    }
    return {name: text for name, text in layout.items() if text}, tuple(reports), tuple(warnings)


def _read_rows(
    reader: RowReader, header: Row, body: list[Row], spreadsheet: bool
) -> tuple[list[Report], list[str]]:
    reports, skipped, problems = [], [], list[str]()
    width = max(index for index, cell in enumerate(header.cells) if cell) + 1
    for row in body:
        if reason := _reason_to_skip(reader, header, row):
            skipped.append(f"row {row.number} ({reason})")
            continue
        with collecting(problems):
            if not spreadsheet:  # there, a remark may stand beside the table
                with located(f"row {row.number}"):
                    row.check_width(width)
            source = reader.text(row, "source") if "source" in reader.columns else None
            if source == "":
                raise InputError(f"row {row.number}, column 'source': empty; name the source")
            kind, values = reader.read(row)
            name = source or f"row {row.number}"
            reports.append(Report(row.number, name, reader.text(row, "class"), kind, **values))
    if len(problems) > _MOST_PROBLEMS:
        problems[_MOST_PROBLEMS:] = [f"and {len(problems) - _MOST_PROBLEMS:,} more problems"]
    if problems:
        raise InputError(*problems)
    if not reports:
        raise InputError(f"no reports under the header in row {header.number}; add one a row")
    return reports, skipped


def _reason_to_skip(reader: RowReader, header: Row, row: Row) -> str:
    texts = [text for name in EVIDENCE if not is_blank(text := reader.text(row, name))]
    if re.match(r"#(\s|$)", row.cells[0]):
        return "a comment"
    if row.cells == header.cells:
        return "the header again"
    if _SUMMARY_ROW.fullmatch(reader.text(row, "source")):
        return "a summary"
    return "" if texts else "no values"


def _unit_row(row: Row, columns: dict[str, Column]) -> dict[str, Column]:
    """The columns with the units that a second header row gives them, if this is one."""
    texts = {name: row.cell(columns[name].index) for name in ENERGIES if name in columns}
    units = {name: text for name, text in texts.items() if not is_blank(text)}
    if not all(re.fullmatch(r"[(\[]?\D?[Jj][)\]]?", text) for text in units.values()):
        return {}
    if any(columns[name].unit for name in units):
        return {}
    return {name: replace(columns[name], unit=text) for name, text in units.items()}


def _check_limit(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(f"{count:,} {what} are over the limit of {limit:,}; split the file")
