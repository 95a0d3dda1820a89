"""P_kill,tot when the log-energy of the pulses is a stationary AR(1) process.

Let K be the transition operator, k the response to one pulse and G = I − K^½ (1 − k) K^½. Then
N pulses are survived with probability ⟨1, (I − G)^N 1⟩, so one diagonalisation of G serves every
N. K is taken as ρ to the power of the Ornstein–Uhlenbeck generator, which stays accurate as
ρ → 1, where the transition density becomes too narrow for any grid.
"""

import math

import numpy as np

from hpmuq.compute.threads import map_threads, serial_blas
from hpmuq.core.arrays import Array, Mask, Real
from hpmuq.model import hazard
from hpmuq.model.dwell.mesh import Mesh, edges_of, mesh_for
from hpmuq.model.response.mean_response import PulseResponse

_NO_CLUSTERING = 1e-7  # relative effect of correlation below which pulses count as independent
_NO_SCATTER = 1e-6  # a curve score that scatters less is the same for every pulse
_RARE = 1e-3  # below this, 1 − survival would lose relative accuracy
_FURTHEST_EDGE = 1e5  # in standard deviations; the probability there is exp(−5e9)
_SERIES_BELOW = 1e-4  # N × rate under which the closed form of the lag sum would cancel
_FORGOTTEN = -50.0  # a mode that decays by e to this in one pulse is left out


@np.errstate(divide="ignore", invalid="ignore")
def lag_sum(rate: Real, pulses: Real) -> Array:
    """Σ (N − n) (1 − rate)^(n−1) over n = 1 … N − 1, for real N and without cancellation."""
    closed = (pulses * rate + np.expm1(pulses * np.log1p(-rate))) / np.square(rate)
    correction = 1 - (pulses - 2) * rate / 3 * (1 - (pulses - 3) * rate / 4)
    small = np.maximum(pulses, 1) * rate < _SERIES_BELOW
    return np.where(small, pulses * (pulses - 1) / 2 * correction, closed)


def per_pulse_log_hazard(response: PulseResponse, pulses: Real, rho: Real) -> Array:
    """Return ln(−ln(1 − P_kill,tot)) where each pulse is a fresh trial on the curve.

    Cases that differ only in ``pulses`` share one solution.
    """
    correlated = np.any(rho)
    response = response.accurate if correlated else response
    with np.errstate(divide="ignore"):
        independent = response.log_hazard + np.log(np.broadcast_arrays(pulses, rho)[0])
    if not correlated:
        return independent
    shape, result = independent.shape, independent.flatten()
    todo = np.flatnonzero(_clusters(response, pulses) & np.broadcast_to(np.greater(rho, 0), shape))
    if todo.size:
        single, pulses, rho = (
            np.broadcast_to(x, shape).ravel()[todo] for x in (response.log_hazard, pulses, rho)
        )
        found = _solved(response.flattened(shape)[todo], pulses, rho)
        # The exact value lies between those of one pulse and of independent pulses.
        result[todo] = np.clip(found, single, result[todo])
    return result.reshape(shape)


def _clusters(response: PulseResponse, pulses: Real) -> Mask:
    """Where correlation can matter: by Bonferroni, it takes at most N E[k²] / E[k] off."""
    with np.errstate(divide="ignore"):
        log_effect = np.log(pulses) + response.log_moment(power=2)
    log_effect = log_effect - hazard.log_probability(response.log_hazard)
    low, middle, high = np.moveaxis(response.curve_score(np.array([-3.0, 0.0, 3.0])), -1, 0)
    scatter = (high - low) / 6
    scatters = (scatter > _NO_SCATTER) & (np.abs(middle) < _FURTHEST_EDGE * scatter)
    return scatters & np.greater(pulses, 1) & (log_effect > math.log(_NO_CLUSTERING))


def _solved(cases: PulseResponse, pulses: Array, rho: Array) -> Array:
    """The log-hazards of flattened cases, with one diagonalisation for each distinct one."""
    keys = np.column_stack([cases.keys(), rho])
    _, first, which = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    which = which.ravel()
    order = np.argsort(which, kind="stable")
    members = np.split(order, np.cumsum(np.bincount(which))[:-1])
    distinct = cases[first]
    edges = edges_of(distinct, np.array([pulses[group].max() for group in members]))
    meshes = [mesh_for(edge) for edge in edges]
    starts = np.array([mesh.z[0] for mesh in meshes])
    log_below = np.full(len(meshes), -np.inf)
    if (partial := starts > 0).any():
        log_below[partial] = distinct[partial].log_moment(below=starts[partial])

    def solve(index: int) -> Array:
        mesh, group = meshes[index], members[index]
        log_kept = distinct[index].log_survival(mesh.z)
        return _log_hazard(mesh, log_kept, log_below[index], rho[group[0]], pulses[group])

    if (rho == 1).all():  # frozen scatter needs no linear algebra
        solved = [solve(index) for index in range(len(meshes))]
    else:
        with serial_blas():
            solved = map_threads(solve, range(len(meshes)))
    found = np.empty(len(pulses))
    found[order] = np.concatenate(solved)
    return found


def _log_hazard(mesh: Mesh, log_kept: Array, log_below: float, rho: float, pulses: Array) -> Array:
    """One case, from ln(1 − response) on the mesh and ln of the mean response below it."""
    n = pulses[:, None]
    if rho == 1:
        weights = mesh.mass
        on_mesh = -np.expm1(n * log_kept) @ weights
    else:
        matrix = _loss_operator(mesh, -np.expm1(log_kept), rho)
        rates, modes = np.linalg.eigh(matrix)
        rates = np.clip(rates, 0.0, np.nextafter(1, 0))
        log_kept, weights = np.log1p(-rates), modes[0] ** 2
        # N p less the repeated responses: unlike 1 − survival, this holds for rare events.
        on_mesh = pulses * matrix[0, 0] - lag_sum(rates, n) @ (matrix[0] @ modes) ** 2
    with np.errstate(divide="ignore", invalid="ignore"):
        log_survival = np.logaddexp.reduce(n * log_kept + np.log(weights), axis=1)
        log_total = mesh.log_share + np.log(np.maximum(on_mesh, 0.0))
    if mesh.z[0] > 0:  # below the mesh the response is too weak to cluster
        return hazard.from_tail(np.logaddexp(log_total, np.log(pulses) + log_below), False)
    common = log_survival < -_RARE
    return hazard.from_tail(np.where(common, log_survival, log_total), common)


def _loss_operator(mesh: Mesh, response: Array, rho: float) -> Array:
    """G in the eigenbasis of K, whose first vector is exactly the constant function."""
    # A Householder reflection splits the constant off, so rounding cannot make it decay.
    root = np.sqrt(mesh.mass)
    pivot = int(np.argmax(root))
    normal = root.copy()
    normal[pivot] += 1
    reflection = np.eye(root.size) - np.outer(normal, normal / normal[pivot])
    others = np.delete(reflection, pivot, axis=1)
    speeds, modes = np.linalg.eigh(others.T @ mesh.generator() @ others)
    decay = np.append(0.0, speeds) * math.log(rho)
    alive = decay > _FORGOTTEN
    basis = np.column_stack([root, others @ modes[:, alive[1:]]]) * np.exp(decay[alive] / 2)
    return np.diag(-np.expm1(decay[alive])) + basis.T @ (response[:, None] * basis)
