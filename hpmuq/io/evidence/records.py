"""Reported evidence on a response curve. Energies are in joules."""

import html
from dataclasses import dataclass
from typing import Any, Literal

from hpmuq.core.encoding import json_object
from hpmuq.core.errors import InputError, suggest
from hpmuq.core.text import printable
from hpmuq.core.warnings import ResultWarning
from hpmuq.io.evidence.meanings import assumptions_of, meaning_of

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
_MOST_SHOWN = 200  # reports, when printed or in a notebook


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

    @property
    def meaning(self) -> str:
        """What the row is taken to mean, in a sentence."""
        return meaning_of(self)

    def energies(self) -> list[float]:
        """Every energy that the report gives, but for the 0 of a control."""
        plain = [value for name in ENERGIES if (value := getattr(self, name))]
        return plain + [point.value for point in self.points]


@dataclass(frozen=True, repr=False)
class Reports:
    """The reports of a file, with how it was read. Printed or in a notebook, they are a table."""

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

    @property
    def assumptions(self) -> tuple[str, ...]:
        """What is taken for granted where the rows are silent."""
        return tuple(assumptions_of(self.rows))

    def in_words(self) -> tuple[list[str], list[list[str]]]:
        """The headings and the rows of a table of the reports, without columns that say nothing."""
        columns = {
            "Row": [str(row.row) for row in self.rows],
            "Source": [row.source for row in self.rows],
            "Device": [row.device for row in self.rows],
            "Class": [row.class_name.replace(ALL_CLASSES, "") for row in self.rows],
            "Kind": [str(row.kind) for row in self.rows],
            "Taken to mean": [row.meaning for row in self.rows],
            "Note": [row.note for row in self.rows],
        }
        filled = {heading: cells for heading, cells in columns.items() if any(cells)}
        return list(filled), [list(cells) for cells in zip(*filled.values(), strict=True)]

    def to_dict(self) -> dict[str, Any]:
        """What ``calibrate --check --json`` prints: the fields, with the words for them."""
        content = json_object("reports", self)
        for entry, row in zip(content["rows"], self.rows, strict=True):
            entry["meaning"] = row.meaning
        return content | {"assumptions": list(self.assumptions)}

    def _shown(self) -> tuple[list[list[str]], list[str]]:
        """The first rows under their headings, and the sentences that follow them."""
        headings, rows = self.in_words()
        rest = [f"And {len(rows) - _MOST_SHOWN:,} more."] if len(rows) > _MOST_SHOWN else []
        warnings = [f"Warning: {warning.message}" for warning in self.warnings]
        return [headings, *rows[:_MOST_SHOWN]], [*rest, *self.assumptions, *warnings]

    def __repr__(self) -> str:
        table, sentences = self._shown()
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        lines = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in table)
        return "\n".join(map(printable, (f"Reports: {self.file}", *lines, *sentences)))

    def _repr_html_(self) -> str:
        def each(tag: str, texts: list[str], style: str = "") -> str:
            return "".join(f"<{tag}{style}>{html.escape(text)}</{tag}>" for text in texts)

        (headings, *rows), sentences = self._shown()
        left = ' style="text-align: left"'
        body = "".join(f"<tr>{each('td', row, left)}</tr>" for row in rows)
        return (
            f"<p>{each('strong', [self.file])}</p><table><thead><tr>{each('th', headings, left)}"
            f"</tr></thead><tbody>{body}</tbody></table><ul>{each('li', sentences)}</ul>"
        )
