"""The table of a simulation."""

from hpmuq.analysis.prepared.outputs import OUTPUTS
from hpmuq.analysis.simulation.command import Compared, Simulation
from hpmuq.core.digits import alike, probabilities, significant
from hpmuq.presentation.tables.table import Table
from hpmuq.presentation.wording import QUANTITY_NAMES, percent

_ROUNDING = 1e-12


def simulation_table(result: Simulation, outputs_only: bool = False) -> Table:
    """Each quantity as computed and as simulated."""
    return Table(
        f"Simulation in {result.mode} mode: {result.trains:,} dwells, {result.pulses:,} pulses",
        ("Quantity", "Computed", f"Simulated ({percent(result.level)} interval)", "Difference"),
        [
            (label, *_cells(found))
            for name, label in QUANTITY_NAMES.items()
            if (found := result.quantities.get(name)) and (name in OUTPUTS or not outputs_only)
        ],
        "The intervals are from a bootstrap over batches of dwells.",
    )


def _cells(found: Compared) -> tuple[str, str, str]:
    low, high = found.interval
    if found.simulated is None or found.difference is None or found.standard_error is None:
        bound = f"at most {high:.2g}" if low == 0 else f"at least 1 − {1 - low:.2g}"
        return probabilities([found.closed_form])[0], bound, "too few events"
    if found.standard_error <= _ROUNDING * abs(found.simulated):
        same = abs(found.difference) <= _ROUNDING * abs(found.simulated)
        difference = "0" if same else significant(found.difference, 2)
        return f"{found.closed_form:.6g}", f"{found.simulated:.6g}", difference
    computed, middle, *ends = alike(
        (found.closed_form, found.simulated, low, high), width=high - low
    )
    relative = abs(found.difference) < abs(found.closed_form)
    difference = f"{100 * found.difference / abs(found.closed_form):+.2f} %" if relative else ""
    difference = difference or significant(found.difference, 2)
    return computed, f"{middle} ({ends[0]} to {ends[1]})", difference
