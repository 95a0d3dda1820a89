"""From reports to a checked posterior."""

from hpmuq.calibration import groups
from hpmuq.calibration.curve_choice import curve_scores
from hpmuq.calibration.evidence import Evidence
from hpmuq.calibration.evidence_warnings import evidence_warnings
from hpmuq.calibration.fitting import fit, seed_for
from hpmuq.calibration.identity import MODEL, curves_signature
from hpmuq.calibration.influence import source_influence
from hpmuq.calibration.population import Draws, prior_draws
from hpmuq.calibration.posterior import Posterior
from hpmuq.calibration.predictive import CHECKED_DRAWS, predictive_checks
from hpmuq.calibration.prior_sensitivity import other_prior_weights, prior_sensitivity
from hpmuq.calibration.records import Checks, Record
from hpmuq.calibration.sampler import Effort, diagnose, run_chains
from hpmuq.calibration.settings import Settings
from hpmuq.calibration.warnings import (
    ROUGH_REFIT,
    check_warnings,
    count_fit_warnings,
    sampling_warnings,
)
from hpmuq.core.errors import InputError
from hpmuq.core.version import versions
from hpmuq.core.warnings import ResultWarning, merged
from hpmuq.io.evidence.records import Reports
from hpmuq.model.response.curves import CURVES
from hpmuq.uq.inputs.sampling import stream

#: A refit serves only for a median and a tail probability, so it is shorter and less strict.
_REFIT = Effort(chains=2, tune=300, draws=750, target_accept=0.85)
_REFIT_R_HAT = 1.05


def calibrate_reports(reports: Reports, settings: Settings) -> Posterior:
    """Fit the hierarchical model and run every check.

    The checks are those of the first response curve. Only counts depend on the curve, so without
    them that one fit serves for all.
    """
    if not any(row.energies() for row in reports.rows):
        raise InputError(
            f"{reports.file}: every row is a control, with an energy of 0; add exposed trials"
        )
    evidence, first = Evidence(reports.rows, settings.background), next(iter(CURVES))
    fits = {
        name: fit(evidence, settings, name) for name in (CURVES if evidence.tallies else [first])
    }
    main, curve = fits[first], CURVES[first]
    shaky: list[ResultWarning] = []

    def refit(rest: Evidence) -> Draws:
        again = run_chains(rest, settings, first, _REFIT, seed_for(settings, "refit"))
        if diagnose(again).r_hat > _REFIT_R_HAT:
            shaky.append(ROUGH_REFIT)
        return again.draws

    rng = stream(settings.seed, "checks")
    prior = prior_draws(evidence, settings, CHECKED_DRAWS, rng)
    scores = curve_scores(evidence, fits, rng) if evidence.tallies else {}
    weights = {name: other_prior_weights(evidence, settings, f.draws) for name, f in fits.items()}
    without = refit if main.diagnostics.sound else None  # no use where even the full fit failed
    checks = Checks(
        predictive_checks(evidence, curve, prior, main.draws, rng),
        source_influence(evidence, settings, curve, main.draws, without),
        prior_sensitivity(reports.classes(), main.draws, weights[first]),
        scores[first].pooled_fit if scores else None,
    )
    warnings = merged(
        sampling_warnings(main.diagnostics, settings),
        reports.warnings,
        evidence_warnings(evidence),
        count_fit_warnings(scores),
        check_warnings(checks),
        shaky,
    )
    libraries = versions("pymc", "pytensor", "nutpie", "arviz", "numpy")
    record = Record(
        *(reports, settings, libraries, main.diagnostics, main.retried, checks, warnings),
        curves=scores,
        model=MODEL,
        curves_signature=curves_signature(),
    )
    return Posterior(record, groups.tree_of(record, evidence, fits, weights, prior, rng))
