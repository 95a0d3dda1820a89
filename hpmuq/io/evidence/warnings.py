"""What a user should be told about a reports table that could be read."""

import re
from collections import defaultdict
from collections.abc import Iterable
from statistics import median_low

from hpmuq.core.digits import with_prefix
from hpmuq.io.evidence.columns import Columns
from hpmuq.io.evidence.energies import joules_per
from hpmuq.io.evidence.headings import HOW_TO_MAP
from hpmuq.io.evidence.records import Report
from hpmuq.io.files.reading import GUESSED
from hpmuq.io.tables.findings import Findings
from hpmuq.io.tables.header import Located
from hpmuq.io.tables.notation import is_blank
from hpmuq.io.tables.sheet import Row, quoted

#: What every warning about a reports table is about.
SUBJECT = "susceptibility.reports"
#: The messages beside those that any table can draw. ``{}`` stands for the places.
MESSAGES = {
    "column_ignored": "These columns were not used: {}. If one bears on the numbers, rename it or "
    f"say what it means ({HOW_TO_MAP}); if not, give it the name ignore.",
    "column_guessed": "The meaning of these columns was guessed: {}. To confirm or change that, "
    f"rename them or say what they mean ({HOW_TO_MAP}).",
    "cell_simplified": "Only the number was read from these cells: {}. Any ±, 'about', bracket or "
    "footnote mark was left out. To use an uncertainty, say in the heading what it is, as in "
    "'threshold ± SE' or 'threshold (95% CI)'.",
    "value_unused": "These values were not used: {}. Add what they need, or delete them.",
    "rows_excluded": "These rows are marked to be left out, and were: {}. Say why when you report "
    "the result.",
    "cells_assumed": "Other rows fill these cells in, so check what was assumed: {}. Fill them in "
    "too.",
    "tables_as_classes": "The file holds several tables, and each was taken for a class: {}. If "
    "they are about the same thing, delete the headers between them.",
    "tables_pooled": "Another table seems to start at {}, and all were pooled. If they are about "
    "different things, tell them apart in a class column.",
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
    "unusual_value": "These values are far from usual: {}. Check their units. An sd_ln is "
    "that of a logarithm: errors in per cent or in joules go under se or sd.",
    "encoding_guessed": "The file was read as Windows-1252; check the names {}. If they are "
    "garbled, save it as UTF-8.",
    "synthetic_data": "The reports are marked synthetic: they describe nothing real.",
}
_USUAL_ENERGIES = (1e-12, 1e3)  # J
_USUAL_WIDTHS = (1e-12, 1e-2)  # s
_LARGEST_USUAL_SD_LN = 2  # a factor of 7
#: From this on, an error may be no logarithm if its heading does not say that it is one.
_DOUBTFUL_SD_LN = 0.5
#: An energy this many times the middle one of its class, or so much less, may have another unit.
_FAR = 200
_LOGARITHM = re.compile(r"(?<![a-z])ln|ln(?![a-z])|log", re.IGNORECASE)
_HINTED = (
    *("e10", "e90", "threshold", "above", "below", "energy", "trials", "responses", "source"),
    *("class", "unit", "include", "device", "pulses", "pulse_width", "specimens"),
)
_ASSUMED = {"pulses": "one pulse", "pulse_width": "the study's width", "include": "yes"}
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


def hinted_names(table: Located, columns: Columns) -> list[str]:
    """The missing columns that an unknown heading may be a slip for. Few errors are logarithms."""
    is_log = any(_LOGARITHM.search(text) and "%" not in text for text in table.header.cells)
    present = {name for name, _ in columns.read()}
    return [name for name in (*_HINTED, *["sd_ln"] * is_log) if name not in present]


def check_blanks(
    rows: list[Row], reports: list[Report], columns: Columns, findings: Findings
) -> None:
    """Note each blank that was taken for a default, though other rows have a value there."""
    exposed = [row for row, report in zip(rows, reports, strict=True) if report.energy != 0]
    for name, assumed in _ASSUMED.items():
        blank = [row for row in exposed if is_blank(columns.text(row, name))]
        for row in blank if len(blank) < len(exposed) else ():
            place = row.place_under(columns.named[name].heading)
            findings.add("cells_assumed", f"{place} as {assumed}")


def check_content(
    table: Located,
    reports: list[Report],
    columns: Columns,
    encoding_stated: bool,
    findings: Findings,
) -> None:
    """Note values and names that may have been misread, and data that are not real."""
    line = "column" if table.header.turned else "row"
    errors = columns.named.get("sd_ln")
    is_doubtful = errors and not errors.unit and not _LOGARITHM.search(errors.heading)
    largest = _DOUBTFUL_SD_LN if is_doubtful else _LARGEST_USUAL_SD_LN
    far = _far_from_the_rest(reports)
    for report in reports:
        if unusual := _unusual(report, largest) or far.get(report.row):
            findings.add("unusual_value", f"{line} {report.row} ({unusual})")
        guessed = table.sheet.encoding == GUESSED and not encoding_stated
        if guessed and not (report.source + report.class_name + report.device).isascii():
            findings.add("encoding_guessed", report.source)
    if _marked_synthetic(table, reports):
        findings.add("synthetic_data")


def _unusual(report: Report, largest_sd_ln: float) -> str:
    """The first value of a report that is unusual in itself, or ``""``."""
    for energy in report.energies():
        if not _USUAL_ENERGIES[0] <= energy <= _USUAL_ENERGIES[1]:
            return with_prefix(energy, "J")
    if (width := report.pulse_width) and not _USUAL_WIDTHS[0] <= width <= _USUAL_WIDTHS[1]:
        return f"a pulse of {with_prefix(width, 's')}"
    sd_ln = max([report.sd_ln or 0, *(point.sd_ln or 0 for point in report.points)])
    return f"an sd_ln of {sd_ln:.3g}" if sd_ln >= largest_sd_ln else ""


def _far_from_the_rest(reports: list[Report]) -> dict[int, str]:
    """The rows whose energy is so far from those of their class that its unit may be wrong."""
    of_class: dict[str, dict[int, float]] = defaultdict(dict)
    series: dict[str, list[Report]] = defaultdict(list)
    for report in reports:
        if report.energy:
            series[report.source].append(report)
        elif energies := report.energies():
            of_class[report.class_name][report.row] = median_low(energies)
    for own in series.values():  # counts may span a wide range, so only their middle is compared
        middle = sorted(own, key=Report.energies)[len(own) // 2]
        of_class[middle.class_name][middle.row] = middle.energies()[0]
    far = {}
    for by_row in of_class.values():
        usual = median_low(by_row.values())
        for row, energy in by_row.items():
            if not usual / _FAR < energy < usual * _FAR:
                far[row] = f"{with_prefix(energy, 'J')}, beside {with_prefix(usual, 'J')}"
    return far


def check_titles(titles: Iterable[str], units_used: set[float], findings: Findings) -> None:
    """Note a title that states a unit which no value was read in."""
    for title in titles:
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
