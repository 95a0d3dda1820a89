"""A table as rows of text."""

import re
from dataclasses import dataclass

from hpmuq.messages.errors import InputError
from hpmuq.messages.text import printable

#: A header is looked for in this many rows.
HEADER_WITHIN = 200


@dataclass(frozen=True)
class Row:
    """A row that is not blank, with the ``number`` that an editor or a spreadsheet shows.

    ``exact`` lists the cells that a workbook holds as numbers, whose decimal mark is beyond doubt.
    """

    number: int
    cells: list[str]
    exact: frozenset[int] = frozenset()

    def cell(self, index: int) -> str:
        """The text of a cell; a short row has blanks at its end."""
        return self.cells[index] if index < len(self.cells) else ""

    def check_width(self, width: int) -> None:
        """Refuse values beyond the header, which mean that the columns have slipped."""
        if any(self.cells[width:]):
            raise InputError(
                f"{len(self.cells)} values under {width} headings; if a comma inside a value split "
                "it, put that value in quotes or use a decimal point"
            )


@dataclass(frozen=True)
class Sheet:
    """A CSV file, or one ``sheet`` of a workbook."""

    rows: list[Row]
    delimiter: str = ""
    encoding: str = ""
    sheet: str = ""


def tidy(cell: str) -> str:
    """The text of a cell without invisible characters or extra spaces."""
    cell = " ".join(printable(re.sub("[\u200b-\u200f\ufeff]", "", cell)).split())
    formula = re.fullmatch(r'="(.*)"', cell)  # how some exports keep a value as text
    return formula[1] if formula else cell
