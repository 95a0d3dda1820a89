"""What the declaration of a study's key holds."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any, Literal

Kind = Literal[
    "quantity", "vector", "matrix",  # inputs of the model, which may be uncertain
    "number", "numbers", "integer", "flag", "text", "choice", "prior", "texts",  # options
]  # fmt: skip


@dataclass(frozen=True)
class Range:
    """The values that are possible."""

    low: float = -math.inf
    high: float = math.inf
    low_included: bool = True

    def __contains__(self, value: float) -> bool:
        return (self.low <= value if self.low_included else self.low < value) and value <= self.high

    def describe(self, unit: str = "") -> str:
        """Such as "above 0 and at most 1"."""
        scale, unit = (180 / math.pi, "deg") if unit == "rad" else (1, unit)
        ends = (("at least" if self.low_included else "above", self.low), ("at most", self.high))
        words = [
            f"{word} {end * scale:.10g} {unit}".strip() for word, end in ends if math.isfinite(end)
        ]
        return " and ".join(words)


ANY = Range()
POSITIVE = Range(0, low_included=False)
NON_NEGATIVE = Range(0)
FRACTION = Range(0, 1, low_included=False)


@dataclass(frozen=True)
class Key:
    """One key. Values are held in ``unit``; ``example`` and ``default`` are as a user types them.

    A value outside ``usual`` is possible, but draws a warning as a likely slip of the prefix.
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

    @property
    def section(self) -> str:
        """The table that holds the key, or ``""`` at the top level."""
        return self.name.rpartition(".")[0]

    @property
    def is_input(self) -> bool:
        """Whether this is a numeric input of the model, rather than an option."""
        return self.kind in ("quantity", "vector", "matrix")
