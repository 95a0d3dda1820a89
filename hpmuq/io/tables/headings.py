"""Recognise the headings of columns, however they are typed."""

import re
import unicodedata
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from itertools import islice

from hpmuq.core.units import with_plain_powers
from hpmuq.io.tables.notation import LONGEST_VALUE, is_unit, without_footnotes
from hpmuq.io.tables.sheet import Row

_BRACKETED = re.compile(r"(.*?) ?[(\[](.*)[)\]]")
_TRAILING = re.compile(r"(.*?)(?: in | ?[/,] ?|[_ ])([^\s_/,]+)")
_DEEPEST_HEADER = 2  # rows or columns of headings
MOST_HEADINGS = 100  # of a row that are looked at, to tell whether it is the header


def key_of(heading: str) -> str:
    """A heading without what does not matter: ``E_10`` and ``e 10`` both give ``e10``."""
    loose = r"[\s_\-–—−{}$]|(?<!\d)[./]|[./](?!\d)"  # E2.5 is not E25
    return re.sub(loose, "", plain_heading(heading)).lower()


def unit_in(heading: str) -> str:
    """The unit at the end of any heading, or ``""``."""
    text = plain_heading(heading) if len(heading) <= LONGEST_VALUE else ""
    found = _BRACKETED.fullmatch(text) or _TRAILING.fullmatch(text)
    return found[2].strip() if found and is_unit(found[2]) else ""


def plain_heading(heading: str) -> str:
    """A heading without footnote marks, and in ordinary characters."""
    text = with_plain_powers(without_footnotes(heading))
    return unicodedata.normalize("NFKC", text).strip("#*:?' ")


@dataclass(frozen=True)
class Vocabulary:
    """The headings of one kind of table.

    ``names`` maps the `key_of` each heading to the name of its column. ``numeric`` lists the
    columns of numbers, and ``measured`` those of them that have a unit. ``suffices`` says whether
    the names in a row, with ``""`` for unknown headings, make it a header; ``needs`` says that in
    words. ``composed`` gives the key and the unit of a heading that no list could hold.
    """

    names: Mapping[str, str]
    numeric: Collection[str]
    measured: Collection[str]
    suffices: Callable[[list[str]], bool]
    needs: str
    composed: Callable[[str], tuple[str, str]] = lambda heading: ("", "")
    _seen: dict[str, tuple[str, str]] = field(default_factory=dict)

    def split(self, heading: str) -> tuple[str, str]:
        """Split ``E_10 (mJ)`` into its key and its unit; both are empty if it is unknown."""
        if heading not in self._seen:
            self._seen[heading] = self._split(heading)
        return self._seen[heading]

    def _split(self, heading: str) -> tuple[str, str]:
        if len(heading) > LONGEST_VALUE or not re.search(r"[^\d.,\s]", heading):
            return "", ""
        if key_of(heading) in self.names:
            return key_of(heading), ""
        plain = plain_heading(heading)
        forms = (_BRACKETED.fullmatch(plain), _TRAILING.fullmatch(plain))
        known = [found for found in forms if found and key_of(found[1]) in self.names]
        for found in known:
            if is_unit(found[2]) and (found[2] != "%" or not self.composed(heading)[0]):
                return key_of(found[1]), found[2].strip()
        if (composed := self.composed(heading))[0]:
            return composed
        if known and known[0].re is _BRACKETED:  # the reader of the column will judge the unit
            return key_of(known[0][1]), known[0][2].strip()
        return "", ""

    def name(self, heading: str) -> str:
        """The column that a heading names, or ``""``."""
        return self.names.get(self.split(heading)[0], "")

    def known(self, cells: list[str]) -> int:
        """The number of known headings among some cells."""
        return sum(map(bool, self._names_in(cells)))

    def is_header(self, cells: list[str]) -> bool:
        """Whether some cells could be the header of this kind of table."""
        return self.suffices(self._names_in(cells))

    def heads_side(self, rows: list[Row]) -> bool:
        """Whether the headings could run down the side of some rows."""
        table = (row.cells[:MOST_HEADINGS] for row in rows if any(row.cells[1:]))  # no titles
        starts = (i for cells in table for i, cell in enumerate(cells) if cell)
        first = min(starts, default=0)
        sides = ([row.cell(first + i) for row in rows] for i in range(_DEEPEST_HEADER))
        return any(map(self.is_header, sides))

    def _names_in(self, cells: list[str]) -> list[str]:
        return [self.name(cell) for cell in islice(filter(None, cells), MOST_HEADINGS)]
