"""The sheets of an OpenDocument workbook: values through calamine, their looks from a survey."""

import io
import math
import re
from typing import Any

from python_calamine import CalamineWorkbook, SheetVisibleEnum

from hpmuq.core.errors import InputError
from hpmuq.io.tables.sheet import Sheet, quoted, tidy
from hpmuq.io.tables.workbooks.grid import UNCOMPUTED, Cell, cell_of, cell_of_runs
from hpmuq.io.tables.workbooks.number_format import Dress
from hpmuq.io.tables.workbooks.ods_survey import Look, OdsSurvey

_AROUND_NUMBER = re.compile(
    r"(?P<before>\D*?)[-−]?(?P<digits>[.,]?\d(?:[\d.,'’\s]*\d)?)(?P<power>[eE][-+]?\d+)?[.,]?"
    r"(?P<after>.*)",
    re.DOTALL,
)
_SCALES = (1e-3, 1e-6, 1e-9)  # by which a format can divide what it shows


def read_ods(content: bytes, parts: dict[str, bytes], most_rows: int) -> list[Sheet]:
    """Return a table for each sheet."""
    if b"encryption-data" in parts.get("META-INF/manifest.xml", b""):
        raise InputError("a workbook with a password; save it without one, or as CSV")
    survey = OdsSurvey(most_rows)
    for name in ("styles.xml", "content.xml"):
        survey.read(parts.get(name, b"<none/>"))
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    sheets = []
    about_each = {about.name: about for about in book.sheets_metadata}
    for grid, looks in survey.sheets:
        about = about_each[grid.name]
        sheet = book.get_sheet_by_name(about.name)
        values, (top, left) = sheet.to_python(), sheet.start or (0, 0)
        by_place = {
            (top + i + 1, left + j): value
            for i, row in enumerate(values)
            for j, value in enumerate(row)
            if value != ""
        }
        grid.hidden = about.visible != SheetVisibleEnum.Visible
        for place in by_place.keys() | looks.keys():
            grid.cells[place] = _cell(by_place.get(place), looks.get(place, Look()))
        sheets.append(grid.sheet(most_rows))
    return sheets


def _cell(value: Any, look: Look) -> Cell:
    shown = "".join(run.text for run in look.runs).strip()
    if value is None and look.is_formula and not (look.has_value or look.has_text):
        return Cell("(a formula)", fault=UNCOMPUTED)
    if value is None or isinstance(value, str) or look.is_error:
        # calamine adds the text of a drawing to that of its cell.
        cell = cell_of_runs(look.runs) if shown or look.drawn else Cell(value or "")
    else:
        is_number = isinstance(value, int | float) and look.has_text
        cell = cell_of(value, _dress(value, shown, look.is_percentage) if is_number else Dress())
        cell.struck = look.struck
    cell.is_formula = look.is_formula
    if look.comment:
        cell.comment(look.comment)
    if look.drawn:
        cell.remark(f"has a text box that says {quoted(tidy(look.drawn))}")
    return cell


def _dress(value: float, shown: str, is_percentage: bool) -> Dress:
    """What a format added, from the text that the file keeps of the cell as it was shown."""
    found = _AROUND_NUMBER.fullmatch(shown)
    if found is None:
        return Dress(shown, shows_value=False)
    before, after = found["before"], found["after"]
    if value < 0:
        before, after = before.strip("( "), after.strip(") ")
    if is_percentage:
        return Dress(before, after or "%", 100.0)
    if re.match(r" ?/ ?\d", after):  # a fraction
        return Dress()
    fitting = (
        f for f in (1.0, *_SCALES) if found["power"] or _rounds_to(value * f, found["digits"])
    )
    factor = next(fitting, None)
    return Dress(before, after, factor) if factor else Dress(shown, shows_value=False)


def _rounds_to(value: float, digits: str) -> bool:
    """Whether some digits show a value, under either decimal mark."""
    for mark in ".,":
        whole, _, fraction = (re.sub(r"\D", "", part) for part in digits.partition(mark))
        if math.isclose(abs(value), float(f"0{whole}.{fraction}"), abs_tol=10.0 ** -len(fraction)):
            return True
    return False
