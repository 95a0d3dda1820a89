"""The posterior of the shared parameters, with the sources and their devices integrated out.

The sampler moves normal scores. Those of the scales stand for quantiles of their priors. Those of
the centres stand for quantiles of the posterior that they would have, given the scales, if each
source's likelihood were its normal summary. So there is no funnel for the sampler to fall into.
"""

import math
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any

import numba
import numpy as np
from numba.extending import register_jitable
from scipy import special

from hpmuq.calibration.population import Draws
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
from hpmuq.calibration.sampling.mixtures import Places
from hpmuq.calibration.sampling.normal_algebra import (
    FLAT,
    between_sources,
    drawn,
    observed,
    seen_from,
    times,
    widened,
)
from hpmuq.calibration.settings import (
    CLASS_SPREAD,
    DEVICE_SPREAD,
    ERRORS,
    EXPONENT_MEAN,
    EXPONENT_SD,
    QUANTITIES,
    TAIL_FREEDOM,
    Settings,
)
from hpmuq.compute.machine_code import machine_code
from hpmuq.core.arrays import Array

#: Where each parameter stands among the scores and among the values. Pairs are of `QUANTITIES`.
SPREAD, CLASSES, DEVICES, ERRORS_AT, CORRELATION, EXPONENT, OVERALL, TYPICAL = (
    0,
    2,
    4,
    6,
    9,
    10,
    11,
    13,
)
_NO_ERROR = len(ERRORS)
#: The ln tail weights over which heavy tails are summed. The sum is good to 0.3 %.
_LOG_TAIL_WEIGHTS = np.arange(-10.8, 2.1, 0.8)
_STEP = 1e-6


@register_jitable
def _scales(z: Array, priors: Array, tied: Array, values: Array) -> float:
    """Fill in the scales, and return the ln density that the change of variables adds."""
    for at in range(ERRORS_AT):  # the quantile of a half-Student-t law with 4 degrees of freedom
        tail = max(math.erfc(z[at] / 2**0.5) / 2, 1e-20)
        cosine = (tail * (2 - tail)) ** 0.5
        angle = math.atan2(max(math.erfc(-z[at] / 2**0.5) / 2, 1e-12), cosine) / 3
        values[at] = 2 * (2 * math.sin(2 * angle) * math.sin(angle) / cosine) ** 0.5
    added = 0.0
    for at in range(2):
        # Many estimates fix spread and error together, and neither alone. So the score stands for
        # their joint size, which keeps the sampler off that curved ridge.
        own = tied[at]
        if own >= 0:
            share = 1 / (1 + (priors[own, 0] * math.exp(priors[own, 1] * z[own])) ** 2)
            square = values[at] ** 2
            added += math.log(share) / 2 + 2.5 * math.log((4 + square) / (4 + share * square))
            values[at] *= share**0.5
    for at in range(ERRORS_AT):
        values[at] *= priors[at, 0]
    for at in range(ERRORS_AT, CORRELATION):
        error = priors[at, 0] * math.exp(priors[at, 1] * z[at]) * values[int(priors[at, 3])]
        values[at] = (priors[at, 2] ** 2 + error**2) ** 0.5
    values[CORRELATION] = math.erf(z[CORRELATION] / 2**0.5) * (1 - 1e-9)
    values[EXPONENT] = priors[EXPONENT, 0] + priors[EXPONENT, 1] * z[EXPONENT]
    return added


@register_jitable
def _component(rows: Array, start: int, end: int, values: Array) -> Any:
    """The likelihood of a source's curve under one component, its devices integrated out."""
    source = device = FLAT
    for at in range(start, end):
        error = int(rows[at, ERROR])
        variance = rows[at, VARIANCE] + (values[ERRORS_AT + error] ** 2 if error < _NO_ERROR else 0)
        value = rows[at, VALUE] - rows[at, H1] * values[EXPONENT] * rows[at, WIDTH]
        device = times(device, observed(rows[at, H1], rows[at, H2], value, variance))
        if at + 1 == end or rows[at + 1, DEVICE] != rows[at, DEVICE]:
            if values[DEVICES] > 0:
                device = widened(device, (values[DEVICES] ** 2, 0.0, values[DEVICES + 1] ** 2))
            source, device = times(source, device), FLAT
    return source


@register_jitable
def _row(table: Array, at: int) -> Any:
    return table[at, 0], table[at, 1], table[at, 2], table[at, 3], table[at, 4], table[at, 5]


