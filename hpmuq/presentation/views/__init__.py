"""What is shown of each kind of result, one module a kind.

A view has ``outline(result)``, ``figure_plans(result)``, and in ``FIGURES`` the names that its
figures may have. It imports Matplotlib only in ``figure_plans``, as the terminal needs none of it.
"""

from importlib import import_module
from types import ModuleType

from hpmuq.commands import command_of
from hpmuq.core.result import Result
from hpmuq.presentation.outline import FigurePlan, Outline


def view_of(kind: str) -> ModuleType:
    """The view of a kind of result. One that no command gives is from `hpmuq.uq`."""
    command = command_of(kind)
    return import_module(command.view if command else f"{__name__}.uq")


def outline_of(result: Result) -> Outline:
    """The outline of any result."""
    return view_of(result.kind).outline(result)


def figure_plans(result: Result) -> list[FigurePlan]:
    """The figures of any result, the main one first."""
    return list(view_of(result.kind).figure_plans(result))
