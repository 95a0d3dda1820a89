"""Rows that sum up others, such as a total or a mean, known by their labels or by their values."""

import math
import re
import statistics
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from hpmuq.core.errors import InputError
from hpmuq.io.evidence.cells import CellReader
from hpmuq.io.evidence.columns import Columns
from hpmuq.io.evidence.headings import EVIDENCE, PAIRS
from hpmuq.io.tables.findings import Findings
from hpmuq.io.tables.notation import (
    LONGEST_VALUE,
    bare_number,
    is_blank,
    is_ditto,
    is_number,
    is_unit,
    split_range,
    without_footnotes,
)
from hpmuq.io.tables.sheet import Row, quoted

_CENTRE = (
    r"(?:(?:grand|sub|geo|geom|geometric|arithmetic|harmonic|weighted|overall|pooled|log)"
    r"[-. ]{0,2})?(?:totals?|sum|means?|averages?|avg|medians?)"
)
_SCATTER = (
    r"(?:geo\w*\.? )?(?:st(?:an)?d(?:ard)?|st)[._ ]{0,2}(?:dev(?:iation)?|err(?:or)?)|variance"
    r"|minimum|maximum|all (?:sources|studies|data)|meta-?analysis|(?:random|fixed)[- ]effects?"
    r"|(?:overall|summary|pooled|combined|weighted)(?: (?:estimate|result|effect|range|data))?"
    r"|\d\d ?% ?ci|\d+\w\w percentile|(?:lower|upper) quartile"
)
_SUMMARY = re.compile(
    rf"(?:{_CENTRE}|{_SCATTER})(?: ?(?:[(,:±]|\+/-| of | for | over | all\b| values?\b).*)?\.?"
    r"|.* \(?(?:sub)?(?:total|mean|average)\)?:?",
    re.IGNORECASE,
)
#: These are summaries beside another one. Alone they may be names: a Dr Min, or a source SD.
_SHORT_SUMMARY = re.compile(
    r"(?:min|max|s\.?d|gsd|std|s\.?e|sem|cv|var|iqr|q[13]|range|count|mode|all|[25]5%|[57][05]%)\.?:?",
    re.IGNORECASE,
)
_LIKE_SUMMARY = re.compile(
    rf"(?:{_CENTRE}|overall|pooled|combined)\b.*|min\.?|max\.?|s\.?d\.?|std", re.IGNORECASE
)
#: The chances of a coincidence under which a row's values alone are striking, and suspect.
_STRIKING, _SUSPECT = 1e-3, 0.05
#: A last row with an unusual label is suspect if each value is this close to the mean above it.
_NEAR = 0.05
#: In a longer table, only the first row and so many at the end are compared with the others,
#: and only if one of them is labelled with a word.
_LONG, _LAST = 200, 12
_FEWEST = 2  # rows that can be summed up


def _sd(values: Sequence[float]) -> float:
    mean = statistics.fmean(values)
    return math.sqrt(math.fsum((value - mean) ** 2 for value in values) / (len(values) - 1))


_STATISTICS: dict[str, Callable[[Sequence[float]], float]] = {
    "sum": math.fsum,
    "mean": statistics.fmean,
    "geometric mean": lambda values: statistics.geometric_mean(values) if min(values) > 0 else 0.0,
    "standard deviation": _sd,
}
#: These often equal some row by nature, so they count only beside another summary.
_IN_COMPANY: dict[str, Callable[[Sequence[float]], float]] = {
    "median": statistics.median,
    "minimum": min,
    "maximum": max,
    "number": len,
    "standard error": lambda values: _sd(values) / math.sqrt(len(values)),
    "population sd": lambda values: _sd(values) * math.sqrt(1 - 1 / len(values)),
    "variance": lambda values: _sd(values) ** 2,
}


class _Line(NamedTuple):
    """A row with its label, its class, and each number with the size of its last digit."""

    row: Row
    label: str
    class_name: str
    figures: dict[str, tuple[float, float]]


