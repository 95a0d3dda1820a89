"""Morris screening through SALib."""

import math

import numpy as np
from SALib.analyze import morris as analyser
from SALib.sample import morris as sampler

from hpmuq.messages.errors import InputError, check_level
from hpmuq.uq.inputs import Inputs
from hpmuq.uq.records import ByOutput, Measures, MorrisEffect
from hpmuq.uq.sampling import Model, constant_warnings, run, standardiser, stream, varies

MOST_TRAJECTORIES = 2**16
_LEVELS = 8


def morris_screening(
    model: Model, inputs: Inputs, *, samples: int = 256, level: float = 0.95, seed: int = 0
) -> Measures[MorrisEffect]:
    """Rank the inputs cheaply, by the change in the output when one input moves at a time.

    The grid's eight levels are the middles of eight equally likely slices of each input, so that
    unbounded inputs stay finite. Dependent inputs move together as one factor.

    Parameters
    ----------
    model : callable
        Takes a dict of equally long arrays, one for each input. Returns an array with one value a
        sample, which is named ``y``, or a dict of such arrays.
    inputs : Inputs
        The joint distribution of the inputs.
    samples : int, default 256
        The number of trajectories. Each takes one model run more than there are factors.
    level : float, default 0.95
        The confidence level of the intervals.
    seed : int, default 0
        The same seed gives the same result.

    Returns
    -------
    Measures
        ``indices[output][factor]`` has ``mu_star`` (the mean size of the effects) with
        ``mu_star_interval``, ``mu`` (their mean) and ``sigma`` (their standard deviation), all in
        standard deviations of the output. An output that does not vary has ``None``.

    References
    ----------
    Morris (1991), Factorial sampling plans for preliminary computational experiments,
    Technometrics 33(2), 161–174.

    Examples
    --------
    >>> from hpmuq import uq
    >>> inputs = uq.Inputs({name: uq.distribution("uniform", low=0, high=1) for name in "ab"})
    >>> found = uq.morris_screening(lambda x: x["a"] + 3 * x["b"], inputs).indices["y"]
    >>> round(found["b"].mu_star / found["a"].mu_star, 2)
    3.0
    """
    check_level(level)
    if not 4 <= samples <= MOST_TRAJECTORIES:
        raise InputError(f"trajectories must lie between 4 and the limit of {MOST_TRAJECTORIES:,}")
    problem = {
        "num_vars": len(inputs.names),
        "names": list(inputs.names),
        "bounds": [[0.0, 1.0]] * len(inputs.names),
        "groups": [block.label for block in inputs.blocks for _ in block.names],
    }
    rng = stream(seed, "morris")
    grid = np.empty((1, 0))
    if inputs.names:
        grid = sampler.sample(dict(problem), samples, num_levels=_LEVELS, seed=rng)
    y = run(model, inputs.from_unit((grid * (_LEVELS - 1) + 0.5) / _LEVELS), len(grid))
    indices: ByOutput[MorrisEffect] = dict.fromkeys(y)
    for name in (name for name in y if varies(y[name])):
        standard = standardiser(y[name])(y[name])
        found = analyser.analyze(
            dict(problem), grid, standard, conf_level=level, num_levels=_LEVELS, seed=rng
        )
        columns = (found[key].tolist() for key in ("mu_star", "mu_star_conf", "mu", "sigma"))
        indices[name] = dict(zip(map(str, found["names"]), map(_effect, *columns), strict=True))
    return Measures(indices, samples, constant_warnings(indices))


def _effect(mu_star: float, half: float, mu: float, sigma: float) -> MorrisEffect:
    interval = (max(mu_star - half, 0.0), mu_star + half)
    if math.isnan(sigma):
        return MorrisEffect(mu_star, interval, None, None)
    return MorrisEffect(mu_star, interval, mu, sigma)
