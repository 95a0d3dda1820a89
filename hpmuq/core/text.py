"""Users' text, made fit for a message or a label."""

from collections.abc import Iterable


def printable(text: str) -> str:
    """A user's text without the control characters that a terminal or a parser would obey."""
    if text.isprintable():  # every cell of a table passes here
        return text
    return "".join(c if c.isprintable() else " " for c in text)


def listed(items: Iterable[str], most: int = 6) -> str:
    """The first few distinct items, for a message."""
    distinct = list(dict.fromkeys(items))
    rest = f" and {len(distinct) - most:,} more" if len(distinct) > most else ""
    return ", ".join(distinct[:most]) + rest
