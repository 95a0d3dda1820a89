"""What is shown of each kind of result, and in which order, in the terminal and on the page.

Each kind imports its own tables, so that a quick command does not load the slow libraries.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from hpmuq.presentation.tables.table import Table
from hpmuq.problem.methods import other_methods
from hpmuq.results.base import Result


@dataclass(frozen=True)
class FigureNamed:
    """The place of a figure, if the result has one of this name."""

    name: str


#: The section of further tables, which only the page shows.
APPENDIX = "Appendix"
#: A sentence, a table or a figure.
Item = str | Table | FigureNamed


@dataclass(frozen=True)
class Outline:
    """``summary`` opens the output, and ``assumptions`` follow the warnings."""

    sections: dict[str, list[Item]]
    summary: tuple[str, ...] = ()
    assumptions: tuple[str, ...] = ()
    #: The figures of the first screen.
    opening: tuple[FigureNamed, ...] = ()


def _figures(*names: str) -> list[Item]:
    return [FigureNamed(name) for name in names]


def _calibration(result: Any) -> Outline:
    from hpmuq.presentation.tables.calibration import calibration_tables, check_tables

    curve, sources = calibration_tables(result)
    return Outline(
        {
            "Calibration": [FigureNamed("response"), curve, FigureNamed("sources"), sources],
            "Checks": [*check_tables(result), FigureNamed("predictive")],
        }
    )


def _propagation(result: Any) -> Outline:
    from hpmuq.presentation.headline import bounds_sentence, forms_sentence, interval_sentence
    from hpmuq.presentation.tables.forms import form_tables
    from hpmuq.presentation.tables.propagation import propagation_tables, validation_tables

    body = [
        FigureNamed("dwell"),
        *propagation_tables(result),
        *form_tables(result.form, result.forms),
        *_figures("distribution", "energy"),
    ]
    sections: dict[str, list[Any]] = {"Propagation": body, "Checks": [*validation_tables(result)]}
    summary = (interval_sentence(result), forms_sentence(result.form, result.forms))
    assumptions = (bounds_sentence(result),)
    return Outline(sections, tuple(filter(None, summary)), assumptions, (FigureNamed("forms"),))


def _sensitivity(result: Any) -> Outline:
    from hpmuq.presentation.headline import drivers_sentence
    from hpmuq.presentation.tables.sensitivity import further_tables, main_tables

    body = [FigureNamed("indices"), *filter(None, [result.ranking]), *main_tables(result)]
    sections: dict[str, list[Any]] = {
        "Sensitivity": body
        + _figures("dwell_indices", *(method.name for method in other_methods())),
        "Checks": _figures("convergence"),
        APPENDIX: [*further_tables(result)],
    }
    return Outline(sections, tuple(filter(None, [drivers_sentence(result)])))


def _run(result: Any) -> Outline:
    from hpmuq.presentation.tables.evaluation import evaluation_tables
    from hpmuq.presentation.tables.provenance import provenance_tables, study_tables

    stages = (result.calibrate, result.propagate, result.sensitivity)
    parts = [outline_of(stage) for stage in stages if stage]
    inputs, settings = study_tables(result.provenance)
    sections: dict[str, list[Item]] = {"Inputs": [inputs]}
    for part in parts:
        title, items = next(iter(part.sections.items()))
        sections[title] = items
    for title in ("Checks", APPENDIX):
        sections[title] = [item for part in parts for item in part.sections.get(title, ())]
    sections["Provenance"] = [*provenance_tables(result.provenance), settings]
    sections[APPENDIX] = [*evaluation_tables(result.evaluate), *sections.pop(APPENDIX)]
    summary = tuple(sentence for part in parts for sentence in part.summary)
    assumptions = tuple(each for part in parts for each in part.assumptions)
    return Outline(sections, summary, assumptions, tuple(f for part in parts for f in part.opening))


def _evaluation(result: Any) -> Outline:
    from hpmuq.presentation.headline import forms_sentence
    from hpmuq.presentation.tables.evaluation import evaluation_tables
    from hpmuq.presentation.tables.forms import form_tables

    tables = (*evaluation_tables(result), *form_tables(result.form, result.forms))
    summary = tuple(filter(None, [forms_sentence(result.form, result.forms)]))
    body: list[Item] = [*tables, FigureNamed("elasticities")]
    return Outline({"Results": body}, summary, opening=(FigureNamed("forms"),))


def _simulation(result: Any) -> Outline:
    from hpmuq.presentation.tables.simulation import simulation_tables

    return Outline({"Results": [*simulation_tables(result), FigureNamed("simulation")]})


def _sweep(result: Any) -> Outline:
    from hpmuq.presentation.tables.sweep import sweep_tables

    return Outline({"Results": [*sweep_tables(result), *_figures(*reversed(result.outputs))]})


def _comparison(result: Any) -> Outline:
    from hpmuq.presentation.tables.comparison import comparison_tables

    return Outline({"Results": [*comparison_tables(result)]})


def _reproduction(result: Any) -> Outline:
    from hpmuq.presentation.tables.reproduction import reproduction_tables

    figures = _figures(*(chart.name for chart in result.charts))
    return Outline({"Tables": [*reproduction_tables(result)], "Figures": figures})


def _of_uq(result: Any) -> Outline:
    from hpmuq.presentation.figures.uq import uq_figures
    from hpmuq.presentation.tables.uq import unseen_sentence, uq_tables

    figures = _figures(*(name for name, *_ in uq_figures(result)))
    return Outline({"Results": [*figures, *uq_tables(result)]}, (), (unseen_sentence(result),))


_OUTLINES: dict[str, Callable[[Any], Outline]] = {
    "run": _run,
    "calibration": _calibration,
    "propagation": _propagation,
    "sensitivity": _sensitivity,
    "evaluation": _evaluation,
    "simulation": _simulation,
    "sweep": _sweep,
    "comparison": _comparison,
    "reproduction": _reproduction,
}


def outline_of(result: Result) -> Outline:
    """Return the outline of any result."""
    return _OUTLINES.get(result.kind, _of_uq)(result)
