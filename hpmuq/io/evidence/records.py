"""Reported evidence on a response curve. Energies are in joules."""

from dataclasses import dataclass
from typing import Literal

from hpmuq.core.errors import InputError, suggest
from hpmuq.core.warnings import ResultWarning

Kind = Literal["range", "threshold", "bound", "counts", "points", "extremes", "mean"]

#: The fields that hold the values of each kind of report. All are set, but for one end of a bound.
KINDS: dict[Kind, tuple[str, ...]] = {
    "range": ("e10", "e90"),
    "threshold": ("threshold",),
    "bound": ("above", "below"),
    "counts": ("energy", "trials", "responses"),
    "points": ("points",),
    "extremes": ("minimum", "maximum", "specimens"),
    "mean": ("mean", "sd", "specimens"),
}
#: The class of reports that name none, and the pool of all classes where there are several.
ALL_CLASSES = "(all)"
#: The fields of a report that hold an energy.
ENERGIES = ("e10", "e90", "threshold", "above", "below", "energy", "minimum", "maximum", "mean")


@dataclass(frozen=True)
class CurvePoint:
    """The energy at which ``percent`` of the specimens respond, or one bound on it.

    Just one of ``energy``, ``above`` and ``below`` is set. ``sd_ln`` is its error, as in `Report`.
    """

    percent: float
    energy: float | None = None
    above: float | None = None
    below: float | None = None
    sd_ln: float | None = None

    @property
    def value(self) -> float:
        """The energy that was reported, whether or not it is a bound."""
        return self.energy or self.above or self.below or 0.0


@dataclass(frozen=True)
class Report:
    """One row of a reports file. Of the values, only those that `KINDS` gives its kind are set."""

    row: int
    source: str
    class_name: str
    kind: Kind
    e10: float | None = None
    e90: float | None = None
    threshold: float | None = None
    above: float | None = None
    below: float | None = None
    energy: float | None = None
    trials: int | None = None
    responses: int | None = None
    #: The sd of the error in the logarithm of each energy, if the row states an error in any form.
    sd_ln: float | None = None
    #: In rising order of ``percent``.
    points: tuple[CurvePoint, ...] = ()
    #: The lowest and the highest of the energies at which ``specimens`` specimens responded.
    minimum: float | None = None
    maximum: float | None = None
    #: The arithmetic mean and the sample sd of those energies.
    mean: float | None = None
    sd: float | None = None
    specimens: int | None = None
    #: The pulses in one trial, or in the train with which the energies were found.
    pulses: int = 1
    #: In seconds. Without it, the pulses had the width at which thresholds are given.
    pulse_width: float | None = None
    #: One of the devices of the source. Rows of a source that name none share one device.
    device: str = ""
    #: What the row's notes say. It is shown, and never changes a number.
    note: str = ""

    def energies(self) -> list[float]:
        """Every energy that the report gives, but for the 0 of a control."""
        plain = [value for name in ENERGIES if (value := getattr(self, name))]
        return plain + [point.value for point in self.points]


@dataclass(frozen=True)
class Reports:
    """The reports of a file, with how it was read."""

    file: str
    sha256: str
    #: The layout that was found: encoding, delimiter, sheet, header row and columns.
    layout: dict[str, str]
    rows: tuple[Report, ...]
    warnings: tuple[ResultWarning, ...]

    def classes(self) -> list[str]:
        """The classes. Several are followed by the pool of them all."""
        names = list(dict.fromkeys(row.class_name for row in self.rows))
        return [*names, ALL_CLASSES] if len(names) > 1 else names

    def of_class(self, name: str) -> list[Report]:
        """The reports of one of the `classes`; the pool has them all."""
        return [row for row in self.rows if name in (row.class_name, ALL_CLASSES)]

    def choose_class(self, name: str | None) -> str:
        """The class of this name in any letter case; without one, the only class or the pool."""
        classes = self.classes()
        found = [c for c in classes if name is None or c.casefold() == name.casefold()]
        if not found:
            hint = "it names none" if classes == [ALL_CLASSES] else suggest(str(name), classes)
            raise InputError(f"{self.file}: there is no class '{name}'; {hint}")
        return found[-1]
