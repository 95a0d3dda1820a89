"""The posterior under each form, with a second attempt where the first is unsound."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize, special, stats

from hpmuq.calibration.evidence.arrangement import CurveForm, Evidence, Series
from hpmuq.calibration.population import Draws, with_new_units
from hpmuq.calibration.records import FEWEST_EFFECTIVE, Diagnostics
from hpmuq.calibration.sampling import normal_algebra as algebra
from hpmuq.calibration.sampling.approximation import approximate
from hpmuq.calibration.sampling.direct import sample_directly
from hpmuq.calibration.sampling.marginal import MarginalPosterior
from hpmuq.calibration.sampling.mixtures import effective, resampled
from hpmuq.calibration.sampling.nuts import Effort, diagnose, run_nuts
from hpmuq.calibration.sampling.sources import Conditional, SourceDraws
from hpmuq.calibration.sampling.tables import LikelihoodTable, log_normal_prior
from hpmuq.calibration.settings import COUNT_EFFECTS, QUANTITIES, Settings
from hpmuq.core import progress
from hpmuq.core.arrays import Array
from hpmuq.uq.inputs.sampling import stream

_CHAINS, _TUNE = 4, 200
#: In a chain longer than twice this, each draw of NUTS serves two draws of the sources.
_ENOUGH = 750
#: A retry is so many times as long and, after divergences, lets this share of rejections stand.
_LONGER, _STRICTER = 2, 0.2
#: Scores sampled under one form serve another if this share of them stays effective.
_REUSABLE = 0.65
#: A source's summary will do for NUTS as long as this share of so many trial draws stays effective.
_SUMMARISED, _TRIALS = 0.88, 400
#: A source gets enough candidates, within these limits, to keep the ln weights' variance this low.
_FEWEST_CANDIDATES, _MOST_CANDIDATES, _NOISE = 2, 24, 0.15
#: The sources that have only linearised estimates share at least so many.
_CHEAP_CANDIDATES = 96
_PILOT, _MOST_DIAGNOSED = 256, 40
#: A source's mixture misfits if its own weights leave less than this share of the draws effective.
_FITTING = 0.25
#: The tuning steps and the acceptance rate of the slow way.
_DIRECT_TUNE, _DIRECT_ACCEPT = 1000, 0.95


@dataclass(frozen=True)
class SharedDraws:
    """Rows of scores from NUTS, chains end to end, and their ln likelihood under ``marginal``."""

    marginal: MarginalPosterior
    scores: Array
    log_likelihood: Array
    statistics: Draws

    def log_evidence(self, rng: np.random.Generator) -> float:
        """The ln integral of that likelihood over the prior, by importance sampling."""
        moved, scores = self.marginal.moved, np.zeros((4000, self.marginal.size))
        own = self.scores[:, moved]
        law = stats.multivariate_t(own.mean(axis=0), np.cov(own.T), df=8, seed=rng)
        scores[:, moved] = points = law.rvs(len(scores))
        terms = self.marginal.evaluate(scores)[0] + log_normal_prior(points) - law.logpdf(points)
        return float(special.logsumexp(terms) - math.log(len(terms)))


@dataclass(frozen=True)
class SampledForm:
    """Posterior draws under one form, and how the sampling went."""

    draws: Draws
    statistics: Draws
    diagnostics: Diagnostics
    retried: bool
    marginal: MarginalPosterior
    shared: SharedDraws
    #: The ln marginal likelihood of the reports, less the `log_evidence` of ``shared``.
    log_correction: float
    #: The sources whose mixtures stand badly for them, where the posterior lies.
    misfits: tuple[int, ...]


def _normal_fit(marginal: MarginalPosterior) -> tuple[Array, Array]:
    """The mode of the moved scores, and a root of their covariance by the curvature around it."""
    size = len(marginal.moved)

    def downhill(point: Array) -> tuple[float, Array]:
        value, gradient = marginal.with_gradient(point)
        return -value, -gradient

    limits = [(-6, 6)] * size
    mode = optimize.minimize(downhill, np.zeros(size), jac=True, bounds=limits, tol=1e-5).x
    bends = np.array([downhill(mode + h)[1] - downhill(mode - h)[1] for h in np.eye(size) / 10])
    precisions, axes = np.linalg.eigh(np.nan_to_num(bends + bends.T) * 10 / 4)
    # The symmetric root keeps each axis nearest to its score, for PyMC to tune its scale.
    return mode, axes / np.sqrt(np.maximum(precisions, 1.0)) @ axes.T


def sample_shared(
    marginal: MarginalPosterior, effort: Effort, rng: np.random.Generator
) -> SharedDraws:
    """Run NUTS on the scores that the reports inform, and draw the others from their prior."""
    mode, root = _normal_fit(marginal)

    def density(point: Array) -> tuple[float, Array]:
        value, gradient = marginal.with_gradient(mode + root @ point)
        return value, root @ gradient

    points, statistics = run_nuts(density, len(mode), effort, int(rng.integers(1, 2**31)))
    scores = rng.standard_normal((effort.chains * effort.draws, marginal.size))
    scores[:, marginal.moved] = mode + points.reshape(len(scores), -1) @ root
    return SharedDraws(marginal, scores, marginal.evaluate(scores)[0], statistics)


def _simplified(marginal: MarginalPosterior, rng: np.random.Generator) -> MarginalPosterior:
    """Put summaries in the place of mixtures, as far as weights can easily make up for that."""
    if marginal.alone or all(len(source.components) == 1 for source in marginal.sources):
        return marginal
    plain = [
        replace(s, components=s.summary[None], log_weights=np.zeros(1)) for s in marginal.sources
    ]
    (mode, root), scores = _normal_fit(marginal), rng.standard_normal((_TRIALS, marginal.size))
    scores[:, marginal.moved] = mode + scores[:, marginal.moved] @ root
    draws = marginal.named(marginal.evaluate(scores)[1])
    full, rough = (
        np.array([Conditional(marginal, source, draws).log_likelihood() for source in sources])
        for sources in (marginal.sources, plain)
    )
    order = np.argsort(np.var(full - rough, axis=1))
    shares = [effective(total) / _TRIALS for total in (full - rough)[order].cumsum(axis=0)]
    simple = set(order[np.minimum.accumulate(shares) > _SUMMARISED])
    mixed = [plain[i] if i in simple else own for i, own in enumerate(marginal.sources)]
    return replace(marginal, sources=mixed)


def fit(
    evidence: Evidence,
    settings: Settings,
    forms: Sequence[CurveForm],
    effort: Effort | None = None,
) -> dict[CurveForm, SampledForm]:
    """Sample under each form. Unless an ``effort`` is given, an unsound fit is tried again."""
    fits: dict[CurveForm, SampledForm] = {}
    tables: dict[Series, LikelihoodTable] = {}
    draws = max(min(settings.draws, _ENOUGH), math.ceil(settings.draws / 2))
    first = effort or Effort(_CHAINS, _TUNE, draws, settings.target_accept)
    for done, form in enumerate(forms):
        progress.update("Sampling", done, len(forms))
        rng = stream(settings.seed, f"fit {form}")
        with np.errstate(all="ignore"):
            sources = approximate(evidence, settings, form, tables)
        shape = (len(evidence.classes), evidence.has_devices, len(sources) == 1)
        marginal = MarginalPosterior(sources, settings, *shape)
        for shared in (each.shared for each in reversed(fits.values())):
            change = marginal.evaluate(shared.scores)[0] - shared.log_likelihood
            if effective(change) > _REUSABLE * len(change):
                break
        else:
            shared = sample_shared(_simplified(marginal, rng), first, rng)
        fits[form] = _completed(evidence, form, marginal, shared, rng, retried=False)
        if not (effort or (found := fits[form].diagnostics).sound):
            again = replace(first, draws=_LONGER * draws)
            if found.divergences:
                accept = 1 - _STRICTER * (1 - settings.target_accept)
                again = replace(again, tune=2 * _TUNE, target_accept=accept)
            shared = sample_shared(marginal, again, rng)
            fits[form] = _completed(evidence, form, marginal, shared, rng, retried=True)
            if fits[form].misfits and fits[form].diagnostics.ess_bulk < FEWEST_EFFECTIVE:
                fits[form] = _directly(evidence, form, fits[form], rng)
    progress.update("Sampling", len(forms), len(forms))
    return fits


@np.errstate(all="ignore")
def _completed(
    evidence: Evidence,
    form: CurveForm,
    marginal: MarginalPosterior,
    shared: SharedDraws,
    rng: np.random.Generator,
    retried: bool,
) -> SampledForm:
    """Add the sources to the shared draws, and resample by the weights."""
    settings, diverging = marginal.settings, shared.statistics["diverging"]
    chains, length = len(diverging), max(settings.draws, diverging.shape[1])
    index = np.arange(chains * length) * len(shared.scores) // (chains * length)
    scores, free = shared.scores[index], np.ones(marginal.size, bool)
    free[marginal.moved] = free[shared.marginal.moved] = False
    scores[:, free] = rng.standard_normal((len(index), free.sum()))
    densities, values = marginal.evaluate(scores)
    draws, log_weights = marginal.named(values), densities - shared.log_likelihood[index]

    found, corrections = _sources(form, marginal, draws, scores[:, marginal.moved], rng)
    draws |= _by_name(evidence, found)
    if marginal.alone:
        draws |= _centre_of_one_source(draws, settings, rng)
    log_weights += corrections
    # No draw counts over √n times, or one chance weight could spoil a chain. Where a few weights
    # hold nearly all, they still do.
    weights = np.minimum(special.softmax(log_weights), len(index) ** -0.5)
    kept = resampled(weights, chains * settings.draws, rng)
    kept = kept.reshape(chains, -1)
    draws = {name: values[kept] for name, values in draws.items()}

    # Repeats stand side by side in a chain, so uneven weights show as a low effective size.
    watched = [scores[:, marginal.moved][kept], *_watched_curves(marginal, draws)]
    shares = [effective(each.log_weight) / len(index) for each in found]
    return SampledForm(
        with_new_units(draws, settings, stream(settings.seed, "new units")),
        {name: values.ravel()[index[kept]] for name, values in shared.statistics.items()},
        diagnose(np.concatenate(watched, axis=-1), int(diverging.sum())),
        *(retried, marginal, shared),
        float(special.logsumexp(log_weights) - math.log(len(log_weights))),
        tuple(np.flatnonzero(np.less(shares, _FITTING)).tolist()),
    )


def _watched_curves(marginal: MarginalPosterior, draws: Draws) -> list[Array]:
    weighed = [place for place, source in enumerate(marginal.sources) if not source.exact]
    sources = [draws[f"{name}_source"][..., weighed[:_MOST_DIAGNOSED]] for name in QUANTITIES]
    return [*(draws[f"{name}_typical"] for name in QUANTITIES), *sources]


def _directly(
    evidence: Evidence, form: CurveForm, rough: SampledForm, rng: np.random.Generator
) -> SampledForm:
    """The draws of the whole PyMC model in the place of ``rough`` ones, if they are better."""
    settings = rough.marginal.settings
    accept, seed = max(settings.target_accept, _DIRECT_ACCEPT), int(rng.integers(1, 2**31))
    effort = Effort(_CHAINS, _DIRECT_TUNE, _LONGER * settings.draws, accept)
    found = sample_directly(evidence, settings, form, rough.draws, effort, seed)
    divergences = int(found[1]["diverging"].sum())
    draws, statistics = ({k: v[:, ::_LONGER] for k, v in each.items()} for each in found)
    scales = [values[..., None] for values in draws.values() if values.ndim == 2]
    watched = np.concatenate([*scales, *_watched_curves(rough.marginal, draws)], axis=-1)
    diagnostics = replace(diagnose(watched, divergences), whole_model=True)
    if diagnostics.ess_bulk < rough.diagnostics.ess_bulk:
        return rough
    draws = with_new_units(draws, settings, stream(settings.seed, "new units"))
    return replace(rough, draws=draws, statistics=statistics, diagnostics=diagnostics)


def _sources(
    form: CurveForm,
    marginal: MarginalPosterior,
    shared: Draws,
    scores: Array,
    rng: np.random.Generator,
) -> tuple[list[SourceDraws], Array]:
    """Draws of each source, and the ln weights that make the approximation exact."""
    pilot = {name: values[:: max(len(values) // _PILOT, 1)] for name, values in shared.items()}
    noises = np.array(
        [
            0.0 if source.exact else Conditional(marginal, source, pilot).draw(form, 8, rng).noise
            for source in marginal.sources
        ]
    )
    # Candidates in proportion to each source's sd give the least noise for their cost.
    wanted = np.ceil(np.sqrt(noises) * np.sqrt(noises).sum() / _NOISE)
    # Linearised estimates have rare, large weights, which the pilot misses. But they cost little.
    cheap = np.array([not (source.exact or source.tables) for source in marginal.sources])
    wanted = np.maximum(wanted, cheap * _CHEAP_CANDIDATES // max(cheap.sum(), 1))
    counts = np.clip(wanted, _FEWEST_CANDIDATES, _MOST_CANDIDATES).astype(int)
    found = [
        Conditional(marginal, source, shared).draw(form, 1 if source.exact else count, rng)
        for source, count in zip(marginal.sources, counts, strict=True)
    ]
    log_weights = sum(each.log_weight for each in found)
    if np.sum(noises / counts) > 1:
        # So many sources pin the shared parameters down to where the weights, but for their
        # noise, are a smooth function of them.
        centred = scores - scores.mean(axis=0)
        design = np.column_stack([np.ones(len(scores)), centred, centred**2])
        log_weights = design @ np.linalg.lstsq(design, log_weights)[0] + np.sum(noises / counts) / 2
    return found, np.asarray(log_weights)


def _by_name(evidence: Evidence, found: list[SourceDraws]) -> Draws:
    devices = {device: curve for each in found for device, curve in each.devices.items()}
    draws = {"tail_weight": np.column_stack([each.tail_weight for each in found])}
    for axis, name in enumerate(QUANTITIES):
        draws[f"{name}_source"] = np.column_stack([each.curve[:, axis] for each in found])
        if evidence.has_devices:
            draws[f"{name}_device"] = np.column_stack(
                [devices[d][:, axis] for d in sorted(devices)]
            )
    for name, effect in COUNT_EFFECTS.items():
        if evidence.series_with(name):
            absent = np.full(len(found[0].curve), effect.absent)
            columns = [found[s.source].effects.get((s, name), absent) for s in evidence.series]
            draws[name] = np.column_stack(columns)
    return draws


def _centre_of_one_source(draws: Draws, settings: Settings, rng: np.random.Generator) -> Draws:
    """The centre was integrated out. Given its one source, it has a normal law."""
    priors = [getattr(settings, name) for name in QUANTITIES]
    x, y = (draws[f"{name}_source"][:, 0] for name in QUANTITIES)
    sd1, sd2 = (draws[f"{n}_spread"] / np.sqrt(draws["tail_weight"][:, 0]) for n in QUANTITIES)
    lean, left = draws["correlation"] * sd2 / sd1, sd2**2 * (1 - draws["correlation"] ** 2)
    near = algebra.times(algebra.observed(1, 0, 0, sd1**2), algebra.observed(-lean, 1, 0, left))
    means = (math.log(priors[0].median) - x, math.log(priors[1].median) - y)
    prior = (priors[0].sigma_ln ** 2, 0.0, priors[1].sigma_ln ** 2)
    dx, dy = algebra.drawn(near, *means, prior, *rng.standard_normal((2, len(x))))
    return {"threshold_typical": (x + dx)[:, None], "slope_typical": (y + dy)[:, None]}
