"""A check that a model's arithmetic on whole-number inputs has not wrapped around.

The runs likeliest to overflow are made again with those inputs as floats.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from hpmuq.core.arrays import Array
from hpmuq.core.errors import InputError
from hpmuq.uq.inputs.joint import Inputs
from hpmuq.uq.inputs.sampling import Sample, rows_of
from hpmuq.uq.runs.calls import ModelCalls
from hpmuq.uq.runs.cap import RunCap

_CHECKED_FROM = 4  # smaller whole numbers are switches and indices
_AGAIN_FROM = 1.02  # times the largest value that was checked
_SAME_WITHIN = 1e-5  # single precision passes
_CHECK = "overflow of whole numbers"


class OverflowCheck:
    """Looks at the first batch, and at any later one that has larger whole numbers."""

    def __init__(self, inputs: Inputs, calls: ModelCalls, cap: RunCap) -> None:
        self._calls, self._cap, self._resumed = calls, cap, False
        self._largest = {
            name: 0.0
            for block in inputs.blocks
            for name, whole, levels in zip(block.names, block.whole, block.levels, strict=True)
            if whole and (not levels or levels.ordered)
        }

    def __call__(self, x: Sample, y: Sample, resumed: bool) -> None:
        """Refuse outputs that have overflowed, be it before the call that is ``resumed``."""
        self._resumed = resumed
        sizes = {name: np.abs(x[name].astype(float)) for name in self._largest}
        sizes = {name: each for name, each in sizes.items() if each.max() >= _CHECKED_FROM}
        if not any(each.max() > _AGAIN_FROM * self._largest[n] for n, each in sizes.items()):
            return
        self._largest |= {n: max(each.max(), self._largest[n]) for n, each in sizes.items()}
        # Where their product is largest, and each of them; where an output is lowest, or NaN.
        product = np.sum([np.log1p(each) for each in sizes.values()], axis=0).argmax()
        lowest = [values.argmin() for values in list(y.values())[:2]]
        tops = {name: each.argmax() for name, each in sizes.items()}
        if not self._compare(x, y, list(sizes), [product, *tops.values(), *lowest]):
            for name in sizes if len(sizes) > 1 else ():  # some serve as indices, and need the type
                self._compare(x, y, [name], [tops[name], product])

    def _compare(self, x: Sample, y: Sample, names: Sequence[str], rows: list[Any]) -> bool:
        """Run some rows with the named inputs as floats. Return whether the model took that."""
        rows = list(dict.fromkeys(rows))
        rows = rows[: self._cap.at_most(len(rows))]
        x, first = rows_of(x, rows), rows_of(y, rows)

        def run_as(kind: type) -> Sample | None:
            given: Sample = x | {name: x[name].astype(kind) for name in names}
            try:
                return self._calls.trial(given, len(rows))
            except InputError:
                return None

        def differing(other: Sample) -> list[tuple[str, int]]:
            return [
                (name, int(row))
                for name in y
                for row in np.flatnonzero(
                    np.isfinite(other[name])
                    & ~np.isclose(first[name], other[name], _SAME_WITHIN, _rounding(y[name]))
                )
            ]

        if not self._cap.spares(len(rows), _CHECK):
            return True
        if (floats := run_as(float)) is None:
            return False
        if not (found := differing(floats)):
            return True
        if self._cap.spares(2 * len(rows)):
            again = run_as(int) or first
            if self._resumed and all(np.allclose(again[n], floats[n], _SAME_WITHIN, 0) for n in y):
                raise InputError("the log has runs of another model; name another file as run_log")
            if differing(again):  # noise, which has a check of its own
                return True
            # Python's integers never wrap. They settle it where floats lose digits, as in n**3 % 7.
            if self._calls.vectorized and (exact := run_as(object)) and not differing(exact):
                return True
        output, row = found[0]
        where = ", ".join(f"{name} = {x[name][row]}" for name in names)
        raise InputError(
            f"at {where} the model's output '{output}' is {first[output][row]:.6g}, but "
            f"{floats[output][row]:.6g} with the same as floats. Whole-number inputs arrive as "
            "64-bit integers, which overflow and wrap around beyond 9.2e18, and an array of them "
            f"drops fractions; convert them in the model, as in 1.0 * x['{names[0]}']"
        )


def _rounding(values: Array) -> float:
    finite = np.abs(values[np.isfinite(values)])
    return 1e-9 * float(np.median(finite)) if finite.size else 0.0
