"""What is shown of each kind of result, and in which order, in the terminal and on the page.

Each kind imports its own tables, so that a quick command does not load the slow libraries.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from hpmuq.analysis.result import Result
from hpmuq.report.tables import others
from hpmuq.report.tables.point import evaluation_tables
from hpmuq.report.tables.table import Table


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
    """``summary`` opens the output, and ``doubts`` follow the warnings."""

    sections: dict[str, list[Item]]
    summary: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()


def _figures(*names: str) -> list[Item]:
    return [FigureNamed(name) for name in names]


def _calibration(result: Any) -> Outline:
    from hpmuq.report.tables.calibration import calibration_tables, check_tables

    curve, sources = calibration_tables(result)
    return Outline(
        {
            "Calibration": [FigureNamed("response"), curve, FigureNamed("sources"), sources],
            "Checks": [*check_tables(result), FigureNamed("predictive")],
        }
    )


def _propagation(result: Any) -> Outline:
    from hpmuq.report.headline import bounds_sentence, interval_sentence
    from hpmuq.report.tables.propagation import propagation_tables, validation_tables

    body = [FigureNamed("dwell"), *propagation_tables(result), *_figures("distribution", "energy")]
    sections: dict[str, list[Any]] = {"Propagation": body, "Checks": [*validation_tables(result)]}
    return Outline(sections, (interval_sentence(result),), (bounds_sentence(result),))


def _sensitivity(result: Any) -> Outline:
    from hpmuq.report.headline import drivers_sentence
    from hpmuq.report.tables.sensitivity import further_tables, main_tables

    body = [FigureNamed("indices"), *filter(None, [result.ranking]), *main_tables(result)]
    sections: dict[str, list[Any]] = {
        "Sensitivity": body + _figures("shapley", "morris", "pawn", "delta"),
        "Checks": _figures("convergence"),
        APPENDIX: [*further_tables(result)],
    }
    return Outline(sections, tuple(filter(None, [drivers_sentence(result)])))


def _run(result: Any) -> Outline:
    stages = (result.calibrate, result.propagate, result.sensitivity)
    parts = [outline_of(stage) for stage in stages if stage]
    inputs, settings = others.study_tables(result.provenance)
    sections: dict[str, list[Item]] = {"Inputs": [inputs]}
    for part in parts:
        title, items = next(iter(part.sections.items()))
        sections[title] = items
    for title in ("Checks", APPENDIX):
        sections[title] = [item for part in parts for item in part.sections.get(title, ())]
    sections["Provenance"] = [*others.provenance_tables(result.provenance), settings]
    sections[APPENDIX] = [*evaluation_tables(result.evaluate), *sections.pop(APPENDIX)]
    summary = tuple(sentence for part in parts for sentence in part.summary)
    return Outline(sections, summary, tuple(doubt for part in parts for doubt in part.doubts))


def _plain(tables: Callable[[Any], Any], *figures: str) -> Callable[[Any], Outline]:
    return lambda result: Outline({"Results": [*tables(result), *_figures(*figures)]})


_OUTLINES: dict[str, Callable[[Any], Outline]] = {
    "run": _run,
    "calibration": _calibration,
    "propagation": _propagation,
    "sensitivity": _sensitivity,
    "evaluation": _plain(evaluation_tables, "elasticities"),
    "simulation": _plain(others.simulation_tables, "simulation"),
    "sweep": _plain(others.sweep_tables, "p_total", "p_pulse", "mean_energy"),
    "comparison": _plain(others.comparison_tables),
    "reproduction": lambda result: Outline(
        {
            "Tables": [*others.reproduction_tables(result)],
            "Figures": _figures(*(chart.name for chart in result.charts)),
        }
    ),
}


def outline_of(result: Result) -> Outline:
    """Return the outline of any result."""
    return _OUTLINES[result.kind](result)