def summaries(rows: list[Row], cells: CellReader) -> dict[int, str]:
    """What each row is that sums up others, by the row's number. Doubtful ones draw a warning."""
    labels = [without_footnotes(_label(row, cells.columns)[:LONGEST_VALUE]) for row in rows]
    found = _by_label(rows, labels, cells.findings)
    if len(rows) > _LONG and not any(map(_has_letters, (labels[0], *labels[-_LAST:]))):
        return found
    lines = [
        _Line(row, label, cells.columns.text(row, "class"), figures)
        for row, label in zip(rows, labels, strict=True)
        if (figures := dict(_figures(row, cells)))
    ]
    _add_by_value(lines, found, cells.findings)
    return found


def _label(row: Row, columns: Columns) -> str:
    """The source of a row or, where it has none, its first text that could be a name."""
    cells = (*(row.cell(column.index) for column in columns.sources), *row.cells)
    label = next(cell for cell in cells if cell)
    is_named = any(row.cell(column.index) for column in columns.sources)
    is_value = not is_named and (is_unit(label) or (is_number(label) and "%" not in label))
    return "" if is_value or is_ditto(label) or is_blank(label) else label


def _by_label(rows: list[Row], labels: list[str], findings: Findings) -> dict[int, str]:
    short = [bool(_SHORT_SUMMARY.fullmatch(label)) for label in labels]
    found = {}
    for place, (row, label) in enumerate(zip(rows, labels, strict=True)):
        beside = (labels[i] for i in (place - 1, place + 1) if 0 <= i < len(rows))
        others = [other for other in beside if other != label]
        in_company = any(_SUMMARY.fullmatch(o) or _SHORT_SUMMARY.fullmatch(o) for o in others)
        follows = place > 0 and rows[place - 1].number in found
        if (
            _SUMMARY.fullmatch(label)
            or (short[place] and in_company)
            or (label in ("n", "N") and follows)
        ):
            found[row.number] = f"the summary {quoted(label)}"
        elif _LIKE_SUMMARY.fullmatch(label):
            findings.add("summary_suspected", f"{row.place} ({quoted(label)})")
    return found


def _figures(row: Row, cells: CellReader) -> Iterator[tuple[str, tuple[float, float]]]:
    for name, column in cells.columns.named.items():
        text = row.cell(column.index)
        if name in EVIDENCE and len(text) <= LONGEST_VALUE and is_number(text):
            text = text if text.replace(".", "").isdecimal() else bare_number(text)
            ends = split_range(text) if name in PAIRS else None
            for key, end in zip(PAIRS[name], ends, strict=True) if ends else [(name, text)]:
                with suppress(InputError):  # the reader of the row will say why
                    number = cells.numbers.number(end, column.index in row.exact)[0]
                    digits = re.match(r"\d*(?:[.,](\d*))?(?:[eE]([-+]?\d\d?))?", end)
                    power = int(digits[2] or 0) - len(digits[1] or "") if digits else 0
                    if abs(number) < 1e100:
                        yield key, (number, max(10.0**power, 1e-9 * abs(number)))


