"""Counts, by batch or added up by energy, and what their layout shows."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from hpmuq.core.arrays import Array
from hpmuq.io.evidence.records import Report

#: Stands in for the logarithm of no energy, and for the missing end of a bound, in ln J.
FAR = 1e6
#: Energies that agree to this many digits are one level, whichever unit each was typed in.
_DIGITS = 9
#: Up to this many trials at an energy, on average, specimens were tested singly.
_SINGLY = 5
#: The share of a staircase's specimens that respond lies within this of a half.
_BALANCE = 0.3


def level_of(report: Report) -> float:
    """The ln energy by which counts are pooled; ``-FAR`` for a control."""
    return math.log(float(f"{report.energy:.{_DIGITS}g}")) if report.energy else -FAR


@dataclass(frozen=True, eq=False)
class Tally:
    """Trials and responses at rising ln energies. ``row`` is the first report at each."""

    row: NDArray[np.int64]
    energy: Array
    trials: Array
    responses: Array

    @property
    def misses(self) -> Array:
        """The trials without a response."""
        return self.trials - self.responses

    @property
    def control_responses(self) -> float:
        """The responses to no energy at all."""
        return float(self.responses[self.energy == -FAR].sum())

    def exposed(self) -> "Tally":
        """The tally without its controls."""
        kept = self.energy > -FAR
        return Tally(self.row[kept], self.energy[kept], self.trials[kept], self.responses[kept])

    def overlap(self) -> tuple[float, float]:
        """The lowest ln energy with a response and the highest with a miss; infinite if none."""
        return (
            float(self.energy[self.responses > 0].min(initial=math.inf)),
            float(self.energy[self.misses > 0].max(initial=-math.inf)),
        )


def pooled(reports: Iterable[Report], by_batch: bool = False) -> Tally:
    """Add up the counts at each energy or, ``by_batch``, take them as they come."""
    table = np.array([(level_of(r), r.row, r.trials, r.responses) for r in reports], float)
    keys = np.arange(len(table)) if by_batch else table[:, 0]
    _, first, place = np.unique(keys, return_index=True, return_inverse=True)
    trials, responses = (np.bincount(place, table[:, column]).astype(float) for column in (2, 3))
    return Tally(table[first, 1].astype(np.int64), table[first, 0], trials, responses)


def batches_of(reports: Iterable[Report]) -> list[Report]:
    """The batches in order of energy. Each row is one, but single specimens join up by energy."""
    batches: list[Report] = []
    singles: dict[float, list[Report]] = defaultdict(list)
    for report in reports:
        (singles[level_of(report)] if report.trials == 1 else batches).append(report)
    batches += [
        replace(own[0], trials=len(own), responses=sum(report.responses or 0 for report in own))
        for own in singles.values()
    ]
    return sorted(batches, key=lambda report: (level_of(report), report.trials, report.responses))


def trend_score(tally: Tally) -> float:
    """The Cochran–Armitage normal score of a response that rises with ln energy."""
    if len(tally.energy) < 2:
        return 0.0
    share = tally.responses.sum() / tally.trials.sum()
    offsets = tally.energy - np.average(tally.energy, weights=tally.trials)
    variance = share * (1 - share) * (tally.trials @ offsets**2)
    return float(tally.responses @ offsets / math.sqrt(variance)) if variance > 0 else 0.0


def staircase(tally: Tally) -> tuple[float, float] | None:
    """The centre and the sd of the ln energies, if specimens were tested singly near the midpoint.

    An up-and-down test shows in pooled counts however long it is: each miss is followed by a trial
    one level up and each response by one a level down, so the two match within one.
    """
    first_response, last_miss = tally.overlap()
    if len(tally.energy) < 2 or first_response > last_miss:
        return None
    crossings = np.append(tally.responses, 0) - np.append(0, tally.misses)
    up_and_down = np.abs(crossings).max() <= 1
    balanced = abs(tally.responses.sum() / tally.trials.sum() - 0.5) <= _BALANCE
    if not (up_and_down or (balanced and tally.trials.mean() <= _SINGLY)):
        return None
    # The centre has as many specimens below it as there are misses.
    below = np.cumsum(tally.trials) - tally.trials / 2
    centre = float(np.interp(tally.misses.sum(), below, tally.energy))
    offsets = tally.energy - np.average(tally.energy, weights=tally.trials)
    return centre, math.sqrt(np.average(offsets**2, weights=tally.trials))
