"""Each source's likelihood as a mixture of linear and normal ones.

A component is a list of observations: ``value`` is normal about h₁ ln threshold + h₂ ln slope, with
a ``variance`` plus that of a reporting ``error``. Most estimates are such observations already, or
nearly so. The other reports of a series go through a `LikelihoodTable`.
"""

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from hpmuq.calibration.evidence.arrangement import CurveForm, Evidence, Series, Table
from hpmuq.calibration.evidence.kinds import MIDPOINT, STEEPNESS, Measure, Tested
from hpmuq.calibration.sampling import normal_algebra as algebra
from hpmuq.calibration.sampling.mixtures import tempered
from hpmuq.calibration.sampling.tables import LikelihoodTable, tabulate
from hpmuq.calibration.settings import ERRORS, EXPONENT_MEAN, Settings
from hpmuq.core.arrays import Array, Mask
from hpmuq.uq.inputs.sampling import stream

#: The columns of an observation. ``ERROR`` is a place in `ERRORS`, or one past them for none.
DEVICE, H1, H2, VALUE, WIDTH, VARIANCE, ERROR = range(7)
#: Estimates that bend with the slope are linearised if they give the ln slope this sd, or less.
_KNOWN_SLOPE = 0.12
#: Stand-ins for the reporting errors, and for the covariance between the devices of a source.
_LIKELY_ERROR, _LIKELY_DEVICES = 0.1, (0.4**2, 0.0, 0.25**2)


@dataclass(frozen=True)
class SourceLikelihood:
    """The approximate likelihood of one source, whose ln threshold is counted from ``origin``."""

    class_index: int
    origin: float
    #: Roughly its ln slope.
    slope: float
    #: The observations of each component, by device, and the components' ln weights.
    components: Array
    log_weights: Array
    #: One component that stands for them all; the sampler moves in its units.
    summary: Array
    series: list[Series]
    tables: dict[Series, LikelihoodTable]
    #: Whether this is the likelihood itself.
    exact: bool


def approximate(
    evidence: Evidence, settings: Settings, form: CurveForm, known: dict[Series, LikelihoodTable]
) -> list[SourceLikelihood]:
    """The likelihood of each source. ``known`` keeps the tables that suit every form."""
    linear, locations, bent = _linearised(evidence, settings, form)
    tables, by_source = {}, defaultdict(list)
    for index, series in enumerate(evidence.series):
        by_source[series.source].append(index)
        if measures := [m for m in series.rows if not (m.additive and len(linear[index]))]:
            rng = stream(settings.seed, f"table {index}")
            tables[series] = known.get(series) or tabulate(series, measures, settings, form, rng)
            if not series.depends_on_curve:
                known[series] = tables[series]
            if not len(linear[index]):
                locations[index] = tables[series].location
        locations[index, 0] -= EXPONENT_MEAN * series.width
    classes = evidence.class_of[[series.source for series in evidence.series]]
    # A rough law of each class's sources: that is where one normal law must fit best.
    rough = [
        (np.median(own, axis=0), np.diag(np.maximum(1.5 * own.std(axis=0), (0.7, 0.6)) ** 2))
        for own in (locations[classes == index] for index in range(len(evidence.classes)))
    ]

    found = []
    for source, places in by_source.items():
        members = [evidence.series[index] for index in places]
        own = {each: tables[each] for each in members if each in tables}
        plain = np.concatenate([linear[index] for index in places])
        summaries = _single_normals(plain, own, *rough[evidence.class_of[source]])
        summary = np.concatenate([plain, *summaries])
        components, log_weights = summary[None].copy(), np.zeros(1)
        if len(own) == 1:  # a product of several mixtures would have too many components
            parts, log_weights = _components(*next(iter(own.items())))
            components = np.array([np.concatenate([plain, each]) for each in parts])
        origin, slope = locations[places].mean(axis=0)
        for rows in (components, summary):
            rows[..., VALUE] -= rows[..., H1] * origin
        order = np.argsort(summary[:, DEVICE], kind="stable")
        normal = all(set(each.rows) <= {MIDPOINT, STEEPNESS} for each in members)
        exact = normal and not own and not bent[places].any()
        shape = (components[:, order], log_weights, summary[order])
        place = (evidence.class_of[source], origin, slope)
        found.append(SourceLikelihood(*place, *shape, members, own, exact))
    return found


