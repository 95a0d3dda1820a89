"""Tables of results side by side."""

from collections.abc import Iterator, Sequence

from hpmuq.analysis.compare import INDEX_OF, Comparison, Entry, point_names, shown_labels
from hpmuq.analysis.differences import PairedDifference
from hpmuq.analysis.prepared.outputs import OUTPUTS, P_TOTAL
from hpmuq.core.digits import alike, significant
from hpmuq.presentation.tables.table import Table
from hpmuq.presentation.wording import named, output_interval, percent, quantity_interval, unit_of

_DEVICES = {"typical": "Typical device", "new_unit": "New device"}
_MOST_ROWS = 60
_RAREST = 0.001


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


def signed_interval(median: float, interval: Sequence[float] | None) -> str:
    """A difference with its interval, each number with its sign."""
    values = [median, *interval] if interval and interval[0] < interval[1] else [median]
    sizes = [abs(value) for value in values]
    if values[1:] and all(sizes):
        texts = alike(sizes, width=min(values[2] - values[1], 0.9))
    else:
        texts = [significant(size, 2) for size in sizes]
    middle, *ends = (
        ("+" if value > 0 else "−" if value < 0 else "") + text
        for value, text in zip(values, texts, strict=True)
    )
    return f"{middle} ({' to '.join(ends)})" if ends else middle


def chance(share: float) -> str:
    """The share of draws with one sign. Draws cannot show that the other sign never occurs."""
    if min(share, 1 - share) < _RAREST:
        return f"under {percent(_RAREST)}" if share < _RAREST else f"over {percent(1 - _RAREST)}"
    return f"{100 * share:.{1 if min(share, 1 - share) < 0.05 else 0}f} %"


def _difference_rows(label: str, found: PairedDifference) -> Iterator[tuple[str, ...]]:
    paired, grid = "yes" if found.paired else "no", found.grid
    if grid is None:
        higher = chance(found.probability_higher or 0.0)
        yield label, signed_interval(found.median, found.interval), higher, paired
        return
    for at, point in enumerate(point_names(grid.axes)):
        interval = (grid.low[at], grid.high[at]) if grid.low else None
        higher = chance(grid.probability_higher[at]) if grid.low else "–"
        yield f"{label} at {point}", signed_interval(grid.median[at], interval), higher, paired


def _left_out(count: int) -> str:
    left = count - _MOST_ROWS
    return f"{left:,} more are in the CSV file and the JSON." if left > 0 else ""


def difference_tables(result: Comparison) -> Iterator[Table]:
    """Each later P_kill,tot minus the first."""
    found, shown = result.paired_differences, shown_labels(result)
    if not found:
        return
    rows = [row for label, each in found.items() for row in _difference_rows(shown[label], each)]
    level = percent(next(iter(found.values())).level)
    yield Table(
        f"P_kill,tot minus that of {next(iter(shown.values()))}",
        ("", f"Median ({level} interval)", "Probability of being higher", "Paired"),
        rows[:_MOST_ROWS],
        _left_out(len(rows)),
    )


def comparison_tables(result: Comparison) -> Iterator[Table]:
    """The results, how far they differ, what drives them, and the keys in which they differ."""
    labels, headings = list(result.titles), shown_labels(result).values()
    drivers = {name: each for name, each in result.quantities.items() if name.startswith(INDEX_OF)}
    names = [name for name in result.quantities if name not in drivers]
    names.sort(key=lambda name: not name.startswith(P_TOTAL.name))
    if names:
        rows = [
            (_label(name), *(_cell(name, result.quantities[name].get(each)) for each in labels))
            for name in names[:_MOST_ROWS]
        ]
        yield Table("Medians and intervals", ("", *headings), rows, _left_out(len(names)))
    yield from difference_tables(result)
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
