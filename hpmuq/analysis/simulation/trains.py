"""Draw pulse trains. Arrays have one row a train and one column a pulse.

The raw modes take only physical constants and ITU-R coefficients from the rest of the package.
They use no moment, closure or gain formula of the core, so that they can find errors in it.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import linalg, special

from hpmuq.core.arrays import Array, Real
from hpmuq.model.chain import Chain
from hpmuq.model.forms import LOGNORMAL
from hpmuq.model.link import antenna, kinematics
from hpmuq.model.link.budget import LinkBudget
from hpmuq.model.link.geometry import FixedRange, Geometry
from hpmuq.model.link.lobes import AiryLobe, GaussianLobe
from hpmuq.model.link.patterns import LEAST_GAIN, MeasuredPattern

_SMALLEST_POOL = 2**16


@dataclass(frozen=True)
class Noise:
    """Random variables that are each a stationary AR(1) process along a train."""

    rng: np.random.Generator
    shape: tuple[int, int]
    rho: float
    #: The correlation of each source of scatter that has one of its own.
    own: Mapping[str, float] = field(default_factory=dict)

    def of(self, source: str) -> "Noise":
        """The variables of one source."""
        return replace(self, rho=self.own.get(source, self.rho))

    def normal(self, sd: Real = 1.0) -> Real:
        """Normal values about 0."""
        if sd == 0:
            return 0.0
        if self.rho == 1:
            return sd * np.broadcast_to(self.rng.standard_normal((self.shape[0], 1)), self.shape)
        z = self.rng.standard_normal(self.shape)
        if self.rho > 0:
            from scipy import signal  # slow to import

            z[:, 1:] *= math.sqrt(1 - self.rho**2)
            z = signal.lfilter([1.0], [1.0, -self.rho], z, axis=1)
        return sd * z

    def gamma(self, shape: Real, scale: Real) -> Array:
        """Gamma values; correlated ones are quantiles of correlated normal values."""
        if self.rho == 0:
            return self.rng.gamma(shape, scale, self.shape)
        grid = np.linspace(-7, 7, 4097)  # normal scores; one in 10¹² lies beyond
        quantiles = special.gammainccinv(shape, special.ndtr(-grid))
        return scale * np.interp(self.normal(), grid, quantiles)


def draw_trains(chain: Chain, mode: str, noise: Noise) -> dict[str, Real]:
    """Return each pulse's ``ln_energy`` and, with a link budget, its gain, range and loss."""
    if (link := chain.link) is None:
        return {"ln_energy": chain.law.mu + noise.normal(chain.law.sigma)}
    wavelength = antenna.SPEED_OF_LIGHT / link.frequency
    if mode == "closure" and noise.rho > 0 and (chain.form.law != LOGNORMAL or link.blockage):
        return _under_one_score(chain, noise)
    if mode == "closure" and chain.form.law == LOGNORMAL:
        gain, slant, loss = _from_closure(link, noise)
    else:
        gain = _gain(link, wavelength, _pointing_error(link, noise.of("jitter")))
        interval = float(1 / chain.dwell.prf) if mode == "flight" else None
        slant, elevation = _geometry(link.geometry, noise.of("range"), interval)
        loss = _loss(link, slant, elevation, noise)
    blocked = _blockage(link, noise.of("blockage"))
    sent = link.power * link.pulse_width
    friis = sent * gain * (wavelength / (4 * math.pi * slant)) ** 2
    ln_energy = np.log(friis) + math.log(10) / 10 * (link.offset - loss - blocked)
    return {"ln_energy": ln_energy, "gain": gain, "range": slant, "attenuation": loss}


