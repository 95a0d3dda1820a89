"""The values that a sweep gives an input."""

from collections.abc import Sequence

import numpy as np

from hpmuq.arrays import Array
from hpmuq.messages.errors import InputError, located, suggest
from hpmuq.study.document import from_code
from hpmuq.study.schema import AXES, KEYS, key_of
from hpmuq.study.values import parse_number

MOST_POINTS = 250_000

Axis = str | Sequence[float | str] | Array


def axis_values(name: str, axis: Axis) -> Array:
    """Read ``"START:STOP:COUNT"``, the same with ``:log``, ``"A,B,C"``, or a sequence."""
    known = [key.name for key in KEYS.values() if key.kind in ("quantity", "matrix")]
    known += [
        f"{k.name}.{a}" for k in KEYS.values() if k.kind in ("vector", "matrix") for a in AXES
    ]
    if name not in known:
        raise InputError(f"{name}: not an input that can be swept; {suggest(name, known)}")
    with located(name):
        if not isinstance(axis, str):
            _check_count(len(axis))
            return np.array([parse_number(key_of(name), from_code(name, v)) for v in axis])
        if ":" not in axis:
            return np.array([parse_number(key_of(name), item) for item in axis.split(",")])
        return _spaced(name, [part.strip() for part in axis.split(":")])


def _spaced(name: str, parts: list[str]) -> Array:
    if len(parts) < 3 or not parts[2].isdecimal() or parts[3:] not in ([], ["log"]):
        raise InputError("write START:STOP:COUNT, like '0.5 km:2 km:16', with :log if wanted")
    _check_count(int(parts[2]))
    start, stop = (parse_number(key_of(name), part) for part in parts[:2])
    if not parts[3:]:
        return np.linspace(start, stop, int(parts[2]))
    if min(start, stop) <= 0:
        raise InputError("a logarithmic axis needs ends above 0")
    return np.geomspace(start, stop, int(parts[2]))


def _check_count(count: int) -> None:
    if not 1 <= count <= MOST_POINTS:
        raise InputError(f"an axis has from 1 point to the limit of {MOST_POINTS:,}")
