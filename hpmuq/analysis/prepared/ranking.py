"""What the sensitivity measures of P_kill,tot mean for the analyst."""

import itertools
from collections.abc import Mapping

from hpmuq.study.schema import KEYS
from hpmuq.uq.records import Estimate, ShapleyEffect, SobolIndex


def by_total(sobol: Mapping[str, SobolIndex] | None) -> dict[str, SobolIndex]:
    """The indices of one output, the largest total index first."""
    return dict(sorted((sobol or {}).items(), key=lambda item: -item[1].total))


def by_elasticity(elasticities: Mapping[str, float]) -> dict[str, float]:
    """The elasticities that can be ranked, the largest in size first. Those of levels cannot."""
    ranked = sorted(elasticities.items(), key=lambda item: -abs(item[1]))
    return {name: value for name, value in ranked if not (name in KEYS and KEYS[name].is_level)}


def ranking_sentence(
    sobol: Mapping[str, SobolIndex],
    elasticities: Mapping[str, float],
    factors: Mapping[str, tuple[str, ...]],
) -> str | None:
    """A sentence on the highest-ranking pair that local and global measures put in other orders."""
    ranked = by_elasticity(elasticities)
    local = {
        label: max(abs(ranked[name]) for name in names)
        for label, names in factors.items()
        if set(names) <= set(ranked)  # a choice of form has none
    }
    for higher, lower in itertools.combinations((n for n in by_total(sobol) if n in local), 2):
        distinct = sobol[higher].total_interval[0] > sobol[lower].total_interval[1]
        if distinct and local[lower] > 1.05 * local[higher]:
            return (
                f"The local and global rankings differ: {lower} has the larger elasticity "
                f"({local[lower]:.2g} against {local[higher]:.2g} in size), but {higher} causes "
                f"more of the variance (total index {sobol[higher].total:.2g} against "
                f"{sobol[lower].total:.2g}). An elasticity is a slope at the medians, and does not "
                "know how uncertain an input is."
            )
    return None


def variance_reductions(
    sobol: Mapping[str, SobolIndex], shapley: Mapping[str, ShapleyEffect]
) -> dict[str, Estimate]:
    """The share by which the variance is expected to fall if one thing were known, largest first.

    For an independent factor that is its first-order index. For one of several dependent inputs it
    includes what knowing it tells of the others.
    """
    found = {name: Estimate(e.alone, e.alone_interval) for name, e in shapley.items()}
    found |= {name: Estimate(i.first, i.first_interval) for name, i in sobol.items()}
    return dict(sorted(found.items(), key=lambda item: -item[1].value))
