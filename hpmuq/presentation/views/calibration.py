"""What is shown of a calibration."""

from collections.abc import Iterator
from functools import partial

from hpmuq.analysis.calibration import Calibration
from hpmuq.io.evidence.records import ALL_CLASSES
from hpmuq.presentation.outline import (
    CHECKS,
    FigureNamed,
    FigurePlan,
    Item,
    Outline,
    folded,
    single,
)
from hpmuq.presentation.tables.calibration import calibration_tables, check_tables, further_tables
from hpmuq.presentation.wording import (
    counted,
    percent,
    quantity_interval,
)

FIGURES = {"response", "sources", "predictive"}


def outline(result: Calibration) -> Outline:
    """What is shown, in order."""
    (curve, *sources), (checks, *further) = calibration_tables(result), check_tables(result)
    more = tuple(further_tables(result))
    sections: dict[str, list[Item]] = {
        "Calibration": [
            FigureNamed("response"),
            curve,
            *more,
            FigureNamed("sources"),
            *folded(sources),
        ],
        CHECKS: [checks, *folded(further), FigureNamed("predictive")],
    }
    return Outline(sections, (calibration_sentence(result),), brief=(curve, *more))


def calibration_sentence(result: Calibration) -> str:
    """The curve of a new device, which is what a study uses by default."""
    of = (
        " of any class"
        if result.class_name == ALL_CLASSES
        else f" of the class {result.class_name}"
    )
    of = of if len(result.classes) > 1 else ""
    curve = result.new_unit
    own = sum(source.class_name == result.class_name for source in result.sources.values())
    sources = counted(own or len(result.sources), "source")
    threshold = quantity_interval(curve.threshold.median, curve.threshold.interval, "J")
    slope = quantity_interval(curve.slope.median, curve.slope.interval, "")
    return (
        f"A new device{of} has a threshold of {threshold} and a slope of {slope}, with "
        f"{percent(result.level)} credible intervals from {sources}."
    )


def figure_plans(result: Calibration) -> Iterator[FigurePlan]:
    """The figures, the main one first."""
    from hpmuq.presentation.figures import calibration

    level, count = percent(result.level), len(result.sources)
    yield single(
        "response",
        f"The response curve over the reports. The narrow {level} band is that of the typical "
        "device, and the wide one that of a new device."
        + " Reports of other pulse widths or of trains are carried to this curve, at the medians."
        * any(
            r.pulses > 1 or r.pulse_width not in (None, result.pulse_width)
            for r in result.reports.rows
        ),
        partial(calibration.response, result=result),
    )
    shown = min(count, calibration.MOST_SOURCES)
    which = "each source" if shown == count else f"{shown} of {count} sources, spread by rank"
    yield FigurePlan(
        "sources",
        f"Threshold and slope of {which}: posterior medians with {level} "
        "intervals. An upright stroke is the paper's two-formula estimate.",
        {
            f"source_{q}s": partial(calibration.forest, result=result, quantity=q)
            for q in ("threshold", "slope")
        },
        height=1.5 + 0.2 * shown,
        columns=2,
        share_rows=True,
    )
    yield FigurePlan(
        "predictive",
        "Where each reported value falls in what the prior and the posterior "
        "predict. About 95 % of a new source's values should lie in the band.",
        {
            f"{w}_predictive": partial(calibration.predictive, result=result, which=w)
            for w in ("prior", "posterior")
        },
        height=3.2,
        columns=2,
        share_rows=True,
    )
