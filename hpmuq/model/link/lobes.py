"""The three ways to say how the gain falls off the axis. Each gives G / G₀."""

from dataclasses import dataclass

from hpmuq.core.arrays import Array, Real
from hpmuq.model.link import antenna, patterns
from hpmuq.model.link.patterns import MeasuredPattern


@dataclass(frozen=True)
class GaussianLobe:
    """The paper's lobe. Its width (rad) is that of the aperture, unless one is ``stated``."""

    diameter: Real
    wavelength: Real
    stated: Real | None = None

    @property
    def beamwidth(self) -> Real:
        """The full 3 dB beamwidth (rad)."""
        if self.stated is None:
            return antenna.beamwidth(self.diameter, self.wavelength)
        return self.stated

    def moments(self, jitter: Real, axes: int = 1) -> tuple[Array, Array]:
        """The mean and variance of the gain under a jitter (rad) on each axis."""
        mean, variance = antenna.gaussian_moments(self.beamwidth, jitter)
        if axes == 1:
            return mean, variance
        return mean**2, variance * (variance + 2 * mean**2)  # the axes' gains multiply


@dataclass(frozen=True)
class AiryLobe:
    """The pattern of a uniformly lit circular aperture."""

    diameter: Real
    wavelength: Real

    @property
    def beamwidth(self) -> Real:
        """The full 3 dB beamwidth (rad)."""
        return antenna.beamwidth(self.diameter, self.wavelength)

    def moments(self, jitter: Real, axes: int = 1) -> tuple[Array, Array]:
        """The mean and variance of the gain under a jitter (rad) on each axis."""
        moments = patterns.airy_moments if axes == 1 else patterns.airy_moments_on_two_axes
        return moments(self.diameter, self.wavelength, jitter)


Lobe = GaussianLobe | AiryLobe | MeasuredPattern
