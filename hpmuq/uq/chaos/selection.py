"""Choose the terms of a sparse expansion, round by round, by corrected leave-one-out error.

Each round offers more candidates than there are runs: the terms that mattered so far, their
neighbours, and a shell of low order. A ridge regression in which each candidate has its own prior
variance, re-estimated by MacKay's rule, ranks them all at once. A greedy pursuit would commit to
wrong terms early when runs are few. One Cholesky factor then gives the least-squares fit and the
leave-one-out error of every leading part of that ranking.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from hpmuq.core.arrays import Array
from hpmuq.uq.chaos import basis
from hpmuq.uq.chaos.basis import Family, Indices
from hpmuq.uq.chaos.expansion import Expansion
from hpmuq.uq.chaos.own_law import HIGHEST_DEGREE
from hpmuq.uq.inputs.sampling import standardiser, varies

_NORMS = (1.0, 0.75, 0.6, 0.5, 0.4, 0.25)  # of the shells, the fullest first
_CANDIDATES_A_RUN, _MOST_CANDIDATES = 4, 800
_PARENTS_A_RUN, _MOST_NEIGHBOURS = 0.5, 8000
_TERMS_A_RUN, _MOST_TERMS = 0.6, 500
# Prior variances. A new term gets a share of its parent's, but no more than a share of what is
# still unexplained. A term of the shell gets a share of that, halved for each degree.
_INHERITED, _OF_SHELL = 0.1, 0.05
_NOISE, _LEAST_NOISE = 1e-3, 1e-13  # as shares of what is unexplained, and of the whole
_REWEIGHTINGS = 2
_PROGRESS = 0.8  # a round must cut the error to this share
_PATIENCE = 2  # even or odd functions gain nothing from every second degree
_MANY_RUNS = 512  # from here on a round is dear, and the earlier fits have found most terms
_LOWEST_LAST_DEGREE = 4
# Shares of the variance: where the least noise begins to hide terms, the prior variance from which
# a term is then set aside as found, and where rounding errors take over.
_FINE, _FOUND, _EXACT = 1e-13, 1e-10, 1e-26
_TINY = 1e-12


@dataclass(frozen=True, eq=False)
class Selection:
    """An expansion, its corrected leave-one-out error, and what that predicts for each run."""

    expansion: Expansion
    loo_error: float
    loo_values: Array
    #: The candidates of the last round with their variances, and the degree of its shell.
    reached: tuple[Indices, Array, int] | None = None


@dataclass(frozen=True, eq=False)
class _Trial:
    indices: Indices
    coefficients: Array
    loo_error: float
    loo_residuals: Array


def select(
    germ: Array,
    y: Array,
    families: tuple[Family, ...],
    weights: Array,
    earlier: Selection | None = None,
    enough: float = 0.0,
) -> Selection:
    """Fit a sparse expansion to the values ``y`` at the rows of ``germ``, by weighted squares.

    The search goes on from where an ``earlier`` one on fewer runs ended. No terms are spent
    on an error below ``enough``, a share of the variance.
    """
    count, dimensions = germ.shape
    constant = np.zeros((1, dimensions), dtype=np.int64)
    if not varies(y):
        return Selection(Expansion(families, constant, y[:1].copy()), 0.0, y)
    scaled, root = standardiser(y)(y), np.sqrt(weights / weights.mean())
    enough = max(enough, _EXACT)
    best, stalled = _Trial(constant, np.zeros(1), math.inf, scaled), 0
    candidates, variances, first, unexplained = constant, np.ones(1), 2, 1.0
    patience = _PATIENCE
    if earlier and earlier.reached:
        patience = 1 if count >= _MANY_RUNS else _PATIENCE
        (candidates, variances, first), unexplained = earlier.reached, earlier.loo_error
    for degree in range(first, first + HIGHEST_DEGREE):
        candidates, variances = _offered(
            candidates, variances, unexplained, degree, families, count
        )
        terms = basis.design(germ, families, candidates) * root
        coefficients, variances = _estimated(terms, scaled * root, variances, unexplained)
        order = np.append(0, 1 + np.argsort(-np.abs(coefficients[1:]), kind="stable"))
        order = order[: min(int(_TERMS_A_RUN * count), _MOST_TERMS)]
        trial = _best_leading_part(terms[order], scaled * root, candidates[order], enough)
        stalled = 0 if trial.loo_error < _PROGRESS * best.loo_error else stalled + 1
        best = min(best, trial, key=lambda fit: fit.loo_error)
        unexplained = min(best.loo_error, 1.0)
        if unexplained <= enough or (stalled >= patience and degree > _LOWEST_LAST_DEGREE):
            break
    scale = np.ptp(y) / np.ptp(scaled)
    coefficients = scale * best.coefficients
    coefficients[0] += y[0] - scale * scaled[0]
    return Selection(
        Expansion(families, best.indices, coefficients),
        best.loo_error,
        y - scale * best.loo_residuals / root,
        (candidates, variances, degree),
    )


def _offered(
    candidates: Indices,
    variances: Array,
    unexplained: float,
    degree: int,
    families: tuple[Family, ...],
    runs: int,
) -> tuple[Indices, Array]:
    """The candidates of the next round, the constant first, with their prior variances."""
    size, most = len(families), min(_CANDIDATES_A_RUN * runs, _MOST_CANDIDATES)
    strongest = np.argsort(-variances, kind="stable")[: int(_PARENTS_A_RUN * runs)]
    offers = [(np.zeros((1, size), dtype=np.int64), np.ones(1))]
    offers.append((candidates[strongest], variances[strongest]))
    offers.append((np.eye(size, dtype=np.int64), np.full(size, _INHERITED * unexplained / size)))
    shells = (basis.hyperbolic(size, min(degree, HIGHEST_DEGREE), q, most // 2) for q in _NORMS)
    if (shell := next((each for each in shells if each is not None), None)) is not None:
        offers.append((shell, _OF_SHELL * unexplained * 0.5 ** shell.sum(axis=1)))
    parents = strongest[: max(_MOST_NEIGHBOURS // size, 1)]
    # A step down fills a gap. Steps up are shared among the inputs, and one of two is rarer.
    for step, share in ((-1, 1), (1, 1 / size), (2, 1 / size / 3)):
        inherited = _INHERITED * np.minimum(share * variances[parents], unexplained)
        offers.append((basis.neighbours(candidates[parents], step), np.repeat(inherited, size)))
    indices, variances = map(np.concatenate, zip(*offers, strict=True))
    indices, variances = basis.likeliest(indices, variances, families, most)
    return indices, np.minimum(variances, 1.0)


def _estimated(terms: Array, y: Array, variances: Array, unexplained: float) -> tuple[Array, Array]:
    """The candidates' coefficients and variances, however little is left to explain.

    The noise that keeps a ridge regression solvable grows with its largest terms, and hides the
    smallest. So a fit that is nearly exact gets a second regression, on what the large terms leave.
    """
    coefficients, suggested = _reweighted(terms, y, variances, unexplained)
    if unexplained > _FINE:
        return coefficients, suggested
    found = suggested > _FOUND
    large = found * coefficients
    small, finer = _reweighted(terms, y - large @ terms, np.minimum(variances, _FOUND), unexplained)
    return large + small, np.where(found, suggested, finer)


def _reweighted(
    terms: Array, y: Array, variances: Array, unexplained: float
) -> tuple[Array, Array]:
    """The coefficients of a ridge regression, and the prior variances that they suggest."""
    # The same regression is solved over the terms or over the runs, whichever is less work.
    gram = terms @ terms.T if len(terms) < 2 * len(y) else None
    for _ in range(_REWEIGHTINGS):
        sd = np.sqrt(variances)
        if gram is None:
            scaled = terms * sd[:, None]
            inverse, _ = _inverse_root(scaled.T @ scaled, unexplained)
            whitened = inverse @ scaled.T
            coefficients = sd * (inverse @ y @ whitened)
            determined = np.einsum("ij,ij->j", whitened, whitened)
        else:
            inverse, noise = _inverse_root(gram * sd * sd[:, None], unexplained)
            coefficients = sd * (inverse @ (sd * (terms @ y)) @ inverse)
            determined = 1 - noise * np.einsum("ij,ij->j", inverse, inverse)
        variances = np.clip(coefficients**2 / np.maximum(determined, _TINY), _EXACT**2, 1.0)
    return coefficients, variances


def _inverse_root(matrix: Array, unexplained: float) -> tuple[Array, float]:
    """The inverse Cholesky factor of a matrix with noise added to its diagonal, and that noise."""
    noise = _NOISE * unexplained + _LEAST_NOISE * np.trace(matrix) / math.sqrt(len(matrix))
    matrix[np.diag_indices(len(matrix))] += noise
    factor, _ = lapack.dpotrf(matrix.T, lower=True, clean=True, overwrite_a=True)
    return lapack.dtrtri(factor, lower=True, overwrite_c=True)[0], noise


def _best_leading_part(terms: Array, y: Array, indices: Indices, enough: float) -> _Trial:
    gram = terms @ terms.T
    factor, failed_at = lapack.dpotrf(gram, lower=True, clean=True)
    usable = failed_at - 1 if failed_at else len(terms)
    # A term that is a sum of earlier ones on these runs ends the ranking.
    fresh = np.diag(factor)[:usable] ** 2 > _TINY * np.diag(gram)[:usable]
    usable = int(np.logical_and.accumulate(fresh).sum())
    inverse = lapack.dtrtri(factor[:usable, :usable], lower=True)[0]
    orthonormal = inverse @ terms[:usable]
    projections = orthonormal @ y
    residuals = y - np.cumsum(orthonormal * projections[:, None], axis=0)
    residuals /= np.maximum(1 - np.cumsum(orthonormal**2, axis=0), _TINY)
    # The correction of Chapelle, Vapnik and Bengio for small samples.
    sizes = np.arange(1, usable + 1)
    correction = len(y) / (len(y) - sizes) * (1 + np.cumsum(np.sum(inverse**2, axis=1)))
    errors = np.mean(residuals**2, axis=1) * correction
    last = int(np.argmin(np.maximum(errors, enough)))
    kept = slice(last + 1)
    return _Trial(
        indices[kept],
        projections[kept] @ inverse[kept, kept],
        float(errors[last]),
        residuals[last] * math.sqrt(correction[last]),
    )
