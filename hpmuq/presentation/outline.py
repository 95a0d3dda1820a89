"""What is shown of each kind of result, and in which order, in the terminal and on the page.

Each kind imports its own tables, so that a quick command does not load the slow libraries.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

from hpmuq.analysis.prepared.methods import other_methods
from hpmuq.core.result import Result
from hpmuq.presentation import headline
from hpmuq.presentation.tables.table import Table


@dataclass(frozen=True)
class FigureNamed:
    """The place of a figure, if the result has one of this name."""

    name: str


@dataclass(frozen=True)
class Highlight:
    """A sentence of the first screen, and the name of the figure that shows it."""

    sentence: str
    figure: str


#: A sentence, a table or a figure.
Item = str | Table | FigureNamed
_CHECKS, _APPENDIX = "Checks", "Appendix"


@dataclass(frozen=True)
class Outline:
    """The ``answer`` and the ``panels`` come first, then the warnings and the ``assumptions``.

    The page goes on with the ``sections``. The terminal has only the ``brief`` tables, unless it is
    asked for the details.
    """

    sections: dict[str, list[Item]]
    answer: tuple[str, ...] = ()
    panels: tuple[Highlight, ...] = ()
    brief: tuple[Table, ...] = ()
    assumptions: tuple[str, ...] = ()


def _figures(*names: str) -> list[Item]:
    return [FigureNamed(name) for name in names]


def _folded(tables: Iterable[Table]) -> list[Item]:
    return [replace(table, folded=True) for table in tables]


def _forms_panel(result: Any) -> tuple[Highlight, ...]:
    sentence = headline.forms_sentence(result.form, result.forms)
    return (Highlight(sentence, "forms"),) if sentence else ()


def _calibration(result: Any) -> Outline:
    from hpmuq.presentation.tables.calibration import calibration_tables, check_tables

    (curve, sources), (checks, *further) = calibration_tables(result), check_tables(result)
    sections: dict[str, list[Item]] = {
        "Calibration": [
            FigureNamed("response"),
            curve,
            FigureNamed("sources"),
            *_folded([sources]),
        ],
        _CHECKS: [checks, *_folded(further), FigureNamed("predictive")],
    }
    return Outline(sections, (headline.calibration_sentence(result),), brief=(curve,))


def _propagation(result: Any) -> Outline:
    from hpmuq.presentation.tables.forms import form_tables
    from hpmuq.presentation.tables.propagation import propagation_tables, validation_tables

    outputs, more = propagation_tables(result)
    body: list[Item] = [FigureNamed("dwell"), outputs]
    body += _folded([more, *form_tables(result.form, result.forms)])
    body += _figures("distribution", "energy")
    return Outline(
        {"Propagation": body, _CHECKS: [*validation_tables(result)]},
        (headline.interval_sentence(result),),
        _forms_panel(result),
        (outputs, more),
        (headline.bounds_sentence(result),),
    )


def _sensitivity(result: Any) -> Outline:
    from hpmuq.presentation.tables.sensitivity import driver_tables, further_tables, main_tables

    body: list[Item] = [FigureNamed("indices"), *filter(None, [result.ranking])]
    body += main_tables(result)
    body += _figures("dwell_indices", *(method.name for method in other_methods()))
    sections = {
        "Sensitivity": body,
        _CHECKS: _figures("convergence"),
        _APPENDIX: _folded(further_tables(result)),
    }
    panel = Highlight(headline.drivers_sentence(result), "drivers")
    return Outline(sections, panels=(panel,), brief=tuple(driver_tables(result)))


def _run(result: Any) -> Outline:
    from hpmuq.presentation.tables.evaluation import evaluation_tables
    from hpmuq.presentation.tables.provenance import provenance_tables, study_tables

    interval, drivers = _propagation(result.propagate), _sensitivity(result.sensitivity)
    parts = [interval, drivers, *map(_calibration, filter(None, [result.calibrate]))]
    sections = dict(next(iter(part.sections.items())) for part in parts)
    if result.calibrate:
        sections["Calibration"].insert(0, parts[-1].answer[0])
    uncertain, fixed, settings = study_tables(result.provenance)
    sections["Inputs"] = [*([uncertain] if uncertain.rows else []), *_folded([fixed])]
    sections[_CHECKS] = [item for part in parts for item in part.sections.get(_CHECKS, ())]
    sections["Provenance"] = [*provenance_tables(result.provenance), *_folded([settings])]
    at_medians = _folded(evaluation_tables(result.evaluate))
    sections[_APPENDIX] = at_medians + drivers.sections[_APPENDIX]
    panels = interval.panels + drivers.panels
    return Outline(sections, interval.answer, panels, drivers.brief, interval.assumptions)


def _evaluation(result: Any) -> Outline:
    from hpmuq.presentation.tables.evaluation import evaluation_tables, largest_elasticities
    from hpmuq.presentation.tables.forms import form_tables

    body: list[Item] = [FigureNamed("elasticities"), *evaluation_tables(result)]
    body += form_tables(result.form, result.forms)
    answer = (headline.value_sentence(result),)
    brief = (largest_elasticities(result.elasticities),)
    return Outline({"Results": body}, answer, _forms_panel(result), brief)


def _simulation(result: Any) -> Outline:
    from hpmuq.presentation.tables.simulation import simulation_table

    body: list[Item] = [FigureNamed("simulation"), simulation_table(result)]
    brief = (simulation_table(result, outputs_only=True),)
    return Outline({"Results": body}, (headline.simulation_sentence(result),), brief=brief)


def _sweep(result: Any) -> Outline:
    from hpmuq.presentation.tables.sweep import FEW_POINTS, sweep_table

    body = [*_figures(*reversed(result.outputs)), sweep_table(result)]
    brief = (sweep_table(result, FEW_POINTS),)
    return Outline({"Results": body}, (headline.sweep_sentence(result),), brief=brief)


def _comparison(result: Any) -> Outline:
    from hpmuq.presentation.tables.comparison import comparison_tables

    tables = tuple(comparison_tables(result))
    body: list[Item] = [FigureNamed("sweeps"), *tables]
    return Outline({"Results": body}, (headline.comparison_sentence(result),), brief=tables)


def _reproduction(result: Any) -> Outline:
    from hpmuq.presentation.tables.reproduction import reproduction_tables

    claims, quadrature = reproduction_tables(result)
    verdicts = Table(
        claims.title, ("Claim", "Verdict"), [(c.claim, c.verdict) for c in result.claims]
    )
    sections: dict[str, list[Item]] = {
        "Claims": [claims],
        "Figures": [*_figures(*(chart.name for chart in result.charts)), quadrature],
    }
    return Outline(sections, (headline.reproduction_sentence(result),), brief=(verdicts,))


def _of_uq(result: Any) -> Outline:
    from hpmuq.presentation.figures.uq import uq_figures
    from hpmuq.presentation.tables.uq import unseen_sentence, uq_tables

    figures, tables = _figures(*(name for name, *_ in uq_figures(result))), tuple(uq_tables(result))
    assumptions = (unseen_sentence(result),)
    return Outline({"Results": [*figures, *tables]}, brief=tables[:1], assumptions=assumptions)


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
