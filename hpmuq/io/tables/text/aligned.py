"""Tables whose cells are set apart by spaces."""

import re
from bisect import bisect

from hpmuq.core.errors import InputError
from hpmuq.io.tables.headings import Vocabulary
from hpmuq.io.tables.limits import HEADER_WITHIN, check_cells, check_length, check_size
from hpmuq.io.tables.notation import is_number, is_unit
from hpmuq.io.tables.sheet import Row, tidy
from hpmuq.io.tables.text.markup import is_rule

#: A cell between runs of spaces, and a word with any unit in brackets after it.
_WIDE = re.compile(r"\S+(?: \S+)*")
_NARROW = re.compile(r"(?:[<>≥≤~≈] )?\S+(?: (?:[(\[][^)\]]{,20}[)\]]|[pnuµμmk]?J\b))?")
_LONGEST_LINE = 2_000  # characters of an aligned table

Spans = list[re.Match[str]]


def aligned_rows(lines: list[str], vocabulary: Vocabulary, most_rows: int) -> list[Row]:
    """The rows of the table; none if no header appears when the lines are cut at their spaces."""
    numbered: dict[int, str] = {}
    words = 0
    for number, line in enumerate(lines, 1):
        if line.strip():
            check_length(line, number)
            words += len(line.split())
            check_size(len(numbered) + 1, words, most_rows)
            if not is_rule(Row(number, [line])):
                numbered[number] = line
    rows = _between_gutters(numbered)
    top = rows[:HEADER_WITHIN]
    if not any(vocabulary.known(row.cells) > 1 for row in top) and not vocabulary.heads_side(top):
        rows = _by_headings(numbered, vocabulary)
    return [row for row in rows if any(row.cells)]


def _is_prose(line: str) -> bool:
    return bool(re.match(r" *(?:[#*†‡] |Notes?:)", line))


def _between_gutters(lines: dict[int, str]) -> list[Row]:
    """Cut where every line of several cells has spaces; no rows if the lines are not aligned."""
    spans = {n: list(_WIDE.finditer(line)) for n, line in lines.items() if not _is_prose(line)}
    several = {number: own for number, own in spans.items() if len(own) > 1}
    first = min(several, default=0)
    if not several or len({len(own) for number, own in spans.items() if number >= first}) == 1:
        cut = {number: [span[0] for span in own] for number, own in several.items()}  # all full
        return [Row(n, list(map(tidy, cut.get(n, [line])))) for n, line in lines.items() if cut]
    starts: list[int] = []
    reach = -1
    for start, end in sorted({span.span() for own in several.values() for span in own}):
        starts += [start] if start > reach else []
        reach = max(reach, end)
    check_cells(len(starts) * len(lines))
    rows = []
    for number, line in lines.items():
        cells = [line]
        if number in several or (number in spans and line[0] == " " and number >= first - 1):
            places = {max(bisect(starts, span.end() - 1) - 1, 0): span[0] for span in spans[number]}
            if len(places) < len(spans[number]):
                return []
            cells = [places.get(place, "") for place in range(max(places) + 1)]
        elif number > first and number in spans and any(map(is_number, line.split()[1:])):
            return []  # values with single spaces between them
        rows.append(Row(number, [tidy(cell) for cell in cells]))
    return rows


def _by_headings(lines: dict[int, str], vocabulary: Vocabulary) -> list[Row]:
    top = list(lines.items())[:HEADER_WITHIN]
    found = ((n, h) for n, line in top if (h := _headings(line[:_LONGEST_LINE], vocabulary)))
    start, headings = next(found, (0, []))
    rows = []
    for number, line in lines.items() if headings else ():
        cells = [heading[0] for heading in headings] if number == start else [line]
        if number > start and not _is_prose(line):
            cells = _cells(line, headings, number)
        rows.append(Row(number, [tidy(cell) for cell in cells]))
    return rows


def _headings(line: str, vocabulary: Vocabulary) -> Spans:
    splits = [list(pattern.finditer(line)) for pattern in (_WIDE, _NARROW)]
    best = max(splits, key=lambda spans: vocabulary.known([span[0] for span in spans]))
    cells = [span[0] for span in best]
    # A sentence may have two known words too, but they are not most of it.
    is_sentence = best is splits[1] and 2 * vocabulary.known(cells) <= len(cells)
    return best if len(cells) > 1 and vocabulary.is_header(cells) and not is_sentence else []


def _cells(line: str, headings: Spans, number: int) -> list[str]:
    """Cells are counted where there is one for each heading, and else go by what they are under."""
    wide, narrow = list(_WIDE.finditer(line)), list(_NARROW.finditer(line))
    if len(wide) == len(headings):
        return [span[0] for span in wide]
    if len(wide) == 1:
        if not any(is_number(span[0]) or is_unit(span[0]) for span in narrow):
            return [line]  # a footnote
        for words in ([span[0] for span in narrow], line.split()):
            if len(words) == len(headings):
                return words
    if len(line) <= _LONGEST_LINE and (cells := _under(wide, headings) or _under(narrow, headings)):
        return cells
    raise InputError(
        f"row {number}: it is unclear which heading each value is under; align the values, write "
        "- in empty cells, or put commas between the cells"
    )


def _under(spans: Spans, headings: Spans) -> list[str]:
    """The cells, if each piece of text lies under one heading of its own."""
    cells = [""] * len(headings)
    for span in spans:
        over = [
            i for i, h in enumerate(headings) if h.start() < span.end() and span.start() < h.end()
        ]
        if len(over) != 1 or cells[over[0]]:
            return []
        cells[over[0]] = span[0]
    return cells
