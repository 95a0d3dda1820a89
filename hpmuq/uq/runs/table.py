"""A user's table of finished runs, checked, with a stated choice for the rows that failed."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from hpmuq.core.arrays import Array
from hpmuq.core.errors import InputError
from hpmuq.core.warnings import ResultWarning
from hpmuq.uq.chaos.own_law import HIGHEST_DEGREE
from hpmuq.uq.inputs.levels import Levels, levels_in
from hpmuq.uq.inputs.sampling import Sample, rows_of
from hpmuq.uq.outputs import Axes, as_numbers, by_name, flattened
from hpmuq.uq.runs.failures import CHOICES, Failures, succeeded, successes
from hpmuq.uq.sensitivity.given_data import SampledInput

FEWEST_ROWS = 8
#: With fewer rows than this, none can be held back, and no input can be cut into slices.
FEW_ROWS = 32


@dataclass(frozen=True)
class RunTable:
    """The usable rows, in an order that does not depend on the given one."""

    x: dict[str, SampledInput]
    y: Sample
    axes: Axes
    failures: Failures
    warnings: tuple[ResultWarning, ...]


def read_runs(inputs: Any, outputs: Any, failed: str | float, rng: np.random.Generator) -> RunTable:
    """Check a table of inputs and one of outputs, and deal with the rows that failed."""
    failures = Failures(failed)
    x, categories = _numbers_of(inputs)
    count = len(next(iter(x.values())))
    _check_outputs(inputs, outputs)
    y, axes = flattened(outputs, count)
    if failed == "refuse" and (broken := ~succeeded(y)).any():
        raise InputError(
            f"{broken.sum():,} of {count:,} runs failed (NaN, infinite or masked), first in row "
            f"{broken.argmax()} from 0; {CHOICES}"
        )
    x, y = successes(x, failures.settled(x, y), FEWEST_ROWS)
    warnings = [*failures.warnings()]
    rows = rng.permutation(np.lexsort([*x.values(), *y.values()]))
    if len(rows) < FEWEST_ROWS:
        raise InputError(f"{len(rows)} usable runs are too few; give at least {FEWEST_ROWS}")
    columns = {}
    for name, values in rows_of(x, rows).items():
        if np.ptp(values) == 0:
            message = f"{name} is the same in every run, so its effect is unknown. It was left out."
            warnings.append(ResultWarning("constant_input", message, name))
        else:
            columns[name] = SampledInput(values, _levels(values, name in categories))
    if not columns:
        raise InputError("no input varies among these runs")
    return RunTable(columns, rows_of(y, rows), axes, failures, tuple(warnings))


def _numbers_of(inputs: Any) -> tuple[Sample, set[str]]:
    """Each input as numbers, and the names of those that were text and are now codes."""
    if not hasattr(inputs, "items"):
        if np.ndim(inputs) != 2:
            raise InputError("give the inputs as a dict, a DataFrame, or an array with a row a run")
        inputs = {f"x{place}": each for place, each in enumerate(np.asanyarray(inputs).T)}
    x, categories = {}, set()
    for heading, column in inputs.items():
        name, array = str(heading), np.asanyarray(column)
        if name in x:
            raise InputError(f"two inputs are named '{name}'; rename one")
        if array.ndim == 1 and all(isinstance(value, str) for value in array):
            categories.add(name)
            array = _codes(name, array)
        try:
            x[name] = as_numbers(name, array)
        except InputError:
            x[name] = np.array(np.nan)
        if x[name].ndim != 1 or not np.isfinite(x[name]).all():
            raise InputError(
                f"the input '{name}' must be one column, all of finite numbers or all of text; "
                "fill in or remove the other rows"
            )
    if len({len(values) for values in x.values()}) != 1:
        raise InputError("give at least one input, and the same number of runs for each")
    return x, categories


def _codes(name: str, text: Array) -> Any:
    labels, codes = np.unique(text.astype(str), return_inverse=True)
    if 2 * len(labels) > len(text):
        raise InputError(
            f"the input '{name}' is text that hardly repeats, so it is no category; convert it to "
            "numbers, or leave it out"
        )
    return codes


def _check_outputs(inputs: Any, outputs: Any) -> None:
    """Rows are paired by position, so all the columns that have an index must have the same."""
    named = by_name(outputs)
    for name, values in named.items():
        if as_numbers(name, values).ndim == 0:
            raise InputError(f"the output '{name}' is one number; give one for each run")
    columns = [*(inputs.items() if hasattr(inputs, "items") else ()), *named.items()]
    indexed = [(n, each.index) for n, each in columns if hasattr(each, "iloc")]
    for name, index in indexed[1:]:
        if not index.equals(indexed[0][1]):
            raise InputError(
                f"the rows of '{name}' have another index than those of '{indexed[0][0]}'; put "
                "both tables in one order, with one index"
            )


def _levels(values: Array, is_category: bool) -> Levels | None:
    most = HIGHEST_DEGREE + 1 if len(values) >= FEW_ROWS else len(values) // 2
    levels = levels_in(values, len(values) if is_category else most)
    return levels and Levels(levels.values, levels.probabilities, ordered=not is_category)
