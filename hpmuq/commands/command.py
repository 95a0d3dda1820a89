"""What the declaration of a command holds."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pkgutil import resolve_name
from typing import Any

from hpmuq.commands.options import Option


@dataclass(frozen=True)
class Command:
    """A command. One with a ``result`` is an analysis, and also a function of `hpmuq`."""

    name: str
    summary: str
    options: Sequence[Option]
    #: The class of its result, as ``module:Class``. The module has a function of the same name as
    #: the command, which returns it.
    result: str = ""
    #: The module that says what is shown of the result: see `hpmuq.presentation.views`.
    view: str = ""
    #: A pattern for the first headings of its CSV file, by which hpmuq knows that file as its own.
    table: str = ""
    #: What the command line calls, as ``module:function``. The default gives the analysis the
    #: study, and each option that it has a parameter for.
    handler: str = "hpmuq.cli.analyses:analyse"

    @property
    def kind(self) -> str:
        """The ``kind`` that its results, and their files, state."""
        return self.result.partition(":")[2].lower()

    @property
    def result_type(self) -> Any:
        """The class of its result."""
        return resolve_name(self.result)

    @property
    def function(self) -> Callable[..., Any]:
        """The analysis."""
        return resolve_name(f"{self.result.partition(':')[0]}:{self.name}")
