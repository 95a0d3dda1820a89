"""What keeps the package easy to find one's way in."""

import ast
from collections import Counter

from tests.support import ROOT

MODULES = {path: ast.parse(path.read_text("utf-8")) for path in (ROOT / "hpmuq").rglob("*.py")}


def nodes(kind):
    return ((p, n) for p, tree in MODULES.items() for n in ast.walk(tree) if isinstance(n, kind))


def test_no_folder_is_a_heap():
    sizes = Counter(path.parent for path in MODULES)
    assert sizes and [folder for folder, size in sizes.items() if size > 20] == []


def test_no_class_name_has_two_meanings():
    names = Counter(node.name for _, node in nodes(ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []


def test_nothing_is_decided_by_the_text_of_a_warning():
    def is_message(node):
        return isinstance(node, ast.Attribute) and node.attr == "message"

    searched = [p for p, n in nodes(ast.Attribute) if is_message(n.value)]
    compared = [p for p, n in nodes(ast.Compare) if any(map(is_message, [n.left, *n.comparators]))]
    assert searched + compared == []
