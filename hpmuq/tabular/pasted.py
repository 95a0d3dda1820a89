"""Tables that were pasted as text: from Markdown or LaTeX, or aligned with spaces."""

import re
from dataclasses import replace

from hpmuq.messages.errors import InputError
from hpmuq.tabular.headings import Vocabulary
from hpmuq.tabular.limits import HEADER_WITHIN, check_length, check_size
from hpmuq.tabular.notation import LONGEST_VALUE, is_number
from hpmuq.tabular.sheet import Mark, Row, tidy

_RULE = re.compile(r"[-=:+|─━┼ ]*|```\w*")
_EMPHASIS = re.compile(r"(\*\*|__|[*`$])(.+)\1")
_LATEX = re.compile(r"\\\\|\\(?:hline|toprule|midrule|bottomrule)|\\(?:begin|end)\{.*")
#: A cell between runs of spaces, and a word with any unit in brackets after it.
_WIDE = re.compile(r"\S+(?: \S+)*")
_NARROW = re.compile(r"(?:[<>≥≤~≈] )?\S+(?: (?:[(\[][^)\]]{,20}[)\]]|[pnuµμmk]?J\b))?")
_LONGEST_LINE = 2_000  # characters of an aligned table

Spans = list[re.Match[str]]


def is_rule(row: Row) -> bool:
    """Whether a row is a line that was drawn across the table."""
    text = "".join(row.cells)
    return bool(re.search(r"[-=─━`]{3}|:-|-:", text)) and bool(_RULE.fullmatch(text))


def without_markup(row: Row) -> Row:
    """A row of Markdown or LaTeX as it would be shown."""
    cells, marks = [], []
    for index, cell in enumerate(row.cells):
        if len(cell) <= LONGEST_VALUE:
            cell = _LATEX.sub("", cell).replace("\\pm", "±").strip()
            if struck := re.fullmatch("~~(.+)~~", cell):
                cell = struck[1]
                marks.append(Mark(index, "struck out"))
            if emphasised := _EMPHASIS.fullmatch(cell):
                cell = emphasised[2]
        cells.append(cell)
    return replace(row, cells=cells, marks=tuple(marks))


def aligned_rows(lines: list[str], vocabulary: Vocabulary, most_rows: int) -> list[Row]:
    """The rows of a table whose cells are set apart by spaces; none if there is no such header."""
    top = enumerate(line[:_LONGEST_LINE] for line in lines[:HEADER_WITHIN])
    start, headings = next(
        ((i, h) for i, line in top if (h := _headings(line, vocabulary))), (0, [])
    )
    if not headings:
        return []
    rows: list[Row] = []
    for number, line in enumerate(lines, 1):
        if not line.strip():
            continue
        check_size(len(rows) + 1, len(rows) * len(headings), most_rows)
        check_length(line, number)
        row = Row(number, [tidy(line)])
        if is_rule(row):
            continue
        if number == start + 1:
            row = Row(number, [tidy(heading[0]) for heading in headings])
        elif number > start and not line.lstrip().startswith("# "):
            row = Row(number, [tidy(cell) for cell in _cells(line, headings, number)])
        rows.append(row)
    return [row for row in rows if any(row.cells)]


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
    if len(wide) == 1 and len(narrow) == len(headings):
        return [span[0] for span in narrow]
    if len(line) <= _LONGEST_LINE and (cells := _under(wide, headings) or _under(narrow, headings)):
        return cells
    if not any(is_number(span[0]) for span in narrow[1:]):
        return [line]  # a footnote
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
