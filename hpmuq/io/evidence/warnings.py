"""What a user should be told about a reports table that could be read."""

import re

from hpmuq.io.evidence.energies import joules_per
from hpmuq.io.evidence.headings import HOW_TO_MAP
from hpmuq.io.evidence.records import Report
from hpmuq.io.files.reading import GUESSED
from hpmuq.io.tables.findings import Findings
from hpmuq.io.tables.header import Located
from hpmuq.io.tables.sheet import quoted

#: The messages beside those that any table can draw. ``{}`` stands for the places.
MESSAGES = {
    "column_ignored": "These columns were not used: {}. If one bears on the numbers, rename it or "
    f"say what it means ({HOW_TO_MAP}); if not, give it the name ignore.",
    "column_guessed": "The meaning of these columns was guessed: {}. To confirm or change that, "
    f"rename them or say what they mean ({HOW_TO_MAP}).",
    "cell_simplified": "Only the number was read from these cells: {}. Any ±, 'about', bracket or "
    "footnote mark was left out. Give an uncertainty in the column sd_ln, where 0.2 is about 20 %.",
    "cells_filled": "Empty cells and ditto marks were read as the cell above: {}. If that is "
    "wrong, fill them in.",
    "source_unnamed": "These rows name no source: {}. Each was taken for a source of its own, "
    "except that rows of counts were taken for one series. Name their sources.",
    "no_source_column": "With no source column, each row was taken for a source of its own, except "
    "that rows of counts were taken for one series. Add the column if that is wrong.",
    "summary_suspected": "These were read as sources, but may sum up other rows: {}. If so, "
    "delete them.",
    "e50_unused": "E50 was left out of {}, where the other values set the curve. To use E50 "
    "instead, delete those.",
    "unit_overridden": "A cell's own unit was used in place of that of its row or column: {}. "
    "Check which is right.",
    "names_merged": "Names that differ only in letter case or punctuation were taken for one: {}. "
    "If they are not the same, rename one.",
    "names_similar": "These names are nearly the same, but were kept apart: {}. If they are one, "
    "spell them alike.",
    "source_in_several_classes": "{} report on several classes, and count as one source in each. "
    "Check their classes.",
    "class_missing": "{} name no class, and form the class '(no class)'. Fill in their class.",
    "unusual_value": "These values are far from usual: {}. Check the unit of an energy, and that "
    "sd_ln is no percentage.",
    "encoding_guessed": "The file was read as Windows-1252; check the names {}. If they are "
    "garbled, save it as UTF-8.",
    "synthetic_data": "The reports are marked synthetic: they describe nothing real.",
}
_USUAL_ENERGIES = (1e-12, 1e3)  # J
_LARGEST_USUAL_SD_LN = 2  # a factor of 7
_UNIT_IN_TITLE = re.compile(
    r"(?:\bin |[(\[:] ?)([pnuµμmk]?J|(?:milli|micro|nano|)joules?)\b(?!\. \w)"
)
_DENIALS = ("", "no", "n", "false", "0")
_DENIED = r"(?<!not )(?<!non-)(?<!non )(?<!no )(?<!than )(?<!nothing )(?<!n't )"
#: In a title, the word is about the data unless it is the start of another term.
_SYNTHETIC = re.compile(
    rf"{_DENIED}\bsynthetic\b(?![- ](?:aperture|vision|jet|fib(?:re|er)|rubber|resin|polymer|oil|"
    r"diamond|material|fabric|composite|quartz|sapphire|leather|biology)|[:?]? (?:no|false)$)",
    re.IGNORECASE,
)
#: In a remark on a row, it must stand alone or come before a word for data.
_SYNTHETIC_ROW = re.compile(
    rf"{_DENIED}\bsynthetic\b(?![- ](?!data|example|value|number|report|source|row|test|set|sample|"
    r"result|count|threshold|lab|study|case|only|and\b|for\b|from\b)[a-z]{3})",
    re.IGNORECASE,
)


def check_content(
    table: Located, reports: list[Report], encoding_stated: bool, findings: Findings
) -> None:
    """Note energies and names that may have been misread, and data that are not real."""
    low, high = _USUAL_ENERGIES
    line = "column" if table.header.turned else "row"
    for report in reports:
        far = any(not low <= energy <= high for energy in report.energies())
        if far or (report.sd_ln or 0) >= _LARGEST_USUAL_SD_LN:
            findings.add("unusual_value", f"{line} {report.row}")
        guessed = table.sheet.encoding == GUESSED and not encoding_stated
        if guessed and not (report.source + report.class_name).isascii():
            findings.add("encoding_guessed", report.source)
    if _marked_synthetic(table, reports):
        findings.add("synthetic_data")


def check_titles(table: Located, units_used: set[float], findings: Findings) -> None:
    """Note a title that states a unit which no value was read in."""
    for title in table.titles():
        if any(joules_per(unit) not in units_used for unit in _UNIT_IN_TITLE.findall(title)):
            findings.add("note_ignored", f"the title {quoted(title)}")


def _marked_synthetic(table: Located, reports: list[Report]) -> bool:
    read = {report.row for report in reports}
    free = [*table.titles(), *(" ".join(row.cells) for row in table.body if row.number not in read)]
    free += [name for report in reports for name in (report.source, report.class_name)]
    for index, heading in enumerate(table.header.cells):
        cells = (row.cell(index).lower() for row in table.body)
        if "synthetic" in heading.lower() and any(cell not in _DENIALS for cell in cells):
            free.append(heading)
    remarks = (cell for row in table.body if row.number in read for cell in row.cells)
    return any(_says(_SYNTHETIC, text) for text in free) or any(
        _says(_SYNTHETIC_ROW, cell) for cell in remarks
    )


def _says(pattern: re.Pattern[str], cell: str) -> bool:
    return "synthetic" in cell.lower() and bool(pattern.search(cell))
