"""Tables of an evaluation."""

from collections.abc import Iterator

from hpmuq.analysis.evaluation import Evaluation
from hpmuq.presentation.tables.table import Table
from hpmuq.presentation.wording import QUANTITY_NAMES
from hpmuq.problem.outputs import (
    OUTPUTS,
    P_TOTAL,
)


def evaluation_tables(result: Evaluation) -> Iterator[Table]:
    """The closed form, and its elasticities."""
    named = ((label, getattr(result, name, None)) for name, label in QUANTITY_NAMES.items())
    yield Table(
        "The closed form, with uncertain inputs at their medians",
        ("Quantity", "Value"),
        [(label, f"{value:.6g}") for label, value in named if value is not None],
    )
    rows = [
        (name, *(f"{round(value, 7) + 0:.4g}" for value in values))
        for name in result.elasticities[P_TOTAL.name]
        if any(values := [result.elasticities[output][name] for output in OUTPUTS])
    ]
    note = "Per cent change of the output for one per cent of the input. Inputs left out have none."
    if printed := result.paper_sensitivities:
        note += (
            f" The paper's table differs: {printed['range']:g} for the range holds the attenuation "
            f"fixed, {printed['attenuation_mean']:.3g} is per dB of its mean and "
            f"{printed['attenuation_variance']:.3g} per dB² of its variance."
        )
    columns = ("Input", *(output.label for output in OUTPUTS.values()))
    yield Table("Elasticities", columns, rows, note)
