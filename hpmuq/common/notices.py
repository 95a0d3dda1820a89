"""Reasons to doubt a number. They travel inside results, never through ``warnings.warn``."""

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Notice:
    """A warning: a stable ``code`` for programs and a ``message`` for people."""

    code: str
    message: str


def merged(*groups: Iterable[Notice]) -> tuple[Notice, ...]:
    """Join groups of warnings in order, without repeats."""
    return tuple(dict.fromkeys(notice for group in groups for notice in group))


def listed(items: Iterable[str], most: int = 6) -> str:
    """The first few distinct items, for a message."""
    distinct = list(dict.fromkeys(items))
    rest = f" and {len(distinct) - most:,} more" if len(distinct) > most else ""
    return ", ".join(distinct[:most]) + rest
