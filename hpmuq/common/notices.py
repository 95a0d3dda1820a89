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


def codes(notices: Iterable[Notice]) -> list[str]:
    """The codes of some warnings in order, without repeats."""
    return list(dict.fromkeys(notice.code for notice in notices))
