"""A study's model for draws that may differ in their form."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from hpmuq.analysis.prepared.susceptibility import Calibrated
from hpmuq.core.arrays import Array, Real
from hpmuq.model.chain import Chain, Susceptibility
from hpmuq.model.dwell.persistence import FEWEST_BATCHES
from hpmuq.model.forms import RANDOMNESS, Form
from hpmuq.study.binding import chain_of, form_of
from hpmuq.study.schema import FORM_KEYS, PLATEAU
from hpmuq.study.steps import Values
from hpmuq.study.study import CURVE, Study

#: The normal scores at which a posterior's quantiles are kept: few, so that the map is smooth.
_SCORES = np.linspace(-3.5, 3.5, 15)


@dataclass(frozen=True, eq=False)
class _Outline:
    """A posterior of ln threshold and ln slope: the quantiles of each, and their correlation."""

    quantiles: Array
    correlation: float
    #: The quantiles of the plateau, if there is one.
    plateau: Array | None

    @staticmethod
    def of(draws: Mapping[str, Array]) -> "_Outline":
        logs = np.log([draws[name] for name in CURVE])
        z = ndtri((np.arange(logs.shape[1]) + 0.5) / logs.shape[1])
        ranked = z[np.argsort(np.argsort(logs))]
        quantiles = np.array([np.interp(_SCORES, z, row) for row in np.sort(logs)])
        plateau = np.interp(_SCORES, z, np.sort(draws[PLATEAU])) if PLATEAU in draws else None
        return _Outline(quantiles, float(np.corrcoef(ranked)[0, 1]), plateau)

    def carried(self, own: Susceptibility, other: "_Outline") -> Susceptibility:
        """Draws of this posterior as the draws of the same rank in another."""
        pairs = zip((own.threshold, own.slope), self.quantiles, strict=True)
        first, second = (np.interp(np.log(x), table, _SCORES) for x, table in pairs)
        rest = (second - self.correlation * first) / math.sqrt(1 - self.correlation**2)
        second = other.correlation * first + math.sqrt(1 - other.correlation**2) * rest
        pairs = zip((first, second), other.quantiles, strict=True)
        threshold, slope = (np.exp(np.interp(z, _SCORES, table)) for z, table in pairs)
        if own.plateau is None or self.plateau is None or other.plateau is None:
            return Susceptibility(threshold, slope, own.plateau)
        return Susceptibility(threshold, slope, np.interp(own.plateau, self.plateau, other.plateau))


def _posterior_of(form: Form) -> tuple[str, str]:
    """What a posterior can depend on."""
    return form.curve.name, form.randomness.name


@dataclass(frozen=True, eq=False)
class StudyModel:
    """A study with what its posterior says of the other forms. It is small enough to send.

    Counts give each curve a threshold and a slope of its own, and so may trains of pulses for each
    kind of randomness. The inputs are those in the study's first form, and are carried over to any
    other.
    """

    study: Study
    #: By curve and randomness: the posterior in the first form, and in each for which it differs.
    outlines: Mapping[tuple[str, str], _Outline]

    @staticmethod
    def of(source: Calibrated) -> "StudyModel":
        """The model of a study whose posterior is at hand."""
        by_form = source.form_draws or {
            (curve, kind): draws
            for curve, draws in source.curve_draws.items()
            for kind in RANDOMNESS
        }
        differing = {
            name: draws
            for name, draws in by_form.items()
            if any(not np.array_equal(draws[key], source.curve[key]) for key in draws)
        }
        if differing:
            differing[_posterior_of(form_of(source.study, {}))] = source.curve
        return StudyModel(source.study, {name: _Outline.of(d) for name, d in differing.items()})

    def chain(self, values: Values, form: Form | None = None) -> Chain:
        """The chain in this form, or else in the one that the values name."""
        return self.in_form(self.as_drawn(values), form or form_of(self.study, values))

    def as_drawn(self, values: Values) -> Chain:
        """The chain in the first form. With nothing uncertain, it can afford more trains."""
        chain = chain_of(self.study, values, form_of(self.study, {}))
        certain = not (self.study.uncertain or self.study.calibrated)
        return chain.with_batches(FEWEST_BATCHES) if certain else chain

    def in_form(self, chain: Chain, form: Form) -> Chain:
        """A chain of the inputs as they were drawn, in another form. The two share their laws."""
        first, other = _posterior_of(form_of(self.study, {})), _posterior_of(form)
        susceptibility = chain.susceptibility
        if other != first and other in self.outlines:
            susceptibility = self.outlines[first].carried(susceptibility, self.outlines[other])
        return replace(chain, form=form, susceptibility=susceptibility)

    def plateau(self, draws: Mapping[str, Array]) -> Real:
        """The share of devices that can respond, under each draw's own curve."""
        if PLATEAU not in draws:
            return self.study.values.get(PLATEAU, 1.0)
        return self.by_form(draws, lambda chain: {PLATEAU: chain.susceptibility.plateau})[PLATEAU]

    def by_form(
        self,
        draws: Mapping[str, Array],
        work: Callable[[Chain], Mapping[str, Any]],
        columns: int | None = None,
        shared: Values | None = None,
    ) -> dict[str, Array]:
        """Apply ``work`` to the draws of each form, and put its arrays back in the draws' order.

        Each array has one row a draw, and ``columns`` if that is given. ``shared`` values hold for
        every draw, along the columns.
        """
        return self.chains(draws, shared).apply(work, columns)

    def chains(self, draws: Mapping[str, Array], shared: Values | None = None) -> "DrawnChains":
        """The chains of some draws, which keep what they have computed for any further work."""
        count = len(next(iter(draws.values()), [0]))
        keys = [key for key in FORM_KEYS.values() if key in draws]
        codes = np.column_stack([np.zeros(count), *(draws[key] for key in keys)])[:, 1:]
        parts = []
        for code in np.unique(codes, axis=0) if keys else codes[:1]:
            rows = np.flatnonzero((codes == code).all(axis=1))
            values = {name: x[rows, None] for name, x in draws.items()}
            form = form_of(self.study, dict(zip(keys, code, strict=True)))
            parts.append((rows, self.chain({**values, **(shared or {})}, form)))
        return DrawnChains(count, parts)


@dataclass(frozen=True, eq=False)
class DrawnChains:
    """For each form among ``count`` draws: their rows, and a chain with one row for each."""

    count: int
    parts: list[tuple[NDArray[np.intp], Chain]]

    def apply(
        self, work: Callable[[Chain], Mapping[str, Any]], columns: int | None = None
    ) -> dict[str, Array]:
        """As `StudyModel.by_form` does. What ``work`` leaves out for a form is 0."""
        found: dict[str, Array] = {}
        for rows, chain in self.parts:
            for name, array in work(chain).items():
                found.setdefault(name, np.zeros((self.count, columns or 1)))[rows] = array
        return found if columns else {name: array[:, 0] for name, array in found.items()}
