"""P_kill,tot against each uncertain input, while all the others vary."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from hpmuq.analysis.prepared.outputs import P_TOTAL
from hpmuq.analysis.prepared.study import PreparedStudy
from hpmuq.core.arrays import Array
from hpmuq.core.bands import Band, Series, band_quantiles
from hpmuq.study.schema import FORM_KEYS
from hpmuq.uq.inputs.sampling import Sample, draw_sample

#: The draws and the slices of an input, by whether the model is slow.
_SIZES = {False: (2**15, 16), True: (2**10, 8)}


@dataclass(frozen=True)
class AgainstInput:
    """P_kill,tot within equally likely slices of an input, whose medians are the ``values``.

    A choice has a slice for each of its ``labels``.
    """

    values: Series
    labels: tuple[str, ...]
    band: Band
    mean: Series


def against_inputs(
    prepared: PreparedStudy, model: Callable[[Sample], Any], slow: bool, level: float
) -> dict[str, AgainstInput]:
    """For every uncertain input, from one sample of the ``model``."""
    if not prepared.inputs.names:
        return {}
    (count, slices), study = _SIZES[slow], prepared.study
    x = draw_sample(prepared.inputs, count, study.seed, "against inputs")
    total, found = model(x)[P_TOTAL.name], {}
    for name, values in x.items():
        rows = _slices(values, slices)
        middles = tuple(float(np.median(values[each])) for each in rows)
        choices = study.options[name] if name in FORM_KEYS.values() else ()
        band = np.transpose([np.quantile(total[each], band_quantiles(level)) for each in rows])
        labels = tuple(choices[int(code)] for code in middles if choices)
        means = tuple(float(total[each].mean()) for each in rows)
        found[name] = AgainstInput(middles, labels, Band(*map(tuple, band.tolist())), means)
    return found


def _slices(values: Array, count: int) -> list[np.ndarray]:
    """The rows of each slice. An input with few values has a slice for each."""
    if len(distinct := np.unique(values)) <= count:
        return [np.flatnonzero(values == each) for each in distinct]
    return np.array_split(np.argsort(values, kind="stable"), count)
