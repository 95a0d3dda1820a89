"""Sampling and diagnostics. What differs between the generations of PyMC and ArviZ stays here.

Everything leaves this module as NumPy arrays, with chain and draw as the first two axes.
"""

import logging
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from hpmuq.arrays import Array
from hpmuq.calibration.evidence import QUANTITIES, Evidence
from hpmuq.calibration.records import Diagnostics
from hpmuq.calibration.settings import ERRORS, Settings


@dataclass(frozen=True)
class Effort:
    """How hard the sampler works."""

    chains: int
    tune: int
    draws: int
    target_accept: float
    max_depth: int = 6


@dataclass(frozen=True)
class Trace:
    """Draws of the model's quantities, on the log scale, and the sampler's statistics."""

    draws: dict[str, Array]
    statistics: dict[str, Array]


@contextmanager
def _quiet() -> Iterator[None]:
    """Keep the libraries' chatter off the terminal; the diagnostics say what matters."""
    before = logging.root.manager.disable
    logging.disable(logging.WARNING)
    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            yield
    finally:
        logging.disable(before)


def run_chains(evidence: Evidence, settings: Settings, effort: Effort, seed: int) -> Trace:
    """Run nutpie's NUTS. It starts no processes, so a script needs no ``__main__`` guard."""
    with _quiet():
        import nutpie
        from nutpie.compiled_pyfunc import from_pyfunc

        from hpmuq.calibration.compiled import target_of

        model = target_of(evidence, settings)
        first = model.quantities(np.zeros(model.size))
        target = from_pyfunc(
            model.size,
            lambda: model.density,
            lambda *_: model.quantities,
            [values.dtype for values in first.values()],
            [values.shape for values in first.values()],
            list(first),
            make_initial_point_fn=lambda n: np.random.default_rng(n).uniform(-1, 1, model.size),
        )
        # In the background, because a blocking call would swallow Ctrl-C and return half a trace.
        running = nutpie.sample(
            target,
            chains=effort.chains,
            tune=effort.tune,
            draws=effort.draws,
            target_accept=effort.target_accept,
            maxdepth=effort.max_depth,
            cores=1,
            seed=seed,
            save_warmup=False,
            progress_bar=False,
            blocking=False,
        )
        try:
            trace = running.wait()
        except KeyboardInterrupt:
            running.cancel()
            raise
    found = {name: trace["posterior"][name].to_numpy() for name in first}
    draws = dict(zip(ERRORS, np.moveaxis(found.pop("errors"), -1, 0), strict=True))
    if len(evidence.classes) == 1:
        del found["overall"], found["class_spread"]
    for level, values in found.items():
        halves = zip(QUANTITIES, np.split(values, 2, axis=-1), strict=True)
        draws |= {f"{name}_{level}": half for name, half in halves}
    kept = {"diverging": "diverging", "energy": "energy", "lp": "logp", "tree_depth": "depth"}
    statistics = {name: trace["sample_stats"][key].to_numpy() for name, key in kept.items()}
    return Trace(draws, statistics)


def diagnose(draws: Mapping[str, Array], diverging: Array) -> Diagnostics:
    """ArviZ's rank-normalised R̂ and effective sample sizes: the worst over all the draws given."""
    import xarray as xr

    flat = np.concatenate([v.reshape(*v.shape[:2], -1) for v in draws.values()], axis=2)
    dataset = xr.Dataset({"value": (("chain", "draw", "parameter"), flat)})
    with _quiet():
        import arviz

        r_hat = arviz.rhat(dataset, method="rank")["value"].to_numpy()
        bulk = arviz.ess(dataset, method="bulk")["value"].to_numpy()
    # A chain that never moved has no R̂ and no effective samples.
    worst = float(np.nan_to_num(r_hat, nan=99.0, posinf=99.0).max())
    return Diagnostics(worst, float(np.nan_to_num(bulk).min()), int(diverging.sum()))
