"""What is shown of the paper, computed again."""

from collections.abc import Iterator
from functools import partial

from hpmuq.analysis.reproduction.command import Reproduction
from hpmuq.presentation.outline import (
    FigurePlan,
    Item,
    Outline,
    Plots,
    figures_named,
)
from hpmuq.presentation.tables.reproduction import reproduction_tables
from hpmuq.presentation.tables.table import Table

FIGURES = {
    "quadrature",
    "threshold",
    "dwell",
    "histograms",
    "power",
    "diameter",
    "range",
    "elasticities",
}


def outline(result: Reproduction) -> Outline:
    """What is shown, in order."""
    claims, quadrature = reproduction_tables(result)
    verdicts = Table(
        claims.title, ("Claim", "Verdict"), [(c.claim, c.verdict) for c in result.claims]
    )
    sections: dict[str, list[Item]] = {
        "Claims": [claims],
        "Figures": [*figures_named(*(chart.name for chart in result.charts)), quadrature],
    }
    return Outline(sections, (reproduction_sentence(result),), brief=(verdicts,))


def reproduction_sentence(result: Reproduction) -> str:
    """How many of the paper's claims have each verdict."""
    verdicts = [claim.verdict for claim in result.claims]
    counts = ", ".join(f'{verdicts.count(name)} "{name}"' for name in dict.fromkeys(verdicts))
    return (
        f"Against its own equations, the paper's {len(verdicts)} claims get the verdicts: {counts}."
    )


def figure_plans(result: Reproduction) -> Iterator[FigurePlan]:
    """The figures, the main one first."""
    from hpmuq.presentation.figures import reproduction

    for each in result.charts:
        count = len(each.panels)
        plots: Plots = {
            f"{each.name}_{place + 1}" if place else each.name: partial(
                reproduction.panel, data=panel
            )
            for place, panel in enumerate(each.panels)
        }
        yield FigurePlan(
            each.name, each.caption, plots, 6.4 if count > 2 else 3.6, min(count, 2), True
        )
