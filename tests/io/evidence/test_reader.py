import io
import math

import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hpmuq
from hpmuq import InputError
from hpmuq.io.evidence.reader import read_reports
from hpmuq.io.evidence.reading import Reading
from tests.io.tables.reading import NUMERIC, read
from tests.support import codes

CLEAN = "source,e10,e90,threshold,above,unit\nA,1.5,12,,,mJ\nB,,,8.25,,mJ\nC,,,,5,mJ\n"
MEANT = [
    ("A", {"e10": 0.0015, "e90": 0.012}),
    ("B", {"threshold": 0.00825}),
    ("C", {"above": 0.005}),
]


def meaning(reports):
    return [
        (r.source, {k: v for k in NUMERIC if (v := getattr(r, k)) is not None})
        for r in reports.rows
    ]


MICRO = "source,e10,e90,threshold\nA,1500 µJ,12000µJ,\nB,,,8250 µJ\nC,,,>5000 µJ\n"


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        *(MICRO.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252", "cp1251")),
        MICRO.replace("µ", "μ"),
        MICRO.upper(),
        CLEAN.replace("1.5", "１．５").replace("mJ", "ｍＪ."),
        CLEAN.lower().replace("\na,", "\nA,").replace("\nb,", "\nB,").replace("\nc,", "\nC,"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " , "),
        CLEAN.replace(",", ";").replace(".", ","),
        "sep=;\n" + CLEAN.replace(",", ";"),
        CLEAN.replace("1.5", '"1,5"').replace("8.25", '"8,25"'),
        CLEAN.replace("source,e10,e90", "Source,E_10,E-90"),
        "# " + CLEAN,
        'Thresholds, 5" bench\n\n' + CLEAN.replace("\nB", "\n,,,,,\n\nB"),
        "Threshold\n" + CLEAN,
        CLEAN.replace(",,", ",n/a,"),
        CLEAN.replace(",,", ",#N/A,"),
        "source,E10 (mJ),E90 [J],threshold_mJ\nA,1.5,1.2×10^-2,\nB,,,8.25\nC,,,≥ 5\n",
        "source,e10,e90,threshold,above\n,mJ,mJ,mJ,J\nA,1.5,12\nB,,,8.25\nC,,,,5e-3\n",
    ],
)
def test_variants_mean_the_same(tmp_path, content):
    reports = read(tmp_path, content)
    assert (meaning(reports), codes(reports)) == (MEANT, set())


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("12", '"1,234"'), "row 2, column 'e90': '1,234' is ambiguous"),
        (
            "source;threshold (mJ)\nA;1.234\n",
            r"row 2, column 'threshold \(mJ\)': '1.234' is ambiguous",
        ),
        ("source;e10 (mJ);e90 (mJ)\nA;1,5;1.234\n", "'1.234' is ambiguous"),
        (CLEAN.replace(",5,mJ", ",5,"), "row 4, column 'above': no unit"),
        (CLEAN.replace("mJ", "MJ"), "row 2, column 'e10': 'MJ' is at least a billion times 'mJ'"),
        (CLEAN.replace("e10", "e10 (J)"), "the header says J but the row says mJ"),
        (CLEAN.replace("mJ", "V/m"), "cannot be converted to J"),
        (CLEAN.replace("12", "1.5"), "row 2: e10 .* must be below e90"),
        (CLEAN.replace("12,", "12,4"), "row 2: holds range and threshold at once"),
        (CLEAN.replace("8.25", "0"), "row 3, column 'threshold': '0' is impossible"),
        (CLEAN.replace("8.25", "5-10"), "not a single number"),
        (CLEAN.replace("8.25", "#DIV/0!"), "row 3, column 'threshold'"),
        (CLEAN.replace(",5,mJ", ",<5,mJ"), "is a bound"),
        (CLEAN.replace("B,", ","), "row 3, column 'source': empty"),
        (CLEAN.replace("B,", '"B,'), "row 3: a quotation mark"),
        (CLEAN.replace("above", "E10"), "both name the column e10"),
        ("source,threshold (mJ)\nA,1,5\n", "row 2: 3 values under 2 headings"),
        ("source,energy (J),trials,responses\nA,1,5,6\n", "6 responses are more than 5 trials"),
        ("source,energy (J),trials,responses\nA,1,5,0.4\n", "not a possible number of responses"),
        ("source,energy (J),trials,responses (J)\nA,1,90,50\n", "responses is a plain number"),
        ("source,e10,e90\n", "no reports"),
        ("", "no header"),
        ("source,threshold (J)\n" + "A,1\n" * 10_001, "over the limit of 10,000"),
        (b"x" * 10_000_001, "limit of 10 MB"),
        (b"PK\x03\x04 damaged", "not a readable xlsx"),
    ],
    ids=lambda value: str(value)[:40],
)
def test_refusals_name_row_and_column(tmp_path, content, message):
    with pytest.raises(InputError, match=f"reports.csv: .*{message}"):
        read(tmp_path, content)


def test_a_note_may_have_several_lines(tmp_path):
    text = CLEAN.replace("unit", "unit,remarks").replace("mJ", 'mJ,"two\nlines, with a comma"')
    reports = read(tmp_path, text)
    assert (meaning(reports), reports.rows[2].note) == (MEANT, "two lines, with a comma")


