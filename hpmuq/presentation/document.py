"""A result as a document: its outline with numbered figures and tables, methods and terms.

The page and every export are written from this.
"""

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from hpmuq.core.result import Result, shown_warnings
from hpmuq.core.text import printable
from hpmuq.core.warnings import ResultWarning
from hpmuq.presentation.basis import Basis, basis_of
from hpmuq.presentation.explorer import Explorer, explorer_of
from hpmuq.presentation.methods import methods_of
from hpmuq.presentation.outline import APPENDIX, CHECKS, EXPLORE, FigureNamed, Item
from hpmuq.presentation.tables.evidence import evidence_tables
from hpmuq.presentation.tables.provenance import input_tables
from hpmuq.presentation.tables.table import Table
from hpmuq.presentation.terms import MAIN_TERM, TERMS, terms_in
from hpmuq.presentation.views import figure_plans, outline_of

#: The caption of each figure by name, and its content as a file of each type.
Drawn = Mapping[str, tuple[str, Mapping[str, bytes]]]

MOST_ROWS = 300
_UNVALIDATED = (
    "These are statistics of a published model, which has not been validated against any real "
    "target."
)
_WITHOUT_CONTROLS = {EXPLORE: "Other dwell times and levels"}
_LEAD_FIGURE = "interval"
#: The sections that end a document, in their order.
_LAST = ("Evidence", "Inputs", CHECKS, "Methods", "Terms", "Provenance", APPENDIX)


@dataclass(frozen=True)
class NumberedFigure:
    """A figure, with its content as a file of each type, and its width in inches."""

    number: int
    name: str
    caption: str
    files: Mapping[str, bytes]
    width: float


@dataclass(frozen=True)
class NumberedTable:
    """A table."""

    number: int
    table: Table


@dataclass(frozen=True)
class Listing:
    """A list of sentences."""

    items: tuple[str, ...]
    numbered: bool = False


Block = str | NumberedFigure | NumberedTable | Listing


@dataclass(frozen=True)
class Document:
    """The ``answer`` and the ``panels`` come first, then the warnings and the ``assumptions``."""

    title: str
    #: When the result was computed, and by which release, as far as that is known.
    byline: str
    answer: tuple[Block, ...]
    #: What the answer's quantity is.
    definition: str
    panels: tuple[tuple[Block, ...], ...]
    warnings: tuple[ResultWarning, ...]
    assumptions: tuple[str, ...]
    sections: dict[str, tuple[Block, ...]]
    explorer: Explorer | None

    def chapters(self) -> dict[str, tuple[Block, ...]]:
        """Everything under a heading, for a document that is read from top to bottom."""
        summary = (*self.answer, self.definition, *itertools.chain(*self.panels))
        warnings = tuple(f"{each.message} ({each.code})" for each in self.warnings)
        first: dict[str, tuple[Block, ...]] = {
            "Summary": tuple(filter(None, summary)),
            "Warnings": (Listing(warnings, numbered=True) if warnings else "There are none.",),
            "Assumptions": (Listing(self.assumptions),) if self.assumptions else (),
        }
        rest = {_WITHOUT_CONTROLS.get(name, name): each for name, each in self.sections.items()}
        return {heading: blocks for heading, blocks in (first | rest).items() if blocks}

    def blocks(self) -> Iterator[Block]:
        """The blocks of every chapter."""
        return itertools.chain(*self.chapters().values())


class _Numbering:
    """Gives figures and tables their numbers, in the order in which they are met."""

    def __init__(self, result: Result, drawn: Drawn, most_rows: int | None) -> None:
        self._drawn, self._most_rows = dict(drawn), most_rows
        self._widths = {plan.name: plan.size[0] for plan in figure_plans(result)} if drawn else {}
        self._figures, self._tables = itertools.count(1), itertools.count(1)

    def blocks(self, *items: Item | Listing) -> tuple[Block, ...]:
        return tuple(filter(None, map(self._block, items)))

    def _block(self, item: Item | Listing) -> Block | None:
        if isinstance(item, Table):
            return NumberedTable(next(self._tables), self._shortened(item))
        if not isinstance(item, FigureNamed):
            return item
        if item.name not in self._drawn:
            return None
        caption, files = self._drawn.pop(item.name)
        width = self._widths[item.name]
        return NumberedFigure(next(self._figures), item.name, caption, files, width)

    def _shortened(self, table: Table) -> Table:
        if self._most_rows is None or (left := len(table.rows) - self._most_rows) <= 0:
            return table
        note = f"{left:,} more rows are in the JSON and in an export to Excel. {table.note}"
        return replace(table, rows=table.rows[: self._most_rows], note=note.strip())


def document_of(result: Result, drawn: Drawn, most_rows: int | None = MOST_ROWS) -> Document:
    """The document of a result, with the figures that were ``drawn``."""
    outline, basis = outline_of(result), basis_of(result)
    explorer = explorer_of(result, basis)
    paragraph, references = methods_of(result, basis, outline.methods)
    sections: dict[str, list[Item | Listing]] = {
        EXPLORE: [*explorer.tables()] if explorer else [],
        "Evidence": [*evidence_tables(basis.reports)] if basis.reports else [],
        "Inputs": [*input_tables(basis.keys)],
        "Methods": [paragraph, "References:", Listing(references)] if references else [paragraph],
        **{heading: [*items] for heading, items in outline.sections.items()},
    }
    opening = [*outline.answer, *(panel.sentence for panel in outline.panels)]
    words = [*opening, *(caption for caption, _ in drawn.values()), *_words(sections)]
    sections["Terms"] = [Listing(terms)] if (terms := terms_in(words)) else []

    numbering = _Numbering(result, drawn, most_rows)
    answer = numbering.blocks(*outline.answer[:1], FigureNamed(_LEAD_FIGURE), *outline.answer[1:])
    panels = tuple(numbering.blocks(p.sentence, FigureNamed(p.figure)) for p in outline.panels)
    order = [heading for heading in sections if heading not in _LAST] + list(_LAST)
    numbered = {heading: numbering.blocks(*sections.get(heading, ())) for heading in order}
    return Document(
        title=printable(result.title),
        byline=_byline(basis),
        answer=answer,
        definition=TERMS[MAIN_TERM] if any(MAIN_TERM in each for each in opening) else "",
        panels=panels,
        warnings=tuple(shown_warnings(result)),
        assumptions=(*outline.assumptions, *([_UNVALIDATED] if basis.of_the_model else [])),
        sections={heading: blocks for heading, blocks in numbered.items() if blocks},
        explorer=explorer,
    )


def _words(sections: Mapping[str, list[Item | Listing]]) -> Iterator[str]:
    for item in itertools.chain(*sections.values()):
        if isinstance(item, str):
            yield item
        elif isinstance(item, Table):
            yield from (item.title, item.note, *item.columns)
            yield from (row[0] for row in item.rows[:MOST_ROWS])


def _byline(basis: Basis) -> str:
    when = f" on {basis.date}" if basis.date else ""
    return f"Computed{when} with {basis.library('hpmuq')}."


def figure_files(document: Document, folder: str, kind: str) -> dict[str, bytes]:
    """A document's figures as files of one type, by their paths."""
    figures = (block for block in document.blocks() if isinstance(block, NumberedFigure))
    return {f"{folder}/{figure.name}.{kind}": figure.files[kind] for figure in figures}
