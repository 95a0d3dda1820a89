"""Reported evidence on a response curve. Energies are in joules."""

from dataclasses import dataclass
from typing import Literal

from hpmuq.core.errors import InputError, suggest
from hpmuq.core.warnings import ResultWarning

Kind = Literal["range", "threshold", "bound", "counts"]

#: The class of reports that name none, and the pool of all classes where there are several.
ALL_CLASSES = "(all)"
#: The fields of a report that hold an energy.
ENERGIES = ("e10", "e90", "threshold", "above", "below", "energy")


@dataclass(frozen=True)
class Report:
    """One row of a reports file. Only the fields of its ``kind`` are set."""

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
    sd_ln: float | None = None

    def energies(self) -> list[float]:
        """Every energy that the report gives, but for the 0 of a control."""
        return [value for name in ENERGIES if (value := getattr(self, name))]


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
