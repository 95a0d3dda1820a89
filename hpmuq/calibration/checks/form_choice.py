"""Which response curve and which kind of randomness the reports favour."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy.special import logsumexp, softmax

from hpmuq.calibration.evidence.arrangement import CurveForm, Evidence, Series
from hpmuq.calibration.evidence.count_fits import best_fit, pooled_fit
from hpmuq.calibration.evidence.counts import Tally
from hpmuq.calibration.evidence.kinds import RESPONSES
from hpmuq.calibration.population import Draws, flattened, thinned
from hpmuq.calibration.records import CurveScore
from hpmuq.calibration.sampling.fitting import SampledForm
from hpmuq.calibration.sampling.mixtures import NormalMixture, effective, resampled, tempered
from hpmuq.calibration.sampling.sources import Conditional
from hpmuq.calibration.sampling.tables import LikelihoodTable, tabulate, tested_at
from hpmuq.calibration.settings import QUANTITIES
from hpmuq.core.arrays import Array
from hpmuq.model.response.curves import CURVES, ResponseCurve

_RESAMPLES = 2000
#: A count gets a table of its own if fewer points than the first count without it, and is
#: unreliable if even that has fewer than the second.
_ENOUGH_POINTS, _FEWEST_POINTS = 200, 20
#: The draws of the shared parameters that stand for what the other sources say.
_PREDICTING = 128


def randomness_weights(
    fits: Mapping[CurveForm, SampledForm], rng: np.random.Generator
) -> dict[str, float]:
    """The posterior probability of each kind of randomness; empty if only one was fitted.

    All forms have the same parameters and priors, so wide priors do not bias this Bayes factor.
    """
    kinds = list(dict.fromkeys(kind for _, kind in fits))
    if len(kinds) < 2:
        return {}
    runs = {id(fit.shared): fit.shared for fit in fits.values()}
    sampled = {key: shared.log_evidence(rng) for key, shared in runs.items()}
    logs = {form: sampled[id(fit.shared)] + fit.log_correction for form, fit in fits.items()}
    totals = [logsumexp([logs[form] for form in logs if form[1] == kind]) for kind in kinds]
    return dict(zip(kinds, softmax(totals).tolist(), strict=True))


def curve_scores(
    evidence: Evidence, fits: Mapping[CurveForm, SampledForm], rng: np.random.Generator
) -> dict[str, CurveScore]:
    """Score the fits under one kind of randomness, by leaving out each count. Empty without any."""
    if RESPONSES not in evidence.rows:
        return {}
    found = [leave_one_out(evidence, form, fit, rng) for form, fit in fits.items()]
    held_out, sizes = np.stack(found, axis=1)
    behind = held_out - held_out[np.argmax(held_out.sum(axis=1))]
    errors = behind.std(axis=1) * math.sqrt(behind.shape[1])
    weights = pseudo_bma_weights(held_out, rng)
    return {
        curve: CurveScore(
            float(weights[index]),
            float(held_out[index].sum()),
            float(errors[index]),
            int(np.sum(sizes[index] < _FEWEST_POINTS)),
            pooled_fit(
                (tally, CURVES[curve] if pulses == 1 else _closest(tally), series.effects)
                for series in evidence.series
                for pulses, tally in series.batches.items()
            ),
            fit.diagnostics,
        )
        for index, ((curve, _), fit) in enumerate(fits.items())
    }


def _closest(tally: Tally) -> ResponseCurve:
    """A train's curve has another shape than one pulse's, so its scatter is about the closest."""
    if len(set(tally.exposed().energy)) < 2:
        return next(iter(CURVES.values()))
    return min(CURVES.values(), key=lambda curve: best_fit(tally, curve, False).deviance)


@np.errstate(all="ignore")
def leave_one_out(
    evidence: Evidence, form: CurveForm, fit: SampledForm, rng: np.random.Generator
) -> Array:
    """For each count: its ln probability, and the effective number of points behind that.

    The probability is given the other reports of its series and the other sources. It is a ratio
    of two sums over the series' table, one with the count's likelihood and one without.
    """
    found, draws = [], flattened(thinned(fit.draws, 1000))
    for series in (each for each in evidence.series if RESPONSES in each.rows):
        rows, source = series.rows[RESPONSES], fit.marginal.sources[series.source]
        predicted = _predicted(Conditional(fit.marginal, source, draws), series, rng)
        weights, each = _terms(source.tables[series], series, form, predicted)
        for index in range(len(rows["row"])):
            without, own = weights - each[:, index], each[:, index]
            if effective(without) < _ENOUGH_POINTS:
                others = {name: np.delete(values, index) for name, values in rows.items()}
                rest = replace(series, rows=series.rows | {RESPONSES: others})
                measures = source.tables[series].measures
                table = tabulate(
                    rest, measures, fit.marginal.settings, form, rng, source.tables[series]
                )
                without, own = _terms(table, series, form, predicted)
                own = own[:, index]
            found.append((logsumexp(without + own) - logsumexp(without), effective(without)))
    return np.transpose(found)


def _terms(
    table: LikelihoodTable, series: Series, form: CurveForm, predicted: NormalMixture
) -> tuple[Array, Array]:
    """The ln posterior weight of each point of a table, and there that of each count."""
    curves, rows = table.points[:, :2] + table.origin, series.rows[RESPONSES]
    tested = tested_at(form, curves, table.points[:, 2:], series.effects)
    each = np.fmax(RESPONSES.law(rows, tested).log_density(rows["value"]), -1e9)
    return table.log_weights + predicted.log_density(curves), each


def _predicted(given: Conditional, series: Series, rng: np.random.Generator) -> NormalMixture:
    """The law of a series' curve that the other sources lead one to expect."""
    draws: Draws = given.shared
    kept = resampled(tempered(-given.log_likelihood(), 50), _PREDICTING, rng)
    means = np.column_stack(
        [draws[f"{q}_typical"][:, given.source.class_index] for q in QUANTITIES]
    )
    means[:, 0] += series.width * draws["exponent"]
    weights, chances = given.marginal.tails.T
    spread = given.spread(rng.choice(weights, (len(means), 1), p=np.exp(chances)))
    parts = np.hstack(
        [between + within for between, within in zip(spread, given.within, strict=True)]
    )
    covariances = parts[:, [[0, 1], [1, 2]]] + 1e-6 * np.eye(2)
    return NormalMixture(np.full(_PREDICTING, 1 / _PREDICTING), means[kept], covariances[kept])


def pseudo_bma_weights(held_out: Array, rng: np.random.Generator) -> Array:
    """Weights in proportion to e^elpd, averaged over a Bayesian bootstrap of the observations.

    Stacking would not do: it gives a curve nothing on the slightest evidence.
    """
    count = held_out.shape[1]
    shares = rng.dirichlet(np.ones(count), _RESAMPLES)
    return softmax(count * shares @ held_out.T, axis=1).mean(axis=0)
