"""Tables of simulations, sweeps, comparisons, the reproduction and provenance."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import TYPE_CHECKING

from hpmuq.common.digits import supported
from hpmuq.report.tables.table import Table
from hpmuq.report.wording import (
    OUTPUT_NAMES,
    QUANTITY_NAMES,
    described,
    input_label,
    percent,
    with_interval,
)
from hpmuq.study.schema import KEYS

if TYPE_CHECKING:
    from hpmuq.analysis.compare import Comparison, Entry
    from hpmuq.analysis.provenance import Provenance
    from hpmuq.analysis.reproduction.whole import Reproduction
    from hpmuq.analysis.simulation.comparison import Compared, Simulation
    from hpmuq.analysis.sweeps import Sweep

_MOST_POINTS = 60
_THRESHOLDS = ("typical.threshold", "new_unit.threshold")


def simulation_tables(result: Simulation) -> Iterator[Table]:
    """The closed form beside the simulation."""
    yield Table(
        f"Simulation in {result.mode} mode: {result.trains:,} dwells, {result.pulses:,} pulses",
        ("Quantity", "Closed form", f"Simulated ({percent(result.level)} interval)", "Difference"),
        [
            (label, f"{found.closed_form:.6g}", *_simulated(found))
            for name, label in QUANTITY_NAMES.items()
            if (found := result.quantities.get(name))
        ],
        "The intervals are from a bootstrap over batches of dwells.",
    )


def _simulated(found: Compared) -> tuple[str, str]:
    low, high = found.interval
    if found.simulated is None or found.difference is None or found.standard_error is None:
        return (
            f"at most {high:.2g}" if low == 0 else f"at least 1 − {1 - low:.2g}",
            "too few events",
        )
    if found.standard_error <= 1e-12 * abs(found.simulated):
        same = abs(found.difference) <= 1e-12 * abs(found.simulated)
        return f"{found.simulated:.6g}", "0" if same else f"{found.difference:.2g}"
    error = found.standard_error
    simulated = with_interval(found.simulated, found.interval, (error,) * 3)
    return simulated, f"{supported(found.difference, error)} ± {error:.1g}"


def sweep_tables(result: Sweep) -> Iterator[Table]:
    """The first points of a sweep."""
    index, rows = result._rows()
    banded = result.samples > 1

    def cell(row: dict[str, float], name: str) -> str:
        if not banded:
            return f"{row[name]:.4g}"
        return f"{row[name]:.2g} ({row[name + '_low']:.2g} to {row[name + '_high']:.2g})"

    outputs = list(reversed(result.outputs))
    note = f"Medians and {percent(result.level)} intervals over {result.samples:,} draws. " * banded
    if len(rows) > _MOST_POINTS:
        note += f"{len(rows) - _MOST_POINTS:,} more points are in the CSV file and the JSON."
    yield Table(
        "Sweep",
        (*map(input_label, index), *(OUTPUT_NAMES[name] for name in outputs)),
        [
            (*(f"{row[name]:.6g}" for name in index), *(cell(row, name) for name in outputs))
            for row in rows[:_MOST_POINTS]
        ],
        note,
    )


def comparison_tables(result: Comparison) -> Iterator[Table]:
    """The results, and the keys in which their studies differ."""

    def cell(entry: Entry | None) -> str:
        if entry is None:
            return "–"
        if entry.interval is None:
            return f"{entry.value:.4g}"
        return with_interval(entry.value, entry.interval, entry.errors)

    rows = [("Title", *result.titles.values())]
    for name, entries in result.quantities.items():
        label = OUTPUT_NAMES.get(name, name + " (J)" * (name in _THRESHOLDS))
        rows.append((label, *(cell(entries.get(each)) for each in result.titles)))
    yield Table("Medians and intervals", ("", *result.titles), rows)
    if result.differences:
        rows = [
            (key, *(values.get(label) or "–" for label in result.titles))
            for key, values in result.differences.items()
        ]
        yield Table("Where the studies differ", ("Key", *result.titles), rows)


def reproduction_tables(result: Reproduction) -> Iterator[Table]:
    """The claims, and the table of quadrature errors."""

    def numbers(values: tuple[float, ...]) -> str:
        return ", ".join(f"{v:.4g}" for v in values[:3]) + ", …" * (len(values) > 3)

    yield Table(
        "Claims",
        ("Claim", "Printed", "Computed", "Verdict", "Reason"),
        [
            (c.claim, numbers(c.printed), numbers(c.computed), c.verdict, c.reason)
            for c in result.claims
        ],
    )
    yield Table(
        "Convergence of the Gauss–Hermite rule (δ = −0.4, β = 6)",
        ("σ_lnE", "Nodes", "ε_GH printed", "ε_GH computed", "ε_MC computed"),
        [
            (
                f"{r.sigma:g}",
                str(r.nodes),
                f"{r.printed:.3e}",
                f"{r.error:.3e}",
                f"{r.simulation_error:.1e}",
            )
            for r in result.quadrature
        ],
        "ε_MC depends on the random numbers, so it cannot match the paper digit for digit.",
    )


def study_tables(provenance: Provenance) -> tuple[Table, Table]:
    """The model's inputs as they were typed, the uncertain ones first; and the settings."""
    rows = [
        (name, _readable(text), described(name) if name in KEYS else "")
        for name, text in sorted(provenance.study.items(), key=lambda item: "dist =" not in item[1])
        if name not in ("title", "format", "seed")
    ]
    settings = [row for row in rows if row[0].startswith(("calibration.", "analysis."))]
    inputs, columns = [row for row in rows if row not in settings], ("Key", "Value", "Meaning")
    return Table("Values and distributions", columns, inputs), Table("Settings", columns, settings)


def _readable(typed: str) -> str:
    """Write ``{ dist = "uniform", low = 1, high = 3 }`` as ``uniform: low 1, high 3``."""
    law = re.fullmatch(r'{ dist = "(\w+)", (.*) }', typed)
    return (f"{law[1]}: {law[2].replace(' = ', ' ')}" if law else typed).replace('"', "")


def provenance_tables(provenance: Provenance) -> Iterator[Table]:
    """Digests, seed and versions."""
    rows = [("Study, SHA-256 of its keys and values", provenance.study_sha256)]
    rows += [(f"{name}, SHA-256", digest) for name, digest in provenance.data.items()]
    rows.append(("Seed", str(provenance.seed)))
    rows.append(("Versions", ", ".join(f"{n} {v}" for n, v in provenance.versions.items())))
    yield Table("Study, data and software", ("Item", "Value"), rows)
