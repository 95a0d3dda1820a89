"""What a model returns, checked and laid out as one flat array for each output or entry of one."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from hpmuq.core.arrays import Array
from hpmuq.core.errors import InputError
from hpmuq.core.warnings import ResultWarning
from hpmuq.uq.records import LabelledAxis, OutputAxis

#: The name of the output of a model that returns a bare array.
ONLY_OUTPUT = "y"
Axes = dict[str, OutputAxis]
_SAMPLE = "sample"  # the dimension of a DataArray that holds the samples, if it is not the first
_SAME_LABEL_WITHIN = 1e-12
_LABELS_SHOWN = 4


def by_name(result: Any) -> Mapping[str, Any]:
    """The outputs in what a model returned. A table with text headings holds one in each column."""
    headings = getattr(result, "columns", ())
    if len(headings) > 1 and all(isinstance(heading, str) for heading in headings):
        if len(set(headings)) < len(headings):
            raise InputError("two columns of the outputs have one heading; rename one")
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
        real = array.real if array.dtype.kind == "c" else array
        return np.asarray(np.ma.filled(real.astype(float, copy=False), np.nan))
    except InputError:
        raise
    except (TypeError, ValueError):
        raise InputError(
            f"the output '{name}' is not an array of numbers; return one value a sample"
        ) from None


class OutputLayout:
    """The outputs of a model as it first gave them. Later ones are put in that order, by label."""

    def __init__(self, axes: Axes | None = None) -> None:
        self.axes = dict(axes or {})
        #: Each output that is one number, and each entry of the others; empty until first seen.
        self.names: list[str] = []
        self._by_position: set[str] = set()

    def of_batch(
        self, result: Any, count: int, x: Mapping[str, Array] | None = None
    ) -> dict[str, Array]:
        """One array of ``count`` values for each name. With ``x``, rows go by their index too."""
        columns: list[tuple[str, Array]] = []
        for name, values in by_name(result).items():
            if _SAMPLE in getattr(values, "dims", ()):
                values = values.transpose(_SAMPLE, ...)
            array, given = as_numbers(name, values), _given_axes(values)
            if array.ndim and not (len(array) == count and array.size):
                raise InputError(
                    f"the output '{name}' has shape {array.shape} for {count} samples; return one "
                    "value a sample, or one row of values a sample, and several outputs as a dict"
                )
            if x and given and given[0][1] is not None:
                array = array[self._rows(name, given[0][1], x)]
            if array.shape in ((), (count,), (count, 1)):
                columns.append((name, np.broadcast_to(array.reshape(-1), count)))
            else:
                array = self._aligned(name, array, given[1:])
                columns += zip(self.axes[name].entries, array.T, strict=True)
        return self._known(columns)

    def of_run(self, result: Mapping[str, Any]) -> list[float]:
        """The value of each name in a single run. An output that is empty or left out is NaN."""
        columns: list[tuple[str, float]] = []
        for name, values in result.items():
            array = as_numbers(name, values)
            if self.names and is_blank(array):
                continue
            if array.shape in ((), (1,)):
                columns.append((name, array.item()))
            elif array.size:
                row = self._aligned(name, array[None], _given_axes(values))[0]
                columns += zip(self.axes[name].entries, row.tolist(), strict=True)
        if not self.names:
            return list(self._known(columns).values())
        found = dict(columns)
        row = [found.pop(name, np.nan) for name in self.names]
        if found:
            raise InputError(
                f"the model's outputs change in name or length: '{next(iter(found))}' was not "
                "there before; return the same ones each time"
            )
        return row

    def _known(self, columns: Sequence[tuple[str, Any]]) -> dict[str, Any]:
        flat = dict(columns)
        if len(flat) < len(columns):
            names = [name for name, _ in columns]
            raise InputError(f"two outputs are named '{max(names, key=names.count)}'; rename one")
        self.names = self.names or list(flat)
        if flat.keys() != set(self.names):
            raise InputError(
                "the model's outputs change in name or length with the batch; return the same "
                "ones each time, an array output with one row a sample"
            )
        return {name: flat[name] for name in self.names}

    def _rows(self, name: str, index: Any, x: Mapping[str, Array]) -> Any:
        """Undo a sort of the rows. An index that comes from a look-up in a table numbers none."""
        index = np.asarray(index)
        if index.dtype.kind not in "iu" or (np.sort(index) != np.arange(len(index))).any():
            self._by_position.add(name)
        if name in self._by_position or any(np.array_equal(index, each) for each in x.values()):
            return slice(None)
        return np.argsort(index)

    def _aligned(self, name: str, array: Array, given: Sequence[tuple[Any, Any]]) -> Array:
        """One row a sample and one column an entry, with each label in its first place."""
        given = list(given) or [(None, None)] * (array.ndim - 1)
        if name not in self.axes:
            self.axes[name] = _axis(name, array.shape[1:], given)
        first = self.axes[name].dimensions
        titles, wanted = [str(title) for title, _ in given], [each.name for each in first]
        if sorted(titles) == sorted(wanted):
            order = [titles.index(title) for title in wanted]
            array, given = array.transpose(0, *np.add(order, 1)), [given[k] for k in order]
        if array.shape[1:] != self.axes[name].shape:
            raise InputError(f"the output '{name}' changes in length; return the same each time")
        for place, (axis, (_, index)) in enumerate(zip(first, given, strict=True), 1):
            if index is not None and (labels := _labels(index)) != axis.labels:
                array = array.take(_places(name, axis.labels, labels), axis=place)
        return array.reshape(len(array), -1)


def is_blank(array: Array) -> bool:
    """Whether an output of one run is empty or a lone NaN, and so says nothing of its shape."""
    return not array.size or (not array.ndim and not math.isfinite(array))


def flattened(result: Any, count: int) -> tuple[dict[str, Array], Axes]:
    """One array of ``count`` values for each output and each entry of an array output."""
    layout = OutputLayout()
    return layout.of_batch(result, count), layout.axes


def _given_axes(values: Any) -> list[tuple[Any, Any]]:
    """The name and the labels of each axis of a Series, DataFrame or DataArray; either may lack."""
    if hasattr(values, "dims") and hasattr(values, "indexes"):
        return [(dimension, values.indexes.get(dimension)) for dimension in values.dims]
    return [(index.name, index) for index in getattr(values, "axes", ())]


def _labels(index: Any) -> tuple[float | str, ...]:
    numeric = np.asarray(index).dtype.kind in "iuf"
    return tuple(map(float if numeric else str, index.tolist()))


def _axis(output: str, shape: tuple[int, ...], given: Sequence[tuple[Any, Any]]) -> OutputAxis:
    entries = tuple(f"{output}[{','.join(map(str, place))}]" for place in np.ndindex(shape))
    counted = f"{output}_entry"
    titles = [title for title, _ in given]
    labelled = tuple(
        LabelledAxis(
            str(title)
            if title and titles.count(title) == 1
            else (counted if len(shape) == 1 else f"{output}_axis{place}"),
            _labels(np.arange(length) if index is None else index),
        )
        for place, (length, (title, index)) in enumerate(zip(shape, given, strict=True))
    )
    if len(shape) == 1 and isinstance(labelled[0].labels[0], float):
        return OutputAxis(labelled[0].name, tuple(map(float, labelled[0].labels)), entries)
    return OutputAxis(counted, tuple(map(float, range(len(entries)))), entries, labelled)


def _places(output: str, wanted: Sequence[Any], found: Sequence[Any]) -> Any:
    """Where each wanted label stands among those found."""
    a, b = np.array(wanted), np.array(found)
    if a.dtype.kind == b.dtype.kind and len(set(wanted)) == len(wanted):
        places = np.argsort(b)[np.argsort(np.argsort(a))]
        if a.dtype.kind == "f":
            if np.abs(b[places] - a).max() <= _SAME_LABEL_WITHIN * np.abs(a).max():
                return places
        elif (b[places] == a).all():
            return places
    before, now = (
        ", ".join(f"{label:.6g}" if isinstance(label, float) else label for label in each)
        for each in (wanted[-_LABELS_SHOWN:], found[-_LABELS_SHOWN:])
    )
    raise InputError(
        f"the labels of the output '{output}' change from run to run (they end in {before}, and "
        f"then in {now}), so its entries cannot be compared; interpolate it to the same labels in "
        "every run, or return a bare array to compare by position"
    )


def owners(axes: Axes) -> dict[str, str]:
    """The array output that each entry belongs to."""
    return {entry: name for name, axis in axes.items() for entry in axis.entries}


def stacked(flat: Mapping[str, Array], axes: Axes) -> dict[str, Array]:
    """The outputs in the shapes that the model gave them."""
    owner = owners(axes)
    return {
        name: np.column_stack([flat[entry] for entry in axes[name].entries]).reshape(
            -1, *axes[name].shape
        )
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
