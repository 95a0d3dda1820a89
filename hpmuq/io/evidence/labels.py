"""Labels that are no names: summaries, ditto marks, dashes, and blanks under a name."""

import re
from collections.abc import Mapping
from dataclasses import replace

from hpmuq.core.errors import InputError
from hpmuq.io.evidence.records import Kind, Report
from hpmuq.io.evidence.words import is_no_name
from hpmuq.io.tables.body import Column
from hpmuq.io.tables.findings import Findings
from hpmuq.io.tables.notation import LONGEST_VALUE, is_ditto, without_footnotes
from hpmuq.io.tables.sheet import Row, quoted

_CENTRE = (
    r"(?:(?:grand|sub|geo|geom|geometric|arithmetic|harmonic|weighted|overall|pooled|log)"
    r"[-. ]{0,2})?(?:totals?|sum|means?|averages?|avg|medians?)"
)
_SCATTER = (
    r"(?:geo\w*\.? )?(?:st(?:an)?d(?:ard)?|st)[._ ]{0,2}(?:dev(?:iation)?|err(?:or)?)|variance"
    r"|minimum|maximum|overall|summary|pooled|combined|all (?:sources|studies|data)"
    r"|\d\d ?% ?ci|\d+\w\w percentile|(?:lower|upper) quartile"
)
_SUMMARY = re.compile(
    rf"(?:{_CENTRE}|{_SCATTER})(?: ?(?:[(,:±]|\+/-| of | for | over | all\b| values?\b).*)?\.?"
    r"|.* \(?(?:sub)?(?:total|mean|average)\)?:?",
    re.IGNORECASE,
)
#: These are summaries beside another one. Alone they may be names: a Dr Min, or a source SD.
_SHORT_SUMMARY = re.compile(
    r"(?:min|max|s\.?d|gsd|std|s\.?e|sem|cv|var|iqr|q[13]|range|count|mode|all|[25]5%|[57][05]%)\.?:?",
    re.IGNORECASE,
)
_LIKE_SUMMARY = re.compile(rf"{_CENTRE}\b.*|min\.?|max\.?|s\.?d\.?|std", re.IGNORECASE)
#: The source of counts that name none.
_UNNAMED_COUNTS = "counts"


def summaries(rows: list[Row], columns: Mapping[str, Column], findings: Findings) -> dict[int, str]:
    """The label of each row that sums up others, by the row's number."""
    labels = [without_footnotes(_label(row, columns)[:LONGEST_VALUE]) for row in rows]
    short = [bool(_SHORT_SUMMARY.fullmatch(label)) for label in labels]
    found = {}
    for place, (row, label) in enumerate(zip(rows, labels, strict=True)):
        beside = (labels[i] for i in (place - 1, place + 1) if 0 <= i < len(rows))
        others = [other for other in beside if other != label]
        in_company = any(_SUMMARY.fullmatch(o) or _SHORT_SUMMARY.fullmatch(o) for o in others)
        follows = place > 0 and rows[place - 1].number in found
        if (
            _SUMMARY.fullmatch(label)
            or (short[place] and in_company)
            or (label in ("n", "N") and follows)
        ):
            found[row.number] = label
        elif _LIKE_SUMMARY.fullmatch(label):
            findings.add("summary_suspected", f"{row.place} ({quoted(label)})")
    return found


def _label(row: Row, columns: Mapping[str, Column]) -> str:
    """The source of a row or, where it has none, its first text."""
    source = row.cell(columns["source"].index) if "source" in columns else ""
    return source or next(cell for cell in row.cells if cell)


def without_dittos(
    row: Row, above: Row | None, columns: Mapping[str, Column], findings: Findings
) -> Row:
    """A row with each ditto mark replaced by the cell above it."""
    for column in columns.values():
        if is_ditto(row.cell(column.index)):
            place = row.place_under(column.heading)
            if above is None or not (text := above.cell(column.index)):
                raise InputError(f"{place}: a ditto mark has nothing above it; write the value")
            findings.add("cells_filled", f"{place} as {quoted(text)}")
            cells = [*row.cells[: column.index], text, *row.cells[column.index + 1 :]]
            row = replace(row, cells=cells, exact=row.exact | (above.exact & {column.index}))
    return row


class SourceNamer:
    """Names the source of each row in turn. An empty cell continues a block of like rows."""

    def __init__(self, columns: Mapping[str, Column], findings: Findings) -> None:
        self._column, self._findings = columns.get("source"), findings
        self._block: tuple[str, Kind | None] = ("", None)

    def open_block(self, row: Row) -> None:
        """Take note of a row without values, whose name may head the rows after it."""
        if self._column and (name := row.cell(self._column.index)):
            self._block = ("" if is_no_name(name) else name, None)

    def named(self, report: Report, row: Row) -> Report:
        """The report with its source."""
        if self._column is None:
            self._findings.add("no_source_column")
            return replace(report, source=self._stand_in(report, row))
        name, place = row.cell(self._column.index), row.place_under(self._column.heading)
        if not name:
            name, kind = self._block
            if not name or kind not in (None, report.kind):
                raise InputError(f"{place}: empty; name the source")
            self._findings.add("cells_filled", f"{place} as {quoted(name)}")
        elif is_no_name(name) or name.lower() == "unknown":
            self._findings.add("source_unnamed", f"{row.place} ({quoted(name)})")
            name = self._stand_in(report, row)
        self._block = (name, report.kind)
        return replace(report, source=name)

    def _stand_in(self, report: Report, row: Row) -> str:
        """Counts at one energy say little alone, so those of a class are taken for one series."""
        if report.kind != "counts":
            return row.place
        return f"{_UNNAMED_COUNTS} ({report.class_name})" if report.class_name else _UNNAMED_COUNTS
