"""A user's table of finished runs, checked, with a stated choice for the rows that failed."""

from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from scipy.stats import ks_2samp

from hpmuq.core.arrays import Array, Mask
from hpmuq.core.errors import InputError
from hpmuq.core.warnings import ResultWarning
from hpmuq.uq.chaos.own_law import HIGHEST_DEGREE
from hpmuq.uq.inputs.levels import Levels, levels_in
from hpmuq.uq.inputs.sampling import Sample, rows_of
from hpmuq.uq.outputs import Axes, as_numbers, by_name, flattened
from hpmuq.uq.sensitivity.given_data import SampledInput

FEWEST_ROWS = 32
_BY_CHANCE_ABOVE = 0.01  # the p-value from which failures are not put down to an input
_CHOICES = "pass failed='drop' to leave them out, or failed=NUMBER to give them that output"


@dataclass(frozen=True)
class RunTable:
    """The usable rows, in an order that does not depend on the given one."""

    x: dict[str, SampledInput]
    y: Sample
    axes: Axes
    failed: int
    warnings: tuple[ResultWarning, ...]


def read_runs(inputs: Any, outputs: Any, failed: str | float, rng: np.random.Generator) -> RunTable:
    """Check a table of inputs and one of outputs, and deal with the rows that failed."""
    if failed not in ("refuse", "drop") and not (isinstance(failed, Real) and np.isfinite(failed)):
        raise InputError(f"failed must be 'refuse', 'drop' or a finite number, not {failed!r}")
    x, categories = _numbers_of(inputs)
    count = len(next(iter(x.values())))
    _check_outputs(inputs, outputs)
    y, axes = flattened(outputs, count)
    broken = np.asarray(~np.isfinite([*y.values()]).all(axis=0))
    warnings = [_failure_warning(x, broken, failed)] if broken.any() else []
    if isinstance(failed, str):
        x, y = rows_of(x, ~broken), rows_of(y, ~broken)
    else:
        y = {name: np.where(np.isfinite(values), values, failed) for name, values in y.items()}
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
    return RunTable(columns, rows_of(y, rows), axes, int(broken.sum()), tuple(warnings))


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
    for name, values in by_name(outputs).items():
        if as_numbers(name, values).ndim == 0:
            raise InputError(f"the output '{name}' is one number; give one for each run")
        indices = [getattr(table, "index", None) for table in (inputs, values)]
        if all(hasattr(index, "equals") for index in indices) and not indices[0].equals(indices[1]):  # type: ignore[union-attr]
            raise InputError(
                f"the rows of '{name}' have another index than those of the inputs; put both "
                "tables in one order, with one index"
            )


def _levels(values: Array, is_category: bool) -> Levels | None:
    levels = levels_in(values, len(values) if is_category else HIGHEST_DEGREE + 1)
    return levels and Levels(levels.values, levels.probabilities, ordered=not is_category)


def _failure_warning(x: Sample, broken: Mask, failed: str | float) -> ResultWarning:
    count = f"{broken.sum():,} of {len(broken):,} runs failed (NaN, infinite or masked)"
    if failed == "refuse":
        raise InputError(f"{count}, first in row {broken.argmax()} from 0; {_CHOICES}")
    message = (
        f"{count} and were left out, so every number describes only the runs that succeed."
        if failed == "drop"
        else f"{count}, and their missing outputs were taken as {failed:g}."
    )
    if 1 < broken.sum() < len(broken) - 1:
        chances = {name: ks_2samp(v[broken], v[~broken]).pvalue for name, v in x.items()}
        name = min(chances, key=chances.__getitem__)
        if chances[name] * len(chances) < _BY_CHANCE_ABOVE:
            message += f" The failures depend on {name}, so its measures are affected most."
    return ResultWarning("failed_runs", f"{message} Compare with another choice of 'failed'.")
