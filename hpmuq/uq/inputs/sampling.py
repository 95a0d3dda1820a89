"""Quasi-random samples, and what can be said of the outputs on them."""

import math
import zlib
from collections.abc import Callable, Iterable, Mapping
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from hpmuq.core.arrays import Array
from hpmuq.core.errors import InputError
from hpmuq.core.warnings import ResultWarning
from hpmuq.uq.inputs.joint import Inputs
from hpmuq.uq.outputs import Axes, gathered

if TYPE_CHECKING:
    from scipy.stats import qmc

Sample = dict[str, Array]
Model = Callable[[Sample], ArrayLike | Mapping[str, ArrayLike]]

#: The most samples, or base samples of an index, that one request may ask for.
MOST_SAMPLES = 2**22
_ROUNDING = 64 * np.finfo(float).eps  # what a long calculation may leave, relative to its result
_MISSED_ONCE_IN = 20


def stream(seed: int, purpose: str) -> np.random.Generator:
    """A generator of its own for each purpose, so that no analysis disturbs another."""
    if isinstance(seed, bool) or not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(f"the seed must be a whole number from 0 up, not {seed!r}")
    return np.random.default_rng([int(seed), zlib.crc32(purpose.encode())])


def sequence(dimensions: int, seed: int, purpose: str) -> "qmc.Sobol":
    """A scrambled Sobol sequence."""
    from scipy.stats import qmc  # slow to import, and drawing a result needs none of it

    return qmc.Sobol(max(dimensions, 1), rng=stream(seed, purpose))


def draw_sample(inputs: Inputs, count: int, seed: int, purpose: str) -> Sample:
    """``count`` quasi-random values of the inputs; ``count`` is a power of two."""
    return inputs.from_unit(sequence(len(inputs.names), seed, purpose).random(count))


def count_between(count: Any, least: int, most: int, name: str = "samples") -> int:
    """A checked count, which may be written like 1e4."""
    if not isinstance(count, Real) or not least <= float(count) <= most:
        raise InputError(f"{name} must lie between {least} and the limit of {most:,}")
    return math.ceil(float(count))


def power_of_two(count: int, least: int = 2) -> tuple[int, tuple[ResultWarning, ...]]:
    """Round a number of samples up to a power of two, which a Sobol sequence needs."""
    count = count_between(count, least, MOST_SAMPLES)
    rounded = 2 ** math.ceil(math.log2(count))
    message = f"{count:,} samples were rounded up to {rounded:,}, a power of two."
    return rounded, () if rounded == count else (ResultWarning("samples_rounded", message),)


def power_of_two_within(limit: float) -> int:
    """The largest power of two that is not over the limit."""
    return 2 ** int(math.log2(max(limit, 1)))


def joined(parts: Iterable[Sample]) -> Sample:
    """Samples, or outputs, one after the other."""
    parts = list(parts)
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def rows_of(sample: Sample, rows: Any) -> Sample:
    """Some of the samples."""
    return {name: values[rows] for name, values in sample.items()}


def unseen_probability(runs: float) -> float:
    """The probability of a region that so many runs miss one time in twenty: about 3 / runs."""
    return -math.expm1(-math.log(_MISSED_ONCE_IN) / runs)


def rounding_of(y: Array) -> float:
    """The largest change in an output that rounding alone explains."""
    return float(_ROUNDING * np.abs(y).max())


def varies(y: Array) -> bool:
    """Whether an output changes by more than rounding does."""
    return bool(np.ptp(y) > rounding_of(y))


def standardiser(y: Array) -> Callable[[Array], Array]:
    """The map that gives ``y`` mean 0 and variance 1, even if its squares would underflow."""
    origin, size = y[0], np.ptp(y)
    mean, sd = ((y - origin) / size).mean(), ((y - origin) / size).std()
    return lambda values: ((values - origin) / size - mean) / sd


def constant_warnings(
    results: Mapping[str, object], runs: int, axes: Axes
) -> tuple[ResultWarning, ...]:
    """A warning for every output that has no result because it did not vary."""
    message = (
        f"does not vary in {runs:,} runs, so it has no spread and no sensitivity measures. If it "
        f"should, use more samples: a region with a probability under "
        f"{unseen_probability(runs):.1g} may have been missed."
    )
    constant = (name for name, result in results.items() if result is None)
    found = {
        name: [ResultWarning("constant_output", f"{name} {message}", name)] for name in constant
    }
    return gathered(found, axes)
