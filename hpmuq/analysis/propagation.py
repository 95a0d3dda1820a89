"""Credible intervals on the outputs."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from hpmuq.analysis.prepared import persistence, profiles
from hpmuq.analysis.prepared.budget import FORMULAS, SLOW, lasts
from hpmuq.analysis.prepared.form_costs import FormSpread, by_measured_move
from hpmuq.analysis.prepared.outputs import LOG_HAZARD, OUTPUTS, P_TOTAL
from hpmuq.analysis.prepared.persistence import FrozenSpread
from hpmuq.analysis.prepared.prior_influence import SourceEffect, source_effects
from hpmuq.analysis.prepared.profiles import DwellCurve, EnergyCurve
from hpmuq.analysis.prepared.study import PreparedStudy, prepared_study
from hpmuq.analysis.prepared.susceptibility import calibrated
from hpmuq.compute.chunks import Compute
from hpmuq.core.bands import Series, Spread, spread_of
from hpmuq.core.encoding import BULKY
from hpmuq.core.errors import check_level
from hpmuq.core.result import Result, Rows, ends
from hpmuq.core.warnings import ResultWarning, merged
from hpmuq.study.study import Study
from hpmuq.uq.propagation import propagate as generic
from hpmuq.uq.records import Summary, Validation

if TYPE_CHECKING:
    import xarray as xr

_PERCENTILES = np.arange(0.005, 1, 0.01)
_ERRORS_IN_AN_INTERVAL = 1.96


@dataclass(frozen=True, kw_only=True, repr=False)
class Propagation(Result):
    """The distribution of each output over what is not known.

    Like every `Result`, it also has a ``title`` and ``warnings``.

    Attributes
    ----------
    method : str
        The method whose numbers are given.
    level : float
        The probability of the intervals.
    interval_kind : str
        ``equal_tailed`` or ``highest_density``.
    samples : int
        The number of samples.
    outputs : dict
        For each output, its mean, sd, median, interval, quantiles and exceedance, with their
        numerical errors. Energies are in J.
    validation : record or None
        The check of the chaos expansion on fresh runs, if one was fitted.
    correlated : bool
        Whether the study states a correlation time, or lets a source of scatter last.
    bounds : dict
        The median and interval of P_kill,tot with all scatter ``frozen`` and for ``independent``
        pulses. They bound the effect of correlation within the study's form.
    percentiles : tuple of float
        P_kill,tot at the middles of 100 equally likely slices.
    dwell_curve : record
        P_kill,tot over dwell times in s, with its credible band.
    energy_curve : record
        The share of pulses above each energy in J, with its credible band.
    form : dict
        The names that the study lists for the ``law``, the ``curve`` and the ``randomness``.
    forms : tuple
        The ``law``, ``curve`` and ``randomness`` of every form, with the ``median`` and the
        equal-tailed ``interval`` of P_kill,tot. For correlated pulses, the forms that differ from
        the study's first in one choice at most.
    envelope : tuple of float
        The lowest and the highest end of those intervals.
    persistence : dict
        For each source of scatter that the study gives a time, that time in s or ``"frozen"``.
    if_frozen : tuple
        For each source without a time, and then for all of them: the ``sources``, and the
        ``median`` and ``interval`` of P_kill,tot in the study's first form with those frozen.
    p_total_error : float or None
        The numerical error of P_kill,tot at the medians, where a source of scatter lasts.
    source_effects : dict
        How far leaving out each source of the reports moves the ``median`` of P_kill,tot and the
        ends of its ``interval``, for up to 20 sources. The one that matters most comes first.
    draws : dict or None
        Up to 65,536 samples of the inputs and outputs. JSON leaves them out.

    Examples
    --------
    >>> import tempfile
    >>> import hpmuq
    >>> path = hpmuq.write_starter(tempfile.mkdtemp(), "uncertain")[0]
    >>> study = hpmuq.load_study(path)
    >>> hpmuq.propagate(study).level
    0.95
    """

    method: str
    level: float
    interval_kind: str
    samples: int
    outputs: dict[str, Summary]
    validation: Validation | None
    correlated: bool
    bounds: dict[str, Spread]
    percentiles: Series
    dwell_curve: DwellCurve
    energy_curve: EnergyCurve
    form: dict[str, tuple[str, ...]] = field(default_factory=dict)
    forms: tuple[FormSpread, ...] = ()
    envelope: tuple[float, float] | None = None
    persistence: dict[str, float | str] = field(default_factory=dict)
    if_frozen: tuple[FrozenSpread, ...] = ()
    p_total_error: float | None = None
    source_effects: dict[str, SourceEffect] = field(default_factory=dict)
    draws: Any = field(default=None, compare=False, metadata=BULKY)

    def _gravest_first(self) -> list[ResultWarning]:
        return self._by_move(self.warnings)

    def _by_move(self, warnings: Sequence[ResultWarning]) -> list[ResultWarning]:
        first = {kind: names[0] for kind, names in self.form.items()}
        own = next((row.median for row in self.forms if row.names() == first), 0.0)
        moves = (
            {persistence.MATTERS: abs(own - self.if_frozen[-1].median)} if self.if_frozen else {}
        )
        return by_measured_move(warnings, self.form, self.forms, moves)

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
    """Put credible intervals on the outputs, from the uncertainty of the inputs.

    Parameters
    ----------
    study : Study
        The study, from `load_study` or `Study.from_dict`. One that names a reports file is
        calibrated first, unless the cache holds that calibration.
    method : str, default "pce"
        ``"pce"`` samples a chaos expansion that was checked on fresh runs, and the exact model if
        that check fails. ``"qmc"`` always samples the exact model. ``"quadrature"`` is like
        ``"pce"``, with chaospy's spectral projection in place of the sparse fit.
    samples : int, optional
        The number of quasi-random samples, rounded up to a power of two. The default is 65,536, or
        4,096 where a slow model must be sampled.
    level : float, default 0.95
        The probability of the credible intervals.
    compute : Compute, optional
        Where the runs of the model go, and where finished chunks are kept.

    Returns
    -------
    Propagation
        The distribution of each output, and profiles over dwell time and energy.

    References
    ----------
    Khalil, Wang and Choi, section II, for the model. `hpmuq.uq.propagate` does the propagation.

    Examples
    --------
    >>> import tempfile
    >>> import hpmuq
    >>> path = hpmuq.write_starter(tempfile.mkdtemp(), "uncertain")[0]
    >>> study = hpmuq.load_study(path)
    >>> low, high = hpmuq.propagate(study).outputs["p_total"].interval
    >>> print(f"{low:.2f} to {high:.2f}")
    0.01 to 1.00
    """
    check_level(level)
    with prepared_study(calibrated(study), compute) as prepared:
        return propagation_of(prepared, method, samples, level)


def propagation_of(
    prepared: PreparedStudy, method: str, samples: int | None, level: float
) -> Propagation:
    """Propagate a study, whose surrogate other analyses may share."""
    study = prepared.study
    surrogate = None
    if prepared.inputs.names and method in ("pce", "quadrature"):
        surrogate = prepared.surrogate if method == "pce" else prepared.fitted(method)
    budget = FORMULAS if surrogate and surrogate.validation.passed else prepared.budget
    budget.check(samples or 0)
    found = generic.propagate(
        prepared.model,
        prepared.inputs,
        method=method,
        surrogate=surrogate,
        samples=budget.samples if samples is None else samples,
        level=level,
        interval=study.options["analysis.interval"],
        quantiles=study.options["analysis.quantiles"],
        exceedance={P_TOTAL.name: study.options["analysis.exceedance"]},
        verify=prepared.budget is not SLOW,
        seed=study.seed,
    )
    correlated = prepared.centre.dwell.correlation_time is not None or lasts(study)
    total = found.outputs[P_TOTAL.name]
    own = Spread(total.median, total.interval)
    if study.options["analysis.interval"] != "equal_tailed":  # as the bounds and the forms are
        own = spread_of(found.draws[P_TOTAL.name], level)
    ranked = profiles.Ranked.among(prepared, found.draws, level)
    bounds = _in_line(prepared, profiles.bounds(prepared, ranked, level), own, correlated)
    forms = _with_own(prepared, level, Spread(total.median, own.interval))
    quick = surrogate if surrogate and surrogate.validation.passed else prepared.model
    most = None if quick is surrogate else prepared.budget.survey // 4  # for each of 20 sources
    survey = {name: values[:most] for name, values in prepared.survey.items()}
    return Propagation(
        title=study.title,
        warnings=merged(prepared.warnings(level, forms), _of_sampling(found)),
        method=found.method,
        level=level,
        interval_kind=study.options["analysis.interval"],
        samples=found.samples,
        outputs=found.outputs,
        validation=found.validation,
        correlated=correlated,
        bounds=bounds,
        percentiles=tuple(np.quantile(found.draws[P_TOTAL.name], _PERCENTILES).tolist()),
        dwell_curve=profiles.dwell_curve(prepared, ranked, level),
        energy_curve=profiles.energy_curve(prepared, level),
        form=study.form_names(),
        forms=forms,
        envelope=(min(row.interval[0] for row in forms), max(row.interval[1] for row in forms)),
        persistence=persistence.stated_times(prepared.centre),
        if_frozen=prepared.spreads.if_frozen(level),
        p_total_error=persistence.error_of(prepared.at_medians),
        source_effects=source_effects(prepared.source, quick, survey, level),
        draws=found.draws,
    )


def _of_sampling(found: generic.Propagated) -> Iterator[ResultWarning]:
    """The warnings of the sampling, as far as they concern a study."""
    for warning in found.warnings:
        name = str(warning.subject)
        if warning.code == "constant_output" and name != P_TOTAL.name:
            continue  # the energy is rightly constant where only the susceptibility is uncertain
        if warning.code == "heavy_tail":
            output = OUTPUTS[name]
            if output.scale is LOG_HAZARD and _errors_hold_the_tail(found, name):
                continue
            message = (
                f"A few large values decide the mean and the sd of {output.label}, so both are "
                "unreliable. Quote its median and its interval, which are not affected."
            )
            warning = ResultWarning(warning.code, message, name)
        yield warning


def _errors_hold_the_tail(found: generic.Propagated, name: str) -> bool:
    """Whether the errors of a probability's mean and sd would hold if all that is unseen were 1."""
    each, unseen = found.outputs[name], found.unseen_probability
    return (
        unseen <= _ERRORS_IN_AN_INTERVAL * each.errors.mean
        and math.sqrt(each.sd**2 + unseen) - each.sd <= _ERRORS_IN_AN_INTERVAL * each.errors.sd
    )


