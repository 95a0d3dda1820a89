"""PyMC's sampler and ArviZ's diagnostics, as functions of plain arrays."""

import logging
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from hpmuq.calibration.records import Diagnostics
from hpmuq.core.arrays import Array

_STATISTICS = ("diverging", "energy", "lp", "tree_depth", "n_steps")
_MAX_DEPTH = 7
#: The R̂ given to chains that have none.
_STUCK = 99.0


@dataclass(frozen=True)
class Effort:
    """How hard the sampler works."""

    chains: int
    tune: int
    draws: int
    target_accept: float


@contextmanager
def quiet() -> Iterator[None]:
    """Keep the libraries' chatter off the terminal; the diagnostics say what matters."""
    before = logging.root.manager.disable
    logging.disable(logging.ERROR)
    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            yield
    finally:
        logging.disable(before)


def run_nuts(
    density: Callable[[Array], tuple[float, Array]], size: int, effort: Effort, seed: int
) -> tuple[Array, dict[str, Array]]:
    """Draws from a ln density that comes with its gradient, and the sampler's statistics.

    Both have the chain and the draw as their first axes. The density is the only step of the
    graph, so PyTensor has nothing to compile and keeps nothing on disk.
    """
    with quiet():
        import pymc as pm
        import pytensor
        import pytensor.tensor as pt

        class Density(pytensor.graph.Op):
            itypes, otypes = [pt.dvector], [pt.dscalar, pt.dvector]

            def perform(self, _: Any, inputs: list[Array], outputs: list[list[Any]]) -> None:
                value, outputs[1][0] = density(inputs[0])
                outputs[0][0] = np.asarray(value)

            def grad(self, inputs: list[Any], weights: list[Any]) -> list[Any]:
                return [weights[0] * self(*inputs)[1]]

        starts = np.random.default_rng(seed).uniform(-1, 1, (effort.chains, size))
        mode = pytensor.compile.Mode("py", "fast_run").excluding("fusion", "inplace", "BlasOpt")
        with pytensor.config.change_flags(floatX="float64", cxx="", mode=mode), pm.Model():
            pm.Potential("posterior", Density()(pm.Flat("scores", shape=size))[0])
            found, statistics = sampled(effort, seed, [{"scores": start} for start in starts])
    return found["scores"], statistics


def sampled(effort: Effort, seed: int, starts: Any) -> tuple[dict[str, Array], dict[str, Array]]:
    """Draws of each variable of the PyMC model in context, and the sampler's statistics."""
    import pymc as pm

    trace = pm.sample(
        effort.draws,
        tune=effort.tune,
        chains=effort.chains,
        step=pm.NUTS(target_accept=effort.target_accept, max_treedepth=_MAX_DEPTH),
        initvals=starts,
        cores=1,  # no further process, so a script needs no ``__main__`` guard
        random_seed=seed,
        progressbar=False,
        compute_convergence_checks=False,
    )
    statistics = {name: trace["sample_stats"][name].to_numpy() for name in _STATISTICS}
    if statistics["lp"].shape != (effort.chains, effort.draws):
        raise KeyboardInterrupt  # PyMC swallows it, and returns what it has
    return {name: v.to_numpy() for name, v in trace["posterior"].data_vars.items()}, statistics


def diagnose(values: Array, divergences: int) -> Diagnostics:
    """ArviZ's rank-normalised R̂ and bulk ESS: the worst along the axis after chain and draw."""
    import xarray as xr

    dataset = xr.Dataset({"value": (("chain", "draw", "parameter"), values)})
    with quiet():
        import arviz

        r_hat = arviz.rhat(dataset, method="rank")["value"].to_numpy()
        bulk = arviz.ess(dataset, method="bulk")["value"].to_numpy()
    # A chain that never moved has no R̂ and no effective samples.
    worst = float(np.nan_to_num(r_hat, nan=_STUCK, posinf=_STUCK).max())
    return Diagnostics(worst, float(np.nan_to_num(bulk).min()), divergences)
