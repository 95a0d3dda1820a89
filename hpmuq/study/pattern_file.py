"""Read a measured antenna pattern: a table of angle and relative gain."""

from pathlib import Path

from hpmuq.messages.errors import InputError, located
from hpmuq.model.patterns import MeasuredPattern
from hpmuq.tabular.cells import NumberReader, split_header
from hpmuq.tabular.reader import read_sheets
from hpmuq.tabular.sheet import Row
from hpmuq.units import convert

_ANGLE = ("angle", "theta", "θ")
_GAIN = ("gain", "relativegain")
_PEAK = (0.8, 1.05)  # room for measurement noise, and for a grid that misses boresight


def read_pattern(path: Path) -> tuple[MeasuredPattern, str]:
    """Return the pattern in a file, and its SHA-256. Angles from 0 up are mirrored."""
    (table, *_), sha256 = read_sheets(path, lambda cells: _columns(cells) is not None)
    with located(path):
        return _pattern(table.rows, table.delimiter), sha256


def _columns(cells: list[str]) -> list[tuple[int, str]] | None:
    headers = [split_header(cell, (*_ANGLE, *_GAIN)) for cell in cells]
    found = [
        [(index, unit) for index, (name, unit) in enumerate(headers) if name in names]
        for names in (_ANGLE, _GAIN)
    ]
    return [places[0] for places in found] if all(len(places) == 1 for places in found) else None


def _pattern(rows: list[Row], delimiter: str) -> MeasuredPattern:
    start = next((i for i, row in enumerate(rows) if _columns(row.cells)), None)
    columns = None if start is None else _columns(rows[start].cells)
    if start is None or columns is None:
        raise InputError("no header with one angle and one gain; write: angle (deg),gain (dB)")
    body = rows[start + 1 :]
    numbers = NumberReader((row.cell(i) for row in body for i, _ in columns), delimiter)
    points: dict[float, float] = {}
    for row in body:
        with located(f"row {row.number}"):
            row.check_width(len(rows[start].cells))
            (angle, angle_unit), (gain, gain_unit) = (
                numbers.quantity(row, index, unit) for index, unit in columns
            )
            if not angle_unit:
                raise InputError("the angle has no unit; name it in the header: angle (deg)")
            gain = _linear(gain, gain_unit)
            if points.setdefault(convert(angle, angle_unit, "rad"), gain) != gain:
                raise InputError("this angle already has another gain")
    if len(points) < 3:
        raise InputError("a pattern needs at least three angles")
    if not _PEAK[0] <= (peak := max(points.values())) <= _PEAK[1]:
        raise InputError(f"the gain peaks at {peak:.3g}; give it relative to its peak (1, or 0 dB)")
    if min(points) >= 0:
        points |= {-angle: gain for angle, gain in points.items()}
    elif max(points) <= 0:
        raise InputError("all the angles are negative; give both sides, or the angles from 0 up")
    return MeasuredPattern(tuple(sorted(points)), tuple(points[a] for a in sorted(points)))


def _linear(gain: float, unit: str) -> float:
    if unit.lower() == "db":
        return 10 ** (min(gain, 300) / 10)
    if gain < 0:
        raise InputError("a gain below 0 must be in dB; say so in the header: gain (dB)")
    return convert(gain, "" if unit.lower() == "linear" else unit, "")
