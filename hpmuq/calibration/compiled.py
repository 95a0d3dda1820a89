"""A PyMC model as one compiled function of its free variables and its data, kept on disk.

nutpie's own compiler takes over a minute on the hierarchy, in every process and for every number of
sources. Here PyTensor's Numba backend compiles a model once. The finished function is stored beside
PyTensor's compiled code, so that a later process neither imports PyMC nor rewrites the graph.
"""

import contextlib
import importlib
import pickle
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pytensor

from hpmuq.calibration.identity import curves_signature
from hpmuq.core.arrays import Array
from hpmuq.core.errors import InputError
from hpmuq.core.version import versions
from hpmuq.io.files.digests import sha256
from hpmuq.io.files.writing import replacing

#: The modules whose text decides a compiled function.
_SOURCES = (
    *("approximation", "compiled", "hierarchy", "likelihoods"),
    *("marginal", "ranges_only", "settings", "tensors", "walls"),
)
#: Pickling follows a graph node by node.
_RECURSION = 20_000
#: The step of the central difference that checks a gradient, and the relative error allowed.
_STEP, _TOLERANCE = 1e-6, 1e-3
#: The share of the density's value that rounding may add to that difference.
_ROUNDING = 1e-7

Shapes = dict[str, tuple[int, ...]]


@dataclass(frozen=True)
class _Compiled:
    """From the free variables and the data to the log-density, its gradient and the quantities."""

    function: Any
    free: list[str]
    data: dict[str, str]
    quantities: list[str]


@dataclass(frozen=True)
class Target:
    """A model with its data. At a flat point: the log-density and gradient, or the quantities."""

    size: int
    density: Callable[[Array], tuple[float, Array]]
    quantities: Callable[[Array], Array]
    #: Where each quantity stands in the flat array of them all.
    places: dict[str, slice]


_loaded: dict[str, _Compiled] = {}


def target_of(
    module: str, values: dict[str, Array], shapes: Shapes, variant: object = ""
) -> Target:
    """The model that ``module`` builds, with these data and shapes of its free variables.

    ``variant`` names whatever else, beside the values, the built graph depends on.
    """
    path = _stored_path(module, variant)
    if path.name not in _loaded and (stored := _load(path)):
        with contextlib.suppress(Exception):  # whatever is wrong with it, it can be made again
            target = _verified(_bound(stored, values, shapes))
            _loaded[path.name] = stored
            return target
    if path.name not in _loaded:
        with pytensor.config.change_flags(traceback__limit=0):  # they would be most of the file
            _loaded[path.name] = _compile(importlib.import_module(module).build_model(values))
        _store(_loaded[path.name], path)
    return _verified(_bound(_loaded[path.name], values, shapes))


def _stored_path(module: str, variant: object) -> Path:
    texts = [Path(__file__).with_name(f"{name}.py").read_bytes() for name in _SOURCES]
    libraries = versions("pymc", "pytensor", "numba", "numpy")
    about = repr((module, variant, libraries, curves_signature(), pytensor.config.floatX))
    name = sha256(b"".join([about.encode(), *texts]))[:32]
    return Path(pytensor.config.base_compiledir, "hpmuq", f"{name}.pickle")


@contextlib.contextmanager
def _linking() -> Iterator[None]:
    before = sys.getrecursionlimit()
    sys.setrecursionlimit(max(before, _RECURSION))
    try:
        # With fast maths, fresh and cached code round differently, and one seed gives two chains.
        with pytensor.config.change_flags(numba__fastmath=False):
            yield
    finally:
        sys.setrecursionlimit(before)


def _load(path: Path) -> _Compiled | None:
    with contextlib.suppress(Exception), _linking():  # missing or damaged: it is made again
        checksum, _, content = path.read_bytes().partition(b"\n")
        if checksum.decode() == sha256(content):
            return pickle.loads(content)
    return None


def _store(compiled: _Compiled, path: Path) -> None:
    with _linking():
        content = pickle.dumps(compiled)
    with contextlib.suppress(OSError), replacing(path) as scratch:
        scratch.write_bytes(sha256(content).encode() + b"\n" + content)


