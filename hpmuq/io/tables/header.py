"""Find the table among the sheets of a file: its header, however it is laid out, and its body."""

from dataclasses import dataclass, replace
from itertools import takewhile, zip_longest

from hpmuq.core.errors import InputError, suggest
from hpmuq.core.text import listed
from hpmuq.io.tables.findings import Findings
from hpmuq.io.tables.headings import MOST_HEADINGS, Vocabulary, unit_in
from hpmuq.io.tables.limits import HEADER_WITHIN, check_cells
from hpmuq.io.tables.notation import is_blank, is_number, is_unit
from hpmuq.io.tables.sheet import Row, Sheet, quoted


@dataclass(frozen=True)
class Located:
    """A table in a sheet. ``header`` joins all the rows of headings, and a row of units."""

    sheet: Sheet
    above: list[Row]
    header: Row
    body: list[Row]

    def titles(self) -> list[str]:
        """The lines of text above the table. Turning a table makes empty columns of them."""
        if not self.header.turned:
            return [" ".join(filter(None, row.cells)) for row in self.above]
        before = takewhile(
            lambda column: not any(row.cell(column) for row in self.body),
            range(len(self.header.cells)),
        )
        return [self.header.cells[column] for column in before]


def locate(
    sheets: list[Sheet], vocabulary: Vocabulary, wanted: str | None, findings: Findings, choose: str
) -> Located:
    """Return the one table in a file. Several are refused with the words in ``choose``.

    Without those, the first is taken and the others are named in a warning.
    """
    names = [sheet.name for sheet in sheets if sheet.name]
    if wanted is not None and names:
        sheets = [sheet for sheet in sheets if sheet.name.casefold() == wanted.casefold()]
        if not sheets:
            raise InputError(f"no sheet '{wanted}'; {suggest(wanted, names)}")
    found = [table for sheet in sheets if (table := _in_sheet(sheet, vocabulary))]
    found = [table for table in found if table.body] or found
    found = [table for table in found if not table.sheet.hidden] or found
    if len(found) > 1 and choose:
        raise InputError(f"the sheets {listed(table.sheet.name for table in found)} {choose}")
    for sheet in [found[0].sheet] if found else sheets:
        if sheet.refusal:
            raise InputError(f"sheet '{sheet.name}': {sheet.refusal}")
    if not found:
        raise InputError(f"no header was found{_likely_headings(sheets)}. {vocabulary.needs}")
    table = found[0]
    for sheet in sheets:
        if sheet.name != table.sheet.name and any(map(_holds_a_number, sheet.rows)):
            findings.add(
                "sheet_ignored", quoted(sheet.name) + (" (hidden)" if sheet.hidden else "")
            )
    if table.sheet.hidden and wanted is None:
        findings.add("cell_formatting", f"the sheet {quoted(table.sheet.name)} is hidden")
    return table


def _holds_a_number(row: Row) -> bool:
    return any(map(is_number, row.cells))


def _likely_headings(sheets: list[Sheet]) -> str:
    rows = (row for sheet in sheets for row in sheet.rows[:HEADER_WITHIN])
    likely = next((row for row in rows if sum(map(bool, row.cells)) > 1), None)
    return (
        f" ({likely.place} has {listed(map(quoted, filter(None, likely.cells)))})" if likely else ""
    )


def _in_sheet(sheet: Sheet, vocabulary: Vocabulary) -> Located | None:
    """The table with its headings along the top or, if no numbers stand under those, the side."""
    table = _under_headings(sheet, vocabulary)
    is_filled = table is not None and _has_numbers(table, vocabulary)
    # Without units, the headings may be names along the top that look like those of columns.
    if (table and is_filled and _units(table, vocabulary)) or len(sheet.rows) > HEADER_WITHIN:
        return table
    if not sheet.rows or not vocabulary.heads_side(sheet.rows):
        return table
    check_cells(max(len(row.cells) for row in sheet.rows) * len(sheet.rows))
    turned = _under_headings(sheet.turned(), vocabulary)
    if not turned or (is_filled and not _units(turned, vocabulary)):
        return table
    return turned if not table or _has_numbers(turned, vocabulary) else table


def _units(table: Located, vocabulary: Vocabulary) -> bool:
    return any(is_unit(vocabulary.split(heading)[1]) for heading in table.header.cells)


def _has_numbers(table: Located, vocabulary: Vocabulary) -> bool:
    headings = enumerate(table.header.cells)
    places = [i for i, heading in headings if vocabulary.name(heading) in vocabulary.numeric]
    cells = (row.cell(i) for row in table.body for i in places)
    return any(is_number(cell) and not vocabulary.name(cell) for cell in cells)


