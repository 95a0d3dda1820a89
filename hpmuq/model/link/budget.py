"""The link budget: all that lies between the transmitter and the energy of a pulse."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from hpmuq.core.arrays import Array, Real
from hpmuq.model.link import antenna, exposure
from hpmuq.model.link.air import Air, Rain
from hpmuq.model.link.exposure import LN_PER_DB
from hpmuq.model.link.geometry import Geometry
from hpmuq.model.link.lobes import Lobe

Found = TypeVar("Found")


@dataclass(frozen=True)
class Blockage:
    """The share of the time for which the path is blocked, and the extra ``loss`` (dB) then."""

    probability: Real
    loss: Real

    @property
    def drop(self) -> Real:
        """That loss in ln E_r."""
        return LN_PER_DB * self.loss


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
    #: The number of independent pointing errors, each with the sd ``jitter``.
    axes: int = 1
    blockage: Blockage | None = None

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
        return self.air_moments[0] + self.rain_moments[0]

    @property
    def attenuation_sd(self) -> Real:
        """σ_A (dB), with the shadowing."""
        return np.sqrt(self.air_moments[1] + self.rain_moments[1] + self.shadowing_sd**2)

    @property
    def air_sd(self) -> Real:
        """The scatter (dB) of gases and rain alone."""
        return np.sqrt(self.air_moments[1] + self.rain_moments[1])

    @property
    def level(self) -> Real:
        """ln(E_r / J) on the axis at 1 m, with no loss and with the offset."""
        sent = self.pulse_energy * self.boresight_gain
        return (
            np.log(sent / exposure.free_space_loss(1.0, self.wavelength)) + LN_PER_DB * self.offset
        )

    @cached_property
    def air_moments(self) -> tuple[Real, Real]:
        """The mean (dB) and the variance of the loss in clear air."""
        return self.air.moments(self.geometry)

    @cached_property
    def rain_moments(self) -> tuple[Real, Real]:
        """The same of the loss in rain."""
        return (0.0, 0.0) if self.rain is None else self.rain.moments(self.geometry)

    def once(self, function: Callable[..., Found], *arguments: Hashable) -> Found:
        """``function(link, *arguments)``, computed once for all the chains on this link."""
        if (key := (function, *arguments)) not in self._found:
            self._found[key] = function(self, *arguments)
        return self._found[key]

    @cached_property
    def _found(self) -> dict[Hashable, Any]:
        return {}

    @cached_property
    def _lobe_moments(self) -> tuple[Array, Array]:
        return self.lobe.moments(self.jitter, self.axes)
