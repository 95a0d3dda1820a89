"""The main table of a result as CSV."""

from pathlib import Path
from typing import Any

from hpmuq.analysis.sweeps import Sweep
from hpmuq.messages.text import printable
from hpmuq.messages.warnings import codes
from hpmuq.presentation.wording import input_label
from hpmuq.results.base import Result


def write_csv(result: Result, path: Path) -> None:
    """Write the table. Every row names the warnings, so that they survive a copy and paste."""
    frame = result.to_pandas().reset_index()
    if isinstance(result, Sweep):
        units = {axis.name: input_label(axis.name) for axis in result.axes}
        frame = frame.rename(columns=units | {c: f"{c} (J)" for c in frame if "mean_energy" in c})
    frame["warnings"] = " ".join(codes(result.warnings))
    frame.map(_inert).to_csv(path, index=False)


def _inert(cell: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets the apostrophe that keeps it text."""
    if isinstance(cell, tuple):
        return " ".join(map(repr, cell)) if len(cell) > 1 else cell[0]
    if not isinstance(cell, str):
        return cell
    text = printable(cell)
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text
