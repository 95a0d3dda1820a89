"""The sum in `series`, compiled with Numba.

Two changes make it quick. erfcx becomes one division and a polynomial, which the processor
evaluates for several points at once, and the merged exponentials follow from a recurrence.
"""

import math
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numpy.polynomial import chebyshev
from scipy.special import erfcx

from hpmuq.compute.machine_code import machine_code
from hpmuq.compute.threads import map_threads
from hpmuq.core.arrays import Array
from hpmuq.model.response.series import SMALLEST_B, WEIGHTS

_BLOCK = 256  # points whose working arrays stay in the first-level cache
_TASK = 128 * _BLOCK  # points handed to a thread at a time
_SHIFT = 5.0  # s in `_erfcx_polynomial`


def _erfcx_polynomial(degree: int) -> Array:
    """The coefficients of P, with ½ erfcx(x/√2) = P(t) / (x + s) and t = (x − s) / (x + s)."""

    def scaled(t: Any) -> Any:
        x = _SHIFT * (1 + t) / (1 - t)
        return (x + _SHIFT) * erfcx(x / math.sqrt(2)) / 2

    return np.array(chebyshev.cheb2poly(chebyshev.chebinterpolate(scaled, degree)), dtype=float)


_DEGREE = 15
_POLYNOMIAL = _erfcx_polynomial(_DEGREE)
#: Beyond these, a Gaussian factor, a term's logarithm and a term are below double precision.
_FAR_TAIL, _NEGLIGIBLE_LOG, _NEGLIGIBLE = 9.0, -40.0, 1e-18


def _compiled(function: Callable[..., None]) -> Any:
    """`_fill` as machine code."""
    options = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}
    column = numba.types.Array(numba.float64, 1, "C", readonly=True)
    weights = numba.typeof(WEIGHTS)
    types = (column, column, column, weights, numba.float64, numba.float64[::1])
    return machine_code(function, types, **options)


@numba.njit(inline="always")
def _half_erfcx(x: float) -> float:
    inverse = 1 / (x + _SHIFT)
    t = 1 - 2 * _SHIFT * inverse
    square = t * t
    even, odd = _POLYNOMIAL[_DEGREE - 1], _POLYNOMIAL[_DEGREE]
    for power in range(_DEGREE - 3, -1, -2):  # two short chains of products run side by side
        even = even * square + _POLYNOMIAL[power]
        odd = odd * square + _POLYNOMIAL[power + 1]
    return (even + odd * t) * inverse


@_compiled
def _fill(
    delta: Array,
    sigma: Array,
    slope: Array,
    weights: tuple[float, ...],
    smallest_b: float,
    out: Array,
) -> None:
    """Numba's cache notices changes to this file only, so other files' constants are arguments."""
    b, c, gauss = np.empty(_BLOCK), np.empty(_BLOCK), np.empty(_BLOCK)
    log_factor, total = np.empty(_BLOCK), np.empty(_BLOCK)
    merged, ratio, growth = np.empty(_BLOCK), np.empty(_BLOCK), np.empty(_BLOCK)
    for start in range(0, out.size, _BLOCK):
        count = min(_BLOCK, out.size - start)
        for i in range(count):
            low = -abs(slope[start + i] * delta[start + i])
            width = slope[start + i] * sigma[start + i]
            width = smallest_b if width < smallest_b else width
            edge = -low / width
            b[i], c[i], total[i], merged[i] = width, edge, 0.0, 1.0
            gauss[i], ratio[i], growth[i] = 1.0, 0.0, 0.0
            log_factor[i] = -edge * edge / 2
            if edge > width:
                log_factor[i] = low + width * width / 2
                gauss[i] = math.exp(-((edge - width) ** 2) / 2) if edge - width < _FAR_TAIL else 0.0
                second = low + 1.5 * width * width
                if edge > 2 * width and second > _NEGLIGIBLE_LOG:
                    ratio[i], growth[i] = math.exp(second), math.exp(width * width)
        for k, weight in enumerate(weights):
            for i in range(count):
                x = (k + 1) * b[i] - c[i]
                above = gauss[i] * _half_erfcx(k * b[i] + c[i])
                below = gauss[i] * _half_erfcx(abs(x))
                total[i] += weight * (above + (merged[i] - below if x < 0 else below))
                # Dropping what is negligible keeps slow subnormal numbers out of the loop.
                following = merged[i] * ratio[i]
                merged[i] = following if following > _NEGLIGIBLE else 0.0
                ratio[i] = min(ratio[i] * growth[i], 1.0)
        for i in range(count):
            if delta[start + i] > 0:
                out[start + i] = math.log1p(-total[i] * math.exp(log_factor[i]))
            else:
                out[start + i] = log_factor[i] + math.log(total[i])


def log_pulse_probability(delta: Array, sigma: Array, slope: Array) -> Array:
    """Return ln P̄_kill for three arrays of one shape."""
    columns = [np.ravel(values).view() for values in (delta, sigma, slope)]
    for column in columns:
        column.flags.writeable = False  # one array type, so one compilation
    out = np.empty(delta.size)
    parts = [slice(start, start + _TASK) for start in range(0, out.size, _TASK)]
    map_threads(
        lambda part: _fill(*(column[part] for column in columns), WEIGHTS, SMALLEST_B, out[part]),
        parts,
    )
    return out.reshape(delta.shape)
