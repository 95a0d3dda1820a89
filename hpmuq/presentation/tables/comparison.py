"""Tables of results side by side."""

from collections.abc import Iterator

from hpmuq.analysis.compare import INDEX_OF, Comparison, Entry, shown_labels
from hpmuq.analysis.prepared.outputs import OUTPUTS, P_TOTAL
from hpmuq.presentation.tables.table import Table
from hpmuq.presentation.wording import named, output_interval, quantity_interval, unit_of

_DEVICES = {"typical": "Typical device", "new_unit": "New device"}
_MOST_ROWS = 60


def _label(name: str) -> str:
    output, space, rest = name.partition(" ")
    if output in OUTPUTS:
        return OUTPUTS[output].label + space + rest
    device, _, quantity = name.partition(".")
    return f"{_DEVICES[device]}: {quantity}" if device in _DEVICES else name


def _cell(name: str, entry: Entry | None) -> str:
    if entry is None:
        return "–"
    interval, output = entry.interval or (entry.value,) * 2, name.partition(" ")[0]
    if output in OUTPUTS:
        return output_interval(output, entry.value, interval)
    return quantity_interval(entry.value, interval, unit_of(name))


def comparison_tables(result: Comparison) -> Iterator[Table]:
    """The results, what drives them, and the keys in which their studies differ."""
    labels, headings = list(result.titles), shown_labels(result).values()
    drivers = {name: each for name, each in result.quantities.items() if name.startswith(INDEX_OF)}
    names = [name for name in result.quantities if name not in drivers]
    names.sort(key=lambda name: not name.startswith(P_TOTAL.name))
    if names:
        rows = [
            (_label(name), *(_cell(name, result.quantities[name].get(each)) for each in labels))
            for name in names[:_MOST_ROWS]
        ]
        left = len(names) - _MOST_ROWS
        note = f"{left:,} more are in the CSV file and the JSON." if left > 0 else ""
        yield Table("Medians and intervals", ("", *headings), rows, note)
    if drivers:
        ranked = sorted(drivers.items(), key=lambda item: -max(e.value for e in item[1].values()))
        rows = [
            (
                named(name.removeprefix(INDEX_OF)),
                *(f"{each[label].value:.2f}" if label in each else "–" for label in labels),
            )
            for name, each in ranked
        ]
        yield Table("What drives P_kill,tot: total Sobol indices", ("Input", *headings), rows)
    differences = dict(result.differences)
    if len(set(result.titles.values())) > 1 and labels != list(result.titles.values()):
        differences["title"] = dict(result.titles)
    if differences:
        rows = [
            (key, *(values.get(label) or "–" for label in labels))
            for key, values in differences.items()
        ]
        yield Table("Where the studies differ", ("Key", *headings), rows)
