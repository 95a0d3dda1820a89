"""What drives P_kill,tot, by the measures that a sensitivity analysis has."""

from dataclasses import dataclass

from hpmuq.analysis.prepared.methods import METHODS, SOBOL
from hpmuq.analysis.prepared.outputs import P_TOTAL
from hpmuq.analysis.sensitivities import Sensitivity, indices_of


@dataclass(frozen=True)
class Drivers:
    """The value of a ``measure`` for each input, with any interval, the largest first."""

    measure: str
    values: dict[str, tuple[float, tuple[float, float] | None]]


def rests_on_few_draws(result: Sensitivity) -> bool:
    """Whether so few draws carry the variance of P_kill,tot that its shares mean nothing.

    A result of an earlier release does not say which output is meant, so it may be this one.
    """
    return any(
        each.code == "variance_from_few_samples" and each.subject in (P_TOTAL.name, None)
        for each in result.warnings
    )


def drivers_by_each_measure(result: Sensitivity) -> list[Drivers]:
    """The drivers by every measure that P_kill,tot has and that can be trusted."""
    found, few_draws = [], rests_on_few_draws(result)
    for method in METHODS.values():
        if few_draws and method.by_variance:
            continue
        if indices := indices_of(result, method.name, P_TOTAL.name):
            field = "total" if method is SOBOL else next(iter(method.columns))
            ranked = sorted(indices.items(), key=lambda item: -item[1][field])
            values = {label: (each[field], each.get(f"{field}_interval")) for label, each in ranked}
            found.append(Drivers("total Sobol index" if method is SOBOL else method.bars, values))
    return found


def drivers_of(result: Sensitivity) -> Drivers | None:
    """The drivers by the first such measure."""
    return next(iter(drivers_by_each_measure(result)), None)
