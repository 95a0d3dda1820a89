"""The credible interval of P_kill,tot in every form, for much less than a propagation of each.

All forms are run on the same few hundred draws. A polynomial in the inputs and in the paper's own
closed form, which costs almost nothing, is fitted to each, and carries it to many more draws. The
runs double until the misfit leaves every median and interval within a tolerance.
"""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from hpmuq.analysis.prepared import persistence
from hpmuq.analysis.prepared.budget import varying_gas
from hpmuq.analysis.prepared.form_costs import FormSpread, other_forms
from hpmuq.analysis.prepared.persistence import FrozenSpread
from hpmuq.analysis.prepared.study_model import StudyModel
from hpmuq.compute.threads import serial_blas
from hpmuq.core import progress
from hpmuq.core.arrays import Array
from hpmuq.core.bands import Spread, band_quantiles
from hpmuq.core.warnings import ResultWarning
from hpmuq.model import hazard
from hpmuq.model.chain import Chain, Dwell
from hpmuq.model.forms import LOGNORMAL, PER_PULSE, Form
from hpmuq.model.response.curves import LOGISTIC, PROBIT
from hpmuq.study.binding import chain_of
from hpmuq.study.schema import FORM_KEYS
from hpmuq.uq.inputs.joint import Inputs
from hpmuq.uq.inputs.sampling import draw_sample

_DRAWS = 2**15
#: The first and the largest number of runs, by whether the pulses are correlated.
_RUNS = {False: (256, 2048), True: (128, 512)}
_FROZEN_RUNS = 128
_RUNS_A_TERM = 4
_HIGHEST_DEGREE = 3
#: The largest estimated error of a median: of the doubling, and without a warning.
_TOLERANCE, _PROMISED = 0.002, 0.01
_LOOSER_ENDS = 4
_NEIGHBOURHOOD = 0.1  # the share of the runs, around a quantile, whose misfit corrects it
_NEGLIGIBLE = 1e-6  # the weight of a run that is too far from a quantile to count
_GRID = 33  # the values among which a quantile is interpolated
_SURE = 3.6  # the log-hazard from which a probability rounds to 1

#: From a probability to that quantile of P_kill,tot, and its error.
Quantile = Callable[[float], tuple[float, float]]


