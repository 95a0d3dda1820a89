"""The table of the forms."""

from collections.abc import Iterator, Sequence

from hpmuq.analysis.prepared.form_costs import FormRow, Listed, is_listed
from hpmuq.presentation.form_words import form_words
from hpmuq.presentation.tables.table import Table
from hpmuq.presentation.wording import probability_interval


def form_tables(listed: Listed, rows: Sequence[FormRow]) -> Iterator[Table]:
    """P_kill,tot in each form. A result of an earlier release has none."""

    def cell(row: FormRow) -> str:
        middle, *ends = row.totals()
        return probability_interval(middle, ends or (middle, middle))

    if rows:
        yield Table(
            "The forms of the model",
            ("Form", "P_kill,tot", "In a study"),
            [
                (
                    form_words(row.names()) + (" (this study)" if is_listed(listed, row) else ""),
                    cell(row),
                    ", ".join(row.names().values()),
                )
                for row in rows
            ],
            "The inputs are the same in every row. Only the assumptions differ.",
        )
