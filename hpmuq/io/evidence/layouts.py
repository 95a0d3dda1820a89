"""Tables that are not one report a row under one header: one value a row, or several tables."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from itertools import pairwise

from hpmuq.core.errors import InputError
from hpmuq.io.evidence.columns import Columns
from hpmuq.io.evidence.headings import CONDITIONS, ERRORS, EVIDENCE, MEASURED, VALUES
from hpmuq.io.evidence.words import is_sign
from hpmuq.io.tables.body import concealment, repeats
from hpmuq.io.tables.findings import Findings
from hpmuq.io.tables.header import Located
from hpmuq.io.tables.headings import MOST_HEADINGS, Vocabulary, key_of, unit_in
from hpmuq.io.tables.limits import HEADER_WITHIN, check_cells
from hpmuq.io.tables.notation import is_blank, is_number
from hpmuq.io.tables.sheet import Row, Sheet, quoted

_VALUE_HEADING = re.compile(r"(?:reported)?(?:value|estimate|amount|result|energy|dose)s?\b")
_CONTINUED = re.compile(r"\bcont(?:inued|'?d)?\b|\bpage \d", re.IGNORECASE)


@dataclass(frozen=True)
class _Long:
    """A table with one value a row: the places of its header, its quantities and their values."""

    start: int
    quantity: int
    value: int


def widened(sheet: Sheet, vocabulary: Vocabulary) -> Sheet:
    """The sheet with a column for each quantity, if it gives one value a row; or else as it is."""
    long = _long_layout(sheet.rows, vocabulary)
    if long is None:
        return sheet
    header, body = sheet.rows[long.start], sheet.rows[long.start + 1 :]
    names = [vocabulary.name(heading) for heading in header.cells]
    moved = [i for i, name in enumerate(names) if name in (*ERRORS, "unit", "qualifier")]
    moved += [long.quantity, long.value]
    kept = [i for i in range(len(names)) if i not in moved]
    telling = [i for i in kept if names[i] in (*CONDITIONS, "year") or _groups(body, i, names[i])]
    places: dict[str, int] = {}  # of the new columns, by their headings
    rows: list[Row] = []
    groups: dict[tuple[str, ...], list[int]] = {}
    filled: Counter[tuple[tuple[str, ...], str]] = Counter()
    key: tuple[str, ...] = ()
    for row in body:
        if sheet.delimiter and any(row.cells[len(names) :]) and row.cell(long.quantity):
            raise InputError(
                f"{row.place}: {len(row.cells)} values under {len(names)} headings; if a comma "
                "inside a value split it, put that value in quotes or use a decimal point"
            )
        if repeats(row, header):
            raise InputError(f"{row.place}: a second table starts here; put all under one header")
        wide = _spread(row, header, long, names, moved, places, vocabulary)
        check_cells((len(names) + len(places)) * len(rows))
        if not row.cell(long.quantity) or concealment(row, range(len(names))):
            rows.append(wide)
            continue
        own = tuple(row.cell(i).casefold() for i in telling or kept[:1])
        key = own if any(own) else key
        # A quantity that a group has already starts that group's next report.
        quantity = key, vocabulary.name(row.cell(long.quantity)) or row.cell(long.quantity)
        group = groups.setdefault(key, [])
        if filled[quantity] == len(group):
            group.append(len(rows))
            rows.append(wide)
        else:
            rows[group[filled[quantity]]] = _merged(rows[group[filled[quantity]]], wide)
        filled[quantity] += 1
    headings = ["" if i in moved else heading for i, heading in enumerate(header.cells)]
    wide_header = replace(header, cells=[*headings, *places])
    return replace(sheet, rows=[*sheet.rows[: long.start], wide_header, *rows])


def _long_layout(rows: list[Row], vocabulary: Vocabulary) -> _Long | None:
    """Such a table has the names of columns in its cells, and one column of their values."""
    for start, (header, first) in enumerate(pairwise(rows[:HEADER_WITHIN])):
        if not any(map(is_number, first.cells)) or any(map(is_number, header.cells)):
            continue
        width = min(len(header.cells), MOST_HEADINGS)
        names = [vocabulary.name(heading) for heading in header.cells[:width]]
        if EVIDENCE.intersection(names) - {"energy", "responses"}:
            return None
        body = [row for row in rows[start + 1 :][:HEADER_WITHIN] if any(row.cells[1:])]
        unknown = [i for i, name in enumerate(names) if name in ("", "energy", "responses")]
        numeric = [i for i in unknown if 2 * sum(is_number(r.cell(i)) for r in body) > len(body)]
        headed = [i for i in numeric if _VALUE_HEADING.match(key_of(_bare(header.cells[i])))]
        for index in unknown:
            cells = (row.cell(index) for row in body)
            found = [name for cell in cells if (name := vocabulary.name(cell)) in VALUES]
            values = [i for i in headed or numeric if i != index]
            is_long = headed or len(set(found)) < len(found)
            if 2 * len(found) > len(body) and len(values) == 1 and is_long and width > 2:
                return _Long(start, index, values[0])
        if vocabulary.is_header(header.cells):
            return None
    return None


def _bare(heading: str) -> str:
    return heading.replace(unit_in(heading), "") if unit_in(heading) else heading


def _groups(body: list[Row], index: int, name: str) -> bool:
    """Whether an unknown column puts the rows into groups, unlike a row's number or a remark."""
    cells = [row.cell(index) for row in body if any(row.cells[1:])]
    return not name and all(cells) and min(Counter(cells).values(), default=0) > 1


