"""The table of a sweep."""

import math

import numpy as np

from hpmuq.analysis.prepared.outputs import OUTPUTS, P_TOTAL
from hpmuq.analysis.sweeps import Sweep
from hpmuq.presentation.tables.table import Table
from hpmuq.presentation.wording import axis_label, output_interval, percent

_MOST_POINTS, FEW_POINTS = 60, 10


def sweep_table(result: Sweep, most: int = _MOST_POINTS) -> Table:
    """The outputs at up to ``most`` points, spread evenly. A short table has P_kill,tot alone."""
    shape = [len(axis.values) for axis in result.axes]
    count = math.prod(shape)
    names = [P_TOTAL.name] if most == FEW_POINTS else list(reversed(result.outputs))
    rows = []
    for at in np.rint(np.linspace(0, count - 1, min(count, most))).astype(int):
        places = zip(result.axes, np.unravel_index(at, shape), strict=True)
        point = (axis.labels[i] if axis.labels else f"{axis.values[i]:.6g}" for axis, i in places)
        bands = ((name, result.outputs[name]) for name in names)
        cells = (output_interval(n, b.median[at], (b.low[at], b.high[at])) for n, b in bands)
        rows.append((*point, *cells))
    notes = []
    if result.samples > 1:
        notes.append(f"Medians and {percent(result.level)} intervals of {result.samples:,} draws.")
    if count > most:
        notes.append(f"These are {most} of {count:,} points; the CSV file and the JSON have all.")
    inputs = (axis_label(axis.name, axis.unit) for axis in result.axes)
    return Table(
        "Sweep", (*inputs, *(OUTPUTS[name].label for name in names)), rows, " ".join(notes)
    )
