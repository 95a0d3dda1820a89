"""The call that gave a result, with copies of all that it read."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

Kept = TypeVar("Kept")


@dataclass(frozen=True)
class Origin:
    """Enough to compute a result again. It is no field of the result, whose JSON has no date."""

    command: str
    #: The day of the call, such as ``2026-03-01``.
    date: str
    versions: dict[str, str]
    #: As JSON. ``{"$study": name}``, ``{"$result": name}`` and ``{"$file": name}`` name ``files``.
    arguments: dict[str, Any]
    #: The bytes of each input by name, or a result that was given in memory.
    files: dict[str, Any] = field(default_factory=dict, repr=False)
    #: Why the call cannot be repeated, if it cannot.
    obstacle: str = ""
    #: The folders that the inputs came from, in which nothing may be replaced.
    folders: tuple[Path, ...] = ()


def origin_of(result: object) -> Origin | None:
    """The origin of a whole result, unless it was changed since, or loaded without its folder."""
    return getattr(result, "_origin", None)


def with_origin(result: Kept, origin: Origin | None) -> Kept:
    """Attach the origin to a result that has just been made."""
    if origin:
        object.__setattr__(result, "_origin", origin)
    return result
