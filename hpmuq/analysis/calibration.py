"""Calibration as a command: a reports file in, a summary of the posterior out."""

import os
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from hpmuq.analysis.calibration_summary import (
    Contrast,
    Credible,
    Curve,
    contrasts_of,
    credibles,
    curves_at,
)
from hpmuq.analysis.prepared.susceptibility import (
    calibrated_afresh,
    posterior_of_study,
    reports_of_study,
)
from hpmuq.calibration.records import Checks, CurveScore, Diagnostics, device_label
from hpmuq.calibration.settings import Settings
from hpmuq.core.bands import Band, Series, Spread, band_of, spread_of
from hpmuq.core.encoding import BULKY
from hpmuq.core.errors import InputError, check_level, suggest
from hpmuq.core.result import Result, Rows, ends
from hpmuq.io.evidence.records import Report, Reports
from hpmuq.model.forms import RANDOMNESS
from hpmuq.model.response.curves import CURVES, curve_named
from hpmuq.model.response.equations import curve_from_range
from hpmuq.study.calibration_options import inputs_from_options
from hpmuq.study.study import Study

if TYPE_CHECKING:
    import pandas as pd
    import pymc
    import xarray as xr

    from hpmuq.calibration.posterior import Posterior

#: The response is shown at this many energies, out to this score either side of a new device's
#: likely thresholds, as if the slope were at least this.
_POINTS, _FLANK_SCORE, _FLATTEST = 120, 3.0, 0.5
#: It reaches beyond the reported energies by a factor between these.
_MARGINS = (1.1, 100.0)


@dataclass(frozen=True)
class TwoFormula:
    """The paper's estimate from a range; for several ranges, the geometric means."""

    threshold: float
    slope: float


@dataclass(frozen=True)
class Source(Curve):
    """The curve of one source, and the probability of its background response if it has one."""

    class_name: str
    two_formula: TwoFormula | None
    background: Credible | None = None
    #: The curve of each device that it names. Of several, the source's own curve is the centre.
    devices: dict[str, Curve] = field(default_factory=dict)


@dataclass(frozen=True)
class CurveFit:
    """A class under one response curve. ``score`` is ``None`` where no counts could judge it."""

    weight: float
    typical: Curve
    new_unit: Curve
    score: CurveScore | None


@dataclass(frozen=True)
class ResponseBands:
    """The response of the typical device and of a new one, over energies (J)."""

    energy: Series
    typical: Band
    new_unit: Band


def _equal_weights() -> dict[str, float]:
    return dict.fromkeys(RANDOMNESS, 1 / len(RANDOMNESS))


