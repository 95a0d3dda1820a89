import ast

from hpmuq.analysis.prepared.form_costs import FORM_CODES
from hpmuq.core.catalogue import CATALOGUE
from tests.support import ROOT


def codes_in(tree):
    """The codes that a module gives to a warning, or that key one of its tables of messages."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "ResultWarning":
            yield from (arg.value for arg in node.args[:1] if isinstance(arg, ast.Constant))
        elif isinstance(node, ast.Assign) and "MESSAGES" in getattr(node.targets[0], "id", ""):
            tables = (each for each in ast.walk(node.value) if isinstance(each, ast.Dict))
            yield from (key.value for table in tables for key in table.keys if key)


def test_the_catalogue_has_exactly_the_codes_of_the_source():
    sources = (path.read_text("utf-8") for path in (ROOT / "hpmuq").rglob("*.py"))
    found = {code for source in sources for code in codes_in(ast.parse(source))}
    assert found | set(FORM_CODES.values()) == set(CATALOGUE)
