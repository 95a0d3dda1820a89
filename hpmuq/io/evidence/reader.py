"""Read a reports table. Whatever could change a number is either used or named in a warning."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from hpmuq.core.errors import InputError, collecting, located
from hpmuq.io.evidence.cells import CellReader
from hpmuq.io.evidence.columns import Columns, settle_columns
from hpmuq.io.evidence.headings import EVIDENCE, parse_mapping, vocabulary_with
from hpmuq.io.evidence.labels import SourceNamer, without_dittos
from hpmuq.io.evidence.layouts import titles_of_tables, widened
from hpmuq.io.evidence.naming import with_names_settled
from hpmuq.io.evidence.notes import Notes
from hpmuq.io.evidence.reading import Reading
from hpmuq.io.evidence.records import Report, Reports
from hpmuq.io.evidence.rows import is_excluded, report_of
from hpmuq.io.evidence.summaries import summaries
from hpmuq.io.evidence.warnings import (
    MESSAGES,
    SUBJECT,
    check_blanks,
    check_content,
    check_titles,
    hinted_names,
)
from hpmuq.io.tables.body import name_split_numbers, name_unused, until_too_many, usable_rows
from hpmuq.io.tables.findings import Findings
from hpmuq.io.tables.header import Located, locate
from hpmuq.io.tables.limits import check_limit
from hpmuq.io.tables.notation import is_blank
from hpmuq.io.tables.numbers import NumberReader
from hpmuq.io.tables.reader import name_of, read_sheets
from hpmuq.io.tables.sheet import Row, quoted

if TYPE_CHECKING:
    import pandas as pd

MOST_REPORTS = 10_000
MOST_SOURCES = 2_500
MOST_CLASSES = 100
_CHOOSE_SHEET = "all hold reports; choose one (--sheet; calibration.sheet in a study)"
_STATE_DECIMAL = (
    "rewrite it, or state the decimal mark (--decimal point or comma; calibration.decimal in a "
    "study)"
)
_MOST_LISTED = 50  # ignored columns in the layout


def read_reports(source: "str | os.PathLike[str] | pd.DataFrame", reading: Reading) -> Reports:
    """Return the reports in a text file, a workbook or a DataFrame."""
    if isinstance(source, str | os.PathLike):
        source = Path(source)
    elif not hasattr(source, "columns") or not hasattr(source, "notna"):
        raise InputError("give the reports as the path of a file, or as a pandas DataFrame")
    mapped = parse_mapping(reading.columns or {})
    vocabulary, findings = vocabulary_with(mapped), Findings(MESSAGES, SUBJECT)
    sheets, sha256 = read_sheets(source, vocabulary, MOST_REPORTS, reading.encoding)
    with located(name_of(source)):
        sheets = [
            widened(sheet, vocabulary) if _may_be_read(sheet.name, reading) else sheet
            for sheet in sheets
        ]
        table = locate(sheets, vocabulary, reading.sheet, findings, _CHOOSE_SHEET)
        check_limit(len(table.body), MOST_REPORTS, "rows")
        columns = settle_columns(table, vocabulary, mapped, findings)
        places = columns.numeric()
        texts = (row.cell(i) for row in table.body for i in places if i not in row.exact)
        numbers = NumberReader(texts, table.sheet.delimiter, reading.decimal, _STATE_DECIMAL)
        cells = CellReader(columns, numbers, reading.unit, findings)
        titles = titles_of_tables(table, columns, findings)
        reports, rows = _read_rows(table, cells, titles)
        check_limit(len({report.source.casefold() for report in reports}), MOST_SOURCES, "sources")
        check_limit(len({r.class_name.casefold() for r in reports} - {""}), MOST_CLASSES, "classes")
        reports = with_names_settled(reports, findings)
        check_limit(len({report.source for report in reports}), MOST_SOURCES, "sources")
        check_limit(len({(r.source, r.device) for r in reports}), MOST_SOURCES, "devices")
    name_split_numbers(table, rows, places, findings)
    name_unused(table, rows, columns.taken(), hinted_names(table, columns), findings)
    check_titles([*table.titles(), *dict.fromkeys(titles.values())], cells.units_used, findings)
    check_blanks(rows, reports, columns, findings)
    check_content(table, reports, columns, reading.encoding is not None, findings)
    layout = _layout(table, columns, numbers)
    return Reports(name_of(source).name, sha256, layout, tuple(reports), findings.warnings())


def _may_be_read(sheet: str, reading: Reading) -> bool:
    return not sheet or reading.sheet is None or sheet.casefold() == reading.sheet.casefold()


def _read_rows(
    table: Located, cells: CellReader, titles: Mapping[int, str]
) -> tuple[list[Report], list[Row]]:
    """The reports, and the rows that they came from. ``titles`` gives rows their classes."""
    columns, findings = cells.columns, cells.findings
    reports: list[Report] = []
    rows: list[Row] = []
    problems: list[str] = []
    read = [column for _, column in columns.read()]
    evidence = [column.index for name, column in columns.named.items() if name in EVIDENCE]
    excluded = {row.number for row in table.body if is_excluded(row, columns)}
    summing = summaries([row for row in table.body if row.number not in excluded], cells)
    sources, notes = SourceNamer(columns, findings), Notes(table, columns, findings)
    usable = usable_rows(table, read, findings, problems, summing, excluded)
    above = None
    for row in until_too_many(usable, problems):
        with collecting(problems):
            above = row = without_dittos(row, above, read, findings)
            if is_excluded(row, columns):
                findings.add("rows_excluded", f"{row.place} ({_text_of(row)})")
                sources.open_block(row)
            elif all(is_blank(row.cell(index)) for index in evidence):
                findings.add("rows_skipped", f"{row.place} (no values in {_text_of(row)})")
                sources.open_block(row)
            else:
                report = report_of(row, cells)
                class_name = titles.get(row.number, report.class_name)
                report = replace(report, class_name=class_name, note=notes.on(row))
                reports.append(sources.named(report, row))
                rows.append(row)
    if not reports:
        left_out = findings.places("rows_hidden", "rows_skipped", "rows_excluded")
        also = f". These were left out: {left_out}" if left_out else ""
        raise InputError(
            f"no reports under the header in {table.header.place}; add one a row{also}"
        )
    return reports, rows


def _text_of(row: Row) -> str:
    return quoted(" ".join(filter(None, row.cells)))


def _layout(table: Located, columns: Columns, numbers: NumberReader) -> dict[str, str]:
    used = [*columns.read(), *(("note", column) for column in columns.notes)]
    places = {column.index for _, column in used}
    ignored = [text for i, text in enumerate(table.header.cells) if text and i not in places]
    layout = {
        "sheet": table.sheet.name,
        "encoding": table.sheet.encoding,
        "delimiter": table.sheet.delimiter.replace("\t", "tab"),
        "decimal mark": numbers.mark or ".",
        "header column" if table.header.turned else "header row": str(table.header.number),
        "columns": ", ".join(f"{column.heading} → {name}" for name, column in used),
        "ignored columns": ", ".join(quoted(heading)[1:-1] for heading in ignored[:_MOST_LISTED]),
    }
    return {name: text for name, text in layout.items() if text}
