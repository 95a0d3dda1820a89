"""Whether the calibration's priors, or one of its sources, decide a study's P_kill,tot."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from hpmuq.analysis.prepared.outputs import P_TOTAL
from hpmuq.analysis.prepared.susceptibility import Calibrated
from hpmuq.core.arrays import Array
from hpmuq.core.bands import Spread, spread_of
from hpmuq.core.warnings import ResultWarning
from hpmuq.study.study import CURVE
from hpmuq.uq.inputs.sampling import Sample

#: A move matters only if it is this large, or changes a small value by this factor.
_LEAST_MOVE, _LEAST_FACTOR = 0.02, 2.0
#: A move must pass the limit by this many standard errors of the reweighting.
_CERTAINTY = 2.0


def prior_influence_warnings(
    source: Calibrated, model: Callable[[Sample], Sample], survey: Sample
) -> Iterator[ResultWarning]:
    """Warn if another reasonable prior moves the 10, 50 or 90 % point of P_kill,tot far.

    ``survey`` is a sample of the study's inputs. Its thresholds and slopes are replaced by draws
    of the posterior, for which the weights under the other priors are known.
    """
    if source.posterior is None:
        return
    from hpmuq.calibration.checks.prior_sensitivity import OTHER_PRIORS, WATCHED, watched_points
    from hpmuq.calibration.records import PRIOR_MOVE_LIMIT

    names = source.study.form_names()
    weights = source.posterior.other_prior_weights(names["curve"][0], names["randomness"][0])
    if not weights:
        return
    draws, count = len(next(iter(weights.values()))), len(next(iter(survey.values())))
    picked = np.linspace(0, draws - 1, count).round().astype(int)
    totals = model(survey | {name: v[picked] for name, v in source.curve.items()})[P_TOTAL.name]
    weights = {name: values[picked] / values[picked].sum() for name, values in weights.items()}
    chosen, others = watched_points(totals, weights)

    worst = (0.0, "", 0)
    for name, moved in others.items():
        # Only as much of a move counts as the noise of the weights could not have made.
        noise = np.sqrt(np.sum((weights[name] - 1 / count) ** 2) * count / min(count, draws))
        sure = _surely_moved(totals, chosen, moved, _CERTAINTY * noise, WATCHED)
        move = np.abs(sure - chosen)
        large = np.maximum(sure, chosen) > _LEAST_FACTOR * np.minimum(sure, chosen)
        move *= (move > PRIOR_MOVE_LIMIT * np.ptp(chosen)) & (large | (move > _LEAST_MOVE))
        worst = max(worst, (float(move.max()), name, int(move.argmax())))
    size, name, point = worst
    if size:
        yield ResultWarning(
            "prior_driven",
            f"The prior drives {P_TOTAL.label}: under {OTHER_PRIORS[name]}, its "
            f"{100 * WATCHED[point]:.0f} % point moves from {chosen[point]:.2g} to "
            f"{others[name][point]:.2g}. Add reports, or set priors that you can defend.",
            P_TOTAL.name,
        )


@dataclass(frozen=True)
class SourceEffect:
    """How far leaving out one source moves the median of P_kill,tot, and its interval's ends."""

    median: float
    interval: tuple[float, float]

    @property
    def largest(self) -> float:
        """The size of the largest of the three moves."""
        return max(map(abs, (self.median, *self.interval)))


def source_effects(
    source: Calibrated, model: Callable[[Sample], Sample], survey: Sample, level: float
) -> dict[str, SourceEffect]:
    """The effects of the sources with most influence, the largest first; none for a tested one.

    Each draw of ``survey`` moves as far as its quantile of the threshold and of the slope does
    without the source. The same draws serve throughout, so their noise mostly cancels.
    """
    posterior, target = source.posterior, source.target
    if not (posterior and target) or target.tested or "influence" not in posterior.tree.children:
        return {}
    shifts = posterior.tree["influence"].dataset.sel({"class": target.class_name})
    shares = shifts["share"].to_numpy()

    def total(changes: Sample) -> Spread:
        return spread_of(model(survey | changes)[P_TOTAL.name], level)

    def moved(key: str, left_out: str) -> Array:
        steps = shifts[f"{key.partition('.')[2]}_{target.level}"].sel(left_out=left_out)
        points = np.quantile(np.log(source.curve[key]), shares)
        values = survey[key] * np.exp(np.interp(np.log(survey[key]), points, steps.to_numpy()))
        # A surrogate knows no values beyond those of the posterior.
        return np.clip(values, source.curve[key].min(), source.curve[key].max())

    before, found = total({}), {}
    for name in shifts["left_out"].to_numpy().tolist():
        after = total({key: moved(key, name) for key in CURVE})
        low, high = np.subtract(after.interval, before.interval).tolist()
        found[name] = SourceEffect(after.median - before.median, (low, high))
    return dict(sorted(found.items(), key=lambda item: -item[1].largest))


def _surely_moved(
    values: Array, chosen: Array, moved: Array, noise: float, shares: tuple[float, ...]
) -> Array:
    """The ``moved`` quantiles, drawn back towards the ``chosen`` ones by the noise in rank."""
    ordered = np.sort(values)
    ranks = np.searchsorted(ordered, moved) / len(values)
    margin = noise * np.sqrt(np.multiply(shares, np.subtract(1, shares)))
    low, high = (np.quantile(ordered, np.clip(ranks + step, 0, 1)) for step in (-margin, margin))
    return np.clip(chosen, np.minimum(low, moved), np.maximum(high, moved))