def _linearised(
    evidence: Evidence, settings: Settings, form: CurveForm
) -> tuple[list[Array], Array, Mask]:
    """For each series: its estimates as observations, the curve they fit, and whether they bend.

    The curves come from Gauss–Newton steps. A series that is too bent to linearise gets none.
    """
    count, errors = len(evidence.series), dict.fromkeys(ERRORS, _LIKELY_ERROR)
    curves = np.tile([0.0, math.log(settings.slope.median)], (count, 1))
    additive = {measure: rows for measure, rows in evidence.rows.items() if measure.additive}
    if not additive:
        return [np.zeros((0, 7))] * count, curves, np.zeros(count, bool)

    def observations(measure: Measure, rows: Table) -> Array:
        threshold, slope = curves[rows["series"]].T
        centre, higher, steeper, flatter = (
            measure.law(rows, Tested(*form, threshold + up, slope + on, errors, {})).mean  # type: ignore[attr-defined]
            for up, on in ((0, 0), (1, 0), (0, 0.01), (0, -0.01))
        )
        h1, h2 = (higher - centre).round(9), ((steeper - flatter) / 0.02).round(9)
        value = rows["value"] - centre + h1 * threshold + h2 * slope
        error = np.where(rows["sd"] > 0, len(ERRORS), [*ERRORS, None].index(measure.error))
        bends = abs(steeper + flatter - 2 * centre) > 1e-12
        return np.column_stack([rows["series"], h1, h2, value, bends, rows["sd"] ** 2, error])

    for _ in range(25):
        rows = np.concatenate([observations(*each) for each in additive.items()])
        owner, variance = rows[:, 0].astype(int), rows[:, VARIANCE]
        each = algebra.observed(
            *rows.T[[H1, H2, VALUE]], np.where(variance, variance, _LIKELY_ERROR**2)
        )
        total = tuple(np.bincount(owner, part, count) for part in each)
        step = np.transpose(algebra.drawn(total, *curves.T, (1e6, 0.0, 4.0), 0.0, 0.0)) - curves
        curves += np.clip(step, [-np.inf, -1], [np.inf, 1])
        if abs(step).max() < 1e-6:
            break
    bent = np.bincount(owner, rows[:, WIDTH], count) > 0
    vague = total[5] - total[4] ** 2 / (total[3] + 1e-12) < _KNOWN_SLOPE**-2
    rows[:, DEVICE] = np.array([series.device for series in evidence.series])[owner]
    rows[:, WIDTH] = np.array([series.width for series in evidence.series])[owner]
    kept = ~(bent & vague)[owner]
    ends = np.cumsum(np.bincount(owner[kept], minlength=count))[:-1]
    return np.split(rows[kept][np.argsort(owner[kept], kind="stable")], ends), curves, bent


def _divided(
    series: Series, normal: tuple[Array, Array], divisor: tuple[Array, Array], widest: float
) -> tuple[Array, float]:
    """One normal law (mean, covariance) over another, as two observations and a ln factor.

    Its variance is held to ``widest`` times the divisor's, so that the quotient has a peak.
    """
    whiten = np.linalg.inv(np.linalg.cholesky(divisor[1]))
    variances, axes = np.linalg.eigh(whiten @ normal[1] @ whiten.T)
    variances, project = np.clip(variances, 1e-14, widest), axes.T @ whiten
    offsets, used = project @ (normal[0] - divisor[0]), len(variances)
    design = np.sqrt((1 - variances) / variances)[:, None] * project
    rows = np.tile([series.device, 0, 0, 0, series.width, 1.0, len(ERRORS)], (2, 1))
    rows[:used, H1 : H1 + used] = design
    rows[:used, VALUE] = design @ divisor[0] + offsets / np.sqrt(variances * (1 - variances))
    return rows, float(np.sum(offsets**2 / (1 - variances) - np.log(variances)) / 2)


def _components(series: Series, table: LikelihoodTable) -> tuple[list[Array], Array]:
    """The table's mixture without the wide law: each component's observations and ln weight."""
    mixture, wide = table.mixture.leading(table.axes), table.wide.leading(table.axes)
    found = [
        _divided(series, (mean + table.origin, cov), (table.origin, wide.covariances[0]), 0.95)
        for mean, cov in zip(mixture.means, mixture.covariances, strict=True)
    ]
    return [rows for rows, _ in found], np.log(mixture.weights) + [factor for _, factor in found]


def _single_normals(
    plain: Array, tables: dict[Series, LikelihoodTable], centre: Array, covariance: Array
) -> list[Array]:
    """A normal likelihood for each table of a source, by expectation propagation.

    Each is fitted where the class and the source's other reports put the series' curve.
    """
    found: dict[Series, Array] = {}
    for series in list(tables) * (3 if len(tables) > 1 else 1):
        others = algebra.FLAT
        for rows in (plain, *(rows for other, rows in found.items() if other is not series)):
            value = rows[:, VALUE] - EXPONENT_MEAN * rows[:, H1] * rows[:, WIDTH]
            variance = rows[:, VARIANCE] + (rows[:, ERROR] < len(ERRORS)) * _LIKELY_ERROR**2
            each = algebra.observed(rows[:, H1], rows[:, H2], value, variance)
            others = algebra.times(others, algebra.widened(np.sum(each, axis=1), _LIKELY_DEVICES))
        spread = np.linalg.inv(np.linalg.inv(covariance) + np.take(others, [[3, 4], [4, 5]]))
        mean = spread @ (np.linalg.solve(covariance, centre) + others[1:3])
        table = tables[series]
        mean = (mean + np.array([EXPONENT_MEAN * series.width, 0]))[: table.axes]
        spread = (spread + np.diag(_LIKELY_DEVICES[::2]))[: table.axes, : table.axes]
        points = table.points[:, : table.axes] + table.origin
        distances = np.sum((points - mean) @ np.linalg.inv(spread) * (points - mean), axis=1)
        weights = tempered(table.log_weights - distances / 2, 30)
        tilted = weights @ points, np.atleast_2d(np.cov(points.T, aweights=weights))
        found[series] = _divided(series, tilted, (mean, spread), 0.9)[0]
    return list(found.values())
