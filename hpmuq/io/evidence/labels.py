"""The source and the device of each row, where ditto marks, dashes and blanks stand for names."""

from collections.abc import Iterable
from dataclasses import replace

from hpmuq.core.errors import InputError
from hpmuq.io.evidence.columns import Columns
from hpmuq.io.evidence.records import Kind, Report
from hpmuq.io.evidence.words import is_no_name
from hpmuq.io.tables.body import Column
from hpmuq.io.tables.findings import Findings
from hpmuq.io.tables.notation import is_ditto
from hpmuq.io.tables.sheet import Row, quoted

#: The source of counts that name none.
_UNNAMED_COUNTS = "counts"
#: The kinds that are the same columns of a table, filled more or less fully.
_ALIKE: dict[Kind, Kind] = {"points": "range", "mean": "threshold"}


def without_dittos(
    row: Row, above: Row | None, columns: Iterable[Column], findings: Findings
) -> Row:
    """A row with each ditto mark replaced by the cell above it."""
    for column in columns:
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

    def __init__(self, columns: Columns, findings: Findings) -> None:
        self._columns, self._findings = columns, findings
        #: The parts of the name of the open block, the kind of its rows, and its last device.
        self._parts: list[str] = []
        self._kind: Kind | None = None
        self._device = ""

    def open_block(self, row: Row) -> None:
        """Take note of a row that gives no report, whose names may head the rows after it."""
        before, device = self._parts, self._columns.text(row, "device")
        if any(row.cell(column.index) for column in self._columns.sources):
            self._parts, self._kind = self._continued(row), None
            if all(map(is_no_name, self._parts)):
                self._parts = []
        if device or self._parts != before:
            self._device = "" if is_no_name(device) else device

    def named(self, report: Report, row: Row) -> Report:
        """The report with its source, and with the device of its block if it names none."""
        if not self._columns.sources:
            self._findings.add("no_source_column")
            return replace(report, source=self._stand_in(report, row))
        kind, before = _ALIKE.get(report.kind, report.kind), self._parts
        place = row.place_under(self._columns.sources[0].heading)
        typed = [row.cell(column.index) for column in self._columns.sources]
        is_alike = self._kind in (None, kind)
        if not any(typed) and not (before and is_alike):
            raise InputError(f"{place}: empty; name the source")
        parts = self._continued(row)
        name = " ".join(part for part in parts if not is_no_name(part))
        if parts != typed:
            self._findings.add("cells_filled", f"{place} as {quoted(name)}")
        if not name or name.lower() == "unknown":
            self._findings.add("source_unnamed", f"{row.place} ({quoted(' '.join(parts).strip())})")
            name = self._stand_in(report, row)
            parts = [name, *[""] * (len(parts) - 1)]
        device = report.device
        if self._device and not self._columns.text(row, "device") and parts == before and is_alike:
            device = self._device
            place = row.place_under(self._columns.named["device"].heading)
            self._findings.add("cells_filled", f"{place} as {quoted(device)}")
        self._parts, self._kind, self._device = parts, kind, device
        return replace(report, source=name, device=device)

    def _continued(self, row: Row) -> list[str]:
        """The parts of a row's name. An empty one is that above, up to the first that differs."""
        parts = [row.cell(column.index) for column in self._columns.sources]
        for index, above in enumerate(self._parts):
            if parts[index] not in ("", above):
                break
            parts[index] = above
        return parts

    def _stand_in(self, report: Report, row: Row) -> str:
        """Counts at one energy say little alone, so those of a class are taken for one series."""
        if report.kind != "counts":
            return row.place
        return f"{_UNNAMED_COUNTS} ({report.class_name})" if report.class_name else _UNNAMED_COUNTS
