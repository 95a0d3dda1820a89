"""The closed form at one point."""

import math
from dataclasses import dataclass, field, replace

from hpmuq.analysis.prepared import persistence, validity
from hpmuq.analysis.prepared.elasticity import elasticities
from hpmuq.analysis.prepared.form_costs import (
    FormValue,
    by_measured_move,
    form_values,
    form_warnings,
)
from hpmuq.analysis.prepared.outputs import carried_by, values_from
from hpmuq.analysis.prepared.persistence import FrozenValue
from hpmuq.analysis.prepared.study_model import StudyModel
from hpmuq.analysis.prepared.susceptibility import Calibrated, calibrated
from hpmuq.analysis.prepared.validity import checked_chain
from hpmuq.core.arrays import Real
from hpmuq.core.result import Result, Rows
from hpmuq.core.warnings import ResultWarning, merged
from hpmuq.model import hazard
from hpmuq.model.link import antenna, patterns
from hpmuq.model.link.budget import LinkBudget
from hpmuq.model.link.exposure import LN_PER_DB
from hpmuq.model.link.lobes import AiryLobe, GaussianLobe
from hpmuq.study.study import Study


@dataclass(frozen=True, kw_only=True, repr=False)
class Evaluation(Result):
    """The model with every uncertain input at its median.

    The quantities of the link budget are ``None`` where the study gives the log-energy directly.

    Like every `Result`, it also has a ``title`` and ``warnings``.

    Attributes
    ----------
    mean_gain, gain_sd : float or None
        The mean and the standard deviation of the gain, as ratios.
    beamwidth : float or None
        The full 3 dB beamwidth in rad.
    critical_diameter : float or None
        The diameter in m beyond which jitter takes most of a further gain; ``None`` without jitter.
    gain_mismatch : float or None
        ε_G, the relative error of the Gaussian lobe's mean gain against the measured pattern's, or
        else against Airy's.
    range_mean, range_sd : float or None
        The paper's moments of the slant range, in m.
    attenuation_mean, attenuation_sd : float or None
        The paper's moments of the attenuation, in dB.
    mu_ln_energy, sigma_ln_energy : float
        The mean and the standard deviation of ln(E_r / J).
    mean_energy : float
        The mean energy of a pulse in J.
    threshold, slope : float
        E_th in J, and β_κ.
    margin_db : float
        The median energy over the threshold, in dB.
    pulses, rho : float
        The number of pulses, and the correlation of neighbouring ones that
        ``dwell.correlation_time`` gives.
    p_pulse, p_total : float
        P̄_kill for one pulse, and P_kill,tot for the dwell.
    ln_p_pulse, ln_p_total : float
        Their logarithms, which remain where the probabilities underflow.
    p_total_frozen, p_total_independent : float
        P_kill,tot with all scatter frozen over the dwell, and for independent pulses. In the
        study's form, every correlation gives a value between the two.
    elasticities : dict
        By output and then by input, the per cent change of the output for one per cent of the
        input.
    paper_sensitivities : dict
        The paper's table for the mean energy: S_R̄ at fixed μ_A, S_μA per dB and S_σA² per dB².
    form : dict
        The ``law``, ``curve`` and ``randomness`` of these numbers, each as a list of one name. Of
        a study's list of choices, this is the first.
    forms : tuple
        The ``law``, ``curve``, ``randomness``, ``p_pulse`` and ``p_total`` of every form. For
        correlated pulses, those that differ from the study's in one choice at most.
    persistence : dict
        For each source of scatter that the study gives a time, that time in s or ``"frozen"``.
    if_frozen : tuple
        For each source without a time, and then for all of them: the ``sources``, and ``p_total``
        with those frozen over the dwell.
    p_total_error : float or None
        The numerical error of P_kill,tot, where a source of scatter lasts.

    Examples
    --------
    >>> import tempfile
    >>> import hpmuq
    >>> path = hpmuq.write_starter(tempfile.mkdtemp(), "uncertain")[0]
    >>> study = hpmuq.load_study(path)
    >>> hpmuq.evaluate(study).pulses
    100.0
    """

    mean_gain: float | None = None
    gain_sd: float | None = None
    beamwidth: float | None = None
    critical_diameter: float | None = None
    gain_mismatch: float | None = None
    range_mean: float | None = None
    range_sd: float | None = None
    attenuation_mean: float | None = None
    attenuation_sd: float | None = None
    mu_ln_energy: float
    sigma_ln_energy: float
    mean_energy: float
    threshold: float
    slope: float
    margin_db: float
    pulses: float
    rho: float
    p_pulse: float
    p_total: float
    ln_p_pulse: float
    ln_p_total: float
    p_total_frozen: float
    p_total_independent: float
    elasticities: dict[str, dict[str, float]]
    paper_sensitivities: dict[str, float]
    form: dict[str, tuple[str, ...]] = field(default_factory=dict)
    forms: tuple[FormValue, ...] = ()
    persistence: dict[str, float | str] = field(default_factory=dict)
    if_frozen: tuple[FrozenValue, ...] = ()
    p_total_error: float | None = None

    def _gravest_first(self) -> list[ResultWarning]:
        move = persistence.largest_move([self.p_total], self.if_frozen)
        return by_measured_move(self.warnings, self.form, self.forms, {persistence.MATTERS: move})

    def _rows(self) -> Rows:
        numbers = {name: value for name, value in vars(self).items() if isinstance(value, float)}
        return ["quantity"], [{"quantity": name, "value": v} for name, v in numbers.items()]


