"""Tables of results side by side."""

from collections.abc import Iterator

from hpmuq.analysis.compare import Comparison, Entry
from hpmuq.presentation.tables.table import Table
from hpmuq.presentation.wording import (
    OUTPUT_NAMES,
    with_interval,
)

_THRESHOLDS = ("typical.threshold", "new_unit.threshold")


def comparison_tables(result: Comparison) -> Iterator[Table]:
    """The results, and the keys in which their studies differ."""

    def cell(entry: Entry | None) -> str:
        if entry is None:
            return "–"
        if entry.interval is None:
            return f"{entry.value:.4g}"
        return with_interval(entry.value, entry.interval, entry.errors)

    rows = [("Title", *result.titles.values())]
    for name, entries in result.quantities.items():
        label = OUTPUT_NAMES.get(name, f"{name} (J)" if name in _THRESHOLDS else name)
        rows.append((label, *(cell(entries.get(each)) for each in result.titles)))
    yield Table("Medians and intervals", ("", *result.titles), rows)
    if result.differences:
        rows = [
            (key, *(values.get(label) or "–" for label in result.titles))
            for key, values in result.differences.items()
        ]
        yield Table("Where the studies differ", ("Key", *result.titles), rows)
