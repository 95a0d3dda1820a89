"""chaospy's orthogonal polynomials for an input's own law, continuous or discrete."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from scipy.linalg import hessenberg
from scipy.special import ndtr, ndtri

from hpmuq.core.arrays import Array
from hpmuq.uq.inputs.distributions import TAIL, Marginal
from hpmuq.uq.inputs.levels import Levels

HIGHEST_DEGREE = 24
_HIGHEST_FROM_MOMENTS = 14  # moments in double precision determine no higher degree
_MOST_LEVELS_FROM_MOMENTS = 10
_ORTHONORMAL_WITHIN = 1e-7
_NODES = 2001


def recurred(points: Array, alpha: Array, root_beta: Array, degree: int) -> Array:
    """Orthonormal polynomials up to ``degree`` at the points, one row a degree.

    chaospy's three-term recurrence is run on the numbers. Its symbolic polynomials give the same
    values, but slowly, and they lose digits at high degree.
    """
    values = np.ones((degree + 1, len(points)))
    for n in range(degree):
        before = root_beta[n] * values[n - 1] if n else 0.0
        values[n + 1] = ((points - alpha[n]) * values[n] - before) / root_beta[n + 1]
    return values


class OwnLaw:
    """A standard variable that keeps the shape of an input's law.

    ``nodes`` and ``weights`` are a quadrature rule of that variable, and ``of`` maps values of the
    input to it.
    """

    nodes: Array
    weights: Array
    of: Callable[[Array], Array]
    ordered = True

    @cached_property
    def recurrence(self) -> tuple[Array, Array]:
        """α and √β of the three-term recurrence, up to the last degree that is orthonormal."""
        with np.errstate(all="ignore"):
            alpha, beta = self._coefficients()
            root_beta = np.sqrt(beta)
            values = recurred(self.nodes, alpha, root_beta, len(alpha) - 1)
            gaps = np.abs(np.tril((values * self.weights) @ values.T) - np.eye(len(values)))
        sound = np.logical_and.accumulate(gaps.max(axis=1) < _ORTHONORMAL_WITHIN)
        return alpha[sound], root_beta[sound]

    def moment(self, order: int) -> float:
        """A raw moment of the standard variable."""
        return float(self.weights @ self.nodes**order)

    def _coefficients(self) -> Array:
        import chaospy

        count = min(_HIGHEST_FROM_MOMENTS + 1, len(self.nodes))
        return chaospy.modified_chebyshev([self.moment(k) for k in range(2 * count)])

    def to_chaospy(self) -> Any:
        """The standard variable as a distribution of chaospy."""
        raise NotImplementedError

    def _as_chaospy(self, **functions: Callable[..., Any]) -> Any:
        import chaospy

        def recurrence(degree: int) -> tuple[float, float]:
            alpha, root_beta = self.recurrence
            return alpha[int(degree)], root_beta[int(degree)] ** 2

        return chaospy.UserDistribution(mom=self.moment, ttr=recurrence, **functions)


class ContinuousLaw(OwnLaw):
    """An input less its mean, over its standard deviation."""

    def __init__(self, law: Marginal) -> None:
        self._law = law
        scores = np.linspace(ndtri(TAIL), -ndtri(TAIL), _NODES)
        density, values = np.exp(-(scores**2) / 2), law.ppf(ndtr(scores))
        self.weights = density / density.sum()
        self._mean = self.weights @ values
        self._sd = np.hypot.reduce(np.sqrt(self.weights) * (values - self._mean))
        self.of = self._standardised
        self.nodes = self.of(values)

    def _standardised(self, x: Array) -> Array:
        return (x - self._mean) / self._sd

    def cdf(self, standard: Array) -> Array:
        """The distribution function of the standard variable."""
        return self._law.cdf(self._mean + self._sd * standard)

    def to_chaospy(self) -> Any:
        """The standard variable as a distribution of chaospy."""
        return self._as_chaospy(
            cdf=self.cdf,
            ppf=lambda q: self.of(self._law.ppf(q)),
            lower=lambda: self.nodes[0],
            upper=lambda: self.nodes[-1],
        )


class DiscreteLaw(OwnLaw):
    """The place of an input's value among its levels: 0, 1 and so on."""

    def __init__(self, levels: Levels) -> None:
        self.levels, self.of, self.ordered = levels, levels.rank, levels.ordered
        self.nodes, self.weights = np.arange(float(len(levels.values))), levels.probabilities

    def _coefficients(self) -> Array:
        import chaospy

        if len(self.nodes) == 1:
            return np.array([[0.0], [1.0]])
        if _MOST_LEVELS_FROM_MOMENTS < len(self.nodes) <= HIGHEST_DEGREE + 1:
            return self._by_reflections()
        centre = self.weights @ self.nodes
        orders = np.arange(2 * min(len(self.nodes), HIGHEST_DEGREE + 1))[:, None]
        alpha, beta = chaospy.modified_chebyshev((self.nodes - centre) ** orders @ self.weights)
        return np.array([alpha + centre, beta])

    def _by_reflections(self) -> Array:
        """The Jacobi matrix itself, which reaches the last level where moments cannot."""
        bordered = np.diag(np.append(1.0, self.nodes))
        bordered[0, 1:] = bordered[1:, 0] = np.sqrt(self.weights)
        jacobi = hessenberg(bordered)
        return np.array([np.diag(jacobi)[1:], np.diag(jacobi, -1) ** 2])

    def to_chaospy(self) -> Any:
        """The standard variable as a distribution of chaospy."""
        # chaospy spreads each whole number over the half unit on either side of it.
        ends, edges = np.arange(len(self.nodes) + 1) - 0.5, self.levels.edges()
        law = self._as_chaospy(
            cdf=lambda x: np.interp(x, ends, edges),
            ppf=lambda q: np.interp(q, edges, ends),
            pdf=lambda x: np.interp(np.round(x), self.nodes, self.weights),
            lower=lambda: ends[0],
            upper=lambda: ends[-1],
        )
        law.interpret_as_integer = True
        return law
