"""What PAWN and delta share: one plain sample, with a dummy input that has no effect."""

from collections.abc import Callable

import numpy as np

from hpmuq.arrays import Array
from hpmuq.messages import progress
from hpmuq.messages.warnings import ResultWarning
from hpmuq.uq.inputs import Inputs
from hpmuq.uq.records import ByOutput, Measure, Measures
from hpmuq.uq.sampling import Model, constant_warnings, power_of_two, run, sequence, varies


def measure_sample(
    model: Model,
    inputs: Inputs,
    samples: int,
    seed: int,
    measure: Callable[[Array, Array], list[Measure]],
) -> Measures[Measure]:
    """Apply ``measure(x, y)`` to each output; the last column of ``x`` is the dummy."""
    samples, warnings = power_of_two(samples, least=256)
    u = sequence(len(inputs.names) + 1, seed, "given data").random(samples)
    x = inputs.from_unit(u)
    y = run(model, x, samples)
    columns = np.column_stack([*x.values(), u[:, -1]])
    indices: ByOutput[Measure] = dict.fromkeys(y)
    for done, name in enumerate(y, 1):
        if varies(y[name]):
            indices[name] = dict(zip(x, measure(columns, y[name]), strict=True))
        progress.update("Comparing distributions", done, len(y))
    if inputs.dependent:
        message = "An input's measure includes the effect of the inputs that it depends on."
        warnings += (ResultWarning("dependent_inputs", message),)
    return Measures(indices, samples, (*warnings, *constant_warnings(indices)))
