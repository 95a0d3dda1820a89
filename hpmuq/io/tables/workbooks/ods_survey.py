"""A pass over the XML of an ods workbook, for its limits and for all that calamine leaves out.

That is how each cell is shown, and which rows and columns are hidden or merged.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

from hpmuq.io.tables.limits import (
    LAST_COLUMN,
    MOST_TAGS,
    check_cells,
    check_merged,
    check_size,
)
from hpmuq.io.tables.workbooks.archive import xml_parser
from hpmuq.io.tables.workbooks.grid import Area, Grid, TextRun

_CELLS = ("table:table-cell", "table:covered-table-cell")
#: What holds text or tables that are no part of a cell's value: drawings, and copies of links.
_ASIDE = ("draw:", "dr3d:", "table:shapes", "table:dde-links")
_LINE = "style:text-line-through"
_DEEPEST_TEXT = 8  # elements between a comment or a paragraph and its text


class Font(NamedTuple):
    """What matters of a style."""

    raised: bool = False
    struck: bool = False


@dataclass
class Look:
    """How a cell is shown."""

    runs: list[TextRun] = field(default_factory=list)
    comment: str = ""
    #: The text of the boxes and shapes that are anchored to the cell.
    drawn: str = ""
    struck: bool = False
    has_value: bool = False
    has_text: bool = False
    is_formula: bool = False
    is_percentage: bool = False
    is_error: bool = False


class OdsSurvey:
    """``sheets`` has a grid without cells for each sheet, and the looks of its cells."""

    def __init__(self, most_rows: int) -> None:
        self.sheets: list[tuple[Grid, dict[tuple[int, int], Look]]] = []
        self._most_rows = most_rows
        self._styles: dict[str, Font] = {}
        self._style = ""
        self._open: list[str] = []  # the elements that have not ended
        self._aside = 0  # how many of those are, or lie within, something that is set aside
        self._fonts = [Font()]
        self._tags = self._merged = self._earlier_cells = 0
        self._new_sheet_state()

    def _new_sheet_state(self) -> None:
        self._column_styles: list[str] = []
        self._row_looks: dict[int, Look] = {}
        self._row, self._column, self._filled_rows, self._width, self._height = 1, 0, 0, 0, 0
        self._look, self._row_attributes, self._repeats = Look(), dict[str, str](), 1

    def read(self, part: bytes) -> None:
        """Survey one part. The styles must come first."""
        parser = xml_parser(self._start, self._end)
        parser.CharacterDataHandler = self._text
        parser.Parse(part, True)

    def _start(self, tag: str, given: dict[str, str]) -> None:
        self._tags += 1
        if self._tags > MOST_TAGS:
            check_cells(self._tags)
        self._open.append(tag)
        if self._aside or tag.startswith(_ASIDE):
            self._aside += 1
        else:
            self._start_element(tag, given)

    def _start_element(self, tag: str, given: dict[str, str]) -> None:
        if tag in _CELLS:
            self._start_cell(given)
        elif tag == "text:p" and not self._in_comment():
            self._look.runs += [TextRun(" ")] if self._look.has_text else []
            self._look.has_text = True
        elif tag == "text:span":
            own = self._styles.get(given.get("text:style-name", ""), Font())
            self._fonts.append(Font(own.raised, own.struck or self._fonts[-1].struck))
        elif tag in ("text:s", "text:tab", "text:line-break"):
            self._text(" ")
        elif tag == "table:table-row":
            self._row_attributes, self._column, self._row_looks = given, 0, {}
        elif tag == "table:table-column":
            self._columns(given)
        elif tag == "table:table":
            self._earlier_cells += self._width * self._height
            self._new_sheet_state()
            self.sheets.append((Grid(given.get("table:name", "")), {}))
        elif tag == "style:style":
            self._style = given.get("style:name", "")
            parent = given.get("style:parent-style-name", "")
            self._styles[self._style] = self._styles.get(parent, Font())
        elif tag == "style:text-properties" and self._open[-2] == "style:style":
            position = given.get("style:text-position", "0")
            line = given.get(f"{_LINE}-style") or given.get(f"{_LINE}-type")
            struck = line != "none" if line else self._styles[self._style].struck
            self._styles[self._style] = Font(not position.startswith(("0", "-", "sub")), struck)

    def _end(self, tag: str) -> None:
        self._open.pop()
        if self._aside:
            self._aside -= 1
        elif tag in _CELLS:
            self._end_cell()
        elif tag == "text:span":
            self._fonts.pop()
        elif tag == "table:table-row":
            self._end_row()

    def _in_comment(self) -> bool:
        return "office:annotation" in self._open[-_DEEPEST_TEXT:]

    def _text(self, text: str) -> None:
        if "text:p" not in self._open[-_DEEPEST_TEXT:]:
            return
        if self._aside:
            self._look.drawn += text
        elif self._in_comment():
            self._look.comment += text
        else:
            self._look.runs.append(TextRun(text, *self._fonts[-1]))

    def _columns(self, given: dict[str, str]) -> None:
        first = len(self._column_styles)
        count = min(int(given.get("table:number-columns-repeated", 1)), LAST_COLUMN - first)
        self._column_styles += [given.get("table:default-cell-style-name", "")] * count
        if given.get("table:visibility", "visible") != "visible":
            self.sheets[-1][0].hidden_columns.update(range(first, first + count))

    def _start_cell(self, given: dict[str, str]) -> None:
        of_column = "".join(self._column_styles[self._column : self._column + 1])
        default = self._row_attributes.get("table:default-cell-style-name", of_column)
        font = self._styles.get(given.get("table:style-name", default), Font())
        self._fonts = [Font(struck=font.struck)]
        self._repeats = int(given.get("table:number-columns-repeated", 1))
        self._look = Look(
            struck=font.struck,
            has_value="office:value-type" in given,
            is_formula="table:formula" in given,
            is_percentage=given.get("office:value-type") == "percentage",
            is_error=given.get("calcext:value-type") == "error",
        )
        down, across = (int(given.get(f"table:number-{a}-spanned", 1)) for a in ("rows", "columns"))
        if down > 1 or across > 1:
            area = Area(self._row, self._column, self._row + down - 1, self._column + across - 1)
            self._merged += area.size
            check_merged(self._merged)
            self.sheets[-1][0].merged.append(area)

    def _end_cell(self) -> None:
        look, end = self._look, self._column + self._repeats
        if look.has_value or look.is_formula or look.runs or look.drawn:
            self._width = max(self._width, end)
            check_cells(self._width)
            self._row_looks |= dict.fromkeys(range(self._column, end), look)
        self._column, self._look = end, Look()

    def _end_row(self) -> None:
        grid, looks = self.sheets[-1]
        count = int(self._row_attributes.get("table:number-rows-repeated", 1))
        rows = range(self._row, self._row + count)
        if self._row_looks:
            self._filled_rows, self._height = self._filled_rows + count, rows.stop - 1
            # calamine fills the whole rectangle, so its empty cells count too.
            cells = self._earlier_cells + self._width * self._height
            check_size(self._filled_rows, cells, self._most_rows)
            looks |= {(row, c): look for row in rows for c, look in self._row_looks.items()}
            if self._row_attributes.get("table:visibility", "visible") != "visible":
                grid.hidden_rows.update(rows)
        self._row = rows.stop
