"""The sheets of an Excel 97–2003 workbook, through xlrd."""

import io
from itertools import pairwise
from typing import Any

import xlrd

from hpmuq.core.errors import InputError
from hpmuq.io.tables.limits import check_cells, check_merged, check_size
from hpmuq.io.tables.sheet import Sheet
from hpmuq.io.tables.workbooks.grid import Area, Cell, Grid, TextRun, cell_of, cell_of_runs
from hpmuq.io.tables.workbooks.number_format import Dress, dress_of, in_english

_SUPERSCRIPT = 1  # a font's "escapement"
_ENCRYPTED = "EncryptedPackage".encode("utf-16-le")


def read_xls(content: bytes, most_rows: int) -> list[Sheet]:
    """Return a table for each sheet."""
    if _ENCRYPTED in content:
        raise InputError("a workbook with a password; save it without one, or as CSV")
    options = {"formatting_info": True, "ragged_rows": True, "on_demand": True}
    with xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), **options) as book:
        sheets, cells, merged = [], 0, 0
        for index in range(book.nsheets):
            sheet = book.sheet_by_index(index)
            lengths = [sheet.row_len(row) for row in range(sheet.nrows)]
            areas = [Area(top + 1, a, bottom, b - 1) for top, bottom, a, b in sheet.merged_cells]
            cells, merged = cells + sum(lengths), merged + sum(area.size for area in areas)
            check_merged(merged)
            check_cells(cells)
            filled = [row for row in range(sheet.nrows) if set(sheet.row_values(row)) - {""}]
            check_size(len(filled), 0, most_rows)
            sheets.append(_grid(book, sheet, filled, areas).sheet(most_rows))
        return sheets


def _grid(book: Any, sheet: Any, rows: list[int], merged: list[Area]) -> Grid:
    grid = Grid(sheet.name, hidden=bool(sheet.visibility), merged=merged)
    grid.hidden_rows = {row + 1 for row, info in sheet.rowinfo_map.items() if info.hidden}
    grid.hidden_columns = {column for column, info in sheet.colinfo_map.items() if info.hidden}
    for row in rows:
        for column, source in enumerate(sheet.row(row)):
            if source.value != "":
                cell = _cell(book, source, sheet.rich_text_runlist_map.get((row, column)))
                if note := sheet.cell_note_map.get((row, column)):
                    cell.comment(note.text)
                grid.cells[row + 1, column] = cell
    return grid


def _cell(book: Any, source: Any, runs: list[tuple[int, int]] | None) -> Cell:
    style, value = book.xf_list[source.xf_index], source.value
    if runs:  # where each font starts
        starts = [(0, style.font_index), *runs, (len(value), 0)]
        pieces = ((value[a:b], book.font_list[font]) for (a, font), (b, _) in pairwise(starts))
        return cell_of_runs(
            TextRun(text, font.escapement == _SUPERSCRIPT, bool(font.struck_out))
            for text, font in pieces
        )
    code = book.format_map[style.format_key].format_str or ""
    if source.ctype == xlrd.XL_CELL_ERROR:
        cell = Cell(xlrd.error_text_from_code[value])
    elif source.ctype == xlrd.XL_CELL_BOOLEAN:
        cell = cell_of(bool(value), Dress())
    elif source.ctype == xlrd.XL_CELL_DATE and in_english(code) == code:
        cell = cell_of(xlrd.xldate_as_datetime(value, book.datemode), Dress())
    else:
        cell = cell_of(value, dress_of(value, code))
    cell.struck = bool(book.font_list[style.font_index].struck_out)
    return cell
