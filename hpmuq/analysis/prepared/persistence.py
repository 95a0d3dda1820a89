"""What it costs to draw scatter afresh for every pulse, and to hold a flight's range."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from math import ceil, isinf

import numpy as np

from hpmuq.analysis.prepared.form_costs import MOST_MOVE
from hpmuq.analysis.prepared.outputs import P_TOTAL
from hpmuq.core.arrays import Array, Real
from hpmuq.core.digits import probabilities, probability, significant
from hpmuq.core.warnings import ResultWarning
from hpmuq.model import hazard
from hpmuq.model.chain import Chain
from hpmuq.model.dwell.persistence import FEWEST_BATCHES
from hpmuq.model.energy.sources import SOURCES
from hpmuq.model.link.geometry import Flight
from hpmuq.study.schema import FROZEN, PERSISTENCE_KEYS

MATTERS = "persistence_matters"
#: A single value gets more trains until its standard error is under both, absolute and relative.
_WANTED_ERROR, _WANTED_SHARE = 7.5e-4, 7.5e-3
_MOST_PULSES = 2**26  # of all those trains
#: An error over either, absolute or relative, deserves a warning.
_LARGE_ERROR, _LARGE_SHARE = 0.01, 0.1
_DRIFT_FACTOR = 1.5


@dataclass(frozen=True)
class FrozenRow:
    """The ``sources`` that are frozen over the dwell, of those whose time a study leaves open."""

    sources: tuple[str, ...]

    def totals(self) -> tuple[float, ...]:
        """P_kill,tot with them frozen: its value, and the ends of any interval."""
        raise NotImplementedError

    def words(self) -> str:
        """The sources, as part of a sentence."""
        return with_and([SOURCES[name].words if name in SOURCES else name for name in self.sources])


@dataclass(frozen=True)
class FrozenValue(FrozenRow):
    """P_kill,tot at one point."""

    p_total: float

    def totals(self) -> tuple[float, ...]:
        """Its one value."""
        return (self.p_total,)


@dataclass(frozen=True)
class FrozenSpread(FrozenRow):
    """The median of P_kill,tot, and its equal-tailed interval."""

    median: float
    interval: tuple[float, float]

    def totals(self) -> tuple[float, ...]:
        """The median, and the ends."""
        return self.median, *self.interval


def stated_times(chain: Chain) -> dict[str, float | str]:
    """The time (s) of each source that has one at this point, or the word for a frozen one."""
    times = chain.dwell.persistence.times
    return {n: FROZEN if isinf(times[n]) else float(times[n]) for n in SOURCES if n in times}


def to_freeze(chain: Chain) -> list[tuple[str, ...]]:
    """Each source without a stated time, and then all of them, which moves P_kill,tot most."""
    names = tuple(chain.unstated)
    return [(name,) for name in names] + [names] * (len(names) > 1)


def frozen_values(chain: Chain) -> list[tuple[FrozenValue, ...]]:
    """The rows of `to_freeze` at each of a chain's points."""
    columns = [
        [FrozenValue(names, p) for p in _totals(chain.freezing(names)).tolist()]
        for names in to_freeze(chain)
    ]
    return list(zip(*columns, strict=True)) or [()] * _totals(chain).size


def largest_move(own: Sequence[float], rows: Sequence[FrozenRow]) -> float:
    """How far any of the rows lies from the study's ``own`` value, or from the ends of it."""
    return max((float(np.abs(np.subtract(own, row.totals())).max()) for row in rows), default=0.0)


def persistence_warnings(
    own: Sequence[float], rows: Sequence[FrozenRow], where: str = ""
) -> tuple[ResultWarning, ...]:
    """A warning if freezing moves the ``own`` value of P_kill,tot, or an end of its interval."""
    if largest_move(own, rows) <= MOST_MOVE:
        return ()
    moves = np.abs(np.subtract(own, rows[-1].totals()))
    place = 0 if moves[0] > MOST_MOVE else int(moves.argmax())
    singles = [row for row in rows if len(row.sources) == 1]
    singles.sort(key=lambda row: row.totals()[place])
    alone = [row for row in singles if abs(own[place] - row.totals()[place]) > MOST_MOVE]
    values = [
        f"{probability(row.totals()[place])} with the {row.words()} frozen"
        for row in dict.fromkeys([*alone, rows[-1]])
    ]
    subject = "P_kill,tot"
    if len(set(own)) > 1:
        subject = f"the {('median', 'low end', 'high end')[place]} of P_kill,tot"
    lines = [f'{row.sources[0]} = "{FROZEN}"' for row in alone or singles]
    message = (
        f"The answer depends on how long scatter lasts: {subject} is {probability(own[place])} "
        f"if it is drawn afresh for every pulse, but {with_and(values)}{where}. "
        f"Under [persistence], add {with_and(lines)}; or give a correlation time, which is "
        '"0 s" for fresh scatter.'
    )
    return (ResultWarning("persistence_matters", message, PERSISTENCE_KEYS[singles[0].sources[0]]),)


