"""One input known exactly: the most that any measurement of it could give."""

from collections.abc import Iterator

import numpy as np

from hpmuq.analysis.planning.widths import Baseline, Outcomes
from hpmuq.analysis.prepared.budget import FORMULAS, SLOW
from hpmuq.study.study import CURVE_LABEL
from hpmuq.uq.inputs.joint import Inputs, columns_of
from hpmuq.uq.inputs.sampling import draw_sample, stream

#: The values that the input may turn out to have, and the draws of the others at each of them.
_EXACT = {FORMULAS: (128, 2048), SLOW: (16, 128)}
_EXPANDED, _OTHER = (64, 2048), (32, 512)


def knowable(inputs: Inputs) -> Iterator[str]:
    """Each uncertain input. What a calibration supplies counts as one."""
    for label, names in inputs.factors().items():
        yield from [label] if label == CURVE_LABEL else names


def known_exactly(baseline: Baseline, *names: str) -> Outcomes:
    """The width at each value of some inputs. Those that are correlated with one follow it."""
    inputs, seed = baseline.prepared.inputs, baseline.prepared.study.seed
    values, count = (
        _EXPANDED if baseline.expansion else _EXACT.get(baseline.prepared.budget, _OTHER)
    )
    others, known = (
        draw_sample(inputs, size, seed, purpose)
        for size, purpose in ((count, "others"), (values, "known"))
    )
    x = {key: np.tile(column, values) for key, column in others.items()}
    for block in inputs.blocks:
        keep = np.isin(block.names, names) | (block.label in names)
        if keep.any():
            own = np.repeat(columns_of(block, known), count, axis=0)
            if not keep.all():
                own = block.redraw(own, keep, columns_of(block, x), stream(seed, "rest"))
            x = inputs.typed(x | dict(zip(block.names, own.T, strict=True)))
    widths = baseline.widths(baseline.total(x).reshape(values, count))
    return Outcomes(baseline.corrected(widths, baseline.total(others)), np.full(values, count))
