"""P_kill,tot where a source of scatter lasts for a finite time, from quasi-random trains.

The trains give only how much the dwell gains over one whose scatter is all frozen. That one is
known, and the same pulses estimate it, so most of their luck cancels.
"""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from hpmuq.compute.threads import map_threads
from hpmuq.core import progress
from hpmuq.core.arrays import Array, Real
from hpmuq.core.errors import InputError
from hpmuq.model.dwell.scores import TrainDesign, continued
from hpmuq.model.energy.terms import PulseScores, PulseTerm, Shape, by_case, nearest
from hpmuq.model.response.curves import NUMPY
from hpmuq.model.response.mean_response import PulseResponse

#: Ten times the longest dwell of a study, for its profile over the dwell time.
MOST_PULSES = 10**7
#: The response is worked out at so many curve scores, over this span below the strongest pulses.
_STEPS, _SPAN, _STRONGEST = 4096, 80.0, 5.5
#: A response is sure above this curve score. Where all pulses are this far under the threshold,
#: they are raised to there, which leaves the gain as it is.
_SURE = 30.0
_CASES_AT_ONCE = 128
_PULSES_AT_ONCE = 16_000  # so many stay in the processor's cache
_LONG_WORK = 2**26  # pulses, from which progress is shown


@dataclass(frozen=True)
class SimulatedDwell:
    """Cases of one ``shape``, whose ln E_r is a ``level`` plus ``terms``."""

    shape: Shape
    level: Real
    terms: Sequence[PulseTerm]
    #: The correlation of neighbouring scores, by source.
    rho: Mapping[str, Real]
    response: PulseResponse
    fresh_tolerance: bool
    design: TrainDesign

    def log_hazards(self, pulses: Real) -> Array:
        """By batch: the log-hazards of the dwell, and of its pulses if each were frozen over it.

        They are given for the whole numbers of pulses below and above N, along the third axis.
        """
        if np.max(pulses) > MOST_PULSES:
            raise InputError(
                f"a dwell of {np.max(pulses):,.0f} pulses is over the limit of {MOST_PULSES:,} for "
                'finite times under [persistence]; set them to "0 s" or "frozen"'
            )
        cases = np.arange(math.prod(self.shape)).reshape(self.shape)
        cases, pulses = np.broadcast_arrays(cases, np.maximum(pulses, 1.0))
        counts = np.stack([np.floor(pulses), np.ceil(pulses)]).astype(int)
        pairs = np.column_stack([np.broadcast_to(cases, counts.shape).ravel(), counts.ravel()])
        wanted, which = np.unique(pairs, axis=0, return_inverse=True)
        stops = np.split(wanted[:, 1], np.flatnonzero(np.diff(wanted[:, 0])) + 1)
        starts = range(0, len(stops), _CASES_AT_ONCE)
        tasks = list(itertools.product(range(self.design.batches), starts))
        is_long = self.design.batches * self.design.trains * sum(map(max, stops)) > _LONG_WORK
        found = []
        for done, (batch, first) in enumerate(tasks, 1):
            tallies = self._tallies(dict(list(enumerate(stops))[first : first + _CASES_AT_ONCE]))
            self._run(batch, tallies)
            found += [pair for tally in tallies for pair in tally.found]
            if is_long:
                progress.update("Following pulse trains", done, len(tasks))
        by_batch = np.reshape(found, (self.design.batches, -1, 2)).swapaxes(1, 2)
        return by_batch[..., which.reshape(counts.shape)]

    def _tallies(self, stops: Mapping[int, Array]) -> list["_Tally"]:
        response = self.response
        strongest = response.law.quantile(_STRONGEST)[..., 0]
        top = np.clip(response.slope * (strongest - response.log_threshold), -_SURE, _SURE)
        highest = np.minimum(strongest, response.log_threshold + _SURE / response.slope)
        lowest = by_case(highest - _SPAN / response.slope - self.level, self.shape)
        step = by_case(_SPAN / (_STEPS - 1) / response.slope, self.shape)
        curve_scores, tops = np.linspace(-_SPAN, 0, _STEPS), by_case(top, self.shape)
        return [
            _Tally(
                case,
                own.tolist(),
                (float(lowest(case)), float(step(case))),
                response.curve.log_survival(tops(case) + curve_scores, NUMPY),
                self.fresh_tolerance,
                self.design.trains,
            )
            for case, own in stops.items()
        ]

    def _run(self, batch: int, tallies: Sequence["_Tally"]) -> None:
        """Follow one batch of trains. Cases with the same times share their scores."""
        sets = [each for term in self.terms for each in term.driven_by]
        columns = [by_case(self.rho[name], self.shape) for name, size in sets for _ in range(size)]
        groups: dict[tuple[float, ...], list[_Tally]] = {}
        for tally in tallies:
            groups.setdefault(tuple(float(rho(tally.case)) for rho in columns), []).append(tally)
        first, noise = self.design.noise(batch, [min(rho) < 1 for rho in zip(*groups, strict=True)])
        last = {rhos: list(first) for rhos in groups}
        longest = max(tally.stops[-1] for tally in tallies)
        for start in range(0, longest, self.design.block):
            length = min(self.design.block, longest - start)
            innovations = [next(each)[:, :length] for each in noise]
            for rhos, members in groups.items():
                z = list(map(continued, last[rhos], innovations, rhos))
                last[rhos], rest = [each[:, -1].copy() for each in z], iter(z)
                scores = [
                    PulseScores.of(np.stack(list(itertools.islice(rest, n)))) for _, n in sets
                ]
                map_threads(partial(self._add, scores, length), [m for m in members if m.stops])

    def _add(self, scores: Sequence[PulseScores], length: int, tally: "_Tally") -> None:
        steps = np.empty((self.design.trains, length), np.intp)
        size = max(_PULSES_AT_ONCE // length, 1)
        for rows in (slice(first, first + size) for first in range(0, len(steps), size)):
            rest = (PulseScores(each.z[:, rows], each.cell[rows]) for each in scores)
            total = np.zeros(steps[rows].shape)
            for term in self.terms:
                total += term.value(tally.case, *itertools.islice(rest, len(term.driven_by)))
            steps[rows] = nearest(total, *tally.grid, _STEPS)
        tally.add(steps)


class _Tally:
    """The trains of one case so far, and what they gave at each number of pulses in ``stops``.

    ``log_survival`` is given on a ``grid`` of the terms' sum, by its first value and its step.
    """

    def __init__(
        self,
        case: int,
        stops: list[int],
        grid: tuple[float, float],
        log_survival: Array,
        fresh_tolerance: bool,
        trains: int,
    ) -> None:
        self.case, self.stops, self.found = case, stops, list[tuple[float, float]]()
        self.grid, self._log_survival, self._fresh = grid, log_survival, fresh_tolerance
        self._pulses, self._by_train, self._by_step = 0, np.zeros(trains), np.zeros(_STEPS)

    def add(self, steps: NDArray[np.intp]) -> None:
        """Take the next pulses of every train, as their places in the ``grid``."""
        while self.stops and steps.size:
            taken, steps = np.split(steps, [self.stops[0] - self._pulses], axis=1)
            self._pulses += taken.shape[1]
            self._by_step += np.bincount(taken.ravel(), minlength=_STEPS)
            if self._fresh:
                self._by_train += self._log_survival.take(taken).sum(axis=1)
            else:
                self._by_train = np.minimum(self._by_train, self._log_survival[taken.max(axis=1)])
            if self._pulses == self.stops[0]:
                self._record(self.stops.pop(0))

    def _record(self, pulses: int) -> None:
        seen = self._by_step > 0
        if_frozen = (pulses if self._fresh else 1) * self._log_survival[seen]
        dwell = _mean_log_hazard(self._by_train, np.ones(self._by_train.size))
        self.found.append((dwell, _mean_log_hazard(if_frozen, self._by_step[seen])))


def _mean_log_hazard(log_survival: Array, counts: Array) -> float:
    """The log-hazard of a mean probability, from ln(1 − p) of each of its values."""
    weights, largest = counts / counts.sum(), log_survival.max()
    if (p := -np.sum(weights * np.expm1(log_survival))) < 0.5:
        return math.log(-math.log1p(-max(p, np.finfo(float).tiny)))
    return math.log(-largest - math.log(np.sum(weights * np.exp(log_survival - largest))))