def evaluate(study: Study) -> Evaluation:
    """Compute the model and its elasticities once, with uncertain inputs at their medians.

    Parameters
    ----------
    study : Study
        The study, from `load_study` or `Study.from_dict`. One that names a reports file is
        calibrated first, unless the cache holds that calibration.

    Returns
    -------
    Evaluation
        Every step of the model, from the gain to P_kill,tot.

    References
    ----------
    Khalil, Wang and Choi, sections II and III.

    Examples
    --------
    >>> import tempfile
    >>> import hpmuq
    >>> path = hpmuq.write_starter(tempfile.mkdtemp(), "uncertain")[0]
    >>> study = hpmuq.load_study(path)
    >>> print(f"{hpmuq.evaluate(study).p_total:.2f}")
    0.42
    """
    return evaluation_of(calibrated(study))


def evaluation_of(
    source: Calibrated,
    point: dict[str, float] | None = None,
    local: dict[str, dict[str, float]] | None = None,
) -> Evaluation:
    """Evaluate a study whose posterior is at hand, by default at the medians.

    ``local`` takes the place of the elasticities, where they are known or not needed.
    """
    study, point = source.study, point or source.medians()
    quick = checked_chain(study, point)
    chain = persistence.refined(quick)
    frozen, independent = map(hazard.probability, chain.limits())
    passed = validity.limits_passed(chain) | validity.beyond_evidence(chain, source.lowest_evidence)
    own: dict[str, tuple[str, ...]] = {kind: (name,) for kind, name in chain.form.names().items()}
    total = float(hazard.probability(chain.total))
    (forms,) = form_values(StudyModel.of(source), quick, every=not chain.is_slow)
    forms = tuple(
        replace(f, p_total=total) if f.names() == chain.form.names() else f for f in forms
    )
    (if_frozen,) = persistence.frozen_values(quick)
    limits = validity.validity_warnings(passed, point.get("exposure.offset"), chain=chain)
    numbers = {
        **({} if chain.link is None else _link_numbers(chain.link)),
        **values_from(carried_by(chain)),
        "mu_ln_energy": chain.law.mu,
        "sigma_ln_energy": chain.law.sigma,
        "threshold": chain.susceptibility.threshold,
        "slope": chain.susceptibility.slope,
        "margin_db": chain.margin / LN_PER_DB,
        "pulses": chain.dwell.pulses,
        "rho": chain.dwell.rho,
        "ln_p_pulse": hazard.log_probability(chain.pulse),
        "ln_p_total": hazard.log_probability(chain.total),
        "p_total_frozen": frozen,
        "p_total_independent": independent,
    }
    printed = {
        "range": -2.0,
        "attenuation_mean": -LN_PER_DB,
        "attenuation_variance": LN_PER_DB**2 / 2,
    }
    return Evaluation(
        title=study.title,
        warnings=merged(
            source.warnings,
            limits,
            validity.table_warnings(chain),
            form_warnings(own, forms),
            persistence.persistence_warnings([total], if_frozen),
            persistence.error_warnings(chain),
            persistence.drift_warnings(quick),
        ),
        form=own,
        forms=forms,
        persistence=persistence.stated_times(chain),
        if_frozen=if_frozen,
        p_total_error=persistence.error_of(chain),
        elasticities=elasticities(study, point) if local is None else local,
        paper_sensitivities={} if chain.link is None else printed,
        **{name: float(value) for name, value in numbers.items()},
    )


def _link_numbers(link: LinkBudget) -> dict[str, Real]:
    other = link.mean_gain / link.boresight_gain
    if isinstance(link.lobe, GaussianLobe):
        other = AiryLobe(link.diameter, link.wavelength).moments(link.jitter, link.axes)[0]
    gaussian = antenna.gaussian_moments(link.lobe.beamwidth, link.jitter)[0] ** link.axes
    found = {
        "mean_gain": link.mean_gain,
        "gain_sd": link.gain_sd,
        "beamwidth": link.lobe.beamwidth,
        "gain_mismatch": patterns.pattern_mismatch(gaussian, other),
        "range_mean": link.geometry.range_mean,
        "range_sd": link.geometry.range_sd,
        "attenuation_mean": link.attenuation_mean,
        "attenuation_sd": link.attenuation_sd,
    }
    if math.isfinite(critical := antenna.critical_diameter(link.wavelength, link.jitter)):
        found["critical_diameter"] = critical
    return found
