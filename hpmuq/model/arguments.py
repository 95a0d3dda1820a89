"""The check of a public equation's arguments."""

import functools
import inspect
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

import numpy as np

from hpmuq.core.arrays import Array
from hpmuq.core.errors import InputError
from hpmuq.core.ranges import ANY, Range

Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")
#: In place of a range: any numbers, of which the last axes have this shape.
VECTOR, MATRIX = (3,), (3, 3)


def equation(
    **possible: Range | tuple[int, ...],
) -> Callable[[Callable[Arguments, Value]], Callable[Arguments, Value]]:
    """Make the named arguments arrays, and refuse those that are impossible or do not broadcast.

    NaN stands for a missing value, and is passed on.
    """

    def decorate(function: Callable[Arguments, Value]) -> Callable[Arguments, Value]:
        signature = inspect.signature(function)

        @functools.wraps(function)
        def checked(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Value:
            given, shapes = signature.bind(*args, **kwargs).arguments, {}
            for name in (name for name in given if name in possible):
                given[name], shapes[name] = _checked(name, given[name], possible[name])
            try:
                np.broadcast_shapes(*shapes.values())
            except ValueError:
                found = ", ".join(f"{name} {shape}" for name, shape in shapes.items() if shape)
                raise InputError(f"these shapes do not broadcast together: {found}") from None
            return _scalars(function(**given))  # type: ignore[call-arg]

        return checked

    return decorate


def _checked(
    name: str, value: Any, possible: Range | tuple[int, ...]
) -> tuple[Array, tuple[int, ...]]:
    """The argument as an array, and the shape in which it broadcasts."""
    try:
        array = None if value is None or np.iscomplexobj(value) else np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        array = None
    if array is None:
        raise InputError(f"{name} must be a real number, or a list or an array of them")
    if isinstance(possible, tuple):
        if array.shape[-len(possible) :] != possible:
            raise InputError(f"{name} has the shape {array.shape}; it must end in {possible}")
        return array, array.shape[: -len(possible)]
    if possible != ANY:
        below = array < possible.low if possible.low_included else array <= possible.low
        if (impossible := below | (array > possible.high)).any():
            raise InputError(f"{name} must be {possible.describe()}, not {array[impossible][0]:g}")
    return array, array.shape


def _scalars(value: Any) -> Any:
    """Numbers in place of arrays without axes."""
    if isinstance(value, tuple):
        return tuple(map(_scalars, value))
    return value[()] if isinstance(value, np.ndarray) else value
