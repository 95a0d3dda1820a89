"""Choose the terms of a sparse expansion, degree by degree, by corrected leave-one-out error.

scikit-learn's orthogonal matching pursuit ranks the candidates. One Cholesky factor then gives the
least-squares fit and the leave-one-out error of every leading part of that ranking.
"""

import math
import warnings
from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from hpmuq.arrays import Array
from hpmuq.uq import basis
from hpmuq.uq.basis import Family, Indices
from hpmuq.uq.expansion import Expansion
from hpmuq.uq.own_law import HIGHEST_DEGREE
from hpmuq.uq.sampling import standardiser, varies

_NORMS = (1.0, 0.75, 0.6, 0.5, 0.4, 0.25)
_MOST_CANDIDATES = 1500
_MOST_TERMS = 500
_PATIENCE = 2  # even or odd functions gain nothing from every second degree
_EXACT = 1e-20


@dataclass(frozen=True, eq=False)
class Selection:
    """An expansion, its corrected leave-one-out error, and what that predicts for each run."""

    expansion: Expansion
    loo_error: float
    loo_values: Array


@dataclass(frozen=True, eq=False)
class _Trial:
    indices: Indices
    coefficients: Array
    loo_error: float
    loo_residuals: Array


def select(germ: Array, y: Array, families: tuple[Family, ...], weights: Array) -> Selection:
    """Fit a sparse expansion to the values ``y`` at the rows of ``germ``, by weighted squares."""
    count, dimensions = germ.shape
    constant = np.zeros((1, dimensions), dtype=np.int64)
    if not varies(y):
        return Selection(Expansion(families, constant, y[:1].copy()), 0.0, y)
    scaled = standardiser(y)(y)
    root = np.sqrt(weights / weights.mean())
    best = _Trial(constant, np.zeros(1), math.inf, scaled)
    most, stalled = min(count, _MOST_CANDIDATES), 0
    for degree in range(1, HIGHEST_DEGREE + 1):
        # Beside a shell of low order, offer the neighbours of the terms that matter most so far.
        shells = (basis.hyperbolic(dimensions, degree, norm, most // 2) for norm in _NORMS)
        shell = next((found for found in shells if found is not None), constant)
        strongest = best.indices[np.argsort(-np.abs(best.coefficients), kind="stable")]
        offered = basis.union(best.indices, shell, basis.neighbours(strongest))
        candidates = basis.admissible(offered, families, most)
        trial = _pursue(basis.design(germ, families, candidates) * root, scaled * root, candidates)
        stalled = 0 if trial.loo_error < 0.8 * best.loo_error else stalled + 1
        best = min(best, trial, key=lambda fit: fit.loo_error)
        if best.loo_error < _EXACT or (stalled >= _PATIENCE and degree > 3):
            break
    scale = np.ptp(y) / np.ptp(scaled)
    coefficients = scale * best.coefficients
    coefficients[0] += y.mean()
    expansion = Expansion(families, best.indices, coefficients)
    return Selection(expansion, best.loo_error, y - scale * best.loo_residuals / root)


def _pursue(terms: Array, y: Array, candidates: Indices) -> _Trial:
    order = _ranking(terms, y)
    chosen = terms[order]
    factor, failed_at = lapack.dpotrf(chosen @ chosen.T, lower=True, clean=True)
    if failed_at:  # the terms from there on depend on the earlier ones
        chosen, factor = chosen[: failed_at - 1], factor[: failed_at - 1, : failed_at - 1]
    inverse = lapack.dtrtri(factor, lower=True)[0]
    orthonormal = inverse @ chosen
    projections = orthonormal @ y
    residuals = y - np.cumsum(orthonormal * projections[:, None], axis=0)
    residuals /= np.maximum(1 - np.cumsum(orthonormal**2, axis=0), 1e-12)
    # The correction of Chapelle, Vapnik and Bengio for small samples.
    sizes = np.arange(1, len(chosen) + 1)
    correction = len(y) / (len(y) - sizes) * (1 + np.cumsum(np.sum(inverse**2, axis=1)))
    errors = np.mean(residuals**2, axis=1) * correction
    last = int(np.argmin(np.maximum(errors, _EXACT / 10)))
    kept = slice(last + 1)
    return _Trial(
        candidates[order[kept]],
        projections[kept] @ inverse[kept, kept],
        float(errors[last]),
        residuals[last] * math.sqrt(correction[last]),
    )


def _ranking(terms: Array, y: Array) -> Indices:
    """The constant, then the other terms in the order in which the pursuit takes them."""
    from sklearn.linear_model import orthogonal_mp_gram

    centred = terms[1:] - np.outer(terms[1:] @ terms[0], terms[0]) / len(y)
    centred /= np.maximum(np.linalg.norm(centred, axis=1, keepdims=True), 1e-300)
    steps = min(len(centred), len(y) // 3, _MOST_TERMS)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # it stops early once the fit is exact
        path = orthogonal_mp_gram(
            centred @ centred.T, centred @ y, n_nonzero_coefs=steps, return_path=True
        )
    steps_in = np.count_nonzero(path.reshape(len(centred), -1), axis=1)
    taken = np.argsort(-steps_in, kind="stable")[: np.count_nonzero(steps_in)]
    return np.append(0, taken + 1)