def _in_line(
    prepared: PreparedStudy, bounds: dict[str, Spread], own: Spread, correlated: bool
) -> dict[str, Spread]:
    """The values with all scatter frozen and for independent pulses, in line with the result."""
    if not correlated:
        # The result is the same quantity, from many more draws.
        return bounds | {"independent": own}
    dwell = prepared.centre.dwell
    approximate = dwell.correlation_time is not None and not dwell.exactly_correlated
    if approximate or bounds["frozen"].median > bounds["independent"].median:
        return bounds
    # Every draw lies between its bounds, so a quantile can cross one only by its sampling error.
    for name, pick in (("frozen", min), ("independent", max)):
        low, high = map(pick, bounds[name].interval, own.interval)
        bounds[name] = Spread(pick(bounds[name].median, own.median), (low, high))
    return bounds


def _with_own(prepared: PreparedStudy, level: float, total: Spread) -> tuple[FormSpread, ...]:
    """The table of forms. A study of one form has its own row from the whole propagation."""
    rows = prepared.spreads.at(level)
    if any(len(names) > 1 for names in prepared.study.form_names().values()):
        return rows
    own = FormSpread(**prepared.centre.form.names(), median=total.median, interval=total.interval)
    return tuple(own if row.names() == own.names() else row for row in rows)
