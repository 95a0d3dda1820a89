"""What is shown of the results of `hpmuq.uq`."""

from collections.abc import Iterator

from hpmuq.presentation.figures.uq import uq_figures
from hpmuq.presentation.outline import FigurePlan, Outline, figures_named
from hpmuq.presentation.tables.uq import unseen_sentence, uq_tables
from hpmuq.uq.results import ModelResult

#: They are named after the outputs of the model, so none is known beforehand.
FIGURES: set[str] = set()


def outline(result: ModelResult) -> Outline:
    """What is shown, in order."""
    figures, tables = (
        figures_named(*(name for name, *_ in uq_figures(result))),
        tuple(uq_tables(result)),
    )
    assumptions = (unseen_sentence(result),)
    return Outline({"Results": [*figures, *tables]}, brief=tables[:1], assumptions=assumptions)


def figure_plans(result: ModelResult) -> Iterator[FigurePlan]:
    """The figures, the main one first."""
    return (FigurePlan(*plan) for plan in uq_figures(result))