def _spread(
    row: Row,
    header: Row,
    long: _Long,
    names: list[str],
    moved: list[int],
    places: dict[str, int],
    vocabulary: Vocabulary,
) -> Row:
    """A row with its value, and the errors of that, under the heading of its quantity."""
    quantity = row.cell(long.quantity)
    if not quantity:
        if is_blank(row.cell(long.value)):
            return row
        raise InputError(f"{row.place_under(header.cell(long.quantity))}: empty; name the quantity")
    beside = {names[i]: row.cell(i) for i in moved if not is_blank(row.cell(i))}
    value, (key, own) = row.cell(long.value), vocabulary.split(quantity)
    heading = vocabulary.names.get(key, quantity)
    if heading in MEASURED and is_number(value) and value[-1].isdigit():
        stated = (beside.get("unit"), own, unit_in(header.cell(long.value)))
        if len(units := {unit for unit in stated if unit}) > 1:
            raise InputError(f"{row.place}: has the units {' and '.join(sorted(units))}; keep one")
        value = " ".join([value, *units])
    if heading in ERRORS or own in ("%", "fraction"):  # its words may give a level, or an estimate
        heading = quantity
    if sign := beside.get("qualifier"):
        if not is_sign(sign):
            raise InputError(f"{row.place}: {quoted(sign)} is no sign; write >, < or =")
        value = f"{sign} {value}" if sign[0] in "<>≥≤" or sign[0].isalpha() else value
    new = {long.value: (heading, value)}
    new |= {i: (f"{heading} {header.cells[i]}", row.cell(i)) for i in moved if names[i] in ERRORS}
    target = {i: places.setdefault(h, len(names) + len(places)) for i, (h, _) in new.items()}
    cells = ["" if i in moved else row.cell(i) for i in range(len(names))] + [""] * len(places)
    for index, (_, text) in new.items():
        cells[target[index]] = text
    exact = frozenset(target.get(i, i) for i in row.exact)
    marks = (mark._replace(column=target.get(mark.column, mark.column)) for mark in row.marks)
    return replace(row, cells=cells, exact=exact, marks=tuple(marks))


def _merged(first: Row, second: Row) -> Row:
    cells = [
        "; ".join(dict.fromkeys(filter(None, (first.cell(i), text))))
        if first.cell(i).casefold() != text.casefold()
        else first.cell(i)
        for i, text in enumerate(second.cells)
    ]
    return replace(
        first, cells=cells, exact=first.exact | second.exact, marks=first.marks + second.marks
    )


def titles_of_tables(table: Located, columns: Columns, findings: Findings) -> dict[int, str]:
    """The title over each row, by its number, where several tables each have a title and a header.

    Those tables become classes. Other signs of several tables draw a warning.
    """
    numeric, body = columns.numeric(), table.body

    def title(row: Row) -> str:
        is_data = any(is_number(row.cell(i)) for i in numeric) or repeats(row, table.header)
        return "" if is_data else " ".join(filter(None, row.cells)).lstrip("# ")

    starts = [i for i, row in enumerate(body) if i and repeats(row, table.header)]
    titles = {i: title(body[i - 1]) for i in starts}
    titles = {i: text for i, text in titles.items() if not _CONTINUED.search(text)}
    first = " ".join(table.titles()[-1:]).lstrip("# ") or "first table"
    are_classes = titles and all(titles.values()) and "class" not in columns.named
    if are_classes and len({first, *titles.values()}) > len(titles):
        for text in (first, *titles.values()):
            findings.add("tables_as_classes", quoted(text))
        over, current = {}, first
        for place, row in enumerate(body):
            over[row.number] = current = titles.get(place, current)
        return over
    if "class" not in columns.named:
        headed = [
            row
            for row, below in pairwise(body)
            if sum(map(bool, row.cells)) == 1 and title(row) and not title(below)
            if columns.sources and below.cell(columns.sources[0].index) and not starts
        ]
        for row in (*(body[i] for i in titles), *(headed if len(headed) > 1 else ())):
            findings.add("tables_pooled", row.place)
    return {}