def _evaluate(
    scores: Array,
    values: Array,
    densities: Array,
    sums: Array,
    summaries: Array,
    model: tuple[Array, ...],
) -> None:
    """For each row of scores: the parameters, and the ln likelihood with the ln of the Jacobian."""
    priors, tied, tails, anchors, classes, origins, firsts, starts, log_weights, rows = model
    heavy, extra = len(tails) > 1, (priors[OVERALL, 2], priors[OVERALL + 1, 2])
    for point in range(len(scores)):
        z, v = scores[point], values[point]
        total = _scales(z, priors, tied, v)
        # Upwards: what the sources' summaries say of each class, counted from its anchor.
        for own in range(len(anchors)):
            for part in range(6):
                sums[own, part] = 0.0
        spread = between_sources(v[SPREAD], v[SPREAD + 1], v[CORRELATION], 1.0, extra)
        for source in range(len(classes)):
            own, first = classes[source], firsts[source]
            f = widened(_component(rows, starts[first], starts[first + 1], v), spread)
            f = seen_from(f, anchors[own, 0] - origins[source], anchors[own, 1])
            weight = 1.0
            if heavy:  # a source far from its class pulls less
                weight = 6 / (4 + f[1] ** 2 / (f[3] + 1e-9) + f[2] ** 2 / (f[5] + 1e-9))
            for part in range(6):
                summaries[source, part] = weight * f[part]
                sums[own, part] += weight * f[part]
        whole, apart = FLAT, (v[CLASSES] ** 2, 0.0, v[CLASSES + 1] ** 2)
        for own in range(len(anchors)):
            dx, dy = anchors[0, 0] - anchors[own, 0], anchors[0, 1] - anchors[own, 1]
            whole = times(whole, seen_from(widened(_row(sums, own), apart), dx, dy))
        # Downwards: the centres.
        x, y = priors[OVERALL, 0] - anchors[0, 0], priors[OVERALL + 1, 0] - anchors[0, 1]
        prior = (priors[OVERALL, 1], 0.0, priors[OVERALL + 1, 1])
        total += seen_from(widened(whole, prior), x, y)[0]
        x, y = drawn(whole, x, y, prior, z[OVERALL], z[OVERALL + 1])
        v[OVERALL], v[OVERALL + 1] = x + anchors[0, 0], y + anchors[0, 1]
        for own in range(len(anchors)):
            at, x, y = (
                TYPICAL + 2 * own,
                v[OVERALL] - anchors[own, 0],
                v[OVERALL + 1] - anchors[own, 1],
            )
            x, y = drawn(_row(sums, own), x, y, apart, z[at], z[at + 1])
            v[at], v[at + 1] = x + anchors[own, 0], y + anchors[own, 1]
        # Each mixture takes the place of its summary.
        for source in range(len(classes)):
            own, first, last = classes[source], firsts[source], firsts[source + 1]
            if last == first + 1 and not heavy:
                continue
            x, y, largest, mass = v[TYPICAL + 2 * own], v[TYPICAL + 2 * own + 1], -np.inf, 0.0
            for at in range(min(first + 1, last - 1), last):
                f = _component(rows, starts[at], starts[at + 1], v)
                f = seen_from(f, x - origins[source], y)
                for tail in range(len(tails)):
                    s = between_sources(
                        v[SPREAD], v[SPREAD + 1], v[CORRELATION], tails[tail, 0], extra
                    )
                    term = log_weights[at] + tails[tail, 1] + widened(f, s)[0]
                    if term > largest:
                        largest, mass = term, mass * math.exp(largest - term) + 1
                    else:
                        mass += math.exp(term - largest)
            summary = seen_from(_row(summaries, source), x - anchors[own, 0], y - anchors[own, 1])
            total += largest + math.log(mass) - summary[0]
        densities[point] = total


@cache
def _kernel() -> Any:
    """Numba watches this file alone, so touch it after a change to `normal_algebra`."""
    table, reals, places = numba.float64[:, ::1], numba.float64[::1], numba.int64[::1]
    model = numba.types.Tuple(
        [table, places, table, table, places, reals, places, places, reals, table]
    )
    return machine_code(_evaluate, (table, table, reals, table, table, model), error_model="numpy")


