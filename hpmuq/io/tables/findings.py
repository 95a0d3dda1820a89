"""What was noticed while a table was read, gathered into one warning of each kind."""

from collections.abc import Mapping

from hpmuq.core.text import listed
from hpmuq.core.warnings import ResultWarning

#: The message of each warning that any table can draw. ``{}`` stands for the places.
MESSAGES = {
    "rows_skipped": "These were left out: {}. Check that none of them holds data, or changes "
    "what the data mean.",
    "rows_hidden": "These were left out because of how they are shown: {}. To use them, show "
    "them plainly; otherwise delete them.",
    "sheet_ignored": "These sheets hold numbers but were not read: {}. Move any data that "
    "belong to the table into it.",
    "column_ignored": "These columns were not used: {}. If one matters, rename it.",
    "note_ignored": "There are notes, and no note changes how a number is read: {}. Read them, and "
    "put whatever bears on the numbers into the values.",
    "number_split": "A decimal comma may have split a number in two: {}. If so, write a decimal "
    "point.",
    "cell_simplified": "Only the number was read from these cells: {}. Check that the rest does "
    "not change it.",
    "cell_formatting": "The workbook shows more, or less, than the values that were used: {}. "
    "Check those cells, and type plain values into them.",
}
_MOST_PLACES = 12


class Findings:
    """The places at which each warning arose. ``messages`` adds to the common ones."""

    def __init__(self, messages: Mapping[str, str], subject: str | None = None) -> None:
        self._subject = subject
        self._messages = {**MESSAGES, **messages}
        self._places: dict[str, list[str]] = {}

    def add(self, code: str, place: str = "") -> None:
        """Note one more place for a warning."""
        self._places.setdefault(code, []).append(place)

    def places(self, *codes: str) -> str:
        """The places of some warnings, for a message."""
        return listed((p for code in codes for p in self._places.get(code, ())), _MOST_PLACES)

    def warnings(self) -> tuple[ResultWarning, ...]:
        """One warning for each code that arose."""
        return tuple(
            ResultWarning(code, self._messages[code].format(self.places(code)), self._subject)
            for code in self._places
        )
