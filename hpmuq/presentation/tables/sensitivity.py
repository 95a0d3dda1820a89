"""Tables of a sensitivity analysis."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from hpmuq.analysis.prepared.methods import METHODS, SOBOL, other_methods
from hpmuq.analysis.prepared.outputs import OUTPUTS, P_TOTAL
from hpmuq.analysis.prepared.ranking import by_total
from hpmuq.analysis.sensitivities import Sensitivity, indices_of
from hpmuq.presentation.drivers import Drivers, drivers_by_each_measure, rests_on_few_draws
from hpmuq.presentation.tables.evaluation import largest_elasticities
from hpmuq.presentation.tables.table import Table
from hpmuq.presentation.wording import (
    OUTPUT_NAMES,
    capitalised,
    elasticity,
    in_words,
    named,
    percent,
    share,
)
from hpmuq.uq.records import SobolIndex


def _both(index: SobolIndex) -> tuple[str, str]:
    return share(index.first, index.first_interval), share(index.total, index.total_interval)


def _cell(index: dict[str, Any], field: str) -> str:
    if interval := index.get(f"{field}_interval"):
        return share(index[field], interval)
    return "" if index[field] is None else f"{index[field]:.2f}"


def main_tables(result: Sensitivity) -> Iterator[Table]:
    """The measures of P_kill,tot."""
    yield from _measures(result, P_TOTAL.name, OUTPUT_NAMES[P_TOTAL.name])
    if not any(indices_of(result, method, P_TOTAL.name) for method in METHODS):
        yield largest_elasticities(result.elasticities)
    yield from _pairs(result)
    if result.measure_next:
        yield Table(
            "What to measure next",
            ("If this were known", "Expected fall in the variance of P_kill,tot"),
            [
                (named(label), share(e.value, e.interval))
                for label, e in result.measure_next.items()
            ],
            "As a share of the present variance.",
        )


def _measures(result: Sensitivity, output: str, name: str) -> Iterator[Table]:
    if result.sobol.get(output):
        yield _side_by_side(result, output, name)
    groups = replace(SOBOL, name="groups", title="Sobol indices of groups")
    for method in (groups, *other_methods()):
        if indices := indices_of(result, method.name, output):
            main = "total" if method is groups else next(iter(method.columns))
            rows = [
                (named(label), *(_cell(index, field) for field in method.columns))
                for label, index in sorted(indices.items(), key=lambda item: -item[1][main])
            ]
            columns = ("Input", *method.columns.values())
            yield Table(f"{method.title}: {name}", columns, rows, method.note)


def further_tables(result: Sensitivity) -> Iterator[Table]:
    """The measures of the other outputs, and of the quantities that were expanded."""
    for output in reversed(OUTPUTS.values()):
        if output is not P_TOTAL:
            yield from _measures(result, output.name, output.label)
    if result.expansion:
        yield Table(
            "Sobol indices of the expanded quantities, from the coefficients",
            ("Expanded quantity", "Input", "First", "Total"),
            [
                (OUTPUT_NAMES[quantity], named(label), f"{found.first:.3f}", f"{found.total:.3f}")
                for quantity, shares in result.expansion.coefficients.items()
                for label, found in (shares or {}).items()
            ],
            "These belong to the transformed quantities, not to P_kill,tot.",
        )


def driver_tables(result: Sensitivity) -> Iterator[Table]:
    """The inputs that matter most: by the main measure, or by all if those were asked for."""
    found = drivers_by_each_measure(result)
    match found if result.method == "all" else found[:1]:
        case [] if rests_on_few_draws(result):
            return
        case []:
            yield largest_elasticities(result.elasticities)
        case [only]:
            rows: list[tuple[str, ...]] = [
                (named(label), share(value, interval) if interval else f"{value:.2f}")
                for label, (value, interval) in only.values.items()
            ]
            yield Table("What drives P_kill,tot", ("Input", capitalised(only.measure)), rows)
        case several:
            labels = dict.fromkeys(label for each in several for label in each.values)
            rows = [(named(label), *(_bare(each, label) for each in several)) for label in labels]
            columns = ("Input", *(capitalised(each.measure) for each in several))
            yield Table("What drives P_kill,tot", columns, rows)


def _bare(drivers: Drivers, label: str) -> str:
    return f"{drivers.values[label][0]:.2f}" if label in drivers.values else "–"


def _elasticities(local: dict[str, float], names: tuple[str, ...]) -> str:
    """That of one input, or of each of several by name. A choice of form has none."""
    if len(names) > 1:
        return ", ".join(f"{in_words(n)} {elasticity(local[n])}" for n in names if n in local)
    return elasticity(local[names[0]]) if names[0] in local else "–"


def _side_by_side(result: Sensitivity, output: str, name: str) -> Table:
    local = result.elasticities[output]
    expanded = (result.expansion.sampled[output] if result.expansion else None) or {}
    rows = [
        (
            named(label),
            _elasticities(local, result.factors[label]),
            *_both(index),
            *(f"{getattr(expanded[label], name):.2f}" for name in ("first", "total") if expanded),
        )
        for label, index in by_total(result.sobol[output]).items()
    ]
    note = (
        f"SALib's estimators on {result.samples['sobol']:,} base samples of the "
        f"{'exact model' if result.model == 'exact' else 'expansion'}, with "
        f"{percent(result.level)} confidence intervals."
    )
    if expanded:
        note += " The last two columns sample the expansion."
    for label, names in result.factors.items():
        if len(names) > 1:
            note += f" {label} stands for {' and '.join(names)}, which are dependent."
    columns = ["Input", "Elasticity", "Sobol first", "Sobol total"]
    columns += ["Expansion first", "Expansion total"] if expanded else []
    return Table(f"Local and global sensitivity: {name}", columns, rows, note)


def _pairs(result: Sensitivity) -> Iterator[Table]:
    by_first = result.second_order.get(P_TOTAL.name) or {}
    pairs = [
        (f"{named(a)} × {named(b)}", e) for a, others in by_first.items() for b, e in others.items()
    ]
    if pairs:
        strongest = sorted(pairs, key=lambda pair: -pair[1].value)[:5]
        rows = [(label, share(e.value, e.interval)) for label, e in strongest]
        yield Table("Strongest interactions: P_kill,tot", ("Pair", "Second-order index"), rows)
