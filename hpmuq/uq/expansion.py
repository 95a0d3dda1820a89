"""A polynomial chaos expansion on an orthonormal basis."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hpmuq.arrays import Array
from hpmuq.uq.basis import Indices, design
from hpmuq.uq.blocks import Family
from hpmuq.uq.records import Shares

_CHUNK = 1024


@dataclass(frozen=True, eq=False)
class Expansion:
    """Σ c_α Ψ_α in independent standard variables. The first term is the constant."""

    families: tuple[Family, ...]
    indices: Indices
    coefficients: Array

    def __call__(self, germ: Array) -> Array:
        """The value at each row of ``germ``."""
        parts = np.split(germ, range(_CHUNK, len(germ), _CHUNK))
        return np.concatenate(
            [self.coefficients @ design(part, self.families, self.indices) for part in parts]
        )

    @property
    def mean(self) -> float:
        """The mean: the constant term."""
        return float(self.coefficients[0])

    @property
    def sd(self) -> float:
        """The standard deviation: the length of the other coefficients."""
        return float(np.hypot.reduce(self.coefficients[1:], initial=0.0))

    def shares(self, columns: Sequence[int]) -> Shares:
        """The Sobol indices of a set of variables."""
        parts = (self.coefficients[1:] / self.sd) ** 2
        inside = self.indices[1:, columns].sum(axis=1)
        only = inside == self.indices[1:].sum(axis=1)
        return Shares(float(parts[only].sum()), float(parts[inside > 0].sum()))
