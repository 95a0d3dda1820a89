"""Go through the rows of a table, so that whatever is not used is named."""

import difflib
import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import zip_longest

from hpmuq.core.errors import InputError
from hpmuq.core.text import listed
from hpmuq.io.tables.findings import Findings
from hpmuq.io.tables.header import Located
from hpmuq.io.tables.headings import key_of
from hpmuq.io.tables.notation import LONGEST_VALUE, is_blank, is_error
from hpmuq.io.tables.sheet import Row, column_letters, quoted

_NOTES = re.compile(r"(?:foot)?notes?|remarks?|comments?|descriptions?|details?")
_VALUE = re.compile(r"[<>]?[\d.,]{1,20} ?\w?J?")
_FOOTNOTE = re.compile(r"[*†‡§¹²³ᵃᵇᶜ]|(?:Notes?|Sources?): ")
_MOST_PROBLEMS = 20
_MOST_HINTS = 50  # columns for which a similar name is looked up
_SIMILAR = 0.75  # difflib's ratio from which a heading may be a slip for a name


@dataclass(frozen=True)
class Column:
    """A column that is used: its place, its heading as typed, and the unit in that heading."""

    index: int
    heading: str
    unit: str = ""


def usable_rows(
    table: Located,
    columns: Collection[Column],
    findings: Findings,
    problems: list[str],
    skipped: Mapping[int, str],
    unread: Collection[int] = (),
) -> Iterator[Row]:
    """Yield the rows that are meant to be read. The rest go into ``findings`` or ``problems``.

    ``skipped`` has further rows to leave out, by number, with what each is. The values of the rows
    in ``unread`` will not be used, so may be faulty.
    """
    headings = {column.index: column.heading for column in columns}
    width = max(index for index, cell in enumerate(table.header.cells) if cell) + 1
    for row in table.above:
        if sum(bool(_VALUE.fullmatch(c)) for c in row.cells[1:]) >= (1 if len(columns) <= 2 else 2):
            findings.add("rows_skipped", f"{row.place} (above the header)")
    _note_marks(table.header, headings, findings)
    for row in table.body:
        if reason := concealment(row, headings):
            findings.add("rows_hidden", f"{row.place} ({reason})")
        elif re.match(r"#(\s|$)", row.cells[0]):
            findings.add("rows_skipped", f"{row.place} (a comment)")
        elif _FOOTNOTE.match(row.cells[0]) and not any(map(_VALUE.fullmatch, row.cells[1:])):
            findings.add("rows_skipped", f"{row.place} (the note {quoted(' '.join(row.cells))})")
        elif row.number in skipped:
            findings.add("rows_skipped", f"{row.place} ({skipped[row.number]})")
        elif row.number in unread:
            yield row
        elif repeats(row, table.header):
            findings.add("rows_skipped", f"{row.place} (the header again)")
        elif problem := _stray_headings(row, table):
            problems.append(problem)
            return
        else:
            faults = list(_faults(row, headings))
            # In a workbook nothing can slip, and a remark may stand beside the table.
            if table.sheet.delimiter and any(row.cells[width:]) and not row.turned:
                faults.append(
                    f"{row.place}: {len(row.cells)} values under {width} headings; if a comma "
                    "inside a value split it, put that value in quotes or use a decimal point"
                )
            problems += faults
            if len(problems) > _MOST_PROBLEMS:
                return
            if not faults:
                _note_marks(row, headings, findings)
                yield row


def until_too_many(rows: Iterable[Row], problems: list[str]) -> Iterator[Row]:
    """Yield rows while there are few problems, and at the end raise all that there are."""
    for row in rows:
        if len(problems) > _MOST_PROBLEMS:
            break
        yield row
    if len(problems) > _MOST_PROBLEMS:
        problems[_MOST_PROBLEMS:] = ["and more problems after these"]
    if problems:
        raise InputError(*problems)


def repeats(row: Row, header: Row) -> bool:
    """Whether a row is the header again."""
    pairs = zip_longest(row.cells, header.cells, fillvalue="")
    return all(cell.casefold() == heading.casefold() for cell, heading in pairs)


def _stray_headings(row: Row, table: Located) -> str:
    """The problem with a row of headings in the body, if this is one."""
    if any(re.search(r"(?<![\w.])\d", cell) for cell in row.cells):
        return ""
    if len(texts := [cell for cell in row.cells if not is_blank(cell)]) < 2:
        return ""
    pairs = zip(row.cells, table.header.cells, strict=False)
    same = [bool(cell) and cell.casefold() == heading.casefold() for cell, heading in pairs]
    if same[0] or sum(same) > 1:
        return f"{row.place}: a second table starts here; put all rows under one header"
    if row is table.body[0] and not row.cells[0] and table.header.cells[0]:
        return (
            f"{row.place}: {listed(map(quoted, texts))} look like a second row of headings, but "
            "are not known; rename them"
        )
    return ""


