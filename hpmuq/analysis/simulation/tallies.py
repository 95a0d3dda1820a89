"""Reduce simulated trains to sums, and sums to estimates with bootstrap intervals."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.special import rel_entr

from hpmuq.analysis.prepared.outputs import (
    MEAN_ENERGY,
    P_PULSE,
    P_TOTAL,
)
from hpmuq.analysis.simulation.trains import Noise, draw_trains
from hpmuq.compute.chunk_store import Chunk
from hpmuq.compute.threads import serial_blas
from hpmuq.core.arrays import Array, Real
from hpmuq.model.chain import Chain
from hpmuq.model.response.curves import NUMPY
from hpmuq.study.binding import chain_of
from hpmuq.study.study import Study
from hpmuq.uq.inputs.sampling import stream

#: Trains are dealt in turn into this many batches, which the bootstrap resamples.
BATCHES = 1000
_RESAMPLES = 1000
_FEWEST_EVENTS = 10


@dataclass(frozen=True)
class Job:
    """A simulation of trains of ``pulses`` pulses at one point of a study."""

    study: Study
    point: Mapping[str, float]
    mode: str
    pulses: int
    rho: float

    @property
    def chain(self) -> Chain:
        """The steps of the model at that point."""
        return chain_of(self.study, self.point)

    def draw(self, purpose: str, shape: tuple[int, int]) -> dict[str, Array]:
        """Trains from the stream of one purpose."""
        prf, times = float(self.chain.dwell.prf), self.chain.dwell.persistence.times
        own = {name: math.exp(-1 / (prf * time)) if time else 0.0 for name, time in times.items()}
        noise = Noise(stream(self.study.seed, purpose), shape, self.rho, own)
        with serial_blas():
            drawn = draw_trains(self.chain, self.mode, noise)
        return {name: np.broadcast_to(values, shape) for name, values in drawn.items()}

    def centres(self) -> dict[str, float]:
        """A typical value of each variable, taken off before squaring so that nothing cancels."""
        return {name: float(np.median(x)) for name, x in self.draw("pilot", (101, 1)).items()}


def tally(job: Job, centres: Mapping[str, float], task: Chunk) -> Chunk:
    """Simulate the trains ``first`` … ``last`` − 1, and sum their averages by batch."""
    first, last = int(task["first"]), int(task["last"])
    drawn = job.draw(f"trains from {first}", (last - first, job.pulses))
    chain = job.chain
    curve, susceptibility = chain.form.curve, chain.susceptibility
    score = susceptibility.slope * (drawn["ln_energy"] - math.log(susceptibility.threshold))
    log_survival = curve.log_survival(score, NUMPY)
    able = 1.0 if susceptibility.plateau is None else susceptibility.plateau
    means = {
        "count": np.ones(last - first),
        P_PULSE.name: -able * np.expm1(log_survival).mean(axis=1),
        P_TOTAL.name: -able * np.expm1(chain.form.randomness.log_survival(log_survival, axis=1)),
    }
    for name, centre in centres.items():
        x = drawn[name] - centre
        means[name], means[f"{name}²"] = x.mean(axis=1), np.mean(x * x, axis=1)
    x = drawn["ln_energy"] - centres["ln_energy"]
    means["energy"] = np.exp(x).mean(axis=1)
    means["train²"] = means["ln_energy"] ** 2
    means["lagged"] = np.sum(x[:, 1:] * x[:, :-1], axis=1) / max(job.pulses - 1, 1)
    batch = np.arange(first, last) % BATCHES
    return {name: np.bincount(batch, values, BATCHES) for name, values in means.items()}


@np.errstate(divide="ignore", invalid="ignore")
def estimates(sums: Chunk, centres: Mapping[str, float], weights: Array) -> dict[str, Real]:
    """Every quantity, with each batch counted as often as ``weights`` says."""
    m = {name: weights @ values / (weights @ sums["count"]) for name, values in sums.items()}
    mean = {name: centre + m[name] for name, centre in centres.items()}
    variance = {name: np.maximum(m[f"{name}²"] - m[name] ** 2, 0.0) for name in centres}
    found = {"mean_gain": mean["gain"]} if "gain" in mean else {}
    for name in [name for name in ("range", "attenuation") if name in mean]:
        found |= {f"{name}_mean": mean[name], f"{name}_sd": np.sqrt(variance[name])}
    return found | {
        "mu_ln_energy": mean["ln_energy"],
        "sigma_ln_energy": np.sqrt(variance["ln_energy"]),
        MEAN_ENERGY.name: math.exp(centres["ln_energy"]) * m["energy"],
        P_PULSE.name: m[P_PULSE.name],
        P_TOTAL.name: m[P_TOTAL.name],
        "rho": (m["lagged"] - m["ln_energy"] ** 2) / variance["ln_energy"],
        # The paper's N_eff with every sample autocorrelation is this ratio of variances.
        "n_eff": variance["ln_energy"] / (m["train²"] - m["ln_energy"] ** 2),
    }


def resampling_weights(batches: int, seed: int) -> Array:
    """How often each bootstrap resample (a row) holds each of the filled batches."""
    counts = stream(seed, "bootstrap").multinomial(batches, [1 / batches] * batches, _RESAMPLES)
    return np.pad(counts, ((0, 0), (0, BATCHES - batches))).astype(float)


def too_few_events(sums: Array, trains: Array, tries_a_train: int) -> bool:
    """Whether a probability is so near 0 or 1 that the pulses drawn do not pin it down."""
    rarer = min(sums, np.maximum(trains - sums, 0.0), key=np.sum)
    if rarer.sum() * tries_a_train < _FEWEST_EVENTS:
        return True
    return bool(rarer.sum() ** 2 < _FEWEST_EVENTS * np.sum(rarer**2))  # a few batches hold them all


def event_bound(mean: float, tries: int, level: float) -> tuple[float, float]:
    """A one-sided interval from the mean of independent values in [0, 1], by Hoeffding's bound."""
    near = max(min(mean, 1 - mean), 0.0)

    def excess(p: float) -> float:
        return tries * (rel_entr(near, p) + rel_entr(1 - near, 1 - p)) + math.log(1 - level)

    far = float(brentq(excess, near, 1 - 1e-16, xtol=1e-300, rtol=1e-10))
    return (0.0, far) if mean < 0.5 else (1 - far, 1.0)
