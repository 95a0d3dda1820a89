"""Tables of an evaluation."""

from collections.abc import Iterator

import numpy as np

from hpmuq.analysis.evaluation import Evaluation
from hpmuq.presentation.tables.table import Table
from hpmuq.presentation.wording import QUANTITY_NAMES, elasticity, named
from hpmuq.problem.outputs import (
    OUTPUTS,
    P_TOTAL,
)

_MEANING = "An elasticity is the per cent change of an output for one per cent of an input."
_LARGEST = 6


def evaluation_tables(result: Evaluation) -> Iterator[Table]:
    """The closed form, and its elasticities."""
    values = ((label, getattr(result, name, None)) for name, label in QUANTITY_NAMES.items())
    yield Table(
        "The model with uncertain inputs at their medians",
        ("Quantity", "Value"),
        [(label, f"{value:.6g}") for label, value in values if value is not None],
    )
    rows = [
        (named(name), *map(elasticity, each))
        for name in result.elasticities[P_TOTAL.name]
        for each in [[result.elasticities[output][name] for output in OUTPUTS]]
        if np.round(each, 2).any()
    ]
    note = f"{_MEANING} Inputs that are left out have next to none."
    if printed := result.paper_sensitivities:
        note += (
            f" The paper's table differs: {printed['range']:g} for the range holds the attenuation "
            f"fixed, {printed['attenuation_mean']:.3g} is per dB of its mean and "
            f"{printed['attenuation_variance']:.3g} per dB² of its variance."
        )
    columns = ("Input", *(output.label for output in OUTPUTS.values()))
    yield Table("Elasticities", columns, rows, note)


def largest_elasticities(result: Evaluation) -> Table:
    """The inputs that move P_kill,tot most."""
    local = dict(result.elasticities[P_TOTAL.name])
    local.pop("exposure.offset", None)  # a per cent of a level in dB says nothing of its weight
    ranked = sorted(local.items(), key=lambda item: -abs(item[1]))
    rows = [(named(name), elasticity(value)) for name, value in ranked[:_LARGEST]]
    return Table("What moves P_kill,tot most", ("Input", "Elasticity"), rows, _MEANING)