@dataclass(frozen=True, kw_only=True, repr=False)
class Calibration(Result):
    """The posterior of the response curve in summary, as `calibrate` returns it.

    A curve has a ``threshold`` (J), a ``slope``, any ``plateau``, and the ``energies`` (J) of 1,
    10, 50 and 90 % response, averaged over the response curves. Each has a ``median``, an
    ``interval``, and the Monte Carlo ``errors`` of the median and of the interval's two ends.

    Attributes
    ----------
    title : str
        Names the reports.
    warnings : tuple of ResultWarning
        Reasons to doubt the numbers, each with a ``code`` and a ``message``.
    level : float
        The probability that each interval holds.
    class_name : str
        The class that ``typical``, ``new_unit``, ``two_formula`` and ``response`` describe.
    typical : Curve
        The centre of the class.
    new_unit : Curve
        A further device of the class. Its intervals include the differences between devices.
    two_formula : TwoFormula or None
        The paper's estimate from the ranges alone; ``None`` if there are no ranges.
    classes : dict
        The ``"typical"`` and ``"new_unit"`` curves of every class, by its name.
    sources : dict of str to Source
        The curve of each source, with those of its ``devices``.
    diagnostics : Diagnostics
        The worst R̂ and effective sample size, and the number of divergences.
    retried : bool
        Whether the sampler needed a second, stricter attempt.
    checks : Checks
        The predictive checks, each source's influence, and the sensitivity to the priors.
    response : ResponseBands
        The probability of a response over a grid of energies (J), with its intervals.
    settings : Settings
        The priors and the sampler's settings.
    reports : Reports
        The reports as they were read.
    versions : dict of str to str
        The versions of the libraries that made the posterior.
    curves : dict of str to CurveFit
        The ``weight`` of each response curve, the class's ``typical`` and ``new_unit`` under it,
        and its leave-one-out ``score``. The other fields are those of the logistic curve.
    curve_choice : str
        A sentence that says what the weights rest on.
    contrasts : dict of str to Contrast
        The ratio of the typical thresholds of each two classes, under keys such as ``"b / a"``.
    correlation : Spread or None
        The correlation of ln threshold and ln slope among the sources.
    randomness : str
        The kind of randomness under which one pulse's curve is given.
    randomness_weights : dict of str to float
        The weights of ``"per_pulse"`` and ``"per_unit"``; equal unless the reports have trains.
    pulse_width : float or None
        The pulse width (s) at which the thresholds are given, if any is known.
    pulse_width_exponent : Spread or None
        Thresholds grow as the width to this power; ``None`` unless the reports have other widths.
    posterior : Posterior or None
        The draws, which `to_xarray` gives as a dataset. A result read from JSON has none.

    Examples
    --------
    >>> import hpmuq
    >>> hpmuq.Calibration.kind  # the "kind" in its JSON; `calibrate` shows one in use
    'calibration'
    """

    level: float
    class_name: str
    typical: Curve
    new_unit: Curve
    two_formula: TwoFormula | None
    classes: dict[str, dict[str, Curve]]
    sources: dict[str, Source]
    diagnostics: Diagnostics
    retried: bool
    checks: Checks
    response: ResponseBands
    settings: Settings
    reports: Reports
    versions: dict[str, str]
    curves: dict[str, CurveFit] = field(default_factory=dict)
    curve_choice: str = ""
    contrasts: dict[str, Contrast] = field(default_factory=dict)
    correlation: Spread | None = None
    randomness: str = "per_pulse"
    randomness_weights: dict[str, float] = field(default_factory=_equal_weights)
    pulse_width: float | None = None
    pulse_width_exponent: Spread | None = None
    posterior: Any = field(default=None, compare=False, metadata=BULKY)

    def _rows(self) -> Rows:
        curves = [("class", "typical", self.typical), ("class", "new_unit", self.new_unit)]
        curves += [("source", name, curve) for name, curve in self.sources.items()]
        return ["level", "name", "quantity"], [
            {"level": level, "name": name, "quantity": quantity, "median": value.median}
            | ends(value.interval)
            for level, name, curve in curves
            for quantity, value in (("threshold", curve.threshold), ("slope", curve.slope))
        ]

    def _dataset(self) -> "xr.Dataset":
        if self.posterior is None:
            return super()._dataset()
        return self.posterior.tree["posterior"].to_dataset().drop_attrs(deep=False)


def check_reports(path: "str | os.PathLike[str] | pd.DataFrame | Study", **options: Any) -> Reports:
    r"""Return a reports file as it is read, without sampling.

    Parameters
    ----------
    path : str, path, pandas.DataFrame or Study
        A CSV file, a workbook or a table of reports, or a study that names reports or a posterior.
    **options
        The options of `calibrate`. Only ``unit``, ``sheet``, ``decimal`` and ``encoding`` change
        how the file is read; the others are checked.

    Returns
    -------
    Reports
        The ``rows``, with energies in J, the ``layout`` that was found, and any ``warnings``.

    Examples
    --------
    >>> import pathlib, hpmuq
    >>> _ = pathlib.Path("ranges.csv").write_text("source,e10,e90\nA,5,20\n")
    >>> row = hpmuq.check_reports("ranges.csv", unit="mJ").rows[0]
    >>> row.kind, row.e10, row.e90
    ('range', 0.005, 0.02)
    """
    if isinstance(path, Study):
        return reports_of_study(_overridden(path, 0, options))
    return inputs_from_options(path, options, 0)[0]


