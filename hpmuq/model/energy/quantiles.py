"""Laws as tables of their quantiles at evenly spaced normal scores, along the last axis.

Such a table is smooth where a density is not: at a hard edge, at a pole, and far into both tails.

`combined` gives the law of f(Z₁, Z₂) for independent normal scores and an f that rises in both. The
region f > x lies above a falling curve. Seen from axes turned by 45°, that curve is a function
u(v) whose slope is at most 1, however different the scatter of the two variables. So the
trapezoidal rule on P(f > x) = ∫ φ(v) Φ(−u(v)) dv needs few nodes, and keeps relative accuracy.
"""

import math
from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammainccinv, gammaincinv, ndtr, ndtri

from hpmuq.compute.threads import map_threads
from hpmuq.core.arrays import Array, Real

#: Tables cover the scores from −REACH to REACH, and go on as straight lines beyond.
REACH = 9.0
#: The last unit of score feels the end of the table, so `combined` puts a straight line there.
_TRUSTED = 8.0
_WIDEST_V = _TRUSTED / math.sqrt(2) + 3  # the peak for a lone variable, and room beyond it
#: What is costly and smooth is worked out only at every so many entries of a table.
ANCHOR_STRIDE = 9
_FINE_STEPS = 32  # between two anchors, whose cubic may bend too much to invert directly
_TILT = 1e-10  # added for each unit of score, so that even an atom has distinct quantiles
_LAWS_A_BLOCK = 2**15  # over the size of one lattice: so many stay in the processor's cache
_SMALLEST = np.finfo(float).tiny
_NEARLY_NORMAL = 1e5  # a Gamma shape from which the approximation of Wilson and Hilferty is exact


def scores(count: int) -> Array:
    """The normal scores of a table of this length."""
    return np.linspace(-REACH, REACH, count)


def quantile(table: Array, z: Real) -> Array:
    """The quantiles at any scores."""
    return interpolated(table, (np.add(z, REACH)) * ((table.shape[-1] - 1) / (2 * REACH)))


def score(table: Array, values: Real) -> Array:
    """The scores of any values; the inverse of `quantile`."""
    return place_of(table, values) * (2 * REACH / (table.shape[-1] - 1)) - REACH


def tabulated(z: Array, values: Array, count: int) -> Array:
    """The table of a law whose rising ``values`` are known to have the scores ``z``."""
    z = np.maximum.accumulate(z, axis=-1)
    return interpolated(values, place_of(z, scores(count)))


def slopes(table: Array, monotone: bool = True) -> Array:
    """The rise for each step, to fourth order; if ``monotone``, too gentle to overshoot."""
    rise = np.diff(table, axis=-1)
    found = np.concatenate([rise[..., :1], rise[..., 1:] + rise[..., :-1], rise[..., -1:]], axis=-1)
    found[..., 1:-1] /= 2
    found[..., 2:-2] += (found[..., 2:-2] - (rise[..., 3:] + rise[..., :-3]) / 2) / 6
    if monotone:
        most = 3 * np.maximum(np.minimum(rise[..., 1:], rise[..., :-1]), 0.0)
        np.clip(found[..., 1:-1], 0.0, most, out=found[..., 1:-1])
    return found


def interpolated(table: Array, place: Real, monotone: bool = True) -> Array:
    """A table at fractional indices, by cubic Hermite pieces."""
    table, place, first = _flat(table, place)
    inside = np.clip(np.nan_to_num(place), 0, table.shape[-1] - 1)
    cell = np.minimum(inside.astype(np.intp), table.shape[-1] - 2)
    value, slope = _cubic(_piece(table, slopes(table, monotone), first + cell), inside - cell)
    return value + slope * (place - inside)


@np.errstate(over="ignore")
def place_of(table: Array, values: Real) -> Array:
    """The fractional indices at which a rising table takes some values."""
    table, values, first = _flat(table, values)
    cell = _cells(table, values, first)
    piece = start, rise, *_ = _piece(table, slopes(table), cell)
    share = (values - start) / np.maximum(rise, _SMALLEST)
    inside = along_chord = np.clip(share, 0, 1)
    for _ in range(2):  # Newton's steps from the chord to the cubic
        value, slope = _cubic(piece, inside)
        step = (values - value) / np.maximum(slope, np.abs(rise) / 10 + _SMALLEST)
        inside = np.clip(inside + step, 0, 1)
    return cell - first + inside + (share - along_chord)


def _cells(table: Array, values: Array, first: NDArray[np.intp]) -> NDArray[np.intp]:
    """The flat index of the cell that holds each value, by a bisection of all rows at once."""
    flat, cell, length = table.ravel(), first + np.zeros(values.shape, np.intp), table.shape[-1] - 1
    while length > 1:
        half = length // 2
        cell += (flat.take(cell + half) <= values) * half
        length -= half
    return cell


