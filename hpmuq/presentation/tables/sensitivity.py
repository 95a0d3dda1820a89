"""Tables of a sensitivity analysis."""

from collections.abc import Callable, Iterator
from typing import Any

from hpmuq.analysis.sensitivities import Sensitivity
from hpmuq.presentation.tables.table import Table
from hpmuq.presentation.wording import OUTPUT_NAMES, percent, share
from hpmuq.problem.ranking import by_total
from hpmuq.uq.records import SobolIndex


def _both(index: SobolIndex) -> tuple[str, str]:
    return share(index.first, index.first_interval), share(index.total, index.total_interval)


def _optional(value: float | None) -> str:
    return "" if value is None else f"{value:.2f}"


# measure: its title, its columns, the cells of an index, and a note
_OTHERS: dict[str, tuple[str, tuple[str, ...], Callable[[Any], tuple[str, ...]], str]] = {
    "groups": ("Sobol indices of groups", ("First", "Total"), _both, ""),
    "shapley": (
        "Shapley effects",
        ("Effect",),
        lambda i: (share(i.effect, i.effect_interval),),
        "Shares of the variance that sum to 1, also for dependent inputs.",
    ),
    "morris": (
        "Morris screening",
        ("μ*", "μ", "σ"),
        lambda i: (share(i.mu_star, i.mu_star_interval), _optional(i.mu), _optional(i.sigma)),
        "In standard deviations of the output.",
    ),
    "pawn": (
        "PAWN indices",
        ("Median", "Largest", "Dummy"),
        lambda i: tuple(map(_optional, (i.median, i.maximum, i.dummy))),
        "An input without effect scores about the dummy's value.",
    ),
    "delta": (
        "Delta indices",
        ("δ", "Dummy"),
        lambda i: (share(i.delta, i.delta_interval), _optional(i.dummy)),
        "An input without effect scores about the dummy's value.",
    ),
}


def main_tables(result: Sensitivity) -> Iterator[Table]:
    """The measures of P_kill,tot."""
    yield from _measures(result, "p_total", OUTPUT_NAMES["p_total"])
    yield from _pairs(result)
    if result.measure_next:
        yield Table(
            "What to measure next",
            ("If this were known", "Expected fall in the variance of P_kill,tot"),
            [(label, share(e.value, e.interval)) for label, e in result.measure_next.items()],
            "As a share of the present variance.",
        )


def _measures(result: Sensitivity, output: str, name: str) -> Iterator[Table]:
    if result.sobol.get(output):
        yield _side_by_side(result, output, name)
    for measure, (title, columns, cells, note) in _OTHERS.items():
        if indices := getattr(result, measure).get(output):
            rows = [(label, *cells(index)) for label, index in indices.items()]
            yield Table(f"{title}: {name}", ("Input", *columns), rows, note)


def further_tables(result: Sensitivity) -> Iterator[Table]:
    """The measures of the other outputs, and of the quantities that were expanded."""
    yield from _measures(result, "p_pulse", OUTPUT_NAMES["p_pulse"])
    yield from _measures(result, "mean_energy", "mean energy")
    if result.expansion:
        yield Table(
            "Sobol indices of the expanded quantities, from the coefficients",
            ("Expanded quantity", "Input", "First", "Total"),
            [
                (OUTPUT_NAMES[quantity], label, f"{found.first:.3f}", f"{found.total:.3f}")
                for quantity, shares in result.expansion.coefficients.items()
                for label, found in (shares or {}).items()
            ],
            "These belong to the transformed quantities, not to P_kill,tot.",
        )


def _side_by_side(result: Sensitivity, output: str, name: str) -> Table:
    expanded = (result.expansion.sampled[output] if result.expansion else None) or {}
    rows = [
        (
            label,
            "; ".join(f"{result.elasticities[output][n]:.3g}" for n in result.factors[label]),
            *_both(index),
            f"{expanded[label].first:.2f}, {expanded[label].total:.2f}" if expanded else "–",
        )
        for label, index in by_total(result.sobol[output]).items()
    ]
    note = (
        f"SALib's estimators on {result.samples['sobol']:,} base samples of the "
        f"{'exact model' if result.model == 'exact' else 'expansion'}, with "
        f"{percent(result.level)} confidence intervals. The last column samples the expansion."
    )
    for label, names in result.factors.items():
        if len(names) > 1:
            note += f" {label} stands for {' and '.join(names)}, which are dependent."
    columns = ("Input", "Elasticity", "Sobol first", "Sobol total", "Expansion: first, total")
    return Table(f"Local and global sensitivity: {name}", columns, rows, note)


def _pairs(result: Sensitivity) -> Iterator[Table]:
    by_first = result.second_order.get("p_total") or {}
    pairs = [(f"{a} × {b}", e) for a, others in by_first.items() for b, e in others.items()]
    if pairs:
        strongest = sorted(pairs, key=lambda pair: -pair[1].value)[:5]
        rows = [(label, share(e.value, e.interval)) for label, e in strongest]
        yield Table("Strongest interactions: P_kill,tot", ("Pair", "Second-order index"), rows)
