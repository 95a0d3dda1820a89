"""Read a measured antenna pattern: a table of angle and gain."""

import math
from pathlib import Path

from hpmuq.core.errors import InputError, collecting, located
from hpmuq.core.units import convert
from hpmuq.core.warnings import ResultWarning
from hpmuq.io.tables.body import (
    Column,
    name_split_numbers,
    name_unused,
    until_too_many,
    usable_rows,
)
from hpmuq.io.tables.findings import Findings
from hpmuq.io.tables.header import Located, locate
from hpmuq.io.tables.headings import Vocabulary
from hpmuq.io.tables.notation import bare_number, is_blank
from hpmuq.io.tables.numbers import NumberReader, check_short, check_single
from hpmuq.io.tables.reader import read_sheets
from hpmuq.io.tables.sheet import Row, quoted
from hpmuq.model.link.patterns import MeasuredPattern

_HEADINGS = dict.fromkeys(("angle", "theta", "θ", "offaxisangle"), "angle")
_HEADINGS |= dict.fromkeys(("gain", "relativegain", "normalisedgain", "normalizedgain"), "gain")
_NAMES = ("angle", "gain")
_NEEDS = "It must name one angle and one gain. For instance: angle (deg),gain (dB)"
_MESSAGES = {
    "pattern_rescaled": "The gains were taken relative to their peak of {}, which was not used: "
    "the peak gain comes from the diameter and the efficiency. Check that those agree with it.",
    "pattern_off_axis": "The gain peaks at {}, not at 0, so the target is taken to be that far off "
    "the beam's axis. If it is not, measure the angles from the peak.",
}
_MOST_ANGLES = 100_000
_FEWEST_ANGLES = 3
_PEAK = (0.8, 1.05)  # room for measurement noise, and for a grid that misses boresight
_ROUND_THE_CIRCLE = math.radians(270)
_ABSOLUTE = ("dbi", "dbd")  # gains over a reference antenna, whose peak may be anything
_MOST_DECIBELS = 300  # far above any gain, and far below where a float overflows


def read_pattern(
    path: Path, warnings: list[ResultWarning] | None = None
) -> tuple[MeasuredPattern, str]:
    """Return the pattern in a file and its SHA-256, and add to ``warnings`` what was noticed."""
    vocabulary = Vocabulary(_HEADINGS, _NAMES, _NAMES, set(_NAMES).issubset, _NEEDS)
    findings = Findings(_MESSAGES)
    sheets, sha256 = read_sheets(path, vocabulary, _MOST_ANGLES)
    with located(path):
        table = locate(sheets, vocabulary, None, findings, "")
        points = _points(table, _columns(table, vocabulary), findings)
        pattern = _pattern(points, findings)
    if warnings is not None:
        warnings += (
            ResultWarning(w.code, f"{path.name}: {w.message}", "antenna.pattern")
            for w in findings.warnings()
        )
    return pattern, sha256


def _columns(table: Located, vocabulary: Vocabulary) -> list[Column]:
    columns = []
    for name in _NAMES:
        found = [(i, h) for i, h in enumerate(table.header.cells) if vocabulary.name(h) == name]
        if len(found) != 1:
            raise InputError(f"{table.header.place} has {len(found)} columns of {name}. {_NEEDS}")
        columns.append(Column(*found[0], vocabulary.split(found[0][1])[1]))
    return columns


def _points(table: Located, columns: list[Column], findings: Findings) -> dict[float, float]:
    """The gain, as a power ratio to the peak, at each angle in rad."""
    places = [column.index for column in columns]
    cells = (row.cell(i) for row in table.body for i in places if i not in row.exact)
    numbers = NumberReader(cells, table.sheet.delimiter)
    points: dict[float, float] = {}
    rows, units, problems = [], set(), list[str]()
    for row in until_too_many(usable_rows(table, columns, findings, problems, {}), problems):
        if is_blank(row.cell(places[1])):
            findings.add("rows_skipped", f"{row.place} (no gain in {quoted(' '.join(row.cells))})")
            continue
        with collecting(problems), located(row.place):
            angle, gain = (_quantity(row, column, numbers, findings) for column in columns)
            if points.setdefault(_radians(*angle), _linear(*gain)) != _linear(*gain):
                raise InputError("this angle already has another gain; keep one")
            rows.append(row)
            units.add(gain[1].lower())
    name_split_numbers(table, rows, places, findings)
    name_unused(table, rows, places, [], findings)
    if len(points) < _FEWEST_ANGLES:
        raise InputError("a pattern needs at least three angles")
    peak = max(points.values())
    if units & set(_ABSOLUTE) and peak > 0:
        if len(units) > 1:
            raise InputError("the gains have different units; give them all in dBi, or all in dB")
        findings.add("pattern_rescaled", f"{10 * math.log10(peak):.3g} dB{units.pop()[-1]}")
        return {angle: gain / peak for angle, gain in points.items()}
    if not _PEAK[0] <= peak <= _PEAK[1]:
        raise InputError(
            f"the gain peaks at {peak:.3g}; give it relative to its peak (1, or 0 dB), or say in "
            "the header that it is in dBi"
        )
    return points


def _quantity(
    row: Row, column: Column, numbers: NumberReader, findings: Findings
) -> tuple[float, str]:
    check_short(typed := row.cell(column.index))
    if (text := bare_number(typed)) != typed:
        findings.add("cell_simplified", f"{row.place} ({quoted(typed)} as {text})")
    number, unit = numbers.number(text, column.index in row.exact)
    check_single(text, unit)
    return number, unit or column.unit


def _radians(angle: float, unit: str) -> float:
    if not unit:
        raise InputError("the angle has no unit; name it in the header: angle (deg)")
    return convert(angle, unit, "rad")


def _linear(gain: float, unit: str) -> float:
    if unit.lower() in ("db", *_ABSOLUTE):
        return 10 ** (min(gain, _MOST_DECIBELS) / 10)
    if gain < 0:
        raise InputError("a gain below 0 must be in dB; say so in the header: gain (dB)")
    return convert(gain, "" if unit.lower() in ("linear", "-") else unit, "")


def _pattern(points: dict[float, float], findings: Findings) -> MeasuredPattern:
    """Angles from 0 up are mirrored, unless they go round the circle and so give both sides."""
    if min(points) >= 0 and max(points) > _ROUND_THE_CIRCLE:
        behind = {a - 2 * math.pi: gain for a, gain in points.items() if math.pi < a < 2 * math.pi}
        points = {angle: gain for angle, gain in points.items() if angle <= math.pi} | behind
    peak = max(points.values())
    where = math.degrees(min((angle for angle, gain in points.items() if gain == peak), key=abs))
    mirrored = min(points) >= 0
    if mirrored:
        points |= {-angle: gain for angle, gain in points.items()}
    elif max(points) <= 0:
        raise InputError("all the angles are negative; give both sides, or the angles from 0 up")
    pattern = MeasuredPattern(tuple(sorted(points)), tuple(points[a] for a in sorted(points)))
    on_axis = float(pattern.gain(0.0)) / peak
    if mirrored and on_axis < 1 / 2:  # outside the main lobe
        raise InputError(
            f"the gain peaks at {where:.4g} deg, not at 0; measure the angles from the peak, by "
            f"taking {where:.4g} deg from each"
        )
    if on_axis < _PEAK[0]:
        findings.add("pattern_off_axis", f"{where:.4g} deg")
    return pattern
