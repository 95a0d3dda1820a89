"""Tables of an evaluation."""

from collections.abc import Iterator, Mapping

import numpy as np

from hpmuq.analysis.evaluation import Evaluation
from hpmuq.analysis.prepared.outputs import OUTPUTS, P_TOTAL
from hpmuq.analysis.prepared.ranking import by_elasticity
from hpmuq.presentation.tables.table import Table
from hpmuq.presentation.wording import QUANTITY_NAMES, elasticity, in_words, named

_MEANING = "An elasticity is the per cent change of an output for one per cent of an input."
_LARGEST = 6


def evaluation_tables(result: Evaluation) -> Iterator[Table]:
    """The closed form, and its elasticities."""
    values = ((label, getattr(result, name, None)) for name, label in QUANTITY_NAMES.items())
    if result.persistence:  # each source then has a ρ of its own
        values = (pair for pair in values if pair[0] != QUANTITY_NAMES["rho"])
    yield Table(
        "The model with uncertain inputs at their medians",
        ("Quantity", "Value"),
        [(label, f"{value:.6g}") for label, value in values if value is not None],
    )
    shown = {
        name: each
        for name in result.elasticities[P_TOTAL.name]
        for each in [[result.elasticities[output][name] for output in OUTPUTS]]
        if np.round(each, 2).any()
    }
    rows = [(named(name), *map(elasticity, each)) for name, each in shown.items()]
    note = f"{_MEANING} Inputs that are left out have next to none."
    for name in shown.keys() - by_elasticity(result.elasticities[P_TOTAL.name]):
        note += (
            f" The {in_words(name)} is a logarithm with an arbitrary zero, so its row does not "
            "compare with the others."
        )
    if printed := result.paper_sensitivities:
        note += (
            f" The paper's table differs: {printed['range']:g} for the range holds the attenuation "
            f"fixed, {printed['attenuation_mean']:.3g} is per dB of its mean and "
            f"{printed['attenuation_variance']:.3g} per dB² of its variance."
        )
    columns = ("Input", *(output.label for output in OUTPUTS.values()))
    yield Table("Elasticities", columns, rows, note)


def largest_elasticities(elasticities: Mapping[str, Mapping[str, float]]) -> Table:
    """The inputs that move P_kill,tot most."""
    ranked = list(by_elasticity(elasticities[P_TOTAL.name]).items())
    rows = [(named(name), elasticity(value)) for name, value in ranked[:_LARGEST]]
    return Table("What moves P_kill,tot most", ("Input", "Elasticity"), rows, _MEANING)
