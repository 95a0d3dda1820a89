"""P_kill,tot when the log-energy of the pulses is a stationary AR(1) process.

Let K be the transition operator, k the response to one pulse and G = I − K^½ (1 − k) K^½. Then
N pulses are survived with probability ⟨1, (I − G)^N 1⟩, so one diagonalisation of G serves every
N. K is taken as ρ to the power of the Ornstein–Uhlenbeck generator, which stays accurate as
ρ → 1, where the transition density becomes too narrow for any grid.
"""

import math

import numpy as np
from scipy.special import expit, log_ndtr

from hpmuq.arrays import Array, Mask, Real
from hpmuq.compute.threads import map_threads, serial_blas
from hpmuq.model import hazard
from hpmuq.model.mesh import Mesh, mesh_for
from hpmuq.model.pulse import log_pulse_probability, pulse_log_hazard

_NO_CLUSTERING = 1e-7  # relative effect of correlation below which pulses count as independent
_RARE = 1e-3  # below this, 1 − survival would lose relative accuracy
_FURTHEST_EDGE = 1e5  # in standard deviations; the probability there is exp(−5e9)


@np.errstate(divide="ignore", invalid="ignore")
def lag_sum(rate: Real, pulses: Real) -> Array:
    """Σ (N − n) (1 − rate)^(n−1) over n = 1 … N − 1, for real N and without cancellation."""
    closed = (pulses * rate + np.expm1(pulses * np.log1p(-rate))) / np.square(rate)
    correction = 1 - (pulses - 2) * rate / 3 * (1 - (pulses - 3) * rate / 4)
    small = np.maximum(pulses, 1) * rate < 1e-4
    return np.where(small, pulses * (pulses - 1) / 2 * correction, closed)


def correlated_log_hazard(delta: Real, sigma: Real, slope: Real, pulses: Real, rho: Real) -> Array:
    """Return ln(−ln(1 − P_kill,tot)). Points that differ only in ``pulses`` share one solution."""
    arrays = np.broadcast_arrays(delta, sigma, slope, pulses, rho)
    shape = arrays[0].shape
    delta, sigma, slope, pulses, rho = (np.ravel(x).astype(float) for x in arrays)
    single = pulse_log_hazard(delta, sigma, slope)
    with np.errstate(divide="ignore"):
        result = single + np.log(pulses)
    todo = np.flatnonzero(_clusters(delta, sigma, slope, pulses, single) & (rho > 0))
    if todo.size:
        cases = np.stack([slope * sigma, -delta / np.maximum(sigma, 1e-300), rho], axis=1)[todo]
        unique, which, counts = np.unique(cases, axis=0, return_inverse=True, return_counts=True)
        members = np.split(todo[np.argsort(which.ravel(), kind="stable")], np.cumsum(counts)[:-1])

        def solve(index: int) -> Array:
            b, c, correlation = unique[index]
            return _log_hazard(b, c, correlation, pulses[members[index]])

        if (unique[:, 2] == 1).all():  # frozen channels need no linear algebra
            solved = [solve(index) for index in range(len(unique))]
        else:
            with serial_blas():
                solved = map_threads(solve, range(len(unique)))
        # The exact value lies between those of one pulse and of independent pulses.
        order = np.concatenate(members)
        result[order] = np.clip(np.concatenate(solved), single[order], result[order])
    return result.reshape(shape)


def _clusters(delta: Array, sigma: Array, slope: Array, pulses: Array, single: Array) -> Mask:
    """Where correlation can matter: by Bonferroni, it takes at most N E[k²] / E[k] off."""
    log_square = log_pulse_probability(delta, sigma, 2 * slope)  # expit(x)² ≤ expit(2x)
    with np.errstate(divide="ignore"):
        log_effect = np.log(pulses) + log_square - hazard.log_probability(single)
    scatters = (slope * sigma > 1e-6) & (np.abs(delta) < _FURTHEST_EDGE * sigma)
    return scatters & (pulses > 1) & (log_effect > math.log(_NO_CLUSTERING))


def _log_hazard(b: float, c: float, rho: float, pulses: Array) -> Array:
    mesh = mesh_for(b, c, pulses.max())
    n = pulses[:, None]
    if rho == 1:
        log_kept, weights = -np.logaddexp(0.0, b * (mesh.z - c)), mesh.mass
        on_mesh = -np.expm1(n * log_kept) @ weights
    else:
        matrix = _loss_operator(mesh, expit(b * (mesh.z - c)), rho)
        rates, modes = np.linalg.eigh(matrix)
        rates = np.clip(rates, 0.0, 1 - 1e-16)
        log_kept, weights = np.log1p(-rates), modes[0] ** 2
        # N p less the repeated responses: unlike 1 − survival, this holds for rare events.
        on_mesh = pulses * matrix[0, 0] - lag_sum(rates, n) @ (matrix[0] @ modes) ** 2
    with np.errstate(divide="ignore", invalid="ignore"):
        log_survival = np.logaddexp.reduce(n * log_kept + np.log(weights), axis=1)
        log_total = mesh.log_share + np.log(np.maximum(on_mesh, 0.0))
    if mesh.z[0] > 0:
        # Below the mesh the response is exponential in Z and too weak to cluster.
        below = b * (b / 2 - c) + log_ndtr(mesh.z[0] - b)
        return hazard.from_tail(np.logaddexp(log_total, np.log(pulses) + below), False)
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
    alive = decay > -50  # the other modes are forgotten within one pulse
    basis = np.column_stack([root, others @ modes[:, alive[1:]]]) * np.exp(decay[alive] / 2)
    return np.diag(-np.expm1(decay[alive])) + basis.T @ (response[:, None] * basis)