def _under_one_score(chain: Chain, noise: Noise) -> dict[str, Real]:
    """Independent pulses, in the order of one AR(1) score, as a correlation time assumes."""
    size = max(math.prod(noise.shape), _SMALLEST_POOL)
    drawn = draw_trains(chain, "closure", Noise(noise.rng, (1, size), 0.0))
    pool = {name: np.resize(values, size) for name, values in drawn.items()}
    ranks = np.minimum((special.ndtr(noise.normal()) * size).astype(int), size - 1)
    chosen = np.argsort(pool["ln_energy"])[ranks]
    return {name: values[chosen] for name, values in pool.items()}


def _from_closure(link: LinkBudget, noise: Noise) -> tuple[Real, Real, Real]:
    """The paper's own assumptions: a fixed gain, a log-normal range and a normal loss."""
    mean, variance = kinematics.log_range_moments(link.geometry.range_mean, link.geometry.range_sd)
    slant = np.exp(mean + noise.of("range").normal(math.sqrt(variance)))
    if not noise.own:
        return link.mean_gain, slant, link.attenuation_mean + noise.normal(link.attenuation_sd)
    variances = {
        "range": link.air_moments[1] - link.air.sd**2,
        "rain": link.rain_moments[1],
        "shadowing": link.air.sd**2 + link.shadowing_sd**2,
    }
    scatter = sum(noise.of(source).normal(math.sqrt(each)) for source, each in variances.items())
    return link.mean_gain, slant, link.attenuation_mean + scatter


def _pointing_error(link: LinkBudget, noise: Noise) -> Real:
    """The angle off the axis. On two axes it has the sign of the first one's error."""
    first = noise.normal(link.jitter)
    return first if link.axes == 1 else np.sign(first) * np.hypot(first, noise.normal(link.jitter))


def _blockage(link: LinkBudget, noise: Noise) -> Real:
    if link.blockage is None:
        return 0.0
    return link.blockage.loss * (special.ndtr(noise.normal()) < link.blockage.probability)


def _gain(link: LinkBudget, wavelength: Real, angle: Real) -> Real:
    size = math.pi * link.diameter / wavelength
    match link.lobe:
        case MeasuredPattern():
            relative = link.lobe.gain(angle)
        case AiryLobe():
            u = size * np.sin(angle) + 1e-30  # keeps 0 / 0 away on the axis
            relative = (2 * special.j1(u) / u) ** 2 * (np.abs(angle) <= math.pi / 2)
        case GaussianLobe(stated=stated):
            width = 1.03 * math.pi / size if stated is None else stated
            relative = 0.5 ** np.square(2 * angle / width)
    return link.efficiency * size**2 * np.maximum(relative, LEAST_GAIN)


def _geometry(geometry: Geometry, noise: Noise, interval: float | None) -> tuple[Real, Real]:
    """Ranges and elevations; with an ``interval`` (s) between pulses, along continuous paths."""
    if isinstance(geometry, FixedRange):
        # No motion is given, so the range takes a positive law that is not the closure's.
        mean, sd = geometry.range_mean, geometry.range_sd
        return noise.gamma((mean / sd) ** 2, sd**2 / mean) if sd else mean, geometry.elevation
    start, density = np.append(geometry.start, geometry.velocity), geometry.acceleration_psd
    transition, covariance = _discretise(density, float(geometry.time))
    mean_state = transition @ start
    if interval is not None:
        position = _fly(mean_state, covariance, density, interval, noise)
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


def _loss(link: LinkBudget, slant: Real, elevation: Real, noise: Noise) -> Real:
    shadowing, weather = noise.of("shadowing"), noise.of("rain")
    loss = link.air.specific * slant / 1000 + shadowing.normal(link.air.sd)
    if (rain := link.rain) is not None:
        rate = weather.gamma(rain.shape, 1 / rain.rate)
        k, alpha = rain.coefficients(elevation)
        to_top = rain.height / np.maximum(np.sin(elevation), 1e-100)  # endless if not climbing
        path = np.maximum(np.minimum(slant, to_top) + weather.normal(rain.path_sd), 0.0)
        loss = loss + k * rate**alpha * rain.path_factor * path / 1000
    return loss + shadowing.normal(link.shadowing_sd)
