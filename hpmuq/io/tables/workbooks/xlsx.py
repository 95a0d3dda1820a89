"""The sheets of an xlsx workbook, through openpyxl."""

import html
import re
import warnings
from dataclasses import replace
from typing import Any

import openpyxl
from openpyxl.cell.rich_text import CellRichText
from openpyxl.utils.escape import unescape

from hpmuq.core.errors import InputError
from hpmuq.io.tables.limits import (
    LAST_COLUMN,
    check_limit,
    check_merged,
)
from hpmuq.io.tables.sheet import Sheet
from hpmuq.io.tables.workbooks.archive import packed
from hpmuq.io.tables.workbooks.grid import UNCOMPUTED, Cell, Grid, TextRun, cell_of, cell_of_runs
from hpmuq.io.tables.workbooks.number_format import dress_of, in_english
from hpmuq.io.tables.workbooks.xlsx_survey import XlsxSurvey, area_of, elements, sheet_parts

_COPY = "copy the table into a new workbook"
_MOST_SHEETS = 250
#: Of the XML elements outside the sheets, which hold texts and styles and are slow to load.
_MOST_OTHER_TAGS = 300_000


def read_xlsx(parts: dict[str, bytes], most_rows: int) -> list[Sheet]:
    """Return a table for each sheet."""
    links = elements(parts["_rels/.rels"], "Relationship")
    [main] = [link for link in links if link["Type"].endswith("/officeDocument")]
    workbook = main["Target"].lstrip("/")
    if "purl.oclc.org" in main["Type"] or workbook.endswith(".bin"):
        raise InputError(
            "a workbook in the Strict Open XML or the binary format, which is not read; save it "
            "as an ordinary Excel workbook (xlsx) or as CSV"
        )
    sheets = sheet_parts(parts, workbook)
    check_limit(len(sheets), _MOST_SHEETS, "sheets", _COPY)
    if len(set(sheets.values())) < len(sheets):
        raise ValueError("two sheets share their cells")
    surveys = {name: XlsxSurvey(most_rows) for name in sheets}
    loaded = parts | {part: surveys[name].read(parts[part]) for name, part in sheets.items()}
    if surveys and all(survey.refusal for survey in surveys.values()):  # nothing is worth loading
        return [Sheet([], name=name, refusal=survey.refusal) for name, survey in surveys.items()]
    _check_other_parts(parts, sheets)
    loaded |= {name: _plain_formats(parts[name]) for name in parts if name.endswith("styles.xml")}
    check_merged(sum(survey.merged_cells for survey in surveys.values()))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which are not read
        book = openpyxl.load_workbook(
            packed(loaded), data_only=True, rich_text=True, keep_links=False
        )
    # A program that computes no formulas asks for that to be done when the file is opened.
    settings = [*elements(parts[workbook], "calcPr"), {}][0]
    stale = settings.get("fullCalcOnLoad") in ("1", "true") or settings.get("calcMode") == "manual"
    return [_sheet(sheet, surveys[sheet.title], stale) for sheet in book.worksheets]


def _plain_formats(styles: bytes) -> bytes:
    """The styles with their number formats `in_english`."""

    def renamed(found: re.Match[bytes]) -> bytes:
        code = html.unescape(found[0].decode(errors="replace"))
        return html.escape(in_english(code)).encode()

    return re.sub(rb'(?<=formatCode=")[^"]{1,1000}(?=")', renamed, styles)


def _check_other_parts(parts: dict[str, bytes], sheets: dict[str, str]) -> None:
    others = (
        part
        for name, part in parts.items()
        if name.endswith(".xml") and name not in sheets.values() and "calcChain" not in name
    )
    tags = sum(part.count(b"<") - part.count(b"</") for part in others)
    check_limit(tags, _MOST_OTHER_TAGS, "texts and styles", _COPY)
    for name, part in parts.items():
        if "comment" in name and name.endswith(".xml"):
            check_merged(sum(area_of(note["ref"]).size for note in elements(part, "comment")))


def _sheet(sheet: Any, survey: XlsxSurvey, stale: bool) -> Sheet:
    grid = Grid(sheet.title, hidden=sheet.sheet_state != "visible")
    for (row, column), is_formula in survey.filled.items():
        if cell := _cell(sheet.cell(row, column + 1), is_formula, stale):
            grid.cells[row, column] = cell
    grid.hidden_rows = {n for n, row in sheet.row_dimensions.items() if row.hidden or row.ht == 0}
    for columns in sheet.column_dimensions.values():
        if (columns.hidden or columns.width == 0) and columns.min:
            grid.hidden_columns.update(range(columns.min - 1, min(columns.max, LAST_COLUMN)))
    grid.merged = [area_of(area.coord) for area in sheet.merged_cells.ranges]
    return replace(grid.sheet(survey.most_rows), refusal=survey.refusal)


def _cell(source: Any, is_formula: bool, stale: bool) -> Cell | None:
    value = source.value
    # openpyxl stores no value for a formula, and XlsxWriter stores 0. Empty text is a value.
    no_value = value is None and source.data_type == "n"
    if is_formula and (no_value or (stale and value in (0, "0"))):
        return Cell("(a formula)", fault=UNCOMPUTED)
    if value is None:
        return None
    if isinstance(value, str):
        value = unescape(value)  # openpyxl leaves codes such as _x000D_, a carriage return
    font = source.font if source.has_style else None
    if isinstance(value, CellRichText):
        cell = cell_of_runs(_run(piece, font) for piece in value)
    else:
        code = source.number_format if isinstance(value, int | float | str) else ""
        cell = cell_of(value, dress_of(value if code else "", code))
        cell.struck = bool(font and font.strike)
    cell.is_formula = is_formula
    if is_formula and stale:
        cell.remark("is a formula whose saved value may be out of date")
    if source.comment:
        cell.comment(unescape(source.comment.text))
    return cell


def _run(piece: Any, cell_font: Any) -> TextRun:
    font = getattr(piece, "font", cell_font)
    raised, struck = font and font.vertAlign == "superscript", font and font.strike
    return TextRun(unescape(str(piece)), bool(raised), bool(struck))
