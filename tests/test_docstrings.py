"""What ``help()`` shows of every public name is complete, and its examples run."""

import dataclasses
import doctest
import inspect
import re

import pytest

import hpmuq
from tests.released.surface import public_methods, public_objects
from tests.support import ROOT

PUBLIC = public_objects()
METHODS = {
    function.__qualname__: function
    for cls in filter(inspect.isclass, PUBLIC.values())
    for name, function in public_methods(cls).items()
    if name != "__init__" and function.__module__.startswith("hpmuq")
}
EVERYTHING = PUBLIC | METHODS


def sections(documented):
    parts = re.split(r"(?m)^(\w+)\n-{3,}\n", inspect.getdoc(documented))
    return dict(zip(parts[1::2], parts[2::2], strict=True))


def entries(text):
    heads = re.findall(r"(?m)^(\S[^:\n]*?)(?: :.*)?$", text)
    return {name.strip().lstrip("\\*") for head in heads for name in head.split(",")}


@pytest.mark.parametrize("name", EVERYTHING)
def test_every_parameter_field_and_result_is_described(name):
    each, found = EVERYTHING[name], sections(EVERYTHING[name])
    described = entries(found.get("Parameters", "") + "\n" + found.get("Attributes", ""))
    if each is hpmuq.Study:
        needed = {"title", "seed", "values", "uncertain", "warnings"}
    elif dataclasses.is_dataclass(each):
        needed = {field.name for field in dataclasses.fields(each)}
        needed -= set() if each is hpmuq.Result else {"title", "warnings"}
    else:
        signature = inspect.signature(each.__init__ if inspect.isclass(each) else each)
        needed = set(signature.parameters) - {"self"}
        assert signature.return_annotation is None or "Returns" in found
    assert needed <= described
    assert "Examples" in found
    assert "References" in found or not name.startswith("hpmuq.model.")


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=[pytest.mark.thorough] if name == "hpmuq.reproduce" else [])
        for name in EVERYTHING
    ],
)
def test_examples_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    test = doctest.DocTestParser().get_doctest(inspect.getdoc(EVERYTHING[name]), {}, name, None, 0)
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    failed, attempted = doctest.DocTestRunner(optionflags=flags).run(test)
    assert attempted and not failed


def test_the_manual_links_every_equation_to_its_function():
    page = (ROOT / "docs" / "model.md").read_text("utf-8")
    assert [name for name in hpmuq.model.__all__ if f"`{name}`" not in page] == []
