"""Turn a study's named inputs into the typed steps of the model.

Which way each step is given is settled once, by `steps_of`, when the study is loaded.
"""

import itertools
import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from hpmuq.core.arrays import Array, Real
from hpmuq.core.ranges import ELEVATIONS
from hpmuq.model.chain import DWELL_METHODS, Dwell, Susceptibility
from hpmuq.model.dwell.persistence import Persistence
from hpmuq.model.dwell.scores import TrainDesign
from hpmuq.model.energy.laws import LogNormal
from hpmuq.model.link import antenna
from hpmuq.model.link.air import Air, Gases, Rain, StatedAir
from hpmuq.model.link.budget import Blockage, LinkBudget
from hpmuq.model.link.geometry import FixedRange, Flight, Geometry
from hpmuq.model.link.lobes import AiryLobe, GaussianLobe, Lobe
from hpmuq.model.link.patterns import MeasuredPattern
from hpmuq.model.response.equations import curve_from_range
from hpmuq.study.schema import AXES, PERSISTENCE_KEYS, PLATEAU
from hpmuq.study.values import Value, median_of

#: Numeric inputs by dotted name, as numbers or arrays that broadcast together.
Values = Mapping[str, Real]

#: The inputs of ITU-R P.676, in the order of `Gases`.
GAS_INPUTS = (
    "transmitter.frequency",
    "atmosphere.pressure",
    "atmosphere.temperature",
    "atmosphere.water_vapour_density",
)
_NOISE = "geometry.acceleration_psd"


@dataclass(frozen=True)
class Steps:
    """For each step of the chain, the function that makes it from the inputs."""

    exposure: Callable[[Values], LinkBudget | LogNormal]
    susceptibility: Callable[[Values], Susceptibility]
    dwell: Callable[[Values], Dwell]


def steps_of(
    names: Mapping[str, Value],
    options: Mapping[str, Any],
    pattern: str | MeasuredPattern,
    seed: int,
) -> Steps:
    """Choose the steps of a study from its inputs, by their ``names``, and its options."""
    noise = tuple(_noise_input(names, i, j) for i, j in itertools.product(range(3), repeat=2))
    rain_rate = _stated_rate if "rain.rate" in names else _rate_from_mean
    link = partial(
        _link,
        _lobe_of(pattern, "antenna.beamwidth" in names),
        _fixed_range if "geometry.range" in names else partial(_flight, noise),
        _stated_air if "atmosphere.attenuation" in names else _gases,
        partial(_rain, rain_rate) if "rain.shape" in names else _no_rain,
        options.get("antenna.axes", 1),
    )
    return Steps(
        _stated_energy if "exposure.mu_ln_energy" in names else link,
        _from_range if "susceptibility.e10" in names else _from_threshold,
        partial(
            _dwell,
            DWELL_METHODS[options.get("dwell.method", "exact")],
            {name: math.inf for name, key in PERSISTENCE_KEYS.items() if key in options},
            _design(names, options, seed),
        ),
    )


def _link(
    lobe: Callable[[Values], Lobe],
    geometry: Callable[[Values], Geometry],
    air: Callable[[Values], Air],
    rain: Callable[[Values], Rain | None],
    axes: int,
    v: Values,
) -> LinkBudget:
    return LinkBudget(
        power=v["transmitter.power"],
        pulse_width=v["transmitter.pulse_width"],
        frequency=v["transmitter.frequency"],
        diameter=v["antenna.diameter"],
        efficiency=v["antenna.efficiency"],
        jitter=v["antenna.jitter"],
        lobe=lobe(v),
        geometry=geometry(v),
        air=air(v),
        rain=rain(v),
        shadowing_sd=v["atmosphere.shadowing_sd"],
        offset=v["exposure.offset"],
        axes=axes,
        blockage=_blockage(v),
    )


def _blockage(v: Values) -> Blockage | None:
    if "blockage.loss" not in v:
        return None
    # The step of an elasticity may pass a probability of 1.
    return Blockage(np.minimum(v["blockage.probability"], 1.0), v["blockage.loss"])


def _stated_energy(v: Values) -> LogNormal:
    return LogNormal(v["exposure.mu_ln_energy"], v["exposure.sigma_ln_energy"])


