"""The rows of a CSV file."""

import csv
import io
from collections.abc import Callable

from hpmuq.messages.errors import InputError
from hpmuq.tabular.sheet import HEADER_WITHIN, Row, Sheet, tidy

_DELIMITERS = ",;\t|"


def read_csv(text: str, encoding: str, is_header: Callable[[list[str]], bool]) -> Sheet:
    """Return the table in a text. The delimiter is the one under which a header appears."""
    lines = io.StringIO(text.rstrip("\x1a\0"), newline=None).readlines()

    def heads(line: str, delimiter: str) -> bool:
        return delimiter in line and is_header([c.strip(' \n"') for c in line.split(delimiter)])

    top = lines[:HEADER_WITHIN]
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
            rows.append(Row(number, [tidy(cell) for cell in cells]))
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"row {number}: not valid CSV ({error})") from None
    return Sheet([row for row in rows if any(row.cells)], delimiter, encoding)


def _swallows_rows(lines: list[str], delimiter: str, width: int) -> bool:
    """Whether a record of several lines comes from a stray quotation mark, not from a long note."""
    each_a_row = all(line.count(delimiter) >= max(width - 1, 1) for line in lines)
    return each_a_row or "".join(lines).count('"') % 2 == 1
