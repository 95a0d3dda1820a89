"""Each source's curve given the shared parameters, weighed against its true likelihood.

For each draw of the shared parameters, a few candidates come from the approximate model, and one is
kept in proportion to true over approximate likelihood. The mean of those ratios weighs the draw
itself. The weighted draws are then those of the true posterior, however rough the approximation.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hpmuq.calibration.evidence.arrangement import CurveForm, Series
from hpmuq.calibration.population import Draws
from hpmuq.calibration.sampling import normal_algebra as algebra
from hpmuq.calibration.sampling.approximation import (
    DEVICE,
    ERROR,
    H1,
    H2,
    VALUE,
    VARIANCE,
    WIDTH,
    SourceLikelihood,
)
from hpmuq.calibration.sampling.marginal import MarginalPosterior
from hpmuq.calibration.sampling.mixtures import chosen, log_sum
from hpmuq.calibration.sampling.tables import log_normal_prior, tested_at
from hpmuq.calibration.settings import ERRORS, QUANTITIES
from hpmuq.core.arrays import Array


@dataclass(frozen=True)
class SourceDraws:
    """Arrays with a row for each draw. Curves have the columns ln threshold and ln slope."""

    curve: Array
    tail_weight: Array
    devices: dict[int, Array]
    #: The effects of each series' counts, by name.
    effects: dict[tuple[Series, str], Array]
    #: The ln of each draw's weight, and the variance that one candidate would leave in it.
    log_weight: Array
    noise: float


class Conditional:
    """The approximate law of one source, given draws of the shared parameters.

    Its arrays have the axes draw and component.
    """

    def __init__(
        self, marginal: MarginalPosterior, source: SourceLikelihood, shared: Draws
    ) -> None:
        self.source, self.shared, self.marginal = source, shared, marginal
        self.centre = [shared[f"{name}_typical"][:, [source.class_index]] for name in QUANTITIES]
        self.centre[0] = self.centre[0] - source.origin
        sds = [shared.get(f"{name}_device_spread") for name in QUANTITIES]
        first, second = (0.0 if sd is None else sd[:, None] ** 2 for sd in sds)
        self.within = (first, 0.0, second)
        self.devices = dict.fromkeys((series.device for series in source.series), algebra.FLAT)
        errors: list[Any] = [*(shared[name][:, None] for name in ERRORS), 0.0]
        for rows in source.components.transpose(1, 2, 0):
            device, width, error = rows[[DEVICE, WIDTH, ERROR], 0]
            value = rows[VALUE] - (rows[H1] * width * shared["exponent"][:, None] if width else 0)
            each = algebra.observed(
                rows[H1], rows[H2], value, rows[VARIANCE] + errors[int(error)] ** 2
            )
            self.devices[device] = algebra.times(self.devices[device], each)
        self.whole = algebra.FLAT
        for own in self.devices.values():
            own = algebra.widened(own, self.within) if marginal.has_devices else own
            self.whole = algebra.times(self.whole, own)
        centred = algebra.seen_from(self.whole, *self.centre)
        #: For each draw, the ln weight of each tail weight and, within that, of each component.
        self.terms = np.hstack(
            [
                algebra.widened(centred, self.spread(weight))[0] + source.log_weights + chance
                for weight, chance in marginal.tails
            ]
        )

    def spread(self, tail_weight: Any) -> Any:
        """The covariance of the source about its centre."""
        names = (*(f"{name}_spread" for name in QUANTITIES), "correlation")
        scales = (self.shared[name][:, None] for name in names)
        return algebra.between_sources(*scales, tail_weight, self.marginal.extra)

    def log_likelihood(self) -> Array:
        """The approximate ln likelihood of each draw, with the source integrated out."""
        return log_sum(self.terms)

    def draw(self, form: CurveForm, candidates: int, rng: np.random.Generator) -> SourceDraws:
        """Draw so many candidates for each draw, and keep one."""
        source, shape = self.source, (len(self.terms), candidates)
        tail, component = divmod(chosen(self.terms, rng.random(shape)), len(source.components))
        weight, draw = self.marginal.tails[tail, 0], np.arange(shape[0])[:, None]

        def picked(likelihood: Any, centre: Any, covariance: Any) -> Any:
            full = (shape[0], len(source.components))
            own = tuple(np.broadcast_to(part, full)[draw, component] for part in likelihood)
            return algebra.drawn(own, *centre, covariance, *rng.standard_normal((2, *shape)))

        curve = picked(self.whole, self.centre, self.spread(weight))
        devices = {
            device: picked(own, curve, self.within) if self.marginal.has_devices else curve
            for device, own in self.devices.items()
        }
        ratios = np.zeros(shape)
        effects: dict[tuple[Series, str], Array] = {}
        if not source.exact:
            ratios, effects = self._log_ratios(form, devices, rng)
        kept = (draw[:, 0], chosen(ratios, rng.random((shape[0], 1)))[:, 0])
        mean = log_sum(ratios) - math.log(candidates)

        def absolute(pair: Any) -> Array:
            return np.column_stack([pair[0][kept] + source.origin, pair[1][kept]])

        return SourceDraws(
            absolute(curve),
            weight[kept],
            {device: absolute(own) for device, own in devices.items()},
            {key: values.reshape(shape)[kept] for key, values in effects.items()},
            mean,
            float(np.exp(ratios - mean[:, None]).var(axis=1, ddof=1).mean())
            if candidates > 1
            else 0,
        )

    def _log_ratios(
        self, form: CurveForm, devices: dict[int, Any], rng: np.random.Generator
    ) -> tuple[Array, dict[tuple[Series, str], Array]]:
        """True over approximate ln likelihood of the candidates, and their effects of counts."""
        source, shape = self.source, next(iter(devices.values()))[0].shape
        terms = source.log_weights[:, None, None]
        for device, (x, y) in devices.items():
            c, b1, b2, p11, p12, p22 = (np.atleast_2d(p).T[..., None] for p in self.devices[device])
            terms = terms + c + x * (b1 - p11 / 2 * x - p12 * y) + y * (b2 - p22 / 2 * y)
        ratios = -log_sum(np.moveaxis(terms, 0, -1)).ravel()
        effects: dict[tuple[Series, str], Array] = {}
        errors = {name: np.repeat(self.shared[name], shape[1])[:, None] for name in ERRORS}
        for series in source.series:
            x, y = devices[series.device]
            x = x + source.origin + series.width * self.shared["exponent"][:, None]
            curves, scores = np.column_stack([x.ravel(), y.ravel()]), np.zeros((x.size, 0))
            if series.effects:
                table = source.tables[series]
                scores, density = table.mixture.completed(curves - table.origin, rng)
                ratios += log_normal_prior(scores) - density
            tested = replace(tested_at(form, curves, scores, series.effects), errors=errors)
            ratios += series.log_likelihood(tested, series.rows)
            effects |= {(series, name): values for name, values in tested.effects.items()}
        return np.fmax(ratios, -1e12).reshape(shape), effects
