"""What lies on the path: clear air, given in one of two ways, and perhaps rain."""

from dataclasses import dataclass
from functools import cached_property

from hpmuq.core.arrays import Array, Real
from hpmuq.model.link import atmosphere, itu
from hpmuq.model.link.geometry import Geometry


@dataclass(frozen=True)
class StatedAir:
    """A ``specific`` attenuation (dB/km), and the standard deviation ``sd`` of the loss (dB)."""

    specific: Real
    sd: Real

    def moments(self, geometry: Geometry) -> tuple[Real, Real]:
        """The mean (dB) and variance of the loss. As in the paper, σ_A is all of its scatter."""
        return atmosphere.path_attenuation(self.specific, 0, geometry.range_mean, 0)[0], self.sd**2


@dataclass(frozen=True)
class Gases:
    """Air of a pressure (Pa), a temperature (K) and a density of water vapour (g/m³)."""

    frequency: Real
    pressure: Real
    temperature: Real
    density: Real
    #: The loss scatters only with the range.
    sd = 0.0

    @cached_property
    def specific(self) -> Real:
        """The specific attenuation (dB/km) of ITU-R P.676."""
        return itu.gas_attenuation(self.frequency, self.pressure, self.temperature, self.density)

    def moments(self, geometry: Geometry) -> tuple[Real, Real]:
        """The mean (dB) and variance of the loss."""
        return atmosphere.path_attenuation(self.specific, 0, geometry.range_mean, geometry.range_sd)


Air = StatedAir | Gases


@dataclass(frozen=True)
class Rain:
    """A layer ``height`` (m) deep, whose rain rate is Gamma with ``shape`` and ``rate`` (h/mm)."""

    frequency: Real
    tilt: Real
    shape: Real
    rate: Real
    height: Real
    path_factor: Real
    path_sd: Real

    def coefficients(self, elevation: Real) -> tuple[Array, Array]:
        """k and α of ITU-R P.838 at an elevation (rad)."""
        return itu.rain_coefficients(self.frequency, elevation, self.tilt)

    def moments(self, geometry: Geometry) -> tuple[Real, Real]:
        """The mean (dB) and variance of the loss."""
        k, alpha = self.coefficients(geometry.elevation)
        specific = atmosphere.rain_moments(k, alpha, self.shape, self.rate)
        path = atmosphere.rain_path(geometry.range_mean, self.height, geometry.elevation)
        factor = self.path_factor
        return atmosphere.path_attenuation(*specific, factor * path, factor * self.path_sd)
