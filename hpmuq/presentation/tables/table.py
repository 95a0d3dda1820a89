"""One table."""

from collections.abc import Sequence
from dataclasses import dataclass

#: The headings of the columns that hold users' own words, which are never numbers or symbols.
_NAMES = {"Source", "Device", "Class", "Note", "Key"}


@dataclass(frozen=True)
class Table:
    """Plain text throughout."""

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""
    #: Whether the page folds it away, as it does any long table.
    folded: bool = False
    #: Whether the terminal must not cut it short.
    whole: bool = False

    def holds_names(self, place: int) -> bool:
        """Whether a column's cells are to be shown exactly as they are."""
        return self.columns[place] in _NAMES