def rearranged(values: Array, count: int, copies: int = 1) -> Array:
    """The table of any function of a normal variable, from its values at many more scores.

    The last axis may hold several ``copies`` of those scores, which are equally likely.
    """
    z = scores(values.shape[-1] // copies)
    mass = np.exp(-z * z / 2)
    # Masses are summed from the top, where precision matters. A rising function keeps its values.
    wanted = (np.cumsum(mass) - mass / 2)[:: (z.size - 1) // (count - 1)]
    order = np.argsort(-values, axis=-1, kind="stable")
    masses = np.tile(mass / copies, copies).take(order)
    above, wanted, first = _flat(np.cumsum(masses, axis=-1) - masses / 2, wanted)
    cell = _cells(above, wanted, first)
    low, high = (above.ravel().take(cell + step) for step in (0, 1))
    start, end = (
        values.reshape(-1).take(first + order.ravel().take(cell + step)) for step in (0, 1)
    )
    share = np.clip((wanted - low) / np.maximum(high - low, _SMALLEST), 0, 1)
    return (start + share * (end - start))[..., ::-1]


def _flat(table: Array, points: Real) -> tuple[Array, Array, NDArray[np.intp]]:
    """A contiguous table, points for each of its rows, and the flat index at which each starts."""
    rows = table.shape[:-1]
    first = (np.arange(math.prod(rows)) * table.shape[-1]).reshape(*rows, 1)
    shape = np.broadcast_shapes(first.shape, np.shape(points))
    return np.ascontiguousarray(table), np.broadcast_to(points, shape), first


def _piece(table: Array, rises: Array, cell: NDArray[np.intp]) -> tuple[Array, ...]:
    """The start of each cell, its rise, and the three higher coefficients of its cubic."""
    following = cell + 1
    start, first = table.ravel().take(cell), rises.ravel().take(cell)
    rise, last = table.ravel().take(following) - start, rises.ravel().take(following)
    third = first + last - 2 * rise
    return start, rise, first, rise - first - third, third


def _cubic(piece: tuple[Array, ...], s: Array) -> tuple[Array, Array]:
    """The value and the slope at the share ``s`` of a cell."""
    start, _, first, second, third = piece
    highest = third * s
    inner = second + highest
    middle = first + inner * s
    return start + middle * s, middle + (inner + highest) * s


@cache
def _lattice(count: int) -> tuple[NDArray[np.intp], Array]:
    """The flat indices of a square table's lines of constant v, and the weights of those lines."""
    step = 2 * REACH / (count - 1) * math.sqrt(2)
    most = math.ceil(_WIDEST_V / step)
    lines, along = np.arange(-most, most + 1)[:, None], np.arange(count)
    first, second = (np.clip(along + sign * lines, 0, count - 1) for sign in (1, -1))
    weights = np.exp(-((lines[:, 0] * step) ** 2) / 2)
    return first * count + second, weights / weights.sum()


def combined(joint: Array) -> Array:
    """The table of f(Z₁, Z₂), from its values at the scores of the last two axes."""
    count = joint.shape[-1]
    laws = joint.reshape(-1, count * count)
    size = max(_LAWS_A_BLOCK // _lattice(count)[0].size, 1)
    blocks = [laws[start : start + size] for start in range(0, len(laws), size)]
    return np.concatenate(map_threads(_combined, blocks)).reshape(joint.shape[:-1])


def _combined(laws: Array) -> Array:
    count = math.isqrt(laws.shape[-1])
    (indices, weights), z = _lattice(count), scores(count)
    lines = np.maximum.accumulate(laws.take(indices, axis=1), axis=-1) + _TILT * z
    targets = lines[:, len(weights) // 2]  # f(z, z), whose score lies between z and √2 z
    u = math.sqrt(2) * np.clip(score(lines, targets[:, None]), -REACH, REACH)
    side = np.where(z > 0, -1.0, 1.0)  # the smaller tail is the one that is summed
    found = side * ndtri(np.einsum("v,lvz->lz", weights, ndtr(side * u)))
    table = tabulated(found, targets, count)
    last = int(np.searchsorted(z, _TRUSTED, side="right")) - 1
    for end, inner, outer in (
        (last, last - 1, np.arange(last + 1, count)),
        (count - 1 - last, count - last, np.arange(count - 1 - last)),
    ):
        rise = table[:, [end]] - table[:, [inner]]
        table[:, outer] = table[:, [end]] + rise * np.abs(outer - end)
    return table


def summed(first: Array, second: Array) -> Array:
    """The table of the sum of two independent variables, as long as the longer of theirs."""
    count = max(first.shape[-1], second.shape[-1])
    first, second = resampled(first, count), resampled(second, count)
    if is_constant(first) or is_constant(second):
        return first + second
    return combined(first[..., :, None] + second[..., None, :])


def resampled(table: Array, count: int) -> Array:
    """The same law in a table of another length."""
    return table if table.shape[-1] == count else quantile(table, scores(count))


def between_anchors(at_anchors: Array, guide: Array) -> Array:
    """A table from every `ANCHOR_STRIDE`-th entry, and a whole one with which it nearly rises."""
    last = at_anchors.shape[-1] - 1
    finely = interpolated(guide[..., ::ANCHOR_STRIDE], np.linspace(0, last, last * _FINE_STEPS + 1))
    return interpolated(at_anchors, np.clip(place_of(finely, guide) / _FINE_STEPS, 0, last))


def is_constant(table: Array) -> bool:
    """Whether none of the laws has any scatter."""
    return bool((table[..., 0] == table[..., -1]).all())


def gamma_logs(shape: Real, count: int) -> Array:
    """The table of ln X for a Gamma variable X of mean 1. An infinite shape gives 0."""
    z, shape = scores(count), np.asarray(shape, dtype=float)[..., None]
    moderate, lower = np.minimum(shape, _NEARLY_NORMAL), z < 0
    tails = gammaincinv(moderate, ndtr(z[lower])), gammainccinv(moderate, ndtr(-z[~lower]))
    exact = np.log(np.maximum(np.concatenate(tails, axis=-1), _SMALLEST) / moderate)
    variance = 1 / (9 * np.maximum(shape, _NEARLY_NORMAL))  # of the cube root, which is normal
    return np.where(shape > _NEARLY_NORMAL, 3 * np.log1p(np.sqrt(variance) * z - variance), exact)
