"""The PyMC model as one compiled function of a flat point and the data.

nutpie's own compiler takes over a minute on this model, in every process and for every number of
sources. This way PyTensor's Numba backend compiles it once and keeps the result on disk.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pytensor
import pytensor.tensor as pt
from pytensor.graph import graph_replace, rewrite_graph

from hpmuq.calibration import hierarchy
from hpmuq.calibration.evidence import Evidence
from hpmuq.calibration.reports import Report
from hpmuq.calibration.settings import Prior, Settings
from hpmuq.common.arrays import Array


@dataclass(frozen=True)
class Target:
    """The model with its data: at a point, its log-density and gradient, or its quantities."""

    size: int
    density: Callable[[Array], tuple[Any, Array]]
    quantities: Callable[[Array], dict[str, Array]]


@cache
def _compile(heavy_tails: bool) -> tuple[Any, dict[str, str], list[str]]:
    """Return the function, the type of each data argument, and the names of the quantities."""
    prior = Prior(1.0, 1.0, 1.0)
    example = [Report(i, name, name, "threshold", threshold=1.0) for i, name in enumerate("ab")]
    values = hierarchy.model_data(Evidence(example), Settings(prior, prior, heavy_tails, 0, 0))
    model = hierarchy.build_model(values, heavy_tails)
    data = {name: model[name].type(name) for name in values}

    point, start = pt.dvector("point"), 0
    replacements = {model[name]: argument for name, argument in data.items()}
    shapes = hierarchy.free_shapes(data["no_classes"].shape[1], data["class_of"].shape[0])
    for variable, (rows, columns) in zip(model.value_vars, shapes, strict=True):
        part = point[start : start + rows * columns].reshape((rows, columns))
        replacements[variable] = variable.type.filter_variable(part)
        start += rows * columns
    graphs = [model.logp(), *model.replace_rvs_by_values(model.deterministics)]
    logp, *quantities = rewrite_graph(
        graph_replace(graphs, replacements), include=("canonicalize", "stabilize")
    )
    outputs = [logp, pytensor.grad(logp, point), *quantities]
    # Shape assertions and in-place rewrites come out in a random order, which would defeat the
    # cache.
    mode = pytensor.compile.get_mode("NUMBA").including("local_remove_all_assert")
    function = pytensor.function(
        [point, *data.values()], outputs, mode=mode.excluding("inplace", "BlasOpt")
    )
    types = {name: argument.dtype for name, argument in data.items()}
    return function.vm.jit_fn, types, [variable.name for variable in model.deterministics]


def target_of(evidence: Evidence, settings: Settings) -> Target:
    """Return the compiled model with these reports and priors."""
    function, types, names = _compile(settings.heavy_tails)
    values = hierarchy.model_data(evidence, settings)
    data = [values[name].astype(dtype) for name, dtype in types.items()]
    shapes = hierarchy.free_shapes(len(evidence.classes), len(evidence.sources))
    return Target(
        sum(rows * columns for rows, columns in shapes),
        lambda point: function(point, *data)[:2],
        lambda point: dict(zip(names, map(np.ravel, function(point, *data)[2:]), strict=True)),
    )
