"""Draw pulse trains. Arrays have one row a train and one column a pulse.

The raw modes take only physical constants and ITU-R coefficients from the rest of the package.
They use no moment, closure or gain formula of the core, so that they can find errors in it.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import linalg, signal, special

from hpmuq.arrays import Array, Real
from hpmuq.model import antenna, itu, kinematics
from hpmuq.model.patterns import MeasuredPattern
from hpmuq.study import binding
from hpmuq.study.study import Study

Point = Mapping[str, float]


@dataclass(frozen=True)
class Noise:
    """Random variables that are each a stationary AR(1) process along a train."""

    rng: np.random.Generator
    shape: tuple[int, int]
    rho: float

    def normal(self, sd: float = 1.0) -> Real:
        """Normal values about 0."""
        if sd == 0:
            return 0.0
        z = self.rng.standard_normal(self.shape)
        if self.rho > 0:
            z[:, 1:] *= math.sqrt(1 - self.rho**2)
            z = signal.lfilter([1.0], [1.0, -self.rho], z, axis=1)
        return sd * z

    def gamma(self, shape: float, scale: float) -> Array:
        """Gamma values; correlated ones are quantiles of correlated normal values."""
        if self.rho == 0:
            return self.rng.gamma(shape, scale, self.shape)
        grid = np.linspace(-7, 7, 4097)
        quantiles = special.gammainccinv(shape, special.ndtr(-grid))
        return scale * np.interp(self.normal(), grid, quantiles)


def draw_trains(study: Study, v: Point, mode: str, noise: Noise) -> dict[str, Real]:
    """Return each pulse's ``ln_energy`` and, with a link budget, its gain, range and loss."""
    if "exposure.mu_ln_energy" in v:
        return {
            "ln_energy": v["exposure.mu_ln_energy"] + noise.normal(v["exposure.sigma_ln_energy"])
        }
    wavelength = antenna.SPEED_OF_LIGHT / v["transmitter.frequency"]
    if mode == "closure":
        gain, slant, loss = _from_closure(study, v, noise)
    else:
        gain = _gain(study, v, wavelength, noise.normal(v["antenna.jitter"]))
        slant, elevation = _geometry(v, noise, mode == "flight")
        loss = _loss(v, slant, elevation, noise)
    sent = v["transmitter.power"] * v["transmitter.pulse_width"]
    friis = sent * np.maximum(gain, 1e-200) * (wavelength / (4 * math.pi * slant)) ** 2
    ln_energy = np.log(friis) + math.log(10) / 10 * (v["exposure.offset"] - loss)
    return {"ln_energy": ln_energy, "gain": gain, "range": slant, "attenuation": loss}


def _from_closure(study: Study, v: Point, noise: Noise) -> tuple[Real, Real, Real]:
    """The paper's own assumptions: a fixed gain, a log-normal range and a normal loss."""
    link = binding.state_of(study, v).link
    assert link is not None
    mean, variance = kinematics.log_range_moments(link.range_mean, link.range_sd)
    slant = np.exp(mean + noise.normal(math.sqrt(variance)))
    return link.mean_gain, slant, link.attenuation_mean + noise.normal(float(link.attenuation_sd))


def _gain(study: Study, v: Point, wavelength: float, angle: Real) -> Real:
    size = math.pi * v["antenna.diameter"] / wavelength
    if isinstance(study.pattern, MeasuredPattern):
        relative = study.pattern.gain(angle)
    elif study.pattern == "airy":
        u = size * np.sin(angle) + 1e-30
        relative = (2 * special.j1(u) / u) ** 2 * (np.abs(angle) <= math.pi / 2)
    else:
        width = v.get("antenna.beamwidth", 1.03 * math.pi / size)
        relative = 0.5 ** np.square(2 * angle / width)
    return v["antenna.efficiency"] * size**2 * relative


def _geometry(v: Point, noise: Noise, flight: bool) -> tuple[Real, Real]:
    if "geometry.range" in v:
        # No motion is given, so the range takes a positive law that is not the closure's.
        mean, sd = v["geometry.range"], v["geometry.range_sd"]
        return noise.gamma((mean / sd) ** 2, sd**2 / mean) if sd else mean, v["geometry.elevation"]
    start = np.append(
        binding.vector(v, "geometry.position"), binding.vector(v, "geometry.velocity")
    )
    density = binding.acceleration_matrix(v)
    transition, covariance = _discretise(density, v["geometry.time"])
    mean_state = transition @ start
    if flight:
        position = _fly(mean_state, covariance, density, 1 / v["transmitter.prf"], noise)
    else:
        normals = np.stack([noise.normal() for _ in range(3)], axis=-1)
        position = mean_state[:3] + normals @ _root(covariance[:3, :3])
    slant = np.linalg.norm(position, axis=-1)
    return slant, np.arcsin(position[..., 2] / slant)


def _discretise(density: Array, step: float) -> tuple[Array, Array]:
    """The exact transition matrix and noise covariance of ṡ = F s + w, by Van Loan's method."""
    drift = np.kron([[0.0, 1.0], [0.0, 0.0]], np.eye(3))
    driving = np.kron([[0.0, 0.0], [0.0, 1.0]], density)
    exponential = linalg.expm(step * np.block([[-drift, driving], [np.zeros((6, 6)), drift.T]]))
    transition = exponential[6:, 6:].T
    return transition, transition @ exponential[:6, 6:]


def _root(covariance: Array) -> Array:
    """R with RᵀR equal to a covariance that may be singular."""
    values, vectors = np.linalg.eigh(covariance)
    return (vectors * np.sqrt(np.maximum(values, 0))).T


def _fly(mean: Array, covariance: Array, density: Array, step: float, noise: Noise) -> Array:
    """Positions along one continuous path for each train."""
    kicks = noise.rng.standard_normal((*noise.shape, 6))
    first = mean + kicks[:, 0] @ _root(covariance)
    kicks = kicks @ _root(_discretise(density, step)[1])
    kicks[:, 0] = first
    kicks[:, 1:, :3] += step * np.cumsum(kicks[:, :-1, 3:], axis=1)
    return np.cumsum(kicks[..., :3], axis=1)


def _loss(v: Point, slant: Real, elevation: Real, noise: Noise) -> Real:
    loss = binding.clear_air_attenuation(v) * slant / 1000
    loss = loss + noise.normal(v.get("atmosphere.attenuation_sd", 0.0))
    if "rain.shape" in v:
        rate = noise.gamma(v["rain.shape"], 1 / float(binding.rain_rate_parameter(v)))
        k, alpha = itu.rain_coefficients(
            v["transmitter.frequency"], elevation, v["rain.polarization_tilt"]
        )
        to_top = v["rain.height"] / np.maximum(np.sin(elevation), 1e-100)
        path = np.maximum(np.minimum(slant, to_top) + noise.normal(v["rain.path_sd"]), 0.0)
        loss = loss + k * rate**alpha * v["rain.path_factor"] * path / 1000
    return loss + noise.normal(v["atmosphere.shadowing_sd"])
