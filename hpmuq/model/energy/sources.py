"""The sources of scatter: each is declared here once, and the rest iterates over `SOURCES`."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hpmuq.core.arrays import Array, Real
from hpmuq.model.energy import pointing, quantiles
from hpmuq.model.energy.laws import along
from hpmuq.model.link import kinematics
from hpmuq.model.link.budget import LinkBudget
from hpmuq.model.link.exposure import LN_PER_DB


def _one_score(link: LinkBudget) -> int:
    return 1


@dataclass(frozen=True)
class ScatterSource:
    """Something that makes the pulses differ, by a term of ln E_r.

    Range and rain have neither a ``term`` nor a ``table``: the loss in rain grows with the range,
    so `path` gives their terms together.
    """

    #: Its key under ``[persistence]``, and a name that reads well after "the".
    name: str
    words: str
    #: Whether it scatters at all, in any of a link's cases.
    scatters: Callable[[LinkBudget], bool]
    #: The mean and the variance of the normal term that stands for it in the paper's law.
    moments: Callable[[LinkBudget], tuple[Real, Real]]
    #: Its term at evenly spaced normal scores, along a last axis.
    term: Callable[[LinkBudget, Array], Array] | None = None
    #: The quantiles of that term, as a table of at least a given length.
    table: Callable[[LinkBudget, int], Array] | None = None
    #: How many normal scores drive it. The term of several is a function of their signed length.
    dimensions: Callable[[LinkBudget], int] = _one_score


def _range_moments(link: LinkBudget) -> tuple[Real, Real]:
    """Of the spreading, and of the clear air along the range."""
    mean, variance = kinematics.log_range_moments(link.geometry.range_mean, link.geometry.range_sd)
    loss, loss_variance = link.air_moments
    by_range = loss_variance - link.air.sd**2
    return -2 * mean - LN_PER_DB * loss, 4 * variance + LN_PER_DB**2 * by_range


def _rain_moments(link: LinkBudget) -> tuple[Real, Real]:
    loss, variance = link.rain_moments
    return -LN_PER_DB * loss, LN_PER_DB**2 * variance


def _shadowing_sd(link: LinkBudget) -> Real:
    return LN_PER_DB * np.hypot(link.air.sd, link.shadowing_sd)


def _blocks(link: LinkBudget) -> bool:
    if link.blockage is None:
        return False
    share = link.blockage.probability
    return bool(np.any(share * (1 - share) * link.blockage.loss))


JITTER = ScatterSource(
    "jitter",
    "pointing error",
    scatters=lambda link: bool(np.any(link.jitter)),
    moments=lambda link: (np.log(link.mean_gain / link.boresight_gain), 0.0),
    term=lambda link, z: pointing.log_gain(link.lobe, link.jitter, z),
    table=lambda link, count: pointing.log_gains(link.lobe, link.jitter, link.axes, count),
    dimensions=lambda link: link.axes,
)
RANGE = ScatterSource(
    "range", "range", lambda link: bool(np.any(link.geometry.range_sd)), _range_moments
)
RAIN = ScatterSource("rain", "rain", lambda link: bool(np.any(link.rain_moments[1])), _rain_moments)
SHADOWING = ScatterSource(
    "shadowing",
    "shadowing",
    scatters=lambda link: bool(np.any(_shadowing_sd(link))),
    moments=lambda link: (0.0, _shadowing_sd(link) ** 2),
    term=lambda link, z: along(_shadowing_sd(link)) * z,
    table=lambda link, count: along(_shadowing_sd(link)) * quantiles.scores(count),
)
#: It takes two values, which no normal term and no table can stand for. Every law is that of the
#: clear path, and `Blocked` mixes it with itself.
BLOCKAGE = ScatterSource("blockage", "blockage", _blocks, lambda link: (0.0, 0.0))

#: Every source by name.
SOURCES = {source.name: source for source in (JITTER, RANGE, RAIN, SHADOWING, BLOCKAGE)}
