"""A result as an Excel workbook: its text, a sheet for each table, and its unrounded numbers."""

import io
import math
import re
import textwrap
from collections.abc import Iterable, Iterator
from numbers import Real

from openpyxl import Workbook
from openpyxl.cell import Cell
from openpyxl.styles import Alignment, Font
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.hyperlink import Hyperlink
from openpyxl.worksheet.worksheet import Worksheet

from hpmuq.analysis.prepared.outputs import OUTPUTS
from hpmuq.core.result import Result
from hpmuq.core.text import printable
from hpmuq.core.warnings import codes
from hpmuq.presentation.basis import basis_of, stages_of
from hpmuq.presentation.document import Document, Listing, NumberedTable, document_of
from hpmuq.presentation.exports.cells import Column, Number, columns_of
from hpmuq.presentation.exports.signature import signed_archive
from hpmuq.presentation.wording import axis_label, unit_of

_BOLD, _TITLE = Font("Calibri", 11, bold=True), Font("Calibri", 14, bold=True)
_LINK = Font("Calibri", 11, color="005A8D", underline="single")
_WRAPPED, _RIGHT = (Alignment(side, "top", wrap_text=True) for side in ("left", "right"))
_LINE_HEIGHT, _TALLEST = 15, 409  # in points
_LONGEST_NAME, _NARROWEST, _WIDEST, _TEXT_WIDTH = 31, 11, 50, 100  # in characters
_MOST_ROWS = 1_000_000


def write(result: Result, folder: str, publication: bool) -> tuple[bytes, dict[str, bytes]]:
    """The file, which has no figures."""
    document, book = document_of(result, {}, _MOST_ROWS), Workbook()
    book.properties.creator, book.properties.title = "hpmuq", document.title
    doubts = ", ".join(codes(document.warnings))
    warned = doubts and f"Warnings, which the first sheet explains: {doubts}."
    _add_text(book.worksheets[0], document)
    for block in document.blocks():
        if isinstance(block, NumberedTable):
            table, sheet = block.table, book.create_sheet(_sheet_name(block))
            _add_columns(sheet, columns_of(table), [_caption(block), table.note, warned])
    for stage in stages_of(result):
        sheet = book.create_sheet(f"Unrounded {stage.kind}"[:_LONGEST_NAME])
        _add_columns(sheet, _unrounded(stage), ["The main table, with every digit.", warned])
    book.save(buffer := io.BytesIO())
    return signed_archive(buffer), {}


def _caption(block: NumberedTable) -> str:
    return f"Table {block.number}. {block.table.title}"


def _sheet_name(block: NumberedTable) -> str:
    words = re.sub(r"[^A-Za-z0-9_,-]+", " ", f"{block.number} {block.table.title}")
    return words[:_LONGEST_NAME].strip(" ,")


def _put(sheet: Worksheet, row: int, column: int, content: Number | str) -> Cell:
    cell = sheet.cell(row, column)
    if isinstance(content, Number):
        cell.value, cell.number_format, cell.alignment = content.value, content.format, _RIGHT
        return cell
    # Excel would decode _x0041_ to a letter.
    cell.value = re.sub(r"_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", printable(content))
    cell.data_type, cell.alignment = "s", _WRAPPED  # never a formula or an error
    cell.quotePrefix = content.lstrip().startswith(("=", "+", "-", "@"))  # nor once it is edited
    return cell


def _add_text(sheet: Worksheet, document: Document) -> None:
    """Every sentence, and a link to each table in its place."""

    def add(text: str) -> Cell:
        return _put(sheet, next(rows), 1, text)

    rows = iter(range(1, _MOST_ROWS))
    sheet.title, sheet.column_dimensions["A"].width = "Report", _TEXT_WIDTH
    _fit_to_page(sheet)
    add(document.title).font = _TITLE
    add(document.byline)
    for heading, blocks in document.chapters().items():
        next(rows)
        add(heading).font = _BOLD
        for block in blocks:
            if isinstance(block, NumberedTable):
                cell = add(_caption(block))
                cell.hyperlink = Hyperlink(cell.coordinate, f"'{_sheet_name(block)}'!A1")
                cell.font = _LINK
            for text in block.items if isinstance(block, Listing) else [block]:
                if isinstance(text, str):
                    add(text)
    _fit_rows(sheet)


def _add_columns(sheet: Worksheet, columns: Iterable[Column], notes: list[str]) -> None:
    """The headings are in the first row, where other programs expect them; notes stand below."""
    end = 1
    for place, (heading, cells) in enumerate(columns, 1):
        (head := _put(sheet, 1, place, heading)).font = _BOLD
        if any(isinstance(cell, Number) for cell in cells):
            head.alignment = _RIGHT
        for row, content in enumerate(cells, 2):
            if content is not None:
                _put(sheet, row, place, content)
        longest = max((len(cell) for cell in cells if isinstance(cell, str)), default=0)
        width = min(max(longest, min(len(heading), _WIDEST // 2), _NARROWEST) + 3, _WIDEST)
        sheet.column_dimensions[get_column_letter(place)].width, end = width, len(cells) + 1
    _fit_rows(sheet)
    lines = (line for note in notes for line in textwrap.wrap(note, _TEXT_WIDTH))
    for row, note in enumerate(lines, end + 2):
        _put(sheet, row, 1, note).alignment = Alignment()
    sheet.freeze_panes = "A2"
    _fit_to_page(sheet)


def _fit_rows(sheet: Worksheet) -> None:
    """Not every program makes room for wrapped text by itself."""
    for row in sheet.iter_rows():
        lines = [
            len(
                textwrap.wrap(
                    cell.value, int(sheet.column_dimensions[cell.column_letter].width) - 2
                )
            )
            for cell in row
            if isinstance(cell.value, str) and len(cell.value) > _NARROWEST
        ]
        if (most := max(lines, default=1)) > 1:
            sheet.row_dimensions[row[0].row].height = min(most * _LINE_HEIGHT, _TALLEST)


def _fit_to_page(sheet: Worksheet) -> None:
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0


def _unrounded(result: Result) -> Iterator[Column]:
    """The columns of `Result.to_pandas`, with units."""
    frame = result.to_pandas().reset_index().head(_MOST_ROWS)
    units = {}
    if result.kind == "sweep":
        units = {axis.name: axis.unit for axis in vars(result)["axes"]}
        units |= {c: o.unit for name, o in OUTPUTS.items() for c in frame if c.startswith(name)}
    elif basis_of(result).of_the_model and "input" not in frame:  # indices have no unit
        for column in {"quantity", "output"} & set(frame):
            frame["unit"] = frame[column].map(unit_of)
    for name in frame:
        yield axis_label(str(name), units.get(name, "")), list(map(_content, frame[name]))


def _content(value: object) -> Number | str | None:
    if isinstance(value, tuple):
        return _content(value[0]) if len(value) == 1 else " ".join(map(repr, value))
    if isinstance(value, Real) and not isinstance(value, bool):
        return Number(float(value), "General") if math.isfinite(value) else None
    return None if value is None else str(value)
