"""The reported values, as the calibration used them: one table for each kind of report."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from statistics import median

from hpmuq.core.digits import prefix_of, with_prefix
from hpmuq.io.evidence.records import ALL_CLASSES, ENERGIES, KINDS, CurvePoint, Report, Reports
from hpmuq.presentation.tables.reports import meanings_table
from hpmuq.presentation.tables.table import Table

_TITLES = {
    "range": "Reported ranges",
    "threshold": "Reported thresholds",
    "bound": "Reported bounds on a threshold",
    "counts": "Reported counts",
    "points": "Reported points of a curve",
    "extremes": "Reported lowest and highest energies of a response",
    "mean": "Reported mean energies of a response",
}
_HEADINGS = {"sd": "SD", "sd_ln": "Stated error of ln E", "pulse_width": "Pulse width"}
#: A table has one of these columns only if some row gives something other than this.
_USUAL = {"Class": ALL_CLASSES, "Pulses": "1"}
_ABSENT = "–"


def evidence_tables(reports: Reports) -> Iterator[Table]:
    """Every row that was used, with all energies in one unit, and then in words."""
    energies = [energy for report in reports.rows for energy in report.energies()]
    unit = prefix_of(median(energies or [1.0]))
    note = f"The rows are numbered as in {reports.file}."
    for kind in KINDS:
        if rows := [c for r in reports.rows if r.kind == kind for c in _cells(r, *unit)]:
            yield _table(_TITLES.get(kind, f"Reports of the kind {kind}"), rows, note)
    yield replace(meanings_table(reports), title="What each row was taken to mean", folded=True)


def _table(title: str, rows: Sequence[dict[str, str]], note: str) -> Table:
    columns = [c for c in rows[0] if any(row[c] not in ("", _USUAL.get(c)) for row in rows)]
    return Table(title, columns, [[row[c] or _ABSENT for c in columns] for row in rows], note)


def _cells(report: Report, factor: float, prefix: str) -> Iterator[dict[str, str]]:
    """The cells of a report by their headings. Each point of a curve gets a row."""

    def values(record: Report | CurvePoint, *names: str) -> dict[str, str]:
        found = {}
        for name in names:
            heading, value = _HEADINGS.get(name, name.capitalize()), getattr(record, name)
            if name in (*ENERGIES, "sd"):
                heading, value = f"{heading} ({prefix}J)", value and value / factor
            found[heading] = f"{value:.6g}" if isinstance(value, float) else _plain(value)
        return found

    who = {"Source": report.source, "Device": report.device, "Class": report.class_name}
    width = with_prefix(report.pulse_width, "s", 6) if report.pulse_width else ""
    how = {"Pulses": str(report.pulses), "Pulse width": width, "Row": str(report.row)}
    how["Note"] = report.note
    for point in report.points:
        yield who | values(point, "percent", "energy", "above", "below", "sd_ln") | how
    if not report.points:
        yield who | values(report, *KINDS[report.kind], "sd_ln") | how


def _plain(count: int | None) -> str:
    return "" if count is None else str(count)
