"""One description of a workbook, written as xlsx, xls or ods."""

import zipfile
from dataclasses import dataclass, field
from xml.sax.saxutils import escape

import xlsxwriter
import xlwt

KINDS = ("xlsx", "xls", "ods")


@dataclass(frozen=True)
class Styled:
    """A cell. ``shown`` is the text that its number ``format`` gives; ``raised`` follows it."""

    value: object
    format: str = "General"
    shown: str = ""
    raised: str = ""
    struck: bool = False


@dataclass
class Page:
    """A sheet. Rows and columns count from 0, and ``merged`` is (top, left, bottom, right)."""

    rows: list
    name: str = "Data"
    hidden: bool = False
    hidden_rows: tuple = ()
    hidden_columns: tuple = ()
    merged: list = field(default_factory=list)

    def cells(self):
        for i, row in enumerate(self.rows):
            for j, cell in enumerate(row):
                if cell not in (None, ""):
                    yield i, j, cell if isinstance(cell, Styled) else Styled(cell)


def write_book(folder, kind, *pages):
    path = folder / f"book.{kind}"
    {"xlsx": _xlsx, "xls": _xls, "ods": _ods}[kind](path, pages)
    return path


def _xlsx(path, pages):
    with xlsxwriter.Workbook(path, {"in_memory": True, "strings_to_formulas": False}) as book:
        for page in pages:
            sheet = book.add_worksheet(page.name)
            for area in page.merged:
                sheet.merge_range(*area, "")
            for i, j, cell in page.cells():
                style = book.add_format({"num_format": cell.format, "font_strikeout": cell.struck})
                if cell.raised:
                    raised = book.add_format({"font_script": 1})
                    sheet.write_rich_string(i, j, str(cell.value), raised, cell.raised)
                else:
                    sheet.write(i, j, cell.value, style)
            for i in page.hidden_rows:
                sheet.set_row(i, options={"hidden": True})
            for j in page.hidden_columns:
                sheet.set_column(j, j, options={"hidden": True})
            if page.hidden:
                sheet.hide()


def _xls(path, pages):
    book = xlwt.Workbook(style_compression=2)
    for page in pages:
        sheet = book.add_sheet(page.name, cell_overwrite_ok=True)
        for top, left, bottom, right in page.merged:
            sheet.merge(top, bottom, left, right)
        for i, j, cell in page.cells():
            if cell.raised:
                raised = xlwt.easyfont("escapement superscript")
                sheet.write_rich_text(i, j, [str(cell.value), (cell.raised, raised)])
            else:
                style = xlwt.easyxf(f"font: struck_out {int(cell.struck)}", cell.format)
                sheet.write(i, j, cell.value, style)
        for line in (*map(sheet.row, page.hidden_rows), *map(sheet.col, page.hidden_columns)):
            line.hidden = True
        sheet.visibility = int(page.hidden)
    book.save(str(path))


def write_ods(path, tables):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text", "style", "draw")
    )
    styles = {
        "struck": '<style:text-properties style:text-line-through-style="solid"/>',
        "raised": '<style:text-properties style:text-position="super 58%"/>',
        "hidden": '<style:table-properties table:display="false"/>',
    }
    declared = "".join(
        f'<style:style style:name="{n}">{s}</style:style>' for n, s in styles.items()
    )
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:automatic-styles>{declared}"
            f"</office:automatic-styles><office:body><office:spreadsheet>{tables}"
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return path


def _ods(path, pages):
    write_ods(path, "".join(map(_ods_table, pages)))


def _ods_table(page):
    def visibility(hidden):
        return f'table:visibility="{"collapse" if hidden else "visible"}"'

    cells = {(i, j): cell for i, j, cell in page.cells()}
    spans = {(t, left): (b - t + 1, r - left + 1) for t, left, b, r in page.merged}
    columns = range(max(map(len, page.rows)))
    text = "".join(f"<table:table-column {visibility(j in page.hidden_columns)}/>" for j in columns)
    for i in range(len(page.rows)):
        row = "".join(_ods_cell(cells.get((i, j)), spans.get((i, j), (1, 1))) for j in columns)
        text += f"<table:table-row {visibility(i in page.hidden_rows)}>{row}</table:table-row>"
    style = 'table:style-name="hidden"' if page.hidden else ""
    return f'<table:table table:name="{page.name}" {style}>{text}</table:table>'


def _ods_cell(cell, span):
    if cell is None:
        return "<table:table-cell/>"
    given = 'office:value-type="string"'
    if not isinstance(cell.value, str) and not cell.raised:
        kind = "percentage" if "%" in cell.format else "float"
        given = f'office:value-type="{kind}" office:value="{cell.value}"'
    given += f' table:number-rows-spanned="{span[0]}" table:number-columns-spanned="{span[1]}"'
    given += ' table:style-name="struck"' if cell.struck else ""
    text = escape(cell.shown or str(cell.value))
    text += f'<text:span text:style-name="raised">{cell.raised}</text:span>' if cell.raised else ""
    return f"<table:table-cell {given}><text:p>{text}</text:p></table:table-cell>"
