"""How much of the interval's width more reports could remove, and how much they could not."""

from dataclasses import dataclass

import numpy as np

from hpmuq.analysis.planning.draws import plan_draws
from hpmuq.analysis.planning.known_inputs import known_exactly
from hpmuq.analysis.planning.population import NEW, predicted_device
from hpmuq.analysis.planning.sources import MoreSources
from hpmuq.analysis.planning.widths import Baseline
from hpmuq.study.schema import FORM_KEYS
from hpmuq.study.study import CURVE_LABEL

_DRAWS, _LAWS = 2**13, 512
_RESPONSE_FORM = (FORM_KEYS["curve"], FORM_KEYS["randomness"])


@dataclass(frozen=True)
class WidthSplit:
    """Parts of the width, which add up to it. Each is a median over what may be found."""

    #: ``new_unit``, ``typical`` or ``tested``: whose curve the study takes.
    device: str
    #: What ranges from sources without end would remove.
    more_reports: float
    #: What knowing a new device's threshold and slope would remove besides.
    between_devices: float
    #: What knowing which of the listed curves and kinds of randomness holds would remove besides.
    response_form: float
    #: What the other inputs would still leave.
    other_inputs: float

    @property
    def width(self) -> float:
        """The whole."""
        return self.more_reports + self.between_devices + self.response_form + self.other_inputs


def width_split(baseline: Baseline) -> WidthSplit | None:
    """The split for a calibrated study whose interval has a width."""
    device = predicted_device(baseline.prepared.source)
    if device is None or not baseline.width:
        return None
    choices = [key for key in _RESPONSE_FORM if key in baseline.prepared.inputs.names]
    with_curve = with_population = with_form = known_exactly(baseline, CURVE_LABEL)
    if device == NEW:
        with_population = MoreSources(baseline, plan_draws(baseline, _DRAWS, _LAWS)).without_end()
    if choices:
        with_form = known_exactly(baseline, CURVE_LABEL, *choices)
    medians = (np.median(each.widths) for each in (with_population, with_curve, with_form))
    left = np.minimum.accumulate([baseline.width, *medians, 0.0])
    return WidthSplit(device, *(left[:-1] - left[1:]).tolist())
