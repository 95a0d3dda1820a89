"""The functions that the likelihoods are written in, so that each is stated once.

NumPy's are here. PyTensor's are in `hpmuq.calibration.tensors`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from hpmuq.model.response.curves import NUMPY, Operations


@dataclass(frozen=True)
class Arithmetic(Operations):
    """What a response curve needs, and what a likelihood needs besides."""

    log: Callable[[Any], Any]
    log1p: Callable[[Any], Any]
    erf: Callable[[Any], Any]
    where: Callable[[Any, Any, Any], Any]


ARRAYS = Arithmetic(**vars(NUMPY), log=np.log, log1p=np.log1p, erf=special.erf, where=np.where)
