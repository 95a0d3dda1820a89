"""A study as nested tables, before any value is interpreted."""

import json
import numbers
import os
import re
import tomllib
from collections.abc import Mapping
from itertools import accumulate
from pathlib import Path
from typing import Any

import numpy as np

from hpmuq.core.errors import InputError, located
from hpmuq.study.schema import AXES, KEYS, SECTIONS
from hpmuq.uq.inputs.foreign import is_distribution

Document = dict[str, Any]
#: The keys that may name a file.
PATH_KEYS = ("susceptibility.reports", "susceptibility.posterior", "antenna.pattern")
#: Tables and lists nest at most this deep. A study needs 4 levels.
DEEPEST = 16
_MOST_KEYS = 10_000
_TEXT_OR_COMMENT = re.compile(
    r'"""(?:[^\\]|\\.)*?(?:"{3,5}|\Z)|"(?:[^"\\\n]|\\.)*+"?|'
    r"'''.*?(?:'{3,5}|\Z)|'[^'\n]*'?|#[^\n]*",
    re.DOTALL,
)
_LONG_KEY = re.compile(rf"(?:\.[ \t]*+[\w-]++[ \t]*+){{{DEEPEST}}}")
_ESCAPES = {"\b": "b", "\t": "t", "\n": "n", "\f": "f", "\r": "r", "\x1b": "e"}


def check_nesting(text: str) -> None:
    """Refuse TOML that nests so deep that parsing it would take minutes, or all the memory."""
    bare = _TEXT_OR_COMMENT.sub(lambda found: "text" + "\n" * found[0].count("\n"), text)
    if max(bare.count("="), bare.count("[")) > _MOST_KEYS:
        raise InputError(f"has more keys or lists than the limit of {_MOST_KEYS:,}; is it a study?")
    depth = 0
    for number, line in enumerate(bare.split("\n"), 1):
        steps = (1 if mark in "[{" else -1 for mark in re.findall(r"[][{}]", line))
        depths = list(accumulate(steps, initial=depth))
        if max(depths) > DEEPEST or _LONG_KEY.search(line):
            raise InputError(
                f"line {number}: nested deeper than the limit of {DEEPEST} levels; write keys "
                "like antenna.jitter"
            )
        depth = depths[-1]


def check_path(key: str, value: Any) -> None:
    """Refuse a path in which TOML took a backslash, with the letter after it, for an escape."""
    if key in PATH_KEYS and isinstance(value, str):
        for control in _ESCAPES.keys() & set(value):
            raise InputError(
                f"{key}: between double quotes, the backslash in \\{_ESCAPES[control]} is not "
                "read as one; write the path with / or in single quotes"
            )


def parse_override(text: str) -> tuple[str, Any]:
    """Split ``key=value`` from the command line. An empty value removes the key."""
    name, equals, value = (part.strip() for part in text.partition("="))
    if not equals or not name:
        raise InputError(f"--set {text}: write key=value, like --set 'dwell.time=0.2 s'")
    with located("--set"):
        check_nesting(f"{name} = {value}")
    try:
        parsed = tomllib.loads(f"value = {value}")["value"] if value else None
    except ValueError:
        return name, value
    check_path(name, parsed)
    return name, parsed


def changed(document: Mapping[str, Any], changes: Mapping[str, Any]) -> Document:
    """Return a copy with each dotted key set, or removed where the value is ``None``."""
    result = _copied(document)
    for name, value in changes.items():
        *path, last = name.split(".")
        _check_depth(len(path))
        table = result
        for part in path:
            table = table.setdefault(part, {})
            is_vector = isinstance(table, list) and last in AXES and part == path[-1]
            if not (is_vector or isinstance(table, dict)):
                raise InputError(f"{name}: {part} has no parts to set; set it as a whole")
        if isinstance(table, list):
            table[AXES.index(last) : AXES.index(last) + 1] = [_copied(value)]
        elif value is None:
            if table.pop(last, None) is None and name not in (*KEYS, *SECTIONS):
                raise InputError(f"{name}: there is no such key to remove")
        else:
            table[last] = _copied(value)
    return result


def _copied(value: Any, depth: int = 0) -> Any:
    _check_depth(depth)
    if isinstance(value, Mapping):
        return {name: _copied(item, depth + 1) for name, item in value.items()}
    return [_copied(item, depth + 1) for item in value] if isinstance(value, list) else value


def _check_depth(depth: int) -> None:
    if depth > DEEPEST:
        raise InputError(f"nested deeper than the limit of {DEEPEST} levels; a study needs 4")


def is_scaled(value: Any) -> bool:
    """Whether this is a frozen distribution with its unit, as code may give it."""
    is_pair = isinstance(value, tuple) and len(value) == 2
    return is_pair and is_distribution(value[0]) and isinstance(value[1], str)


def from_code(name: str, value: Any) -> Any:
    """Write a value from Python as a file would: there, a plain number is in the key's unit."""
    _check_depth(name.count("."))
    units = (key.unit for key in KEYS.values() if f"{name}.".startswith(f"{key.name}."))
    unit = "" if name.endswith(".sigma_ln") else next(units, "")
    if isinstance(value, Mapping):
        return {k: from_code(f"{name}.{k}".lstrip("."), v) for k, v in value.items()}
    if hasattr(value, "unit") and hasattr(value, "isscalar"):  # an astropy quantity
        return str(value) if value.isscalar else [str(item) for item in value]
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple) and not is_scaled(value):
        return [from_code(name, item) for item in value]
    if unit and isinstance(value, numbers.Real) and not isinstance(value, bool):
        return f"{value!r} {unit}"
    return str(value) if isinstance(value, Path) else value


def as_typed(raw: Any) -> str:
    """A value in the notation of the study file."""
    if isinstance(raw, Mapping):
        return "{ " + ", ".join(f"{name} = {as_typed(v)}" for name, v in raw.items()) + " }"
    if isinstance(raw, list | tuple):
        return "[" + ", ".join(map(as_typed, raw)) + "]"
    if isinstance(raw, str | bool):
        return json.dumps(raw, ensure_ascii=False)
    return str(raw)


def resolved(folder: Path, name: str) -> Path:
    """The file that a path in a study names, whichever slashes it was typed with."""
    # Path.expanduser raises for a file whose name merely starts with a tilde.
    return folder / os.path.expanduser(name.replace("\\", "/"))  # noqa: PTH111
