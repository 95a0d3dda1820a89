"""Calibration as a command: a reports file in, a summary of the posterior out."""

import math
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from hpmuq.arrays import Array
from hpmuq.calibration.records import Checks, Diagnostics
from hpmuq.calibration.settings import Settings
from hpmuq.messages.errors import check_level
from hpmuq.model.response import curve_from_range, response_probability
from hpmuq.problem.susceptibility import calibrated_afresh
from hpmuq.reports.reader import read_reports
from hpmuq.reports.records import Report, Reports
from hpmuq.results.bands import Band, Series, Spread, band_of, band_quantiles, spread_of
from hpmuq.results.base import Result, Rows, ends
from hpmuq.results.encoding import BULKY
from hpmuq.study.calibration_options import parse_calibration_options

if TYPE_CHECKING:
    import xarray as xr

    from hpmuq.calibration.posterior import Posterior

_BATCHES = 8


@dataclass(frozen=True)
class Credible(Spread):
    """A posterior median and interval, and the Monte Carlo errors of median, low and high."""

    errors: tuple[float, float, float]


@dataclass(frozen=True)
class Curve:
    """The posterior of a response curve; the threshold is in J."""

    threshold: Credible
    slope: Credible


@dataclass(frozen=True)
class TwoFormula:
    """The paper's estimate from a range; for several ranges, the geometric means."""

    threshold: float
    slope: float


@dataclass(frozen=True)
class Source(Curve):
    """The curve of one source."""

    class_name: str
    two_formula: TwoFormula | None


@dataclass(frozen=True)
class ResponseBands:
    """The response of the typical unit and of a new one, over energies (J)."""

    energy: Series
    typical: Band
    new_unit: Band


@dataclass(frozen=True, kw_only=True, repr=False)
class Calibration(Result):
    """The posterior of the response curve in summary, as `calibrate` returns it.

    A curve has a ``threshold`` (J) and a ``slope``. Each of those has a ``median``, an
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
        The curve of each source.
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


def check_reports(path: str | os.PathLike[str], **options: Any) -> Reports:
    r"""Return a reports file as it is read, without sampling.

    Parameters
    ----------
    path : str or path
        A CSV file or a workbook of reports.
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
    return read_reports(Path(path), parse_calibration_options(options, 0)[1])


def calibrate(
    path: str | os.PathLike[str],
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
    path : str or path
        A CSV file or a workbook of ranges, thresholds, bounds or counts.
    class_name : str, optional
        The class to summarise. By default it is the only class, or else the pool of them all.
    level : float, default 0.95
        The probability that each interval holds.
    seed : int, default 0
        The same seed gives the same draws.
    **options
        The keys of a study's ``[calibration]`` section, such as ``heavy_tails=True``,
        ``draws=3000`` or ``unit="mJ"``. `study_schema` describes each.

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
    settings, reading = parse_calibration_options(options, seed)
    reports = read_reports(Path(path), reading)
    reports.choose_class(class_name)
    return calibration_of(calibrated_afresh(reports, settings), class_name, level)


def calibration_of(posterior: "Posterior", class_name: str | None, level: float) -> Calibration:
    """Summarise a posterior."""
    record = posterior.record
    rows, chosen = record.reports.rows, record.reports.choose_class(class_name)

    def curve(kind: str, label: str) -> list[Credible]:
        return [_credible(draws, level) for draws in posterior.curves(kind, label)]

    classes = {
        name: {kind: Curve(*curve(kind, name)) for kind in ("typical", "new_unit")}
        for name in record.reports.classes()
    }
    by_source: dict[str, list[Report]] = {}
    for row in rows:
        by_source.setdefault(row.source, []).append(row)
    sources = {}
    for name, own in by_source.items():
        threshold, slope = curve("source", name)
        sources[name] = Source(threshold, slope, own[0].class_name, _two_formula(own))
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
        sources=sources,
        diagnostics=record.diagnostics,
        retried=record.retried,
        checks=record.checks,
        response=_response(posterior, chosen, members, level),
        settings=record.settings,
        reports=record.reports,
        versions=record.versions,
        posterior=posterior,
    )


def _credible(draws: Array, level: float) -> Credible:
    overall = spread_of(draws, level)
    batches = draws[: len(draws) // _BATCHES * _BATCHES].reshape(_BATCHES, -1)
    each = np.log(np.quantile(batches, band_quantiles(level), axis=1))
    errors = each.std(axis=1, ddof=1) / math.sqrt(_BATCHES) * [overall.median, *overall.interval]
    return Credible(overall.median, overall.interval, tuple(errors.tolist()))


def _two_formula(rows: list[Report]) -> TwoFormula | None:
    ends = np.array([(row.e10, row.e90) for row in rows if row.kind == "range"])
    if not len(ends):
        return None
    return TwoFormula(*np.exp(np.log(curve_from_range(*ends.T)).mean(axis=1)).tolist())


def _response(posterior: "Posterior", name: str, rows: list[Report], level: float) -> ResponseBands:
    reported = [energy for row in rows for energy in row.energies()]
    threshold, slope = posterior.curves("new_unit", name)
    flanks = np.exp(np.array([-3, 3]) / max(np.median(slope), 0.5))
    likely = np.quantile(threshold, [0.025, 0.975]) * flanks
    low = np.clip(likely[0], min(reported) / 100, min(reported) / 1.1)
    high = np.clip(likely[1], max(reported) * 1.1, max(reported) * 100)
    energy = np.geomspace(low, high, 120)
    typical, new_unit = (
        band_of(response_probability(energy, *(d[:, None] for d in draws)), level)
        for draws in (posterior.curves("typical", name), (threshold, slope))
    )
    return ResponseBands(tuple(energy.tolist()), typical, new_unit)
