"""Whatever a workbook shows that its raw values lack is used or named, in all three formats."""

import datetime

import openpyxl
import pytest
import xlsxwriter

import hpmuq
from hpmuq import InputError
from hpmuq.io.tables.workbooks.grid import cell_of
from hpmuq.io.tables.workbooks.number_format import dress_of
from tests.io.tables.books import KINDS, Page, Styled, write_book, write_ods
from tests.io.tables.reading import in_brief, said

HEADER = ["source", "threshold (mJ)"]
every_kind = pytest.mark.parametrize("kind", KINDS)


@every_kind
@pytest.mark.parametrize(
    ("cell", "meant", "warning"),
    [
        (Styled(10.44, "0.0", "10,4"), "threshold=10.44", ""),
        (Styled(1234.5, "#,##0.00", "1.234,50"), "threshold=1234.5", ""),
        (Styled(0.012, "0.00E+00", "1.20E-02"), "threshold=0.012", ""),
        (Styled(9000, '0 "µJ"', "9000 µJ"), "threshold=9", "unit_overridden"),
        (Styled(20, '">"0', ">20"), "above=20", ""),
        (Styled(9000, "0.0,", "9.0"), "threshold=9", "holds 9000 but shows"),
        (Styled(7, '"n.d."', "n.d."), "threshold=7", "holds '7' but shows 'n.d.'"),
        (Styled(6.5, "# ?/8", "6 4/8"), "threshold=6.5", ""),
        (Styled(6.5, "# ??/100", "6 50/100"), "threshold=6.5", ""),
        (Styled(6.5, "Standard", "6,5"), "threshold=6.5", ""),
        (Styled(6.5, "G/標準", "6.5"), "threshold=6.5", ""),
        (Styled(9000, 'Standard" µJ"', "9000 µJ"), "threshold=9", "unit_overridden"),
        (Styled(12, raised="3"), "threshold=12", "'12³' as 12"),
        (Styled(10, raised="2"), "threshold=10", "'10²' as 10"),
        (Styled(12, raised="a"), "threshold=12", "cell_simplified"),
        (Styled("1.2×10", raised="-2"), "threshold=0.012", ""),
    ],
)
def test_a_cell_means_what_it_shows(tmp_path, kind, cell, meant, warning):
    reports = hpmuq.check_reports(write_book(tmp_path, kind, Page([HEADER, ["A", cell]])))
    assert in_brief(reports) == f"A {meant}"
    assert warning in said(reports) if warning else not reports.warnings


@pytest.mark.parametrize(
    ("value", "code", "shown"),
    [
        (0.5, '[<1]0.0" J";0" mJ"', "0.5 J"),
        (5, '[<1]0.0" J";0" mJ"', "5 mJ"),
        (5, r"\<\ General", "< 5"),
        (-3, "0.0;[Red](0.0)", "-3"),
        (0, '_(* #,##0_);_(* (#,##0);_(* "-"??_);_(@_)', "0"),
        (5, "0\\ [$mJ-407]", "5 mJ"),
        ("5", '@" mJ"', "5 mJ"),
        (0.07, "0%", "7%"),
    ],
)
def test_number_formats(value, code, shown):
    cell = cell_of(value, dress_of(value, code))
    assert (cell.text, cell.remarks) == (shown, ())


@every_kind
def test_a_percentage_is_a_share_of_an_energy_or_of_the_trials(tmp_path, kind):
    page = Page([[*HEADER, "sd_ln"], ["A", 10, Styled(0.05, "0%", "5%")]])
    assert hpmuq.check_reports(write_book(tmp_path, kind, page)).rows[0].sd_ln == 0.05
    page = Page([["energy (mJ)", "trials", "responses"], [5, 20, Styled(1, "0%", "100%")]])
    assert hpmuq.check_reports(write_book(tmp_path, kind, page)).rows[0].responses == 20


@every_kind
def test_hidden_and_struck_out_rows_are_left_out_and_named(tmp_path, kind):
    rows = [HEADER, ["A", 1], ["B", 2], ["C", Styled(3, struck=True)], ["D", 4]]
    reports = hpmuq.check_reports(write_book(tmp_path, kind, Page(rows, hidden_rows=(2,))))
    assert in_brief(reports) == "A threshold=1; D threshold=4"
    assert "row 3 (hidden), row 4 (struck out)" in said(reports)


@every_kind
def test_a_hidden_column_is_used_and_named(tmp_path, kind):
    page = Page([["source", "threshold", "unit"], ["A", 1, "J"]], hidden_columns=(2,))
    reports = hpmuq.check_reports(write_book(tmp_path, kind, page))
    assert (in_brief(reports), "'unit' is hidden" in said(reports)) == ("A threshold=1000", True)


