"""From reports to a checked posterior."""

from dataclasses import replace
from functools import partial

from hpmuq.calibration.evidence import Evidence
from hpmuq.calibration.influence import source_influence
from hpmuq.calibration.population import Draws, with_new_units
from hpmuq.calibration.posterior import Posterior, assemble
from hpmuq.calibration.predictive import predictive_checks
from hpmuq.calibration.prior_sensitivity import prior_sensitivity
from hpmuq.calibration.records import Checks, Diagnostics, Record
from hpmuq.calibration.sampler import Effort, Trace, diagnose, run_chains
from hpmuq.calibration.settings import Settings
from hpmuq.calibration.warnings import check_warnings, evidence_warnings, sampling_warnings
from hpmuq.messages import progress
from hpmuq.messages.warnings import ResultWarning, merged
from hpmuq.reports.records import Reports
from hpmuq.uq.sampling import stream
from hpmuq.version import versions

_REFIT = Effort(chains=2, tune=300, draws=1000, target_accept=0.85)
_REFIT_R_HAT = 1.05


def _seed(settings: Settings, purpose: str) -> int:
    return int(stream(settings.seed, purpose).integers(1, 2**31))


def fit(evidence: Evidence, settings: Settings) -> tuple[Trace, Diagnostics, bool]:
    """Sample, with one stricter retry if need be. The last value says whether that was used."""
    for retry in (False, True):
        task = "Sampling again, more strictly" if retry else "Sampling (the first use compiles)"
        progress.update(task)
        effort = Effort(chains=4, tune=400, draws=settings.draws, target_accept=0.9)
        if retry:
            effort = replace(effort, tune=800, target_accept=0.98, max_depth=7)
        trace = run_chains(evidence, settings, effort, _seed(settings, f"fit {retry}"))
        diagnostics = diagnose(trace.draws, trace.statistics["diverging"])
        progress.update(task, 1, 1)
        if diagnostics.sound:
            break
    draws = with_new_units(trace.draws, settings, stream(settings.seed, "new units"))
    return Trace(draws, trace.statistics), diagnostics, retry


def calibrate_reports(reports: Reports, settings: Settings) -> Posterior:
    """Fit the hierarchical model and run every check."""
    evidence = Evidence(reports.rows)
    trace, diagnostics, retried = fit(evidence, settings)
    shaky: list[ResultWarning] = []

    def refit(evidence: Evidence, settings: Settings) -> Draws:
        again = run_chains(evidence, settings, _REFIT, _seed(settings, "refit"))
        used = {name: values for name, values in again.draws.items() if "source" not in name}
        if diagnose(used, again.statistics["diverging"]).r_hat > _REFIT_R_HAT:
            message = "A refit for the influence or prior check did not converge; they are rough."
            shaky.append(ResultWarning("check_not_converged", message))
        return with_new_units(again.draws, settings, stream(settings.seed, "new units"))

    without = partial(refit, settings=settings)  # no use where even the full fit failed
    checks = Checks(
        predictive_checks(evidence, settings, trace.draws, stream(settings.seed, "prior")),
        source_influence(evidence, settings, trace.draws, without if diagnostics.sound else None),
        prior_sensitivity(reports.classes(), settings, trace.draws, partial(refit, evidence)),
    )
    warnings = merged(
        sampling_warnings(diagnostics),
        reports.warnings,
        evidence_warnings(evidence),
        check_warnings(checks),
        shaky,
    )
    libraries = versions("pymc", "pytensor", "nutpie", "arviz", "numpy")
    record = Record(reports, settings, libraries, diagnostics, retried, checks, warnings)
    return assemble(record, trace.draws, trace.statistics)
