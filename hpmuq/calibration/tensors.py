"""PyTensor's version of `Arithmetic`, with gradients that stay right far in the tails.

It keeps to functions that PyTensor's Numba backend can store on disk, which those from SciPy
(``erfcx``, ``psi``) are not. Each branch of a ``where`` gets an argument that is safe for it,
because a branch that is not taken still enters the gradient, times zero.
"""

import math
from typing import Any

import pytensor.tensor as pt

from hpmuq.calibration.arithmetic import Arithmetic

#: Beyond this many standard deviations, ``erfc`` nears underflow and Mills's series takes over.
_NORMAL_TAIL = 30.0
#: Below this, e^x is 0 in double precision.
_UNDERFLOW = -750.0


def _log_ndtr(x: Any) -> Any:
    distance = pt.minimum(pt.where(x > 0, x, -x), _NORMAL_TAIL)
    tail = pt.erfc(distance / math.sqrt(2)) / 2
    far = pt.maximum(-x, _NORMAL_TAIL)
    u = 1 / far**2
    mills = (1 - u * (1 - 3 * u * (1 - 5 * u * (1 - 7 * u)))) / (far * math.sqrt(2 * math.pi))
    lower = pt.where(x > -_NORMAL_TAIL, pt.log(tail), pt.log(mills) - far**2 / 2)
    return pt.where(x > 0, pt.log1p(-tail), lower)


def _log1mexp(x: Any) -> Any:
    return pt.log1mexp(pt.maximum(x, _UNDERFLOW))


TENSORS = Arithmetic(
    exp=pt.exp,
    softplus=pt.softplus,
    log_ndtr=_log_ndtr,
    log1mexp=_log1mexp,
    minimum=pt.minimum,
    maximum=pt.maximum,
    log=pt.log,
    log1p=pt.log1p,
    erf=pt.erf,
    where=pt.where,
)
