"""What a model returns, checked and laid out as one flat array for each output or entry of one."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from hpmuq.core.arrays import Array
from hpmuq.core.errors import InputError
from hpmuq.core.warnings import ResultWarning
from hpmuq.uq.records import OutputAxis

#: The name of the output of a model that returns a bare array.
ONLY_OUTPUT = "y"
Axes = dict[str, OutputAxis]


def by_name(result: Any) -> Mapping[str, Any]:
    """The outputs in what a model returned. A table with text headings holds one in each column."""
    headings = getattr(result, "columns", ())
    if len(headings) > 1 and all(isinstance(heading, str) for heading in headings):
        result = dict(result.items())
    if not isinstance(result, Mapping):
        return {ONLY_OUTPUT: result}
    if not result:
        raise InputError("the model returned no output; return an array, or a dict of them")
    return {str(name): values for name, values in result.items()}


def as_numbers(name: str, values: Any) -> Array:
    """An output as real numbers, with NaN where it is masked."""
    try:
        array = np.asanyarray(values)
        if array.dtype.kind == "c" and array.imag.any():
            raise InputError(
                f"the output '{name}' is complex; return its real and imaginary parts, or its "
                "size, as outputs of their own"
            )
        return np.asarray(np.ma.filled(array.real.astype(float, copy=False), np.nan))
    except InputError:
        raise
    except (TypeError, ValueError):
        raise InputError(
            f"the output '{name}' is not an array of numbers; return one value a sample"
        ) from None


def flattened(result: Any, count: int) -> tuple[dict[str, Array], Axes]:
    """One array of ``count`` values for each output and each entry of an array output."""
    flat, axes = dict[str, Array](), Axes()
    for name, values in by_name(result).items():
        array = as_numbers(name, values)
        if array.shape in ((), (count,), (count, 1)):
            columns = {name: np.broadcast_to(array.reshape(-1), count)}
        elif array.ndim == 2 and len(array) == count and array.size:
            axes[name] = _axis(name, values, array.shape[1])
            columns = dict(zip(axes[name].entries, array.T, strict=True))
        else:
            raise InputError(
                f"the output '{name}' has shape {array.shape} for {count} samples; return one "
                "value a sample, or one row of values a sample, and several outputs as a dict"
            )
        if repeated := flat.keys() & columns.keys():
            raise InputError(f"two outputs are named '{min(repeated)}'; rename one")
        flat |= columns
    return flat, axes


def _axis(output: str, values: Any, length: int) -> OutputAxis:
    """The numeric headings of a table say where along the axis each entry lies."""
    headings = getattr(values, "columns", None)
    entries = tuple(f"{output}[{place}]" for place in range(length))
    if headings is None or np.asarray(headings).dtype.kind not in "iuf":
        return OutputAxis(f"{output}_entry", tuple(map(float, range(length))), entries)
    return OutputAxis(str(headings.name or f"{output}_entry"), tuple(map(float, headings)), entries)


def owners(axes: Axes) -> dict[str, str]:
    """The array output that each entry belongs to."""
    return {entry: name for name, axis in axes.items() for entry in axis.entries}


def stacked(flat: Mapping[str, Array], axes: Axes) -> dict[str, Array]:
    """The outputs in the shapes that the model gave them."""
    owner = owners(axes)
    return {
        name: np.column_stack([flat[entry] for entry in axes[name].entries])
        if name in axes
        else flat[name]
        for name in dict.fromkeys(owner.get(key, key) for key in flat)
    }


def gathered(found: Mapping[str, Iterable[ResultWarning]], axes: Axes) -> tuple[ResultWarning, ...]:
    """The warnings of each output, with one for all the entries of an array that share it."""
    owner, alike = owners(axes), dict[tuple[str, str], list[ResultWarning]]()
    for name, warnings in found.items():
        for warning in warnings:
            alike.setdefault((owner.get(name, name), warning.code), []).append(warning)
    return tuple(
        ResultWarning(
            code, f"{first.message} The like holds for {len(more)} more of {name}'s entries.", name
        )
        if more
        else first
        for (name, code), (first, *more) in alike.items()
    )
