"""Mixtures of normal laws, and their fit to weighted points."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special, stats

from hpmuq.core.arrays import Array

Places = NDArray[np.intp]
#: A component's first covariance keeps the weight of this many points, so that none collapses.
_PRIOR_POINTS = 2.0


def log_sum(terms: Array) -> Array:
    """ln Σ exp over the last axis. For many short sums it is much quicker than SciPy's."""
    largest = terms.max(axis=-1)
    return largest + np.log(np.exp(terms - largest[..., None]).sum(axis=-1))


def chosen(log_weights: Array, uniform: Array) -> Places:
    """Indices into the last axis of ``log_weights``, one for each of the last of ``uniform``."""
    totals = np.exp(log_weights - log_weights.max(axis=-1, keepdims=True)).cumsum(axis=-1)
    return (totals[..., None, :-1] < (uniform * totals[..., -1:])[..., None]).sum(axis=-1)


def effective(log_weights: Array) -> float:
    """Kish's effective number of weighted points."""
    return float(1 / np.sum(special.softmax(log_weights) ** 2))


def tempered(log_weights: Array, fewest: float) -> Array:
    """Weights that add up to 1, flattened until this many points count."""
    for _ in range(200):
        if effective(log_weights) >= fewest:
            break
        log_weights = 0.7 * log_weights
    return special.softmax(log_weights)


def resampled(weights: Array, count: int, rng: np.random.Generator) -> Places:
    """Indices in rising order, each about as often as its weight asks (systematic resampling)."""
    marks = (np.arange(count) + rng.random()) / count * weights.sum()
    return np.minimum(np.searchsorted(np.cumsum(weights), marks), len(weights) - 1)


def _powers(points: Array) -> Array:
    products = (points[:, :, None] * points[:, None, :]).reshape(len(points), -1)
    return np.column_stack([np.ones(len(points)), points, products])


@dataclass(frozen=True)
class NormalMixture:
    """The first axis of each array is the component."""

    weights: Array
    means: Array
    covariances: Array

    @staticmethod
    def of(parts: Sequence[tuple[float, "NormalMixture"]]) -> "NormalMixture":
        """Several mixtures as one, each with a share."""
        return NormalMixture(
            np.concatenate([share * part.weights for share, part in parts]),
            np.concatenate([part.means for _, part in parts]),
            np.concatenate([part.covariances for _, part in parts]),
        )

    def _coefficients(self) -> Array:
        precisions = np.linalg.inv(self.covariances)
        linear = np.einsum("kij,kj->ki", precisions, self.means)
        log_volume = np.linalg.slogdet(2 * math.pi * self.covariances)[1]
        constant = np.log(self.weights) - (log_volume + np.sum(linear * self.means, axis=1)) / 2
        return np.column_stack([constant, linear, -precisions.reshape(len(linear), -1) / 2])

    def terms(self, points: Array) -> Array:
        """ln(weight × density) of each component, at each point."""
        return (self._coefficients() @ _powers(points).T).T

    def log_density(self, points: Array) -> Array:
        """The ln density at each point."""
        return log_sum(self.terms(points))

    def leading(self, axes: int) -> "NormalMixture":
        """The law of the first so many coordinates."""
        return NormalMixture(self.weights, self.means[:, :axes], self.covariances[:, :axes, :axes])

    def widened(self, factor: float) -> "NormalMixture":
        """With every sd so many times as large, and with more even weights."""
        weights = np.sqrt(self.weights)
        return NormalMixture(weights / weights.sum(), self.means, factor**2 * self.covariances)

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        """Quasi-random points. Their number should be a power of 2."""
        scores = stats.qmc.MultivariateNormalQMC(np.zeros(self.means.shape[1]), rng=rng)
        own, roots = resampled(self.weights, count, rng), np.linalg.cholesky(self.covariances)
        return self.means[own] + np.einsum("nij,nj->ni", roots[own], scores.random(count))

    def completed(self, given: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        """Draws of the other coordinates, given the leading ones, and their ln density."""
        known, covariances = given.shape[1], self.covariances
        terms = self.leading(known).terms(given)
        own = chosen(terms, rng.random((len(given), 1)))[:, 0]
        gains = covariances[:, known:, :known] @ np.linalg.inv(covariances[:, :known, :known])
        left = covariances[:, known:, known:] - gains @ covariances[:, :known, known:]
        noise = rng.standard_normal((len(given), left.shape[1]))
        rest = self.means[own, known:] + np.einsum(
            "nij,nj->ni", np.linalg.cholesky(left)[own], noise
        )
        rest += np.einsum("nij,nj->ni", gains[own], given - self.means[own, :known])
        return rest, self.log_density(np.column_stack([given, rest])) - log_sum(terms)

    def refitted(self, points: Array, weights: Array, rounds: int) -> "NormalMixture":
        """Improve the fit to weighted points, by expectation and maximisation."""
        powers, found = _powers(points), self
        for _ in range(rounds):
            terms = found._coefficients() @ powers.T
            shares = np.exp(np.maximum(terms - terms.max(axis=0), -100))
            found = _of_shares(powers, shares * (weights / shares.sum(axis=0)), self.covariances)
        return found


def _of_shares(powers: Array, shares: Array, before: Array) -> NormalMixture:
    """The components that have these shares of each point."""
    shares, axes = shares + 1e-60, before.shape[-1]
    sums = shares @ powers
    weights, means = sums[:, 0], sums[:, 1 : axes + 1] / sums[:, :1]
    squares = (sums[:, axes + 1 :] / sums[:, :1]).reshape(-1, axes, axes)
    counts = (weights**2 / np.sum(shares**2, axis=1))[:, None, None]
    covariances = counts * (squares - means[:, :, None] * means[:, None]) + _PRIOR_POINTS * before
    return NormalMixture(weights / weights.sum(), means, covariances / (counts + _PRIOR_POINTS))


def clustered(points: Array, weights: Array, size: int, rng: np.random.Generator) -> NormalMixture:
    """A first mixture of up to ``size`` components: k-means on the ranks of weighted points."""
    from scipy.cluster.vq import kmeans

    picked = points[resampled(weights, 1024, rng)]
    ranks = stats.rankdata(picked, axis=0) * np.array([2.0, 1.0, 0.7, 0.7, 0.7])[: points.shape[1]]
    centres = kmeans(ranks, ranks[rng.choice(len(ranks), size, replace=False)], thresh=1.0)[0]
    nearest = np.argmin(np.sum((ranks[:, None] - centres) ** 2, axis=-1), axis=1)
    shares = 1.0 * (nearest == np.unique(nearest)[:, None])
    scale = np.diag((stats.iqr(picked, axis=0) / size) ** 2 + 1e-12)
    return _of_shares(_powers(picked), shares, scale)
