"""Tables of a reports file, as it was read."""

from collections.abc import Iterator

from hpmuq.io.evidence.records import Reports
from hpmuq.presentation.tables.table import Table
from hpmuq.presentation.wording import counted


def reports_tables(reports: Reports) -> Iterator[Table]:
    """How a file was read."""
    yield Table("Layout", ("Property", "Found"), list(reports.layout.items()))
    yield meanings_table(reports)


def meanings_table(reports: Reports) -> Table:
    """What each row is taken to mean, with its notes and with what is assumed."""
    title = counted(len(reports.rows), "report")
    return Table(title, *reports.in_words(), note=" ".join(reports.assumptions))