def _under_headings(sheet: Sheet, vocabulary: Vocabulary) -> Located | None:
    rows = sheet.rows
    places = [i for i, row in enumerate(rows[:HEADER_WITHIN]) if vocabulary.is_header(row.cells)]
    places = places or [
        i for i in range(len(rows[:HEADER_WITHIN]) - 1) if _heads(rows[i], rows[i + 1], vocabulary)
    ]
    if not places:
        return None
    # A title may use known words too, but seldom two, and it has no numbers under it.
    ends = dict(zip(places, [*places[1:], len(rows)], strict=True))
    start = max(
        places,
        key=lambda i: (
            vocabulary.known(rows[i].cells) > 1,
            any(map(_holds_a_number, rows[i + 1 : ends[i]])),
        ),
    )
    choices = [(rows[start], start, start + 1)]
    for upper in (start, start - 1):
        if 0 <= upper < len(rows) - 1 and (
            both := _joined(rows[upper], rows[upper + 1], vocabulary)
        ):
            choices.append((both, upper, upper + 2))
    header, start, end = max(choices, key=lambda choice: _telling(choice[0], vocabulary))
    if end < len(rows) and (with_units := _with_units(header, rows[end], vocabulary)):
        header, end = with_units, end + 1
    return Located(sheet, rows[:start], header, rows[end:])


def _heads(row: Row, below: Row, vocabulary: Vocabulary) -> bool:
    """Whether a row has one known heading among unknown ones, with a number under it."""
    pairs = zip(row.cells[:MOST_HEADINGS], below.cells, strict=False)
    return any(is_number(under) and vocabulary.is_header([cell]) for cell, under in pairs)


def _telling(header: Row, vocabulary: Vocabulary) -> tuple[int, int]:
    """How much a header tells: its different known columns, and then its units."""
    known = [cell for cell in header.cells if vocabulary.name(cell)]
    return len(set(map(vocabulary.name, known))), sum(bool(vocabulary.split(c)[1]) for c in known)


def _joined(upper: Row, lower: Row, vocabulary: Vocabulary) -> Row | None:
    """Two rows of headings as one. An upper heading spans the empty cells to its right."""
    first = next(i for i, cell in enumerate(lower.cells) if cell)
    over_energy = vocabulary.name(lower.cells[first]) in vocabulary.measured and first > 0
    is_title = (
        not any(upper.cells[first + 1 :]) and not any(upper.cells[:first]) and not over_energy
    )
    has_values = any(is_number(c) and not vocabulary.name(c) for c in upper.cells + lower.cells)
    names = set(map(vocabulary.name, lower.cells[:MOST_HEADINGS])) - {""}
    only_units = any(map(is_unit, lower.cells)) and not names & set(vocabulary.numeric)
    if is_title or has_values or only_units or not names:
        return None
    cells, group = [], ""
    for above, below in zip_longest(upper.cells, lower.cells, fillvalue=""):
        group = above or (group if below else "")
        both = f"{group} {below}"
        if group and below != above and vocabulary.name(both) == vocabulary.name(below) != "":
            cells.append(both)  # the upper heading says more, as "90 % CI" does over "lower"
        elif vocabulary.name(below):
            unit = group.strip("()[]") if is_unit(group) else unit_in(group)
            lacks_one = (
                vocabulary.name(below) in vocabulary.measured and not vocabulary.split(below)[1]
            )
            cells.append(f"{below} ({unit})" if unit and lacks_one else below)
        else:
            cells.append(f"{group} {below}".strip() if below != above else below)
    return replace(lower, cells=cells, marks=upper.marks + lower.marks)


def _with_units(header: Row, row: Row, vocabulary: Vocabulary) -> Row | None:
    """The header with the units that the next row gives, if that is a row of units."""
    pairs = enumerate(zip(header.cells, row.cells, strict=False))
    under_values = {i: cell for i, (h, cell) in pairs if vocabulary.name(h) in vocabulary.numeric}
    if any(map(is_number, under_values.values())) or not any(map(is_unit, under_values.values())):
        return None
    cells = list(header.cells)
    for index, cell in under_values.items():
        unit, stated = cell.strip("()[] "), vocabulary.split(cells[index])[1]
        if is_blank(unit) or unit == stated:
            continue
        if stated:
            place = row.place_under(cells[index])
            raise InputError(f"{place}: the heading says {stated} but this says {unit}; keep one")
        cells[index] += f" ({unit})"
    return replace(header, cells=cells, marks=header.marks + row.marks)
