"""Spectral elements for the normal score Z of a pulse, whose response rises across an edge.

The mesh is fine across the edge, grows away from it, and covers only the values of Z that matter.
"""

import math
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from hpmuq.core.arrays import Array
from hpmuq.model import hazard
from hpmuq.model.response.mean_response import PulseResponse

_ORDER = 6  # of the polynomials on an element
_NEGLIGIBLE = 14.0  # e^-14 of a result may be left out
_FINEST = 2e-4  # finer elements would cost more in rounding than they gain
_LOG_ODDS_AN_ELEMENT = 2.2  # the most that the response may rise across one element
_MOST_FINE_ELEMENTS = 40  # for a law with a jump, whose edge has no width
_WIDEST = 1.5  # of an element
_DENSITY_AN_ELEMENT = 5.0  # the most that ln φ(Z) may change across one
_REACH = 6.0  # standard deviations from the integrand's peak that matter
_SATURATED = 700.0  # log-odds beyond this are all the same
_EDGE_LEVELS = np.linspace(0, 1, 7)


@cache
def _reference_element() -> tuple[Array, Array, Array]:
    """Gauss–Lobatto nodes on [−1, 1], their weights, and the differentiation matrix."""
    top = legendre.Legendre.basis(_ORDER)
    nodes = np.concatenate([[-1.0], np.sort(top.deriv().roots().real), [1.0]])
    values = legendre.legvander(nodes, _ORDER)
    slopes = legendre.legval(nodes, legendre.legder(np.eye(_ORDER + 1))).T
    return nodes, 2 / (_ORDER * (_ORDER + 1) * top(nodes) ** 2), slopes @ np.linalg.inv(values)


class Edge(NamedTuple):
    """The normal scores at which the response rises, for a dwell of N pulses."""

    log_pulses: float
    #: Where the odds of a response are negligible, 1 / (e N), 1 / N, 1 and e.
    negligible: float
    fine_from: float
    first_effect: float
    centre: float
    fine_to: float
    #: The steepest rise of the log-odds in Z.
    steepness: float
    #: Pulses beyond this score are too rare to give P̄_kill.
    rarest: float


def edges_of(cases: PulseResponse, pulses: Array) -> list[Edge]:
    """The edge of each of some flattened cases."""
    log_n = np.log(pulses)[:, None]
    marks = cases.at_log_odds(np.hstack([-log_n - [_NEGLIGIBLE, 1, 0], 0 * log_n + [0, 1]]))
    levels = -log_n - 1 + (log_n + 2) * _EDGE_LEVELS
    runs = np.diff(cases.at_log_odds(levels))
    rises = np.diff(levels) / np.where(runs > 0, runs, np.inf)
    around_median = np.array([-1.0, 1.0])
    log_odds = cases.log_response(around_median) - cases.log_survival(around_median)
    steepness = np.maximum(rises.max(axis=1), np.diff(np.minimum(log_odds, _SATURATED))[:, 0] / 2)
    rarest = np.sqrt(-2 * hazard.log_probability(cases.log_hazard))
    return [Edge(*row) for row in np.column_stack([log_n, marks, steepness, rarest]).tolist()]


def _window(edge: Edge) -> tuple[float, float]:
    """The range of Z to cover.

    For a rare event it starts just far enough below the edge that, within one dwell, a pulse there
    has no effect and a path from there does not return.
    """
    margin = edge.log_pulses + _NEGLIGIBLE
    no_return = math.sqrt(max(max(edge.first_effect, 0.0) ** 2 - 2 * margin, 0.0))
    peak = min(edge.steepness, edge.rarest)  # the integrand's peak lies below both
    low = min(no_return, edge.negligible, peak)
    if low <= 0:  # a likely event is missed only by pulses from below the edge
        low = min(-_REACH, max(edge.first_effect - 4, -10.0))
    beyond_edge = math.sqrt(max(edge.centre, 0.0) ** 2 + 2 * _NEGLIGIBLE + 4)
    return low, min(peak + _REACH, beyond_edge)


def _ends(edge: Edge) -> Array:
    """The ends of the elements, which grow with their distance from the edge."""
    low, high = _window(edge)
    span = min(edge.fine_to, high) - max(edge.fine_from, low)
    fine = _LOG_ODDS_AN_ELEMENT / max(edge.steepness, _LOG_ODDS_AN_ELEMENT / _WIDEST)
    fine = max(fine, _FINEST, span / _MOST_FINE_ELEMENTS)
    ends = [low]
    while (z := ends[-1]) < high:
        from_edge = max(0.5 * (edge.fine_from - z), z - edge.fine_to, 0.0)
        ends.append(z + min(_WIDEST, _DENSITY_AN_ELEMENT / (abs(z) + 1), fine + from_edge))
    return np.array(ends)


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


def mesh_for(edge: Edge) -> Mesh:
    """Return a mesh that serves dwells of up to the edge's number of pulses."""
    nodes, weights, _ = _reference_element()
    ends = _ends(edge)
    half_widths = np.diff(ends) / 2
    z = ends[:-1, None] + half_widths[:, None] * (nodes + 1)
    peak = max(ends[0], 0.0)
    element_mass = half_widths[:, None] * weights * np.exp((peak - z) * (peak + z) / 2)
    total = element_mass.sum()
    element_mass /= total
    mass = np.append(element_mass[:, :-1], 0.0)
    mass[_ORDER::_ORDER] += element_mass[:, -1]
    log_share = math.log(total) - (peak**2 + math.log(2 * math.pi)) / 2
    return Mesh(np.append(z[:, :-1], ends[-1]), mass, log_share, element_mass, half_widths)
