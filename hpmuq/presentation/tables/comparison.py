"""Tables of results side by side."""

import itertools
from collections.abc import Iterator

from hpmuq.analysis.compare import Comparison, Entry
from hpmuq.presentation.tables.table import Table
from hpmuq.presentation.wording import (
    output_interval,
    quantity_interval,
)
from hpmuq.problem.outputs import OUTPUTS

_THRESHOLDS = ("typical.threshold", "new_unit.threshold")
_MOST_ROWS = 60


def comparison_tables(result: Comparison) -> Iterator[Table]:
    """The results, and the keys in which their studies differ."""

    def cell(name: str, entry: Entry | None) -> str:
        if entry is None:
            return "–"
        interval, output = entry.interval or (entry.value,) * 2, name.partition(" ")[0]
        if output in OUTPUTS:
            return output_interval(output, entry.value, interval)
        if entry.interval is None:
            return f"{entry.value:.2f}"
        return quantity_interval(entry.value, interval, "J" if name in _THRESHOLDS else "")

    rows = [("Title", *result.titles.values())]
    for name, entries in itertools.islice(result.quantities.items(), _MOST_ROWS):
        output, space, rest = name.partition(" ")
        label = OUTPUTS[output].label + space + rest if output in OUTPUTS else name
        rows.append((label, *(cell(name, entries.get(each)) for each in result.titles)))
    left = len(result.quantities) - _MOST_ROWS
    note = f"{left:,} more are in the CSV file and the JSON." if left > 0 else ""
    yield Table("Medians and intervals", ("", *result.titles), rows, note)
    if result.differences:
        rows = [
            (key, *(values.get(label) or "–" for label in result.titles))
            for key, values in result.differences.items()
        ]
        yield Table("Where the studies differ", ("Key", *result.titles), rows)
