"""Run the manual: its ``sh`` blocks' hpmuq commands, its Python, and the files that it shows."""

import re
import shlex
import shutil
from pathlib import Path

import nbformat
import pytest

from docs.generate import generated
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def steps(page):
    for language, text in re.findall(r"(?ms)^```(\w+)\n(.*?)^```", page.read_text()):
        if language == "sh":
            commands = [
                shlex.split(line, comments=True) for line in text.replace("\\\n", " ").splitlines()
            ]
            yield from (("command", words[1:]) for words in commands if words[:1] == ["hpmuq"])
        elif language == "python":
            yield "python", text
        elif text.startswith("# file: "):
            yield "file", text.removeprefix("# file: ").split("\n", 1)


SLOW = ("README", "walkthrough-interval", "walkthrough-calibration", "paper")


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, marks=[pytest.mark.thorough] if page.stem in SLOW else [], id=page.stem)
        for page in PAGES
        if any(steps(page)) and page.stem != "decisions"  # test_plan.py runs and checks that one
    ],
)
def test_examples_run(page, tmp_path, monkeypatch, cli):
    if not page.stem.startswith("walkthrough"):  # those must work without a checkout
        for name in ("studies", "data"):
            shutil.copytree(ROOT / name, tmp_path / name)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    namespace = {}
    for kind, content in steps(page):
        if kind == "command":
            code, _, err = cli(*content)
            assert (code, err) == (0, ""), content
        elif kind == "python":
            exec(content, namespace)
        else:
            Path(content[0]).write_text(content[1])


@pytest.mark.thorough
def test_the_notebook_runs(tmp_path, monkeypatch):
    notebook = nbformat.read(ROOT / "docs/reports-to-interval.ipynb", as_version=4)
    nbformat.validate(notebook)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    found = {}
    for cell in notebook.cells:
        if cell.cell_type == "code":
            exec(cell.source, found)
    assert found["by_chaospy"] == pytest.approx(found["total"].mean, abs=0.02)


def test_generated_parts_are_current():
    assert [path.name for path, text in generated().items() if path.read_text() != text] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", page.read_text()):
        target = page.parent / name
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text())
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_the_modules_and_benchmarks_that_a_page_names_exist(page):
    text = page.read_text()
    for name in re.findall(r"`([\w/]+\.py)`", text):
        assert (ROOT / name).exists() or (ROOT / "hpmuq" / name).exists(), name
    for name in re.findall(r"-m benchmarks\.(\w+)", text):
        assert (ROOT / "benchmarks" / f"{name}.py").exists(), name
