"""A posterior's curves as medians and intervals."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np

from hpmuq.core.arrays import Array
from hpmuq.core.bands import Spread, band_quantiles
from hpmuq.model.response.curves import CURVES

if TYPE_CHECKING:
    from hpmuq.calibration.posterior import Posterior

#: The percentages of response whose energies are given.
PERCENTAGES = (1, 10, 50, 90)
#: The draws are split into this many runs, whose scatter gives the Monte Carlo errors.
_BATCHES = 8
_GOLDEN = (math.sqrt(5) - 1) / 2


@dataclass(frozen=True)
class Credible(Spread):
    """A posterior median and interval, and the Monte Carlo errors of median, low and high."""

    errors: tuple[float, float, float]


@dataclass(frozen=True)
class Contrast(Credible):
    """The typical threshold of one class over that of another."""

    numerator: str
    denominator: str


@dataclass(frozen=True)
class Curve:
    """The posterior of a response curve; the threshold and the energies are in J."""

    threshold: Credible
    slope: Credible
    #: By percentage: the energy of one pulse to which so many of those that can respond do.
    energies: dict[str, Credible] = field(default_factory=dict, kw_only=True)
    #: The share that can respond, if counts show that not all can.
    plateau: Credible | None = field(default=None, kw_only=True)


def curves_at(
    posterior: "Posterior", level: str, probability: float, curve: str | None = None
) -> dict[str, Curve]:
    """The curve of each class, source or device, under one response curve or under them all.

    Without a ``curve``, the threshold and the slope are those of the main form, and the energies
    are averaged over the forms by their weights.
    """

    def summaries(draws: Mapping[str, Array]) -> dict[str, Credible]:
        return dict(zip(draws, credibles(draws.values(), probability), strict=True))

    if not (thresholds := posterior.by_label(f"{level}_threshold", curve)):
        return {}
    of_curves = {curve: 1.0} if curve else posterior.curve_weights()
    of_kinds = ({} if curve else posterior.randomness_weights()) or {posterior.record.randomness: 1}
    forms = {(c, kind): a * b for c, a in of_curves.items() for kind, b in of_kinds.items()}
    # Each draw is taken from one form. These are spread evenly along the chains.
    shape = np.shape(list(thresholds.values()))
    turns = np.searchsorted(np.cumsum(list(forms.values()))[:-1], np.arange(shape[1]) * _GOLDEN % 1)
    mixed = np.empty((2, *shape))
    for index, form in enumerate(forms):
        for own, name in zip(mixed, ("threshold", "slope"), strict=True):
            draws = posterior.by_label(f"{level}_{name}", *form).values()
            own[:, turns == index] = np.array(list(draws))[:, turns == index]
    energies = {}
    for percent in PERCENTAGES:
        scores = np.array([CURVES[name].inverse(percent / 100) for name, _ in forms])[turns]
        values = mixed[0] * np.exp(np.clip(scores / mixed[1], -230, 230))
        energies[str(percent)] = summaries(dict(zip(thresholds, values, strict=True)))
    threshold, slope = summaries(thresholds), summaries(posterior.by_label(f"{level}_slope", curve))
    plateaus = posterior.by_label(f"{level}_plateau", curve)
    plateau = summaries({name: draws for name, draws in plateaus.items() if draws.min() < 1})
    return {
        name: Curve(
            threshold[name],
            slope[name],
            energies={percent: found[name] for percent, found in energies.items()},
            plateau=plateau.get(name),
        )
        for name in thresholds
    }


def contrasts_of(posterior: "Posterior", probability: float) -> dict[str, Contrast]:
    """The later over the earlier of each two classes, from paired draws."""
    draws = posterior.by_label("typical_threshold")
    pairs = list(combinations(posterior.record.reports.classes()[:-1], 2))
    ratios = credibles((draws[later] / draws[earlier] for earlier, later in pairs), probability)
    return {
        f"{later} / {earlier}": Contrast(**vars(ratio), numerator=later, denominator=earlier)
        for (earlier, later), ratio in zip(pairs, ratios, strict=True)
    }


def credibles(series: Iterable[Array], level: float) -> list[Credible]:
    """The summary of each series of draws; all have one length."""
    draws, points = np.array(list(series)), band_quantiles(level)
    if not len(draws):
        return []
    batches = draws[:, : draws.shape[1] // _BATCHES * _BATCHES].reshape(len(draws), _BATCHES, -1)
    # Sorting first is several times faster than what `quantile` does to unsorted draws.
    each = np.log(np.quantile(np.sort(batches), points, axis=-1))
    overall = np.quantile(np.sort(draws), points, axis=-1)
    errors = each.std(axis=-1, ddof=1) / math.sqrt(_BATCHES) * overall
    return [
        Credible(median, (low, high), tuple(error))
        for (median, low, high), error in zip(overall.T.tolist(), errors.T.tolist(), strict=True)
    ]
