"""How the columns of a table share a line of text."""

from collections.abc import Callable

from hpmuq.presentation.tables.table import Table

#: A word is broken if it has more characters than this, and so is a number with its interval.
_LONGEST_WORD = 24
_WORDY = 60  # a longer text asks for no more room
_MOST_LINES = 4  # that a text of that length should take
_GAP = 4  # between two columns, with what wide letters need


def is_number(cell: str) -> bool:
    """Whether a cell is a number, perhaps with its interval, which is best kept on one line."""
    return len(cell) <= _LONGEST_WORD and cell.lstrip("+-−")[:1].isdigit()


def _longest_word(text: str) -> int:
    return max(map(len, text.split()), default=1)


def _least(cell: str) -> int:
    return len(cell) if is_number(cell) else _longest_word(cell)


def least_widths(table: Table, needs: Callable[[str], int] = _least) -> list[int]:
    """The characters that each column needs, if its lines are broken between words."""
    return [
        min(max(_longest_word(heading), *(needs(row[i]) for row in table.rows), 1), _LONGEST_WORD)
        for i, heading in enumerate(table.columns)
    ]


def shares(table: Table, line: int) -> list[float]:
    """Each column's share of a ``line`` of so many characters. Spare room goes to long texts."""
    least, columns = least_widths(table), zip(table.columns, *table.rows, strict=True)
    longest = [min(max(map(len, column)), _WORDY) for column in columns]
    if sum(max(w, n / _MOST_LINES) + _GAP for w, n in zip(least, longest, strict=True)) > line:
        # Rather break the intervals than leave a text one word a line.
        least = least_widths(table, _longest_word)
    wanted = [max(n - w, 0.5) for n, w in zip(longest, least, strict=True)]
    spare = max(line - sum(least) - _GAP * len(least), 0)
    widths = [w + _GAP + spare * more / sum(wanted) for w, more in zip(least, wanted, strict=True)]
    return [width / sum(widths) for width in widths]