class FormSpreads:
    """P_kill,tot of each form over a study's uncertain inputs."""

    def __init__(self, model: StudyModel, inputs: Inputs, medians: Mapping[str, float]) -> None:
        self._model, self._medians, study = model, medians, model.study
        centre = chain_of(study, medians)
        self._correlated = centre.is_slow
        self._centre, self._frozen_runs = centre, dict[Form, Array]()
        self._forms = other_forms(centre, every=not self._correlated)
        drawn = draw_sample(inputs, _DRAWS, study.seed, "forms")
        self._draws = {name: x for name, x in drawn.items() if name not in FORM_KEYS.values()}

    def at(self, level: float) -> tuple[FormSpread, ...]:
        """The median and the interval of each form."""
        found = _spreads(self._fits, level) if self._draws else _exactly(self._run(slice(1)))
        pairs = zip(self._forms, found, strict=True)
        return tuple(
            FormSpread(**f.names(), median=s.median, interval=s.interval) for f, s in pairs
        )

    def over(self, times: Sequence[float]) -> Iterator[tuple[Form, float | None, Quantile]]:
        """Each form at the study's own dwell (``None``), and from fewer runs at other times (s)."""
        if not self._draws:
            own = [_exactly_at(totals) for totals in self._run(slice(1))]
        else:
            own = [fit.quantile for fit in self._fits]
        yield from zip(self._forms, itertools.repeat(None), own)
        if not times:
            return
        shape = len(times), _RUNS[False][0] if self._draws else 1
        chain, column = self._first_chain, np.array(times)[:, None]
        chains = (self._in_form(chain, form).over(column) for form in self._forms)
        totals = np.vstack([np.broadcast_to(each.total, shape) for each in chains])
        with serial_blas():
            fits = _fitted(self._predictors, totals) if self._draws else []
        quantiles = [fit.quantile for fit in fits] or map(_exactly_at, totals)
        for pair, quantile in zip(itertools.product(self._forms, times), quantiles, strict=True):
            yield *pair, quantile

    def if_frozen(self, level: float, form: Form | None = None) -> tuple[FrozenSpread, ...]:
        """The same with sources frozen that have no stated time, by default in the first form."""
        form = form or self._centre.form
        if not (to_freeze := persistence.to_freeze(replace(self._centre, form=form))):
            return ()
        if form not in self._frozen_runs:
            rows = slice(_FROZEN_RUNS)
            chain = self._in_form(self._chain(rows), form)
            self._frozen_runs[form] = self._totals(map(chain.freezing, to_freeze), rows)
        runs = self._frozen_runs[form]
        with serial_blas():
            found = (
                _spreads(_fitted(self._predictors, runs), level) if self._draws else _exactly(runs)
            )
        pairs = zip(to_freeze, found, strict=True)
        return tuple(FrozenSpread(names, **vars(spread)) for names, spread in pairs)

    def persistence_warnings(
        self, level: float, rows: Sequence[FormSpread]
    ) -> tuple[ResultWarning, ...]:
        """The warning of the first form, or else of another listed law or kind of randomness."""
        first, choices = self._centre.form, self._model.study.choices
        for law, randomness in itertools.product(choices["law"], choices["randomness"]):
            form = Form(law, first.curve, randomness)
            for own in (row for row in rows if row.names() == form.names()):
                where = "" if form == first else f', under "{law.name}" and "{randomness.name}"'
                frozen = self.if_frozen(level, form)
                if found := persistence.persistence_warnings(own.totals(), frozen, where):
                    return found
        return ()

    @property
    def warnings(self) -> tuple[ResultWarning, ...]:
        """A warning if the runs did not settle the medians."""
        if not self._draws or (error := _largest_error(self._fits)) <= _PROMISED:
            return ()
        message = (
            f"The medians of the other forms may be off by about {error:.1g}, and their intervals "
            "by more. For closer values, set a form in the study and propagate it."
        )
        return (ResultWarning("forms_rough", message),)

    @cached_property
    def _fits(self) -> list["_Fit"]:
        (runs, most), predictors = _RUNS[self._correlated], self._predictors
        totals = self._run(slice(runs))
        while True:
            progress.update("Comparing the forms", runs, most)
            with serial_blas():
                fits = _fitted(predictors, totals)
            if runs == most or _largest_error(fits) <= _TOLERANCE:
                progress.update("Comparing the forms", most, most)
                return fits
            totals, runs = np.hstack([totals, self._run(slice(runs, 2 * runs))]), 2 * runs

    def _run(self, rows: slice) -> Array:
        """The log-hazards of the dwell, with one row a form and one column a draw."""
        chain = self._first_chain if rows == slice(_RUNS[False][0]) else self._chain(rows)
        return self._totals((self._in_form(chain, form) for form in self._forms), rows)

    @cached_property
    def _first_chain(self) -> Chain:
        """That of the first runs. It keeps its laws, which serve for any dwell time."""
        return self._chain(slice(_RUNS[False][0]))

    def _chain(self, rows: slice) -> Chain:
        return self._model.as_drawn({name: x[rows] for name, x in self._draws.items()})

    def _in_form(self, chain: Chain, form: Form) -> Chain:
        return self._model.in_form(chain, form.roughly() if self._draws else form)

    def _totals(self, chains: Iterable[Chain], rows: slice) -> Array:
        count = len(range(_DRAWS)[rows]) if self._draws else 1
        return np.array([np.broadcast_to(chain.total, count) for chain in chains])

    @cached_property
    def _predictors(self) -> Array:
        """Two closed forms and every input, each on a scale of about 1, with one column a draw."""
        study = self._model.study
        held = {name: self._medians[name] for name in varying_gas(study, self._draws)}
        chain = chain_of(study, self._draws | held)
        chain = replace(chain, dwell=Dwell(chain.dwell.prf, chain.dwell.time), nodes=None)
        forms = (Form(LOGNORMAL, curve, PER_PULSE) for curve in (LOGISTIC, PROBIT))
        closed = (np.broadcast_to(replace(chain, form=form).total, _DRAWS) for form in forms)
        scores = ndtri((np.arange(_DRAWS) + 0.5) / _DRAWS)
        ranked = (scores[np.searchsorted(np.sort(x), x)] for x in self._draws.values())
        return np.array([*(_Squash(y)(y) for y in closed), *ranked])


