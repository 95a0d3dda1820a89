"""The values that a sweep gives a key."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hpmuq.core.arrays import Array
from hpmuq.core.errors import InputError, located, suggest
from hpmuq.core.ranges import ANY
from hpmuq.study.document import from_code, parse_override
from hpmuq.study.key import Key
from hpmuq.study.schema import AXES, KEYS
from hpmuq.study.values import parse_number
from hpmuq.uq.inputs.distributions import PARAMETERS

MOST_POINTS = 250_000

Axis = str | Sequence[float | str] | Array


@dataclass(frozen=True)
class SweepAxis:
    """The values of one key, in ``unit``. Values that are no numbers count through ``labels``."""

    name: str
    unit: str
    values: tuple[float, ...]
    labels: tuple[str, ...] = ()


def _inputs() -> dict[str, Key]:
    """The inputs of the model, and the components of those that have some."""
    found = {key.name: key for key in KEYS.values() if key.kind in ("quantity", "matrix")}
    vectors = (key for key in KEYS.values() if key.kind in ("vector", "matrix"))
    return found | {f"{key.name}.{axis}": key for key in vectors for axis in AXES}


def _others() -> dict[str, Key]:
    """Whatever else takes one value: the parameters of distributions, and the options."""
    laws = _inputs() | {key.name: key for key in KEYS.values() if key.kind == "prior"}
    names = {name for forms in PARAMETERS.values() for form in forms for name in form}
    parameters = {
        f"{law}.{name}": Key(name, "", example=0.3)
        if name == "sigma_ln"
        else replace(key, range=ANY, kind="number")
        for law, key in laws.items()
        for name in sorted(names)
    }
    single = ("number", "integer", "flag", "text", "choice", "choices")
    return parameters | {key.name: key for key in KEYS.values() if key.kind in single}


def is_input(name: str) -> bool:
    """Whether the model takes arrays of this key. Any other needs a study for each value."""
    return name in _inputs()


def read_axis(name: str, axis: Axis) -> SweepAxis:
    """Read ``"START:STOP:COUNT"``, the same with ``:log``, ``"A,B,C"``, or a sequence."""
    known = _inputs() | _others()
    if name not in known:
        hint = suggest(name, known)
        hint = hint if hint.startswith("did") else "name a key that --set gives one value"
        raise InputError(f"{name}: not an input that can be swept; {hint}")
    key, items = known[name], axis.split(",") if isinstance(axis, str) else axis
    with located(name):
        _check_count(len(items))
        if key.kind in ("flag", "text", "choice", "choices") or any(map(key.word_in, items)):
            labels = tuple(
                str(item).lower() if isinstance(item, bool) else str(item).strip() for item in items
            )
            return SweepAxis(name, "", _distinct([labels.index(each) for each in labels]), labels)

        def number(item: Any) -> float:
            return parse_number(key, item, spread=name.endswith(".sd"))

        if isinstance(axis, str) and ":" in axis:
            values = _spaced(number, [part.strip() for part in axis.split(":")])
        else:
            values = [
                number(item if isinstance(axis, str) else from_code(name, item)) for item in items
            ]
        return SweepAxis(name, key.unit, _distinct(values))


def setting(axis: SweepAxis, place: int) -> Any:
    """One value of an axis, as `Study.with_values` takes it."""
    if axis.labels:
        return parse_override(f"{axis.name}={axis.labels[place]}")[1]
    return axis.values[place]


def _distinct(values: Sequence[float] | Array) -> tuple[float, ...]:
    if len(set(values)) < len(values):
        raise InputError("a value occurs twice in the sweep")
    return tuple(map(float, values))


def _spaced(number: Callable[[str], float], parts: list[str]) -> Sequence[float]:
    if len(parts) < 3 or not parts[2].isdecimal() or parts[3:] not in ([], ["log"]):
        raise InputError("write START:STOP:COUNT, like '0.5 km:2 km:16', with :log if wanted")
    _check_count(int(parts[2]))
    start, stop = map(number, parts[:2])
    if not parts[3:]:
        return np.linspace(start, stop, int(parts[2])).tolist()
    if min(start, stop) <= 0:
        raise InputError("a logarithmic axis needs ends above 0")
    return np.geomspace(start, stop, int(parts[2])).tolist()


def _check_count(count: int) -> None:
    if not 1 <= count <= MOST_POINTS:
        raise InputError(f"an axis has from 1 point to the limit of {MOST_POINTS:,}")
