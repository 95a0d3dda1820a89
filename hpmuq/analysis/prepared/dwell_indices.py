"""Sobol indices of P_kill,tot against the dwell time."""

from dataclasses import dataclass

import numpy as np

from hpmuq import uq
from hpmuq.analysis.prepared import profiles
from hpmuq.analysis.prepared.budget import FORMULAS, SLOW
from hpmuq.analysis.prepared.outputs import P_PULSE
from hpmuq.analysis.prepared.study import PreparedStudy
from hpmuq.core.arrays import Array
from hpmuq.core.bands import Series
from hpmuq.model import hazard
from hpmuq.uq.inputs.sampling import Sample
from hpmuq.uq.records import SobolIndex

_TIMES = 10
#: Base samples, by whether each run is quick.
_SAMPLES = {True: 2**12, False: 2**9}
#: Indices whose intervals are wider than this say nothing, and are left out.
_WIDEST = 0.5


@dataclass(frozen=True)
class DwellIndices:
    """The indices of each factor at each ``time`` (s); ``None`` where they are not known."""

    time: Series
    indices: tuple[dict[str, SobolIndex] | None, ...]
    samples: int


def dwell_indices(prepared: PreparedStudy, level: float) -> DwellIndices | None:
    """From the exact model, or from the expansion of P̄_kill where the rest follows from that."""
    if len(prepared.inputs.factors()) < 2:
        return None
    time = profiles.dwell_times(prepared, _TIMES)
    expanded = prepared.budget is not FORMULAS and prepared.follows_from_pulse
    expanded = expanded and prepared.surrogate.validation.passed
    if prepared.budget is SLOW and not expanded:
        return None

    def model(x: Sample) -> Array:
        if not expanded:
            return profiles.over_dwell(prepared, x, time)
        plateau = prepared.forms.plateau(x)
        with np.errstate(divide="ignore"):
            pulse = hazard.from_tail(np.log(prepared.surrogate(x)[P_PULSE.name] / plateau), False)
        trials = [prepared.log_trials(x | {"dwell.time": each}) for each in time]
        return np.column_stack([plateau * hazard.probability(pulse + each) for each in trials])

    found = uq.sobol_indices(
        model,
        prepared.inputs,
        samples=_SAMPLES[expanded or prepared.budget is FORMULAS],
        second_order=False,
        level=level,
        seed=prepared.study.seed,
    )
    (axis,) = found.axes.values()
    indices = tuple(_if_known(found.indices[entry]) for entry in axis.entries)
    return DwellIndices(tuple(time.tolist()), indices, found.samples) if any(indices) else None


def _if_known(indices: dict[str, SobolIndex] | None) -> dict[str, SobolIndex] | None:
    widths = [np.ptp(index.total_interval) for index in (indices or {}).values()]
    return indices if widths and max(widths) <= _WIDEST else None
