"""A test of the device itself: so many trials, each a train of pulses of one energy.

Its counts have the likelihood that a calibration would give them, under each draw's own curve and
kind of randomness.
"""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import logit

from hpmuq.analysis.planning.draws import PlanDraws
from hpmuq.analysis.planning.population import TESTED, predicted_device
from hpmuq.analysis.planning.widths import (
    OUTCOMES,
    Baseline,
    Outcomes,
    effective_number,
    evenly,
    weights_from,
)
from hpmuq.analysis.prepared.susceptibility import Calibrated
from hpmuq.calibration.evidence.kinds import RESPONSES, Tested
from hpmuq.calibration.evidence.laws import BetaBinomialLaw
from hpmuq.calibration.settings import COUNT_EFFECTS, SCATTER_BATCH
from hpmuq.core.arrays import Array
from hpmuq.model.chain import Chain
from hpmuq.study.schema import FORM_KEYS
from hpmuq.uq.inputs.sampling import Sample, rows_of, stream

#: Energies are chosen among those at which these shares of all trials are expected to respond.
_SHARES = (0.01, 0.03, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.95)
#: The draws and the outcomes on which each choice of energies is tried.
_TRIAL_DRAWS, _TRIAL_OUTCOMES = 2048, 96
#: The ln scatter of counts that are as good as binomial.
_NO_SCATTER = -14.0
_SUSCEPTIBILITY = "susceptibility."


def batches_of(trials: int, energies: int) -> tuple[int, ...]:
    """The trials at each energy, as alike as can be."""
    each, left = divmod(trials, energies)
    return tuple(each + (place < left) for place in range(energies))


