"""Quasi-random samples, and checked runs of a model on them."""

import math
import zlib
from collections.abc import Callable, Iterable, Mapping

import numpy as np
from numpy.typing import ArrayLike
from scipy.stats import qmc

from hpmuq.arrays import Array
from hpmuq.messages.errors import InputError
from hpmuq.messages.warnings import ResultWarning
from hpmuq.uq.inputs import Inputs

Sample = dict[str, Array]
Model = Callable[[Sample], ArrayLike | Mapping[str, ArrayLike]]

#: The name of the output of a model that returns a bare array.
ONLY_OUTPUT = "y"
#: The most samples, or base samples of an index, that one request may ask for.
MOST_SAMPLES = 2**22
_CHUNK = 2**17


def stream(seed: int, purpose: str) -> np.random.Generator:
    """A generator of its own for each purpose, so that no analysis disturbs another."""
    if isinstance(seed, bool) or not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(f"the seed must be a whole number from 0 up, not {seed!r}")
    return np.random.default_rng([int(seed), zlib.crc32(purpose.encode())])


def sequence(dimensions: int, seed: int, purpose: str) -> qmc.Sobol:
    """A scrambled Sobol sequence."""
    return qmc.Sobol(max(dimensions, 1), rng=stream(seed, purpose))


def draw_sample(inputs: Inputs, count: int, seed: int, purpose: str) -> Sample:
    """``count`` quasi-random values of the inputs; ``count`` is a power of two."""
    return inputs.from_unit(sequence(len(inputs.names), seed, purpose).random(count))


def power_of_two(count: int, least: int = 2) -> tuple[int, tuple[ResultWarning, ...]]:
    """Round a number of samples up to a power of two, which a Sobol sequence needs."""
    if not least <= count <= MOST_SAMPLES:
        raise InputError(f"samples must lie between {least} and the limit of {MOST_SAMPLES:,}")
    rounded = 2 ** math.ceil(math.log2(count))
    message = f"{count:,} samples were rounded up to {rounded:,}, a power of two."
    return rounded, () if rounded == count else (ResultWarning("samples_rounded", message),)


def joined(parts: Iterable[Sample]) -> Sample:
    """Samples, or outputs, one after the other."""
    parts = list(parts)
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def run(model: Model, x: Sample, count: int) -> Sample:
    """Run a model on ``count`` samples, a chunk at a time. Every output must be finite."""
    outputs = joined(
        _run_chunk(
            model,
            {name: values[start : start + _CHUNK].copy() for name, values in x.items()},
            min(_CHUNK, count - start),
        )
        for start in range(0, count, _CHUNK)
    )
    for name, values in outputs.items():
        if (bad := ~np.isfinite(values)).any():
            where = ", ".join(f"{key} = {column[bad][0]:.4g}" for key, column in x.items())
            raise InputError(
                f"the model's output '{name}' is NaN or infinite for {bad.sum():,} of {count:,} "
                f"samples, for instance at {where or 'its fixed inputs'}; narrow the distributions "
                "to where the model is defined"
            )
    return outputs


def _run_chunk(model: Model, x: Sample, count: int) -> Sample:
    result = model(x)
    outputs = {}
    for name, values in (result if isinstance(result, Mapping) else {ONLY_OUTPUT: result}).items():
        array = np.asarray(values, dtype=float)
        if array.shape not in ((), (count,), (count, 1)):
            raise InputError(
                f"the model's output '{name}' has shape {array.shape} for {count} samples; "
                "return one value a sample, and several outputs as a dict"
            )
        outputs[name] = np.broadcast_to(array.reshape(-1), count)
    return outputs


def varies(y: Array) -> bool:
    """Whether an output changes by more than rounding does."""
    return bool(np.ptp(y) > 1e-12 * np.abs(y).max())


def standardiser(y: Array) -> Callable[[Array], Array]:
    """The map that gives ``y`` mean 0 and variance 1, even if its squares would underflow."""
    size = np.abs(y).max()
    mean, sd = (y / size).mean(), (y / size).std()
    return lambda values: (values / size - mean) / sd


def constant_warnings(results: Mapping[str, object]) -> tuple[ResultWarning, ...]:
    """A warning for every output that has no measure because it does not vary."""
    return tuple(
        ResultWarning(
            "constant_output", f"{name} does not vary, so it has no sensitivity measures."
        )
        for name, result in results.items()
        if result is None
    )