def refined(chain: Chain) -> Chain:
    """A chain at one point, with as many trains as its accuracy needs."""
    if not chain.is_simulated:
        return chain
    design = chain.dwell.persistence.design
    most = max(int(_MOST_PULSES / (design.trains * float(chain.dwell.pulses))), FEWEST_BATCHES)
    chain = chain.with_batches(min(2 * FEWEST_BATCHES, most))
    wanted = min(_WANTED_ERROR, _WANTED_SHARE * float(hazard.probability(chain.total)))
    if not (error := error_of(chain) or 0.0) > wanted:
        return chain
    growth = min(error / max(wanted, np.finfo(float).tiny), most) ** 2
    return chain.with_batches(min(ceil(chain.dwell.persistence.design.batches * growth), most))


def error_of(chain: Chain) -> float | None:
    """The numerical error of P_kill,tot at one point, if a source lasts."""
    return None if chain.error is None else float(chain.error)


def error_warnings(chain: Chain, where: str = "") -> Iterator[ResultWarning]:
    """A warning if that error is large at any of a chain's points."""
    if chain.error is None:
        return
    totals, errors = (np.ravel(x) for x in np.broadcast_arrays(_totals(chain), chain.error.ravel()))
    if (large := errors > np.minimum(_LARGE_ERROR, _LARGE_SHARE * totals)).any():
        worst, design = np.argmax(errors * large), chain.dwell.persistence.design
        remedy = f"Set analysis.trains = {16 * design.trains * design.batches} for a closer value"
        message = (
            f"P_kill,tot is {probability(totals[worst])}{where} with a numerical error of about "
            f"{significant(errors[worst], 1)}, from the persistence of its scatter. "
            f"{remedy if chain.is_simulated else 'Check it with hpmuq simulate'}."
        )
        yield ResultWarning("persistence_rough", message, P_TOTAL.name)


def drift_warnings(chain: Chain, where: str = "") -> Iterator[ResultWarning]:
    """A warning if P_kill,tot would differ at the range of a later moment of the dwell."""
    if (link := chain.link) is None or not isinstance(flight := link.geometry, Flight):
        return
    speed = np.maximum(np.sum(flight.velocity**2, axis=-1), np.finfo(float).eps)
    to_nearest = np.clip(
        -np.sum(flight.position * flight.velocity, -1) / speed, 0, chain.dwell.time
    )
    passes = (to_nearest > 0) & (to_nearest < chain.dwell.time)

    def after(time: Real) -> tuple[Array, Real]:
        later = replace(flight, time=flight.time + time)
        if not np.all(later.range_mean > 0):  # it meets the antenna, where the energy has no bound
            return np.ones(1), 0.0
        return _totals(replace(chain, exposure=replace(link, geometry=later))), later.range_mean

    start, end = (_totals(chain), flight.range_mean), after(chain.dwell.time)
    moments = [start, end, after(to_nearest) if np.any(passes) else end]
    totals = np.array(np.broadcast_arrays(*(total for total, _ in moments)))
    low, high = totals.min(axis=0), totals.max(axis=0)
    if not (drifts := (high - low > MOST_MOVE) | (high > _DRIFT_FACTOR * low)).any():
        return
    worst = int(np.argmax((high - low) * drifts))
    shape = np.broadcast_shapes(np.shape(chain.total), *(np.shape(r) for _, r in moments))
    ranges = [np.broadcast_to(r, shape).ravel()[worst] for _, r in moments]
    first, last, nearest = (
        f"{probabilities([p], width=p)[0]} at the {r:,.0f} m"
        for p, r in zip(totals[:, worst], ranges, strict=True)
    )
    passing = np.broadcast_to(passes, shape).ravel()[worst]
    message = (
        f"The target moves during the dwell, but its mean range is held{where}: P_kill,tot is "
        f"{first} of the dwell's start, and would be {last} of its end"
        f"{f', or {nearest} of the closest approach' if passing else ''}. To follow the flight, "
        "use hpmuq simulate --mode flight."
    )
    yield ResultWarning("range_drifts", message, "dwell.time")


def with_and(items: Sequence[str]) -> str:
    """Such as ``range, rain and shadowing``."""
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def _totals(chain: Chain) -> Array:
    return np.ravel(hazard.probability(chain.total))
