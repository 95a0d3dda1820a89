"""Which figures a result has. A figure is one or more named plots, each on an axis of its own."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

from matplotlib.axes import Axes

from hpmuq.analysis.calibration import Calibration
from hpmuq.analysis.compare import Comparison, shown_labels
from hpmuq.analysis.evaluation import Evaluation
from hpmuq.analysis.main_job import Run
from hpmuq.analysis.prepared.methods import other_methods
from hpmuq.analysis.prepared.outputs import P_TOTAL
from hpmuq.analysis.propagation import Propagation
from hpmuq.analysis.reproduction.command import Reproduction
from hpmuq.analysis.sensitivities import Sensitivity, indices_of
from hpmuq.analysis.simulation.command import Simulation
from hpmuq.analysis.sweeps import Sweep
from hpmuq.core.result import Result
from hpmuq.presentation.drivers import drivers_of
from hpmuq.presentation.figures import (
    calibration,
    evaluation,
    forms,
    propagation,
    reproduction,
    sensitivity,
    simulation,
    sweep,
)
from hpmuq.presentation.figures.uq import uq_figures
from hpmuq.presentation.wording import OUTPUT_NAMES, percent
from hpmuq.uq.results import ModelResult

_HALF_WIDTH = 4.8  # of a figure that stands beside another on the first screen


@dataclass(frozen=True)
class FigurePlan:
    """A figure. Its ``caption`` is also its text alternative; its size is in inches."""

    name: str
    caption: str
    plots: dict[str, Callable[[Axes], None]]
    height: float = 3.6
    columns: int = 1
    share_rows: bool = False
    width: float = 7.0


def _single(
    name: str, caption: str, draw: Callable[[Axes], None], height: float = 3.6
) -> FigurePlan:
    return FigurePlan(name, caption, {name: draw}, height)


def figure_plans(result: Result) -> list[FigurePlan]:
    """The figures of a result, the main one first."""
    match result:
        case Run():
            parts = (result.propagate, result.calibrate, result.sensitivity)
            return [plan for part in parts if part for plan in figure_plans(part)]
        case Calibration():
            return list(_of_calibration(result))
        case Propagation():
            return list(_of_propagation(result))
        case Sensitivity():
            return list(_of_sensitivity(result))
        case Sweep():
            return list(_of_sweep(result))
        case Evaluation():
            caption = "Bars of the elasticities of P_kill,tot, the largest first."
            draw = partial(evaluation.elasticities, result=result)
            return [_single("elasticities", caption, draw, 4.4), *_of_forms(result)]
        case Simulation():
            caption = "Each simulated quantity over its closed form, with its interval."
            return [_single("simulation", caption, partial(simulation.ratios, result=result))]
        case Comparison() if sweep.can_overlay(result.sweeps):
            caption = "P_kill,tot of each sweep, with its credible band."
            shown = shown_labels(result)
            sweeps = {shown[label]: each for label, each in result.sweeps.items()}
            return [_single("sweeps", caption, partial(sweep.overlay, sweeps=sweeps))]
        case Reproduction():
            return list(_of_reproduction(result))
        case ModelResult():
            return [FigurePlan(*plan) for plan in uq_figures(result)]
    return []


def _of_calibration(result: Calibration) -> Iterator[FigurePlan]:
    level, count = percent(result.level), len(result.sources)
    yield _single(
        "response",
        f"The response curve over the reports. The narrow {level} band is that of the typical "
        "device, and the wide one that of a new device.",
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
        "Where each reported value falls in what the prior (left) and the posterior (right) "
        "predict. About 95 % of a new source's values should lie in the band.",
        {
            f"{w}_predictive": partial(calibration.predictive, result=result, which=w)
            for w in ("prior", "posterior")
        },
        height=3.2,
        columns=2,
        share_rows=True,
    )


def _of_propagation(result: Propagation) -> Iterator[FigurePlan]:
    caption = "P_kill,tot against dwell time: the median, and the band over what is not known."
    yield _single("dwell", caption, partial(propagation.dwell, result=result))
    caption = "The median and the credible interval of P_kill,tot. Each tick is one percentile."
    yield _single("interval", caption, partial(propagation.interval, result=result), 1.05)
    yield from _of_forms(result)
    if result.percentiles[0] < result.percentiles[-1]:
        caption = "The probability, over what is not known, that P_kill,tot exceeds each value."
        yield _single(
            "distribution", caption, partial(propagation.distribution, result=result), 3.0
        )
    caption = (
        "The energy received. The curve is the scatter between pulses, which the closed form "
        "integrates. The band is the lack of knowledge of that curve. The two are never pooled."
    )
    yield _single("energy", caption, partial(propagation.energy, result=result))


def _of_forms(result: Evaluation | Propagation) -> Iterator[FigurePlan]:
    if result.forms:
        shown = "value" if isinstance(result, Evaluation) else "median and credible interval"
        caption = f"The {shown} of P_kill,tot in each form of the model. This study's is shaded."
        draw = partial(forms.forms, listed=result.form, rows=result.forms)
        height = 0.9 + 0.17 * len(result.forms)
        yield FigurePlan("forms", caption, {"forms": draw}, height, width=_HALF_WIDTH)


def _of_sensitivity(result: Sensitivity) -> Iterator[FigurePlan]:
    if found := result.sobol.get(P_TOTAL.name):
        yield FigurePlan(
            "indices",
            "Global Sobol indices of P_kill,tot with their intervals (left), beside its local "
            "elasticities (right).",
            {
                "indices": partial(sensitivity.indices, result=result),
                "elasticities": partial(sensitivity.elasticities, result=result),
            },
            height=1.5 + 0.45 * len(found),
            columns=2,
            share_rows=True,
        )
        caption = "The largest total indices and their intervals, as the samples double."
        yield _single("convergence", caption, partial(sensitivity.convergence, result=result))
        if result.over_dwell:
            caption = "The largest total indices and their intervals, against the dwell time."
            draw = partial(sensitivity.over_dwell, result=result, found=result.over_dwell)
            yield _single("dwell_indices", caption, draw)
    for method in other_methods():
        if other := indices_of(result, method.name, P_TOTAL.name):
            draw = partial(sensitivity.measure, result=result, method=method)
            yield _single(
                method.name, f"{method.bars} of each input.", draw, 1.3 + 0.4 * len(other)
            )
    if drivers := drivers_of(result):
        caption = f"The inputs that drive P_kill,tot, by {drivers.measure}."
        height = 1.0 + 0.38 * min(len(drivers.values), sensitivity.MOST_DRIVERS)
        plots: dict[str, Callable[[Axes], None]] = {
            "drivers": partial(sensitivity.drivers, found=drivers)
        }
        yield FigurePlan("drivers", caption, plots, height, width=_HALF_WIDTH)


def _of_sweep(result: Sweep) -> Iterator[FigurePlan]:
    over = " and ".join(axis.name for axis in result.axes)
    parts = ("median", "low", "high") if result.samples > 1 else ("median",)
    for output in reversed(result.outputs):
        caption = f"{OUTPUT_NAMES[output]} against {over}."
        if len(result.axes) == 1:
            yield _single(output, caption, partial(sweep.line, result=result, output=output))
            continue
        plots: dict[str, Callable[[Axes], None]] = {
            output if part == "median" else f"{output}_{part}": partial(
                sweep.surface, result=result, output=output, part=part
            )
            for part in parts
        }
        if len(parts) > 1:
            caption += f" The median, then the ends of the {percent(result.level)} interval."
        yield FigurePlan(output, caption, plots, height=1 + 2.4 * len(parts))


def _of_reproduction(result: Reproduction) -> Iterator[FigurePlan]:
    for each in result.charts:
        count = len(each.panels)
        plots: dict[str, Callable[[Axes], None]] = {
            f"{each.name}_{place + 1}" if place else each.name: partial(
                reproduction.panel, data=panel
            )
            for place, panel in enumerate(each.panels)
        }
        yield FigurePlan(
            each.name, each.caption, plots, 6.4 if count > 2 else 3.6, min(count, 2), True
        )
