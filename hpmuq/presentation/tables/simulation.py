"""The table of a simulation."""

from collections.abc import Iterator

from hpmuq.analysis.simulation.command import Compared, Simulation
from hpmuq.messages.digits import supported
from hpmuq.presentation.tables.table import Table
from hpmuq.presentation.wording import (
    QUANTITY_NAMES,
    percent,
    with_interval,
)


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