def calibrate(
    path: "str | os.PathLike[str] | pd.DataFrame | Study",
    *,
    class_name: str | None = None,
    level: float = 0.95,
    seed: int = 0,
    **options: Any,
) -> Calibration:
    r"""Calibrate the response curve from a reports file.

    A hierarchical PyMC model gives each source its own threshold and slope, drawn from those of
    its class. The posterior is checked, and what the checks find is in its ``warnings``.

    Parameters
    ----------
    path : str, path, pandas.DataFrame or Study
        A CSV file, a workbook or a table of ranges, thresholds, bounds or counts. A study gives
        its reports, class, seed and ``[calibration]`` keys, which the other arguments override,
        and the result is the calibration that `run` uses. If it names a posterior, that is
        summarised.
    class_name : str, optional
        The class to summarise. By default it is the only class, or else the pool of them all.
    level : float, default 0.95
        The probability that each interval holds.
    seed : int, default 0
        The same seed gives the same draws. A study keeps its own, unless this is other than 0.
    **options
        The keys of a study's ``[calibration]`` section, such as ``heavy_tails=True``,
        ``pulse_width="500 ns"``, ``exclude=["A"]`` or ``unit="mJ"``. `study_schema` describes each.

    Returns
    -------
    Calibration
        The thresholds (J) and slopes of the class, of a new device and of each source.

    Examples
    --------
    >>> import pathlib, hpmuq
    >>> rows = ["source,e10 (mJ),e90 (mJ)", "A,6,14", "B,8,17", "C,5,12", "D,7,15", "E,9,21"]
    >>> _ = pathlib.Path("ranges.csv").write_text("\n".join(rows))
    >>> found = hpmuq.calibrate("ranges.csv", draws=500)
    >>> round(found.typical.threshold.median, 2)
    0.01
    """
    check_level(level)
    if isinstance(path, Study):
        wanted = class_name or path.options.get("susceptibility.class")
        posterior = posterior_of_study(_overridden(path, seed, options), wanted)
        return calibration_of(posterior, wanted, level)
    reports, settings = inputs_from_options(path, options, seed)
    reports.choose_class(class_name)
    return calibration_of(calibrated_afresh(reports, settings), class_name, level)


def _overridden(study: Study, seed: int, options: dict[str, Any]) -> Study:
    changes = {f"calibration.{name}": value for name, value in options.items() if value is not None}
    if changes and "susceptibility.posterior" in study.options:
        raise InputError(
            f"{', '.join(changes)}: cannot change the finished posterior that the study names; "
            "calibrate its reports instead"
        )
    changes |= {"seed": seed} if seed else {}
    return study.with_values(changes) if changes else study


def calibration_model(
    path: "str | os.PathLike[str] | pd.DataFrame",
    *,
    curve: str = "logistic",
    randomness: str = "per_pulse",
    **options: Any,
) -> "pymc.Model":
    """Return the PyMC model whose posterior `calibrate` gives, with these reports as its data.

    Use it to sample in your own way, or to extend the model. Its quantities are
    ``ln_typical_threshold`` and ``ln_source_threshold`` (ln J), the same two for ``slope``, and
    the spreads and reporting errors, whose names end in ``_ln``. Its ``coords`` name the classes
    and the sources. A saved posterior holds all its free variables, for predictive sampling.

    Parameters
    ----------
    path : str, path or pandas.DataFrame
        A CSV file, a workbook or a table of reports.
    curve : str, default "logistic"
        The response curve of the counts: ``"logistic"``, ``"probit"`` or ``"weibull"``.
    randomness : str, default "per_pulse"
        How the pulses of a train add up: ``"per_pulse"`` or ``"per_unit"``.
    **options
        The options of `calibrate`. Those of the sampler have no effect.

    Returns
    -------
    pymc.Model
        Ready for ``pymc.sample``, and for prior and posterior predictive sampling.

    Examples
    --------
    >>> import hpmuq, pandas
    >>> table = pandas.DataFrame({"source": ["A", "B"], "e10": [5, 7], "e90": [20, 15]})
    >>> model = hpmuq.calibration_model(table, unit="mJ")
    >>> model.coords["source"], "ln_typical_threshold" in model.named_vars
    (('A', 'B'), True)
    """
    from hpmuq.calibration.evidence.arrangement import Evidence
    from hpmuq.calibration.model import pymc_model

    if randomness not in RANDOMNESS:
        raise InputError(f"'{randomness}' is no randomness; {suggest(str(randomness), RANDOMNESS)}")
    form = (curve_named(curve).name, randomness)
    reports, settings = inputs_from_options(path, options, 0)
    return pymc_model(Evidence(reports.rows, settings), settings, form)


