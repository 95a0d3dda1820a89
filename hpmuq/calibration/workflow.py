"""From reports to a checked posterior."""

from hpmuq.calibration import groups
from hpmuq.calibration.checks import warnings
from hpmuq.calibration.checks.form_choice import curve_scores, randomness_weights
from hpmuq.calibration.checks.influence import leave_each_out
from hpmuq.calibration.checks.predictive import CHECKED_DRAWS, predictive_checks
from hpmuq.calibration.checks.prior_sensitivity import other_prior_weights, prior_sensitivity
from hpmuq.calibration.evidence.arrangement import Evidence
from hpmuq.calibration.evidence.warnings import evidence_warnings
from hpmuq.calibration.population import prior_draws
from hpmuq.calibration.posterior import MODEL, Posterior, curves_signature
from hpmuq.calibration.records import DECIDED, Checks, Record
from hpmuq.calibration.sampling.fitting import fit
from hpmuq.calibration.settings import Settings
from hpmuq.core.errors import InputError
from hpmuq.core.version import versions
from hpmuq.core.warnings import merged
from hpmuq.io.evidence.records import Reports
from hpmuq.uq.inputs.sampling import stream


def calibrate_reports(reports: Reports, settings: Settings) -> Posterior:
    """Fit the model under every form that its likelihood depends on, and run every check.

    The checks are those of the main form: the paper's, unless the reports reject its randomness.
    """
    if not any(row.energies() for row in reports.rows):
        raise InputError(
            f"{reports.file}: every row is a control, with an energy of 0; add exposed trials"
        )
    evidence, rng = Evidence(reports.rows, settings), stream(settings.seed, "checks")
    fits = fit(evidence, settings, evidence.forms())
    curve, randomness = next(iter(fits))
    of_randomness = randomness_weights(fits, rng)
    randomness = next((kind for kind, w in of_randomness.items() if w > DECIDED), randomness)
    form = (curve, randomness)
    main, prior = fits[form], prior_draws(evidence, settings, CHECKED_DRAWS, rng)
    scores = curve_scores(
        evidence, {f: each for f, each in fits.items() if f[1] == randomness}, rng
    )
    weights = {f: other_prior_weights(evidence, settings, each.draws) for f, each in fits.items()}
    left_out = leave_each_out(evidence, main, rng)
    checks = Checks(
        predictive_checks(evidence, form, prior, main.draws, rng),
        left_out.influence,
        prior_sensitivity(reports.classes(), main.draws, weights[form]),
        scores[curve].pooled_fit if scores else None,
    )
    found = merged(
        warnings.sampling_warnings(main.diagnostics, settings),
        reports.warnings,
        evidence_warnings(evidence, settings),
        warnings.form_warnings(
            form, {f: each.diagnostics for f, each in fits.items()}, of_randomness
        ),
        warnings.count_fit_warnings(scores),
        warnings.check_warnings(checks),
        [] if left_out.converged else [warnings.ROUGH_REFIT],
        [warnings.ROUGH_RANDOMNESS] if of_randomness and main.misfits else [],
    )
    libraries = versions("pymc", "pytensor", "numba", "arviz", "numpy")
    record = Record(
        *(reports, settings, libraries, main.diagnostics, main.retried, checks, found),
        *(scores, MODEL, curves_signature(), randomness, of_randomness, evidence.pulse_width),
    )
    tree = groups.tree_of(record, evidence, fits, weights, prior, left_out.shifts, rng)
    return Posterior(record, tree)
