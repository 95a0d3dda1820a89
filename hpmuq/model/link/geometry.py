"""The two ways to say where the target is: by its range, or by its flight."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hpmuq.core.arrays import Array, Real
from hpmuq.model.link import kinematics


@dataclass(frozen=True)
class FixedRange:
    """A range (m) with its scatter from pulse to pulse, at one elevation (rad)."""

    range_mean: Real
    range_sd: Real
    elevation: Real


@dataclass(frozen=True)
class Flight:
    """A target ``time`` (s) after a known state, under white acceleration noise."""

    start: Array
    velocity: Array
    acceleration_psd: Array
    time: Real

    @cached_property
    def position(self) -> Array:
        """The mean position (m)."""
        return kinematics.mean_position(self.start, self.velocity, self.time)

    @cached_property
    def covariance(self) -> Array:
        """The covariance of the position (m²)."""
        return kinematics.position_covariance(self.acceleration_psd, self.time)

    @property
    def range_mean(self) -> Real:
        """The paper's R̄ (m)."""
        return self._range_moments[0]

    @property
    def range_sd(self) -> Real:
        """The paper's σ_R (m)."""
        return self._range_moments[1]

    @property
    def elevation(self) -> Real:
        """The elevation of the mean position (rad)."""
        return kinematics.mean_elevation(self.position[..., 2], self.range_mean)

    @cached_property
    @np.errstate(invalid="ignore")  # a target at the antenna has no range; callers refuse the NaN
    def _range_moments(self) -> tuple[Array, Array]:
        return kinematics.range_moments(self.position, self.covariance)


Geometry = FixedRange | Flight
