"""The main job: calibrate, evaluate, propagate and analyse one study."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from hpmuq.analysis.calibration import Calibration, calibration_of
from hpmuq.analysis.evaluation import Evaluation, evaluation_of
from hpmuq.analysis.propagation import Propagation, propagation_of
from hpmuq.analysis.sensitivities import Sensitivity, sensitivity_of
from hpmuq.compute.chunks import Compute
from hpmuq.messages.errors import check_level
from hpmuq.messages.warnings import codes, merged
from hpmuq.problem.problem import problem_of
from hpmuq.problem.provenance import Provenance, provenance_of
from hpmuq.problem.susceptibility import calibrated
from hpmuq.results.base import Result, Rows
from hpmuq.study.study import Study

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True, kw_only=True, repr=False)
class Run(Result):
    """The results of every stage; ``calibrate`` is ``None`` for a study without a posterior."""

    evaluate: Evaluation
    calibrate: Calibration | None
    propagate: Propagation
    sensitivity: Sensitivity
    provenance: Provenance

    def _rows(self) -> Rows:
        return self.propagate._rows()

    def _dataset(self) -> "xr.Dataset":
        return self.propagate._dataset()


def run(
    study: Study,
    *,
    method: str = "pce",
    level: float = 0.95,
    reuse: str | os.PathLike[str] | None = None,
    compute: Compute | None = None,
) -> Run:
    """Run the main job. `write_report` then stores it.

    A calibration whose inputs have not changed is taken from the cache, or from the saved
    posterior ``reuse``.
    """
    check_level(level)
    source = calibrated(study, [Path(reuse)] if reuse else [])
    evaluation, calibration = evaluation_of(source), None
    if source.posterior is not None:
        class_name = study.options.get("susceptibility.class")
        calibration = calibration_of(source.posterior, class_name, level)
    with problem_of(source, compute) as problem:
        propagation = propagation_of(problem, method, None, level)
        sensitivity = sensitivity_of(problem, "sobol", None, level)
    # A limit passed at the medians is already reported, with its share of the draws.
    overall = merged(propagation.warnings, sensitivity.warnings)
    told = codes(overall)
    if "nothing_uncertain" in told:
        overall = propagation.warnings
    return Run(
        title=study.title,
        warnings=merged(overall, (n for n in evaluation.warnings if n.code not in told)),
        evaluate=evaluation,
        calibrate=calibration,
        propagate=propagation,
        sensitivity=sensitivity,
        provenance=provenance_of(source),
    )
