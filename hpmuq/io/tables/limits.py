"""The limits on a table. Each is checked before the work that it bounds."""

from hpmuq.core.errors import InputError

LARGEST_FILE = 10_000_000  # bytes
LARGEST_UNPACKED = 30_000_000  # bytes of a workbook, which is a zip archive
MOST_CELLS = 500_000  # of one table, counting the empty ones before each row's last value
MOST_MERGED = 50_000  # cells in the merged or linked areas of one workbook
LONGEST_CELL = 32_767  # characters, as in Excel
#: The size of a whole sheet in a spreadsheet program.
LAST_ROW, LAST_COLUMN = 2**20, 2**14
#: An ordinary cell of a workbook has two or three XML elements.
MOST_TAGS = 3 * MOST_CELLS
#: A header is looked for in this many rows.
HEADER_WITHIN = 200


def check_limit(count: int, limit: int, what: str, remedy: str = "split the file") -> None:
    """Refuse a count that is over its limit. It need not have been counted to the end."""
    if count > limit:
        raise InputError(f"its {what} are over the limit of {limit:,}; {remedy}")


def check_size(rows: int, cells: int, most_rows: int) -> None:
    """Refuse a table that is too large, whatever stands above its header."""
    check_limit(rows - HEADER_WITHIN, most_rows, "rows")
    check_cells(cells)


def check_cells(cells: int) -> None:
    """Refuse too many cells."""
    check_limit(cells, MOST_CELLS, "cells", "remove what is no part of the table")


def check_merged(cells: int) -> None:
    """Refuse merged areas that are too large."""
    check_limit(cells, MOST_MERGED, "merged or linked cells", "unmerge them")


def check_length(text: str, row: int) -> None:
    """Refuse a cell that is too long."""
    if len(text) > LONGEST_CELL:
        raise long_cell(row)


def long_cell(row: int) -> InputError:
    """The refusal of a cell that is too long."""
    return InputError(
        f"row {row}: a cell is longer than the limit of {LONGEST_CELL:,} characters; shorten it, "
        "or close its quotation mark"
    )