@dataclass(frozen=True, eq=False)
class DeviceTest:
    """The widths that tests would leave. ``x`` has the curve and the effects of each draw."""

    baseline: Baseline
    totals: Array
    distinct: float
    x: Sample

    @staticmethod
    def of(baseline: Baseline, draws: PlanDraws) -> "DeviceTest":
        """Set out what the counts depend on."""
        prepared, count = baseline.prepared, len(draws.totals)

        def curve(chain: Chain) -> dict[str, Array]:
            own = chain.susceptibility
            found = {"threshold": np.log(own.threshold), "slope": np.log(own.slope)}
            if own.plateau is not None:
                found["plateau"] = np.minimum(logit(own.plateau), COUNT_EFFECTS["plateau"].absent)
            return found

        own = {name: x for name, x in draws.x.items() if name.startswith(_SUSCEPTIBILITY)}
        held = {name: x for name, x in prepared.source.medians().items() if name not in own}
        x = prepared.forms.by_form(own, curve, shared=held)
        x |= {kind: own.get(FORM_KEYS[kind], np.zeros(count)) for kind in ("curve", "randomness")}
        x |= _count_effects(prepared.source, count)
        return DeviceTest(baseline, draws.totals, draws.distinct, x)

    def outcomes(self, trials: int, pulses: int, energies: Sequence[float]) -> Outcomes:
        """Draw a true device, simulate its counts, and reweight."""
        rng = stream(self.baseline.prepared.study.seed, "counts")
        truths, sizes = evenly(len(self.totals), OUTCOMES), batches_of(trials, len(energies))
        log_likelihood = np.zeros((len(truths), len(self.totals)))
        for energy, size in zip(energies, sizes, strict=True):
            law = self._law(energy, size, pulses, trials / len(energies))
            log_likelihood += _of_simulated(law, truths, rng)
        weights = weights_from(log_likelihood)
        widths = self.baseline.corrected(self.baseline.widths(self.totals, weights), self.totals)
        return Outcomes(widths, np.maximum(effective_number(weights) * self.distinct, 1.0))

    def best_energies(self, trials: int, pulses: int) -> tuple[float, ...]:
        """The one or two energies (J) that leave the least width on average, in a small trial."""
        rng = stream(self.baseline.prepared.study.seed, "energies")
        rows = evenly(len(self.totals), _TRIAL_DRAWS)
        few = replace(self, totals=self.totals[rows], x=rows_of(self.x, rows))
        truths, half = evenly(len(rows), _TRIAL_OUTCOMES), max(trials // 2, 1)
        halves = {
            energy: [_of_simulated(few._law(energy, half, pulses, half), truths, rng) for _ in "12"]
            for energy in self._candidates(pulses, rng)
        }

        def mean_width(pair: tuple[float, float]) -> float:
            weights = weights_from(halves[pair[0]][0] + halves[pair[1]][1])
            return float(self.baseline.widths(few.totals, weights).mean())

        pairs = itertools.combinations_with_replacement(halves, 2)
        return tuple(dict.fromkeys(min(pairs, key=mean_width)))

    def _candidates(self, pulses: int, rng: np.random.Generator) -> list[float]:
        """Energies across the response, and that at which a trial is as likely as the dwell."""
        needed = np.empty(len(self.totals))
        for rows, tested in self._by_form():
            score = tested.score(rng.random(len(rows)), {"pulses": np.array([pulses])})
            needed[rows] = tested.energy(score)
        shares = [*_SHARES, np.clip(self.totals.mean(), _SHARES[0], _SHARES[-1])]
        return sorted({float(f"{energy:.3g}") for energy in np.exp(np.quantile(needed, shares))})

    def _by_form(self) -> Iterator[tuple[np.ndarray, Tested]]:
        """The draws of each curve and kind of randomness."""
        names = self.baseline.prepared.study.form_names()
        for form in itertools.product(enumerate(names["curve"]), enumerate(names["randomness"])):
            (curve, curve_name), (kind, kind_name) = form
            rows = np.flatnonzero((self.x["curve"] == curve) & (self.x["randomness"] == kind))
            x = rows_of(self.x, rows)
            effects = {name: x[name] for name in COUNT_EFFECTS if name in x}
            yield rows, Tested(curve_name, kind_name, x["threshold"], x["slope"], {}, effects)

    def _law(self, energy: float, trials: int, pulses: int, mean_batch: float) -> BetaBinomialLaw:
        """The law of the responses in one batch, for every draw."""
        batch = max(mean_batch, SCATTER_BATCH)
        given = {"energy": np.log(energy), "trials": trials, "pulses": pulses, "batch": batch}
        columns = {name: np.array([value]) for name, value in given.items()}
        shapes = np.empty((2, len(self.totals)))
        for rows, tested in self._by_form():
            law = RESPONSES.law(columns, tested)
            assert isinstance(law, BetaBinomialLaw)
            shapes[:, rows] = law.alpha, law.beta
        return BetaBinomialLaw(columns["trials"], *shapes)


def _count_effects(source: Calibrated, count: int) -> Sample:
    """The scatter between batches and any background, as a calibration would take them."""
    if source.posterior is None or source.target is None:
        return {"scatter": np.full(count, _NO_SCATTER)}
    rng, effects = stream(source.study.seed, "effects"), {}
    tested = source.target.reports[0].source if predicted_device(source) == TESTED else ""
    for name, scale in (("scatter", np.log), ("background", logit)):
        if (learnt := source.posterior.by_label(name).get(tested)) is not None:
            effects[name] = scale(rng.choice(learnt, count))
        elif name == "scatter" or source.posterior.record.settings.background:
            effects[name] = rng.normal(COUNT_EFFECTS[name].mean, COUNT_EFFECTS[name].sd, count)
    return effects


def _of_simulated(law: BetaBinomialLaw, truths: np.ndarray, rng: np.random.Generator) -> Array:
    """The ln likelihood of every draw (columns), given a count from each true one (rows)."""
    counts = replace(law, alpha=law.alpha[truths], beta=law.beta[truths]).draw(rng)
    values, place = np.unique(counts, return_inverse=True)
    return law.log_density(values[:, None])[place]
