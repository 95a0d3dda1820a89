"""The link budget: all that lies between the transmitter and the energy of a pulse."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hpmuq.core.arrays import Array, Real
from hpmuq.model.energy.laws import EnergyLaw, LogNormal
from hpmuq.model.link import antenna, exposure, kinematics
from hpmuq.model.link.air import Air, Rain
from hpmuq.model.link.geometry import Geometry
from hpmuq.model.link.lobes import Lobe


@dataclass(frozen=True)
class LinkBudget:
    """The steps of the link, in SI units and dB, and the paper's moments of each."""

    power: Real
    pulse_width: Real
    frequency: Real
    diameter: Real
    efficiency: Real
    jitter: Real
    lobe: Lobe
    geometry: Geometry
    air: Air
    rain: Rain | None
    shadowing_sd: Real
    offset: Real

    @property
    def wavelength(self) -> Real:
        """λ (m)."""
        return antenna.wavelength(self.frequency)

    @property
    def pulse_energy(self) -> Real:
        """The energy (J) of the pulse that is sent."""
        return self.power * self.pulse_width

    @property
    def boresight_gain(self) -> Real:
        """G₀."""
        return self.efficiency * antenna.boresight_gain(self.diameter, self.wavelength)

    @property
    def mean_gain(self) -> Real:
        """Ḡ."""
        return self.boresight_gain * self._lobe_moments[0]

    @property
    def gain_sd(self) -> Real:
        """The standard deviation of the gain."""
        return self.boresight_gain * np.sqrt(self._lobe_moments[1])

    @property
    def attenuation_mean(self) -> Real:
        """μ_A (dB)."""
        return self._loss_moments[0]

    @property
    def attenuation_sd(self) -> Real:
        """σ_A (dB), with the shadowing."""
        return np.sqrt(self._loss_moments[1] + self.shadowing_sd**2)

    @property
    def air_sd(self) -> Real:
        """The scatter (dB) of gases and rain alone."""
        return np.sqrt(self._loss_moments[1])

    @cached_property
    @np.errstate(all="ignore")  # callers refuse what is not finite
    def closure(self) -> LogNormal:
        """The paper's law of the energy."""
        log_range = kinematics.log_range_moments(self.geometry.range_mean, self.geometry.range_sd)
        loss = self.attenuation_mean - self.offset, self.attenuation_sd**2
        sent = self.pulse_energy, self.mean_gain, self.wavelength
        return LogNormal(*exposure.log_energy_moments(*sent, *log_range, *loss))

    def law(self, build: "Callable[[LinkBudget], EnergyLaw]") -> EnergyLaw:
        """The law of the energy that ``build`` makes, once for all the chains on this link."""
        if build not in self._laws:
            self._laws[build] = build(self)
        return self._laws[build]

    @cached_property
    def _laws(self) -> dict[object, EnergyLaw]:
        return {}

    @cached_property
    def _lobe_moments(self) -> tuple[Array, Array]:
        return self.lobe.moments(self.jitter)

    @cached_property
    def _loss_moments(self) -> tuple[Real, Real]:
        mean, variance = self.air.moments(self.geometry)
        if self.rain is None:
            return mean, variance
        of_rain = self.rain.moments(self.geometry)
        return mean + of_rain[0], variance + of_rain[1]