def concealment(row: Row, used: Collection[int]) -> str:
    """How a row is hidden or struck out in the columns that are used; ``""`` if it is not."""
    if not row.marks:
        return ""
    hidden = {mark.column for mark in row.marks if mark.kind == "hidden"}
    if all(index in hidden for index, cell in enumerate(row.cells) if cell):
        return "hidden"
    return next((m.kind for m in row.marks if m.kind == "struck out" and m.column in used), "")


def _faults(row: Row, headings: dict[int, str]) -> Iterator[str]:
    faults = {mark.column: mark.text for mark in row.marks if mark.kind == "fault"}
    for index, heading in headings.items():
        if index in faults:
            yield f"{row.place_under(heading)}: {faults[index]}"
        elif is_error(text := row.cell(index)):
            problem = f"{quoted(text)} is an error or a formula, not a value; type the value"
            yield f"{row.place_under(heading)}: {problem}"


def _note_marks(row: Row, headings: dict[int, str], findings: Findings) -> None:
    for mark in row.marks:
        if (heading := headings.get(mark.column)) is None:
            continue
        if mark.kind == "hidden":
            findings.add("cell_formatting", f"{quoted(heading)} is hidden")
        else:
            findings.add("cell_formatting", f"{row.place_under(heading)} {mark.text or mark.kind}")


def name_unused(
    table: Located, rows: list[Row], used: Collection[int], absent: list[str], findings: Findings
) -> None:
    """Name each other column that holds anything, and each note."""
    # An empty column is named only if it may be a slip, for the user will fill it in later.
    first = enumerate(table.header.cells[:_MOST_HINTS])
    filled: dict[int, list[Row]] = {
        i: [] for i, heading in first if heading and i not in used and _similar(heading, absent)
    }
    for row in rows:
        for index, cell in enumerate(row.cells):
            if cell and index not in used and (index in filled or not is_blank(cell)):
                filled.setdefault(index, []).append(row)
    for count, (index, own) in enumerate(sorted(filled.items())):
        heading = table.header.cell(index)
        if _NOTES.fullmatch(key_of(heading[:LONGEST_VALUE])):
            for row in own:
                findings.add("note_ignored", f"{row.place} ({quoted(row.cells[index])})")
        elif heading:
            hint = _similar(heading, absent) if count < _MOST_HINTS else ""
            findings.add("column_ignored", quoted(heading) + hint)
        elif not _counts_rows([row.cells[index] for row in own], index):
            where = "a row" if table.header.turned else f"column {column_letters(index)}"
            sample = f"{quoted(own[0].cells[index])} in {own[0].place}"
            findings.add("column_ignored", f"{where} (no heading of its own; it has {sample})")


def _counts_rows(cells: list[str], index: int) -> bool:
    """Whether these are the row numbers that pandas and R write into a first column."""
    runs = ([str(start + i) for i in range(len(cells))] for start in (0, 1))
    return index == 0 and cells in runs


def _similar(heading: str, names: list[str]) -> str:
    word = heading[:LONGEST_VALUE].lower().partition("(")[0].strip()
    close = difflib.get_close_matches(word, names, n=1, cutoff=_SIMILAR)
    close += [
        name for name in names if min(len(word), len(name)) > 2 and (name in word or word in name)
    ]
    return f" (is it {close[0]}?)" if close else ""


def name_split_numbers(
    table: Located, rows: list[Row], numeric: Collection[int], findings: Findings
) -> None:
    """Name each whole number that is followed by bare digits where text belongs, as in ``10,5``."""
    if table.sheet.delimiter != "," or table.header.turned:
        return
    for index in numeric:
        after = index + 1
        suspects = [row for row in rows if row.cell(after).isdecimal()]
        is_note = _NOTES.fullmatch(key_of(table.header.cell(after)[:LONGEST_VALUE]))
        if after not in numeric and (is_note or len(suspects) < len(rows)):
            for row in suspects:
                if re.fullmatch(r"[<>-]?\d+", row.cell(index)):
                    both = quoted(f"{row.cell(index)},{row.cell(after)}")
                    findings.add("number_split", f"{row.place} ({both})")
