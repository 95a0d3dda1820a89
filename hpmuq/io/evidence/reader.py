"""Read a reports table. Whatever could change a number is either used or named in a warning."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from hpmuq.core.errors import InputError, collecting, located
from hpmuq.io.evidence.columns import NUMERIC, settle_columns
from hpmuq.io.evidence.headings import EVIDENCE, VALUES, parse_mapping, vocabulary_with
from hpmuq.io.evidence.labels import SourceNamer, summaries, without_dittos
from hpmuq.io.evidence.naming import with_names_settled
from hpmuq.io.evidence.reading import Reading
from hpmuq.io.evidence.records import Report, Reports
from hpmuq.io.evidence.rows import RowReader
from hpmuq.io.evidence.warnings import MESSAGES, check_content, check_titles
from hpmuq.io.tables.body import (
    Column,
    name_split_numbers,
    name_unused,
    until_too_many,
    usable_rows,
)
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
_HINTED = (*NUMERIC, "source", "class", "unit")
_MOST_LISTED = 50  # ignored columns in the layout


def read_reports(source: "str | os.PathLike[str] | pd.DataFrame", reading: Reading) -> Reports:
    """Return the reports in a text file, a workbook or a DataFrame."""
    if isinstance(source, str | os.PathLike):
        source = Path(source)
    elif not hasattr(source, "columns") or not hasattr(source, "notna"):
        raise InputError("give the reports as the path of a file, or as a pandas DataFrame")
    mapped = parse_mapping(reading.columns or {})
    vocabulary, findings = vocabulary_with(mapped), Findings(MESSAGES)
    sheets, sha256 = read_sheets(source, vocabulary, MOST_REPORTS, reading.encoding)
    with located(name_of(source)):
        table = locate(sheets, vocabulary, reading.sheet, findings, _CHOOSE_SHEET)
        check_limit(len(table.body), MOST_REPORTS, "rows")
        columns, waived = settle_columns(table, vocabulary, mapped, findings)
        places = [column.index for name, column in columns.items() if name in VALUES]
        cells = (row.cell(i) for row in table.body for i in places if i not in row.exact)
        numbers = NumberReader(cells, table.sheet.delimiter, reading.decimal, _STATE_DECIMAL)
        reader = RowReader(columns, numbers, reading.unit, findings)
        reports, rows = _read_rows(table, reader)
        check_limit(len({report.source.casefold() for report in reports}), MOST_SOURCES, "sources")
        check_limit(len({r.class_name.casefold() for r in reports} - {""}), MOST_CLASSES, "classes")
        reports = with_names_settled(reports, findings)
        check_limit(len({report.source for report in reports}), MOST_SOURCES, "sources")
    used = {column.index for column in columns.values()} | waived
    name_split_numbers(table, rows, places, findings)
    name_unused(table, rows, used, [name for name in _HINTED if name not in columns], findings)
    check_titles(table, reader.units_used, findings)
    check_content(table, reports, reading.encoding is not None, findings)
    layout = _layout(table, columns, numbers)
    return Reports(name_of(source).name, sha256, layout, tuple(reports), findings.warnings())


def _read_rows(table: Located, reader: RowReader) -> tuple[list[Report], list[Row]]:
    """The reports, and the rows that they came from."""
    columns, findings = reader.columns, reader.findings
    reports: list[Report] = []
    rows: list[Row] = []
    problems: list[str] = []
    summing, sources = summaries(table.body, columns, findings), SourceNamer(columns, findings)
    usable = usable_rows(table, columns.values(), findings, problems, summing)
    above = None
    for row in until_too_many(usable, problems):
        with collecting(problems):
            above = row = without_dittos(row, above, columns, findings)
            if all(is_blank(reader.text(row, name)) for name in EVIDENCE if name in columns):
                text = quoted(" ".join(filter(None, row.cells)))
                findings.add("rows_skipped", f"{row.place} (no values in {text})")
                sources.open_block(row)
            else:
                reports.append(sources.named(reader.report(row), row))
                rows.append(row)
    if not reports:
        left_out = findings.places("rows_hidden", "rows_skipped")
        also = f". These were left out: {left_out}" if left_out else ""
        raise InputError(
            f"no reports under the header in {table.header.place}; add one a row{also}"
        )
    return reports, rows


def _layout(table: Located, columns: Mapping[str, Column], numbers: NumberReader) -> dict[str, str]:
    used = {column.index for column in columns.values()}
    ignored = [heading for i, heading in enumerate(table.header.cells) if heading and i not in used]
    layout = {
        "sheet": table.sheet.name,
        "encoding": table.sheet.encoding,
        "delimiter": table.sheet.delimiter.replace("\t", "tab"),
        "decimal mark": numbers.mark or ".",
        "header column" if table.header.turned else "header row": str(table.header.number),
        "columns": ", ".join(f"{column.heading} → {name}" for name, column in columns.items()),
        "ignored columns": ", ".join(quoted(heading)[1:-1] for heading in ignored[:_MOST_LISTED]),
    }
    return {name: text for name, text in layout.items() if text}
