"""A check that a model's arithmetic on whole-number inputs has not wrapped around.

The runs likeliest to overflow are made again with those inputs as floats.
"""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from hpmuq.core.arrays import Array
from hpmuq.core.errors import InputError
from hpmuq.core.warnings import ResultWarning
from hpmuq.uq.inputs.joint import Inputs
from hpmuq.uq.inputs.sampling import Sample, rows_of
from hpmuq.uq.runs.calls import ModelCalls
from hpmuq.uq.runs.cap import RunCap

_CHECKED_FROM = 4  # smaller whole numbers are switches and indices
_AGAIN_FROM = 1.02  # times the largest value that was checked
_SAME_WITHIN, _NEGLIGIBLE = 1e-5, 1e-9  # of the value, and of the output's usual size
_REPEATS = 8  # of each type; noise that takes two values passes for overflow once in 4⁸


class OverflowCheck:
    """Looks at the first batch, and at any later one that has larger whole numbers.

    A call that is ``resumed`` has runs from a log, which the model may since have been cured of.
    """

    def __init__(self, inputs: Inputs, calls: ModelCalls, cap: RunCap, resumed: bool) -> None:
        self._calls, self._cap, self._resumed = calls, cap, resumed
        self._largest = {
            name: 0.0
            for block in inputs.blocks
            for name, whole, levels in zip(block.names, block.whole, block.levels, strict=True)
            if whole and (not levels or levels.ordered)
        }
        #: A suspicion that the cap left no runs to settle.
        self.warnings: tuple[ResultWarning, ...] = ()

    def __call__(self, x: Sample, y: Sample) -> None:
        """Refuse outputs ``y`` that the type of a whole-number input has changed."""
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
        if not self._cap.spares(len(rows), "overflow of whole numbers"):
            return True
        if not (floats := self._run(rows_of(x, rows), names, float)):
            return False
        for output, values in y.items():
            same = _same(values[rows], floats[output], values) | ~np.isfinite(floats[output])
            if not same.all():
                self._settle(
                    x, y, names, output, rows[same.argmin()], floats[output][same.argmin()]
                )
                break
        return True

    def _settle(
        self, x: Sample, y: Sample, names: Sequence[str], output: str, row: int, as_float: float
    ) -> None:
        """Refuse a run that gave another output for floats, unless that has a harmless cause."""
        first, where = y[output][row], ", ".join(f"{name} = {x[name][row]}" for name in names)
        message = (
            f"{where} the model's output '{output}' is {first:.6g}, but {as_float:.6g} with the "
            "same as floats. Whole-number inputs arrive as 64-bit integers, which overflow and "
            "wrap around beyond 9.2e18, and an array of them drops fractions; convert them in the "
            f"model, as in 1.0 * x['{names[0]}']"
        )
        if not self._cap.spares(2 * _REPEATS + 1):
            message = f"At {message}. No runs were left to rule out noise as the cause."
            self.warnings = self.warnings or (ResultWarning("possible_overflow", message, output),)
            return

        def always(value: float, kind: type, times: int = _REPEATS) -> bool:
            again = self._run(rows_of(x, [row] * times), names, kind)
            return bool(again and _same(again[output], value, y[output]).all())

        if not always(as_float, float):  # noise, which has a check of its own
            return
        if not always(first, int):
            if self._resumed:
                raise InputError("the log has runs of another model; name another file as run_log")
            return
        # Python's integers never wrap. They settle it where floats lose digits, as in n**3 % 7.
        if not (self._calls.vectorized and always(first, object, 1)):
            raise InputError(f"at {message}")

    def _run(self, x: Sample, names: Sequence[str], kind: type) -> Sample | None:
        given: Sample = x | {name: x[name].astype(kind) for name in names}
        with suppress(InputError):
            return self._calls.trial(given, len(x[names[0]]))
        return None


def _same(first: Array, second: Any, output: Array) -> Any:
    finite = np.abs(output[np.isfinite(output)])
    floor = _NEGLIGIBLE * np.median(finite) if finite.size else 0.0
    return np.isclose(first, second, _SAME_WITHIN, floor, equal_nan=True)
