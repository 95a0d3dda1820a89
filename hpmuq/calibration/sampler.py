"""Sampling and diagnostics. What differs between the generations of PyMC and ArviZ stays here.

Everything leaves this module as NumPy arrays, with chain and draw as the first two axes.
"""

import logging
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from hpmuq.calibration.evidence import ERRORS, Evidence
from hpmuq.calibration.records import Diagnostics
from hpmuq.calibration.settings import Settings
from hpmuq.common import progress
from hpmuq.common.arrays import Array
from hpmuq.common.threads import thread_count


@dataclass(frozen=True)
class Effort:
    """How hard the sampler works."""

    chains: int
    tune: int
    draws: int
    target_accept: float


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


@lru_cache(maxsize=8)
def _compiled(shape: Any) -> dict[str, Any]:
    """A place for the compiled model of a shape."""
    return {}


def sample(evidence: Evidence, settings: Settings, effort: Effort, seed: int) -> Trace:
    """Run NUTS. nutpie's chains are threads, so a script needs no ``__main__`` guard."""
    with _quiet():
        import nutpie

        from hpmuq.calibration import hierarchy

        shape, data = hierarchy.Shape.of(evidence, settings), hierarchy.model_data(evidence, settings)
        if not (slot := _compiled(shape)):
            progress.report("Compiling the model")
            model = hierarchy.build_model(shape, data)
            start = {
                rv.name: np.full(rv.type.shape, float("spread" in rv.name)) for rv in model.free_RVs
            }
            slot["model"] = nutpie.compile_pymc_model(model, initial_points=start)
            progress.report("Compiling the model", 1, 1)
        # In the background, because a blocking call would swallow Ctrl-C and return half a trace.
        running = nutpie.sample(
            slot["model"].with_data(**data),
            chains=effort.chains,
            tune=effort.tune,
            draws=effort.draws,
            target_accept=effort.target_accept,
            cores=thread_count(),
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
    found = trace["posterior"]
    draws = {name: found[name].to_numpy() for name in found.data_vars if "_z" not in name}
    draws |= dict(zip(ERRORS, np.moveaxis(draws.pop("errors"), -1, 0), strict=True))
    for name in [name for name in draws if name.endswith("_source")]:
        draws[name] = draws[name][..., : len(evidence.sources)]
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
