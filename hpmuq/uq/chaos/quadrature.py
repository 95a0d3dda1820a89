"""Expansions by chaospy's spectral projection, on its sparse Gaussian grids of rising order."""

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy.special import ndtr

from hpmuq.core import progress
from hpmuq.core.arrays import Array
from hpmuq.core.errors import InputError
from hpmuq.uq.chaos import basis
from hpmuq.uq.chaos.basis import Family, Indices
from hpmuq.uq.chaos.expansion import Expansion, chaospy_polynomial
from hpmuq.uq.chaos.own_law import ContinuousLaw, DiscreteLaw
from hpmuq.uq.chaos.regression import Fitted
from hpmuq.uq.inputs.blocks import entangled
from hpmuq.uq.inputs.joint import Inputs
from hpmuq.uq.inputs.joint_draws import JointDraws
from hpmuq.uq.inputs.sampling import Sample
from hpmuq.uq.models import CheckedModel
from hpmuq.uq.runs.failures import succeeded

_HIGHEST_ORDER = 12  # beyond it, the rules lose digits and leave the tails that are sampled
_SAME_NODE_DECIMALS = 10


def projections(model: CheckedModel, inputs: Inputs, max_runs: int) -> Iterator[Fitted]:
    """The projection at each order whose runs, with those of the lower orders, fit the budget."""
    import chaospy

    families = inputs.families(own_laws=True)
    done: dict[bytes, Array] = {}
    names: list[str] = []
    for order in _orders(inputs, families, max_runs):
        progress.update("Fitting the expansion", len(done), max_runs)
        nodes, weights, indices = _grid(families, order)
        keys = [row.tobytes() for row in nodes.round(_SAME_NODE_DECIMALS) + 0.0]
        if new := [row for row, key in enumerate(keys) if key not in done]:
            y = model(_inputs_at(inputs, nodes[new]), len(new), repeat=False)
            if model.failures.dropped and not succeeded(y).all():
                if done:  # a grid with a hole is no quadrature, so the last order stands
                    return
                raise InputError(
                    "a run failed, and a quadrature needs every one of its nodes; use the method "
                    "'pce', or pass failed=NUMBER"
                )
            names = names or list(y)
            rows = np.column_stack([y[name] for name in names])
            done |= {keys[row]: values for row, values in zip(new, rows, strict=True)}
        values = np.array([done[key] for key in keys])
        # Without its offset, a quantity that is constant has no other term at all.
        _, coefficients = chaospy.fit_quadrature(
            chaospy_polynomial(*basis.monomials(families, indices)),
            nodes.T,
            weights,
            values - values[0],
            retall=True,
            norms=np.ones(len(indices)),
        )
        coefficients[0] += values[0]
        expansions = (Expansion(families, indices, column) for column in coefficients.T)
        yield Fitted(dict(zip(names, expansions, strict=True)), True, len(done), {})


def _orders(inputs: Inputs, families: Sequence[Family], max_runs: int) -> list[int]:
    if tied := [block.label for block in inputs.blocks if entangled(block)]:
        raise InputError(
            f"quadrature needs independent variables, but in '{tied[0]}' a discrete input "
            "depends on others; use the method 'pce'"
        )
    continuous = [family for family in families if not isinstance(family, DiscreteLaw)]
    cells = math.prod(len(each.nodes) for each in families if isinstance(each, DiscreteLaw))
    highest = min(_HIGHEST_ORDER, *basis.highest_degrees(continuous)) if continuous else 1

    def runs(order: int) -> int:  # the nodes of all the tensor rules up to that order
        return cells * math.comb(2 * len(continuous) + order, order)

    if runs(1) > max_runs:
        raise InputError(
            f"the smallest quadrature of these inputs takes {runs(1):,} runs; raise max_runs or "
            f"max_total_runs, which allow {max_runs:,}, or use the method 'pce'"
        )
    return [order for order in range(1, highest + 1) if runs(order) <= max_runs]


def _grid(families: Sequence[Family], order: int) -> tuple[Array, Array, Indices]:
    """Nodes, weights and terms: a sparse grid, at every combination of discrete inputs' levels.

    The grid is exact to degree 2 × order + 1, so terms up to ``order`` are orthonormal on it.
    """
    import chaospy

    discrete = {i: family for i, family in enumerate(families) if isinstance(family, DiscreteLaw)}
    continuous = [i for i in range(len(families)) if i not in discrete]
    parts = [
        (law.nodes[:, None], law.weights, np.arange(basis.highest_degrees([law])[0] + 1)[:, None])
        for law in discrete.values()
    ]
    if size := len(continuous):
        joint = chaospy.J(*(basis.chaospy_law(families[i]) for i in continuous))
        # The default algorithm gives the same rules through symbolic polynomials, far more slowly.
        nodes, weights = chaospy.generate_quadrature(
            order, joint, rule="gaussian", sparse=size > 1, recurrence_algorithm="chebyshev"
        )
        terms = basis.hyperbolic(size, order, 1.0, math.comb(size + order, order))
        assert terms is not None
        parts.append((nodes.T, weights, terms))
    back = np.argsort([*discrete, *continuous])
    nodes, weights, indices = (
        np.array([np.hstack(row) for row in itertools.product(*each)])
        for each in zip(*parts, strict=True)
    )
    return nodes[:, back], weights.prod(axis=1), indices[:, back]


def _inputs_at(inputs: Inputs, nodes: Array) -> Sample:
    """The inputs whose standard variables are the nodes."""
    u = np.column_stack([*map(_probability, inputs.families(own_laws=True), nodes.T)])
    x = inputs.from_unit(u)
    for block in inputs.blocks:
        if isinstance(block, JointDraws) and not any(block.levels):
            columns = [inputs.names.index(name) for name in block.names]
            values = block.transport.inverse(nodes[:, columns])
            x |= zip(block.names, np.where(block.whole, values.round(), values).T, strict=True)
    return inputs.typed(x)


def _probability(family: Family, standard: Array) -> Array:
    if isinstance(family, DiscreteLaw):
        return (family.levels.edges()[:-1] + family.weights / 2)[standard.astype(int)]
    if isinstance(family, ContinuousLaw):
        return family.cdf(standard)
    return ndtr(standard) if family == "normal" else (standard + 1) / 2
