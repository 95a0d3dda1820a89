"""Calls of a user's function, on a batch or on one sample at a time. A failed run gives NaN."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from hpmuq.core.arrays import Array
from hpmuq.core.errors import InputError
from hpmuq.uq.inputs.sampling import Model, Sample, rows_of
from hpmuq.uq.outputs import OutputLayout, as_numbers, by_name, is_blank
from hpmuq.uq.runs.cap import RunCap
from hpmuq.uq.runs.failures import Failures

#: Is given the inputs of some runs as soon as they end, and their outputs with one row a run.
Keeper = Callable[[Sample, Array], None]

_SINGLE_RUNS = 8
_HOPELESS_FROM = 256  # errors, with no run that succeeded
_FOR_ONE_SAMPLE = "if the model is written for one sample at a time, pass vectorized=False"


class ModelCalls:
    """Calls a model, and lays out what it returns."""

    def __init__(
        self, model: Model, vectorized: bool, layout: OutputLayout, failures: Failures, cap: RunCap
    ) -> None:
        self._model, self.vectorized = model, vectorized
        self._layout, self._failures, self._cap = layout, failures, cap
        self._constants: dict[str, float] = {}
        self._errors = 0

    def outputs(self, x: Sample, count: int, keep: Keeper | None = None) -> Sample:
        """The outputs of ``count`` runs. An error fails only its run, unless that is refused."""
        if not self.vectorized:
            return self._one_by_one(x, count, keep)
        y = self._by_halves(x, count)
        if keep and y:
            keep(x, np.column_stack([*y.values()]))
        return y

    def trial(self, x: Sample, count: int) -> Sample | None:
        """The outputs of a few runs for a check, or ``None`` if the model raises an error."""
        try:
            if self.vectorized:
                result = self._model(_copied(x))
            else:
                results = [by_name(self._model(_sample(x, row))) for row in range(count)]
        except Exception:
            return None
        if self.vectorized:
            return self._layout.of_batch(result, count, x)
        return self._columns([self._layout.of_run(each) for each in results])

    def give_up(self) -> InputError:
        """The error for a model of which no run has succeeded."""
        error = self._failures.error
        cause = f"the first with {type(error).__name__}: {error}" if error else "with no output"
        refusal = InputError(f"every run of the model failed, {cause}; mend the model")
        refusal.__cause__ = error
        return refusal

    def _by_halves(self, x: Sample, count: int) -> Sample:
        """A batch that raises an error is halved, until the samples that cause it are found."""
        try:
            result = self._model(_copied(x))
        except Exception as error:
            if not self._layout.names and not self._errors and self._fails_on_arrays(error, x):
                message = f"the model fails on arrays ({error}); {_FOR_ONE_SAMPLE}"
                raise InputError(message) from error
            if self._failures.choice == "refuse":
                raise
            if count > 1 and not self._cap.spares(count):
                error.add_note(
                    "max_total_runs leaves no runs to find the samples that cause this. Let the "
                    "model return NaN for them, or pass vectorized=False."
                )
                raise
            self._note(error)
        else:
            outputs = by_name(result)
            self._check_constants(outputs, x)
            return self._layout.of_batch(outputs, count, x)
        sizes = (count // 2, count - count // 2)
        halves: list[Sample] = [{}, {}]
        if count > 1:
            parts = (rows_of(x, slice(sizes[0])), rows_of(x, slice(sizes[0], None)))
            halves = list(map(self._by_halves, parts, sizes))
        return {
            name: np.concatenate(
                [y.get(name, np.full(n, np.nan)) for y, n in zip(halves, sizes, strict=True)]
            )
            for name in self._layout.names
        }

    def _fails_on_arrays(self, error: Exception, x: Sample) -> bool:
        """Whether one sample works as numbers, but not twice over as arrays."""
        if isinstance(error, InputError) or not isinstance(error, TypeError | ValueError):
            return False
        if not (x and self._cap.spares(3) and self._works(_sample(x, 0))):
            return False
        return not self._works(rows_of(x, [0, 0]))

    def _works(self, x: Any) -> bool:
        try:
            self._model(x)
        except Exception:
            return False
        return True

    def _note(self, error: Exception) -> None:
        self._failures.error = self._failures.error or error
        self._errors += 1
        if self._errors >= _HOPELESS_FROM and not self._layout.names:
            raise self.give_up()

    def _check_constants(self, outputs: Mapping[str, Any], x: Sample) -> None:
        """One number for a whole batch is right only if every sample alone gives it too."""
        for name, values in outputs.items() if x else ():
            if (array := as_numbers(name, values)).ndim or not np.isfinite(value := float(array)):
                continue
            seen = [self._constants.get(name, value)]
            singles = self._cap.at_most(min(_SINGLE_RUNS, len(next(iter(x.values())))))
            if name not in self._constants and self._cap.spares(singles, "a sum over the batch"):
                seen += [by_name(self._model(rows_of(x, [row])))[name] for row in range(singles)]
            self._constants[name] = value
            if any(np.any(each != value) for each in seen):
                raise InputError(
                    f"the model returns one number as '{name}' for a whole batch of samples; "
                    f"return one value a sample (with axis=0 in a sum or mean), or, "
                    f"{_FOR_ONE_SAMPLE}"
                )

    def _one_by_one(self, x: Sample, count: int, keep: Keeper | None) -> Sample:
        rows: dict[int, list[float]] = {}
        blank: dict[int, Mapping[str, Any]] = {}  # failed runs, before any shows the layout
        for row in range(count):
            try:
                result = self._model(_sample(x, row))
            except Exception as error:
                if self._failures.choice == "refuse":
                    raise
                self._note(error)
                continue
            outputs = by_name(result)
            if not self._layout.names and any(is_blank(as_numbers(*o)) for o in outputs.items()):
                blank[row] = outputs
                continue
            rows[row] = self._layout.of_run(outputs)
            if keep:
                keep(rows_of(x, [row]), np.array([rows[row]]))
        # The run with the most outputs comes first, in case all of them failed.
        for row in sorted(blank, key=lambda row: -len(blank[row])):
            if self._layout.names or len(blank[row]) > 1 or self._failures.choice == "refuse":
                rows[row] = self._layout.of_run(blank[row])
        failed = [np.nan] * len(self._layout.names)
        return self._columns([rows.get(row) or failed for row in range(count)])

    def _columns(self, rows: list[list[float]]) -> Sample:
        return dict(zip(self._layout.names, np.array(rows).T, strict=True))


def _copied(x: Sample) -> Sample:
    return {name: values.copy() for name, values in x.items()}


def _sample(x: Sample, row: int) -> Any:
    return {name: values.item(row) for name, values in x.items()}
