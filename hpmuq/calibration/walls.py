"""A change of variable that stretches out the walls which bounds and all-or-none counts set up.

Such reports allow any threshold on one side of an energy and none on the other. A sampler that
takes steps of the size of the allowed room crashes into that wall, and diverges. So beyond a wall
a step of the sampler moves the threshold only by about the wall's thickness.

Everything is in units of the room. ``low`` and ``high`` are the walls, and ``squeeze``, between 0
and 1, is the share of a step that is left beyond them; at 1 nothing changes.
"""

from typing import Any

import numpy as np

from hpmuq.calibration.arithmetic import ARRAYS, Arithmetic
from hpmuq.core.arrays import Array

#: The steps shrink over this share of the room.
_BEND = 0.5
#: Enough halvings to reach the precision of a double.
_HALVINGS = 80


def walled(do: Arithmetic, step: Any, low: Any, high: Any, squeeze: Any) -> tuple[Any, Any]:
    """The value at the sampler's position ``step``, and the ln of its derivative."""
    # Where the walls exclude 0, the sampler's 0 is moved to them.
    free = step + (1 - squeeze) * (do.softplus(low) - do.softplus(-high))
    under, over = (low - free) / _BEND, (free - high) / _BEND
    value = free + (1 - squeeze) * _BEND * (do.softplus(under) - do.softplus(over))
    beyond = do.exp(-do.softplus(-under)) + do.exp(-do.softplus(-over))
    return value, do.log(squeeze + (1 - squeeze) * do.maximum(1 - beyond, 0.0))


def step_of(value: Array, low: Array, high: Array, squeeze: Array) -> Array:
    """The inverse of `walled`, by bisection."""
    step = value
    reach = np.abs(walled(ARRAYS, step, low, high, squeeze)[0] - value) / squeeze
    for _ in range(_HALVINGS):
        reach = reach / 2
        step = step - reach * np.sign(walled(ARRAYS, step, low, high, squeeze)[0] - value)
    return step
