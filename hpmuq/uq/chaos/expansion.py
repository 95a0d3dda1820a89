"""A polynomial chaos expansion, with the moments and Sobol indices that its coefficients give."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from hpmuq.core.arrays import Array
from hpmuq.uq.chaos.basis import Family, Indices, chaospy_law, design, distinct, monomials
from hpmuq.uq.records import Shares

_CHUNK = 1024  # points at a time, so that the terms stay in the processor's cache

#: The columns of standard variables that depend on each other, and a large sample of them.
Entangled = tuple[list[int], Array]


@dataclass(frozen=True, eq=False)
class Expansion:
    """Σ c_α Ψ_α in standard variables. The first term is the constant."""

    families: tuple[Family, ...]
    indices: Indices
    coefficients: Array
    entangled: tuple[Entangled, ...] = ()

    def __call__(self, germ: Array) -> Array:
        """The value at each row of ``germ``."""
        parts = np.split(germ, range(_CHUNK, len(germ), _CHUNK))
        return np.concatenate(
            [self.coefficients @ design(part, self.families, self.indices) for part in parts]
        )

    @property
    def mean(self) -> float:
        """The mean: the constant term."""
        return float(self._orthonormal[1][0])

    @property
    def sd(self) -> float:
        """The standard deviation: the length of the other coefficients."""
        return float(np.hypot.reduce(self._orthonormal[1][1:], initial=0.0))

    def shares(self, columns: Sequence[int]) -> Shares:
        """The Sobol indices of a set of variables."""
        indices, coefficients = self._orthonormal
        parts = (coefficients[1:] / self.sd) ** 2
        inside = indices[1:, columns].sum(axis=1)
        only = inside == indices[1:].sum(axis=1)
        return Shares(float(parts[only].sum()), float(parts[inside > 0].sum()))

    @cached_property
    def _orthonormal(self) -> tuple[Indices, Array]:
        """The same function in terms that are orthonormal where variables are entangled too."""
        indices, coefficients = self.indices, self.coefficients
        for columns, sample in self.entangled:
            own = distinct(indices[:, columns])
            values = design(sample, [self.families[i] for i in columns], own)
            # Each of the block's terms is a sum of orthonormal ones, the first of them constant.
            factor: Any = np.linalg.qr(values.T / np.sqrt(len(sample)), mode="r")
            factor *= np.sign(factor[0, 0])
            place = (indices[:, None, columns] == own).all(axis=2).argmax(axis=1)
            spread = np.repeat(indices, len(own), axis=0)
            spread[:, columns] = np.tile(own, (len(indices), 1))
            indices, merged = np.unique(spread, axis=0, return_inverse=True)
            parts = coefficients[:, None] * factor.T[place]
            coefficients = np.bincount(merged.ravel(), parts.ravel()).astype(float)
        return indices, coefficients

    def to_chaospy(self) -> tuple[Any, Any]:
        """chaospy's polynomial, and the joint distribution of its variables."""
        import chaospy

        exponents, matrix = monomials(self.families, self.indices)
        joint = chaospy.J(*map(chaospy_law, self.families))
        return chaospy_polynomial(exponents, matrix @ self.coefficients), joint


def chaospy_polynomial(exponents: Indices, coefficients: Array) -> Any:
    """chaospy's polynomial with these monomials, or an array of them for 2-D coefficients."""
    import chaospy

    names = tuple(f"q{place}" for place in range(exponents.shape[1]))
    return chaospy.polynomial_from_attributes(
        exponents, list(coefficients), names, retain_names=True
    )
