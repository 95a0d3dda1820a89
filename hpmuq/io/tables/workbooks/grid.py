"""The cells of a workbook's sheet as the user sees them, whatever kind of workbook it is."""

import datetime
import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from hpmuq.io.tables.limits import check_length, check_size
from hpmuq.io.tables.notation import is_blank
from hpmuq.io.tables.sheet import Mark, Row, Sheet, quoted, tidy
from hpmuq.io.tables.workbooks.number_format import Dress

_RAISED = str.maketrans("0123456789-−–+", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁻⁻⁺")
UNCOMPUTED = (
    "its formula was never computed; open the workbook in a spreadsheet program, recalculate it "
    "and save it, or type the value"
)


class TextRun(NamedTuple):
    """A stretch of a cell's text in one font."""

    text: str
    raised: bool = False
    struck: bool = False


class Area(NamedTuple):
    """A rectangle of cells, with both ends included. Rows count from 1, and columns from 0."""

    top: int
    left: int
    bottom: int
    right: int

    @property
    def size(self) -> int:
        """The number of cells."""
        return (abs(self.bottom - self.top) + 1) * (abs(self.right - self.left) + 1)


@dataclass
class Cell:
    """The text that a cell shows. It is ``exact`` if the workbook holds it as a number."""

    text: str
    exact: bool = False
    struck: bool = False
    is_formula: bool = False
    fault: str = ""
    remarks: tuple[str, ...] = ()

    def remark(self, text: str) -> None:
        """Note something that the text does not tell."""
        self.remarks += (text,)

    def comment(self, text: str) -> None:
        """Note the comment that is attached to the cell."""
        self.remark(f"has the comment {quoted(tidy(text))}")


def cell_of(value: Any, dress: Dress) -> Cell:
    """A value with what its number format adds to it."""
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return Cell(str(value).removesuffix(" 00:00:00"))
    if isinstance(value, bool):
        return Cell(str(value))
    is_text = isinstance(value, str)
    if not dress.shows_value or (value == 0 and is_blank(dress.before.strip() or "0")):
        cell = Cell(value if is_text else f"{value:.15g}", not is_text)
        if value != 0 or not is_blank(dress.before.strip()):  # a dash for 0 is usual
            cell.remark(f"holds {quoted(cell.text)} but shows {quoted(dress.before)}")
        return cell
    shown = value if is_text else f"{value * dress.factor:.15g}"
    cell = Cell(f"{dress.before}{shown}{dress.after}", not is_text)
    if dress.factor < 1:
        cell.remark(f"holds {value:.15g} but shows, and was read as, {quoted(cell.text)}")
    return cell


def cell_of_runs(runs: Iterable[TextRun]) -> Cell:
    """Text in several fonts. What is raised stays so, and what is struck out is left out."""
    every = [run for run in runs if run.text]
    kept = [run for run in every if not run.struck or not run.text.strip()]
    if not "".join(run.text for run in kept).strip():
        return Cell("".join(run.text for run in every), struck=len(kept) < len(every))
    cell = Cell("".join(_raised(run.text) if run.raised else run.text for run in kept))
    if struck := "".join(run.text for run in every if run.struck).strip():
        cell.remark(f"has {quoted(struck)} struck out, which was left out")
    return cell


def _raised(text: str) -> str:
    if re.fullmatch(r"[-−–+]?\d+ ?", text):
        return text.translate(_RAISED)
    return f"[{text.strip(' ()[]')}]" if re.search(r"\w", text) else text


@dataclass
class Grid:
    """A sheet while it is being read. ``cells`` are by row and column, counted as in `Area`."""

    name: str
    hidden: bool = False
    cells: dict[tuple[int, int], Cell] = field(default_factory=dict)
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    merged: list[Area] = field(default_factory=list)

    def sheet(self, most_rows: int) -> Sheet:
        """The finished sheet."""
        self._doubt_zeros()
        by_row: dict[int, dict[int, Cell]] = {}
        for (number, column), cell in (self.cells | self._merged_cells()).items():
            by_row.setdefault(number, {})[column] = cell
        check_size(len(by_row), sum(max(cells) + 1 for cells in by_row.values()), most_rows)
        rows = (self._row(number, cells) for number, cells in sorted(by_row.items()))
        return Sheet([row for row in rows if any(row.cells)], name=self.name, hidden=self.hidden)

    def _doubt_zeros(self) -> None:
        """LibreOffice keeps the zeros of formulas that were never computed, and hides that."""
        formulas: dict[int, list[Cell]] = {}
        for (_, column), cell in sorted(self.cells.items(), key=lambda item: item[0]):
            if cell.is_formula:
                formulas.setdefault(column, []).append(cell)
        for cells in formulas.values():
            if all(cell.text == "0" for cell in cells):
                cells[0].remark("and the formulas under it all give 0, so may need recalculating")

    def _merged_cells(self) -> dict[tuple[int, int], Cell]:
        """A value that is merged downwards belongs to every row; others under it are not seen."""
        cells = {}
        for top, left, bottom, right in self.merged:
            if (first := self.cells.get((top, left))) is None:
                continue
            if first.exact:
                over = "rows, and was used in each" if bottom > top else "columns"
                first = replace(first, remarks=(*first.remarks, f"is merged over several {over}"))
            for row in range(top, bottom + 1):
                cells[row, left] = first
                covered = ((row, column) for column in range(left + 1, right + 1))
                cells |= {place: Cell("") for place in covered if place in self.cells}
        return cells

    def _row(self, number: int, cells: dict[int, Cell]) -> Row:
        texts, marks = [""] * (max(cells) + 1), []
        for column, cell in cells.items():
            check_length(cell.text, number)
            texts[column] = tidy(cell.text)
            if number in self.hidden_rows or column in self.hidden_columns:
                marks.append(Mark(column, "hidden"))
            if cell.struck:
                marks.append(Mark(column, "struck out", "is struck out"))
            if cell.fault:
                marks.append(Mark(column, "fault", cell.fault))
            marks += [Mark(column, "remark", text) for text in cell.remarks]
        exact = frozenset(column for column, cell in cells.items() if cell.exact)
        return Row(number, texts, exact, tuple(marks))
