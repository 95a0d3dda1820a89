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

    def moments(self, jitter: Real) -> tuple[Array, Array]:
        """The mean and variance of the gain under a jitter (rad)."""
        return antenna.gaussian_moments(self.beamwidth, jitter)


@dataclass(frozen=True)
class AiryLobe:
    """The pattern of a uniformly lit circular aperture."""

    diameter: Real
    wavelength: Real

    @property
    def beamwidth(self) -> Real:
        """The full 3 dB beamwidth (rad)."""
        return antenna.beamwidth(self.diameter, self.wavelength)

    def moments(self, jitter: Real) -> tuple[Array, Array]:
        """The mean and variance of the gain under a jitter (rad)."""
        return patterns.airy_moments(self.diameter, self.wavelength, jitter)


Lobe = GaussianLobe | AiryLobe | MeasuredPattern
