"""A result as Markdown, with GitHub's tables. Its figures are PNG files beside it."""

import re
from collections.abc import Iterable

from hpmuq.core.result import Result
from hpmuq.core.text import printable
from hpmuq.presentation.document import (
    Block,
    Listing,
    NumberedFigure,
    NumberedTable,
    document_of,
    figure_files,
)
from hpmuq.presentation.exports.signature import signed_text
from hpmuq.presentation.figures.render import render_all
from hpmuq.presentation.symbols import pieces

#: What could be read as markup, mathematics, an emoji's name or an address, anywhere in a line.
_SPECIAL = re.compile(r"[\\`*_\[\]<>&|~$#^{}@]|:(?=\S)|(?<=www)\.")
#: What would start a list or underline a heading.
_OPENING = re.compile(r"^(\d*)([-+=]|(?<=\d)[.)](?= |$))")


def write(result: Result, folder: str, publication: bool) -> tuple[bytes, dict[str, bytes]]:
    """The file, and its figures in ``folder``."""
    document = document_of(result, render_all(result, ["png"], publication=publication))
    parts = [f"# {_literal(document.title)}", _text(document.byline)]
    for heading, blocks in document.chapters().items():
        parts += [f"## {_text(heading)}", *(_block(block, folder) for block in blocks)]
    content = signed_text("\n\n".join(parts) + "\n\n", "<!-- {} -->")
    return content, figure_files(document, folder, "png")


def _literal(text: str) -> str:
    return _SPECIAL.sub(r"\\\g<0>", printable(text))


def _text(text: str) -> str:
    parts = (f"<sub>{_literal(p)}</sub>" if low else _literal(p) for p, low in pieces(text))
    return "".join(parts)


def _paragraph(text: str) -> str:
    return _OPENING.sub(r"\1\\\2", _text(text).strip())


def _row(cells: Iterable[str]) -> str:
    return f"| {' | '.join(cells)} |"


def _block(block: Block, folder: str) -> str:
    match block:
        case Listing(items, numbered):
            marks = (f"{place}." if numbered else "-" for place in range(1, len(items) + 1))
            return "\n".join(f"{m} {_paragraph(i)}" for m, i in zip(marks, items, strict=True))
        case NumberedFigure(number, name, caption):
            image = f"![{_literal(caption)}]({folder}/{name}.png)"
            return f"{image}\n\n**Figure {number}.** {_text(caption)}"
        case NumberedTable(number, table):
            writers = [
                _literal if table.holds_names(i) else _text for i in range(len(table.columns))
            ]
            lines = [f"**Table {number}.** {_text(table.title)}", ""]
            lines += [_row(map(_text, table.columns)), _row("---" for _ in table.columns)]
            lines += [_row(w(c) for w, c in zip(writers, row, strict=True)) for row in table.rows]
            return "\n".join([*lines, "", _paragraph(table.note)]).rstrip()
    return _paragraph(block)
