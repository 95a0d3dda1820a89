"""Each export is read back by another program than the one that wrote it."""

import html
import io
import re
import shutil
import subprocess
import zipfile
from dataclasses import replace
from xml.etree import ElementTree

import docx
import openpyxl
import pytest
from markdown_it import MarkdownIt
from python_calamine import CalamineWorkbook

import hpmuq
from hpmuq.presentation.exports import exported, is_export
from hpmuq.presentation.exports.cells import columns_of
from hpmuq.presentation.figures.render import render_all
from hpmuq.presentation.tables.provenance import input_tables
from hpmuq.presentation.tables.table import Table
from tests.presentation.names import renamed
from tests.support import ROOT

pytestmark = pytest.mark.xdist_group("exports")

NAMES = ["=1+1", r"A_1 & 50% \input{x}", "<b>", "007", "[a](b) *c* |d| `e` $f$", "E_r --試 Łé"]
TITLE = "# 1. \\end{document} \x1b <i> ~^"


@pytest.fixture(scope="module")
def run():
    return hpmuq.load_result(ROOT / "tests" / "stored" / "format1" / "results.json")


@pytest.fixture(scope="module")
def calibration(run):
    """A stored calibration whose first sources have awkward names."""
    return replace(renamed(run.calibrate, NAMES), title=TITLE)


def test_word_has_real_headings_tables_and_figures(calibration):
    ((name, content),) = exported(calibration, "a.docx").items()
    file = docx.Document(io.BytesIO(content))
    headings = [each.text for each in file.paragraphs if each.style.name == "Heading 1"]
    assert name == "a.docx" and {"Warnings", "Evidence", "Methods"} <= set(headings)
    assert set(NAMES) <= {cell.text for table in file.tables for cell in table.columns[0].cells}
    captions = [each.text for each in file.paragraphs if each.style.name == "Caption"]
    figures = [caption.split(".")[0] for caption in captions if caption.startswith("Figure")]
    assert figures == [f"Figure {n + 1}" for n in range(len(file.inline_shapes))] != []
    assert any(calibration.warnings[0].message in each.text for each in file.paragraphs)

    file.add_paragraph("A remark of my own.")
    file.save(edited := io.BytesIO())
    assert is_export(content) and not is_export(edited.getvalue())


def test_excel_has_numbers_as_numbers_and_names_as_text(calibration):
    content = exported(calibration, "a.xlsx")["a.xlsx"]
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    sheets = {n.split(" ", 1)[-1]: book.get_sheet_by_name(n).to_python() for n in book.sheet_names}
    header, *rows = sheets["Reported ranges"]
    assert header[:3] == ["Source", "E10 (mJ)", "E90 (mJ)"]
    ranges = [row for row in calibration.reports.rows if row.kind == "range"]
    for row, report in zip(rows, ranges, strict=False):
        assert row[:3] == [report.source, *map(pytest.approx, (1e3 * report.e10, 1e3 * report.e90))]
    header, *rows = sheets["Sources"]
    assert [row[0] for row in rows[: len(NAMES)]] == NAMES
    threshold = calibration.sources[NAMES[0]].threshold
    shown = [rows[0][header.index(f"Threshold (mJ){end}")] for end in ("", ", low", ", high")]
    assert shown == pytest.approx([1e3 * x for x in (threshold.median, *threshold.interval)], 0.06)
    assert any(pytest.approx(threshold.median, 1e-14) in row for row in sheets["calibration"])
    text = " ".join(str(row[0]) for row in sheets["Report"])
    assert calibration.warnings[0].message in text and "PyMC" in text
    archive = zipfile.ZipFile(io.BytesIO(content))
    assert not any(b"<f>" in archive.read(name) for name in archive.namelist())
    assert is_export(content)


def test_a_run_gives_excel_the_unrounded_answer(run):
    book = openpyxl.load_workbook(io.BytesIO(exported(run, "a.xlsx")["a.xlsx"]))
    header, *rows = book["Unrounded propagation"].values
    found = {row[0]: dict(zip(header, row, strict=True)) for row in rows}
    assert found["p_total"]["median"] == pytest.approx(run.propagate.outputs["p_total"].median)
    assert found["mean_energy"]["unit"] == "J"


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1,024", "−2.5e-03", "–"], {"X": [1024, -0.0025, None]}),
        (["3 mJ (2 to 4.5)"], {"X (mJ)": [3], "X (mJ), low": [2], "X (mJ), high": [4.5]}),
        (["3 mJ", "2 km", "exact"], {"X": [3, 2, "exact"], "X, unit": ["mJ", "km", None]}),
        (["1.2 ± 0.3"], {"X": [1.2], "X, error": [0.3]}),
        (["over 0.9999", "12 of 14"], {"X": [0.9999, "12 of 14"]}),
        (["1234567890123456789", "1e999"], {"X": ["1234567890123456789", "1e999"]}),
    ],
)
def test_cells_are_split_into_numbers_and_units(cells, expected):
    columns = columns_of(Table("", ["X"], [[cell] for cell in cells]))
    assert {name: [getattr(c, "value", c) for c in each] for name, each in columns} == expected


def test_a_name_in_a_study_stays_text_however_much_it_looks_like_a_number():
    (table,) = input_tables({"susceptibility.class": '"1e3"', "dwell.time": '"0.1 s"'})
    assert [getattr(c, "value", c) for c in dict(columns_of(table))["Value"]] == ["1e3", 0.1]


def test_markdown_shows_names_as_typed(calibration):
    files = exported(calibration, "my report.md")
    content = files.pop("my report.md")
    page = MarkdownIt("commonmark").enable(["table", "strikethrough"]).render(content.decode())
    cells = set(re.findall(r"<td>(.*?)</td>", page))
    assert {html.escape(name) for name in NAMES} <= cells
    assert f"<h1>{html.escape(TITLE.replace(chr(27), ' '))}</h1>" in page
    assert set(re.findall(r'<img src="(.*?)"', page)) == set(files) != set()
    assert is_export(content) and not is_export(content.replace(b"Methods", b"Method"))


def test_latex_shows_names_as_typed(calibration, tmp_path):
    files = exported(calibration, "50% #1.tex", publication=True)
    source = files["50% #1.tex"].decode()
    assert r"A\_1 \& 50\% \textbackslash{}input\{x\}" in source and r"\input" not in source
    assert source.count(r"\end{document}") == 1 and is_export(files["50% #1.tex"])
    assert set(re.findall(r"\\includegraphics\[.*\]\{(.*)\}", source)) == set(list(files)[1:])
    if shutil.which("pdflatex") and shutil.which("pdftotext"):
        for name, content in files.items():
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name.replace("50% #1.tex", "a.tex")).write_bytes(content)
        for command in (["pdflatex", "-halt-on-error", "a.tex"], ["pdftotext", "-raw", "a.pdf"]):
            subprocess.run(command, cwd=tmp_path, check=True, stdin=subprocess.DEVNULL)
        text = " ".join((tmp_path / "a.txt").read_text().split())
        evidence = text[text.index("Reported ranges") :]
        assert all(name in evidence for name in (*NAMES[:5], "E_r --[U+8A66]"))


def test_publication_moves_the_warnings_to_the_caption(run):
    code = run.evaluate.warnings[0].code
    for publication in (False, True):
        caption, files = render_all(run.evaluate, ["svg"], publication=publication)["elasticities"]
        drawn = "".join(ElementTree.fromstring(files["svg"]).itertext())
        assert (code in caption, code in drawn) == (publication, not publication)