def test_a_name_loses_the_control_characters_that_netcdf_cannot_store(tmp_path):
    assert read(tmp_path, CLEAN.replace("A,", "A\0lab\0,")).rows[0].source == "A lab"


def test_what_is_ambiguous_can_be_stated(tmp_path):
    text = "source;threshold\nA;1,234\n"
    found = [
        read(tmp_path, text, unit="J", decimal=mark).rows[0].threshold
        for mark in ("point", "comma")
    ]
    assert found == [1234, 1.234]


@pytest.mark.parametrize(
    ("content", "code"),
    [
        (CLEAN + "D,,,,,mJ\n", "rows_skipped"),
        (CLEAN + "Mean,2,9,,,mJ\n", "rows_skipped"),
        (CLEAN + "# D,2,9,,,mJ\n", "rows_skipped"),
        (CLEAN + CLEAN, "rows_skipped"),
        (CLEAN.replace("unit", "unit,clas"), "column_ignored"),
        (CLEAN.replace("12", "12 MeV").replace("1.5", "1 eV"), "unusual_value"),
        (CLEAN.replace("12", "0.012 J"), "unit_overridden"),
        (CLEAN.replace("B", "a"), "names_merged"),
        (CLEAN.replace("B", "É").encode("cp1252"), "encoding_guessed"),
        (CLEAN.replace("B", "Šťastný").encode("cp1250"), "encoding_guessed"),
        ("Synthetic data\n" + CLEAN, "synthetic_data"),
        ("threshold (mJ)\n1,5\n2\n", "no_source_column"),
        ("source,class,threshold (J)\nA,x,1\nA,y,2\n", "source_in_several_classes"),
        ("source,class,threshold (J)\nA,x,1\nB,,2\n", "class_missing"),
    ],
)
def test_nothing_happens_in_silence(tmp_path, content, code):
    assert code in codes(read(tmp_path, content))


def workbook(folder, sheets, merge=None):
    book = openpyxl.Workbook()
    book.active.append(["Notes on these tests"])
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        if merge:
            sheet.merge_cells(merge)
    book.save(folder / "reports.xlsx")
    return folder / "reports.xlsx"


ROWS = [
    ["Title"],
    [],
    [None, "Source", "E_10", "E_90", "Threshold", "Unit"],
    [None, "A", "1,5", 12, None, "mJ"],
    [None, "B", None, None, 8.25],
    [None, "C", None, None, ">5"],
]


def test_a_workbook_with_a_title_text_numbers_and_merged_cells(tmp_path):
    reports = hpmuq.check_reports(workbook(tmp_path, {"Data": ROWS}, merge="F4:F6"))
    assert meaning(reports) == MEANT
    assert [report.row for report in reports.rows] == [4, 5, 6]


def test_two_sheets_of_reports_need_a_choice(tmp_path):
    path = workbook(tmp_path, {"One": ROWS, "Two": ROWS[:4]})
    with pytest.raises(InputError, match="One, Two all hold reports"):
        hpmuq.check_reports(path)
    assert meaning(hpmuq.check_reports(path, sheet="two")) == MEANT[:1]


def test_a_formula_that_was_never_calculated_is_not_a_blank(tmp_path):
    with pytest.raises(InputError, match=r"row 2, column .*formula"):
        hpmuq.check_reports(
            workbook(tmp_path, {"Data": [["source", "threshold (J)"], ["A", "=1+1"]]})
        )


@settings(max_examples=500)
@given(
    st.integers(0, len(CLEAN)),
    st.integers(0, 8),
    st.binary(max_size=3) | st.text(',;."\n<>-e1 µ#', max_size=5).map(str.encode),
)
def test_any_damage_ends_in_sound_reports_or_a_clear_error(
    tmp_path_factory, start, length, inserted
):
    content = CLEAN.encode()[:start] + inserted + CLEAN.encode()[start + length :]
    try:
        found = meaning(read(tmp_path_factory.getbasetemp(), content))
    except InputError as error:
        assert all("reports.csv: " in problem for problem in error.problems)
    else:
        assert found
        assert all(0 < value < math.inf for _, values in found for value in values.values())


def test_a_control_has_no_energy(tmp_path):
    reports = read(tmp_path, "source,energy,trials,responses\nA,0,49,2\nA,3 mJ,50,6\n")
    assert [(r.energy, r.energies()) for r in reports.rows] == [(0.0, []), (0.003, [0.003])]
    assert codes(reports) == set()


def test_published_counts_load_whole(outside):
    for path in (outside / "dose_response").glob("*.csv"):
        published = pd.read_csv(path)
        found = [(r.trials, r.responses) for r in hpmuq.check_reports(path).rows]
        assert found == list(zip(published["trials"], published["responses"], strict=True))


def test_a_data_frame_is_read_like_a_file():
    frame = pd.read_csv(io.StringIO(CLEAN))
    for form in (frame, frame.set_index("source"), frame.convert_dtypes()):
        reports = read_reports(form, Reading())
        assert (meaning(reports), codes(reports)) == (MEANT, set())
    with pytest.raises(InputError, match="DataFrame: row 2, column 'e10': no unit"):
        read_reports(frame.drop(columns="unit"), Reading())