def calibration_of(posterior: "Posterior", class_name: str | None, level: float) -> Calibration:
    """Summarise a posterior."""
    record = posterior.record
    chosen = record.reports.choose_class(class_name)

    def by_class(curve: str | None = None) -> dict[str, dict[str, Curve]]:
        found = {kind: curves_at(posterior, kind, level, curve) for kind in ("typical", "new_unit")}
        return {name: {kind: found[kind][name] for kind in found} for name in found["typical"]}

    def shared(name: str) -> Spread | None:
        return spread_of(draws, level) if len(draws := posterior.draws(name)) else None

    classes = by_class()
    curves = {
        name: CurveFit(weight, score=record.curves.get(name), **by_class(name)[chosen])
        for name, weight in posterior.curve_weights().items()
    }
    other_widths = any(r.pulse_width not in (None, record.pulse_width) for r in record.reports.rows)
    members = record.reports.of_class(chosen)
    return Calibration(
        title=f"Calibration of {record.reports.file}",
        warnings=posterior.warnings(chosen),
        level=level,
        class_name=chosen,
        typical=classes[chosen]["typical"],
        new_unit=classes[chosen]["new_unit"],
        two_formula=_two_formula(members),
        classes=classes,
        sources=_sources(posterior, level),
        diagnostics=record.diagnostics,
        retried=record.retried,
        checks=record.checks,
        response=_response(posterior, chosen, members, level),
        settings=record.settings,
        reports=record.reports,
        versions=record.versions,
        curves=curves,
        curve_choice=_curve_choice(posterior),
        contrasts=contrasts_of(posterior, level),
        correlation=shared("correlation"),
        randomness=record.randomness,
        randomness_weights=record.randomness_weights or _equal_weights(),
        pulse_width=record.pulse_width,
        pulse_width_exponent=shared("pulse_width_exponent") if other_widths else None,
        posterior=posterior,
    )


def _sources(posterior: "Posterior", level: float) -> dict[str, Source]:
    curves, devices = (curves_at(posterior, each, level) for each in ("source", "device"))
    draws = posterior.by_label("background")
    backgrounds = dict(zip(draws, credibles(draws.values(), level), strict=True))
    by_source: dict[str, list[Report]] = {}
    for row in posterior.record.reports.rows:
        by_source.setdefault(row.source, []).append(row)
    return {
        name: Source(
            **vars(curves[name]),
            class_name=own[0].class_name,
            two_formula=_two_formula(own),
            background=backgrounds.get(name),
            devices={
                row.device: devices.get(device_label(name, row.device), curves[name])
                for row in own
                if row.device
            },
        )
        for name, own in by_source.items()
    }


def _curve_choice(posterior: "Posterior") -> str:
    if posterior.record.curves.keys() >= CURVES.keys():
        return "The weights come from how well each curve predicts a count that is left out."
    if any(row.kind == "counts" and row.energy for row in posterior.record.reports.rows):
        return "The counts were not fitted under every curve, so the weights are equal."
    return "Without counts, the reports cannot choose among the curves, so the weights are equal."


def _two_formula(rows: list[Report]) -> TwoFormula | None:
    ends = np.array([(row.e10, row.e90) for row in rows if row.kind == "range"])
    if not len(ends):
        return None
    return TwoFormula(*np.exp(np.log(curve_from_range(*ends.T)).mean(axis=1)).tolist())


def _response(posterior: "Posterior", name: str, rows: list[Report], level: float) -> ResponseBands:
    threshold, slope = posterior.curves("new_unit", name)
    reported = [energy for row in rows for energy in row.energies()] or [np.median(threshold)]
    flanks = np.exp(np.array([-_FLANK_SCORE, _FLANK_SCORE]) / max(np.median(slope), _FLATTEST))
    likely = np.quantile(threshold, [0.025, 0.975]) * flanks
    least, most = _MARGINS
    low = np.clip(likely[0], min(reported) / most, min(reported) / least)
    high = np.clip(likely[1], max(reported) * least, max(reported) * most)
    energy, curve = np.geomspace(low, high, _POINTS), next(iter(CURVES.values()))
    typical, new_unit = (
        band_of(curve.probability(slopes[:, None] * np.log(energy / thresholds[:, None])), level)
        for thresholds, slopes in (posterior.curves("typical", name), (threshold, slope))
    )
    return ResponseBands(tuple(energy.tolist()), typical, new_unit)
