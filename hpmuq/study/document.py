"""A study as nested tables, before any value is interpreted."""

import json
import numbers
import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from hpmuq.messages.errors import InputError
from hpmuq.study.schema import AXES, KEYS, SECTIONS
from hpmuq.uq.distributions import Marginal

Document = dict[str, Any]


def parse_override(text: str) -> tuple[str, Any]:
    """Split ``key=value`` from the command line. An empty value removes the key."""
    name, equals, value = (part.strip() for part in text.partition("="))
    if not equals or not name:
        raise InputError(f"--set {text}: write key=value, like --set 'dwell.time=0.2 s'")
    try:
        return name, tomllib.loads(f"value = {value}")["value"] if value else None
    except (ValueError, RecursionError):
        return name, value


def changed(document: Mapping[str, Any], changes: Mapping[str, Any]) -> Document:
    """Return a copy with each dotted key set, or removed where the value is ``None``."""
    result = _copied(document)
    for name, value in changes.items():
        *path, last = name.split(".")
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


def _copied(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {name: _copied(item) for name, item in value.items()}
    return [_copied(item) for item in value] if isinstance(value, list) else value


def is_scaled(value: Any) -> bool:
    """Whether this is a frozen distribution with its unit, as code may give it."""
    is_pair = isinstance(value, tuple) and len(value) == 2
    return is_pair and isinstance(value[0], Marginal) and isinstance(value[1], str)


def from_code(name: str, value: Any) -> Any:
    """Write a value from Python as a file would: there, a plain number is in the key's unit."""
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
