"""The main job: calibrate, evaluate, propagate and analyse one study."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from hpmuq.analysis.calibration import Calibration, calibration_of
from hpmuq.analysis.evaluation import Evaluation, evaluation_of
from hpmuq.analysis.exploration import Explored, explored
from hpmuq.analysis.planning.split import WidthSplit, width_split
from hpmuq.analysis.planning.widths import Baseline
from hpmuq.analysis.prepared.form_costs import FORM_CODES
from hpmuq.analysis.prepared.persistence import MATTERS
from hpmuq.analysis.prepared.provenance import Provenance, provenance_of
from hpmuq.analysis.prepared.study import prepared_study
from hpmuq.analysis.prepared.susceptibility import calibrated
from hpmuq.analysis.propagation import Propagation, propagation_of
from hpmuq.analysis.sensitivities import Sensitivity, sensitivity_of
from hpmuq.compute.chunks import Compute
from hpmuq.core.errors import check_level
from hpmuq.core.result import Result, Rows
from hpmuq.core.warnings import ResultWarning, codes
from hpmuq.study.study import Study

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True, kw_only=True, repr=False)
class Run(Result):
    """The results of every stage of the main job.

    Like every `Result`, it also has a ``title`` and ``warnings``.

    Attributes
    ----------
    evaluate : Evaluation
        The model at the medians.
    calibrate : Calibration or None
        The posterior in summary; ``None`` for a study without one.
    propagate : Propagation
        The credible intervals.
    sensitivity : Sensitivity
        The Sobol indices.
    provenance : record
        Every key in use, the digests of the data files, the seed and the versions.
    explore : tuple
        The ``median`` of P_kill,tot and its ``intervals`` by level, for each ``dwell`` in s and
        each ``form``. The study's own form is empty.
    width_split : record or None
        For a calibrated study, the parts of the interval's width: what ``more_reports`` could
        remove, what lies ``between_devices``, what comes from the ``response_form`` (a list of
        curves or of kinds of randomness), and what from the ``other_inputs``.

    Examples
    --------
    >>> import tempfile
    >>> import hpmuq
    >>> path = hpmuq.write_starter(tempfile.mkdtemp(), "uncertain")[0]
    >>> study = hpmuq.load_study(path)
    >>> hpmuq.run(study).calibrate is None
    True
    """

    evaluate: Evaluation
    calibrate: Calibration | None
    propagate: Propagation
    sensitivity: Sensitivity
    provenance: Provenance
    explore: tuple[Explored, ...] = ()
    width_split: WidthSplit | None = None

    def _gravest_first(self) -> list[ResultWarning]:
        return self.propagate._by_move(self.warnings)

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
    """Calibrate, evaluate, propagate and analyse one study. `write_report` stores the result.

    Parameters
    ----------
    study : Study
        The study, from `load_study` or `Study.from_dict`. One that names a reports file is
        calibrated first, unless the cache holds that calibration.
    method : str, default "pce"
        The method of `propagate`.
    level : float, default 0.95
        The probability of the intervals.
    reuse : path, optional
        A saved posterior, which is used if it was made from the same reports and settings.
    compute : Compute, optional
        Where the runs of the model go, and where finished chunks are kept.

    Returns
    -------
    Run
        The result of every stage, and what it was computed from.

    References
    ----------
    Khalil, Wang and Choi, sections II and III.

    Examples
    --------
    >>> import tempfile
    >>> import hpmuq
    >>> path = hpmuq.write_starter(tempfile.mkdtemp(), "uncertain")[0]
    >>> study = hpmuq.load_study(path)
    >>> result = hpmuq.run(study.with_values({"antenna.efficiency": 0.6}))
    >>> result.propagate.level
    0.95
    """
    check_level(level)
    source = calibrated(study, [Path(reuse)] if reuse else [])
    calibration = None
    if source.posterior is not None:
        class_name = study.options.get("susceptibility.class")
        calibration = calibration_of(source.posterior, class_name, level)
    with prepared_study(source, compute) as prepared:
        evaluation = evaluation_of(source, local=prepared.elasticities)
        propagation = propagation_of(prepared, method, None, level)
        sensitivity = sensitivity_of(prepared, "sobol", None, level)
        explore = explored(prepared, propagation)
        split = width_split(Baseline(prepared, propagation))
    # What the propagation has warned of, with its share of the draws, is not told again at the
    # medians. It alone says what the form costs.
    certain = "nothing_uncertain" in codes(propagation.warnings)
    warnings = propagation.warnings
    for stage in (evaluation,) if certain else (sensitivity, evaluation):
        told = {(each.code, each.subject) for each in warnings}
        settled = {*FORM_CODES.values(), *({MATTERS} & set(codes(warnings)))}
        warnings += tuple(
            each
            for each in stage.warnings
            if (each.code, each.subject) not in told and each.code not in settled
        )
    return Run(
        title=study.title,
        warnings=warnings,
        evaluate=evaluation,
        calibrate=calibration,
        propagate=propagation,
        sensitivity=sensitivity,
        provenance=provenance_of(source),
        explore=explore,
        width_split=split,
    )
