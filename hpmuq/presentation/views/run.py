"""What is shown of the main job: its stages, its inputs and their provenance."""

from collections.abc import Iterator

from hpmuq.analysis.main_job import Run
from hpmuq.presentation.outline import APPENDIX, CHECKS, FigurePlan, Outline, folded
from hpmuq.presentation.tables.evaluation import evaluation_tables
from hpmuq.presentation.tables.provenance import provenance_tables
from hpmuq.presentation.views import calibration, propagation, sensitivity
from hpmuq.presentation.views.width_split import split_advice, split_sentence

FIGURES = calibration.FIGURES | propagation.FIGURES | sensitivity.FIGURES


def outline(result: Run) -> Outline:
    """What is shown, in order."""
    interval, drivers = (
        propagation.outline(result.propagate),
        sensitivity.outline(result.sensitivity),
    )
    parts = [interval, drivers, *map(calibration.outline, filter(None, [result.calibrate]))]
    sections = dict(next(iter(part.sections.items())) for part in parts)
    if result.calibrate:
        sections["Calibration"].insert(0, parts[-1].answer[0])
    sections[CHECKS] = [item for part in parts for item in part.sections.get(CHECKS, ())]
    sections["Provenance"] = [*provenance_tables(result.provenance)]
    at_medians = folded(evaluation_tables(result.evaluate))
    sections[APPENDIX] = at_medians + drivers.sections[APPENDIX]
    panels = interval.panels + drivers.panels
    answer = interval.answer
    if split := result.width_split:
        answer += (f"{split_sentence(split)} {split_advice(split)}",)
    return Outline(sections, answer, panels, drivers.brief, interval.assumptions)


def figure_plans(result: Run) -> Iterator[FigurePlan]:
    """The figures, the main one first."""
    yield from propagation.figure_plans(result.propagate)
    if result.calibrate:
        yield from calibration.figure_plans(result.calibrate)
    yield from sensitivity.figure_plans(result.sensitivity)
