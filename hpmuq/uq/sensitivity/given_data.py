"""What PAWN and delta share: one plain sample, compared with a dummy input that has no effect."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from hpmuq.core import progress
from hpmuq.core.arrays import Array
from hpmuq.core.warnings import ResultWarning
from hpmuq.uq.chaos.basis import Indices
from hpmuq.uq.inputs.joint import Inputs
from hpmuq.uq.inputs.levels import Levels
from hpmuq.uq.inputs.sampling import (
    Sample,
    constant_warnings,
    power_of_two,
    rows_of,
    sequence,
    unseen_probability,
    varies,
)
from hpmuq.uq.models import CheckedModel
from hpmuq.uq.outputs import Axes, gathered
from hpmuq.uq.records import ByOutput, Measure
from hpmuq.uq.runs.failures import enough, succeeded

_FEWEST_SAMPLES = 256
_FEWEST_ALIKE = 30  # samples at a level of an input, or away from an output's usual value
#: The inputs are cut into this many equally likely slices, unless they have fewer levels.
SLICES = 10


@dataclass(frozen=True, eq=False)
class SampledInput:
    """The values of one input, with its levels if it is discrete."""

    values: Array
    levels: Levels | None = None

    @property
    def by_level(self) -> bool:
        """Whether each level is a slice of its own."""
        return bool(self.levels and (not self.levels.ordered or len(self.levels.values) <= SLICES))


#: Gives the measure of each column for an output. The last column is the dummy, and gets none.
Estimator = Callable[[list[SampledInput], Array], list[Measure]]


def measure_sample(
    model: CheckedModel, inputs: Inputs, samples: int, seed: int, measure: Estimator[Measure]
) -> dict[str, Any]:
    """Run the model on a fresh sample, and return the fields of the measure's result."""
    samples, warnings = power_of_two(samples, least=_FEWEST_SAMPLES)
    samples = model.cap.samples(samples, 1, _FEWEST_SAMPLES)
    u = sequence(len(inputs.names) + 1, seed, "given data").random(samples)
    x = inputs.from_unit(u)
    y = model(x, samples)
    rows = enough(succeeded(y), _FEWEST_SAMPLES // 2)
    u, x, y = u[rows], rows_of(x, rows), rows_of(y, rows)
    columns = dict(zip(x, map(SampledInput, x.values(), inputs.levels()), strict=True))
    indices = measures_of(columns, u[:, -1], y, measure)
    if inputs.dependent:
        message = "An input's measure includes the effect of the inputs that it depends on."
        warnings += (ResultWarning("dependent_inputs", message),)
    warnings += sparse_warnings(columns, y, model.axes)
    return {
        "indices": indices,
        "samples": samples,
        "warnings": (*warnings, *model.warnings(), *constant_warnings(indices, len(u), model.axes)),
        "unseen_probability": unseen_probability(len(u)),
        **model.fields(),
    }


def measures_of(
    columns: Mapping[str, SampledInput], dummy: Array, y: Sample, measure: Estimator[Measure]
) -> ByOutput[Measure]:
    """Apply ``measure(columns, output)`` to each output; the dummy is the last of its columns."""
    indices: ByOutput[Measure] = dict.fromkeys(y)
    for done, name in enumerate(y, 1):
        if varies(y[name]):
            found = measure([*columns.values(), SampledInput(dummy)], y[name])
            indices[name] = dict(zip(columns, found, strict=True))
        progress.update("Comparing distributions", done, len(y))
    return indices


def sparse_warnings(
    columns: Mapping[str, SampledInput], y: Sample, axes: Axes
) -> tuple[ResultWarning, ...]:
    """Warn of a level of an input, or an event in an output, that has too few samples."""
    found = []
    for name, column in columns.items():
        if column.levels and column.by_level:
            ranks = column.levels.rank(column.values)
            if (
                fewest := np.bincount(ranks, minlength=len(column.levels.values)).min()
            ) < _FEWEST_ALIKE:
                message = (
                    f"One level of {name} has only {fewest} samples, so the measures of that input "
                    "are rough, and PAWN's maximum most of all. Use more samples."
                )
                found.append(ResultWarning("rare_level", message, name))
    events = {}
    for name, values in y.items():
        if varies(values) and (unusual := np.sum(values != np.median(values))) < _FEWEST_ALIKE:
            message = (
                f"{name} leaves its usual value in only {unusual} of {len(values):,} samples, so "
                "its measures are unreliable. Use more samples."
            )
            events[name] = [ResultWarning("variance_from_few_samples", message, name)]
    return (*found, *gathered(events, axes))


def bins_of(values: Array, most: int) -> Indices:
    """Up to ``most`` bins of about equal size, numbered from 0. Equal values share a bin."""
    _, rank, counts = np.unique(values, return_inverse=True, return_counts=True)
    if len(counts) <= most:
        return rank
    middles = (np.cumsum(counts) - counts / 2) / len(values)
    return np.unique((middles * most).astype(int), return_inverse=True)[1][rank]
