"""Reasons to doubt a number. They travel inside results, never through ``warnings.warn``."""

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class ResultWarning:
    """A warning: a stable ``code`` for programs and a ``message`` for people.

    Its ``subject`` is the key, output, source or result that it is about, if there is one. Files of
    earlier releases have none.
    """

    code: str
    message: str
    subject: str | None = None


def merged(*groups: Iterable[ResultWarning]) -> tuple[ResultWarning, ...]:
    """Join groups of warnings in order, with the first of each code and subject.

    Without a subject, only the very same warning counts as a repeat.
    """
    first: dict[object, ResultWarning] = {}
    for each in (warning for group in groups for warning in group):
        first.setdefault((each.code, each.subject) if each.subject else each, each)
    return tuple(first.values())


def codes(warnings: Iterable[ResultWarning]) -> list[str]:
    """The codes of some warnings in order, without repeats."""
    return list(dict.fromkeys(warning.code for warning in warnings))