def _add_by_value(lines: list[_Line], found: dict[int, str], findings: Findings) -> None:
    """Leave a row out where its label and its values both set it apart, and else only warn."""
    data: list[_Line] = []
    doubted: dict[int, str] = {}
    start = 0  # in ``data``, of the rows since the last summary
    for place, line in enumerate(lines):
        number, later = line.row.number, lines[place + 1 : place + _LAST]
        at_edge = not place or (
            len(later) < _LAST - 1 and all(_has_letters(x.label) for x in later)
        )
        if number not in found and (at_edge or len(lines) <= _LONG):
            groups = _groups(line, data, start)
            if not place:
                groups = [[other for other in lines[1:] if other.row.number not in found]]
            before = data[-1].row.number if data and data[-1] is lines[place - 1] else None
            beside = lines[max(place - 1, 0) : place + 2]
            in_company = any(other.row.number in found for other in beside)
            places = 1 if at_edge else len(lines)
            what, is_sure = _judged(line, groups, in_company, places)
            # Two summaries in a row bear each other out.
            if not is_sure and before in doubted and _is_word(data[-1].label):
                second, is_sure = _judged(line, _groups(line, data[:-1], start), True, places)
                if is_sure:
                    what, found[before] = second, doubted.pop(before)
                    data.pop()
            if what:
                (found if is_sure else doubted)[number] = f"{quoted(line.label)}, {what}"
        if number in found:
            start = len(data)
        else:
            data.append(line)
    for line in (line for line in data if line.row.number in doubted):
        findings.add("summary_suspected", f"{line.row.place} ({doubted[line.row.number]})")


def _groups(line: _Line, above: list[_Line], start: int) -> list[list[_Line]]:
    """What a row may sum up: all the rows above, those since the last summary, or its class."""
    of_class = [other for other in above if other.class_name == line.class_name]
    return [above, *(group for group in (above[start:], of_class) if len(group) < len(above))]


def _has_letters(label: str) -> bool:
    return bool(re.fullmatch(r"[^\d(\[]{2,}(?:[(\[].*)?|[^\x00-\x7f]", label))


def _is_word(label: str) -> bool:
    """Whether a label has no year or number in it, and is more than initials."""
    return _has_letters(label) and (len(label) > 2 or not label.isascii())


def _judged(
    line: _Line, groups: list[list[_Line]], in_company: bool, places: int
) -> tuple[str, bool]:
    """What a row may be, if anything, and whether that is sure. It is one of so many ``places``."""
    others = groups[0]
    if len(others) < _FEWEST or any(other.label == line.label for other in others):
        return "", False
    is_word = _is_word(line.label) or (in_company and _has_letters(line.label))
    stands_out = is_word and 2 * sum(_is_word(other.label) for other in others) < len(others)
    tried = _STATISTICS | (_IN_COMPANY if is_word and (in_company or stands_out) else {})
    chances = ((_chance(line, g, f), name) for g in groups for name, f in tried.items())
    chance, name = min(chances, key=lambda pair: pair[0])
    if chance == math.inf:
        is_odd = stands_out and places == 1 and (in_company or _is_central(line, others))
        return "which is unlike the other names" if is_odd else "", False
    chance *= places * len(_STATISTICS)
    is_sure = (stands_out and in_company) or (
        is_word and chance < (_SUSPECT if stands_out or in_company else _STRIKING)
    )
    is_suspect = chance < _STRIKING or (is_word and (stands_out or chance < _SUSPECT))
    is_suspect |= places == 1 and (is_word or not line.label)
    what = f"the {name} of other rows" if is_sure or is_suspect else ""
    return what, is_sure and (in_company or name in _STATISTICS)


def _chance(
    line: _Line, group: list[_Line], statistic: Callable[[Sequence[float]], float]
) -> float:
    """How easily a row would equal a statistic of a group by accident; infinite if it does not."""
    chance = 1.0
    for name, (number, last_digit) in line.figures.items():
        if name == "energy" and len(line.figures) > 1:  # a total of counts may have any energy
            continue
        values = [other.figures[name][0] for other in group if name in other.figures]
        if len(values) < _FEWEST or abs(statistic(values) - number) > 0.501 * last_digit:
            return math.inf
        chance *= last_digit / max(max(*values, number) - min(*values, number), last_digit)
    return chance


def _is_central(line: _Line, group: list[_Line]) -> bool:
    for name, (number, _) in line.figures.items():
        values = [other.figures[name][0] for other in group if name in other.figures]
        centres = [_STATISTICS[kind](values) for kind in ("mean", "geometric mean") if values]
        if not any(math.isclose(number, centre, rel_tol=_NEAR) for centre in centres):
            return False
    return True
