"""The table of a sweep."""

import itertools
import math
from collections.abc import Iterator

from hpmuq.analysis.sweeps import Sweep
from hpmuq.presentation.tables.table import Table
from hpmuq.presentation.wording import OUTPUT_NAMES, input_label, percent, roughly
from hpmuq.results.bands import Band

_MOST_POINTS = 60


def sweep_tables(result: Sweep) -> Iterator[Table]:
    """The first points of a sweep."""
    banded, outputs = result.samples > 1, dict(reversed(result.outputs.items()))

    def cell(band: Band, at: int) -> str:
        median = band.median[at]
        return roughly(median, (band.low[at], band.high[at])) if banded else f"{median:.4g}"

    points = itertools.product(*(axis.values for axis in result.axes))
    rows = [
        (*(f"{value:.6g}" for value in point), *(cell(band, at) for band in outputs.values()))
        for at, point in enumerate(itertools.islice(points, _MOST_POINTS))
    ]
    note = f"Medians and {percent(result.level)} intervals over {result.samples:,} draws. "
    note = note if banded else ""
    if rest := math.prod(len(axis.values) for axis in result.axes) - len(rows):
        note += f"{rest:,} more points are in the CSV file and the JSON."
    inputs = (input_label(axis.name) for axis in result.axes)
    yield Table("Sweep", (*inputs, *(OUTPUT_NAMES[name] for name in outputs)), rows, note)