@every_kind
def test_other_sheets_with_numbers_are_named(tmp_path, kind):
    old, more = Page([HEADER, ["Z", 9]], "Old", hidden=True), Page([["B", 2]], "More")
    path = write_book(tmp_path, kind, Page([HEADER, ["A", 1]]), old, more, Page([["Hi"]], "About"))
    reports = hpmuq.check_reports(path)
    assert in_brief(reports) == "A threshold=1"
    assert "not read: 'Old' (hidden), 'More'." in said(reports)
    assert in_brief(hpmuq.check_reports(path, sheet="old")) == "Z threshold=9"


@every_kind
def test_merged_cells(tmp_path, kind):
    def read(rows, *merged):
        return hpmuq.check_reports(write_book(tmp_path, kind, Page(rows, merged=merged)))

    rows = [["Source", "Energy (mJ)"], [None, "E10", "E90"], ["A", 6, 14], [None, 7, 15]]
    reports = read(rows, (0, 0, 1, 0), (0, 1, 0, 2), (2, 0, 3, 0))
    assert (in_brief(reports), reports.warnings) == ("A e10=6 e90=14; A e10=7 e90=15", ())
    assert "column C (no heading" in said(read([HEADER, ["A", 6.5, 14]], (0, 1, 0, 2)))
    assert "merged over several rows" in said(read([HEADER, ["A", 6], ["B"]], (1, 1, 2, 1)))


@pytest.mark.parametrize(
    ("row", "problem"),
    [
        (['="Lab "&1', 5], "column 'source': its formula was never computed"),
        (["#REF!", 5], "'#REF!' is an error"),
        (["A", datetime.date(2024, 6, 14)], "is a date"),
    ],
)
def test_cells_without_a_usable_value(tmp_path, row, problem):
    book = openpyxl.Workbook()
    book.active.append(HEADER)
    book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(InputError, match=f"row 2, .*{problem}"):
        hpmuq.check_reports(tmp_path / "a.xlsx")


def test_formulas_and_comments_from_a_program_that_computes_nothing(tmp_path):
    def read(stored):
        with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
            sheet = book.add_worksheet()
            sheet.write_row(0, 0, ["source", "energy (mJ)", "trials", "responses"])
            sheet.write_row(1, 0, ["A", 5, 20])
            sheet.write_formula(1, 3, "=C2*0.1", value=stored)
            sheet.write_comment(1, 1, "really 50")
        return hpmuq.check_reports(tmp_path / "a.xlsx")

    with pytest.raises(InputError, match="'responses': its formula was never computed"):
        read(0)
    assert "may be out of date" in said(read(2))
    assert "has the comment 'really 50'" in said(read(2))


def test_formulas_that_all_give_0_are_doubted(tmp_path):
    def cell(text, formula=""):
        kind = f'"float" office:value="{text}"' if text.isdigit() else '"string"'
        return f"<table:table-cell {formula} office:value-type={kind}><text:p>{text}</text:p>"

    def row(*cells):
        return f"<table:table-row>{'</table:table-cell>'.join([*cells, ''])}</table:table-row>"

    header = row(*map(cell, ("source", "energy (mJ)", "trials", "responses")))
    body = row(cell("A"), cell("5"), cell("20"), cell("0", 'table:formula="of:=[.C2]/2"'))
    path = write_ods(
        tmp_path / "a.ods", f'<table:table table:name="T">{header}{body}</table:table>'
    )
    assert "may need recalculating" in said(hpmuq.check_reports(path))


@pytest.mark.parametrize(
    "drawing",
    [
        "<draw:custom-shape><text:p>check</text:p></draw:custom-shape>",
        "<draw:frame><draw:text-box><text:p>check</text:p></draw:text-box></draw:frame>",
    ],
)
def test_drawings_and_links_are_no_part_of_a_table(tmp_path, drawing):
    def row(*texts, drawn=""):
        start = f'<table:table-cell office:value-type="string">{drawn}'
        cells = "".join(f"{start}<text:p>{text}</text:p></table:table-cell>" for text in texts)
        return f"<table:table-row>{cells}</table:table-row>"

    rows = row(*HEADER) + row("A", "6", drawn=drawing) + row("", "", drawn=drawing)
    link = f"<table:dde-link><table:table>{row('B', '7')}</table:table></table:dde-link>"
    content = f'<table:table table:name="T"><table:shapes>{drawing}</table:shapes>{rows}'
    content += f"</table:table><table:dde-links>{link}</table:dde-links>"
    reports = hpmuq.check_reports(write_ods(tmp_path / "a.ods", content))
    assert in_brief(reports) == "A threshold=6"
    assert "row 2, column 'source' has a text box that says 'check'" in said(reports)


def test_a_carriage_return_is_a_space(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:  # which encodes it as Excel does
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["source", "threshold\r\n(mJ)"])
        sheet.write_row(1, 0, ["A\r\n", 5])
        sheet.write_rich_string(2, 0, "Lab\r\n", book.add_format({"bold": True}), "B")
        sheet.write(2, 1, 6)
    assert in_brief(hpmuq.check_reports(tmp_path / "a.xlsx")) == "A threshold=5; Lab B threshold=6"
