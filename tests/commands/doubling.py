"""A command from outside the package: its result, its function and its view, in one module."""

from dataclasses import dataclass

import hpmuq
from hpmuq.presentation.outline import FigureNamed, Outline, single

FIGURES = {"doubled"}


@dataclass(frozen=True, kw_only=True, repr=False)
class Doubling(hpmuq.Result):
    pulses: float

    def _rows(self):
        return ["counted"], [{"counted": "pulses", "number": self.pulses}]


def double(study, *, times=1):
    point = hpmuq.evaluate(study)
    return Doubling(title=study.title, warnings=point.warnings, pulses=point.pulses * 2**times)


def outline(result):
    return Outline(
        {"Results": [FigureNamed("doubled")]}, (f"That makes {result.pulses:g} pulses.",)
    )


def figure_plans(result):
    yield single("doubled", "One bar.", lambda ax: ax.bar([0], [result.pulses]))
