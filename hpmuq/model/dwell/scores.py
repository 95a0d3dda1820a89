"""The normal scores of simulated trains, as AR(1) processes on quasi-random numbers.

The numbers depend on neither the inputs nor the length of the dwell, so a result that is computed
from them is a smooth function of both.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from hpmuq.core.arrays import Array

#: The slowest waves of each score that are quasi-random, beside its first value.
_SLOW_WAVES = 8
_MOST_TRAINS, _FEWEST_TRAINS, _SHORTEST_BLOCK = 2048, 64, 32
_PULSES_A_BATCH, _PULSES_A_BLOCK = 2**19, 2**18
_SMALLEST = 2.0**-31  # half the step of a Sobol sequence


@dataclass(frozen=True)
class TrainDesign:
    """Independent ``batches`` of so many ``trains``, drawn one ``block`` of pulses at a time."""

    seed: int = 0
    trains: int = _MOST_TRAINS
    block: int = _SHORTEST_BLOCK
    batches: int = 1

    @staticmethod
    def suiting(pulses: float, seed: int, wanted: int | None = None) -> "TrainDesign":
        """The design for dwells of about so many pulses, with at least the ``wanted`` trains."""
        pulses = min(max(pulses, 1.0), _PULSES_A_BATCH)
        fitting = 2 ** math.floor(math.log2(_PULSES_A_BATCH / pulses))
        trains = min(max(fitting, _FEWEST_TRAINS), _MOST_TRAINS)
        block = min(max(math.ceil(pulses), _SHORTEST_BLOCK), _PULSES_A_BLOCK // trains)
        return TrainDesign(seed, trains, block, math.ceil((wanted or trains) / trains))

    def noise(self, batch: int, moving: Sequence[bool]) -> tuple[Array, list[Iterator[Array]]]:
        """For each score, its value before the first pulse and its innovations, block by block.

        The innovations of a score that is not ``moving`` are left out.
        """
        from scipy.stats import qmc  # slow to import

        count, rng = len(moving), np.random.default_rng([self.seed, batch])
        unit = qmc.Sobol(max(count, 1) * (1 + _SLOW_WAVES), rng=rng).random(self.trains)
        normal = ndtri(unit + _SMALLEST).T
        return normal[:count], [
            self._innovations(normal[count + place :: count].T, own, moving[place])
            for place, own in enumerate(rng.spawn(count))
        ]

    def _innovations(self, slow: Array, rng: np.random.Generator, moving: bool) -> Iterator[Array]:
        from scipy import fft

        if not moving:
            while True:
                yield np.zeros((self.trains, 0))
        # An orthogonal transform leaves them independent, and puts the slow waves first.
        waves = rng.standard_normal((self.trains, self.block))
        waves[:, :_SLOW_WAVES] = slow
        yield fft.dct(waves, type=4, norm="ortho")
        while True:
            yield rng.standard_normal((self.trains, self.block))


def continued(last: Array, innovations: Array, rho: float) -> Array:
    """The scores of the next pulses of each train. Frozen ones have one column for all."""
    if rho == 1:
        return last[:, None]
    if rho == 0:
        return innovations
    from scipy import signal  # slow to import

    weights = [math.sqrt(1 - rho**2)], [1.0, -rho]
    return signal.lfilter(*weights, innovations, zi=rho * last[:, None])[0]
