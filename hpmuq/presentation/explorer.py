"""The interval by dwell time, form and level: as tables, and as data for the page's controls.

Only stored numbers are shown. A result that has no `Explored` records offers what it has.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from hpmuq.analysis.exploration import Explored, along_the_curve, level_key
from hpmuq.analysis.prepared.outputs import P_TOTAL
from hpmuq.core.digits import probabilities, significant, with_prefix
from hpmuq.core.result import Result
from hpmuq.presentation.basis import Basis, stages_of
from hpmuq.presentation.form_words import form_words, listed_words
from hpmuq.presentation.tables.table import Table
from hpmuq.presentation.wording import percent

_OWN = "This study"
_NEGLIGIBLE = 0.002  # of an interval's high end: a smaller numerical error is not mentioned


@dataclass(frozen=True)
class Explorer:
    """The ``records``, with the study's own form in words, its dwell time and its level."""

    records: tuple[Explored, ...]
    form: str
    dwell: float
    level: str
    uncertain_dwell: bool

    def _caveat(self, dwell: float) -> str:
        if not self.uncertain_dwell or dwell != self.dwell:
            return ""
        return f" {with_prefix(dwell, 's')} stands for the study's uncertain dwell time."

    @property
    def forms(self) -> list[str]:
        """The forms in words, the study's first."""
        return list(dict.fromkeys([_OWN, *map(_form_of, self.records)]))

    @property
    def dwells(self) -> list[float]:
        """The dwell times in rising order."""
        return sorted({self.dwell, *(each.dwell for each in self.records)})

    @property
    def levels(self) -> list[str]:
        """The levels in rising order."""
        return sorted({level for each in self.records for level in each.intervals}, key=float)

    def tables(self) -> Iterator[Table]:
        """The study's form by dwell time and level, and every form by dwell time."""
        note = f"The intervals are equal-tailed.{self._caveat(self.dwell)}"
        if error := max(_error(each, level) for each in self.records for level in each.intervals):
            note += f" They have numerical errors of up to {significant(error, 1)}."
        own = sorted((each for each in self.records if not each.form), key=lambda e: e.dwell)
        yield Table(
            "P_kill,tot by dwell time: the median, with its credible interval at each level",
            ("Dwell time (s)", *(f"At {percent(float(level))}" for level in self.levels)),
            [(f"{e.dwell:.3g}", *(_cell(e, level) for level in self.levels)) for e in own],
            note,
        )
        if any(each.form and each.dwell != self.dwell for each in self.records):
            cells = {(_form_of(e), e.dwell): _cell(e, self.level) for e in self.records}
            yield Table(
                f"P_kill,tot by form and dwell time, with {percent(float(self.level))} intervals",
                ("Form", *(f"Over {with_prefix(dwell, 's')}" for dwell in self.dwells)),
                [(f, *(cells.get((f, d), "–") for d in self.dwells)) for f in self.forms],
                note,
                folded=True,
            )

    def controls(self) -> dict[str, tuple[list[str], int]]:
        """For each control its options, and the place of the study's own."""
        dwells = [with_prefix(dwell, "s") for dwell in self.dwells]
        return {
            "dwell": (dwells, self.dwells.index(self.dwell)),
            "form": ([f"{_OWN}: {self.form}" if self.form else _OWN, *self.forms[1:]], 0),
            "level": ([percent(float(x)) for x in self.levels], self.levels.index(self.level)),
        }

    def readings(self) -> dict[str, dict[str, Any]]:
        """What the page shows, under the places of the options in the order of the `controls`."""
        dwells, forms, levels = self.dwells, self.forms, self.levels
        return {
            f"{dwells.index(each.dwell)},{forms.index(_form_of(each))},{levels.index(level)}": {
                "numbers": [each.median, *interval],
                "texts": _texts(each, level),
                "note": f"{form_words(each.form) or self.form or _OWN}.{_error_note(each, level)}"
                + self._caveat(each.dwell),
            }
            for each in self.records
            for level, interval in each.intervals.items()
        }


def explorer_of(result: Result, basis: Basis) -> Explorer | None:
    """What a run or a propagation offers to explore."""
    found: Any = next((each for each in stages_of(result) if each.kind == "propagation"), None)
    if found is None:
        return None
    records = getattr(result, "explore", ()) or tuple(_of_propagation(found))
    form, unsure = listed_words(found.form), "dist =" in basis.keys.get("dwell.time", "")
    return Explorer(records, form, found.dwell_curve.dwell, level_key(found.level), unsure)


def _of_propagation(result: Any) -> Iterator[Explored]:
    """At one level: the study's form over dwell times, and every form over the study's dwell."""
    curve, level, total = result.dwell_curve, level_key(result.level), result.outputs[P_TOTAL.name]
    points = {each.dwell: each for each in along_the_curve(result)}
    if result.interval_kind == "equal_tailed":
        points[curve.dwell] = Explored({}, curve.dwell, total.median, {level: total.interval}, {})
    yield from points.values()
    for row in result.forms:
        if any(result.form[kind] != (name,) for kind, name in row.names().items()):
            yield Explored(row.names(), curve.dwell, row.median, {level: row.interval}, {})


def _form_of(record: Explored) -> str:
    return form_words(record.form) or _OWN


def _texts(record: Explored, level: str) -> list[str]:
    return probabilities((record.median, *record.intervals[level]))


def _cell(record: Explored, level: str) -> str:
    if level not in record.intervals:
        return "–"
    median, low, high = _texts(record, level)
    return median if low == high else f"{median} ({low} to {high})"


def _error(record: Explored, level: str) -> float:
    error = record.errors.get(level, 0.0)
    return error if error > _NEGLIGIBLE * record.intervals[level][1] else 0.0


def _error_note(record: Explored, level: str) -> str:
    if not (error := _error(record, level)):
        return ""
    return f" The largest numerical error of the three numbers is about {significant(error, 1)}."
