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

from hpmuq.arrays import Array
from hpmuq.calibration import hierarchy
from hpmuq.calibration.evidence import Evidence
from hpmuq.calibration.settings import Prior, Settings
from hpmuq.messages.errors import InputError
from hpmuq.reports.records import Report


@dataclass(frozen=True)
class Target:
    """The model with its data: at a point, its log-density and gradient, or its quantities."""

    size: int
    density: Callable[[Array], tuple[Any, Array]]
    quantities: Callable[[Array], dict[str, Array]]


def _mode() -> Any:
    mode = pytensor.compile.get_mode("NUMBA")
    if not pytensor.__version__.startswith("2."):
        return mode  # PyTensor 3 computes wrong values without its in-place rewrites
    # In PyTensor 2 these rewrites come out in a random order, which would defeat the cache.
    return mode.including("local_remove_all_assert").excluding("inplace", "BlasOpt")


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
    # With fast maths, fresh and cached code round differently, and one seed gives two chains.
    with pytensor.config.change_flags(numba__fastmath=False):
        function = pytensor.function([point, *data.values()], outputs, mode=_mode())
    types = {name: argument.dtype for name, argument in data.items()}
    return function.vm.jit_fn, types, [variable.name for variable in model.deterministics]


def target_of(evidence: Evidence, settings: Settings) -> Target:
    """Return the compiled model with these reports and priors."""
    function, types, names = _compile(settings.heavy_tails)
    values = hierarchy.model_data(evidence, settings)
    data = [values[name].astype(dtype) for name, dtype in types.items()]
    shapes = hierarchy.free_shapes(len(evidence.classes), len(evidence.sources))
    target = Target(
        sum(rows * columns for rows, columns in shapes),
        lambda point: function(point, *data)[:2],
        lambda point: dict(zip(names, map(np.ravel, function(point, *data)[2:]), strict=True)),
    )
    _verify(target)
    return target


def _verify(target: Target) -> None:
    """Refuse compiled code whose gradient does not fit its density: a sampler would not say so."""
    point, direction = np.random.default_rng(0).uniform(-0.5, 0.5, (2, target.size))
    value, gradient = target.density(point)
    up, down = (target.density(point + step * direction)[0] for step in (1e-6, -1e-6))
    scale = np.abs(gradient) @ np.abs(direction) + 1e-4 * abs(value)
    if not abs((up - down) / 2e-6 - gradient @ direction) <= 1e-3 * scale:
        raise InputError(
            "the model's density cannot be computed reliably for these reports and priors. Check "
            f"them for extreme values; if there are none, suspect PyTensor {pytensor.__version__}"
        )
