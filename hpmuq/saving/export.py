"""The main table of a result as CSV."""

from pathlib import Path
from typing import Any

import pandas as pd

from hpmuq.analysis.calibration import Calibration
from hpmuq.analysis.prepared.outputs import OUTPUTS
from hpmuq.analysis.sweeps import Sweep
from hpmuq.core.result import Result, ends
from hpmuq.core.text import printable
from hpmuq.core.warnings import codes
from hpmuq.presentation.wording import axis_label, unit_of
from hpmuq.uq.results import ModelResult


def write_csv(result: Result, path: Path) -> None:
    """Write the table. Every row names the warnings, so that they survive a copy and paste."""
    frame = result.to_pandas().reset_index()
    if isinstance(result, Calibration):
        frame = _with_classes(frame, result)
    if isinstance(result, Sweep):
        units = {axis.name: axis.unit for axis in result.axes}
        for name, output in OUTPUTS.items():
            units |= {column: output.unit for column in frame if column.startswith(name)}
        frame = frame.rename(columns={name: axis_label(name, unit) for name, unit in units.items()})
    elif not isinstance(result, ModelResult) and "input" not in frame:  # indices have no unit
        for column in {"quantity", "output"} & set(frame):
            frame["unit"] = frame[column].map(unit_of)
    frame["warnings"] = " ".join(codes(result.warnings))
    frame.map(_inert).to_csv(path, index=False)


def _with_classes(frame: pd.DataFrame, result: Calibration) -> pd.DataFrame:
    """Each row's class, and after those of the chosen class the rows of every other."""
    of_class = frame["level"] == "class"
    classes = frame["name"].map({name: each.class_name for name, each in result.sources.items()})
    frame["class"] = classes.mask(of_class, result.class_name)
    others = [
        {"level": "class", "name": kind, "quantity": quantity, "median": value.median}
        | ends(value.interval)
        | {"class": name}
        for name, curves in result.classes.items()
        if name != result.class_name
        for kind, curve in curves.items()
        for quantity, value in (("threshold", curve.threshold), ("slope", curve.slope))
    ]
    own, sources = (frame[rows].to_dict("records") for rows in (of_class, ~of_class))
    return pd.DataFrame([*own, *others, *sources])


def _inert(cell: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets the apostrophe that keeps it text."""
    if isinstance(cell, tuple):
        return " ".join(map(repr, cell)) if len(cell) > 1 else cell[0]
    if not isinstance(cell, str):
        return cell
    text = printable(cell)
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text