def _compile(model: Any) -> _Compiled:
    from pytensor.graph import graph_replace, rewrite_graph

    data = {each: each.type(each.name) for each in model.data_vars}
    free = [each.type(each.name) for each in model.value_vars]
    graphs = [model.logp(), *model.replace_rvs_by_values(model.deterministics)]
    replaced = graph_replace(
        graphs, data | dict(zip(model.value_vars, free, strict=True)), strict=False
    )
    # Each term comes with its own copy of the graph above it. Merged, it is differentiated once.
    logp, *quantities = rewrite_graph(replaced, include=("canonicalize", "stabilize"))
    outputs = [logp, *pytensor.grad(logp, free), *quantities]
    # One of PyMC's checks of a parameter would make every later process import PyMC to load it.
    mode = pytensor.compile.get_mode("NUMBA").including("local_remove_check_parameter")
    if pytensor.__version__.startswith("2."):  # PyTensor 3 computes wrong values without "inplace"
        mode = mode.including("local_remove_all_assert").excluding("inplace", "BlasOpt")
    with _linking():
        function = pytensor.function(
            [*free, *data.values()], outputs, mode=mode, on_unused_input="ignore"
        )
        # A function drags its rewriting along; one made from the finished graph is far smaller.
        graph = function.maker.fgraph.clone(check_integrity=False)
        bare = pytensor.compile.Mode(linker="numba", optimizer=None)
        function = pytensor.function(
            graph.inputs, graph.outputs, mode=bare, accept_inplace=True, on_unused_input="ignore"
        )
    return _Compiled(
        function,
        [each.name for each in model.free_RVs],
        {each.name: each.dtype for each in data},
        [each.name for each in model.deterministics],
    )


def _slices(sizes: list[int]) -> list[slice]:
    return [slice(*ends) for ends in pairwise(accumulate(sizes, initial=0))]


def _bound(compiled: _Compiled, values: dict[str, Array], shapes: Shapes) -> Target:
    # Calling the function itself would check every argument, at several times the cost.
    function = compiled.function.vm.jit_fn
    data = [values[name].astype(dtype, order="C") for name, dtype in compiled.data.items()]
    sizes = [int(np.prod(shapes[name])) for name in compiled.free]
    point, gradient = np.zeros(sum(sizes)), np.zeros(sum(sizes))
    parts = list(zip(compiled.free, _slices(sizes), strict=True))
    arguments = (*(point[place].reshape(shapes[name]) for name, place in parts), *data)
    views = [(i, gradient[place].reshape(shapes[name])) for i, (name, place) in enumerate(parts, 1)]
    first_quantity = 1 + len(sizes)

    def density(at: Array) -> tuple[float, Array]:
        point[:] = at
        found = function(*arguments)
        for index, view in views:  # several times faster than concatenating
            view[...] = found[index]
        return float(found[0]), gradient.copy()

    def quantities(at: Array) -> Array:
        point[:] = at
        return np.concatenate([each.ravel() for each in function(*arguments)[first_quantity:]])

    lengths = [np.size(each) for each in function(*arguments)[first_quantity:]]
    places = dict(zip(compiled.quantities, _slices(lengths), strict=True))
    return Target(len(point), density, quantities, places)


def _verified(target: Target) -> Target:
    """Refuse compiled code whose gradient does not fit its density: a sampler would not say so."""
    point, direction = np.random.default_rng(0).uniform(-0.5, 0.5, (2, target.size))
    value, gradient = target.density(point)
    up, down = (target.density(point + step * direction)[0] for step in (_STEP, -_STEP))
    allowed = _TOLERANCE * np.abs(gradient) @ np.abs(direction) + _ROUNDING * abs(value)
    if not abs((up - down) / (2 * _STEP) - gradient @ direction) <= allowed:
        raise InputError(
            "the model's density cannot be computed reliably for these reports and priors. Check "
            f"them for extreme values; if there are none, suspect PyTensor {pytensor.__version__}"
        )
    return target
