"""The rows of a text file: CSV with any delimiter, or a table that was pasted."""

import csv
import re

from hpmuq.core.errors import InputError
from hpmuq.io.tables.headings import Vocabulary
from hpmuq.io.tables.limits import (
    HEADER_WITHIN,
    LAST_COLUMN,
    LAST_ROW,
    check_length,
    check_limit,
    check_size,
    long_cell,
)
from hpmuq.io.tables.sheet import Row, Sheet, tidy
from hpmuq.io.tables.text.aligned import aligned_rows
from hpmuq.io.tables.text.markup import is_rule, without_markup

_DELIMITERS = ",;\t|&"  # the last two are those of Markdown and LaTeX
_SEARCHED = 20_000  # characters of a line in which headings are looked for


def read_csv(text: str, encoding: str, vocabulary: Vocabulary, most_rows: int) -> Sheet:
    """Return the table in a text. The delimiter is the one under which a header appears."""
    text = text.rstrip("\x1a\0").replace("\r\n", "\n").replace("\r", "\n").rstrip("\n")
    if text.count("\n") > LAST_ROW:  # Excel may export all the empty rows of a sheet
        check_limit(text.count("\n"), most_rows, "rows")
    lines = text.split("\n")
    top = [line[:_SEARCHED] for line in lines[:HEADER_WITHIN]]
    delimiter, start = _layout(top, vocabulary)
    if not delimiter:
        if rows := aligned_rows(lines, vocabulary, most_rows):
            return Sheet(rows, "spaces", encoding)
        delimiter = max(_DELIMITERS, key="".join(top).count)  # to show the user the headings
    # What stands above the header is free text, whose quotation marks need not pair up.
    lines[:start] = [line.replace('"', "") for line in lines[:start]]
    try:
        rows = _rows(lines, delimiter, most_rows)
    except _OpenQuoteError:  # it may be a ditto mark
        apart = re.escape(delimiter)
        ditto = re.compile(rf'(?<![^{apart}]) ?" ?(?![^{apart}])')
        rows = _rows([ditto.sub("〃", line) for line in lines], delimiter, most_rows)
    if delimiter in "|&":
        rows = [without_markup(row) for row in rows]
    return Sheet([row for row in rows if any(row.cells) and not is_rule(row)], delimiter, encoding)


def _layout(top: list[str], vocabulary: Vocabulary) -> tuple[str, int]:
    """The delimiter, or ``""`` if none gives a header, and the line of that header."""

    def cells(line: str, delimiter: str) -> list[str]:
        row = Row(0, [cell.strip(' "') for cell in line.split(delimiter)])
        return (without_markup(row) if delimiter in "|&" else row).cells

    for number, line in enumerate(top):
        for delimiter in _DELIMITERS:
            splits = delimiter in line and (delimiter != "&" or "\\\\" in line)
            if splits and vocabulary.is_header(cells(line, delimiter)):
                return delimiter, number
    # A file of one column has no delimiter, and its commas are decimal marks.
    if any(vocabulary.is_header([line.strip(' "')]) for line in top if "  " not in line.strip()):
        return ";", 0
    for delimiter in _DELIMITERS:  # the headings may run down the first column
        rows = [Row(0, cells(line, delimiter)) for line in top if delimiter in line]
        if vocabulary.heads_side(rows):
            return delimiter, 0
    return "", 0


class _OpenQuoteError(InputError):
    """A quotation mark that would swallow the rows after it."""


def _rows(lines: list[str], delimiter: str, most_rows: int) -> list[Row]:
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    rows: list[Row] = []
    number, count = 1, 0
    try:
        for cells in reader:
            spanned = lines[number - 1 : reader.line_num]
            runs_on = len(spanned) > 1 or (cells and cells[-1].endswith("\n"))
            if runs_on and _swallows_rows(spanned, delimiter, cells):
                raise _OpenQuoteError(
                    f"row {number}: a quotation mark is not closed on this row; close or remove it"
                )
            if any(cells):
                while not cells[-1]:  # Excel may export thousands of empty columns
                    cells.pop()
                check_limit(len(cells), LAST_COLUMN, "columns")
                count += len(cells)
                check_size(len(rows) + 1, count, most_rows)
                check_length(max(cells, key=len), number)
                rows.append(Row(number, [tidy(cell) for cell in cells]))
            number = reader.line_num + 1
    except csv.Error as error:
        if "field limit" in str(error):
            raise long_cell(number) from None
        raise InputError(f"row {number}: not valid CSV ({error}); save it again as CSV") from None
    return rows


def _swallows_rows(lines: list[str], delimiter: str, cells: list[str]) -> bool:
    """Whether a record of several lines comes from a stray quotation mark, not from a long note."""
    each_a_row = all(line.count(delimiter) >= max(len(cells) - 1, 1) for line in lines)
    return each_a_row or "".join(lines).count('"') % 2 == 1
