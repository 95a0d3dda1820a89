"""How far a surrogate is from its model, and joint draws from the law it assumes."""

import math
from collections.abc import Mapping

import numpy as np

from hpmuq.core.arrays import Array
from hpmuq.uq.inputs.joint import Inputs
from hpmuq.uq.inputs.joint_draws import JointDraws
from hpmuq.uq.inputs.sampling import Sample, rounding_of
from hpmuq.uq.records import Miss, TransportCheck

_LARGEST_MISS = np.finfo(float).max ** 0.25  # its square can still be summed


def misses_of(exact: Sample, predicted: Sample, weights: Array | None = None) -> dict[str, Miss]:
    """The errors of each output, with ``weights`` for a design that is not the inputs' law."""
    return {name: _miss(exact[name], values, weights) for name, values in predicted.items()}


def _miss(exact: Array, predicted: Array, weights: Array | None) -> Miss:
    # An offset is no part of the range. It only sets what rounding may account for.
    rounding = rounding_of(exact)
    span = float(max(np.ptp(exact), rounding, np.finfo(float).tiny))
    with np.errstate(over="ignore", invalid="ignore"):
        errors = np.fmin(np.maximum(np.abs(predicted - exact) - rounding, 0) / span, _LARGEST_MISS)
    relative = math.sqrt(np.average(errors**2, weights=weights))
    return Miss(relative * span, float(errors.max()) * span, relative)


def within(misses: Mapping[str, Miss], tolerance: float) -> bool:
    """Whether every output meets the tolerance."""
    return all(miss.relative_error <= tolerance for miss in misses.values())


def transport_checks(inputs: Inputs) -> dict[str, TransportCheck]:
    """The check of each block of joint draws that an expansion takes to be normal."""
    fitted = {
        block.label: block.transport
        for block in inputs.blocks
        if isinstance(block, JointDraws) and not any(block.levels)
    }
    return {
        label: TransportCheck(found.distance, found.limit, found.distance <= found.limit)
        for label, found in fitted.items()
    }
