"""Spectral elements for a standard normal variable Z that meets a logistic edge, expit(b(Z − c)).

The mesh is fine across the edge, grows away from it, and covers only the values of Z that matter.
"""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial import legendre

from hpmuq.arrays import Array

_ORDER = 6
_NEGLIGIBLE = 14.0  # e^-14 of a result may be left out
_FINEST = 2e-4  # finer elements would cost more in rounding than they gain


@cache
def _reference_element() -> tuple[Array, Array, Array]:
    """Gauss–Lobatto nodes on [−1, 1], their weights, and the differentiation matrix."""
    top = legendre.Legendre.basis(_ORDER)
    nodes = np.concatenate([[-1.0], np.sort(top.deriv().roots().real), [1.0]])
    values = legendre.legvander(nodes, _ORDER)
    slopes = legendre.legval(nodes, legendre.legder(np.eye(_ORDER + 1))).T
    return nodes, 2 / (_ORDER * (_ORDER + 1) * top(nodes) ** 2), slopes @ np.linalg.inv(values)


def _window(b: float, c: float, log_pulses: float) -> tuple[float, float]:
    """The range of Z to cover.

    For a rare event it starts just far enough below the edge that, within one dwell, a pulse there
    has no effect and a path from there does not return.
    """
    first_effect = c - log_pulses / b
    margin = log_pulses + _NEGLIGIBLE
    no_return = math.sqrt(max(max(first_effect, 0.0) ** 2 - 2 * margin, 0.0))
    low = min(no_return, c - margin / b, b)
    if low <= 0:
        low = min(-6.0, max(first_effect - 4, -10.0))
    return low, min(b + 6, math.sqrt(max(c, 0.0) ** 2 + 2 * _NEGLIGIBLE + 4))


def _edges(b: float, c: float, log_pulses: float) -> Array:
    low, high = _window(b, c, log_pulses)
    fine_from, fine_to = c - (log_pulses + 1) / b, c + 1 / b
    edges = [low]
    while (z := edges[-1]) < high:
        from_edge = max(0.5 * (fine_from - z), z - fine_to, 0.0)
        edges.append(z + min(1.5, 5 / (abs(z) + 1), max(2.2 / b, _FINEST) + from_edge))
    return np.array(edges)


@dataclass(frozen=True)
class Mesh:
    """Nodes ``z`` and their ``mass``, which sums to 1; Z falls on the mesh with ``log_share``."""

    z: Array
    mass: Array
    log_share: float
    element_mass: Array
    half_widths: Array

    def generator(self) -> Array:
        """Minus the Ornstein–Uhlenbeck generator, made symmetric by the roots of the masses."""
        derivative = _reference_element()[2]
        scaled = self.element_mass / self.half_widths[:, None] ** 2
        blocks = derivative.T @ (scaled[:, :, None] * derivative)
        stiffness = np.zeros((self.z.size, self.z.size))
        for index, block in enumerate(blocks):
            span = slice(index * _ORDER, (index + 1) * _ORDER + 1)
            stiffness[span, span] += block
        root = np.sqrt(self.mass)
        return stiffness / np.outer(root, root)


def mesh_for(b: float, c: float, pulses: float) -> Mesh:
    """Return a mesh that serves dwells of up to ``pulses`` pulses."""
    nodes, weights, _ = _reference_element()
    edges = _edges(b, c, math.log(pulses))
    half_widths = np.diff(edges) / 2
    z = edges[:-1, None] + half_widths[:, None] * (nodes + 1)
    peak = max(edges[0], 0.0)
    element_mass = half_widths[:, None] * weights * np.exp((peak - z) * (peak + z) / 2)
    total = element_mass.sum()
    element_mass /= total
    mass = np.append(element_mass[:, :-1], 0.0)
    mass[_ORDER::_ORDER] += element_mass[:, -1]
    log_share = math.log(total) - (peak**2 + math.log(2 * math.pi)) / 2
    return Mesh(np.append(z[:, :-1], edges[-1]), mass, log_share, element_mass, half_widths)