@dataclass(frozen=True, eq=False)
class MarginalPosterior:
    """The approximate likelihood of the shared parameters' scores, whose prior is normal."""

    sources: list[SourceLikelihood]
    settings: Settings
    classes: int
    has_devices: bool
    #: Whether the file has one source. The centre is then integrated out too.
    alone: bool

    def without(self, index: int) -> "MarginalPosterior":
        """The same, with one source left out."""
        return replace(self, sources=self.sources[:index] + self.sources[index + 1 :])

    @property
    def size(self) -> int:
        """The number of scores."""
        return TYPICAL + 2 * self.classes

    @cached_property
    def moved(self) -> Places:
        """The places of the scores that the likelihood depends on. The others keep their prior."""
        rows = np.concatenate([source.summary for source in self.sources])
        several = self.classes > 1
        mixed = self.settings.heavy_tails or any(len(s.components) > 1 for s in self.sources)
        used = [True, True, several, several, self.has_devices, self.has_devices]
        used += [error in rows[:, ERROR] for error in range(len(ERRORS))]
        used += [True, bool(rows[:, WIDTH].any()), *[mixed and not self.alone] * 2]
        return np.flatnonzero(used + [mixed and several] * 2 * self.classes)

    @cached_property
    def tails(self) -> Array:
        """Rows of a tail weight and its ln probability."""
        logs = _LOG_TAIL_WEIGHTS if self.settings.heavy_tails else np.zeros(1)
        chances = special.log_softmax(TAIL_FREEDOM / 2 * (logs - np.exp(logs)))
        return np.column_stack([np.exp(logs), chances])

    @property
    def extra(self) -> list[float]:
        """The variances of the centre that count as those of the source."""
        return [self.alone * getattr(self.settings, name).sigma_ln ** 2 for name in QUANTITIES]

    @cached_property
    def _arrays(self) -> tuple[Array, ...]:
        priors, centres = np.zeros((TYPICAL, 4)), [getattr(self.settings, q) for q in QUANTITIES]
        levels = (1.0, CLASS_SPREAD * (self.classes > 1), DEVICE_SPREAD * self.has_devices)
        priors[:ERRORS_AT, 0] = np.outer(levels, [prior.spread_ln for prior in centres]).ravel()
        priors[EXPONENT, :2], tied = (EXPONENT_MEAN, EXPONENT_SD), np.array([-1, -1])
        for at, (name, quantity) in reversed(list(enumerate(ERRORS.items(), ERRORS_AT))):
            error, of = getattr(self.settings, name), QUANTITIES.index(quantity)
            priors[at] = error.ratio, error.sigma_ln, error.floor, of
            tied[of] = at if at in self.moved else tied[of]
        for at, (prior, extra) in enumerate(zip(centres, self.extra, strict=True), OVERALL):
            priors[at, :3] = math.log(prior.median), prior.sigma_ln**2 - extra, extra

        classes = np.array([source.class_index for source in self.sources], np.int64)
        origins = np.array([(source.origin, source.slope) for source in self.sources])
        members = [origins[classes == index] for index in range(self.classes)]
        anchors = np.array([np.median(own if len(own) else origins, axis=0) for own in members])
        # A source lists its summary, and then its components if they are not just that.
        parts = [
            [(0.0, s.summary), *(zip(s.log_weights, s.components, strict=True))][
                : None if len(s.components) > 1 else 1
            ]
            for s in self.sources
        ]
        log_weights, rows = zip(*(part for own in parts for part in own), strict=True)
        firsts, starts = (np.cumsum([0, *map(len, each)]) for each in (parts, rows))
        listed = (origins[:, 0], firsts, starts, np.array(log_weights), np.concatenate(rows))
        return tuple(
            map(np.ascontiguousarray, (priors, tied, self.tails, anchors, classes, *listed))
        )

    def evaluate(self, scores: Array) -> tuple[Array, Array]:
        """The ln likelihood of each row of scores, and the parameters that it stands for."""
        densities, values = np.empty(len(scores)), np.empty(scores.shape)
        work = np.empty((self.classes, 6)), np.empty((len(self.sources), 6))
        _kernel()(np.ascontiguousarray(scores), values, densities, *work, self._arrays)
        return np.fmax(densities, -np.inf), values

    @cached_property
    def _steps(self) -> Array:
        return np.vstack([np.zeros(self.size), _STEP * np.eye(self.size)[self.moved]])

    def with_gradient(self, moved: Array) -> tuple[float, Array]:
        """The ln posterior of the `moved` scores, and its gradient by forward differences.

        An error in the gradient only slows NUTS down; it does not change what is sampled.
        """
        point = np.zeros(self.size)
        point[self.moved] = moved
        densities = self.evaluate(point + self._steps)[0]
        return densities[0] - moved @ moved / 2, (densities[1:] - densities[0]) / _STEP - moved

    def named(self, values: Array) -> Draws:
        """Rows of parameters by name."""
        found = {name: values[:, at] for at, name in enumerate(ERRORS, ERRORS_AT)}
        found |= {"correlation": values[:, CORRELATION], "exponent": values[:, EXPONENT]}
        places = {"spread": SPREAD} | ({"device_spread": DEVICES} if self.has_devices else {})
        places |= {"class_spread": CLASSES, "overall": OVERALL} if self.classes > 1 else {}
        for index, name in enumerate(QUANTITIES):
            found |= {f"{name}_{level}": values[:, at + index] for level, at in places.items()}
            found[f"{name}_typical"] = values[:, TYPICAL + index :: 2]
        return found
