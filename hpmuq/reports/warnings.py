"""What a user should be told about a reports file that could be read."""

import re
from collections.abc import Iterator

from hpmuq.files.reading import GUESSED
from hpmuq.messages.text import listed
from hpmuq.messages.warnings import ResultWarning
from hpmuq.reports.records import Report
from hpmuq.tabular.sheet import Row, Sheet

_USUAL_ENERGIES = (1e-12, 1e3)
_SYNTHETIC = re.compile(r"(?<!not )(?<!non-)\bsynthetic\b", re.IGNORECASE)


def row_warnings(
    above_header: list[Row], skipped: list[str], overridden: list[str]
) -> Iterator[ResultWarning]:
    """The rows that were left out, and those in which a cell's unit beat another."""
    early = [f"row {row.number} (above the header)" for row in above_header if _holds_numbers(row)]
    if early or skipped:
        yield ResultWarning("rows_skipped", f"Not read as reports: {listed(early + skipped)}.")
    if overridden:
        yield ResultWarning("unit_overridden", f"Units differ within a row: {listed(overridden)}.")


def content_warnings(
    table: Sheet, reports: list[Report], encoding_stated: bool
) -> Iterator[ResultWarning]:
    """Energies and names that may have been misread, and data that are not real."""
    low, high = _USUAL_ENERGIES
    if rows := [f"row {r.row}" for r in reports if any(not low <= e <= high for e in r.energies())]:
        message = f"Energies far from usual, so check the unit: {listed(rows)}."
        yield ResultWarning("unusual_value", message)
    names = [r.source for r in reports if not (r.source + r.class_name).isascii()]
    if names and table.encoding == GUESSED and not encoding_stated:
        message = f"The file was read as Windows-1252; check the names {listed(names)}."
        yield ResultWarning("encoding_guessed", message)
    if any(_SYNTHETIC.search(cell) for row in table.rows for cell in row.cells):
        message = "The reports are marked synthetic: they describe nothing real."
        yield ResultWarning("synthetic_data", message)


def _holds_numbers(row: Row) -> bool:
    return sum(bool(re.fullmatch(r"[<>]?[\d.,]+ ?\w?J?", cell)) for cell in row.cells[1:]) > 1
