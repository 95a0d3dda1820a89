"""The notes on each row: those in columns of notes, and the footnotes that its cells point to."""

import re

from hpmuq.io.evidence.columns import Columns
from hpmuq.io.tables.findings import Findings
from hpmuq.io.tables.header import Located
from hpmuq.io.tables.notation import LONGEST_VALUE, is_blank, is_number
from hpmuq.io.tables.sheet import Row, quoted

_MARK = re.compile(r"\*+|[†‡§¶]+|[ᵃᵇᶜᵈᵉᶠᵍʰ]|[⁰¹²³⁴⁵⁶⁷⁸⁹]+|\[[a-z\d]{1,2}\]|\([a-z]\)")


class Notes:
    """Finds the notes on rows. No note changes a number, so each is named in a warning."""

    def __init__(self, table: Located, columns: Columns, findings: Findings) -> None:
        self._columns, self._findings = columns, findings
        self._numeric = columns.numeric()
        self._footnotes: dict[str, str] = {}
        for row in (*table.above, *table.body):
            text = " ".join(filter(None, row.cells))
            mark = _MARK.match(text)
            if mark and text != mark[0] and not any(is_number(row.cell(i)) for i in self._numeric):
                self._footnotes[mark[0]] = text

    def on(self, row: Row) -> str:
        """All the notes on a row, as one text."""
        cells = (row.cell(column.index) for column in self._columns.notes)
        notes = [cell for cell in cells if not is_blank(cell)]
        for note in notes:
            self._findings.add("note_ignored", f"{row.place} ({quoted(note)})")
        marked = (cell[-LONGEST_VALUE:] for cell in row.cells if self._footnotes)
        for mark in dict.fromkeys(mark for cell in marked for mark in _MARK.findall(cell)):
            if footnote := self._footnotes.get(mark):
                typed = " and ".join(filter(None, map(row.cell, self._numeric)))
                self._findings.add("note_ignored", f"{row.place} ({quoted(footnote)}, on {typed})")
                notes.append(footnote)
        return "; ".join(notes)
