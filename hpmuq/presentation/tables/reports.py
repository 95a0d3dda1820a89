"""Tables of a reports file, as it was read."""

from collections.abc import Iterator

from hpmuq.core.digits import with_prefix
from hpmuq.io.evidence.columns import NUMERIC
from hpmuq.io.evidence.records import ENERGIES, Report, Reports
from hpmuq.presentation.tables.table import Table


def reports_tables(reports: Reports) -> Iterator[Table]:
    """How a file was read."""
    yield Table("Layout", ("Property", "Found"), list(reports.layout.items()))
    yield Table(
        f"{len(reports.rows):,} reports",
        ("Row", "Source", "Class", "Kind", "Values"),
        [(str(r.row), r.source, r.class_name, r.kind, _values(r)) for r in reports.rows],
    )


def _values(report: Report) -> str:
    return ", ".join(
        f"{name} = {with_prefix(value, 'J', 6) if name in ENERGIES else value}"
        for name in NUMERIC
        if (value := getattr(report, name)) is not None
    )
