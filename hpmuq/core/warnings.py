"""Reasons to doubt a number. They travel inside results, never through ``warnings.warn``."""

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class ResultWarning:
    """A warning: a stable ``code`` for programs and a ``message`` for people."""

    code: str
    message: str


def merged(*groups: Iterable[ResultWarning]) -> tuple[ResultWarning, ...]:
    """Join groups of warnings in order, without repeats."""
    return tuple(dict.fromkeys(warning for group in groups for warning in group))


def codes(warnings: Iterable[ResultWarning]) -> list[str]:
    """The codes of some warnings in order, without repeats."""
    return list(dict.fromkeys(warning.code for warning in warnings))
