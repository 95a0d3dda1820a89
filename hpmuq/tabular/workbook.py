"""The sheets of an xlsx workbook."""

import io
import warnings
import zipfile
from typing import Any

from hpmuq.messages.errors import InputError
from hpmuq.tabular.sheet import Row, Sheet, tidy

_LARGEST_UNPACKED = 30_000_000
_MOST_CELLS = 2_000_000


def read_workbook(content: bytes) -> list[Sheet]:
    """Return a table for each sheet."""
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
        Sheet(_sheet_rows(sheet, formulas[sheet.title]), sheet=sheet.title)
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
            [tidy(str(cells.get(index, ""))) for index in range(max(cells) + 1)],
            frozenset(index for index, value in cells.items() if isinstance(value, int | float)),
        )
        for number, cells in by_row.items()
    )
    return [row for row in rows if any(row.cells)]
