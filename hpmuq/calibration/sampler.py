"""Sampling and diagnostics. What differs between the generations of PyMC and ArviZ stays here.

Everything leaves this module as NumPy arrays, with chain and draw as the first two axes.
"""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from hpmuq.calibration import ranges_only
from hpmuq.calibration.evidence import Evidence
from hpmuq.calibration.model_data import model_data
from hpmuq.calibration.records import Diagnostics
from hpmuq.calibration.settings import ERRORS, QUANTITIES, Settings
from hpmuq.core.arrays import Array

if TYPE_CHECKING:
    from hpmuq.calibration.compiled import Target

#: The sampler's statistics that are kept: ArviZ's name, and nutpie's.
_STATISTICS = {
    "diverging": "diverging",
    "energy": "energy",
    "lp": "logp",
    "tree_depth": "depth",
    "n_steps": "n_steps",
}
#: The R̂ given to chains that have none.
_STUCK = 99.0


@dataclass(frozen=True)
class Effort:
    """How hard the sampler works."""

    chains: int
    tune: int
    draws: int
    target_accept: float
    max_depth: int = 7
    #: One draw in this many is kept.
    thinning: int = 1


@dataclass(frozen=True)
class Chains:
    """Draws of the model's quantities, on the log scale, and the sampler's statistics."""

    draws: dict[str, Array]
    statistics: dict[str, Array]
    #: The quantities that need no diagnosis: they were drawn exactly, or nothing uses them.
    exempt: tuple[str, ...] = ()


@contextmanager
def quiet() -> Iterator[None]:
    """Keep the libraries' chatter off the terminal; the diagnostics say what matters."""
    before = logging.root.manager.disable
    logging.disable(logging.WARNING)
    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            yield
    finally:
        logging.disable(before)


def run_chains(
    evidence: Evidence, settings: Settings, curve: str, effort: Effort, seed: int
) -> Chains:
    """Sample the posterior under one response curve."""
    collapsed = evidence.only_plain_ranges and not settings.heavy_tails
    with quiet():
        found = (_of_ranges if collapsed else _of_hierarchy)(
            evidence, settings, curve, effort, seed
        )
    if len(evidence.classes) == 1:
        for name in QUANTITIES:
            del found.draws[f"{name}_overall"], found.draws[f"{name}_class_spread"]
    return found


def _of_ranges(evidence: Evidence, settings: Settings, _: str, effort: Effort, seed: int) -> Chains:
    from hpmuq.calibration.compiled import target_of

    data = ranges_only.summary_data(evidence, settings)
    shapes = dict.fromkeys(("spread_z", "class_spread_z", "error_z"), data["prior_sd"].shape)
    single_axes = [size == 1 for size in data["members"].shape]
    scales = _nuts(target_of("hpmuq.calibration.marginal", data, shapes, single_axes), effort, seed)
    draws = ranges_only.downwards(evidence, settings, scales.draws, np.random.default_rng(seed))
    return Chains(draws, scales.statistics, exempt=tuple(f"{name}_source" for name in QUANTITIES))


def _of_hierarchy(
    evidence: Evidence, settings: Settings, curve: str, effort: Effort, seed: int
) -> Chains:
    from hpmuq.calibration.compiled import target_of

    data = model_data(evidence, settings, curve)
    levels = {"overall": (), "typical": data["no_classes"].shape, "source": data["class_of"].shape}
    shapes = {f"{level}_{name}_z": levels[level] for level in levels for name in QUANTITIES}
    shapes |= {"spread_z": data["spread_scales"].shape, "error_z": (len(ERRORS),)}
    shapes |= dict.fromkeys(("scatter_z", "background_z"), data["log_batch"].shape)
    trace = _nuts(target_of("hpmuq.calibration.hierarchy", data, shapes), effort, seed)
    found = trace.draws
    draws = {name: found[f"{name}_ln"][..., 0] for name in ERRORS}
    for name in QUANTITIES:
        draws |= {f"{name}_{level}": found[f"ln_{level}_{name}"] for level in levels}
        draws |= {f"{name}_{of}": found[f"{name}_{of}_ln"] for of in ("spread", "class_spread")}
    if evidence.tallies:
        draws |= {"count_size": found["ln_count_size"], "count_odds": found["ln_background_odds"]}
    return Chains(draws, trace.statistics, () if evidence.with_background else ("count_odds",))


def _nuts(model: "Target", effort: Effort, seed: int) -> Chains:
    """Run nutpie's NUTS. It starts no processes, so a script needs no ``__main__`` guard."""
    import nutpie
    from nutpie.compiled_pyfunc import from_pyfunc

    # Each draw is stored as its point, and only those that are kept are turned into quantities.
    target = from_pyfunc(
        model.size,
        lambda: model.density,
        lambda *_: lambda point: {"point": point.copy()},
        [np.dtype(float)],
        [(model.size,)],
        ["point"],
        make_initial_point_fn=lambda n: np.random.default_rng(n).uniform(-1, 1, model.size),
    )
    # In the background, because a blocking call would swallow Ctrl-C and return half a trace.
    running = nutpie.sample(
        target,
        chains=effort.chains,
        tune=effort.tune,
        draws=effort.draws * effort.thinning,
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
    points = trace["posterior"]["point"].to_numpy()[:, :: effort.thinning]
    flat = np.array([[model.quantities(point) for point in chain] for chain in points])
    every = {name: trace["sample_stats"][key].to_numpy() for name, key in _STATISTICS.items()}
    statistics = {name: values[:, :: effort.thinning] for name, values in every.items()}
    # A kept draw answers for the divergences of those dropped after it.
    statistics["diverging"] = every["diverging"].reshape(*points.shape[:2], -1).any(axis=-1)
    return Chains({name: flat[..., place] for name, place in model.places.items()}, statistics)


def diagnose(trace: Chains) -> Diagnostics:
    """ArviZ's rank-normalised R̂ and effective sample sizes: the worst of all that was sampled."""
    import xarray as xr

    sampled = [values for name, values in trace.draws.items() if name not in trace.exempt]
    flat = np.concatenate([values.reshape(*values.shape[:2], -1) for values in sampled], axis=2)
    dataset = xr.Dataset({"value": (("chain", "draw", "parameter"), flat)})
    with quiet():
        import arviz

        r_hat = arviz.rhat(dataset, method="rank")["value"].to_numpy()
        bulk = arviz.ess(dataset, method="bulk")["value"].to_numpy()
    # A chain that never moved has no R̂ and no effective samples.
    worst = float(np.nan_to_num(r_hat, nan=_STUCK, posinf=_STUCK).max())
    divergences = int(trace.statistics["diverging"].sum())
    return Diagnostics(worst, float(np.nan_to_num(bulk).min()), divergences)


def leave_one_out(log_likelihood: Array) -> tuple[Array, Array]:
    """ArviZ's PSIS estimate of each observation's held-out ln density, and its Pareto k."""
    import xarray as xr

    group = xr.Dataset({"value": (("chain", "draw", "observation"), log_likelihood)})
    with quiet():
        import arviz

        groups = {"posterior": group, "log_likelihood": group}
        if arviz.__version__.startswith("0."):
            found = arviz.loo(arviz.InferenceData(**groups), pointwise=True)
            return found.loo_i.to_numpy(), found.pareto_k.to_numpy()
        found = arviz.loo(xr.DataTree.from_dict(groups), pointwise=True)
        return found.elpd_i.to_numpy(), found.pareto_k.to_numpy()
