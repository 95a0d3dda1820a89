"""The posterior behind a study: loaded, reused from an earlier calibration, or sampled."""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from hpmuq.core import progress
from hpmuq.core.arrays import Array
from hpmuq.core.errors import InputError
from hpmuq.core.warnings import ResultWarning, merged
from hpmuq.io.files.cache import cache_folder
from hpmuq.model.forms import RANDOMNESS
from hpmuq.model.response.curves import CURVES
from hpmuq.study.study import Study, check_study

if TYPE_CHECKING:
    from hpmuq.analysis.calibration_target import Target
    from hpmuq.calibration.posterior import Posterior
    from hpmuq.calibration.settings import Settings
    from hpmuq.io.evidence.records import Reports


#: The task that is announced before a calibration starts.
CALIBRATING = "Calibrating"


def _for_each_curve(value: Any) -> dict[str, Any]:
    return dict.fromkeys(CURVES, value)


@dataclass(frozen=True, eq=False)
class Calibrated:
    """A study together with its posterior, if it has one, and the warnings of both."""

    study: Study
    posterior: "Posterior | None"
    #: Paired draws of the threshold and the slope under the study's first response curve; empty
    #: without a posterior.
    curve: dict[str, Array]
    warnings: tuple[ResultWarning, ...]
    #: The same two arrays under each response curve, all of one length.
    curve_draws: dict[str, dict[str, Array]] = field(default_factory=lambda: _for_each_curve({}))
    #: The weight that the counts give each response curve; equal where they cannot choose.
    curve_weights: dict[str, float] = field(
        default_factory=lambda: _for_each_curve(1 / len(CURVES))
    )
    #: The lowest score β ln(E / E_th) at which the reports say something of the response.
    lowest_evidence: float | None = None
    #: If the reports have trains of pulses: the draws by curve and randomness, and the weight of
    #: each randomness. ``curve_draws`` are then those under the study's first randomness.
    form_draws: dict[tuple[str, str], dict[str, Array]] = field(default_factory=dict)
    randomness_weights: dict[str, float] = field(default_factory=dict)
    #: The device that the draws describe.
    target: "Target | None" = None

    def medians(self) -> dict[str, float]:
        """Every numeric input, the uncertain ones at their medians."""
        return self.study.medians() | {k: float(np.median(v)) for k, v in self.curve.items()}


def calibrated(study: Study, earlier: Sequence[Path] = ()) -> Calibrated:
    """Attach a study's posterior. ``earlier`` names files that may hold the same calibration."""
    check_study(study)
    if not study.calibrated:
        return Calibrated(study, None, {}, study.warnings)
    from hpmuq.analysis.calibration_target import target_of

    posterior = posterior_of_study(study, study.options.get("susceptibility.class"), earlier)
    target, names = target_of(study, posterior.record.reports), study.form_names()
    draws = target.draws(posterior, [(curve, kind) for curve in CURVES for kind in RANDOMNESS])
    by_curve = {curve: draws[curve, names["randomness"][0]] for curve in CURVES}
    weights = posterior.randomness_weights()
    return Calibrated(
        study,
        posterior,
        by_curve[names["curve"][0]],
        merged(target.warnings(posterior), study.warnings),
        by_curve,
        posterior.curve_weights(),
        posterior.lowest_evidence(target.reports),
        draws if weights else {},
        weights,
        target,
    )


def posterior_of_study(
    study: Study, class_name: str | None, earlier: Sequence[Path] = ()
) -> "Posterior":
    """The posterior that a study names, or that of its reports, which must have this class."""
    from hpmuq.analysis.calibration_target import target_of
    from hpmuq.calibration.posterior import load_posterior

    given = study.options.get("susceptibility.posterior")
    if hasattr(given, "posterior"):
        return _posterior_in_memory(given)
    if given is not None:
        return load_posterior(study.path("susceptibility.posterior"))
    reports, settings = _inputs(study)
    reports.choose_class(class_name)
    target_of(study, reports)  # a mistyped name is refused before the sampling
    return _reused(reports, settings, earlier) or calibrated_afresh(reports, settings)


def reports_of_study(study: Study) -> "Reports":
    """The reports that a study names, or those behind its posterior. Nothing is sampled."""
    if "susceptibility.posterior" in study.options:
        return posterior_of_study(study, None).record.reports
    return _inputs(study)[0]


def _inputs(study: Study) -> "tuple[Reports, Settings]":
    from hpmuq.study.calibration_options import calibration_inputs

    if not study.calibrated:
        raise InputError(
            "the study has nothing to calibrate; name a reports file in susceptibility.reports"
        )
    path = study.path("susceptibility.reports")
    reports, settings = calibration_inputs(path, study.options, study.seed)
    if not settings.pulse_width and any(row.pulse_width for row in reports.rows):
        settings = replace(settings, pulse_width=study.medians().get("transmitter.pulse_width"))
    return reports, settings


def _posterior_in_memory(calibration: Any) -> "Posterior":
    if calibration.posterior is None:
        raise InputError(
            "susceptibility.posterior: this calibration has no draws, because it was read from "
            "JSON; load its .nc file, or calibrate again"
        )
    return calibration.posterior


def calibrated_afresh(reports: "Reports", settings: "Settings") -> "Posterior":
    """Calibrate afresh, and leave a copy in the cache if that can be written."""
    progress.update(CALIBRATING)
    from hpmuq.calibration.posterior import save_posterior
    from hpmuq.calibration.workflow import calibrate_reports

    posterior = calibrate_reports(reports, settings)
    with contextlib.suppress(OSError):
        save_posterior(posterior, _cached(reports, settings))
    progress.update(CALIBRATING, 1, 1)
    return posterior


def _cached(reports: "Reports", settings: "Settings") -> Path:
    from hpmuq.calibration.posterior import fingerprint

    return cache_folder() / "posteriors" / f"{fingerprint(reports, settings)[:32]}.nc"


def _reused(
    reports: "Reports", settings: "Settings", earlier: Sequence[Path]
) -> "Posterior | None":
    from hpmuq.calibration.posterior import load_posterior

    for path in (*earlier, _cached(reports, settings)):
        with contextlib.suppress(InputError):
            if (posterior := load_posterior(path)).made_from(reports, settings):
                return posterior
    return None
