"""A table as rows of text, with whatever a workbook shows beside the text."""

import re
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from hpmuq.core.text import printable

_INVISIBLE = re.compile("[\u00ad\u200b-\u200f\u2060\ufeff]")
_SHOWN = 60  # characters of a cell that a message quotes
_LETTERS = 26


class Mark(NamedTuple):
    """What the text of a cell does not tell. A cell with a ``fault`` cannot be used."""

    column: int
    kind: Literal["fault", "struck out", "hidden", "remark"]
    text: str = ""


@dataclass(frozen=True)
class Row:
    """A row that is not blank, with the ``number`` that an editor or a spreadsheet shows.

    ``exact`` lists the cells that a workbook holds as numbers, whose decimal mark is beyond doubt.
    A ``turned`` row was a column of its file.
    """

    number: int
    cells: list[str]
    exact: frozenset[int] = frozenset()
    marks: tuple[Mark, ...] = ()
    turned: bool = False

    @property
    def place(self) -> str:
        """Where the user finds this row."""
        return f"{'column' if self.turned else 'row'} {self.number}"

    def place_under(self, heading: str) -> str:
        """Where the user finds the cell under a heading."""
        return f"{self.place}, {'row' if self.turned else 'column'} {quoted(heading)}"

    def cell(self, index: int) -> str:
        """The text of a cell; a short row has blanks at its end."""
        return self.cells[index] if index < len(self.cells) else ""


@dataclass(frozen=True)
class Sheet:
    """A text file, or one sheet of a workbook.

    A sheet with a ``refusal`` is over a limit, and holds only its first rows.
    """

    rows: list[Row]
    delimiter: str = ""
    encoding: str = ""
    name: str = ""
    hidden: bool = False
    refusal: str = ""

    def turned(self) -> "Sheet":
        """The sheet with its columns as rows."""
        rows = []
        for index in range(max(len(row.cells) for row in self.rows)):
            cells = [row.cell(index) for row in self.rows]
            exact = frozenset(i for i, row in enumerate(self.rows) if index in row.exact)
            rows.append(Row(index + 1, cells, exact, turned=True))
        marks: list[list[Mark]] = [[] for _ in rows]
        for place, row in enumerate(self.rows):
            for mark in row.marks:
                marks[mark.column].append(mark._replace(column=place))
        marked = (replace(row, marks=tuple(own)) for row, own in zip(rows, marks, strict=True))
        return replace(self, rows=[row for row in marked if any(row.cells)])


def tidy(cell: str) -> str:
    """The text of a cell without invisible characters or extra spaces."""
    cell = " ".join(printable(cell if cell.isascii() else _INVISIBLE.sub("", cell)).split())
    if cell.startswith('="') and cell[2:].endswith('"'):  # how some exports keep a value as text
        return cell[2:-1]
    return cell


def quoted(text: str) -> str:
    """The start of a cell, for a message."""
    return f"'{text}'" if len(text) <= _SHOWN else f"'{text[:_SHOWN]}…'"


def column_letters(index: int) -> str:
    """The name of a column in a spreadsheet: A for 0, and AA for 26."""
    higher, last = divmod(index, _LETTERS)
    return (column_letters(higher - 1) if higher else "") + chr(ord("A") + last)