def _lobe_of(pattern: str | MeasuredPattern, width_stated: bool) -> Callable[[Values], Lobe]:
    if isinstance(pattern, MeasuredPattern):
        return partial(_measured_lobe, pattern)
    if pattern == "airy":
        return _airy_lobe
    return _stated_lobe if width_stated else _gaussian_lobe


def _aperture(v: Values) -> tuple[Real, Real]:
    return v["antenna.diameter"], antenna.wavelength(v["transmitter.frequency"])


def _gaussian_lobe(v: Values) -> Lobe:
    return GaussianLobe(*_aperture(v))


def _stated_lobe(v: Values) -> Lobe:
    return GaussianLobe(*_aperture(v), v["antenna.beamwidth"])


def _airy_lobe(v: Values) -> Lobe:
    return AiryLobe(*_aperture(v))


def _measured_lobe(pattern: MeasuredPattern, v: Values) -> Lobe:
    return pattern


def _fixed_range(v: Values) -> Geometry:
    # The step of an elasticity may pass the zenith, about which the model is symmetric.
    elevation = np.clip(v["geometry.elevation"], ELEVATIONS.low, ELEVATIONS.high)
    return FixedRange(v["geometry.range"], v["geometry.range_sd"], elevation)


def _noise_input(names: Collection[str], i: int, j: int) -> str | None:
    """The input that gives an entry of the noise's density, which has one value, three or six."""
    if i == j:
        return _NOISE if _NOISE in names else f"{_NOISE}.{AXES[i]}"
    name = f"{_NOISE}.{AXES[min(i, j)]}_{AXES[max(i, j)]}"
    return name if name in names else None


def _flight(noise: tuple[str | None, ...], v: Values) -> Geometry:
    """``noise`` names the input behind each of the nine entries of the noise's density."""
    flat = _stacked([0.0 if name is None else v[name] for name in noise])
    start, velocity = (
        _stacked([v[f"geometry.{name}.{axis}"] for axis in AXES])
        for name in ("position", "velocity")
    )
    return Flight(start, velocity, flat.reshape(*flat.shape[:-1], 3, 3), v["geometry.time"])


def _stacked(parts: list[Real]) -> Array:
    return np.stack(np.broadcast_arrays(*parts), axis=-1)


def _stated_air(v: Values) -> Air:
    return StatedAir(v["atmosphere.attenuation"], v["atmosphere.attenuation_sd"])


def _gases(v: Values) -> Air:
    return Gases(*(v[name] for name in GAS_INPUTS))


def _rain(rate: Callable[[Values], Real], v: Values) -> Rain:
    return Rain(
        frequency=v["transmitter.frequency"],
        tilt=v["rain.polarization_tilt"],
        shape=v["rain.shape"],
        rate=rate(v),
        height=v["rain.height"],
        path_factor=v["rain.path_factor"],
        path_sd=v["rain.path_sd"],
    )


def _no_rain(v: Values) -> None:
    return None


def _stated_rate(v: Values) -> Real:
    return v["rain.rate"]


@np.errstate(divide="ignore")
def _rate_from_mean(v: Values) -> Real:
    return np.divide(v["rain.shape"], v["rain.mean"])


def _from_threshold(v: Values) -> Susceptibility:
    return Susceptibility(v["susceptibility.threshold"], v["susceptibility.slope"], v.get(PLATEAU))


def _from_range(v: Values) -> Susceptibility:
    """The few draws in which the ends cross are swapped, as the study's warning says."""
    ends = v["susceptibility.e10"], v["susceptibility.e90"]
    return Susceptibility(*curve_from_range(np.minimum(*ends), np.maximum(*ends)), v.get(PLATEAU))


def _dwell(
    effective: Callable[[Real, Real], Array] | None,
    frozen: Mapping[str, float],
    design: TrainDesign,
    v: Values,
) -> Dwell:
    times = {name: v[key] for name, key in PERSISTENCE_KEYS.items() if key in v}
    return Dwell(
        v["transmitter.prf"],
        v["dwell.time"],
        v.get("dwell.correlation_time"),
        effective,
        persistence=Persistence({**frozen, **times}, design),
    )


def _design(values: Mapping[str, Value], options: Mapping[str, Any], seed: int) -> TrainDesign:
    """The pulse trains suit the study's own dwell, and stay the same for any other."""
    pulses = math.prod(median_of(values.get(key, 1.0)) for key in ("transmitter.prf", "dwell.time"))
    return TrainDesign.suiting(pulses, seed, options.get("analysis.trains"))
