"""What the declaration of a study's key holds."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any, Literal

from hpmuq.core.ranges import ANY, FRACTION, NON_NEGATIVE, POSITIVE, Range

__all__ = ["ANY", "FRACTION", "NON_NEGATIVE", "POSITIVE", "Key", "Range"]

Kind = Literal[
    "quantity", "vector", "matrix",  # inputs of the model, which may be uncertain
    "number", "numbers", "integer", "flag", "text", "choice", "choices", "prior",  # options
    "texts", "names",
]  # fmt: skip


@dataclass(frozen=True)
class Key:
    """One key. Values are held in ``unit``; ``example`` and ``default`` are as a user types them.

    A value outside ``usual`` is possible, but draws a warning as a likely slip of the prefix.
    An input with ``choices`` also takes one of those words, and is then an option.
    """

    name: str
    description: str
    unit: str = ""
    range: Range = ANY
    symbol: str = ""
    example: Any = None
    default: Any = None
    kind: Kind = "quantity"
    choices: Collection[str] = ()
    usual: Range = ANY
    #: A short name, which reads well after "the".
    words: str = ""
    #: Whether its zero is arbitrary, so that the size of its elasticity says nothing of its weight.
    is_level: bool = False

    @property
    def section(self) -> str:
        """The table that holds the key, or ``""`` at the top level."""
        return self.name.rpartition(".")[0]

    def word_in(self, raw: Any) -> str | None:
        """The word that stands in place of an input's number, if there is one."""
        word = raw.strip().lower() if isinstance(raw, str) and self.is_input else None
        return word if word in self.choices else None

    @property
    def is_input(self) -> bool:
        """Whether this is a numeric input of the model, rather than an option."""
        return self.kind in ("quantity", "vector", "matrix")
