"""A result as a Word document, with Word's own headings, lists, tables and captions."""

import datetime
import io

import docx
from docx.document import Document as WordFile
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Emu, Inches, Mm, Pt
from docx.text.paragraph import Paragraph

from hpmuq.core.result import Result
from hpmuq.core.text import printable
from hpmuq.presentation.document import (
    Block,
    Listing,
    NumberedFigure,
    NumberedTable,
    document_of,
)
from hpmuq.presentation.exports.signature import signed_archive
from hpmuq.presentation.figures.render import render_all
from hpmuq.presentation.symbols import pieces
from hpmuq.presentation.tables.layout import shares
from hpmuq.presentation.tables.table import Table

_PAGE, _MARGIN = (Mm(210), Mm(297)), Mm(20)  # A4
_LINE, _TALLEST = _PAGE[0] - 2 * _MARGIN, Mm(220)
_LETTERS = 105  # in a line of a table
_SMALL = "Table Text"
_LONGEST_PROPERTY = 255
_KEPT_TOGETHER = 15  # a table of up to so many rows stays on one page


def write(result: Result, folder: str, publication: bool) -> tuple[bytes, dict[str, bytes]]:
    """The file, which holds its figures."""
    document = document_of(result, render_all(result, ["png"], publication=publication))
    file = _blank(document.title)
    file.add_heading(document.title, 0)
    file.add_paragraph(document.byline)
    for heading, blocks in document.chapters().items():
        file.add_heading(heading, 1)
        for block in blocks:
            _add(file, block)
    file.save(buffer := io.BytesIO())
    return signed_archive(buffer), {}


def _blank(title: str) -> WordFile:
    file = docx.Document()
    about, page = file.core_properties, file.sections[0]
    about.title, about.comments = title[:_LONGEST_PROPERTY], ""
    about.author = about.last_modified_by = "hpmuq"
    about.created = about.modified = datetime.datetime.now(datetime.UTC)
    page.page_width, page.page_height = _PAGE
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = _MARGIN
    small = file.styles.add_style(_SMALL, file.styles["Normal"].type)
    small.font.name, small.font.size = "Arial", Pt(8)
    small.paragraph_format.space_before = small.paragraph_format.space_after = Pt(1.5)
    small.paragraph_format.line_spacing = 1
    file.styles["Caption"].paragraph_format.space_before = Pt(8)
    return file


def _fill(paragraph: Paragraph, text: str) -> Paragraph:
    for piece, low in pieces(printable(text)):
        if piece:
            paragraph.add_run(piece).font.subscript = low or None
    return paragraph


def _add(file: WordFile, block: Block) -> None:
    match block:
        case str():
            _fill(file.add_paragraph(), block)
        case Listing(items, numbered):
            for item in items:
                _fill(file.add_paragraph(style="List Number" if numbered else "List Bullet"), item)
        case NumberedFigure():
            _add_figure(file, block)
        case NumberedTable(number, table):
            _add_caption(file, "Table", number, table.title).paragraph_format.keep_with_next = True
            _add_table(file, table)
            _fill(file.add_paragraph(style=_SMALL), table.note)


def _add_caption(file: WordFile, label: str, number: int, text: str) -> Paragraph:
    """Its number is a field, so that Word counts on where the caption is pasted."""
    paragraph = file.add_paragraph(f"{label} ", style="Caption")

    def mark(kind: str) -> None:  # python-docx has no call for fields
        paragraph.add_run().element.append(OxmlElement("w:fldChar", {qn("w:fldCharType"): kind}))

    mark("begin")
    paragraph.add_run().element.append(instruction := OxmlElement("w:instrText"))
    instruction.text = rf"SEQ {label} \* ARABIC"
    mark("separate")
    paragraph.add_run(str(number))
    mark("end")
    return _fill(paragraph, f". {text}")


def _add_figure(file: WordFile, figure: NumberedFigure) -> None:
    paragraph = file.add_paragraph()
    paragraph.paragraph_format.keep_with_next, paragraph.paragraph_format.space_after = True, Pt(0)
    picture = paragraph.add_run().add_picture(io.BytesIO(figure.files["png"]), Inches(figure.width))
    scale = min(1, _LINE / picture.width, _TALLEST / picture.height)
    picture.width, picture.height = (
        Emu(int(scale * picture.width)),
        Emu(int(scale * picture.height)),
    )
    _add_caption(file, "Figure", figure.number, figure.caption)


def _add_table(file: WordFile, table: Table) -> None:
    grid = file.add_table(0, len(table.columns), "Table Grid")
    grid.autofit = False
    for column, share in zip(grid.columns, shares(table, _LETTERS), strict=True):
        column.width = int(share * _LINE)
    small, together = file.styles[_SMALL].style_id, len(table.rows) <= _KEPT_TOGETHER
    for at, texts in enumerate([table.columns, *table.rows]):
        row = grid.add_row()
        marks = ("w:cantSplit",) if at else ("w:cantSplit", "w:tblHeader")  # repeated on each page
        row._tr.get_or_add_trPr().extend(map(OxmlElement, marks))
        for place, (cell, text) in enumerate(zip(row.cells, texts, strict=True)):
            paragraph = cell.paragraphs[0]
            paragraph._p.style = small  # by its name, every style would be searched for each cell
            paragraph.paragraph_format.keep_with_next = together or not at or None
            if at and table.holds_names(place):
                paragraph.add_run(printable(text))
            else:
                _fill(paragraph, text)
            for run in () if at else paragraph.runs:
                run.bold = True
