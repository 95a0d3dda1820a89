"""Runs of a user's model, with checks that it keeps to what every method assumes of it."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from hpmuq.core.arrays import Array
from hpmuq.core.errors import InputError
from hpmuq.core.warnings import ResultWarning
from hpmuq.uq.inputs.joint import Inputs
from hpmuq.uq.inputs.sampling import Model, Sample, joined, rounding_of, rows_of
from hpmuq.uq.outputs import Axes, as_numbers, by_name, flattened, gathered

_CHUNK = 2**17
_REPEATED_RUNS = (4, 64)  # the fewest and the most; between them, an eighth of the batch
_SINGLE_RUNS = 8
_NOISE_MATTERS_FROM = 1e-3  # as a share of the output's standard deviation
_FOR_ONE_SAMPLE = "if the model is written for one sample at a time, pass vectorized=False"


class CheckedModel:
    """A model whose outputs come back finite and flat. It notes their axes.

    With ``repeat``, a few runs of the first batch are made twice, to find noise.
    """

    def __init__(
        self, model: Model, inputs: Inputs, vectorized: bool = True, repeat: bool = True
    ) -> None:
        if not callable(model):
            raise InputError("the model must be a function; for finished runs, use analyse_runs")
        if not isinstance(inputs, Inputs):
            raise InputError("give the inputs as hpmuq.uq.Inputs({name: distribution})")
        self._model, self._vectorized, self._repeat = model, vectorized, repeat
        self._constants: dict[str, float] = {}
        self._names: list[str] = []
        self.axes = Axes()
        self.warnings: tuple[ResultWarning, ...] = ()

    def __call__(self, x: Sample, count: int) -> Sample:
        """The outputs for ``count`` samples, which are run a chunk at a time."""
        y = joined(
            self._chunk(rows_of(x, slice(start, start + _CHUNK)), min(_CHUNK, count - start))
            for start in range(0, count, _CHUNK)
        )
        _check_finite(x, y)
        if self._repeat and x:
            self.check_repeatable(x, y)
        return y

    def check_repeatable(self, x: Sample, y: Sample) -> None:
        """Run some samples again in other company, and warn if their outputs change."""
        self._repeat = False
        count = len(next(iter(x.values())))
        # Not a power of two: so many quasi-random points can have the very mean of all of them.
        rows = np.arange(min(np.clip(count // 8, *_REPEATED_RUNS), count) - 1)[::-1]
        again = self(rows_of(x, rows), len(rows))
        if not (changed := [name for name in y if differ(y[name], again[name], rows)]):
            return
        third = self(rows_of(x, rows), len(rows))
        found = {
            name: [_repeat_warning(name, noisy=(again[name] != third[name]).any())]
            for name in changed
        }
        self.warnings = gathered(found, self.axes)

    def _chunk(self, x: Sample, count: int) -> Sample:
        result = self._batch(x) if self._vectorized else _one_by_one(self._model, x, count)
        y, axes = flattened(result, count)
        # A surrogate returns bare arrays, and remembers the axes of its model.
        self.axes = getattr(self._model, "output_axes", axes)
        self._names = self._names or list(y)
        if set(y) != set(self._names):
            raise InputError(
                "the model's outputs change in name or length with the batch; return the same "
                "ones each time, an array output with one row a sample"
            )
        return y

    def _batch(self, x: Sample) -> Mapping[str, Any]:
        try:
            result = by_name(self._model(_copied(x)))
        except (TypeError, ValueError) as error:
            if isinstance(error, InputError) or not _works(lambda: _one_by_one(self._model, x, 1)):
                raise
            raise InputError(f"the model fails on arrays ({error}); {_FOR_ONE_SAMPLE}") from error
        for name, values in result.items():
            if x and (array := as_numbers(name, values)).ndim == 0 and np.isfinite(array):
                self._check_constant(name, float(array), x)
        return result

    def _check_constant(self, name: str, value: float, x: Sample) -> None:
        """One number for a whole batch is right only if every sample alone gives it too."""
        seen = [self._constants.get(name, value)]
        if name not in self._constants:
            for row in range(min(_SINGLE_RUNS, len(next(iter(x.values()))))):
                seen.append(by_name(self._model(_copied(rows_of(x, [row]))))[name])
        self._constants[name] = value
        if any(np.any(each != value) for each in seen):
            raise InputError(
                f"the model returns one number as '{name}' for a whole batch of samples; return "
                f"one value a sample (with axis=0 in a sum or mean), or, {_FOR_ONE_SAMPLE}"
            )


def differ(first: Array, again: Array, rows: Any) -> bool:
    """Whether a second run of some ``rows`` differs from the first by enough to matter."""
    size = max(np.abs(first).max(), np.finfo(float).tiny)
    allowed = _NOISE_MATTERS_FROM * size * np.std(first / size) + rounding_of(first)
    return bool(np.abs(again - first[rows]).max() > allowed)


def _copied(x: Sample) -> Sample:
    return {name: values.copy() for name, values in x.items()}


def _works(call: Callable[[], object]) -> bool:
    try:
        call()
    except Exception:
        return False
    return True


def _one_by_one(model: Model, x: Sample, count: int) -> Mapping[str, Any]:
    samples: list[Any] = [{name: x[name][row].item() for name in x} for row in range(count)]
    results = [by_name(model(sample)) for sample in samples]
    outputs: dict[str, Any] = {}
    for name, first in results[0].items():
        values = [as_numbers(name, result.get(name, np.nan)) for result in results]
        if len({value.shape for value in values}) > 1:
            raise InputError(f"the output '{name}' changes in length; return the same each time")
        outputs[name] = np.array(values)
        if hasattr(first, "to_frame"):  # the index of a pandas Series labels the axis
            import pandas as pd

            outputs[name] = pd.DataFrame(outputs[name], columns=first.index)
    return outputs


def _check_finite(x: Sample, y: Sample) -> None:
    for name, values in y.items():
        if (bad := ~np.isfinite(values)).any():
            where = ", ".join(f"{key} = {column[bad][0]:.4g}" for key, column in x.items())
            raise InputError(
                f"the model's output '{name}' is NaN or infinite for {bad.sum():,} of "
                f"{len(values):,} samples (a masked value counts as NaN), for instance at "
                f"{where or 'its fixed inputs'}; narrow the distributions to where the model is "
                "defined"
            )


def _repeat_warning(name: str, noisy: bool) -> ResultWarning:
    if noisy:
        return ResultWarning(
            "noisy_model",
            f"The model gave another {name} when it was run again on the same inputs. Its noise "
            "counts in the spread, and makes every input seem to matter. Draw the noise from an "
            "input of its own, or average it out.",
            name,
        )
    return ResultWarning(
        "samples_interact",
        f"The {name} of a sample changed with the other samples in its batch, so these numbers "
        "cannot be trusted. Look for a sum, sort or seeded noise across the batch, or pass "
        "vectorized=False.",
        name,
    )
