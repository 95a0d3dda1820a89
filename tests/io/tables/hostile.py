"""Small files that would take minutes or gigabytes to read, and files just over a limit."""

import zipfile

from tests.io.tables.books import Page, write_book, write_ods
from tests.support import reference_path

HEADER = "source,threshold (mJ)"


def _text(text, name="a.csv"):
    def write(folder):
        (folder / name).write_text(text() if callable(text) else text)
        return folder / name

    return write


def _study(extra):
    return _text(lambda: reference_path("table2").read_text() + extra, "a.toml")


def _xlsx(rows="", after="", part="xl/worksheets/sheet1.xml"):
    """A sound workbook with more XML inside and after its rows."""

    def write(folder):
        sound = write_book(folder, "xlsx", Page([HEADER.split(","), ["A", 1]]))
        with (
            zipfile.ZipFile(sound) as old,
            zipfile.ZipFile(folder / "a.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new,
        ):
            for name in old.namelist():
                text = old.read(name).decode()
                for end in ("</sheetData>", "</sst>") if name == part else ():
                    text = text.replace(end, rows + end + after)
                new.writestr(name, text)
        return folder / "a.xlsx"

    return write


def _ods(rows=1, columns=1, span=1, gap=1):
    cell = (
        f'<table:table-cell table:number-columns-repeated="{columns}" office:value-type="float" '
        f'table:number-rows-spanned="{span}" office:value="1"/>'
    )
    row = '<table:table-row table:number-rows-repeated="{}">{}</table:table-row>'
    empty = f'<table:table-cell table:number-columns-repeated="{min(gap, 1000)}"/>'
    table = row.format(gap, empty) + row.format(rows, empty + cell)
    return lambda folder: write_ods(folder / "a.ods", f"<table:table>{table}</table:table>")


def _xls(rows=1, merged=()):
    page = Page([HEADER.split(","), *[["A"]] * rows], merged=merged)
    return lambda folder: write_book(folder, "xls", page)


_CELL = "<c><v>1</v></c>"
#: For each file, the function that writes it and the words of its refusal.
FILES = {
    "long heading": (_text(f"{HEADER},{'a (' * 30_000}\nA,1"), "32,767 characters"),
    "long value": (_text(f"{HEADER}\nA,{'1 ' * 16_000}"), "is not a number"),
    "many rows": (_text(lambda: f"{HEADER}\n" + "A,1\n" * 1_000_000), "rows are over"),
    "many lines": (_text(lambda: HEADER + "\n" * 9_000_000 + "A,1"), "rows are over"),
    "many aligned rows": (_text(lambda: "source  threshold\n" + "A  1\n" * 900_000), "rows are"),
    "many columns": (_text(lambda: f"{HEADER}\nA,1" + ",1" * 4_000_000), "columns are over"),
    "many cells": (_text(lambda: HEADER + ("\nA" + ",1" * 500) * 9_000), "cells are over"),
    "many bad units": (
        _text(lambda: HEADER + "".join(f"\nA,1 q{n}" for n in range(9_000))),
        "more problems",
    ),
    "merged sheet": (
        _xlsx(after='<mergeCells><mergeCell ref="D1:XFD1048576"/></mergeCells>'),
        "merged or linked",
    ),
    "linked sheet": (
        _xlsx(after='<hyperlinks><hyperlink ref="A1:XFD1048576" location="A1"/></hyperlinks>'),
        "merged or linked",
    ),
    "xlsx rows": (_xlsx(f"<row>{_CELL * 2}</row>" * 300_000), "rows are over"),
    "xlsx one row over": (_xlsx(f"<row>{_CELL * 12}</row>" * 10_000), "rows are over"),
    "xlsx cells": (_xlsx(f"<row>{'<c/>' * 1000}</row>" * 5000), "cells are over"),
    "xlsx far cells": (
        _xlsx("".join(f'<row><c r="XFD{n}"><v>1</v></c></row>' for n in range(3, 5000))),
        "cells are over",
    ),
    "xlsx texts": (_xlsx("<si><t/></si>" * 10**6, part="xl/sharedStrings.xml"), "texts and styles"),
    "xlsx unpacked": (_xlsx(" " * 31_000_000), "30 MB"),
    "ods repeated": (_ods(rows=10**6, columns=10**4), "rows are over"),
    "ods wide": (_ods(columns=10**9), "cells are over"),
    "ods far cell": (_ods(gap=10**6), "cells are over"),
    "ods merged": (_ods(span=10**6), "merged or linked"),
    "xls rows": (_xls(rows=10_300), "rows are over"),
    "xls merged": (_xls(merged=[(5, 5, 250, 250)]), "merged or linked"),
    "dotted key": (_study("\n" + "a." * 40_000 + "a = 1"), "16 levels"),
    "many keys": (_study("".join(f"\nk{n} = 1" for n in range(80_000))), "limit of 10,000"),
    "deep section": (_study("\n[" + "'a'." * 1500 + "a]"), "16 levels"),
    "deep list": (_study("\na = " + "[" * 5000 + "]" * 5000), "16 levels"),
}