class _Squash:
    """A smooth map of log-hazards that is straight around their median and tames their tails."""

    def __init__(self, values: Array) -> None:
        low, self._centre, high = np.quantile(values, [0.25, 0.5, 0.75])
        self._scale = max(min(high - self._centre, self._centre - low), np.finfo(float).eps)

    def __call__(self, values: Array) -> Array:
        return np.arcsinh((values - self._centre) / self._scale)

    def probability(self, squashed: Array) -> Array:
        with np.errstate(over="ignore"):
            log_hazard = self._centre + self._scale * np.sinh(squashed)
        return hazard.probability(np.minimum(log_hazard, _SURE))


class _Fit:
    """One form: its squashed runs, their prediction when each is left out, and all predictions."""

    def __init__(self, squash: _Squash, runs: Array, left_out: Array, predicted: Array) -> None:
        self._squash, self._predicted = squash, np.sort(predicted)
        self._at_runs = predicted[: runs.size]
        self._ranks = np.searchsorted(self._predicted, self._at_runs) / predicted.size
        self._misfit, self._unseen = runs - self._at_runs, runs - left_out

    def quantile(self, level: float) -> tuple[float, float]:
        """A quantile of P_kill,tot, and its error.

        The predictions are shifted and scattered by the misfit of the runs around that quantile.
        """
        tail = min(level, 1 - level)
        width = min(_NEIGHBOURHOOD, tail + 2 / self._ranks.size)
        weights = np.exp(-(((self._ranks - level) / width) ** 2) / 2)
        weights /= weights.sum()
        near, raw = weights > _NEGLIGIBLE, self._predicted[int(level * self._predicted.size)]
        misfit = self._misfit[near]
        grid = raw + np.linspace(misfit.min(), misfit.max(), _GRID)
        below = np.searchsorted(self._predicted, grid[:, None] - misfit) @ weights[near]
        found = np.interp(level, below / (self._predicted.size * weights[near].sum()), grid)
        error = math.sqrt(weights**2 @ self._unseen**2)
        low, middle, high = self._squash.probability(found + np.array([-error, 0, error]))
        return float(middle), float(high - low) / 2


def _spreads(fits: list[_Fit], level: float) -> list[Spread]:
    found = ([fit.quantile(q)[0] for q in band_quantiles(level)] for fit in fits)
    return [Spread(median, (min(low, median), max(high, median))) for median, low, high in found]


def _exactly(totals: Array) -> list[Spread]:
    """The spreads of a study in which nothing is uncertain."""
    return [Spread(p, (p, p)) for p in hazard.probability(totals[:, 0]).tolist()]


def _exactly_at(totals: Array) -> Quantile:
    return lambda _: (float(hazard.probability(totals[0])), 0.0)


def _largest_error(fits: list[_Fit]) -> float:
    """Of the medians, or of the ends of 95 % intervals, which may be several times as large."""
    errors = [[fit.quantile(q)[1] for q in band_quantiles(0.95)] for fit in fits]
    return float(np.max(np.divide(errors, [1, _LOOSER_ENDS, _LOOSER_ENDS])))


def _fitted(predictors: Array, totals: Array) -> list[_Fit]:
    """Least squares for all forms at once, at the highest degree that the runs support."""
    (count, _), runs = predictors.shape, totals.shape[1]
    degrees = range(_HIGHEST_DEGREE, 1, -1)
    degree = next((d for d in degrees if math.comb(count + d, d) * _RUNS_A_TERM <= runs), 1)
    powers = {
        factors
        for among, most in ((count, degree), (2, _HIGHEST_DEGREE))
        for size in range(most + 1)
        for factors in itertools.combinations_with_replacement(range(among), size)
    }
    terms: dict[tuple[int, ...], Array] = {(): np.ones(_DRAWS)}
    for factors in sorted(powers)[1:]:
        terms[factors] = terms[factors[:-1]] * predictors[factors[-1]]
    design = np.array(list(terms.values()))
    inverse = np.linalg.pinv(design[:, :runs], rcond=1e-6)
    leverage = np.minimum(np.einsum("rt,tr->r", inverse, design[:, :runs]), 0.99)
    squashes = [_Squash(values) for values in totals]
    targets = np.array([squash(values) for squash, values in zip(squashes, totals, strict=True)])
    predicted = targets @ inverse @ design
    left_out = targets - (targets - predicted[:, :runs]) / (1 - leverage)
    return [_Fit(*parts) for parts in zip(squashes, targets, left_out, predicted, strict=True)]
