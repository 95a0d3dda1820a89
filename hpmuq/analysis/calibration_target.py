"""The device that a study predicts for, and its draws from a posterior."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from hpmuq.calibration.checks.warnings import curve_warnings, randomness_warnings
from hpmuq.calibration.posterior import Posterior
from hpmuq.calibration.records import device_label
from hpmuq.calibration.settings import QUANTITIES
from hpmuq.core.arrays import Array
from hpmuq.core.errors import InputError, located, suggest
from hpmuq.core.text import listed
from hpmuq.core.warnings import ResultWarning
from hpmuq.io.evidence.records import ALL_CLASSES, Report, Reports
from hpmuq.study.calibration_options import source_named
from hpmuq.study.study import CURVE, PLATEAU, Study
from hpmuq.uq.inputs.sampling import stream

_WIDTH = "transmitter.pulse_width"
#: These warnings are about a device that was not tested.
_OF_UNTESTED = ("single_source", "prior_driven")


@dataclass(frozen=True, eq=False)
class Target:
    """A class's new or typical device, a tested source, or one tested device."""

    study: Study
    class_name: str
    #: One of `hpmuq.calibration.posterior.LEVELS`, and the label there.
    level: str
    label: str
    #: The reports that speak of it most directly.
    reports: Sequence[Report]
    #: Whether it is an untested device of a source that tested several.
    further_device: bool = False

    @property
    def tested(self) -> bool:
        """Whether it is a source or a device of the reports."""
        return self.level in ("source", "device")

    def draws(
        self, posterior: Posterior, forms: Sequence[tuple[str, str]]
    ) -> dict[tuple[str, str], dict[str, Array]]:
        """Under each curve and randomness: the study's inputs, at its own pulse width."""
        width, reference = self.study.medians().get(_WIDTH), posterior.record.pulse_width
        found = {}
        for form in forms:
            own = dict(zip(CURVE, posterior.curves(self.level, self.label, *form), strict=True))
            if self.further_device:
                rng = stream(self.study.seed, "further device")
                for key, name in zip(CURVE, QUANTITIES, strict=True):
                    spread = posterior.draws(f"{name}_device_spread_ln", None, *form)
                    own[key] = own[key] * rng.lognormal(0, spread)
            if width and reference and width != reference:
                exponent = posterior.draws("pulse_width_exponent", None, *form)
                own[CURVE[0]] = own[CURVE[0]] * (width / reference) ** exponent
            plateau = posterior.draws(f"{self.level}_plateau", self.label, *form)
            found[form] = own | ({PLATEAU: plateau} if np.any(plateau < 1) else {})
        return found

    def warnings(self, posterior: Posterior) -> Iterator[ResultWarning]:
        """The posterior's warnings that bear on this device in this study."""
        record, names = posterior.record, self.study.form_names()
        for warning in posterior.warnings(self.class_name, self.study.medians().get(_WIDTH)):
            allowed_for = warning.code == "randomness_undecided" and len(names["randomness"]) > 1
            if not (allowed_for or (self.tested and warning.code in _OF_UNTESTED)):
                yield warning
        fitted = posterior.fitted_curves(f"{self.level}_threshold")
        yield from curve_warnings(record, names["curve"], fitted)
        yield from randomness_warnings(record, names["randomness"])
        if record.pulse_width and _WIDTH in self.study.uncertain:
            message = f"{_WIDTH} is uncertain, but the threshold is that at its median throughout."
            yield ResultWarning("pulse_width_assumed", message, _WIDTH)


def target_of(study: Study, reports: Reports) -> Target:
    """Find the class, source and device that a study names."""
    wanted, source, device, predict = (
        study.options.get(f"susceptibility.{key}")
        for key in ("class", "source", "device", "predict")
    )
    class_name = reports.choose_class(wanted)
    rows = reports.of_class(class_name)
    if source is None and device is None:
        return Target(study, class_name, str(predict), class_name, rows)
    if source is not None:
        with located("susceptibility.source"):
            source = source_named(reports, source)
            if not (rows := [row for row in rows if row.source == source]):
                raise InputError(f"{source} is not of the class {class_name}")
    if device is not None:
        with located("susceptibility.device"):
            rows = _of_device(rows, device)
    first = rows[0]
    own_class = first.class_name if class_name == ALL_CLASSES else class_name
    several = len({r.device for r in reports.rows if r.source == first.source and r.energies()}) > 1
    if several and device is not None:
        return Target(study, own_class, "device", device_label(first.source, first.device), rows)
    return Target(study, own_class, "source", first.source, rows, several and predict == "new_unit")


def _of_device(rows: list[Report], device: str) -> list[Report]:
    own = [row for row in rows if row.device.casefold() == device.casefold() and row.energies()]
    if not own:
        names = list(dict.fromkeys(row.device for row in rows if row.device))
        hint = suggest(device, names) if names else "the reports name none"
        raise InputError(f"there is no tested device '{device}'; {hint}")
    if len(sources := dict.fromkeys(row.source for row in own)) > 1:
        raise InputError(f"{listed(sources)} each have one of that name; set susceptibility.source")
    return own
