"""Credible intervals on the outputs."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from hpmuq.compute.chunks import Compute
from hpmuq.messages.errors import check_level
from hpmuq.messages.warnings import merged
from hpmuq.problem import profiles
from hpmuq.problem.problem import Problem, check_slow_runs, problem_of
from hpmuq.problem.profiles import DwellCurve, EnergyCurve
from hpmuq.problem.susceptibility import calibrated
from hpmuq.results.bands import Series, Spread
from hpmuq.results.base import Result, Rows, ends
from hpmuq.results.encoding import BULKY
from hpmuq.study.study import Study
from hpmuq.uq import propagation as generic
from hpmuq.uq.records import Summary, Validation

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True, kw_only=True, repr=False)
class Propagation(Result):
    """The distribution of each output over what is not known."""

    method: str
    level: float
    interval_kind: str
    samples: int
    outputs: dict[str, Summary]
    validation: Validation | None
    #: Whether the study states a correlation time. If not, P_kill,tot is its upper bound.
    correlated: bool
    bounds: dict[str, Spread]
    #: P_kill,tot at the middles of 100 equally likely slices.
    percentiles: Series
    dwell_curve: DwellCurve
    energy_curve: EnergyCurve
    draws: Any = field(default=None, compare=False, metadata=BULKY)

    def _rows(self) -> Rows:
        return ["output"], [
            {"output": name, "mean": s.mean, "sd": s.sd, "median": s.median} | ends(s.interval)
            for name, s in self.outputs.items()
        ]

    def _dataset(self) -> "xr.Dataset":
        import xarray as xr

        if self.draws is None:
            return super()._dataset()
        return xr.Dataset({name: ("sample", values) for name, values in self.draws.items()})


def propagate(
    study: Study,
    *,
    method: str = "pce",
    samples: int | None = None,
    level: float = 0.95,
    compute: Compute | None = None,
) -> Propagation:
    """Propagate the uncertain inputs, by a checked chaos expansion (``pce``) or by ``qmc``."""
    check_level(level)
    with problem_of(calibrated(study), compute) as problem:
        return propagation_of(problem, method, samples, level)


def propagation_of(problem: Problem, method: str, samples: int | None, level: float) -> Propagation:
    """Propagate a problem, whose surrogate other analyses may share."""
    study = problem.study
    surrogate = problem.surrogate if method == "pce" and problem.inputs.names else None
    slow = problem.slow and not (surrogate and surrogate.validation.passed)
    if slow and samples is not None:
        check_slow_runs(samples)
    found = generic.propagate(
        problem.model,
        problem.inputs,
        method=method,
        surrogate=surrogate,
        samples=(2**12 if slow else 2**16) if samples is None else samples,
        level=level,
        interval=study.options["analysis.interval"],
        quantiles=study.options["analysis.quantiles"],
        exceedance={"p_total": study.options["analysis.exceedance"]},
        seed=study.seed,
    )
    correlated, bounds = "dwell.correlation_time" in study.typed, profiles.bounds(problem, level)
    if not correlated and study.options["analysis.interval"] == "equal_tailed":
        total = found.outputs["p_total"]  # the same quantity, from many more draws
        bounds["independent"] = Spread(total.median, total.interval)
    return Propagation(
        title=study.title,
        warnings=merged(problem.warnings, found.warnings),
        method=found.method,
        level=level,
        interval_kind=study.options["analysis.interval"],
        samples=found.samples,
        outputs=found.outputs,
        validation=found.validation,
        correlated=correlated,
        bounds=bounds,
        percentiles=tuple(np.quantile(found.draws["p_total"], np.arange(0.005, 1, 0.01)).tolist()),
        dwell_curve=profiles.dwell_curve(problem, level),
        energy_curve=profiles.energy_curve(problem, level),
        draws=found.draws,
    )
